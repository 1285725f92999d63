"""`millmix example`: spreadsheets to start from. Their figures are illustrative."""

from importlib.resources import files
from pathlib import Path

import click

from service.terminal.display import plain
from service.terminal.exits import Exit, StopError, explained

NAMES = ("ingredients.csv", "rations.csv", "prices.csv")


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=".")
def example(folder: Path) -> None:
    """Write example spreadsheets into FOLDER, or the current one."""
    if taken := [str(folder / name) for name in NAMES if (folder / name).exists()]:
        raise StopError(
            Exit.BAD_INPUT, f"{', '.join(taken)} would be overwritten. Name another folder."
        )
    with explained():
        folder.mkdir(parents=True, exist_ok=True)
        for name in NAMES:
            (folder / name).write_bytes(files(__name__).joinpath(name).read_bytes())
            click.echo(plain(f"Wrote {folder / name}"))

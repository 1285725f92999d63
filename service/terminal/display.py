"""Tables, notes and progress. `plain` keeps users' text from acting on a terminal."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

UNBROKEN_WIDTH = 400
"""For pipes and files, where nothing needs to fit."""
MOST_NOTES = 15
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_PARAMETER = re.compile(r"`([a-z_]+)(?:=([^`]+))?`")


def make_console(stderr: bool = False) -> Console:
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")
    width = None if stream.isatty() else UNBROKEN_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def plain(text: object) -> str:
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], str(text))


def number(value: float | None, decimals: int = 2) -> str:
    """At least `decimals` places, and more where fewer would hide a small value."""
    if value is None:
        return ""
    if abs(value) < 1e-9:
        value = 0.0
    if value == 0 or abs(value) >= 10.0 ** (1 - decimals):
        return f"{value:,.{decimals}f}"
    return f"{value:.2g}"


def figure(value: float | None) -> str:
    """Five significant digits, for values of any size."""
    if value is None:
        return ""
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{0 if abs(value) < 1e-9 else value:,.5g}"


def interval(ends: Mapping[str, float | None] | None, show: Callable[[float], str] = figure) -> str:
    if not ends:
        return ""
    low, high = ends["low"], ends["high"]
    if low is None:
        return "any" if high is None else f"up to {show(high)}"
    return f"from {show(low)}" if high is None else f"{show(low)} to {show(high)}"


def heading(console: Console, text: str, style: str = "bold") -> None:
    console.print()
    console.print(Text(plain(text), style))


def print_table(
    console: Console, headers: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1
) -> None:
    """The first `text_columns` are set left and the rest right. Empty columns are left out."""
    rows = list(rows)
    used = [index for index in range(len(headers)) if any(row[index] for row in rows)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for index in used:
        table.add_column(
            Text(plain(headers[index])),
            justify="left" if index < text_columns else "right",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(plain(row[index])) for index in used))
    if rows:
        console.print(table)


def print_json(document: object) -> None:
    click.echo(json.dumps(document, separators=(",", ":")))


def as_options(message: str, options: Mapping[str, str]) -> str:
    """Reword a message of the reader's, which names HTTP parameters, to name options."""

    def option(found: re.Match[str]) -> str:
        if found[1] not in options:
            return found[0]
        return f'{options[found[1]]} "{found[2]}"' if found[2] else options[found[1]]

    return _PARAMETER.sub(option, message)


def print_notes(
    source: str, notes: Sequence[Mapping[str, Any]], options: Mapping[str, str], verbose: bool
) -> None:
    """On standard error. Unless `verbose`, a long list loses its least important notes."""
    console = make_console(stderr=True)
    warnings = sum(note["level"] == "warning" for note in notes)
    shown = notes if verbose else notes[: max(warnings, MOST_NOTES)]
    for note in shown:
        place = " ".join(
            filter(None, [source, "!".join(filter(None, [note["sheet"], note["cell"]]))])
        )
        label = Text("warning", "yellow") if note["level"] == "warning" else Text("note", "dim")
        console.print(label + Text(plain(f": {place}: {as_options(note['message'], options)}")))
    if len(shown) < len(notes):
        console.print(f"note: {len(notes) - len(shown)} more notes; --verbose shows them.")


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Gives a function to say what is going on: a spinner on a terminal, else a line a change."""
    console = make_console(stderr=True)
    columns = (
        SpinnerColumn("line"),
        TextColumn("{task.description}", markup=False),
        TimeElapsedColumn(),
    )
    said = ""
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as display:
        task = display.add_task("Working")

        def say(text: str) -> None:
            nonlocal said
            display.update(task, description=plain(text))
            if text != said and not console.is_terminal:
                console.print(plain(text))
            said = text

        yield say

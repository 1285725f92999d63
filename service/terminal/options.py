"""Options that several commands share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import click
import httpx

from millmix import DEFAULT_URL, Client

Command = TypeVar("Command", bound=Callable[..., Any])
Given: TypeAlias = Mapping[str, Any]

INPUT = click.Path(exists=True, dir_okay=False, path_type=Path)


class OutputPath(click.Path):
    """Checked before the work starts, so that no result is lost for want of a folder."""

    def __init__(self, *suffixes: str) -> None:
        super().__init__(dir_okay=False, writable=True, path_type=Path)
        self.suffixes = suffixes

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(str(super().convert(value, param, ctx)))
        if path.suffix.lower() not in self.suffixes:
            self.fail(f"the name must end in {' or '.join(self.suffixes)}", param, ctx)
        if not path.parent.is_dir():
            self.fail("its folder does not exist", param, ctx)
        return path


def stacked(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def service_options(without_url: str) -> Callable[[Command], Command]:
    return stacked(
        click.option(
            "--url",
            envvar="MILLMIX_URL",
            metavar="URL",
            help=f"The service, or MILLMIX_URL. {without_url}",
        ),
        click.option(
            "--key",
            envvar="MILLMIX_KEY",
            metavar="KEY",
            help="Its API key. MILLMIX_KEY keeps it out of sight.",
        ),
        click.option("--json", "as_json", is_flag=True, help="Print JSON in place of tables."),
    )


def result_options() -> Callable[[Command], Command]:
    return stacked(
        click.option(
            "--report",
            "reports",
            type=OutputPath(".html", ".htm", ".xlsx", ".csv"),
            multiple=True,
            help="Write a report: .html with batch sheets to print, .xlsx or .csv.",
        ),
        click.option(
            "--ration",
            "rations",
            metavar="ID",
            multiple=True,
            help="Show and report this ration; repeat for more.",
        ),
        click.option(
            "--batch-size",
            type=click.FloatRange(0, min_open=True),
            metavar="MASS",
            help="The mixer's batch for the report, in the library's mass unit.",
        ),
        click.option(
            "--batch-sheets",
            type=click.Choice(["with", "only", "without"]),
            help="Whether the report has batch sheets.  [default: with]",
        ),
    )


_READER: dict[str, dict[str, Any]] = {
    "sheet": {
        "metavar": "NAME",
        "multiple": True,
        "help": "The sheet to read; repeat to join sheets",
    },
    "header_row": {"type": click.IntRange(1), "metavar": "N", "help": "The row of the headers"},
    "column": {
        "metavar": "COLUMN=MEANING",
        "multiple": True,
        "help": "What a column holds, as in D=ignore",
    },
    "decimal": {"type": click.Choice(["point", "comma"]), "help": "The decimal mark"},
    "encoding": {"metavar": "NAME", "help": "A text file's encoding"},
    "unreadable": {
        "type": click.Choice(["refuse", "missing", "midpoint", "number"]),
        "multiple": True,
        "help": "For text where a number belongs",
    },
    "cell": {"metavar": "CELL=TEXT", "multiple": True, "help": "Read this instead, as in C2=48.5"},
    "skip": {"metavar": "ROW|COLUMN", "multiple": True, "help": "Leave it out, as in 5 or F"},
    "limits_per": {
        "type": float,
        "metavar": "WHOLE",
        "help": "What inclusion limits are parts of: the batch's mass, or 1 for fractions",
    },
    "unit": {"metavar": "[NUTRIENT=]UNIT", "multiple": True, "help": "For limits that name none"},
    "orientation": {"type": click.Choice(["rows", "columns"]), "help": "What each ingredient has"},
    "price_unit": {"metavar": "MASS", "help": "What the prices are per: t, kg, '100 kg', lb"},
    "currency": {"metavar": "CODE", "help": "The prices' currency"},
    "duplicates": {
        "type": click.Choice(["refuse", "first", "last", "all"]),
        "help": "For a repeated name",
    },
    "mass_unit": {"metavar": "MASS", "help": "Convert prices to this unit"},
    "basis": {
        "type": click.Choice(["as_fed", "dry_matter"]),
        "help": "The basis where no header says",
    },
    "holds": {"type": click.Choice(["prices", "quantities"]), "help": "What the numbers are"},
    "plain": {"type": click.Choice(["min", "max", "exact"]), "help": "What an unmarked limit is"},
}
_COMMON = ("sheet", "header_row", "column", "decimal", "encoding", "unreadable", "cell", "skip")
_PRICES = (*_COMMON, "orientation", "price_unit", "currency", "duplicates")


class ReaderOptions:
    """The reader's parameters for one file, as options with a prefix."""

    def __init__(self, prefix: str, *names: str) -> None:
        self._keys = {name: prefix + name for name in names}
        self.flags = {name: "--" + key.replace("_", "-") for name, key in self._keys.items()}

    def declare(self, hidden: bool = False) -> Callable[[Command], Command]:
        specs = ({**_READER[name], "help": _READER[name]["help"] + "."} for name in self.flags)
        return stacked(
            *(
                click.option(flag, hidden=hidden, **spec)
                for flag, spec in zip(self.flags.values(), specs, strict=True)
            )
        )

    def chosen(self, given: Given) -> dict[str, Any]:
        values = (
            (name, given[key])
            for name, key in self._keys.items()
            if given[key] not in (None, (), "")
        )
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values}


INGREDIENTS = ReaderOptions("", *_PRICES, "mass_unit", "basis", "limits_per")
PRICE_LIST = ReaderOptions("prices_", *_PRICES)
PERIODS = ReaderOptions("periods_", *_COMMON, "orientation", "price_unit", "currency", "holds")
SPECIFICATIONS = ReaderOptions("spec_", *_COMMON, "plain", "basis", "unit", "price_unit")


def connect(url: str | None, key: str | None) -> Client:
    try:
        return Client(url or DEFAULT_URL, key, retries=3)
    except (ValueError, httpx.InvalidURL) as error:
        raise click.UsageError(str(error)) from None

"""`millmix mill`: a stored mill's week."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from millmix import DEFAULT_URL, Client, ConflictError, Json, Mill
from service.ids import is_id
from service.terminal import production
from service.terminal.display import (
    as_options,
    make_console,
    plain,
    print_json,
    print_notes,
    print_table,
    progress,
)
from service.terminal.exits import Exit, StopError, explained
from service.terminal.importing import print_price_changes
from service.terminal.options import (
    INGREDIENTS,
    INPUT,
    PRICE_LIST,
    SPECIFICATIONS,
    Command,
    Given,
    OutputPath,
    ReaderOptions,
    connect,
    result_options,
    service_options,
    stacked,
)
from service.terminal.results import OutputOptions, conclude

_FORMATS: dict[str, Any] = {".xlsx": "xlsx", ".csv": "csv"}
MILL_PRICES = ReaderOptions("", *PRICE_LIST.flags)
LAB_REPORT = ReaderOptions(
    "", *(name for name in PRICE_LIST.flags if name not in ("price_unit", "currency")), "basis"
)


def _service() -> Callable[[Command], Command]:
    return service_options(f"[default: {DEFAULT_URL}]")


def _of_a_mill() -> Callable[[Command], Command]:
    return stacked(click.argument("mill"), _service())


def _of_a_file(reader: ReaderOptions) -> Callable[[Command], Command]:
    return stacked(
        _of_a_mill(),
        click.argument("file", type=INPUT),
        click.option("--dry-run", is_flag=True, help="Show what would change and store nothing."),
        click.option("--verbose", is_flag=True, help="Show every note and change."),
        reader.declare(),
    )


@contextmanager
def _opened(
    given: Given, source: str = "", reader: ReaderOptions | None = None
) -> Iterator[tuple[Client, Mill]]:
    """The mill that was named by its id or its name."""
    flags = reader.flags if reader else {}
    with explained(source, flags), connect(given["url"], given["key"]) as client:
        wanted = given["mill"]
        ids = (
            [wanted] if is_id(wanted) else [m["id"] for m in client.mills() if m["name"] == wanted]
        )
        if len(ids) != 1:
            how_many = "Several mills are" if ids else "No mill is"
            raise StopError(
                Exit.BAD_INPUT, f"{how_many} called {wanted!r}: see `millmix mill list`."
            )
        yield client, client.mill(ids[0])


def _print(given: Given, document: Any, as_text: Callable[[Any], None]) -> None:
    (print_json if given["as_json"] else as_text)(document)


def _json_in(file: Path) -> Json:
    from service.terminal.inputs import parse_json

    return parse_json(file, file.read_bytes())


def _say_stored(mill: Json) -> None:
    called = f" ({mill['name']})" if mill.get("name") else ""
    click.echo(plain(f"Stored as version {mill['version']} of mill {mill['id']}{called}"))
    click.echo(f"It has {len(mill['rations'])} feed(s), and its library is {mill['library']['id']}")


@click.group()
def mill() -> None:
    """Store a mill, solve it, and release its formulas. MILL is a mill's id or name."""


@mill.command()
@click.argument("file", type=INPUT, required=False)
@click.argument("specifications", type=INPUT, required=False)
@_service()
@click.option("--name", metavar="TEXT", help="The mill's name.  [default: the job's or the file's]")
@click.option("--library", metavar="ID", help="A stored library; FILE then holds specifications.")
@click.option("--job", metavar="ID", help="Store this job of the service, in place of a FILE.")
@click.option("--verbose", is_flag=True, help="Show every note.")
@INGREDIENTS.declare()
@SPECIFICATIONS.declare(hidden=True)
def store(file: Path | None, specifications: Path | None, **given: Any) -> None:
    """Store a mill, with its library.

    FILE and SPECIFICATIONS are as for `millmix solve`. FILE may also be an exported mill.
    """
    if (file is None) == (given["job"] is None):
        raise click.UsageError("Give either FILE or --job.")
    options = {name: given[name] for name in ("name", "library")}
    with explained(file.name if file else ""), connect(given["url"], given["key"]) as client:
        body = _whole_mill(client, file, specifications, given) if file else None
        stored = client.import_mill(body, job=given["job"], **options)
    print_notes(file.name if file else "", stored["notes"], {}, given["verbose"])
    _print(given, stored, _say_stored)


def _whole_mill(client: Client, file: Path, specifications: Path | None, given: Given) -> bytes:
    """Spreadsheets are read here, as `millmix solve` reads them, each with its own options."""
    from service.mills.workbook import is_mill
    from service.sheets.workbook import is_workbook, read_workbook
    from service.terminal import inputs

    data = file.read_bytes()
    if inputs.kind_of(file, data) == "json" or (is_workbook(data) and is_mill(read_workbook(data))):
        if specifications:
            raise click.UsageError("FILE is a whole mill, so it takes no second file.")
        return data
    stored = client.library(given["library"]) if given["library"] else None
    job, _ = inputs.job_from_sheets(file, specifications, stored, {**given, "prices": None})
    return json.dumps(job).encode()


@mill.command("list")
@_service()
def list_(**given: Any) -> None:
    """List the stored mills."""
    with explained(), connect(given["url"], given["key"]) as client:
        mills = list(client.mills())

    def table(_: object) -> None:
        rows = (
            (m["id"], m["name"] or "", production.when(m["updated_at"]), str(m["version"]))
            for m in mills
        )
        print_table(make_console(), ("Mill", "Name", "Changed", "Version"), rows, 3)

    _print(given, mills, table if mills else lambda _: click.echo("No mills."))


@mill.command()
@_of_a_mill()
@click.argument("file", type=OutputPath(".xlsx", ".json"))
def export(file: Path, **given: Any) -> None:
    """Write the mill as a workbook or as JSON, to edit and give to `update`."""
    with _opened(given) as (_, stored):
        if file.suffix.lower() == ".json":
            file.write_text(json.dumps(stored.read(), indent=1, ensure_ascii=False) + "\n", "utf-8")
        else:
            file.write_bytes(stored.export())
    click.echo(plain(f"Wrote {file}"), err=True)


@mill.command()
@_of_a_mill()
@click.argument("file", type=INPUT)
@click.option("--patch", is_flag=True, help="FILE is JSON that holds only the changes.")
@SPECIFICATIONS.declare(hidden=True)
def update(file: Path, **given: Any) -> None:
    """Store FILE as the next version: an edited export, or a sheet of specifications."""
    with _opened(given, file.name, SPECIFICATIONS) as (_, stored):
        if given["patch"] or file.suffix.lower() == ".json":
            changed = (stored.patch if given["patch"] else stored.replace)(_json_in(file))
        else:
            changed = stored.replace_from(file, **SPECIFICATIONS.chosen(given))
    print_notes(file.name, changed.get("notes", ()), SPECIFICATIONS.flags, False)
    _print(given, changed, _say_stored)


@mill.command()
@_of_a_mill()
@click.confirmation_option(prompt="Delete every version of the mill?")
def delete(**given: Any) -> None:
    """Delete the mill. Its releases can still be read by its id."""
    with _opened(given) as (_, stored):
        stored.delete()
    click.echo(f"Deleted mill {stored.id}", err=True)


@mill.command()
@_of_a_file(MILL_PRICES)
def prices(file: Path, **given: Any) -> None:
    """Give the mill's library a new price list."""
    _revise_library(file, given, MILL_PRICES, Client.import_prices, print_price_changes)


@mill.command()
@_of_a_file(LAB_REPORT)
def analyses(file: Path, **given: Any) -> None:
    """Give the mill's library a laboratory's results, as a spreadsheet or JSON."""

    def show(console: Any, changes: list[Json]) -> None:
        production.print_content_changes(console, changes, given["verbose"])

    _revise_library(file, given, LAB_REPORT, Client.import_analyses, show)


def _revise_library(
    file: Path,
    given: Given,
    reader: ReaderOptions,
    send: Callable[..., Json],
    show: Callable[..., None],
) -> None:
    with _opened(given, file.name, reader) as (client, stored):
        own = stored.read()["library"]
        library = send(client, own["id"], file, dry_run=given["dry_run"], **reader.chosen(given))
    if given["as_json"]:
        print_json(library)
        return
    show(make_console(), library["changes"])
    click.echo()
    print_notes(file.name, library["notes"], reader.flags, given["verbose"])
    if own.get("version"):
        click.echo(f"warning: the mill keeps to version {own['version']} of its library.", err=True)
    done = f"Stored as version {library['version']} of library {library['id']}"
    click.echo("A dry run: nothing was stored." if given["dry_run"] else done)


@mill.command()
@_of_a_mill()
@click.option("--revision", type=INPUT, help="Changes for this job alone, as JSON.")
@click.option(
    "--max-change", type=click.FloatRange(0), metavar="POINTS", help="Cap each ingredient's move."
)
@click.option(
    "--max-total-change",
    type=click.FloatRange(0),
    metavar="POINTS",
    help="Cap each feed's moves together.",
)
@result_options()
def solve(**given: Any) -> None:
    """Solve the mill and show the worklist. The exit code is that of `millmix solve`."""
    output = OutputOptions.of(given)
    with _opened(given, given["revision"].name if given["revision"] else "") as (client, stored):
        revision = _json_in(given["revision"]) if given["revision"] else {}
        revision |= {
            k: given[k] for k in ("max_change", "max_total_change") if given[k] is not None
        }
        with progress():
            job = stored.solve(revision)
        code = conclude(client, job, output)
    click.echo(f"Job {job.id}", err=True)
    raise SystemExit(code)


@mill.command()
@_of_a_mill()
@click.argument("feeds", metavar="[FEED]...", nargs=-1)
@click.option("--job", metavar="ID", help="The job whose mixes to release.")
@click.option(
    "--back-to", type=click.IntRange(1), metavar="N", help="An earlier release, in its place."
)
@click.option("--note", metavar="TEXT", help="Why, for the record.")
@click.option("--by", metavar="NAME", help="Who decided it.  [default: the key's name]")
@click.option("--force", is_flag=True, help="Although the library or the mill has changed since.")
@click.option("--dry-run", is_flag=True, help="Show its warnings and release nothing.")
def release(feeds: tuple[str, ...], **given: Any) -> None:
    """Put the mixes of each FEED, or of all, into production."""
    if (given["job"] is None) == (given["back_to"] is None):
        raise click.UsageError("Give either --job or --back-to.")
    options = {name: given[name] for name in ("note", "by", "force", "dry_run")}
    with _opened(given) as (_, stored):
        try:
            if given["job"] is not None:
                made = stored.release(given["job"], feeds or None, **options)
            else:
                made = stored.go_back(given["back_to"], feeds or None, **options)
        except ConflictError as error:
            raise StopError(Exit.FAILED, as_options(error.detail, {"force": "--force"})) from None
    _print(given, made, production.print_release)


@mill.command()
@_of_a_mill()
def releases(**given: Any) -> None:
    """List the mill's releases, newest first."""
    with _opened(given) as (_, stored):
        _print(given, list(stored.releases()), production.print_releases)


@mill.command()
@_of_a_mill()
@click.argument("feeds", metavar="[FEED]...", nargs=-1)
@click.option(
    "--since", type=click.IntRange(0), metavar="N", help="Only what came after this release."
)
@click.option("--at", metavar="DAY", help="As they stood at that day's end in UTC, or at a time.")
@click.option(
    "--batch-sheets",
    type=OutputPath(".html", ".htm", ".xlsx", ".csv"),
    help="Write their batch sheets.",
)
@click.option(
    "--batch-size",
    type=click.FloatRange(0, min_open=True),
    metavar="MASS",
    help="For those sheets.",
)
def formulas(feeds: tuple[str, ...], **given: Any) -> None:
    """Show the formulas in production; each FEED named is shown in full."""
    with _opened(given) as (_, stored):
        found = stored.formulas(given["since"], given["at"], feeds)
        if absent := set(feeds) - {item["ration"] for item in found["items"]}:
            click.echo(plain(f"warning: no such formula of {', '.join(sorted(absent))}."), err=True)
        _print(given, found, lambda _: production.print_formulas(found, in_full=bool(feeds)))
        if (path := given["batch_sheets"]) and found["items"]:
            shown = [item["ration"] for item in found["items"]] if feeds or given["since"] else None
            format = _FORMATS.get(path.suffix.lower(), "html")
            path.write_bytes(stored.batch_sheets(format, shown, given["at"], given["batch_size"]))
            click.echo(plain(f"Wrote {path}"), err=True)


@mill.command()
@_of_a_mill()
@click.argument("feed")
def history(feed: str, **given: Any) -> None:
    """Show every formula that FEED has had."""
    with _opened(given) as (_, stored):
        _print(given, list(stored.history(feed)), production.print_history)


@mill.command()
@click.argument("before")
@click.argument("after")
@_service()
@click.option(
    "--report", type=OutputPath(".html", ".htm", ".xlsx", ".csv"), help="Write it in full."
)
def compare(before: str, after: str, **given: Any) -> None:
    """Say why the job AFTER costs more or less than the job BEFORE."""
    with explained(), connect(given["url"], given["key"]) as client:
        job = client.ask(before, "comparisons", {"with": after})
        _print(given, job.result, production.print_comparison)
        if path := given["report"]:
            path.write_bytes(client.report(job, _FORMATS.get(path.suffix.lower(), "html")))
            click.echo(plain(f"Wrote {path}"), err=True)

"""`millmix solve`."""

import contextlib
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import click

from millmix import Client, ClientError, Job, Json
from millmix.types import Submission
from service.terminal.display import plain, progress
from service.terminal.exits import explained, require_posix
from service.terminal.options import (
    INGREDIENTS,
    INPUT,
    PERIODS,
    PRICE_LIST,
    SPECIFICATIONS,
    Given,
    OutputPath,
    connect,
    result_options,
    service_options,
)
from service.terminal.results import POLL_SECONDS, OutputOptions, conclude, follow


class Request(NamedTuple):
    body: bytes
    is_lp: bool = False
    library: Json | None = None
    is_plan: bool = False


@click.command(
    epilog="The options from --sheet on are for the ingredients. With the prefix spec-, prices- "
    "or periods- they are for the other files, as in --spec-sheet and --prices-price-unit; "
    "--spec-plain says whether an unmarked limit is a min (the default), a max or exact.\n\n"
    "Exit codes: 0 solved, 1 failed, 2 bad input, 3 infeasible, 4 unbounded, 5 out of time, "
    "6 no service."
)
@click.argument("file", type=INPUT)
@click.argument("specifications", type=INPUT, required=False)
@service_options("Without it, the job is solved in this process.")
@result_options()
@click.option("--library", metavar="ID", help="A stored library; FILE then holds specifications.")
@click.option("--prices", type=INPUT, help="A price list to use over the library's prices.")
@click.option(
    "--periods",
    type=INPUT,
    multiple=True,
    help="Prices and quantities by period, which make the job a plan; repeat for more files.",
)
@click.option("--sense", type=click.Choice(["min", "max"]), help="For a linear program.")
@click.option("--method", metavar="NAME", help="The solver's method.  [default: auto]")
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 86400, min_open=True),
    metavar="SECONDS",
    help="Stop solving after this long.",
)
@click.option("--reference", metavar="TEXT", help="Your own key to find the job by.")
@click.option(
    "--save-job", type=OutputPath(".json"), help="Write the request made from the spreadsheets."
)
@click.option("--verbose", is_flag=True, help="Show every note.")
@INGREDIENTS.declare()
@SPECIFICATIONS.declare(hidden=True)
@PRICE_LIST.declare(hidden=True)
@PERIODS.declare(hidden=True)
def solve(file: Path, specifications: Path | None, **given: Any) -> None:
    """Find the least-cost mixes.

    FILE is a spreadsheet of ingredients and SPECIFICATIONS one of rations; one workbook may hold
    both. FILE may also be a job or a plan in JSON, or a linear program in JSON, MPS or LP format.
    """
    output = OutputOptions.of(given)
    inputs = [path for path in (file, specifications, given["prices"], *given["periods"]) if path]
    for target in filter(None, (*given["reports"], given["save_job"])):
        if target.exists() and any(map(target.samefile, inputs)):
            raise click.UsageError(plain(f"{target} is an input; it would be overwritten."))
    with explained(file.name):
        request = _request(file, specifications, given)
        with contextlib.ExitStack() as stack:
            with progress() as say:
                client = stack.enter_context(_client(given))
                job = _submit(client, request, given)
                with _cancelled_on_interrupt(client, job):
                    job = follow(client, job, say if given["url"] else _noting_compile(say))
            code = conclude(client, job, output, request.library)
    if given["url"] and not given["as_json"]:
        click.echo(f"Job {job.id}", err=True)
    raise SystemExit(code)


def _request(file: Path, specifications: Path | None, given: Given) -> Request:
    from service.terminal import inputs

    data = file.read_bytes()
    kind = inputs.kind_of(file, data)
    job = inputs.parse_json(file, data) if kind == "json" else {}
    is_lp = kind in ("mps", "lp") or "variables" in job
    _check_options_apply(kind == "sheet", is_lp, specifications, given)
    if is_lp:
        return Request(inputs.lp_as_mps(file, data) if kind == "lp" else data, is_lp=True)
    if kind == "json":
        named = job.get("library")
        named = named if isinstance(named, dict) else {}
        library = named if "ingredients" in named else None
        if given["prices"] or given["periods"]:
            if not library and not (given["url"] and isinstance(named.get("id"), str)):
                option = "--prices" if given["prices"] else "--periods"
                raise click.UsageError(f"{option} needs a job with its library in it, or --url.")
            library = library or _stored_library(given, named["id"], named.get("version"))
        if library and given["prices"]:
            inputs.reprice_job(file, job, library, given)
    else:
        stored = _stored_library(given, given["library"]) if given["library"] else None
        job, library = inputs.job_from_sheets(file, specifications, stored, given)
    for sheet in given["periods"]:
        inputs.add_periods(file, job, library or {}, sheet, given)
    job |= {name: given[name] for name in ("method", "time_limit") if given[name]}
    if given["save_job"]:
        given["save_job"].write_text(json.dumps(job, indent=1, ensure_ascii=False) + "\n", "utf-8")
    return Request(json.dumps(job).encode(), library=library, is_plan="periods" in job)


def _check_options_apply(
    sheets: bool, is_lp: bool, specifications: Path | None, given: Given
) -> None:
    for_ingredients = INGREDIENTS.chosen(given) or specifications
    if not sheets and (for_ingredients or SPECIFICATIONS.chosen(given) or given["library"]):
        raise click.UsageError(
            "FILE is a whole job, so it takes no other file or spreadsheet option but --prices "
            "and --periods."
        )
    if is_lp and (given["prices"] or given["save_job"]):
        raise click.UsageError("A linear program takes neither --prices nor --save-job.")
    if is_lp and given["periods"]:
        raise click.UsageError("A linear program has no --periods.")
    if PERIODS.chosen(given) and not given["periods"]:
        raise click.UsageError("The --periods-... options need --periods.")
    if given["sense"] and not is_lp:
        raise click.UsageError("--sense is for a linear program.")
    if given["library"] and (for_ingredients or not given["url"]):
        raise click.UsageError(
            "--library needs --url, and takes the place of the ingredients' file and options."
        )
    if PRICE_LIST.chosen(given) and not given["prices"]:
        raise click.UsageError("The --prices-... options need --prices.")


def _stored_library(given: Given, id: str, version: int | None = None) -> Json:
    with connect(given["url"], given["key"]) as client:
        return client.library(id, version)


def _client(given: Given) -> contextlib.AbstractContextManager[Client]:
    if given["url"]:
        return connect(given["url"], given["key"])
    require_posix()
    from service.terminal.local import local_client

    return local_client()


def _noting_compile(say: Callable[[str], None]) -> Callable[[str], None]:
    from solver import compilation

    note = ". A large job waits for the solver's first compile, which takes about a minute"
    return lambda text: say(text + note if compilation.is_running() else text)


def _submit(client: Client, request: Request, given: Given) -> Job:
    options: Submission = {"wait": POLL_SECONDS if given["url"] else 2 * POLL_SECONDS}
    if given["reference"]:
        options["reference"] = given["reference"]
    if request.is_lp:
        settings = given["method"], given["time_limit"], given["sense"]
        return client.submit_lp(request.body, *settings, **options)
    return (client.submit_plan if request.is_plan else client.submit)(request.body, **options)


@contextlib.contextmanager
def _cancelled_on_interrupt(client: Client, job: Job) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        with contextlib.suppress(ClientError):
            client.cancel(job)
        raise

"""What follows a job's submission: waiting, printing, reports, and the exit code."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.text import Text

from millmix import Client, Job, Json, NotFoundError
from millmix.types import ReportOptions
from service.terminal.calendars import print_calendar
from service.terminal.display import (
    figure,
    heading,
    interval,
    make_console,
    plain,
    print_json,
    print_table,
)
from service.terminal.exits import Exit
from service.terminal.mixes import Document, limit_cells, print_plan, print_verdict
from service.terminal.options import Given
from service.terminal.production import print_worklist

POLL_SECONDS = 2.0
MOST_LINES = 60


@dataclass(frozen=True)
class OutputOptions:
    as_json: bool
    reports: Sequence[Path]
    rations: Sequence[str]
    report_options: ReportOptions

    @classmethod
    def of(cls, given: Given) -> "OutputOptions":
        options: ReportOptions = {"ration": list(given["rations"])}
        for name in ("batch_size", "batch_sheets"):
            if given[name] and not given["reports"]:
                raise click.UsageError("--batch-size and --batch-sheets need --report.")
            if given[name]:
                options[name] = given[name]
        return cls(given["as_json"], given["reports"], given["rations"], options)


def follow(client: Client, job: Job, say: Callable[[str], None]) -> Job:
    """Wait until the job has ended, saying how it stands."""
    while not job.ended:
        say(f"Job {job.id} is {job.state}")
        job = client.job(job, POLL_SECONDS)
    return job


def conclude(client: Client, job: Job, output: OutputOptions, library: Json | None = None) -> Exit:
    if output.as_json:
        print_json(job.document)
    if not job.ended:
        if not output.as_json:
            click.echo(f"Job {job.id} is {job.state}. Add --wait to wait for it.")
        return Exit.UNFINISHED
    result = client.wait(job).result
    if not output.as_json:
        _print_result(make_console(), client, job, output, library)
    for path in output.reports:
        formats: dict[str, Any] = {".xlsx": "xlsx", ".csv": "csv"}
        path.write_bytes(
            client.report(job, formats.get(path.suffix.lower(), "html"), **output.report_options)
        )
        click.echo(plain(f"Wrote {path}"), err=True)
    return Exit.of_status(result.get("status"))


def _print_result(
    console: Console, client: Client, job: Job, output: OutputOptions, library: Json | None
) -> None:
    result = job.result
    for warning in result.get("warnings", ()):
        console.print(Text("warning", "yellow") + Text(plain(f": {warning}")))
    if job.kind in ("ration", "plan"):
        known = {ration["id"] for ration in result["rations"]}
        for absent in sorted(set(output.rations) - known) if known else ():
            click.echo(plain(f"warning: the job has no ration {absent!r}."), err=True)
        show = print_calendar if job.kind == "plan" else print_plan
        show(console, result, library or _library_of(client, job), output.rations)
        print_worklist(console, result.get("worklist", ()))
    elif job.kind == "lp":
        _print_program(console, result)
    else:
        _print_outline(console, job)


def _library_of(client: Client, job: Job) -> Json:
    """The job's library, for names and units. Without it, ids are shown."""
    try:
        return client.library(**pinned) if (pinned := job.document["library"]) else {}
    except NotFoundError:
        return {}


def _print_program(console: Console, result: Document) -> None:
    for key, price, ranged, headers in (
        ("variables", "reduced_cost", "cost_range", ("Reduced cost", "Cost may be")),
        ("constraints", "shadow_price", "range", ("Shadow price", "Limit may be")),
    ):
        lines = result[key]
        if len(lines) > MOST_LINES:
            lines = [x for x in lines if x["value" if key == "variables" else price]][:MOST_LINES]
        if lines:
            part = f" ({len(lines)} of {len(result[key])}; --json has all)"
            heading(console, key.capitalize() + part * (len(lines) < len(result[key])))
            rows = ((x["id"], *limit_cells(x, price), interval(x.get(ranged))) for x in lines)
            print_table(console, ("Id", "Value", "Min", "Max", "Held at", *headers), rows)
    objective = result["objective"]
    print_verdict(console, result, "" if objective is None else f"Objective: {objective:,.10g}.")


def _print_outline(console: Console, job: Job) -> None:
    """Any other kind of job: the plain values of its result and of the lists in it."""

    def cell(value: object) -> str:
        if isinstance(value, float):
            return figure(value)
        return "" if value is None or isinstance(value, list | dict) else str(value)

    heading(console, f"A {job.kind} job (--json has all of it)")
    print_table(
        console, ("Field", "Value"), ((k, cell(v)) for k, v in job.result.items() if cell(v)), 2
    )
    for key, lines in job.result.items():
        tabular = isinstance(lines, list) and lines and isinstance(lines[0], dict)
        if tabular and key != "warning_details":
            heading(console, f"{key} ({len(lines)})")
            rows = ([cell(line.get(field)) for field in lines[0]] for line in lines[:MOST_LINES])
            print_table(console, list(lines[0]), rows)

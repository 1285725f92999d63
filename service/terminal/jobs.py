"""`millmix jobs`."""

from itertools import islice
from typing import Any, get_args

import click

from millmix import DEFAULT_URL, Client
from millmix.types import State
from service.terminal.display import make_console, print_json, print_table, progress
from service.terminal.exits import Exit, explained
from service.terminal.options import Given, connect, result_options, service_options
from service.terminal.results import OutputOptions, conclude, follow

FILTERS = ("state", "status", "kind", "reference")


@click.command()
@click.argument("job_id", metavar="[ID]", required=False)
@service_options(f"[default: {DEFAULT_URL}]")
@click.option("--state", type=click.Choice(get_args(State)), help="List only jobs in this state.")
@click.option("--status", metavar="TEXT", help="... with this verdict, such as infeasible.")
@click.option("--kind", metavar="TEXT", help="... of this kind, such as ration or lp.")
@click.option("--reference", metavar="TEXT", help="... with this reference.")
@click.option(
    "--limit",
    type=click.IntRange(1),
    default=20,
    show_default=True,
    metavar="N",
    help="List this many.",
)
@click.option("--wait", is_flag=True, help="Wait until job ID ends.")
@click.option("--cancel", is_flag=True, help="Stop job ID.")
@click.option("--delete", is_flag=True, help="Delete job ID with its result.")
@result_options()
def jobs(job_id: str | None, **given: Any) -> None:
    """List a service's newest jobs, or show the job ID.

    With an ID the exit code is that of `millmix solve`, and 5 while the job has not ended.
    """
    showing = any(given[name] for name in ("wait", "reports", "rations"))
    actions = showing + given["cancel"] + given["delete"]
    if job_id is None and actions:
        raise click.UsageError("That option needs a job's ID.")
    if job_id is not None and (not job_id.strip(".") or any(given[name] for name in FILTERS)):
        raise click.UsageError("Give either a job's ID or filters.")
    if actions > 1:
        raise click.UsageError("--cancel and --delete go with no other action.")
    with explained(), connect(given["url"], given["key"]) as client:
        code = _list(client, given) if job_id is None else _act(client, job_id, given)
    raise SystemExit(code)


def _list(client: Client, given: Given) -> Exit:
    found = list(islice(client.jobs(**{name: given[name] for name in FILTERS}), given["limit"]))
    if given["as_json"]:
        print_json([job.document for job in found])
    elif found:
        rows = (
            (
                job.id,
                f"{job.created_at.astimezone():%Y-%m-%d %H:%M}",
                job.kind,
                job.status or job.state,
                job.name or "",
                job.reference or "",
            )
            for job in found
        )
        print_table(
            make_console(), ("Job", "Created", "Kind", "Outcome", "Name", "Reference"), rows, 6
        )
    else:
        click.echo("No jobs.")
    return Exit.DONE


def _act(client: Client, job_id: str, given: Given) -> Exit:
    if given["delete"]:
        client.delete_job(job_id)
        click.echo("Deleted.", err=True)
        return Exit.DONE
    if given["cancel"]:
        job = client.cancel(job_id)
        if given["as_json"]:
            print_json(job.document)
        click.echo(
            "Cancelled." if job.state == "cancelled" else f"It had {job.state} already.", err=True
        )
        return Exit.DONE
    job = client.job(job_id)
    if given["wait"]:
        with progress() as say:
            job = follow(client, job, say)
    return conclude(client, job, OutputOptions.of(given))

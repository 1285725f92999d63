"""Attempts in SQL. A claim raises `attempt`, and only the current attempt may write a result."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import orjson
from sqlalchemy import ColumnElement, Connection, bindparam, select

from service.database.tables import AnyRow, jobs, runners
from service.errors import problem_details
from service.ids import now
from service.jobs.kind import Ending
from service.jobs.records import MOST_ATTEMPTS, JobRecord
from service.jobs.results import insert_views
from service.jobs.store import INPUT, QUEUED, RUNNING, SUMMARY, announce_ending, end_where


class Claim(NamedTuple):
    job_id: str
    attempt: int
    runner_id: str

    def is_current(self) -> ColumnElement[bool]:
        held = (jobs.c.attempt == self.attempt) & (jobs.c.runner_id == self.runner_id)
        return (jobs.c.id == self.job_id) & (jobs.c.state == "running") & held


_TAKE = (
    jobs.update()
    .where(jobs.c.id == bindparam("job"), jobs.c.state == "queued")
    .values(state="running", attempt=jobs.c.attempt + 1)
    .returning(*SUMMARY, *INPUT)
)
_FINISH = jobs.update().where(
    jobs.c.id == bindparam("job"),
    jobs.c.state == "running",
    jobs.c.attempt == bindparam("held_attempt"),
    jobs.c.runner_id == bindparam("runner"),
)


def take(connection: Connection, job_id: str, runner_id: str) -> AnyRow | None:
    values = {"job": job_id, "runner_id": runner_id, "started_at": now()}
    return connection.execute(_TAKE, values).first()


def ended(job: JobRecord, ending: Ending) -> JobRecord:
    return job._replace(
        state=ending.state,
        finished_at=now(),
        status=ending.status,
        views=ending.views,
        error=ending.error,
    )


def finish(
    connection: Connection, claim: Claim, job: JobRecord, ending: Ending
) -> JobRecord | None:
    job = ended(job, ending)
    held = {"job": claim.job_id, "held_attempt": claim.attempt, "runner": claim.runner_id}
    values = held | ending._asdict() | {"finished_at": job.finished_at}
    del values["views"]
    if connection.execute(_FINISH, values).rowcount == 0:
        return None
    insert_views(connection, job)
    announce_ending(connection, job)
    return job


def hand_back(connection: Connection, claim: Claim) -> bool:
    """Queue the job again without counting the attempt, or offering it the express lane."""
    return _requeue(connection, claim, attempt=claim.attempt - 1, express_rank=None)


def retry(connection: Connection, claim: Claim) -> bool:
    return _requeue(connection, claim)


def give_up(connection: Connection, claim: Claim) -> JobRecord | None:
    detail = f"The worker died in each of {MOST_ATTEMPTS} attempts, perhaps for lack of memory."
    error = orjson.dumps(problem_details(500, detail))
    return end_where(connection, claim.is_current(), state="failed", error=error)


def _requeue(connection: Connection, claim: Claim, **values: Any) -> bool:
    update = jobs.update().where(claim.is_current())
    update = update.values(state="queued", runner_id=None, started_at=None, **values)
    return connection.execute(update).rowcount == 1


def oldest_queued(connection: Connection, count: int) -> Sequence[str]:
    query = select(jobs.c.id).where(QUEUED).order_by(jobs.c.id)
    return connection.scalars(query.limit(count)).all()


def smallest_queued(connection: Connection, before: datetime) -> str | None:
    query = select(jobs.c.id).where(
        QUEUED, jobs.c.express_rank.is_not(None), jobs.c.created_at < before
    )
    row = connection.execute(query.order_by(jobs.c.express_rank, jobs.c.id).limit(1)).first()
    return row.id if row else None


def running(connection: Connection) -> dict[Claim, datetime | None]:
    """Every running attempt, with its runner's last heartbeat."""
    query = select(jobs.c.id, jobs.c.attempt, jobs.c.runner_id, runners.c.seen_at).where(RUNNING)
    rows = connection.execute(query.outerjoin(runners, runners.c.id == jobs.c.runner_id))
    return {Claim(row.id, row.attempt, row.runner_id): row.seen_at for row in rows}


def beat(connection: Connection, runner_id: str) -> None:
    update = runners.update().where(runners.c.id == runner_id).values(seen_at=now())
    if connection.execute(update).rowcount == 0:
        connection.execute(runners.delete().where(runners.c.seen_at < now() - timedelta(days=1)))
        connection.execute(runners.insert().values(id=runner_id, seen_at=now()))

"""Jobs in SQL, as callers use them. Each function is given a connection by `Database`."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import orjson
from sqlalchemy import ColumnElement, Connection, bindparam, func, select

from service.database.tables import AnyRow, jobs
from service.errors import InvalidError, TooManyError
from service.ids import first_id_at, now
from service.jobs.kind import Presentation
from service.jobs.packing import deflate, inflate
from service.jobs.records import Idempotency, JobRecord, Order
from service.jobs.results import insert_views
from service.jobs.webhooks import post_to_outbox
from service.libraries.records import LibraryVersion, Pin

FORMAT = 2
ENDINGS_CHANNEL = "millmix_endings"

SUMMARY = [jobs.c[name] for name in JobRecord._fields if name != "views"]
INPUT = [*jobs.c["request", "options", "start", "time_limit", "format", "presentation"]]
UNFINISHED = jobs.c.finished_at.is_(None)
"""Add it to any test for a queued or running `state`, or the partial index is not used."""
QUEUED = UNFINISHED & (jobs.c.state == "queued")
RUNNING = UNFINISHED & (jobs.c.state == "running")

_OWNED = (jobs.c.id == bindparam("job")) & (jobs.c.workspace == bindparam("owner"))
_INSERT = jobs.insert()
_GET = select(*SUMMARY).where(_OWNED)
_LOAD = select(*SUMMARY, jobs.c.basis, *INPUT).where(_OWNED)
_DEPTH = select(func.count()).where(QUEUED, jobs.c.workspace == bindparam("owner"))


def job_of(row: AnyRow) -> JobRecord:
    """From a row that starts with `SUMMARY`."""
    return JobRecord(*row[: len(SUMMARY)])


def order_of(row: AnyRow, library: LibraryVersion | None) -> Order:
    """From a row with `SUMMARY` and `INPUT`."""
    return Order(
        kind=row.kind,
        request=row.request if row.format == 1 else inflate(row.request),
        options=orjson.loads(row.options),
        library=library,
        start=row.start,
        time_limit=row.time_limit,
        name=row.name,
        parent_id=row.parent_id,
        mill=Pin(row.mill_id, row.mill_version) if row.mill_id else None,
        presentation=Presentation(**orjson.loads(row.presentation or b"{}")),
    )


def new_row(
    workspace: str, job: JobRecord, order: Order, idempotency: Idempotency | None
) -> dict[str, Any]:
    options = orjson.dumps(order.options)
    return job.columns() | {
        "workspace": workspace,
        "request": order.request,
        "options": options,
        "start": order.start,
        "time_limit": order.time_limit,
        "presentation": orjson.dumps(order.presentation._asdict()),
        "express_rank": len(order.request) + len(options),
        "idempotency_key": idempotency.key if idempotency else None,
        "fingerprint": idempotency.fingerprint if idempotency else None,
    }


def insert(connection: Connection, row: Mapping[str, Any]) -> None:
    connection.execute(_INSERT, {**row, "format": FORMAT, "request": deflate(row["request"])})


def insert_ended(
    connection: Connection, row: Mapping[str, Any], job: JobRecord, basis: bytes | None
) -> None:
    insert(connection, {**row, **job.columns(), "basis": basis})
    insert_views(connection, job)
    announce_ending(connection, job)


def check_depth(connection: Connection, workspace: str, most: int) -> None:
    if connection.execute(_DEPTH, {"owner": workspace}).scalar_one() >= most:
        raise TooManyError(f"A workspace may have {most} jobs queued. Wait for some to start.")


def get(connection: Connection, workspace: str, job_id: str) -> JobRecord | None:
    row = connection.execute(_GET, {"job": job_id, "owner": workspace}).first()
    return job_of(row) if row else None


def load(connection: Connection, workspace: str, job_id: str) -> AnyRow | None:
    return connection.execute(_LOAD, {"job": job_id, "owner": workspace}).first()


def find_retried(connection: Connection, workspace: str, idempotency: Idempotency) -> str | None:
    """The id of the job that this same request made before."""
    row = connection.execute(
        select(jobs.c.id, jobs.c.fingerprint).where(
            jobs.c.workspace == workspace, jobs.c.idempotency_key == idempotency.key
        )
    ).first()
    if row and row.fingerprint != idempotency.fingerprint:
        detail = f"This key was used for a different request, which made job {row.id}."
        raise InvalidError.in_parameter("Idempotency-Key", detail)
    return row.id if row else None


def page(
    connection: Connection,
    workspace: str,
    filters: Mapping[str, str],
    before: str | None,
    count: int,
) -> list[JobRecord]:
    query = select(*SUMMARY).filter_by(workspace=workspace, **filters)
    if before:
        query = query.where(jobs.c.id < before)
    return [
        job_of(row) for row in connection.execute(query.order_by(jobs.c.id.desc()).limit(count))
    ]


def end_where(
    connection: Connection, condition: ColumnElement[bool], **values: Any
) -> JobRecord | None:
    """End the unfinished job that meets `condition`, if there is one."""
    update = jobs.update().where(UNFINISHED, condition).values(finished_at=now(), **values)
    row = connection.execute(update.returning(*SUMMARY)).first()
    if row is None:
        return None
    job = job_of(row)
    announce_ending(connection, job)
    return job


def announce_ending(connection: Connection, job: JobRecord) -> None:
    """Tell the webhook and other processes, in the transaction that ends the job."""
    if job.webhook:
        assert job.finished_at
        post_to_outbox(connection, job.webhook, f"job.{job.state}", job.finished_at, job.summary())
    if connection.dialect.name == "postgresql":
        connection.execute(select(func.pg_notify(ENDINGS_CHANNEL, job.id)))


def cancel(connection: Connection, workspace: str, job_id: str) -> JobRecord | None:
    owned = (jobs.c.id == job_id) & (jobs.c.workspace == workspace)
    return end_where(connection, owned, state="cancelled")


def delete(connection: Connection, workspace: str, job_id: str) -> bool:
    cancel(connection, workspace, job_id)
    deleted = connection.execute(jobs.delete().where(_OWNED), {"job": job_id, "owner": workspace})
    return deleted.rowcount == 1


def count_unfinished(connection: Connection) -> dict[str, int]:
    query = select(jobs.c.state, func.count()).where(UNFINISHED).group_by(jobs.c.state)
    return {"queued": 0, "running": 0} | dict(connection.execute(query).all())


def delete_ended_before(connection: Connection, cutoff: datetime, count: int) -> int:
    old = jobs.c.id < first_id_at(cutoff)  # Follows from the other test, and has an index.
    expired = select(jobs.c.id).where(old, jobs.c.finished_at < cutoff).limit(count)
    return connection.execute(jobs.delete().where(jobs.c.id.in_(expired))).rowcount

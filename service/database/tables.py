"""The schema. Every change here needs a revision in migrations/versions."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any, TypeAlias

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Row,
    Table,
    Text,
    TypeDecorator,
    text,
    true,
)

AnyRow: TypeAlias = "Row[*tuple[Any, ...]]"


class Moment(TypeDecorator[datetime]):
    """A time in UTC, which SQLite would hand back without its zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)


def storable(label: str | None) -> str | None:
    """A caller's text as a column of a listing: PostgreSQL's text cannot hold NUL."""
    return label and label.replace("\0", "\N{REPLACEMENT CHARACTER}")


def _partial_index(name: str, *columns: str, where: str, unique: bool = False) -> Index:
    condition = text(where)
    return Index(name, *columns, unique=unique, sqlite_where=condition, postgresql_where=condition)


metadata = MetaData()

keys = Table(
    "keys",
    metadata,
    Column("id", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("workspace", Text, nullable=False),
    Column("name", Text),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("revoked_at", Moment),
    Column("may_release", Boolean, nullable=False, server_default=true()),
    Index("keys_by_digest", "digest", unique=True),
)


def _versioned(plural: str, singular: str) -> tuple[Table, Table]:
    """A table with a row for each document, and one with a row for each version."""
    heads = Table(
        plural,
        metadata,
        Column("id", Text, primary_key=True),
        Column("workspace", Text, nullable=False),
        Column("name", Text),
        Column("version", Integer, nullable=False),
        Column("created_at", Moment, nullable=False),
        Column("updated_at", Moment, nullable=False),
        Column("deleted_at", Moment),
        Index(f"{plural}_by_workspace", "workspace", "id"),
    )
    head = ForeignKey(heads.c.id, name=f"version_{singular}", ondelete="CASCADE")
    versions = Table(
        f"{singular}_versions",
        metadata,
        Column(f"{singular}_id", Text, head, primary_key=True),
        Column("version", Integer, primary_key=True),
        Column("created_at", Moment, nullable=False),
        Column("created_by", Text),
        Column("document", LargeBinary, nullable=False),
    )
    return heads, versions


libraries, library_versions = _versioned("libraries", "library")
mills, mill_versions = _versioned("mills", "mill")

# Rows of `releases` and `formulas` are never changed or deleted, and refer to no job or library.
releases = Table(
    "releases",
    metadata,
    Column("mill_id", Text, ForeignKey("mills.id", name="release_mill"), primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("released_at", Moment, nullable=False),
    Column("document", LargeBinary, nullable=False),
    # The released rations as a job that holds its library, deflated.
    Column("request", LargeBinary, nullable=False),
)

formulas = Table(
    "formulas",
    metadata,
    Column("mill_id", Text, primary_key=True),
    Column("ration", LargeBinary, primary_key=True),  # In UTF-8: an id may hold NUL.
    Column("version", Integer, primary_key=True),
    Column("release", Integer, nullable=False),
    Column("mix", LargeBinary, nullable=False),
    Column("document", LargeBinary, nullable=False),
    # The ration's compact result, deflated.
    Column("solved", LargeBinary, nullable=False),
    ForeignKeyConstraint(
        ["mill_id", "release"], ["releases.mill_id", "releases.number"], name="formula_release"
    ),
)

jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("workspace", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("attempt", Integer, nullable=False),
    Column("runner_id", Text),
    Column("express_rank", Integer),
    Column("created_at", Moment, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("status", Text),
    Column("name", Text),
    Column("reference", Text),
    Column("webhook", Text),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    Column("parent_id", Text),
    Column("library_id", Text),
    Column("library_version", Integer),
    Column("time_limit", Double, nullable=False),
    # SQLite reads a row from its start, so the long values come last.
    Column("error", LargeBinary),
    Column("options", LargeBinary, nullable=False),
    Column("request", LargeBinary, nullable=False),
    Column("start", LargeBinary),
    Column("basis", LargeBinary),
    Column("result", LargeBinary),
    # In format 1, `request` and `result` are plain. In 2, the one is deflated and the other null:
    # see `results`.
    Column("format", Integer, nullable=False, server_default="1"),
    Column("presentation", LargeBinary),
    Column("mill_id", Text),
    Column("mill_version", Integer),
    ForeignKeyConstraint(
        ["library_id", "library_version"],
        ["library_versions.library_id", "library_versions.version"],
        name="job_library",
    ),
    Index("jobs_by_workspace", "workspace", "id"),
    _partial_index("jobs_unfinished", "state", "workspace", "id", where="finished_at IS NULL"),
    _partial_index("jobs_by_library", "library_id", where="library_id IS NOT NULL"),
    _partial_index("jobs_by_mill", "mill_id", "id", where="mill_id IS NOT NULL"),
    _partial_index("jobs_by_reference", "workspace", "reference", where="reference IS NOT NULL"),
    _partial_index(
        "jobs_by_idempotency_key",
        "workspace",
        "idempotency_key",
        where="idempotency_key IS NOT NULL",
        unique=True,
    ),
)

results = Table(
    "results",
    metadata,
    Column(
        "job_id",
        Text,
        ForeignKey("jobs.id", name="result_job", ondelete="CASCADE"),
        primary_key=True,
    ),
    Column("view", Text, primary_key=True),
    Column("size", BigInteger, nullable=False),
    Column("checksum", BigInteger, nullable=False),
    Column("outline", LargeBinary, nullable=False),
    Column("pieces", LargeBinary, nullable=False),
)

receipts = Table(
    "receipts",
    metadata,
    Column("workspace", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    Column("fingerprint", Text, nullable=False),
    Column("holder", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("status", Integer),
    Column("headers", LargeBinary),
    Column("body", LargeBinary),
    Index("receipts_by_age", "created_at"),
)

runners = Table(
    "runners",
    metadata,
    Column("id", Text, primary_key=True),
    Column("seen_at", Moment, nullable=False),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Text, primary_key=True),
    Column("subject_id", Text, nullable=False),
    Column("url", Text, nullable=False),
    Column("tries", Integer, nullable=False),
    Column("due_at", Moment, nullable=False),
    Column("payload", LargeBinary, nullable=False),
    Index("outbox_by_due_time", "due_at"),
)

"""Keys, libraries, jobs, runners and the webhook outbox."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_keys()
    _create_libraries()
    _create_jobs()
    _index_jobs()
    op.create_table(
        "runners",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("seen_at", MOMENT, nullable=False),
    )
    _create_outbox()


def _create_keys() -> None:
    op.create_table(
        "keys",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("workspace", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("read_only", sa.Boolean, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("revoked_at", MOMENT),
    )
    op.create_index("keys_by_digest", "keys", ["digest"], unique=True)


def _create_libraries() -> None:
    op.create_table(
        "libraries",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("workspace", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("updated_at", MOMENT, nullable=False),
        sa.Column("deleted_at", MOMENT),
    )
    op.create_index("libraries_by_workspace", "libraries", ["workspace", "id"])
    library = sa.ForeignKey("libraries.id", name="version_library", ondelete="CASCADE")
    op.create_table(
        "library_versions",
        sa.Column("library_id", sa.Text, library, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("document", sa.LargeBinary, nullable=False),
    )


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("workspace", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("runner_id", sa.Text),
        sa.Column("express_rank", sa.Integer),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("started_at", MOMENT),
        sa.Column("finished_at", MOMENT),
        sa.Column("status", sa.Text),
        sa.Column("name", sa.Text),
        sa.Column("reference", sa.Text),
        sa.Column("webhook", sa.Text),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("fingerprint", sa.Text),
        sa.Column("parent_id", sa.Text),
        sa.Column("library_id", sa.Text),
        sa.Column("library_version", sa.Integer),
        sa.Column("time_limit", sa.Double, nullable=False),
        sa.Column("error", sa.LargeBinary),
        sa.Column("options", sa.LargeBinary, nullable=False),
        sa.Column("request", sa.LargeBinary, nullable=False),
        sa.Column("start", sa.LargeBinary),
        sa.Column("basis", sa.LargeBinary),
        sa.Column("result", sa.LargeBinary),
        sa.ForeignKeyConstraint(
            ["library_id", "library_version"],
            ["library_versions.library_id", "library_versions.version"],
            name="job_library",
        ),
    )
    if op.get_context().dialect.name == "postgresql":
        # PostgreSQL's default compression takes longer than the solve.
        op.execute("ALTER TABLE jobs ALTER COLUMN result SET STORAGE EXTERNAL")


def _index_jobs() -> None:
    op.create_index("jobs_by_workspace", "jobs", ["workspace", "id"])
    for name, columns, condition in [
        ("jobs_unfinished", ["state", "workspace", "id"], "finished_at IS NULL"),
        ("jobs_by_library", ["library_id"], "library_id IS NOT NULL"),
        ("jobs_by_reference", ["workspace", "reference"], "reference IS NOT NULL"),
        (
            "jobs_by_idempotency_key",
            ["workspace", "idempotency_key"],
            "idempotency_key IS NOT NULL",
        ),
    ]:
        op.create_index(
            name,
            "jobs",
            columns,
            unique=name == "jobs_by_idempotency_key",
            sqlite_where=sa.text(condition),
            postgresql_where=sa.text(condition),
        )


def _create_outbox() -> None:
    op.create_table(
        "outbox",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("job_id", sa.Text, nullable=False),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("tries", sa.Integer, nullable=False),
        sa.Column("due_at", MOMENT, nullable=False),
        sa.Column("payload", sa.LargeBinary, nullable=False),
    )
    op.create_index("outbox_by_due_time", "outbox", ["due_at"])

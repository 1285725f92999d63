"""Format 2: packed results, receipts for idempotency keys, and an outbox for any event.

No job is rewritten, so this takes the same moment on a database of any size.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    job = sa.ForeignKey("jobs.id", name="result_job", ondelete="CASCADE")
    op.create_table(
        "results",
        sa.Column("job_id", sa.Text, job, primary_key=True),
        sa.Column("view", sa.Text, primary_key=True),
        sa.Column("size", sa.BigInteger, nullable=False),
        sa.Column("checksum", sa.BigInteger, nullable=False),
        sa.Column("outline", sa.LargeBinary, nullable=False),
        sa.Column("pieces", sa.LargeBinary, nullable=False),
    )
    if op.get_context().dialect.name == "postgresql":
        # They are compressed already, and this lets PostgreSQL read a slice without the rest.
        op.execute("ALTER TABLE results ALTER COLUMN pieces SET STORAGE EXTERNAL")
    op.add_column("jobs", sa.Column("format", sa.Integer, nullable=False, server_default="1"))
    op.add_column("jobs", sa.Column("presentation", sa.LargeBinary))
    op.create_table(
        "receipts",
        sa.Column("workspace", sa.Text, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("fingerprint", sa.Text, nullable=False),
        sa.Column("holder", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("status", sa.Integer),
        sa.Column("headers", sa.LargeBinary),
        sa.Column("body", sa.LargeBinary),
    )
    op.create_index("receipts_by_age", "receipts", ["created_at"])
    op.execute("ALTER TABLE outbox RENAME COLUMN job_id TO subject_id")

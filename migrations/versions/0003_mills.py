"""Stored mills, their releases and formulas, and the right to release.

No row is rewritten, and every key that exists gets the new right.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.add_column(
        "keys", sa.Column("may_release", sa.Boolean, nullable=False, server_default=sa.true())
    )
    op.add_column("jobs", sa.Column("mill_id", sa.Text))
    op.add_column("jobs", sa.Column("mill_version", sa.Integer))
    of_a_mill = sa.text("mill_id IS NOT NULL")
    op.create_index(
        "jobs_by_mill",
        "jobs",
        ["mill_id", "id"],
        sqlite_where=of_a_mill,
        postgresql_where=of_a_mill,
    )
    op.create_table(
        "mills",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("workspace", sa.Text, nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("updated_at", MOMENT, nullable=False),
        sa.Column("deleted_at", MOMENT),
    )
    op.create_index("mills_by_workspace", "mills", ["workspace", "id"])
    mill = sa.ForeignKey("mills.id", name="version_mill", ondelete="CASCADE")
    op.create_table(
        "mill_versions",
        sa.Column("mill_id", sa.Text, mill, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("created_at", MOMENT, nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("document", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "releases",
        sa.Column(
            "mill_id", sa.Text, sa.ForeignKey("mills.id", name="release_mill"), primary_key=True
        ),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("released_at", MOMENT, nullable=False),
        sa.Column("document", sa.LargeBinary, nullable=False),
        sa.Column("request", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "formulas",
        sa.Column("mill_id", sa.Text, primary_key=True),
        sa.Column("ration", sa.LargeBinary, primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("release", sa.Integer, nullable=False),
        sa.Column("mix", sa.LargeBinary, nullable=False),
        sa.Column("document", sa.LargeBinary, nullable=False),
        sa.Column("solved", sa.LargeBinary, nullable=False),
        sa.ForeignKeyConstraint(
            ["mill_id", "release"], ["releases.mill_id", "releases.number"], name="formula_release"
        ),
    )

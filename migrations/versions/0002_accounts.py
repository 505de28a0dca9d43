"""Accounts for the web page, and their tokens"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "accounts",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("factory", sa.String(), nullable=True),
        sa.Column("password_hash", sa.String(), nullable=True),
        sa.Column("created_at_utc_ms", sa.BigInteger(), nullable=False),
        sa.Column("revoked_at_utc_ms", sa.BigInteger(), nullable=True),
        sa.CheckConstraint(
            "role IN ('factory', 'survey', 'coordinator')", name=op.f("ck_accounts_role")
        ),
        sa.CheckConstraint(
            "(role = 'factory') = (factory IS NOT NULL)", name=op.f("ck_accounts_factory")
        ),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_accounts")),
    )
    op.create_table(
        "tokens",
        sa.Column("token", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("account", sa.String(), nullable=False),
        sa.Column("label", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("created_at_utc_ms", sa.BigInteger(), nullable=False),
        sa.Column("revoked_at_utc_ms", sa.BigInteger(), nullable=True),
        sa.ForeignKeyConstraint(["account"], ["accounts.name"], name=op.f("fk_tokens_account")),
        sa.PrimaryKeyConstraint("token", name=op.f("pk_tokens")),
        sa.UniqueConstraint("sha256", name=op.f("uq_tokens_sha256")),
    )

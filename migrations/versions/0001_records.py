"""Records, loads, decisions and stored tables"""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "cached_results",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("payload", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_cached_results")),
    )
    op.create_table(
        "counters",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("value", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_counters")),
    )
    op.create_table(
        "experiments",
        sa.Column("experiment", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("experiment", name=op.f("pk_experiments")),
    )
    op.create_table(
        "originals",
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", name=op.f("pk_originals")),
    )
    op.create_table(
        "samples",
        sa.Column("sample", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("sample", name=op.f("pk_samples")),
    )
    op.create_table(
        "loads",
        sa.Column("load", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("file", sa.String(), nullable=False),
        sa.Column("folder", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("options", sa.String(), nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("loaded_at_utc_ms", sa.BigInteger(), nullable=False),
        sa.Column("replaces", sa.Integer(), nullable=True),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("ended_by", sa.String(), nullable=True),
        sa.Column("ended_at_utc_ms", sa.BigInteger(), nullable=True),
        sa.CheckConstraint(
            "state IN ('in force', 'undone', 'replaced')", name=op.f("ck_loads_state")
        ),
        sa.ForeignKeyConstraint(["replaces"], ["loads.load"], name=op.f("fk_loads_replaces")),
        sa.ForeignKeyConstraint(["sha256"], ["originals.sha256"], name=op.f("fk_loads_sha256")),
        sa.PrimaryKeyConstraint("load", name=op.f("pk_loads")),
    )
    with op.batch_alter_table("loads", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_loads_sha256"), ["sha256"], unique=False)

    op.create_table(
        "original_chunks",
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("size_bytes", sa.Integer(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["sha256"], ["originals.sha256"], name=op.f("fk_original_chunks_sha256")
        ),
        sa.PrimaryKeyConstraint("sha256", "position", name=op.f("pk_original_chunks")),
    )
    op.create_table(
        "companions",
        sa.Column("load", sa.Integer(), nullable=False),
        sa.Column("file", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["load"], ["loads.load"], name=op.f("fk_companions_load")),
        sa.ForeignKeyConstraint(
            ["sha256"], ["originals.sha256"], name=op.f("fk_companions_sha256")
        ),
        sa.PrimaryKeyConstraint("load", "file", name=op.f("pk_companions")),
    )
    op.create_table(
        "sheets",
        sa.Column("sheet", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("load", sa.Integer(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("row_word", sa.String(), nullable=False),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("repeated", sa.Integer(), nullable=False),
        sa.Column("skipped", sa.Integer(), nullable=False),
        sa.Column("notes", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["load"], ["loads.load"], name=op.f("fk_sheets_load")),
        sa.PrimaryKeyConstraint("sheet", name=op.f("pk_sheets")),
    )
    with op.batch_alter_table("sheets", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_sheets_load"), ["load"], unique=False)

    op.create_table(
        "decisions",
        sa.Column("decision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("in_force", sa.String(), nullable=True),
        sa.Column("factory", sa.String(), nullable=True),
        sa.Column("first_day", sa.Date(), nullable=True),
        sa.Column("last_day", sa.Date(), nullable=True),
        sa.Column("experiment", sa.String(), nullable=True),
        sa.Column("landing", sa.String(), nullable=True),
        sa.Column("sample", sa.String(), nullable=True),
        sa.Column("tag", sa.String(), nullable=True),
        sa.Column("finding", sa.String(), nullable=True),
        sa.Column("fingerprint", sa.String(), nullable=True),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("decided_at_utc_ms", sa.BigInteger(), nullable=False),
        sa.Column("revoked_by", sa.String(), nullable=True),
        sa.Column("revoked_for", sa.String(), nullable=True),
        sa.Column("revoked_at_utc_ms", sa.BigInteger(), nullable=True),
        sa.Column("sheet", sa.Integer(), nullable=True),
        sa.Column("line", sa.Integer(), nullable=True),
        sa.CheckConstraint("action IN ('exclude', 'accept')", name=op.f("ck_decisions_action")),
        sa.CheckConstraint(
            "(in_force IS NULL) = (revoked_at_utc_ms IS NOT NULL)",
            name=op.f("ck_decisions_in_force"),
        ),
        sa.CheckConstraint("last_day >= first_day", name=op.f("ck_decisions_period")),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_decisions_sheet")),
        sa.PrimaryKeyConstraint("decision", name=op.f("pk_decisions")),
        sa.UniqueConstraint("in_force", name=op.f("uq_decisions_in_force")),
    )
    op.create_table(
        "deliveries",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("factory", sa.String(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("last_day", sa.Date(), nullable=True),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_deliveries_sheet")),
        sa.PrimaryKeyConstraint("sheet", "factory", "year", name=op.f("pk_deliveries")),
    )
    op.create_table(
        "factories",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("factory", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=True),
        sa.Column("country", sa.String(), nullable=True),
        sa.Column("timezone", sa.String(), nullable=True),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_factories_sheet")),
        sa.PrimaryKeyConstraint("factory", name=op.f("pk_factories")),
    )
    # Without a rowid the key's columns come first, or SQLite 3.40's integrity check sees NULLs.
    op.create_table(
        "releases",
        sa.Column("tag", sa.String(), nullable=False),
        sa.Column("tag_type", sa.String(), nullable=False),
        sa.Column("experiment", sa.String(), nullable=False),
        sa.Column("released_at_utc_ms", sa.BigInteger(), nullable=False),
        sa.Column("length_mm", sa.Integer(), nullable=False),
        sa.Column("sample", sa.String(), nullable=False),
        sa.Column("latitude", sa.Double(), nullable=True),
        sa.Column("longitude", sa.Double(), nullable=True),
        sa.Column("cruise", sa.String(), nullable=True),
        sa.Column("birds", sa.String(), nullable=True),
        sa.Column("waves", sa.String(), nullable=True),
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.CheckConstraint("tag_type IN ('rfid', 'steel')", name=op.f("ck_releases_tag_type")),
        sa.CheckConstraint("latitude BETWEEN -90 AND 90", name=op.f("ck_releases_latitude")),
        sa.CheckConstraint("length_mm > 0", name=op.f("ck_releases_length")),
        sa.CheckConstraint("longitude BETWEEN -180 AND 180", name=op.f("ck_releases_longitude")),
        sa.ForeignKeyConstraint(
            ["experiment"],
            ["experiments.experiment"],
            name=op.f("fk_releases_experiment"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["sample"],
            ["samples.sample"],
            name=op.f("fk_releases_sample"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_releases_sheet")),
        sa.PrimaryKeyConstraint("tag", name=op.f("pk_releases")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "read_times",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("arrow", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_read_times_sheet")),
        sa.PrimaryKeyConstraint("sheet", "position", name=op.f("pk_read_times")),
    )
    op.create_table(
        "repeats",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("parquet", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_repeats_sheet")),
        sa.PrimaryKeyConstraint("sheet", "position", name=op.f("pk_repeats")),
    )
    op.create_table(
        "sample_fish",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("sample", sa.String(), nullable=False),
        sa.Column("fish", sa.String(), nullable=False),
        sa.Column("caught_on", sa.Date(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("quarter", sa.Integer(), nullable=False),
        sa.Column("length_mm", sa.Integer(), nullable=True),
        sa.Column("weight_g", sa.Double(), nullable=True),
        sa.Column("age", sa.Integer(), nullable=True),
        sa.Column("plus_group", sa.Boolean(), nullable=False),
        sa.Column("purpose", sa.String(), nullable=True),
        sa.Column("nation", sa.String(), nullable=True),
        sa.Column("area", sa.String(), nullable=True),
        sa.Column("rectangle", sa.String(), nullable=True),
        sa.Column("sex", sa.String(), nullable=True),
        sa.Column("maturity", sa.String(), nullable=True),
        sa.CheckConstraint("age >= 0", name=op.f("ck_sample_fish_age")),
        sa.CheckConstraint("length_mm > 0", name=op.f("ck_sample_fish_length")),
        sa.CheckConstraint("quarter BETWEEN 1 AND 4", name=op.f("ck_sample_fish_quarter")),
        sa.ForeignKeyConstraint(
            ["sample"],
            ["samples.sample"],
            name=op.f("fk_sample_fish_sample"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_sample_fish_sheet")),
        sa.PrimaryKeyConstraint("sample", "fish", name=op.f("pk_sample_fish")),
    )
    op.create_table(
        "skipped_rows",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("heading", sa.String(), nullable=False),
        sa.Column("value", sa.String(), nullable=False),
        sa.Column("message", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_skipped_rows_sheet")),
        sa.PrimaryKeyConstraint("sheet", "position", name=op.f("pk_skipped_rows")),
    )
    op.create_table(
        "stored_tables",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("author", sa.String(), nullable=False),
        sa.Column("stored_at_utc_ms", sa.BigInteger(), nullable=False),
        sa.Column("sheet", sa.Integer(), nullable=True),
        sa.Column("provenance", sa.String(), nullable=True),
        sa.CheckConstraint(
            "(sheet IS NULL) = (provenance IS NOT NULL)", name=op.f("ck_stored_tables_origin")
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_stored_tables_sheet")),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_stored_tables")),
    )
    op.create_table(
        "age_readings",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("sample", sa.String(), nullable=False),
        sa.Column("fish", sa.String(), nullable=False),
        sa.Column("reader", sa.String(), nullable=False),
        sa.Column("age", sa.Integer(), nullable=True),
        sa.Column("plus_group", sa.Boolean(), nullable=False),
        sa.CheckConstraint("age >= 0", name=op.f("ck_age_readings_age")),
        sa.ForeignKeyConstraint(
            ["sample", "fish"],
            ["sample_fish.sample", "sample_fish.fish"],
            name=op.f("fk_age_readings_sample_fish"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_age_readings_sheet")),
        sa.PrimaryKeyConstraint("sample", "fish", "reader", name=op.f("pk_age_readings")),
    )
    op.create_table(
        "efficiency_tests",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("factory", sa.String(), nullable=False),
        sa.Column("tested_on", sa.Date(), nullable=False),
        sa.Column("test", sa.String(), nullable=False),
        sa.Column("tags_used", sa.Integer(), nullable=True),
        sa.Column("tags_detected", sa.Integer(), nullable=True),
        sa.Column("tag", sa.String(), nullable=True),
        sa.CheckConstraint(
            "(tag IS NULL) = (tags_used IS NOT NULL AND tags_detected IS NOT NULL)",
            name=op.f("ck_efficiency_tests_form"),
        ),
        sa.CheckConstraint(
            "tags_used > 0 AND tags_detected BETWEEN 0 AND tags_used",
            name=op.f("ck_efficiency_tests_counts"),
        ),
        sa.ForeignKeyConstraint(
            ["factory"],
            ["factories.factory"],
            name=op.f("fk_efficiency_tests_factory"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["sheet"], ["sheets.sheet"], name=op.f("fk_efficiency_tests_sheet")
        ),
        sa.PrimaryKeyConstraint("factory", "tested_on", "test", name=op.f("pk_efficiency_tests")),
    )
    op.create_table(
        "frozen_inputs",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("frame", sa.String(), nullable=False),
        sa.Column("parquet", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["name"], ["stored_tables.name"], name=op.f("fk_frozen_inputs_name")
        ),
        sa.PrimaryKeyConstraint("name", "frame", name=op.f("pk_frozen_inputs")),
    )
    op.create_table(
        "landings",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("factory", sa.String(), nullable=False),
        sa.Column("landing", sa.String(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("started_at_utc_ms", sa.BigInteger(), nullable=True),
        sa.Column("ended_at_utc_ms", sa.BigInteger(), nullable=True),
        sa.Column("weight_g", sa.BigInteger(), nullable=False),
        sa.Column("mean_weight_g", sa.Double(), nullable=True),
        sa.Column("sample", sa.String(), nullable=True),
        sa.Column("area", sa.String(), nullable=True),
        sa.Column("rectangle", sa.String(), nullable=True),
        sa.Column("nation", sa.String(), nullable=True),
        sa.Column("vessel", sa.String(), nullable=True),
        sa.Column("detects", sa.String(), nullable=False),
        sa.CheckConstraint(
            "detects IN ('rfid', 'steel', 'both')", name=op.f("ck_landings_detects")
        ),
        sa.CheckConstraint("ended_at_utc_ms >= started_at_utc_ms", name=op.f("ck_landings_span")),
        sa.CheckConstraint("weight_g >= 0", name=op.f("ck_landings_weight")),
        sa.ForeignKeyConstraint(
            ["factory"],
            ["factories.factory"],
            name=op.f("fk_landings_factory"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["sample"],
            ["samples.sample"],
            name=op.f("fk_landings_sample"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_landings_sheet")),
        sa.PrimaryKeyConstraint("factory", "landing", name=op.f("pk_landings")),
    )
    op.create_table(
        "reads",
        sa.Column("tag", sa.String(), nullable=False),
        sa.Column("factory", sa.String(), nullable=False),
        sa.Column("read_at_utc_ms", sa.BigInteger(), nullable=False),
        sa.Column("antenna", sa.String(), nullable=False),
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["factory"],
            ["factories.factory"],
            name=op.f("fk_reads_factory"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_reads_sheet")),
        sa.PrimaryKeyConstraint(
            "tag", "factory", "read_at_utc_ms", "antenna", name=op.f("pk_reads")
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "reference_tags",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("tag", sa.String(), nullable=False),
        sa.Column("factory", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.CheckConstraint("role IN ('conveyor', 'test')", name=op.f("ck_reference_tags_role")),
        sa.ForeignKeyConstraint(
            ["factory"],
            ["factories.factory"],
            name=op.f("fk_reference_tags_factory"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_reference_tags_sheet")),
        sa.PrimaryKeyConstraint("tag", "factory", name=op.f("pk_reference_tags")),
    )
    op.create_table(
        "stored_rows",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("release_year", sa.Integer(), nullable=False),
        sa.Column("recapture_year", sa.Integer(), nullable=False),
        sa.Column("year_class", sa.Integer(), nullable=False),
        sa.Column("scanned", sa.Double(), nullable=False),
        sa.Column("released", sa.Double(), nullable=False),
        sa.Column("recaptured", sa.Double(), nullable=False),
        sa.Column("tag_type", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=True),
        sa.ForeignKeyConstraint(
            ["name"],
            ["stored_tables.name"],
            name=op.f("fk_stored_rows_name"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("name", "position", name=op.f("pk_stored_rows")),
    )
    op.create_table(
        "recaptures",
        sa.Column("sheet", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("tag", sa.String(), nullable=False),
        sa.Column("factory", sa.String(), nullable=False),
        sa.Column("landing", sa.String(), nullable=False),
        sa.Column("recaptured_on", sa.Date(), nullable=True),
        sa.Column("length_mm", sa.Integer(), nullable=True),
        sa.Column("age", sa.Integer(), nullable=True),
        sa.Column("plus_group", sa.Boolean(), nullable=False),
        sa.CheckConstraint("age >= 0", name=op.f("ck_recaptures_age")),
        sa.CheckConstraint("length_mm > 0", name=op.f("ck_recaptures_length")),
        sa.ForeignKeyConstraint(
            ["factory", "landing"],
            ["landings.factory", "landings.landing"],
            name=op.f("fk_recaptures_factory_landing"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(["sheet"], ["sheets.sheet"], name=op.f("fk_recaptures_sheet")),
        sa.ForeignKeyConstraint(
            ["tag"],
            ["releases.tag"],
            name=op.f("fk_recaptures_tag"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("tag", "factory", "landing", name=op.f("pk_recaptures")),
    )

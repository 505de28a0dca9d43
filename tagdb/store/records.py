"""The stored records as frames, from one moment of the database."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Select, Subquery, exists, func, select, true

from tagdb.store import decisions, loads, snapshots
from tagdb.store import read_times as timing
from tagdb.store.frames import fetch, frame_from_arrow, in_order
from tagdb.store.kinds import KINDS

_READS_AT_ONCE = 250_000


@dataclass(frozen=True)
class Records:
    """Everything that the tag table and the checks are computed from.

    Each frame is sorted by its key, and has `load`, `sheet` and `line` besides the columns below.
    Times are `datetime64[ms, UTC]`, days are `datetime64[ms]` without a zone, and whole numbers
    that may be missing are `Int64`.

    factories         factory | name, country, timezone
    releases          tag | tag_type, experiment, released_at, length_mm, sample, latitude,
                      longitude, cruise, birds, waves
    samples           sample, fish | caught_on, year, quarter, length_mm, weight_g, age, plus_group,
                      purpose, nation, area, rectangle, sex, maturity
    age_readings      sample, fish, reader | age, plus_group
    landings          factory, landing | day (local), started_at and ended_at (missing where only a
                      day is known), weight_g, mean_weight_g, sample, area, rectangle, nation,
                      vessel, detects
    reads             tag, factory, read_at, antenna: only the reads of released tags and of tags
                      used in efficiency tests
    recaptures        tag, factory, landing | recaptured_on, length_mm, age, plus_group
    reference_tags    tag, factory | role
    efficiency_tests  factory, tested_on, test | tags_used, tags_detected, tag
    exclusions        decision | factory, first_day, last_day, experiment, landing, sample, tag,
                      reason, author, decided_at: those in force
    sheets            sheet | load, file, state, name, kind, row_word (no `line`)
    read_times        tag, factory | times: every read, as a sorted array of UTC milliseconds since
                      1970 (no source columns). None unless asked for, since it is large.
    """

    factories: pd.DataFrame
    releases: pd.DataFrame
    samples: pd.DataFrame
    age_readings: pd.DataFrame
    landings: pd.DataFrame
    reads: pd.DataFrame
    recaptures: pd.DataFrame
    reference_tags: pd.DataFrame
    efficiency_tests: pd.DataFrame
    exclusions: pd.DataFrame
    sheets: pd.DataFrame
    read_times: pd.DataFrame | None = None

    def source(self, row: Any) -> str:
        """Where a row of any frame came from, as `landings.xlsx, sheet "2023", row 14`."""
        return describe_source(self.sheets, row["sheet"], row["line"])

    def idle_exclusions(self) -> pd.DataFrame:
        """Those whose landing, experiment, sample or tag is no longer among the records."""
        idle = []
        for named, frames in (
            (["factory", "landing"], [self.landings]),
            (["experiment"], [self.releases]),
            (["tag"], [self.releases]),
            (["sample"], [self.samples, self.releases, self.landings]),
        ):
            naming = self.exclusions[self.exclusions[named[-1]].notna()]
            for frame in frames if len(naming) else ():
                there = frame.loc[frame[named[-1]].isin(naming[named[-1]]), named]
                naming = naming[~naming["decision"].isin(naming.merge(there)["decision"])]
            idle.append(naming)
        return pd.concat(idle).sort_values("decision")


FRAMES = [field.name for field in fields(Records) if field.name != "read_times"]


def describe_source(sheets: pd.DataFrame, sheet: int, line: int | str) -> str:
    found = sheets[sheets["sheet"] == sheet].iloc[0]
    within = f', sheet "{found["name"]}"' if found["name"] else ""
    return f"{found['file']}{within}, {found['row_word']} {line}"


def fetch_records(connection: Connection, *, read_times: bool = False) -> Records:
    packed = {name: snapshots.recall(connection, name) for name in snapshots.LARGE_KINDS}
    with ThreadPoolExecutor(1) as beside:  # unpacks while the database looks for the rest
        kept = {name: beside.submit(frame_from_arrow, one) for name, one in packed.items() if one}
        times = beside.submit(timing.unpack, timing.recall(connection)) if read_times else None
        frames = {"reads": _reads_that_count(connection)}
        frames |= {
            name: fetch_kind(connection, name) for name in KINDS if name not in (*kept, "reads")
        }
        sheets = loads.sheets(connection)
    frames |= {name: unpacking.result() for name, unpacking in kept.items()}
    load_of = sheets.set_index("sheet")["load"]
    for frame in frames.values():
        frame["load"] = frame["sheet"].map(load_of).astype(frame["sheet"].dtype)
    return Records(**frames, sheets=sheets, read_times=None if times is None else times.result())


def refresh_snapshots(connection: Connection) -> None:
    for name in snapshots.LARGE_KINDS:
        if not snapshots.is_current(connection, name):
            snapshots.keep(connection, name, fetch_kind(connection, name))


def fetch_kind(connection: Connection, name: str, **having: str) -> pd.DataFrame:
    """The stored records of one kind, optionally those with given values."""
    if name == "exclusions":
        return decisions.exclusions(connection, **having)
    kind = KINDS[name]
    return in_order(fetch(connection, _columns(name).filter_by(**having)), kind.frame_key)


def stream_reads(connection: Connection, **having: str) -> Iterator[pd.DataFrame]:
    """All reads, a piece at a time, by tag and factory and then in order of time."""
    reads = KINDS["reads"].table
    counted = select(reads.c.tag, func.count().label("reads")).filter_by(**having)
    tags = fetch(connection, counted.group_by(reads.c.tag).order_by(reads.c.tag))
    if tags.empty:
        yield fetch_kind(connection, "reads", **having)
    for _, piece in tags.groupby(tags["reads"].cumsum() // _READS_AT_ONCE):
        between = reads.c.tag.between(piece["tag"].iloc[0], piece["tag"].iloc[-1])
        query = _columns("reads").filter_by(**having).where(between)
        yield in_order(fetch(connection, query), KINDS["reads"].frame_key)


def _columns(name: str) -> Select[Any]:
    rows = KINDS[name].table
    source = ("sheet", "line")
    return select(*(column for column in rows.c if column.name not in source), *rows.c[source])


def _reads_that_count(connection: Connection) -> pd.DataFrame:
    """Steps through the index from tag to tag, so the conveyor reads are never touched."""
    reads = KINDS["reads"].table
    first = select(func.min(reads.c.tag).label("tag"))
    seen = first.cte("seen", recursive=True)
    following = first.where(reads.c.tag > seen.c.tag).correlate(seen).scalar_subquery()
    seen = seen.union_all(select(following).where(seen.c.tag.is_not(None)))
    released, tested = KINDS["releases"].table.c.tag, KINDS["efficiency_tests"].table.c.tag
    wanted = select(seen.c.tag).where(
        exists().where(released == seen.c.tag) | seen.c.tag.in_(select(tested))
    )
    if connection.dialect.name == "sqlite":
        found = fetch(connection, _columns("reads").where(reads.c.tag.in_(wanted)))
    else:
        found = _reads_by_index(connection, wanted.subquery())
    return in_order(found, KINDS["reads"].frame_key)


def _reads_by_index(connection: Connection, tags: Subquery) -> pd.DataFrame:
    """PostgreSQL takes each tag to be as common as a conveyor tag, and would scan all the reads.

    So it is left one plan: `OFFSET 0` keeps the lookup for each tag from becoming a join, and the
    setting keeps the lookup on the index. Compiling the query would take longer than running it.
    """
    reads = KINDS["reads"].table
    of_tag = _columns("reads").where(reads.c.tag == tags.c.tag).offset(0).lateral()
    connection.exec_driver_sql("SET LOCAL enable_seqscan = off; SET LOCAL jit = off")
    found = fetch(connection, select(of_tag).select_from(tags.join(of_tag, true())))
    connection.exec_driver_sql("SET LOCAL enable_seqscan = DEFAULT; SET LOCAL jit = DEFAULT")
    return found

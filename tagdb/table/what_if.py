"""A selection's table as it would be if its records were different."""

import pandas as pd

from tagdb.errors import UsageError
from tagdb.store.records import Records
from tagdb.table.build import Build, build
from tagdb.table.selection import Selection


def build_behind(selection: Selection) -> Build:
    """The build of the current table, which is the only one that decisions act on."""
    if selection.build is None:
        raise UsageError(
            "Decisions act on the records, and a finished table has none. Add --table current."
        )
    return selection.build


def table_from(selection: Selection, records: Records) -> pd.DataFrame:
    """The selection with its current table built from these records, and its other tables kept."""
    rebuilt = build(records, build_behind(selection).settings).table
    entries = selection.provenance["tables"]
    current = max(n for n, entry in enumerate(entries) if entry["origin"] == "records")
    from_later_tables = [code for entry in entries[current + 1 :] for code in entry["types"]]
    others = selection.table[~selection.table["tag_type"].isin(entries[current]["types"])]
    return overlaid(others, rebuilt[~rebuilt["tag_type"].isin(from_later_tables)])


def overlaid(table: pd.DataFrame, newer: pd.DataFrame) -> pd.DataFrame:
    """`table` with each Type that `newer` holds taken from there."""
    kept = table[~table["tag_type"].isin(newer["tag_type"])]
    return pd.concat([kept, newer], ignore_index=True)

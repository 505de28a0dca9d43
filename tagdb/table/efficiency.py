"""Efficiency tests as counts, whichever way they were reported."""

import pandas as pd

from tagdb.store.records import Records
from tagdb.table.local_time import local_day
from tagdb.table.membership import among


def score_tests(records: Records) -> pd.DataFrame:
    """One row per test. A listed tag is detected if that factory read it on that local day."""
    tests = records.efficiency_tests
    day = ["factory", "tested_on"]
    listed = tests[tests["tag"].notna()]
    reads = records.reads[among(records.reads["tag"], listed["tag"])]
    reads = reads.assign(tested_on=local_day(reads["read_at"], reads["factory"], records.factories))
    read = pd.MultiIndex.from_frame(reads[[*day, "tag"]])
    scored = (
        listed.assign(detected=pd.MultiIndex.from_frame(listed[[*day, "tag"]]).isin(read))
        .groupby(day, as_index=False)
        .agg(tags_used=("detected", "size"), tags_detected=("detected", "sum"))
    )
    counted = tests.loc[tests["tag"].isna(), scored.columns]
    both = pd.concat([counted, scored]).sort_values(day, kind="stable", ignore_index=True)
    both.insert(2, "year", both["tested_on"].dt.year)
    return both.astype({"year": "int64", "tags_used": "int64", "tags_detected": "int64"})


def tested_efficiency(landings: pd.DataFrame, tests: pd.DataFrame) -> pd.Series:
    """The share of test tags detected in each landing's factory-year; missing if untested."""
    totals = tests.groupby(["factory", "year"])[["tags_used", "tags_detected"]].sum()
    shares = (totals["tags_detected"] / totals["tags_used"]).rename("efficiency")
    return landings[["factory", "year"]].join(shares, on=["factory", "year"])["efficiency"]

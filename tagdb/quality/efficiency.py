"""Did the detectors find the tags that passed them? The thresholds: checks/efficiency.yaml."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv
from scipy.stats import hypergeom

from tagdb.quality.conveyor import conveyor_gap, expected_by_factory, gap_periods, working_share
from tagdb.quality.evidence import Evidence, Measure, NotEvaluated
from tagdb.quality.expected import compared
from tagdb.quality.significance import adjusted
from tagdb.wording import period

_FACTORY_YEAR = ["factory", "year"]
_TESTED = [*_FACTORY_YEAR, "tests_used"]


def _tests(evidence: Evidence) -> pd.DataFrame:
    """The tests, and where some fell in an excluded period, the rest of that year's once more.

    The year is then judged twice: on all its tests, which the exclusion resolves, and on those that
    speak for the landings still counted.
    """
    tests = evidence.need_build().tests
    if tests.empty:
        raise NotEvaluated("no efficiency tests are loaded")
    decision = evidence.period_decisions(tests["factory"], tests["tested_on"])
    of_year = decision.groupby([tests["factory"], tests["year"]]).transform("max")
    rest = tests[of_year.notna() & decision.isna()].assign(tests_used="outside excluded periods")
    return pd.concat([tests.assign(tests_used="all", resolved_by=of_year), rest], ignore_index=True)


def _once_per_year(failing: pd.DataFrame, _: Evidence) -> pd.DataFrame:
    """If a year fails without its excluded tests too, the exclusion has not resolved it."""
    return failing.drop_duplicates(_FACTORY_YEAR, keep="last")


def _factory_years(evidence: Evidence) -> pd.DataFrame:
    """Landings and tonnes, and the decision by which all are excluded, if they are."""
    years = evidence.landings.groupby(_FACTORY_YEAR).agg(
        landings=("landing", "size"),
        tonnes=("tonnes", "sum"),
        excluded=("excluded", "all"),
        resolved_by=("resolved_by", "max"),
    )
    all_excluded = years.pop("excluded")
    return years.assign(resolved_by=years["resolved_by"].where(all_excluded))


def _whole_year(years: pd.DataFrame) -> pd.DataFrame:
    named = years["year"].astype(str)
    return years.assign(
        subject=years["factory"],
        first_day=pd.to_datetime(named + "-01-01"),
        last_day=pd.to_datetime(named + "-12-31"),
    )


def low(evidence: Evidence) -> pd.DataFrame:
    """The share of test tags found, with Clopper and Pearson's exact 95% interval."""
    years = (
        evidence.once(_tests)
        .groupby(_TESTED, as_index=False)
        .agg(
            tests=("tags_used", "size"),
            tags_used=("tags_used", "sum"),
            tags_detected=("tags_detected", "sum"),
            resolved_by=("resolved_by", "max"),
        )
    )
    found = years["tags_detected"].to_numpy(float)
    missed = years["tags_used"].to_numpy(float) - found
    all_excluded = years[_FACTORY_YEAR].join(evidence.once(_factory_years), on=_FACTORY_YEAR)
    return _whole_year(years).assign(
        efficiency=years["tags_detected"] / years["tags_used"],
        lower=np.where(found > 0, betaincinv(found, missed + 1, 0.025), 0.0),
        upper=np.where(missed > 0, betaincinv(found + 1, missed, 0.975), 1.0),
        resolved_by=years["resolved_by"].fillna(all_excluded["resolved_by"]),
    )


def untested(evidence: Evidence) -> pd.DataFrame:
    tags = evidence.need_build().tests.groupby(_FACTORY_YEAR)["tags_used"].sum()
    years = evidence.once(_factory_years).join(tags).fillna({"tags_used": 0}).reset_index()
    return years.assign(subject=years["factory"])


def drop(evidence: Evidence) -> pd.DataFrame:
    """Each year's tests, split in two where the fall is least likely to be chance.

    The chance is Fisher's exact test, one-sided, times the number of splits tried.
    """
    days = (
        evidence.once(_tests)
        .groupby([*_TESTED, "tested_on"], as_index=False)
        .agg(
            used=("tags_used", "sum"),
            found=("tags_detected", "sum"),
            resolved_by=("resolved_by", "max"),
        )
    )
    year = days.groupby(_TESTED)
    early = year[["used", "found"]].cumsum()
    late = year[["used", "found"]].transform("sum") - early
    splits = days[[*_TESTED, "resolved_by"]].assign(
        last_good_test=days["tested_on"],
        next_test=year["tested_on"].shift(-1),
        used_before=early["used"],
        found_before=early["found"],
        used_after=late["used"],
        found_after=late["found"],
        before=early["found"] / early["used"],
        after=late["found"] / late["used"].where(late["used"] > 0),
    )
    missed_early, missed_late = (part["used"] - part["found"] for part in (early, late))
    chance = hypergeom.sf(
        missed_late - 1, early["used"] + late["used"], missed_early + missed_late, late["used"]
    )
    chance = [float(f"{one:.9g}") for one in chance]  # of equal splits, the first on any machine
    splits["p_value"] = (chance * (year["used"].transform("size") - 1)).where(late["used"] > 0)
    best = splits.sort_values([*_TESTED, "p_value"], ignore_index=True).drop_duplicates(_TESTED)
    return _whole_year(best).assign(
        fall=best["before"] - best["after"],
        p_value=adjusted(best["p_value"]),
        first_day=best["last_good_test"] + pd.Timedelta(days=1),
        between=[
            "" if pd.isna(last) else period(first, last)
            for first, last in zip(best["last_good_test"], best["next_test"], strict=True)
        ],
        not_evaluated=np.where(best["after"].isna(), "tested on one day only", ""),
    )


def recapture_rate(evidence: Evidence, *, fewest_expected: float) -> pd.DataFrame:
    """Recaptures against the other factories', allowing for what tests and conveyor tags show.

    A year is judged on its counted landings, or on all of them once all are excluded.
    """
    landings = evidence.need_build().landings.join(evidence.once(expected_by_factory))
    landings["expected"] *= evidence.once(working_share)
    all_excluded = landings.groupby(_FACTORY_YEAR)["excluded"].transform("all")
    years = (
        landings[~landings["excluded"] | all_excluded]
        .groupby(_FACTORY_YEAR)
        .agg(
            landings=("landing", "size"),
            found=("found", "sum"),
            expected=("expected", "sum"),
            elsewhere=("elsewhere", "max"),
        )
        .reset_index()
    )
    years = compared(years)
    enough = years["expected"] >= fewest_expected
    return _whole_year(years.drop(columns=["p_low", "p_high"])).assign(
        p_value=adjusted(years["p_low"].where(enough)),
        not_evaluated=np.where(enough, "", "too few recaptures are expected"),
    )


MEASURES = {
    "low": Measure(low, merge=_once_per_year),
    "untested": Measure(untested),
    "drop": Measure(drop, merge=_once_per_year),
    "conveyor_gap": Measure(conveyor_gap, merge=gap_periods),
    "recapture_rate": Measure(recapture_rate),
}

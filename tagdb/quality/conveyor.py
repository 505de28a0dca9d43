"""The conveyor tag: fixed in the belt, it shows whether the antenna worked during a landing."""

import numpy as np
import pandas as pd
from scipy.special import pdtr

from tagdb.codes.dates import HOUR_MS
from tagdb.quality.evidence import Evidence, NotEvaluated
from tagdb.quality.expected import expected_recaptures
from tagdb.table.efficiency import tested_efficiency
from tagdb.table.local_time import milliseconds
from tagdb.table.scanning import detects
from tagdb.wording import period

# A tag's usual rate is the upper quartile of its year, which most of a bad year cannot drag down.
_USUAL = 0.75
# A period must not reach across years to a landing whose date is mistyped.
_LONGEST_PAUSE = pd.Timedelta(days=365)
# A log loaded in two time zones makes up to half of a landing's reads echoes. Fewer come by chance,
# and more from a belt whose lap divides the hour.
_ECHOED = (0.3, 0.55)


def hearing(evidence: Evidence) -> pd.DataFrame:
    """For every landing, the `reads` of the best-heard conveyor tag, and the `usual` number.

    `heard` is their ratio, at most 1, and missing where the factory had no such tag yet. A landing
    with only a date has no known length, so it is only heard or silent.
    """
    built = evidence.need_build()
    landings, read_times = built.landings, built.records.read_times
    opens, closes = (milliseconds(landings[end]) for end in ("opens_at", "closes_at"))
    years = landings["year"].to_numpy()
    timed = landings["ended_at"].notna().to_numpy() & (closes > opens)
    rfid = detects(landings, "rfid").to_numpy(bool)
    heard, reads, usual = np.full((3, len(landings)), np.nan)
    references = built.records.reference_tags
    conveyor = references.loc[references["role"] == "conveyor", ["tag", "factory"]]
    if read_times is not None and len(conveyor):
        rows_of = landings.groupby("factory").indices
        for tag in conveyor.merge(read_times).itertuples():
            rows = rows_of.get(tag.factory, np.empty(0, dtype=int))
            first_year = pd.Timestamp(int(tag.times[0]), unit="ms").year
            rows = rows[rfid[rows] & (years[rows] >= first_year)]
            span = opens[rows], closes[rows]
            count = _between(tag.times, *span)
            length = np.where(timed[rows], closes[rows] - opens[rows], np.nan)
            normal = _usual_rate(count / length, years[rows]) * length
            # Doubled reads must not set the usual rate. Looking for them is slow, and changes
            # nothing where every landing is heard as usual or not at all.
            if ((count > 0) & (count < 0.9 * normal)).any():
                once = count - _doubled(tag.times, *span)
                normal = _usual_rate(once / length, years[rows]) * length
            share = np.where(normal > 0, np.minimum(count / normal, 1), count > 0)
            best = ~(heard[rows] >= share)
            heard[rows[best]], reads[rows[best]] = share[best], count[best]
            usual[rows[best]] = normal[best]
    return pd.DataFrame({"heard": heard, "reads": reads, "usual": usual}, index=landings.index)


def _between(times: np.ndarray, opens: np.ndarray, closes: np.ndarray) -> np.ndarray:
    return np.searchsorted(times, closes, "right") - np.searchsorted(times, opens)


def _doubled(times: np.ndarray, opens: np.ndarray, closes: np.ndarray) -> np.ndarray:
    """How many of each landing's reads are its others again, one or two hours later."""
    is_echo = np.zeros(len(times), dtype=bool)
    for earlier in (times - HOUR_MS, times - 2 * HOUR_MS):
        is_echo |= times[np.searchsorted(times, earlier)] == earlier
    count, echoes = _between(times, opens, closes), _between(times[is_echo], opens, closes)
    return echoes * ((echoes >= _ECHOED[0] * count) & (echoes <= _ECHOED[1] * count))


def _usual_rate(rates: np.ndarray, years: np.ndarray) -> np.ndarray:
    """By year, since belts and readers are changed between seasons."""
    usual = np.full(len(rates), np.nan)
    for year in np.unique(years[rates > 0]):
        usual[years == year] = np.quantile(rates[(years == year) & (rates > 0)], _USUAL)
    return usual


def working_share(evidence: Evidence) -> pd.Series:
    """The share of tags that each landing's detector could find, as far as is known otherwise."""
    built = evidence.need_build()
    tested = tested_efficiency(built.landings, built.tests)
    typical = tested.median() if tested.notna().any() else 1.0
    return tested.fillna(typical) * evidence.once(hearing)["heard"].fillna(1.0)


def expected_by_factory(evidence: Evidence) -> pd.DataFrame:
    return expected_recaptures(evidence.need_build(), "factory", evidence.once(working_share))


def conveyor_gap(evidence: Evidence, *, fewest_reads: float) -> pd.DataFrame:
    built = evidence.need_build()
    references = built.records.reference_tags
    equipped = references["factory"][references["role"] == "conveyor"]
    if equipped.empty:
        raise NotEvaluated("no conveyor tag is among the reference tags")
    evidence.need_read_times()
    landings = evidence.landings.join([evidence.once(hearing), evidence.once(expected_by_factory)])
    landings = landings.assign(
        subject=landings["factory"],
        # Poisson overstates how much a belt's reads vary. Without a usual number, silence decides.
        chance=pdtr(landings["reads"], landings["usual"]).fillna(0.0),
        not_evaluated=np.select(
            [
                ~landings["factory"].isin(equipped),
                landings["heard"].isna(),
                landings["usual"] < fewest_reads,
            ],
            [
                "the factory has no conveyor tag",
                "the conveyor tag was not in use yet",
                "the landing was too short to tell",
            ],
            "",
        ),
    )
    in_order = landings[detects(landings, "rfid")].sort_values(["factory", "opens_at", "landing"])
    return in_order[
        [
            *("subject", "factory", "year", "landing", "day", "tonnes", "reads", "usual", "heard"),
            *("chance", "found", "expected", "resolved_by", "not_evaluated"),
        ]
    ].assign(place=(in_order["not_evaluated"] == "").cumsum())


def gap_periods(failing: pd.DataFrame, _: Evidence) -> pd.DataFrame:
    """Failing landings with no sound one between them are one period, if decided alike."""
    decision = failing["resolved_by"].fillna(-1)
    starts = (
        (failing["place"].diff() != 1)
        | (failing["factory"] != failing["factory"].shift())
        | (failing["day"].diff() > _LONGEST_PAUSE)
        | (decision != decision.shift(fill_value=-1))
    )
    periods = []
    for _run, landings in failing.groupby(starts.to_numpy(bool).cumsum()):
        first, last = landings.iloc[0], landings.iloc[-1]
        worst = landings.loc[landings["heard"].idxmin()]
        heard = landings["heard"].mean()
        periods.append(
            {
                **first[["subject", "factory", "year", "resolved_by"]],
                **worst[["severity", "expectation"]],
                **landings[["tonnes", "reads", "found", "expected"]].sum(),
                "key": first["landing"],
                "first_day": first["day"],
                "last_day": last["day"],
                "period": period(first["day"], last["day"]),
                "landings": len(landings),
                "heard": heard,
                "state": f"erratic ({heard:.0%} of its usual reads)" if heard else "silent",
            }
        )
    return pd.DataFrame(periods)

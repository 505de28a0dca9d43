"""A factory's calendar: stored times are UTC, but days and years are local."""

import numpy as np
import pandas as pd


def milliseconds(times: pd.Series) -> np.ndarray:
    """UTC times as milliseconds since 1970."""
    return times.to_numpy("datetime64[ms]").astype(np.int64)


def local_day(times: pd.Series, factory: pd.Series, factories: pd.DataFrame) -> pd.Series:
    days = pd.Series(pd.NaT, index=times.index, dtype="datetime64[ms]")
    for zone, there in times.groupby(_zones(factory, factories)):
        days[there.index] = there.dt.tz_convert(zone).dt.tz_localize(None).dt.normalize()
    return days


def day_start(days: pd.Series, factory: pd.Series, factories: pd.DataFrame) -> pd.Series:
    """The moment, in UTC, at which each local day begins."""
    starts = pd.Series(pd.NaT, index=days.index, dtype="datetime64[ms, UTC]")
    for zone, there in days.groupby(_zones(factory, factories)):
        first = np.ones(len(there), dtype=bool)
        local = there.dt.tz_localize(zone, ambiguous=first, nonexistent="shift_forward")
        starts[there.index] = local.dt.tz_convert("UTC")
    return starts


def _zones(factory: pd.Series, factories: pd.DataFrame) -> pd.Series:
    return factory.map(factories.set_index("factory")["timezone"])

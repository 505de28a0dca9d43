"""Between a zone's clocks and UTC, for arrays of milliseconds since 1970.

The zone is asked once for each day, and for each minute only around a change of the clocks.
"""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import pandas as pd

from tagdb.codes.dates import DAY_MS

_MILLISECOND = timedelta(milliseconds=1)
_MINUTE_MS = 60_000


def to_utc(wall: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """UTC for times on the zone's clocks, and which of them occurred twice, and which never.

    Both take the offset from before the change, which is what `fold=0` means (PEP 495).
    """

    def offset(moment: int, fold: int) -> int:
        clock = (datetime(1970, 1, 1) + moment * _MILLISECOND).replace(fold=fold)
        return (zone.utcoffset(clock) or timedelta()) // _MILLISECOND

    before = _by_day(wall, lambda moment: offset(moment, 0))
    after = _by_day(wall, lambda moment: offset(moment, 1))
    return wall - before, before > after, before < after


def to_wall(utc: np.ndarray, zone: tzinfo) -> np.ndarray:
    """What the zone's clocks showed at these moments."""

    def offset(moment: int) -> int:
        instant = datetime(1970, 1, 1, tzinfo=UTC) + moment * _MILLISECOND
        return (instant.astimezone(zone).utcoffset() or timedelta()) // _MILLISECOND

    return utc + _by_day(utc, offset)


def _by_day(moments: np.ndarray, offset: Callable[[int], int]) -> np.ndarray:
    which, days = pd.factorize(moments // DAY_MS * DAY_MS)
    first = np.array([offset(day) for day in days.tolist()], np.int64)
    last = np.array([offset(day + DAY_MS - 1) for day in days.tolist()], np.int64)
    offsets = first[which]
    changing = (first != last)[which]
    which, minutes = pd.factorize(moments[changing] // _MINUTE_MS * _MINUTE_MS)
    offsets[changing] = np.array([offset(minute) for minute in minutes.tolist()], np.int64)[which]
    return offsets

"""The times of all reads, kept packed as well: the checks need every one, and no driver is quick.

Each stored read is in exactly one piece, under the sheet that holds it. The tag table never
depends on these pieces: it is built from the rows.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import Connection, delete, func, insert, select

from tagdb.store.frames import from_arrow, to_arrow
from tagdb.store.models import table

_PIECES = table("read_times")
_TIME = "read_at_utc_ms"
_READER = ["tag", "factory"]


def keep(connection: Connection, sheet: int, reads: pa.Table) -> None:
    """Best given in the order of their key, since each run of one tag is stored as one row."""
    if reads.num_rows == 0:
        return
    starts = _run_starts(reads)
    steps = np.diff(reads[_TIME].to_numpy(), prepend=0)  # these compress, and times do not
    listed = pa.LargeListArray.from_arrays(np.append(starts, len(steps)), steps)
    runs = reads.select(_READER).take(starts).append_column("steps", listed)
    position = connection.scalar(select(func.count()).where(_PIECES.c.sheet == sheet))
    connection.execute(insert(_PIECES).values(sheet=sheet, position=position, arrow=to_arrow(runs)))


def forget(connection: Connection, sheets: Sequence[int]) -> None:
    connection.execute(delete(_PIECES).where(_PIECES.c.sheet.in_(sheets)))


def recall(connection: Connection) -> Sequence[bytes]:
    return connection.scalars(select(_PIECES.c.arrow)).all()


def unpack(pieces: Sequence[bytes]) -> pd.DataFrame:
    """A row for each tag and factory, with a sorted array of its `times`."""
    labels, runs = [], []
    for piece in map(from_arrow, pieces):
        (steps,) = piece["steps"].chunks
        labels.append(piece.select(_READER))
        runs += _cut(np.cumsum(steps.values.to_numpy()), steps.offsets.to_numpy())
    if not runs:
        return pd.DataFrame(columns=[*_READER, "times"]).astype(dict.fromkeys(_READER, "str"))

    named = pa.concat_tables(labels)
    order = pc.sort_indices(named, [(name, "ascending") for name in _READER])
    named, runs = named.take(order), [runs[position] for position in order.to_pylist()]
    starts = _run_starts(named)
    ends = np.cumsum([0, *map(len, runs)])[np.append(starts, len(runs))]
    times = np.concatenate(runs)
    by_reader = _cut(times, ends)
    steps_back = np.setdiff1d(np.flatnonzero(times[1:] < times[:-1]) + 1, ends)
    for unsorted in np.unique(np.searchsorted(ends, steps_back) - 1):
        by_reader[unsorted].sort()
    return named.take(starts).to_pandas().assign(times=np.fromiter(by_reader, object))


def _run_starts(rows: pa.Table) -> np.ndarray:
    """The rows whose tag or factory is not that of the row before."""
    differs = pc.or_(*(pc.not_equal(rows[name][1:], rows[name][:-1]) for name in _READER))
    return np.append(0, np.flatnonzero(differs.to_numpy()) + 1)


def _cut(values: np.ndarray, ends: np.ndarray) -> list[np.ndarray]:
    return [values[start:end] for start, end in pairwise(ends.tolist())]

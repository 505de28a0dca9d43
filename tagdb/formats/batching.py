"""From records that a parser yields one at a time to a `Sheet`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa

from tagdb.errors import Problem
from tagdb.formats.sheet import Rows

Record = tuple[int, Sequence[str]] | Problem  # a line and its cells, or why it gave none
Parser = Callable[[list[str]], Iterable[Record]]  # is given a list to add its notes to

_BATCH_ROWS = 50_000


def in_batches(header: list[str], parse: Parser, notes: list[str]) -> Callable[[], Iterator[Rows]]:
    """What `Sheet.rows` needs. However often the rows are read, `notes` gets each note once."""

    def rows() -> Iterator[Rows]:
        found: list[str] = []
        records = iter(parse(found))
        while batch := list(islice(records, _BATCH_ROWS)):
            yield _as_rows(header, batch)
        notes.extend(note for note in found if note not in notes)

    return rows


def _as_rows(header: list[str], batch: list[Record]) -> Rows:
    good = [record for record in batch if not isinstance(record, Problem)]
    columns = [
        pa.array([cells[position] for _, cells in good], pa.string())
        for position in range(len(header))
    ]
    return Rows(
        cells=pa.table(columns, names=header),
        lines=np.array([line for line, _ in good], dtype=np.int64),
        problems=[record for record in batch if isinstance(record, Problem)],
    )

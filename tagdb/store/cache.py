"""Results kept in the database until its records or decisions change."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import Connection, delete, insert, select

from tagdb.errors import BusyError, TagdbError
from tagdb.store import counters, snapshots
from tagdb.store.database import Database
from tagdb.store.models import table

_RESULTS = table("cached_results")
_CHANGES = "change"


def mark_changed(connection: Connection) -> None:
    """Whatever could change a check's measures calls this, in its own transaction."""
    counters.advance(connection, _CHANGES)
    connection.execute(delete(_RESULTS).where(~_RESULTS.c.key.startswith(snapshots.PREFIX)))


def state(database: Database) -> str:
    """Put this in a key, taking it before the data is read: a stale result then never matches."""
    with database.reading() as connection:
        return str(counters.current(connection, _CHANGES))


def recall(database: Database, key: str) -> bytes | None:
    with database.reading() as connection:
        return connection.scalar(select(_RESULTS.c.payload).where(_RESULTS.c.key == key))


def remember(database: Database, key: str, payload: bytes) -> None:
    """A busy, full or read-only database just goes without."""
    with suppress(TagdbError), database.writing(wait=False) as connection:
        connection.execute(delete(_RESULTS).where(_RESULTS.c.key == key))
        connection.execute(insert(_RESULTS).values(key=key, payload=payload))


@contextmanager
def unchanged(database: Database) -> Iterator[None]:
    """For steps that each read the database, and must all have seen the same records."""
    before = state(database) if database.exists() else None
    yield
    if before is not None and state(database) != before:
        raise BusyError("The records changed while they were being checked. Retry in a moment.")

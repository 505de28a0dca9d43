"""Numbers for loads, sheets and decisions: gapless, and the same on every database."""

from sqlalchemy import Connection, insert, select, update

from tagdb.store.models import table

_COUNTERS = table("counters")


def current(connection: Connection, name: str) -> int:
    return connection.scalar(select(_COUNTERS.c.value).where(_COUNTERS.c.name == name)) or 0


def advance(connection: Connection, name: str, by: int = 1) -> int:
    """The first of `by` new numbers. Safe because writers take turns."""
    last = current(connection, name)
    changed = update(_COUNTERS).where(_COUNTERS.c.name == name).values(value=last + by)
    if connection.execute(changed).rowcount == 0:
        connection.execute(insert(_COUNTERS).values(name=name, value=by))
    return last + 1

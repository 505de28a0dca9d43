"""A programme to vary: fish of year class 2010, tagged in 2015, in landings of a million."""

import pandas as pd

from tests.quality.by_hand import records

HOURS = 10


def landing(factory="NO01", day="2016-09-01", *, found=0, passes=0, **columns):
    """400 t processed from 06:00 to 16:00, with `found` recaptures and conveyor tag `passes`."""
    return {"factory": factory, "day": day, "found": found, "passes": passes, **columns}


def season(factory, found, *, year=2016, **columns):
    """One landing a day from 1 September, with these numbers of recaptures."""
    days = pd.date_range(f"{year}-09-01", periods=len(found))
    return [
        landing(factory, f"{d:%F}", found=n, **columns) for d, n in zip(days, found, strict=True)
    ]


def fishery(*landings, strays=(), samples=(), **kinds):
    """Records with these landings, and with further recaptures at the (factory, time) `strays`."""
    rows, reads, conveyors, sightings = [], [], {}, list(strays)
    for given in landings:
        row = dict(given)
        found, passes, factory = row.pop("found"), row.pop("passes"), row["factory"]
        start = pd.Timestamp(row["day"]) + pd.Timedelta(hours=6)
        if not row.pop("date_only", False):
            row |= {"started_at": start, "ended_at": start + pd.Timedelta(hours=HOURS)}
        rows.append(row)
        sightings += [(factory, start + pd.Timedelta(minutes=1 + n)) for n in range(found)]
        for n in range(passes):
            conveyors[factory] = {"tag": f"BELT-{factory}", "factory": factory}
            reads.append(conveyors[factory] | {"read_at": start + pd.Timedelta(minutes=5 * n)})
    for n, (factory, time) in enumerate(sightings):
        reads.append({"tag": f"T{n}", "factory": factory, "read_at": pd.Timestamp(time)})
    caught = {"sample": "C1", "caught_on": "2016-09-01", "age": 6, "weight_g": 400.0}
    given = {
        "releases": [{}] * max(1000, len(sightings)),
        "samples": [{}, caught, *samples],
        "landings": rows,
        "reads": reads + kinds.pop("reads", []),
        "reference_tags": list(conveyors.values()),
    }
    return records(**given | kinds)


def out_of_order(first_day, last_day, factory="NO01"):
    return {"factory": factory, "first_day": first_day, "last_day": last_day}

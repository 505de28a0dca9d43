"""The records behind a table, reduced to the arrays that a replicate is rebuilt from."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from tagdb.errors import UsageError
from tagdb.table.columns import TYPE_CODES
from tagdb.table.keys import keyed_fish
from tagdb.table.settings import Settings

CELL = ["tag_type", "release_year", "year_class"]


@dataclass(frozen=True)
class Workings(Protocol):
    """The frames behind a table that are redrawn. `tagdb.table.build.Build` lists their columns."""

    settings: Settings
    table: pd.DataFrame
    fish: pd.DataFrame
    keys: pd.DataFrame
    release_shares: pd.DataFrame
    landings: pd.DataFrame
    recaptures: pd.DataFrame
    tests: pd.DataFrame


class Urns(NamedTuple):
    """Things that are redrawn within their urn, and counted by kind.

    Urn u holds the things `starts[u]` to `starts[u + 1]`, and the kinds `kind_starts[u]` to
    `kind_starts[u + 1]`. `counts` are the numbers of each kind as observed.
    """

    starts: np.ndarray
    kind_starts: np.ndarray
    kinds: np.ndarray
    counts: np.ndarray


class Keys(NamedTuple):
    """Row n of the keys, one sample's length class, has the entries `starts[n]` to `starts[n + 1]`.

    An entry gives `year_class` the share `weight` times the count of a `kind` of aged fish. The
    kinds are those of the class itself, or of the classes that it borrows from.
    """

    starts: np.ndarray
    kind: np.ndarray
    year_class: np.ndarray
    weight: np.ndarray


class Design(NamedTuple):
    """Everything is numbered from 0, and each group of fields has one length.

    A release is a tag type and release year, and a season a tag type and scanning year. A scan is
    a landing for one tag type, a catch a season's scans that share a key, and a lot a catch's scans
    that share efficiency tests. A find is the recaptures of one release, season and key row.
    """

    releases: int
    seasons: int
    year_classes: int
    samples: int
    cells: int
    keys: Keys
    release_aged: Urns
    catch_aged: Urns  # its kinds follow those of release_aged, and then comes one for "certain"
    measured: Urns  # an urn for each sample, and a kind for each length class
    landings: Urns
    tests: Urns  # an urn for each factory-year, with the kinds detected and missed

    measured_row: np.ndarray
    measured_sample: np.ndarray
    measured_weight: np.ndarray

    tagged_row: np.ndarray
    tagged_release: np.ndarray
    tagged_fish: np.ndarray

    scan_landing: np.ndarray
    scan_fish: np.ndarray

    lot_starts: np.ndarray  # among the scans, with their number at the end
    lot_catch: np.ndarray
    lot_tests: np.ndarray  # the kind "detected" of its factory-year, or -1

    catch_season: np.ndarray
    catch_sample: np.ndarray

    recapture_landing: np.ndarray

    find_starts: np.ndarray  # among the recaptures, likewise
    find_row: np.ndarray
    find_pair: np.ndarray  # release times seasons, plus season

    table_cell: np.ndarray
    table_release: np.ndarray
    table_season: np.ndarray
    table_year_class: np.ndarray


def _whole(values: object) -> np.ndarray:
    return np.array(values, dtype=np.int32)


def _real(values: object) -> np.ndarray:
    return np.array(values, dtype=np.float64)


def _distinct(frame: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(frame.drop_duplicates().sort_values(list(frame.columns)))


def _number(among: pd.MultiIndex, frame: pd.DataFrame) -> np.ndarray:
    """Each row's position among the distinct values."""
    return _positions(among, pd.MultiIndex.from_frame(frame[list(among.names)]))


def _positions(among: pd.Index, values: object) -> np.ndarray:
    positions = among.get_indexer(values)
    # The kernel does not check its indices.
    if (positions < 0).any():
        raise ValueError("the rows to bootstrap are not from this build")
    return _whole(positions)


def _runs(frame: pd.DataFrame, by: list[str]) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray]:
    """The sorted frame, the first row of each run of equal values, and where the runs start."""
    frame = frame.sort_values(by, kind="stable")
    firsts = np.flatnonzero(~frame.duplicated(by))
    return frame, frame.iloc[firsts], _whole(np.append(firsts, len(frame)))


def _urns(urn_of_kind: object, counts: object) -> Urns:
    """From each kind's urn, in ascending order, and how many there are of it."""
    urn, counts = _whole(urn_of_kind), _whole(counts)
    kind_starts = np.append(np.flatnonzero(np.diff(urn, prepend=-1)), len(urn))
    starts = np.append(0, np.cumsum(counts))[kind_starts]
    kinds = np.repeat(np.arange(len(counts)), counts)
    return Urns(_whole(starts), _whole(kind_starts), _whole(kinds), _real(counts))


def make_design(build: Workings, rows: pd.DataFrame) -> tuple[Design, pd.DataFrame]:
    """The design for chosen rows of the build's table, and the cells that it sums them into."""
    if build.settings.smooth_keys:
        raise UsageError("The bootstrap redraws raw keys. Leave out --smooth-keys.")

    def coded(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.assign(tag_type=frame["tag_type"].map(TYPE_CODES).astype("int64"))

    tagged = coded(build.release_shares).drop_duplicates([*CELL[:2], "sample", "length_class"])
    recaptures = coded(build.recaptures[build.recaptures["counted"]])
    recaptures = recaptures.astype({"recapture_year": "int64"})
    landings = build.landings[build.landings["counted"]].reset_index(drop=True)
    scans = pd.concat(
        landings[landings["detects"].isin([name, "both"])].assign(tag_type=code)
        for name, code in TYPE_CODES.items()
    )
    scans = scans.assign(recapture_year=scans["year"], sample=scans["key"])
    measured = build.fish[build.fish["sample"].isin(scans["sample"].unique())]
    measured = measured.groupby(["sample", "length_class"]).size().rename("fish").reset_index()

    releases = _distinct(tagged[CELL[:2]])
    seasons = _distinct(scans[["tag_type", "recapture_year"]])
    samples = _distinct(measured[["sample"]])
    catches = _distinct(scans[["tag_type", "recapture_year", "sample"]])
    cells = _distinct(rows[CELL])
    key_rows = _distinct(
        pd.concat(part[["sample", "length_class"]] for part in (tagged, measured)).astype(
            {"length_class": "int64"}
        )
    )
    year_classes = pd.Index(np.unique(build.keys["year_class"]))
    keys, release_aged, catch_aged = _make_keys(build, key_rows, year_classes, tagged["sample"])

    otolith = year_classes.get_indexer(recaptures["year_class"].fillna(-1).astype("int64"))
    recaptures = recaptures.assign(
        row=np.where(otolith >= 0, len(key_rows) + otolith, _number(key_rows, recaptures)),
        pair=_number(releases, recaptures) * len(seasons) + _number(seasons, recaptures),
    )
    recaptures, finds, find_starts = _runs(recaptures, ["pair", "row"])

    # A factory-year that detected nothing scanned no fish, however its tests are redrawn.
    tests = build.tests.groupby(["factory", "year"])[["tags_detected", "tags_used"]].sum()
    tests = tests[(tests["tags_detected"] > 0) & build.settings.scale_by_efficiency]
    outcomes = np.column_stack(
        [tests["tags_detected"], tests["tags_used"] - tests["tags_detected"]]
    )
    tested = tests.index.get_indexer(pd.MultiIndex.from_frame(scans[["factory", "year"]]))
    scans = scans.assign(catch=_number(catches, scans), tests=np.where(tested >= 0, 2 * tested, -1))
    scans, lots, lot_starts = _runs(scans, ["catch", "tests"])

    design = Design(
        releases=len(releases),
        seasons=len(seasons),
        year_classes=len(year_classes),
        samples=len(samples),
        cells=len(cells),
        keys=keys,
        release_aged=release_aged,
        catch_aged=catch_aged,
        measured=_urns(_number(samples, measured), measured["fish"]),
        landings=_urns(np.zeros(len(landings)), np.ones(len(landings))),
        tests=_urns(np.repeat(np.arange(len(tests)), 2), outcomes.ravel()),
        measured_row=_number(key_rows, measured),
        measured_sample=_number(samples, measured),
        measured_weight=_real(1 / measured.groupby("sample")["fish"].transform("sum")),
        tagged_row=_number(key_rows, tagged),
        tagged_release=_number(releases, tagged),
        tagged_fish=_real(tagged["tagged"]),
        scan_landing=_whole(scans.index),
        scan_fish=_real(scans["fish"]),
        lot_starts=lot_starts,
        lot_catch=_whole(lots["catch"]),
        lot_tests=_whole(lots["tests"]),
        catch_season=_number(seasons, catches.to_frame(index=False)),
        catch_sample=_number(samples, catches.to_frame(index=False)),
        recapture_landing=_number(
            pd.MultiIndex.from_frame(landings[["factory", "landing"]]), recaptures
        ),
        find_starts=find_starts,
        find_row=_whole(finds["row"]),
        find_pair=_whole(finds["pair"]),
        table_cell=_number(cells, rows),
        table_release=_number(releases, rows),
        table_season=_number(seasons, rows),
        table_year_class=_positions(year_classes, rows["year_class"]),
    )
    return design, cells.to_frame(index=False)


def _make_keys(
    build: Workings, key_rows: pd.MultiIndex, year_classes: pd.Index, release_samples: pd.Series
) -> tuple[Keys, Urns, Urns]:
    """The keys, and the aged fish of the releases' samples and of the other samples.

    After `key_rows` comes a row for each year class, for recaptures aged by their own otolith.
    """
    rows = key_rows.to_frame(index=False).rename_axis("row").reset_index()
    aged = keyed_fish(build.fish)
    aged = aged[aged["sample"].isin(rows["sample"].unique())]
    aged = aged.assign(from_catch=~aged["sample"].isin(release_samples.unique()))
    urn = ["from_catch", "sample", "length_class"]
    kinds = aged.groupby([*urn, "year_class"]).size().rename("fish").reset_index()
    kinds = kinds.assign(urn=kinds.groupby(urn).ngroup(), kind=kinds.index)

    donors = rows.merge(kinds.drop_duplicates("urn"), on="sample", suffixes=("", "_aged"))
    distance = (donors["length_class"] - donors["length_class_aged"]).abs()
    donors = donors[distance == distance.groupby(donors["row"]).transform("min")]
    entries = donors[["row", "urn"]].merge(kinds, on="urn").sort_values(["row", "kind"])
    certain = np.arange(len(year_classes))
    row = np.append(entries["row"], len(rows) + certain)
    keys = Keys(
        starts=_whole(np.searchsorted(row, np.arange(len(rows) + len(certain) + 1))),
        kind=_whole(np.append(entries["kind"], np.full_like(certain, len(kinds)))),
        year_class=_whole(np.append(year_classes.get_indexer(entries["year_class"]), certain)),
        weight=_real(
            np.append(1 / entries.groupby("row")["fish"].transform("sum"), np.ones(len(certain)))
        ),
    )
    release, catch = kinds[~kinds["from_catch"]], kinds[kinds["from_catch"]]
    return keys, _urns(release["urn"], release["fish"]), _urns(catch["urn"], catch["fish"])

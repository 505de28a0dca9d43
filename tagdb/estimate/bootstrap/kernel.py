"""The compiled loop that redraws the records and sums them into a table.

It is written as plain loops over arrays that are allocated once, which both compiles and runs
fastest. It releases the interpreter's lock, so ordinary threads can share the replicates.
"""

import numpy as np
from numba import njit

from tagdb.estimate.bootstrap.design import Design, Keys, Urns

# Positions in `redrawn` and in a replicate's seeds.
RELEASE_KEYS, CATCH_KEYS, LENGTHS, LANDINGS, TESTS, RECAPTURES = range(6)

_HALF, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)
_STEP = np.uint64(0x9E3779B97F4A7C15)

# Unsigned indices spare numba its test for a negative one at every access.
_at = np.uint32


@njit(cache=True)
def _scramble(state: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014): 64 random bits from a counter."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@njit(cache=True)
def _redraw(urns: Urns, wanted: bool, fewer: int, state: np.uint64, counts: np.ndarray) -> None:
    """Fill `counts` by drawing, with replacement, `fewer` things than each urn holds.

    Drawing n - 1 and scaling up to n gives the unbiased variance p (1 - p) / (n - 1), which
    matters in length classes of a few fish (Rao and Wu 1988).
    """
    starts, kind_starts, kinds, observed = urns
    for urn in range(len(starts) - 1):
        first, last = kind_starts[urn], kind_starts[urn + 1]
        start, size = np.uint64(starts[urn]), np.uint64(starts[urn + 1] - starts[urn])
        if not wanted or last - first == 1 or size < 2:
            for kind in range(first, last):
                counts[_at(kind)] = observed[_at(kind)]
            continue
        for kind in range(first, last):
            counts[_at(kind)] = 0.0
        draws = np.int64(size) - fewer
        worth = size / draws
        for _ in range(draws // 2):
            state += _STEP
            bits = _scramble(state)
            counts[_at(kinds[start + ((bits >> _HALF) * size >> _HALF)])] += worth
            counts[_at(kinds[start + ((bits & _LOW) * size >> _HALF)])] += worth
        if draws % 2:
            state += _STEP
            counts[_at(kinds[start + ((_scramble(state) & _LOW) * size >> _HALF)])] += worth


@njit(cache=True)
def _poisson_of_one(state: np.uint64) -> float:
    chance = (_scramble(state) & _LOW) / 2.0**32
    count, term = 0.0, np.exp(-1.0)
    while chance > term:
        chance -= term
        count += 1
        term /= count
    return count


@njit(cache=True)
def _spread(
    keys: Keys,
    aged: np.ndarray,
    rows: np.ndarray,
    targets: np.ndarray,
    fish: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Fill `totals` (targets by year classes) with fish divided by their rows of the keys."""
    starts, kind, year_class, weight = keys
    totals.fill(0.0)
    for item in range(len(rows)):
        row, target, number = rows[item], _at(targets[item]), fish[item]
        for entry in range(_at(starts[row]), _at(starts[row + 1])):
            totals[target, _at(year_class[entry])] += (
                number * weight[entry] * aged[_at(kind[entry])]
            )


@njit(cache=True, nogil=True)
def run_replicates(d: Design, redrawn: np.ndarray, seeds: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` (replicates by released, scanned and recaptured by cells), which starts at 0."""
    split = len(d.release_aged.counts)
    aged = np.empty(split + len(d.catch_aged.counts) + 1)
    aged[-1] = 1.0
    measured, landings = np.empty(len(d.measured_row)), np.empty(len(d.landings.counts))
    tests = np.empty(len(d.tests.counts))
    catches, finds = np.empty(len(d.catch_season)), np.empty(len(d.find_row))
    released = np.empty((d.releases, d.year_classes))
    compositions = np.empty((d.samples, d.year_classes))
    scanned = np.empty((d.seasons, d.year_classes))
    recaptured = np.empty((d.releases * d.seasons, d.year_classes))
    # Plain integers, so that _redraw is compiled once and not for each constant.
    one_fewer, as_many = np.int64(1), np.int64(0)

    for n in range(len(seeds)):
        seed = seeds[n]
        _redraw(d.release_aged, redrawn[RELEASE_KEYS], one_fewer, seed[RELEASE_KEYS], aged[:split])
        _redraw(d.catch_aged, redrawn[CATCH_KEYS], one_fewer, seed[CATCH_KEYS], aged[split:])
        _redraw(d.measured, redrawn[LENGTHS], one_fewer, seed[LENGTHS], measured)
        _redraw(d.landings, redrawn[LANDINGS], as_many, seed[LANDINGS], landings)
        _redraw(d.tests, redrawn[TESTS], one_fewer, seed[TESTS], tests)

        _spread(d.keys, aged, d.tagged_row, d.tagged_release, d.tagged_fish, released)

        for kind in range(len(measured)):
            measured[kind] *= d.measured_weight[kind]
        _spread(d.keys, aged, d.measured_row, d.measured_sample, measured, compositions)
        for kind in range(0, len(tests), 2):
            tests[kind] /= d.tests.counts[kind]
        catches.fill(0.0)
        for scan in range(len(d.scan_fish)):
            fish = d.scan_fish[scan] * landings[_at(d.scan_landing[scan])]
            if d.scan_tests[scan] >= 0:
                fish *= tests[_at(d.scan_tests[scan])]
            catches[_at(d.scan_catch[scan])] += fish
        scanned.fill(0.0)
        for catch in range(len(catches)):
            season, sample = _at(d.catch_season[catch]), _at(d.catch_sample[catch])
            for year_class in range(d.year_classes):
                scanned[season, year_class] += catches[catch] * compositions[sample, year_class]

        finds.fill(0.0)
        state = seed[RECAPTURES]
        for tag in range(len(d.recapture_find)):
            times = landings[_at(d.recapture_landing[tag])]
            if redrawn[RECAPTURES]:
                state += _STEP
                times *= _poisson_of_one(state)
            finds[_at(d.recapture_find[tag])] += times
        _spread(d.keys, aged, d.find_row, d.find_pair, finds, recaptured)

        for row in range(len(d.table_cell)):
            cell, year_class = d.table_cell[row], d.table_year_class[row]
            release, season = d.table_release[row], d.table_season[row]
            out[n, 0, cell] = released[release, year_class]
            out[n, 1, cell] += scanned[season, year_class]
            out[n, 2, cell] += recaptured[release * d.seasons + season, year_class]

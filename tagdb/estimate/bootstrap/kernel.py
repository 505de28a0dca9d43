"""The compiled loop that redraws the records and sums them into a table.

It is written as plain loops over arrays that are allocated once, which both compiles and runs
fastest. It releases the interpreter's lock, so ordinary threads can share the replicates.
"""

import numpy as np
from numba import njit
from scipy.special import pdtr

from tagdb.estimate.bootstrap.design import Design, Keys, Urns

# Positions in `redrawn` and in a replicate's seeds.
RELEASE_KEYS, CATCH_KEYS, LENGTHS, LANDINGS, TESTS, RECAPTURES = range(6)

_HALF, _LOW = np.uint64(32), np.uint64(0xFFFFFFFF)
_STEP = np.uint64(0x9E3779B97F4A7C15)

# The Poisson distribution of mean 1, at 2^14 evenly spaced quantiles.
_POISSON = np.searchsorted(pdtr(np.arange(12), 1.0), (np.arange(2**14) + 0.5) / 2**14).astype(
    np.int8
)

# Unsigned indices spare numba its test for a negative one at every access.
_at = np.uint32

# Called only from compiled code, so without the wrappers for Python, which are slow to compile.
_inner = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")


@_inner
def _scramble(state: np.uint64) -> np.uint64:
    """SplitMix64 (Steele, Lea and Flood 2014): 64 random bits from a counter."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@_inner
def _draw(urns: Urns, fewer: int, state: np.uint64, tally: np.ndarray) -> None:
    """Count by kind what is drawn, with replacement: `fewer` things than each urn holds."""
    starts, kind_starts, kinds, _ = urns
    tally.fill(0)
    for urn in range(len(starts) - 1):
        start, size = np.uint64(starts[urn]), np.uint64(starts[urn + 1] - starts[urn])
        draws = max(np.int64(size) - fewer, 1)
        if kind_starts[urn + 1] - kind_starts[urn] == 1:
            tally[_at(kind_starts[urn])] = draws
            continue
        for _ in range(draws // 2):
            state += _STEP
            bits = _scramble(state)
            tally[_at(kinds[start + ((bits >> _HALF) * size >> _HALF)])] += 1
            tally[_at(kinds[start + ((bits & _LOW) * size >> _HALF)])] += 1
        state += _STEP
        tally[_at(kinds[start + ((_scramble(state) & _LOW) * size >> _HALF)])] += draws % 2


@_inner
def _redraw(urns: Urns, wanted: bool, state: np.uint64, tally: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with each kind's count, redrawn if wanted. `tally` is working space.

    Drawing n - 1 and scaling up to n gives the unbiased variance p (1 - p) / (n - 1), which
    matters in length classes of a few fish (Rao and Wu 1988).
    """
    starts, kind_starts, _, observed = urns
    if not wanted:
        for kind in range(len(observed)):
            out[kind] = observed[kind]
        return
    _draw(urns, np.int64(1), state, tally[: len(observed)])
    for urn in range(len(starts) - 1):
        size = starts[urn + 1] - starts[urn]
        worth = size / max(size - 1, 1)
        for kind in range(_at(kind_starts[urn]), _at(kind_starts[urn + 1])):
            out[kind] = tally[kind] * worth


@_inner
def _count_finds(
    starts: np.ndarray,
    landing: np.ndarray,
    times: np.ndarray,
    by_chance: bool,
    state: np.uint64,
    finds: np.ndarray,
) -> None:
    """Count each recapture as often as its landing was drawn, or a Poisson number of times."""
    for find in range(len(finds)):
        total = 0
        if by_chance:
            for tag in range(_at(starts[find]), _at(starts[find + 1])):
                state += _STEP
                total += times[_at(landing[tag])] * _POISSON[_scramble(state) >> np.uint64(50)]
        else:
            for tag in range(_at(starts[find]), _at(starts[find + 1])):
                total += times[_at(landing[tag])]
        finds[find] = total


@_inner
def _count_lots(
    starts: np.ndarray, landing: np.ndarray, fish: np.ndarray, times: np.ndarray, lots: np.ndarray
) -> None:
    """Count each landing's fish as often as it was drawn."""
    for lot in range(len(lots)):
        total = 0.0
        for scan in range(_at(starts[lot]), _at(starts[lot + 1])):
            total += fish[scan] * times[_at(landing[scan])]
        lots[lot] = total


@_inner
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


@njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")
def run_replicates(d: Design, redrawn: np.ndarray, seeds: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` (replicates by released, scanned and recaptured by cells), which starts at 0."""
    split = len(d.release_aged.counts)
    aged = np.empty(split + len(d.catch_aged.counts) + 1)
    aged[-1] = 1.0
    measured, tests = np.empty(len(d.measured_row)), np.empty(len(d.tests.counts))
    # Whole numbers are counted several times faster than floating-point ones.
    tally = np.empty(len(aged) + len(measured) + len(tests), np.int32)
    times = np.empty(len(d.landings.counts), np.int32)
    times.fill(1)
    lots = np.empty(len(d.lot_catch))
    catches, finds = np.empty(len(d.catch_season)), np.empty(len(d.find_row))
    released = np.empty((d.releases, d.year_classes))
    compositions = np.empty((d.samples, d.year_classes))
    scanned = np.empty((d.seasons, d.year_classes))
    recaptured = np.empty((d.releases * d.seasons, d.year_classes))

    for n in range(len(seeds)):
        seed = seeds[n]
        _redraw(d.release_aged, redrawn[RELEASE_KEYS], seed[RELEASE_KEYS], tally, aged[:split])
        _redraw(d.catch_aged, redrawn[CATCH_KEYS], seed[CATCH_KEYS], tally, aged[split:])
        _redraw(d.measured, redrawn[LENGTHS], seed[LENGTHS], tally, measured)
        _redraw(d.tests, redrawn[TESTS], seed[TESTS], tally, tests)
        if redrawn[LANDINGS]:
            _draw(d.landings, np.int64(0), seed[LANDINGS], times)

        _spread(d.keys, aged, d.tagged_row, d.tagged_release, d.tagged_fish, released)

        for kind in range(len(measured)):
            measured[kind] *= d.measured_weight[kind]
        _spread(d.keys, aged, d.measured_row, d.measured_sample, measured, compositions)
        _count_lots(d.lot_starts, d.scan_landing, d.scan_fish, times, lots)
        catches.fill(0.0)
        for lot in range(len(lots)):
            detected = d.lot_tests[lot]
            change = tests[detected] / d.tests.counts[detected] if detected >= 0 else 1.0
            catches[d.lot_catch[lot]] += lots[lot] * change
        scanned.fill(0.0)
        for catch in range(len(catches)):
            season, sample = _at(d.catch_season[catch]), _at(d.catch_sample[catch])
            for year_class in range(d.year_classes):
                scanned[season, year_class] += catches[catch] * compositions[sample, year_class]

        _count_finds(
            d.find_starts, d.recapture_landing, times, redrawn[RECAPTURES], seed[RECAPTURES], finds
        )
        _spread(d.keys, aged, d.find_row, d.find_pair, finds, recaptured)

        for row in range(len(d.table_cell)):
            cell, year_class = d.table_cell[row], d.table_year_class[row]
            release, season = d.table_release[row], d.table_season[row]
            out[n, 0, cell] = released[release, year_class]
            out[n, 1, cell] += scanned[season, year_class]
            out[n, 2, cell] += recaptured[release * d.seasons + season, year_class]

"""Times 1,000 full bootstrap replicates on the full-size simulated programme, against NumPy.

    python -m tests.benchmarks.bootstrap

Both start from the same arrays and end with the same sums. The NumPy version works on blocks of
replicates with sparse matrix products, and is timed with each of NumPy's two ways to redraw.
"""

import os
import sys
import time
import tracemalloc
from dataclasses import replace

import numpy as np
from scipy import sparse

from tagdb.estimate.bootstrap.design import make_design
from tagdb.estimate.bootstrap.merkan import bootstrap
from tagdb.estimate.bootstrap.replicates import FULL as SOURCES
from tagdb.estimate.bootstrap.replicates import draw_replicates
from tagdb.simulate.design import FULL
from tagdb.simulate.programme import simulate
from tagdb.table.build import build
from tagdb.table.settings import Settings

REPLICATES = 1000
BLOCK = 25


def summing(targets, count, weights=None):
    """The matrix that adds each row into its target."""
    weights = np.ones(len(targets)) if weights is None else weights
    return sparse.csr_array((weights, (targets, np.arange(len(targets)))), (count, len(targets)))


def by_multinomial(urns, fewer):
    sizes, widths = np.diff(urns.starts), np.diff(urns.kind_starts)
    draws = np.maximum(sizes - fewer, 1)
    urn = np.repeat(np.arange(len(sizes)), widths)
    column = np.arange(len(urn)) - urns.kind_starts[urn]
    chances = np.zeros((len(sizes), widths.max()))
    chances[urn, column] = urns.counts / sizes[urn]
    worth = (sizes / draws)[urn, None]
    return lambda rng: rng.multinomial(draws, chances, (BLOCK, len(sizes))).T[column, urn] * worth


def by_indices(urns, fewer):
    sizes, kinds = np.diff(urns.starts), len(urns.counts)
    draws = np.maximum(sizes - fewer, 1)
    start, size = np.repeat(urns.starts[:-1], draws), np.repeat(sizes, draws).astype(float)
    worth = np.repeat(sizes / draws, np.diff(urns.kind_starts))[:, None]
    offsets = kinds * np.arange(BLOCK)[:, None]

    def redraw(rng):
        drawn = urns.kinds[start + (rng.random((BLOCK, len(start))) * size).astype(np.intp)]
        counts = np.bincount((drawn + offsets).ravel(), minlength=BLOCK * kinds)
        return counts.reshape(BLOCK, kinds).T * worth

    return redraw


def spreading(d, rows, targets, count):
    """Each pair of an item and a key entry, and the matrix that sums them by target and class."""
    widths = np.diff(d.keys.starts)[rows]
    item = np.repeat(np.arange(len(rows)), widths)
    entry = np.arange(len(item)) + np.repeat(d.keys.starts[rows] - widths.cumsum() + widths, widths)
    target = targets[item] * d.year_classes + d.keys.year_class[entry]
    return item, d.keys.kind[entry], summing(target, count * d.year_classes, d.keys.weight[entry])


def numpy_replicates(d, redrawing):
    rng, classes = np.random.default_rng(1), d.year_classes
    release, catch, measured, tests = (
        redrawing(urns, 1) for urns in (d.release_aged, d.catch_aged, d.measured, d.tests)
    )
    landings = by_indices(d.landings, 0)
    tagged_item, tagged_kind, to_releases = spreading(d, d.tagged_row, d.tagged_release, d.releases)
    length_item, length_kind, to_samples = spreading(
        d, d.measured_row, d.measured_sample, d.samples
    )
    find_item, find_kind, to_pairs = spreading(d, d.find_row, d.find_pair, d.releases * d.seasons)
    to_lots = sparse.csr_array((d.scan_fish, d.scan_landing, d.lot_starts))
    to_catches = summing(d.lot_catch, len(d.catch_season))
    to_seasons = summing(d.catch_season, d.seasons)
    to_finds = sparse.csr_array(
        (np.ones(len(d.recapture_landing)), d.recapture_landing.copy(), d.find_starts.copy()),
        (len(d.find_row), len(d.landings.counts)),
    )
    to_finds.sum_duplicates()
    to_cells = summing(d.table_cell, d.cells)
    first_rows = np.unique(d.table_cell, return_index=True)[1]
    release_of_cell = (d.table_release * classes + d.table_year_class)[first_rows]
    pair_of_row = (d.table_release * d.seasons + d.table_season) * classes + d.table_year_class
    ones = np.ones((1, BLOCK))

    blocks = []
    for _ in range(REPLICATES // BLOCK):
        aged, times = np.vstack([release(rng), catch(rng), ones]), landings(rng)
        lengths = measured(rng) * d.measured_weight[:, None]
        efficiency = np.vstack([tests(rng) / np.maximum(d.tests.counts, 1)[:, None], ones])
        released = to_releases @ (d.tagged_fish[tagged_item, None] * aged[tagged_kind])
        compositions = to_samples @ (lengths[length_item] * aged[length_kind])
        catches = to_catches @ ((to_lots @ times) * efficiency[d.lot_tests])
        fish = compositions.reshape(-1, classes, BLOCK)[d.catch_sample] * catches[:, None]
        scanned = (to_seasons @ fish.reshape(len(fish), -1)).reshape(-1, classes, BLOCK)
        recaptured = to_pairs @ ((to_finds @ times)[find_item] * aged[find_kind])
        blocks.append(
            [
                released[release_of_cell].T,
                (to_cells @ scanned[d.table_season, d.table_year_class]).T,
                (to_cells @ recaptured[pair_of_row]).T,
            ]
        )
    return np.concatenate(blocks, axis=1)


def measure(name, run):
    """The best of three; memory is traced in a run of its own, since tracing slows it."""
    clocks = []
    for _ in range(3):
        wall, cpu = time.perf_counter(), time.process_time()
        result = run()
        clocks.append((time.perf_counter() - wall, time.process_time() - cpu))
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    wall, cpu = np.min(clocks, axis=0)
    print(f"{name:<42} {wall:7.3f} s {cpu:7.3f} s CPU {peak / 1e6:6.0f} MB")
    return wall, cpu, result


def main():
    # The conveyor tags' reads are no part of a table, and are never fetched for one.
    records = simulate(replace(FULL, conveyor_reads=20_000)).records
    built = build(records, Settings(scale_by_efficiency=True))
    *_, (design, _) = measure("arrays from the records", lambda: make_design(built, built.table))
    print(
        f"{len(built.releases):,} releases, {len(design.landings.counts):,} landings,"
        f" {len(design.recapture_landing):,} recaptures, {len(design.measured.kinds):,} measured and"
        f" {len(design.release_aged.kinds) + len(design.catch_aged.kinds):,} aged fish"
    )

    def compiled(threads, replicates=REPLICATES):
        return draw_replicates(design, SOURCES, replicates=replicates, seed=1, threads=threads)

    start = time.process_time()
    compiled(1, replicates=1)
    print(
        f"compiling the kernel, or loading it from the cache: {time.process_time() - start:.1f} s"
    )

    cores = os.cpu_count()
    _, one_cpu, _ = measure("numba, 1 thread", lambda: compiled(1))
    threaded, _, ours = measure(f"numba, {cores} threads", lambda: compiled(cores))
    rivals = [
        measure(f"NumPy, {way.__name__}", lambda way=way: numpy_replicates(design, way))
        for way in (by_multinomial, by_indices)
    ]
    measure("whole command: all sources, and summaries", lambda: bootstrap(built))

    common = ours[2].mean(axis=0) > 20
    for *_, theirs in rivals:
        first, second = ours[..., common], theirs[..., common]
        se = np.sqrt((first.var(axis=1) + second.var(axis=1)) / REPLICATES)
        assert (np.abs(first.mean(axis=1) - second.mean(axis=1)) < 4.5 * se).all()
        np.testing.assert_allclose(first.std(axis=1), second.std(axis=1), rtol=0.15)
    wall, cpu = (min(rival[part] for rival in rivals) for part in (0, 1))
    print(f"The means and standard deviations agree in {common.sum()} cells.")
    print(f"Against the faster NumPy: {cpu / one_cpu:.1f} times in CPU on one thread,", end=" ")
    print(f"{wall / threaded:.1f} times by the clock on {cores}.")
    if sys.platform == "linux":
        import resource

        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(f"Peak memory of the whole process, the simulation included: {peak:.0f} MB")


if __name__ == "__main__":
    main()

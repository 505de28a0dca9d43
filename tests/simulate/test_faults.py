import pandas as pd
import pytest

from tagdb.errors import UsageError
from tagdb.quality.rule_files import read_rules
from tagdb.simulate.design import TINY
from tagdb.simulate.faults import KINDS, USUAL_FAULTS, Fault, with_faults
from tagdb.simulate.programme import simulate
from tests.benchmarks.detection import stray_errors, trial, verdict_on

# Sizes that any seed should show; the benchmark measures the milder ones.
GROSS = {"efficiency.drop": 0.1, "efficiency.recapture_rate": 0.0, "alk.outlier": 10}


@pytest.fixture(scope="module")
def clean():
    return simulate(seed=2)


def test_every_check_of_the_records_has_a_fault():
    checks = {check.id for check in read_rules().checks}
    planted = {Fault(name).check for name in KINDS}
    assert {check for check in checks if not check.startswith("table.")} <= planted <= checks


def test_a_clean_programme_has_no_open_error(clean):
    assert verdict_on(clean).open_errors == ()


def test_each_usual_fault_is_found_where_it_was_planted_and_no_error_elsewhere(clean):
    faults = [Fault(fault.name, GROSS.get(fault.name)) for fault in USUAL_FAULTS]
    outcomes, verdict = trial(clean, faults, seed=1, all_checks=True)
    assert [planted for _, found, planted in outcomes if not found] == []
    assert stray_errors(outcomes, verdict) == []


@pytest.mark.parametrize(
    "sizes",
    [
        {"coverage.scanned_share": 0.1, "coverage.age_mismatch": 0.1, "coverage.sample_size": 0.02},
        {"table.years_out_trend": 0.4, "coverage.area_shift": 0.7},
        {"table.mixing": 0.1},
    ],
)
def test_faults_of_a_whole_year_are_found(clean, sizes):
    outcomes, _ = trial(clean, [Fault(*fault) for fault in sizes.items()], seed=1)
    assert [planted for _, found, planted in outcomes if not found] == []


def test_the_size_of_a_dead_antenna_is_its_landings_and_the_clean_programme_is_untouched():
    clean = simulate(TINY)
    before = {factory: laps.copy() for factory, laps in clean.fieldwork.conveyor_reads.items()}
    faulty = with_faults(clean, [Fault("efficiency.conveyor_gap", size=3)])
    (factory,) = faulty.planted["subject"]

    def days(laps):
        return len(set(laps[factory] // 86_400_000))

    assert days(faulty.fieldwork.conveyor_reads) == days(before) - 3
    assert days(clean.fieldwork.conveyor_reads) == days(before)
    assert clean.planted.empty


def test_the_seed_decides_where_faults_fall():
    clean, faults = simulate(TINY), [Fault("integrity.mean_weight")] * 3
    first, again, other = (with_faults(clean, faults, seed=seed).planted for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert set(first["subject"]) != set(other["subject"])
    assert first["subject"].is_unique


def test_wrong_names_sizes_and_numbers_of_faults_are_explained():
    with pytest.raises(UsageError, match=r"Did you mean alk\.hole"):
        Fault("alk.holes")
    with pytest.raises(UsageError, match="the efficiency: give 0 to 1, not 40"):
        Fault("efficiency.low", size=40)
    with pytest.raises(UsageError, match=r"no room for efficiency\.low"):
        with_faults(simulate(TINY), [Fault("efficiency.low")] * 10)

import pandas as pd
import pytest

from tagdb.codes.stock import Stock
from tests.quality.by_hand import check, tag_table
from tests.quality.fishery import fishery, landing, out_of_order, season

STRAYS = [("NO01", "2016-09-05 10:00"), ("NO01", "2016-09-06 01:00")]


def test_recaptures_between_two_landings_are_one_missing_report():
    records = fishery(landing(found=3), landing(day="2016-09-10"), strays=STRAYS)
    outcome = check("coverage.read_without_landing", records)
    (finding,) = outcome.findings
    assert (outcome.checked, outcome.failed) == (5, 2)
    assert (finding.severity, finding.title) == ("error", "NO01, 5 to 6 September 2016")
    assert "2 recaptures: T0 and T1" in finding.message


def test_a_reported_landing_parts_two_missing_ones():
    strays = [("NO01", "2016-08-20 10:00"), *STRAYS]
    assert (
        len(check("coverage.read_without_landing", fishery(landing(), strays=strays)).findings) == 2
    )


def test_a_read_just_after_a_landing_belongs_to_it():
    records = fishery(landing(), strays=[("NO01", "2016-09-01 17:59")])
    assert check("coverage.read_without_landing", records).status == "passed"


@pytest.mark.parametrize(
    "decided", [[out_of_order("2016-09-05", "2016-09-06")], [{"experiment": "E1"}]]
)
def test_stray_recaptures_that_are_excluded_are_resolved(decided):
    records = fishery(landing(), strays=STRAYS, exclusions=decided)
    (finding,) = check("coverage.read_without_landing", records).findings
    assert finding.resolution.decision == 1


@pytest.mark.parametrize(
    ("lacks", "says"),
    [
        ({"sample": None}, "no sample: used the pool of 2016 Q3"),
        ({"mean_weight_g": None}, "no mean weight: used 400 g from C1"),
        ({"sample": None, "day": "2016-12-01"}, "left out"),
    ],
)
def test_an_incomplete_landing_says_what_was_borrowed(lacks, says):
    records = fishery(landing(), landing(**lacks))
    (finding,) = check("coverage.landing_without_sample", records).findings
    assert (finding.subject, finding.year) == ("L1", 2016)
    assert says in finding.message


def test_landings_that_wait_for_one_sample_are_one_finding():
    records = fishery(landing(), *season("NO01", [0, 0], sample="LATE"))
    (finding,) = check("coverage.landing_without_sample", records).findings
    assert finding.subject == "LATE"
    assert finding.message.startswith("Landings L1 and L2 (800 t)")


def test_complete_landings_borrow_nothing():
    assert check("coverage.landing_without_sample", fishery(landing())).status == "passed"


TWO_YEARS = [landing(), landing("GB01"), landing(day="2017-08-01")]


def test_a_factory_of_last_year_without_landings_is_missing():
    (finding,) = check("coverage.factory_missing", fishery(*TWO_YEARS)).findings
    assert (finding.subject, finding.year) == ("GB01", 2017)


def test_a_factory_is_not_missing_before_its_season():
    now = pd.Timestamp("2017-08-15", tz="UTC")
    outcome = check("coverage.factory_missing", fishery(*TWO_YEARS), now=now)
    assert (outcome.status, outcome.reason) == ("passed", "the factory's season has not begun")


@pytest.mark.parametrize(("role", "missing"), [("conveyor", ["IS01"]), ("test", [])])
def test_a_reader_at_work_calls_for_landings_but_a_test_does_not(role, missing):
    tag = {"tag": "X", "factory": "IS01"}
    reads = [tag | {"read_at": pd.Timestamp("2016-10-01")}]
    records = fishery(landing(found=1), reads=reads, reference_tags=[tag | {"role": role}])
    assert [f.subject for f in check("coverage.factory_missing", records).findings] == missing


def years_with(north, *, landings=40):
    """A year for each share of landings from the north."""
    return fishery(
        *(
            landing(day=f"{year}-09-01", area="27.2.a" if n < share * landings else "27.4.a")
            for year, share in enumerate(north, 2016)
            for n in range(landings)
        )
    )


def test_only_the_year_whose_areas_moved_is_found():
    (finding,) = check("coverage.area_shift", years_with([0.25, 0.25, 0.85, 0.25])).findings
    assert finding.year == 2018
    assert finding.message.startswith("60% of the scanned fish")


def test_a_small_shift_or_one_among_few_landings_passes():
    assert check("coverage.area_shift", years_with([0.25, 0.5, 0.3])).status == "passed"
    assert (
        check("coverage.area_shift", years_with([0.25, 0.25, 0.75], landings=4)).status == "passed"
    )


def test_two_years_do_not_show_which_one_shifted():
    assert check("coverage.area_shift", years_with([0, 1])).status == "not evaluated"


def stock_with(catch):
    frame = pd.DataFrame([catch], index=[2016], dtype=float)
    return Stock(*[frame] * 7, surveys=())


@pytest.mark.parametrize(("thousands", "status"), [(10_000, "passed"), (10_001, "failed")])
def test_the_scanned_share_counts_each_fish_once_and_sums_the_plus_group(thousands, status):
    cells = [(2010, 1e6), (2004, 6e5), (2003, 4e5)]
    table = tag_table([(i, 2016, c, k, 100, 1, 2) for i in (2014, 2015) for c, k in cells])
    stock = stock_with({1: 50_000, 6: thousands, 12: 10_000})
    assert check("coverage.scanned_share", table, stock=stock).status == status


def test_the_scanned_share_needs_a_catch():
    table = tag_table([(2016, 2017, 2010, 1e6, 100, 1, 2)])
    assert "--stock" in check("coverage.scanned_share", table).reason
    assert (
        check("coverage.scanned_share", table, stock=stock_with({7: 5})).status == "not evaluated"
    )


def by_age(released, scanned):
    pairs = enumerate(zip(released, scanned, strict=True), 2)
    return tag_table([(2015, 2016, 2015 - age, k, n, 1, 2) for age, (n, k) in pairs])


def test_ages_common_in_the_catch_and_scarce_among_the_tagged_are_named():
    table = by_age([50, 100, 450, 400], [25e4, 25e4, 25e4, 25e4])
    (finding,) = check("coverage.age_mismatch", table).findings
    assert "ages 2 and 3" in finding.message
    assert "20% at age 2 and 40% at age 3" in finding.message


def test_an_age_that_is_rare_in_the_catch_too_is_no_mismatch():
    table = by_age([1, 333, 333, 333], [2e4, 33e4, 33e4, 32e4])
    assert check("coverage.age_mismatch", table).status == "passed"


def test_the_records_show_a_common_year_class_that_was_never_tagged():
    young = [{"sample": "C1", "caught_on": "2016-09-01", "age": 4}]
    (finding,) = check("coverage.age_mismatch", fishery(landing(), samples=young)).findings
    assert "0% at age 3" in finding.message


def test_ages_with_under_four_recaptures_in_all_are_one_finding_per_release():
    recaptured = {2013: (2, 1.9), 2012: (0, 0), 2011: (2, 2), 2000: (0, 0)}
    rows = [
        (2015, 2016 + n, year_class, 1e6, 100, r, 2)
        for year_class, by_year in recaptured.items()
        for n, r in enumerate(by_year)
    ]
    same_year = (2015, 2015, 2012, 1e6, 100, 9, 2)
    (finding,) = check("coverage.sample_size", tag_table([*rows, same_year])).findings
    assert (finding.year, finding.message[-13:]) == (2015, "ages 2 and 3.")


def test_four_recaptures_are_enough():
    table = tag_table([(2015, 2016, 2010, 1e6, 100, 4, 2)])
    assert check("coverage.sample_size", table).status == "passed"

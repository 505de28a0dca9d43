"""What must hold for any programme."""

import tempfile
from datetime import date
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tagdb
from tagdb.table.build import build
from tagdb.table.exclusion import Exclusion, with_exclusion
from tagdb.table.settings import Settings
from tests.pocket import FILES, TAGS, write
from tests.quality.by_hand import records

LENGTHS = st.integers(280, 400)
FISH = st.lists(st.fixed_dictionaries({"length_mm": LENGTHS, "age": st.integers(2, 7)}), min_size=1)
DAYS = range(1, 6)


@st.composite
def programmes(draw):
    """Records, and for each day of September 2016 its landing's fish and recaptured tags."""
    lengths = draw(st.lists(LENGTHS, min_size=1, max_size=12))
    found_on = [draw(st.sampled_from([None, *DAYS])) for _ in lengths]
    tonnes = {day: draw(st.integers(1, 900)) for day in DAYS}
    catch = [fish | {"sample": "C1", "caught_on": "2016-09-01"} for fish in draw(FISH)]
    made = records(
        samples=draw(FISH) + catch,
        releases=[{"length_mm": length} for length in lengths],
        landings=[{"day": f"2016-09-0{day}", "weight_g": tonnes[day] * 10**6} for day in DAYS],
        reads=[
            {"tag": f"T{number}", "read_at": f"2016-09-0{day} 12:00"}
            for number, day in enumerate(found_on)
            if day
        ],
    )
    return made, {day: (tonnes[day] * 2500, found_on.count(day)) for day in DAYS}


@settings(max_examples=25)
@given(programmes(), st.booleans())
def test_releases_and_recaptures_sum_to_whole_fish(programme, smooth):
    made, days = programme
    table = build(made, Settings(smooth_keys=smooth)).table
    assert table["released"].sum() == pytest.approx(len(made.releases))
    assert table["recaptured"].sum() == pytest.approx(sum(tags for _, tags in days.values()))


@settings(max_examples=25)
@given(programmes(), st.integers(2, 5), st.integers(0, 3))
def test_an_exclusion_moves_scanned_fish_and_recaptures_together(programme, first, more):
    made, days = programme
    period = Exclusion("NO01", date(2016, 9, first), date(2016, 9, first + more))
    left = [days[day] for day in DAYS if not first <= day <= first + more]
    before, after = build(made), build(with_exclusion(made, period))
    share_left = sum(fish for fish, _ in left) / sum(fish for fish, _ in days.values())
    assert after.table["scanned"].tolist() == pytest.approx(before.table["scanned"] * share_left)
    assert after.table["recaptured"].sum() == pytest.approx(sum(tags for _, tags in left))
    assert after.table["released"].equals(before.table["released"])


def table_from(files):
    with tempfile.TemporaryDirectory() as scratch:
        programme = tagdb.open(Path(scratch) / "db")
        for number, text in enumerate([FILES["factories"], *files]):
            programme.load(write(Path(scratch) / f"{number}.csv", text))
        return programme.table()


AWKWARD_SUMS = {
    "samples": FILES["samples"] + "C16,3,2016-09-01,32,310,5\nR15,6,2015-05-15,34,351,4\n",
    "releases": FILES["releases"],
    "landings": FILES["landings"].replace(",400,", ",377.7,")
    + "L3,NO71,2016-09-01 08:00,2016-09-01 19:00,123457,391,C16\n",
    "reads": FILES["reads"] + f"{TAGS[1]},NO71,2016-09-01 17:00\n{TAGS[0]},GB71,2016-09-02 10:00\n",
}


@pytest.fixture(scope="module")
def in_one_go():
    return table_from(AWKWARD_SUMS.values())


@settings(max_examples=6)
@given(st.randoms(use_true_random=False))
def test_the_order_of_loads_and_lines_changes_no_bit_of_the_table(in_one_go, random):
    files = []
    for text in AWKWARD_SUMS.values():
        header, *lines = text.splitlines(keepends=True)
        random.shuffle(lines)
        cut = random.randrange(1, len(lines))
        files += [header + "".join(lines[: cut + 1]), header + "".join(lines[cut:])]
    random.shuffle(files)
    assert table_from(files).equals(in_one_go)

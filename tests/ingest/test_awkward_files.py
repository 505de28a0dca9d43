"""Faults that people in the field have reported in other tools, from the reference data."""

import pytest

from tests.ingest.reading import read_file

LOADS = {
    "rectangle-like-a-number": {"rectangle": ["45E9", "44E8"], "area": ["27.4.a"] * 2},
    "one-tag-four-spellings": {"tag": ["989001003052874"] * 4, "antenna": ["1"] * 4},
    "length-in-metres": {"length_mm": [290, 570]},
    "missing-code-and-plus-group": {
        "weight_g": [None, 402, 590, 410],
        "age": [5, None, 12, 6],
        "plus_group": [False, False, True, False],
        "length_mm": [340, 360, 410, None],
    },
    "clock-change": {"line": [2, 3]},
    "reason-with-commas-and-markup": {"reason": ["=1+1, noise, <b>belt</b> motor"]},
    "norwegian-excel": {"factory": ["NO71"], "weight_g": [1_204_500_000], "line": [4]},
}


@pytest.mark.parametrize("name", LOADS)
def test_an_awkward_file_gives_the_right_records(reference, name):
    outcome = read_file(reference / "awkward" / f"{name}.csv")
    assert not outcome.problems
    assert {column: outcome.values(column) for column in LOADS[name]} == LOADS[name]


@pytest.mark.parametrize(
    ("name", "line", "says"),
    [
        ("tag-ruined-by-a-spreadsheet", 2, "column as text"),
        ("length-in-two-units", 3, "looks like millimetres"),
        ("day-or-month", None, "--dates"),
    ],
)
def test_an_awkward_file_is_refused_for_the_right_reason(reference, name, line, says):
    outcome = read_file(reference / "awkward" / f"{name}.csv")
    assert says in outcome.message
    assert outcome.problems[0].line == line

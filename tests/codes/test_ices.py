import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagdb.codes.ices import (
    canonical_area,
    canonical_rectangle,
    rectangle_at,
    rectangle_bounds,
    rectangle_centre,
)


@pytest.mark.parametrize(
    ("canonical", "spellings"),
    {
        "27.4.a": ["IVa", "iva", "IV a", "4a", "4.A", "27.4.a", "27.4a", "ICES Division 4.a"],
        "27.8": ["VIII", "8", "27.8"],
        "27.7.j": ["VIIj"],
        "27.5.b.1": ["Vb1", "27.5.b.1"],
        "27.3.a.20": ["IIIa20"],
    }.items(),
)
def test_an_area_has_one_spelling(canonical, spellings):
    assert {canonical_area(spelling) for spelling in spellings} == {canonical}


@pytest.mark.parametrize("text", ["IVd", "XV", "11", "North Sea", "IVa+IVb", "27"])
def test_what_is_not_one_area_is_refused(text):
    with pytest.raises(ValueError, match="not an ICES area"):
        canonical_area(text)


@pytest.mark.parametrize(
    ("latitude", "longitude", "rectangle"),
    [
        (54, 3, "37F3"),
        (58.25, -0.5, "45E9"),
        (70.2, 30.5, "69J0"),
        (36, -44, "01A0"),
        (35, 0, None),
    ],
)
def test_a_position_gives_its_rectangle(latitude, longitude, rectangle):
    assert rectangle_at(latitude, longitude) == rectangle


@given(st.integers(3600, 8549), st.integers(-4400, 6899))
def test_a_position_lies_within_its_rectangle(north_of, east_of):
    rectangle = rectangle_at(north_of / 100, east_of / 100)
    south, north, west, east = rectangle_bounds(rectangle)
    assert south <= north_of / 100 < north
    assert west <= east_of / 100 < east
    assert rectangle_at(*rectangle_centre(rectangle)) == rectangle


@pytest.mark.parametrize("ruined", ["4.5E+10", "45000000000"])
def test_a_rectangle_that_became_a_number_says_so(ruined):
    with pytest.raises(ValueError, match="column as text"):
        canonical_rectangle(ruined)


@pytest.mark.parametrize("text", ["45I1", "45A4", "00E9", "5E9"])
def test_a_rectangle_off_the_grid_is_refused(text):
    with pytest.raises(ValueError, match="not an ICES rectangle"):
        canonical_rectangle(text)

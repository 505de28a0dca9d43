from datetime import timedelta

import pytest

from tagdb.codes.zones import canonical_zone, country_zone, time_zone


@pytest.mark.parametrize(
    ("country", "zone"),
    [
        ("NO", "Europe/Oslo"),
        ("nor", "Europe/Oslo"),
        ("Iceland", "Atlantic/Reykjavik"),
        ("Scotland", "Europe/London"),
        ("FO", "Atlantic/Faroe"),
        ("ES", "Europe/Madrid"),
        ("RU", None),
        ("Atlantis", None),
    ],
)
def test_a_country_gives_its_zone_only_if_that_is_clear(country, zone):
    assert country_zone(country) == zone


def test_a_zone_is_found_in_any_case_and_a_slip_gets_a_suggestion():
    assert canonical_zone("europe/oslo") == "Europe/Oslo"
    with pytest.raises(ValueError, match="Did you mean Europe/Oslo"):
        canonical_zone("Europe/Olso")


@pytest.mark.parametrize(("text", "hours"), [("+01:00", 1), ("UTC-7", -7), ("+0530", 5.5)])
def test_a_fixed_offset_serves_as_a_zone(text, hours):
    assert time_zone(text).utcoffset(None) == timedelta(hours=hours)

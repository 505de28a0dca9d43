from tests.released.interface import offered, recorded


def test_everything_that_was_offered_still_is_and_nothing_is_offered_by_accident():
    """If an addition is meant, for good: python -m tests.released.interface"""
    now, promised = offered(), recorded()
    changes = {"gone": sorted(promised - now), "new": sorted(now - promised)}
    assert changes == {"gone": [], "new": []}

from tests.released.interface import offered, recorded


def test_everything_that_was_offered_still_is():
    assert sorted(recorded() - offered()) == []


def test_nothing_is_offered_by_accident():
    """If it is meant, for good: python -m tests.released.interface"""
    assert sorted(offered() - recorded()) == []

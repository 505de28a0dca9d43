import pytest

from tests.pocket import write
from tests.report import trio


@pytest.fixture(scope="package")
def decided(tmp_path_factory):
    """The trio's folder, with its page and workbook: frozen, and then IS71 excluded.

    Load 9 is undone, and decision 1 revoked.
    """
    folder = tmp_path_factory.mktemp("trio")
    programme = trio.loaded(folder)
    programme.load(write(folder / "mistake.csv", "factory,country\nFO71,FO\n"))
    programme.undo(9)
    programme.exclude(tag=trio.TAGS[-1], reason="second thoughts")
    programme.revoke(1)
    programme.freeze("spring")
    programme.exclude(
        factory="IS71",
        first_day="2016-01-01",
        last_day="2016-12-31",
        reason=trio.REASON,
        author=trio.AUTHOR,
    )
    programme.report(folder / "report.html")
    programme.report(folder / "report.xlsx")
    return folder

import hashlib

import openpyxl
import pandas as pd
import pytest

from tests.report import trio


@pytest.fixture(scope="module")
def sheets(decided):
    return pd.read_excel(decided / "report.xlsx", sheet_name=None, engine="openpyxl")


def test_the_table_and_the_index_are_numbers_as_worked_by_hand(sheets):
    assert sheets["table"].values.tolist() == [[2015, 2016, 2012, 1_500_000, 1000, 12, 2]]
    assert sheets["index"]["estimate"].item() == pytest.approx(999 * 1_499_999 / 10)
    assert sheets["index change"]["change"].item() == pytest.approx(-0.25, abs=1e-6)


def test_scanning_is_summed_by_factory_quarter_and_area(sheets):
    columns = ["factory", "quarter", "area", "tonnes", "fish", "recaptured"]
    assert sheets["scanning"][columns].values.tolist() == [
        ["GB71", 3, "27.6.a", 200, 500_000, 6],
        ["NO71", 3, "27.4.a", 250, 625_000, 6],
        ["NO71", 4, "27.4.a", 150, 375_000, 0],
    ]


def test_a_finding_comes_with_its_decision_and_its_failing_rows(sheets):
    low = sheets["findings"].set_index("check").loc["efficiency.low"]
    assert low[["subject", "resolved", "decision"]].tolist() == ["IS71", True, 2]
    assert sheets["efficiency.low"][["subject", "tags_detected"]].values.tolist() == [["IS71", 80]]


def test_every_load_has_its_hash_and_state(sheets, decided):
    loads = sheets["loads"].set_index("file")
    assert loads["state"].value_counts().to_dict() == {"in force": 8, "undone": 1}
    digest = hashlib.sha256((decided / "in" / "releases.csv").read_bytes()).hexdigest()
    assert loads.loc["releases.csv", "sha256"] == digest


def test_users_text_is_never_a_formula(decided):
    book = openpyxl.load_workbook(decided / "report.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {trio.REASON, trio.AUTHOR} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]

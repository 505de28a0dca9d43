import io
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tagdb.errors import TagdbError
from tests.ingest.reading import TAG, read_parts, reader

READS = [
    ["Reads, week 37"],
    [],
    ["", "tag", "factory", "antenna", "read_at"],
    ["", int(TAG), "NO71", 1, datetime(2023, 9, 14, 8, 0, 1)],
    [],
    ["", TAG, "NO71", "01", datetime(2023, 9, 15)],
]
LANDING = ["landing", "factory", "date", "weight_t", "mean_weight_g"]
DAY = date(2023, 9, 14)


@pytest.fixture
def read(tmp_path):
    return reader(tmp_path)


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def xlsx(merge=None, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        if merge:
            sheet.merge_cells(merge)
    return saved(book)


def xls(**sheets):
    book, stamp = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == "#REF!":
                    sheet.row(row).set_cell_error(column, cell)
                else:
                    sheet.write(row, column, cell, *[stamp] * isinstance(cell, date))
    return saved(book)


def ods(**sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for cells in rows:
            row = table.TableRow()
            for cell in cells or [""]:
                row.addElement(ods_cell(cell))
            sheet.addElement(row)
        book.spreadsheet.addElement(sheet)
    return saved(book)


def ods_cell(value):
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    if value == "#REF!":  # as LibreOffice marks an error
        extension = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0"
        cell.setAttribute("stringvalue", "")
        cell.setAttrNS(extension, "value-type", "error")
    return cell


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_number_and_date_cells_give_the_records_of_the_clean_file(read, save):
    outcome = read(save(week=READS), name="misnamed.csv")
    assert outcome.values("tag") == [TAG, TAG]
    assert outcome.values("antenna") == ["1", "1"]
    assert outcome.times("read_at") == ["2023-09-14 06:00:01", "2023-09-14 22:00:00"]
    assert outcome.values("line") == [4, 6]
    assert "without a time" not in outcome.notes


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_an_error_cell_is_a_problem_and_not_a_blank(read, save):
    outcome = read(save(one=[LANDING, [1, "NO71", DAY, 412, 380], [2, "NO71", DAY, 412, "#REF!"]]))
    assert outcome.places == [(3, "mean_weight_g")]
    assert outcome.problems[0].value == "#REF!"


def test_a_formula_that_was_never_calculated_is_a_problem(read):
    assert "recalculate" in read(xlsx(one=[LANDING, [1, "NO71", DAY, 412, "=1+1"]])).message


def test_a_number_cell_is_never_ambiguous_but_a_text_cell_can_be(read):
    outcome = read(xlsx(one=[LANDING, [1, "NO71", DAY, 1.204], [2, "NO71", DAY, "3,5"]]))
    assert outcome.values("weight_g") == [1_204_000, 3_500_000]
    assert "--decimal" in read(xlsx(one=[LANDING, [1, "NO71", DAY, "1.204"]])).message


def test_a_tag_too_long_for_a_number_cell_is_refused(read):
    rows = [["tag", "role", "factory"], [8000000012345678, "test", "NO71"]]
    assert "column as text" in read(xlsx(one=rows)).message


def test_time_cells_are_joined_to_the_date(read):
    rows = [["tag", "factory", "date", "time"], [TAG, "NO71", DAY, time(8, 30)]]
    assert read(xlsx(one=rows)).times("read_at") == ["2023-09-14 06:30:00"]


def test_a_merged_cell_serves_all_its_rows(read):
    rows = [LANDING, [1, "NO71", DAY, 412, 380], [2, "NO71", DAY, 98]]
    assert read(xlsx(merge="E2:E3", one=rows)).values("mean_weight_g") == [380, 380]


def test_dates_that_a_spreadsheet_half_converted_are_refused(read):
    rows = [LANDING, [1, "NO71", date(2023, 3, 9), 412], [2, "NO71", "14/09/2023", 98]]
    assert "swapped their day and month" in read(xlsx(one=rows)).message


def test_every_sheet_of_records_is_read_and_the_others_are_named(tmp_path):
    path = tmp_path / "book.xlsx"
    table_of_tags = [
        ["ReleaseY", "RecaptureY", "Yearclass", "Nscan", "R", "r", "Type"],
        [2011, 2012, 2009, 5, 3, 1, 2],
    ]
    notes = [["factory", "date", "remark"], ["NO71", DAY, "belt changed"]]
    path.write_bytes(xlsx(notes=notes, tags=table_of_tags, week=READS, l=[LANDING]))
    parts = read_parts(path)
    assert [part.kind for part in parts] == ["landings", "reads", "tag_table"]
    assert '"notes" holds no records' in parts[0].notes


def test_a_sheet_that_nearly_fits_a_kind_is_refused_unless_another_is_chosen(read):
    book = xlsx(week=READS, autumn=[["landing", "factory", "date", "tonnage"]])
    with pytest.raises(TagdbError, match=r'sheet "autumn": these look like landings.*--sheet'):
        read(book)
    assert read(book, sheet="WEEK").kind == "reads"
    with pytest.raises(TagdbError, match="Did you mean week"):
        read(book, sheet="weak")


def test_a_damaged_workbook_is_refused_plainly(read):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook")
    for content in (buffer.getvalue(), xls(week=READS)[:700]):
        with pytest.raises(TagdbError, match="damaged"):
            read(content)


@pytest.mark.parametrize("far", ["XFD1048576", "Z1048576", "XFD2"])
def test_a_stray_cell_far_away_is_refused_without_exhausting_memory(read, far):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[far] = "x"
    with pytest.raises(TagdbError, match="stray cells"):
        read(saved(book))


def test_a_weight_merged_over_two_landings_is_not_counted_twice(read):
    rows = [LANDING, ["L1", "NO71", DAY, 412, 380], ["L2", "NO71", DAY, None, 380]]
    outcome = read(xlsx(merge="D2:D3", landings=rows))
    assert outcome.places == [(3, "weight_t")]
    assert "count twice" in outcome.message


def test_rows_that_a_filter_hides_are_read_and_noted(read):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(reads=READS)))
    book["reads"].row_dimensions[4].hidden = True
    outcome = read(saved(book))
    assert outcome.values("line") == [4, 6]
    assert "hidden or filtered out" in outcome.notes


def test_a_workbook_that_counts_days_from_1904_gives_the_same_dates(read):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(reads=READS)))
    book.epoch = CALENDAR_MAC_1904
    assert read(saved(book)).times("read_at")[0] == "2023-09-14 06:00:01"


def test_a_binary_workbook_is_refused(read):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("xl/workbook.bin", b"")
    with pytest.raises(TagdbError, match="Save it as xlsx"):
        read(buffer.getvalue())

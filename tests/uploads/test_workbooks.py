"""What a workbook can hide, in each of the four formats, and the many ways to write XLSX."""

import io
import re
from datetime import date, datetime

import pytest
import xlsxwriter

from tests.support.files import (
    GERMAN,
    GRID,
    RECORDS,
    WORKBOOKS,
    Error,
    Formula,
    Padded,
    catalogue,
    history,
    notices,
    refused,
    table,
    unzipped,
    workbook,
    xlsb,
    zipped,
)

every_format = pytest.mark.parametrize("write", WORKBOOKS.values(), ids=WORKBOOKS)
ITEMS = [["id", "price", "salvage_value"], ["a", 10, 3], ["b", 11, 3], ["c", 12, 3]]
SHEET = "xl/worksheets/sheet2.xml"


def with_cell(row, column, value):
    return [[value if (r, c) == (row, column) else cell for c, cell in enumerate(line)] for r, line in enumerate(ITEMS)]


@every_format
def test_the_table_is_found_among_tabs_titles_and_margins(write):
    assert history(write(GRID)) == RECORDS
    read = table(write([["Read me"]], [["Sales"], [], *([None, None, *row] for row in GRID)]))
    assert (read.frame.to_dicts(), read.rows.to_list(), read.notices) == (RECORDS, [4, 5, 6], ())
    assert history(write([row.split(";") for row in GERMAN.splitlines()])) == RECORDS


@every_format
def test_dates_and_leading_zeros_are_read_as_shown(write):
    data = write([["day", "sku"], [date(2025, 3, 4), Padded(7)], [date(2025, 4, 3), 7]])
    assert table(data, {"day": "dates", "sku": "labels"}).frame.rows() == [
        (date(2025, 3, 4), "007"),
        (date(2025, 4, 3), "7"),
    ]
    assert history(data, {"sku": "numbers"}) == [{"sku": 7}] * 2


@every_format
@pytest.mark.parametrize(
    ("cell", "words"), [(Error(), "'#DIV/0!' is a spreadsheet error"), (Formula(), "this is a formula")]
)
@pytest.mark.parametrize("row", [1, 3])
def test_an_error_or_an_uncalculated_formula_is_never_a_blank(write, cell, words, row):
    data = write(with_cell(row, 2, cell))
    assert f"row {row + 1}, column 'salvage_value': {words}" in refused(catalogue, data).detail
    assert len(catalogue(data, bad_rows="skip")[0]) == 2
    assert len(history(data, {"price": "numbers"})) == 3


@every_format
def test_a_merged_cell_counts_in_every_row_and_makes_none(write):
    rows = [["Autumn list", None, None], *with_cell(2, 2, None)[:3], ["c", 12, None]]
    items, told = catalogue(write(rows, merged=[(0, 0, 0, 2), (2, 2, 4, 2)]))
    assert (items, "rows 4, 5" in told["merged_cells"]) == (catalogue(write(ITEMS))[0], True)
    tall = [ITEMS[0], ITEMS[1], [None] * 3, ITEMS[2]]
    assert [item["id"] for item in catalogue(write(tall, merged=[(1, c, 2, c) for c in range(3)]))[0]] == ["a", "b"]


@every_format
def test_a_hidden_tab_is_read_only_if_it_is_asked_for_or_alone(write):
    older = [[*ITEMS[0], "unit_cost"], ["old", 1, 1, 1]]
    items, told = catalogue(write(older, ITEMS, hidden=[0]))
    assert (len(items), "not 'Tab 0'" in told["tab_chosen"]) == (3, True)
    assert catalogue(write(older, ITEMS, hidden=[0]), sheet="tab 0")[0][0]["id"] == "old"
    assert "hidden" in catalogue(write([["Read me"]], ITEMS, hidden=[1]))[1]["tab_chosen"]
    assert "Tab 0, Tab 1" in refused(catalogue, write(ITEMS, ITEMS)).detail
    assert "did you mean Tab 0?" in refused(catalogue, write(ITEMS), sheet="Tab 9").detail


@every_format
def test_a_damaged_workbook_is_refused(write):
    assert "not a readable XLSX" in refused(history, write(GRID)[:500]).detail


def test_xlsb_cells_that_leave_out_their_column():
    assert history(xlsb(GRID, short=True)) == RECORDS
    assert "row 3, column 'salvage_value'" in refused(catalogue, xlsb(with_cell(2, 2, Error()), short=True)).detail


def rewritten(data, *changes, part=SHEET):
    parts = unzipped(data)
    text = parts[part].decode()
    for pattern, replacement in changes:
        assert re.search(pattern, text)
        text = re.sub(pattern, replacement, text)
    return zipped(parts | {part: text})


DIALECTS = {
    "plain": [],
    "prefixed": [(r"<(/?)(?=[a-z])", r"<\1x:"), ("xmlns=", "xmlns:x=")],
    "no places": [(r' r="[A-Z]*\d+"', "")],
    "indented": [(r"><(?!/[vft]>)", ">\n  <")],
    "attributes turned round": [(r'<c (r="\w+")([^>/]*)', r"<c\2 \1")],
    "single quotes": [('"', "'")],
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_marks_are_found_however_the_markup_is_written(dialect):
    def read(rows, **more):
        return catalogue(rewritten(workbook(rows, **more), *DIALECTS[dialect]))

    assert read(with_cell(2, 0, Padded(7)))[0][1]["id"] == "007"
    assert read(with_cell(3, 2, None), merged=[(2, 2, 3, 2)])[0][2]["salvage_value"] == 3
    for cell in (Error(), Formula()):
        assert "row 3, column 'price'" in refused(read, with_cell(2, 1, cell)).detail


def test_strict_xlsx_with_its_own_namespaces_and_dates():
    parts = unzipped(rewritten(workbook([["day"], [1]]), (r'<c r="A2"[^>]*><v>1<', '<c r="A2" t="d"><v>2025-03-04<')))
    for old, new in (
        (b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"),
        (
            b"schemas.openxmlformats.org/officeDocument/2006/relationships",
            b"purl.oclc.org/ooxml/officeDocument/relationships",
        ),
    ):
        parts = {name: content.replace(old, new) for name, content in parts.items()}
    assert history(zipped(parts), {"day": "dates"}) == [{"day": date(2025, 3, 4)}]


def from_xlsxwriter(fill, **options):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "d/m/yy h:mm", **options}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(ITEMS):
            sheet.write_row(number, 0, row)
        fill(sheet)
    return file.getvalue()


@pytest.mark.parametrize(
    ("fill", "rows"),
    [
        (lambda sheet: sheet.write_formula("C3", "=B3/4"), 1),
        (lambda sheet: sheet.write_formula("C3", "=B3/4", None, ""), 1),
        (lambda sheet: sheet.write_array_formula("C2:C4", "{=B2:B4/4}"), 3),
    ],
)
def test_the_zero_that_a_library_saves_is_no_value(fill, rows):
    error = refused(catalogue, from_xlsxwriter(fill))
    assert ["formula with no saved value" in message for _, message in error.faults] == [True] * rows


def test_a_formula_that_was_calculated_counts_even_as_zero():
    def salvage(data):
        return [item["salvage_value"] for item in catalogue(data)[0]]

    given = from_xlsxwriter(lambda sheet: [sheet.write_formula(r, 2, "=1", None, v) for r, v in ((1, 0), (2, 2.5))])
    lone = from_xlsxwriter(lambda sheet: sheet.write_formula("C3", "=0"))
    saved = rewritten(lone, (' fullCalcOnLoad="1"', ""), part="xl/workbook.xml")
    assert (salvage(given), salvage(saved), salvage(xlsb(with_cell(1, 2, Formula(4))))) == (
        [0, 2.5, 3],
        [3, 0, 3],
        [4, 3, 3],
    )


@pytest.mark.parametrize("from_1904", [False, True])
def test_times_and_both_epochs(from_1904):
    moments = ["when", datetime(2025, 3, 4, 23, 59), date(2025, 3, 5), 45722.5]
    data = from_xlsxwriter(lambda sheet: sheet.write_column("D1", moments), date_1904=from_1904)
    assert table(data, {"when": "dates"}).frame["when"].to_list() == [date(2025, 3, day) for day in (4, 5, 6)]


def test_true_is_not_one():
    data = workbook([["flag", "units"], [True, 1], [False, 2], [True, True]])
    assert table(data, {"flag": "either"}).labels("flag") == ["false", "true"]
    assert "row 4, column 'units'" in refused(history, data, {"units": "numbers"}).detail


def test_notes_beside_the_table_are_told_of():
    read = table(workbook([GRID[0], [*GRID[1], None, None, "check"], *GRID[2:], [None] * 5 + [17]]))
    assert (read.frame.to_dicts(), "rows 2, 5" in notices(read)["notes_left_out"]) == (RECORDS, True)

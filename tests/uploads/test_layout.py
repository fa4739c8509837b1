"""Totals, subtotals and notes are left out, and data that only looks like them is not."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.files import csv_of, notices, refused, sales_tables, table

UNITS = [77, 63, 65, 75, 61, 69, 72, 45, 37, 48, 47, 74]
NAMES = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
LABELS = {"codes": [f"M{n}" for n in range(1, 13)], "names": NAMES, "dates": [f"2025-{n:02d}-01" for n in range(1, 13)]}
SEASONS = ["talvi", "kevät", "kesä", "syksy"]


def read(rows, header=("month", "units"), **more):
    return table(csv_of([header, *rows]), {"units": "numbers"}, **more)


def units(found):
    return found.frame["units"].to_list()


def in_quarters(rows, above=False):
    blocks = [(rows[n : n + 3], [[SEASONS[n // 3], sum(row[1] for row in rows[n : n + 3])]]) for n in range(0, 12, 3)]
    return [row for block in blocks for part in (block[::-1] if above else block) for row in part]


LAYOUTS = {
    "last": lambda rows: [*rows, ["Kaikki", 733]],
    "first": lambda rows: [["Kaikki", 733], *rows],
    "no label": lambda rows: [*rows, [None, 733]],
    "after a gap": lambda rows: [*rows, [], ["総合", 733]],
    "subtotals": in_quarters,
    "subtotals above": lambda rows: in_quarters(rows, above=True),
    "subtotals and a total": lambda rows: [*in_quarters(rows), ["Kaikki", 733]],
    "a total, then subtotals": lambda rows: [["Kaikki", 733], *in_quarters(rows)],
    "a pivot table": lambda rows: [*in_quarters(rows, above=True), ["Kaikki", 733]],
    "halves too": lambda rows: [
        *in_quarters(rows)[:8],
        ["I", 410],
        *in_quarters(rows)[8:],
        ["II", 323],
        ["Kaikki", 733],
    ],
    "an average": lambda rows: [*rows, ["Average", 61.1]],
    "an average in other words": lambda rows: [*rows, [None, 61.08]],
    "a total and more": lambda rows: [*rows, ["Total", 733], ["Mittelwert", 61.08], ["Max", 77], ["Count", 12]],
    "an average, then a total": lambda rows: [*rows, ["Mean", 61], ["Total", 733]],
    "a rounded total": lambda rows: [*rows, ["Total", 734]],
    "a total and a footnote": lambda rows: [*rows, ["Kaikki", 733], [], ["Lähde: kassa"]],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("labels", LABELS)
def test_totals_are_left_out_and_their_rows_named(layout, labels):
    data = [list(row) for row in zip(LABELS[labels], UNITS, strict=True)]
    rows = LAYOUTS[layout](data)
    found = read(rows)
    extra = ", ".join(str(number) for number, row in enumerate(rows, 2) if row not in data and len(row) == 2)
    assert units(found) == UNITS
    assert f" {extra}, which" in notices(found)["totals_left_out"]


def test_a_total_of_one_bare_column_or_of_money():
    assert units(read([[value] for value in [*UNITS, 733]], ["units"])) == UNITS
    assert units(read([["a", 1.1], ["b", 2.25], ["c", 0.7], ["d", 4.05], ["e", 8.1]])) == [1.1, 2.25, 0.7, 4.05]


def test_subtotals_by_store_with_a_store_of_one_row():
    rows = [
        ["N", "a", 4],
        ["N", "b", 9],
        ["N razem", None, 13],
        ["S", "a", 6],
        ["S razem", None, 6],
        ["Ogółem", None, 19],
    ]
    assert units(read(rows, ("store", "sku", "units"))) == [4, 9, 6]


def test_a_daily_total_that_carries_its_date():
    days = [
        [
            (f"2025-03-0{day}", name, value)
            for name, value in zip("abcz", (day + 20, 31, 7 * day, 8 * day + 51), strict=True)
        ]
        for day in range(1, 5)
    ]
    assert units(read([row for day in days for row in day], ("date", "sku", "units"))) == [
        r[2] for d in days for r in d[:3]
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [*zip(LABELS["codes"], UNITS, strict=True), ("M13", 121)],
        [*zip(NAMES, UNITS, strict=True), ("Extra", 121)],
        list(zip(NAMES, [47, 74, 121, *UNITS[3:]], strict=True)),
        list(zip(NAMES, [121, 47, 74, *UNITS[3:]], strict=True)),
        list(zip(NAMES, [1, 2, 3], strict=False)),
        list(zip(NAMES, [0, 0, 500, 0, 500], strict=False)),
        list(zip(NAMES, [50] * 12, strict=True)),
        [("Shell", 40), ("Total", 40), ("Esso", 35), ("Total", 52)],
    ],
)
def test_a_sum_by_chance_is_data(rows):
    found = read(rows)
    assert (units(found), found.notices) == ([row[1] for row in rows], ())


def test_what_may_be_a_total_is_kept_and_told_of():
    for last in (("M13", 733), ("Kaikki", 690)):
        found = read([*zip(LABELS["codes"], UNITS, strict=True), last])
        assert (units(found), "row 14" in notices(found)["possible_total"]) == ([*UNITS, last[1]], True)


def test_a_last_row_near_the_mean_is_data():
    assert units(read([["007", 10], ["8", 12], ["x", 11], ["Summa", 33]])) == [10, 12, 11]


def test_a_total_that_does_not_add_up_is_a_bad_row():
    rows = [*zip(NAMES, UNITS, strict=True), ("Grand total", 900)]
    assert "row 14: 'Grand total' looks like a row of totals" in refused(read, rows).detail
    assert units(read(rows, bad_rows="skip")) == UNITS


@settings(max_examples=4 * settings().max_examples)
@given(st.integers(0, 10**6), st.integers(8, 120), st.sampled_from([0.3, 1, 3, 40, 900]), st.booleans())
def test_simulated_sales_lose_no_row_and_their_total_is_found(seed, size, mean, is_labelled):
    generator = np.random.default_rng(seed)
    sales = generator.poisson(generator.gamma(2, mean / 2, size)).tolist()
    names = ["".join(generator.choice(list("abcdefgh"), 6)) if is_labelled else 1 for _ in range(size + 1)]
    assert units(read(zip(names, sales, strict=False))) == sales
    if np.count_nonzero(sales) >= 9:
        assert units(read(zip(names, [*sales, sum(sales)], strict=True))) == sales


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: [*lines, "Source: the till"],
        lambda lines: [*lines, "", "Confidential,", "Printed by,Anna"],
        lambda lines: [*lines, "* provisional, and subject to audit, 2025"],
        lambda lines: [*lines, "(12 rows affected)"],
        lambda lines: [*lines, "数据来源"],
        lambda lines: [*lines, "", "Page,1"],
        lambda lines: [lines[0], "-----,-----", *lines[1:]],
        lambda lines: [lines[0], ",pieces", *lines[1:]],
        lambda lines: [*lines[:6], "# second half", *lines[6:]],
        lambda lines: [*lines[:6], *lines[:1], *lines[6:]],
        lambda lines: [*lines[:3], lines[3] + ",,check this", *lines[4:]],
        lambda lines: [*lines[:3], lines[3] + ",closed early", *lines[4:]],
        lambda lines: [line + (",,17" if n == 4 else ",,") for n, line in enumerate(lines)],
    ],
)
def test_notes_are_left_out_and_told_of(change):
    lines = csv_of([("month", "units"), *zip(LABELS["codes"], UNITS, strict=True)]).splitlines()
    found = table("\n".join(change(lines)), {"units": "numbers"})
    assert (units(found), list(notices(found))) == (UNITS, ["notes_left_out"])


@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("cell", ["", "n/a", "#N/A"])
@pytest.mark.parametrize("row", [0, 11])
def test_an_end_row_that_only_lacks_its_number_is_no_note(labels, cell, row):
    rows = list(zip(LABELS[labels], [*UNITS[:row], cell, *UNITS[row + 1 :]], strict=True))
    assert f"row {row + 2}, column 'units'" in refused(read, rows).detail


def test_dates_across_with_a_total_row_and_a_total_column():
    data = "sku,13.03.2025,14.03.2025,15.03.2025,Quantity\n007,21,,25,46\nB,7,3,0,10\nC,11,4,6,21\nSumma,39,7,31,77\n"
    found = sales_tables(data)["history"]
    long = found.frame.sort("sku", "date")
    assert long["units"].to_list() == [21, 25, 7, 3, 0, 11, 4, 6]
    assert [day.day for day in long["date"]] == [13, 15, 13, 14, 15, 13, 14, 15]

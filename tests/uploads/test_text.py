"""Text files and Parquet as people save them. Each must read as the clean file does, or be refused with its place."""

import gzip
import io
from datetime import date, datetime
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.tables import Want
from service.files import text_files
from tests.support.files import CLEAN, GERMAN, RECORDS, csv_of, history, notices, refused, table, zipped


def parquet(frame):
    file = io.BytesIO()
    frame.write_parquet(file)
    return file.getvalue()


SAME = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "tabs": CLEAN.replace(",", "\t"),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "German Excel": GERMAN.encode("cp1252"),
    "French spaces": GERMAN.replace(".", "\u202f"),
    "Swiss": CLEAN.replace(",", ";").replace("1234.5", "CHF 1'234.50"),
    "dollars": CLEAN.replace("1234.5", '"$1,234.50"').replace("1200", '"1,200"'),
    "an accent typed apart": CLEAN.replace("ö", "o\u0308", 1),
    "wide digits": CLEAN.replace("950", "９５０"),
    "scientific": CLEAN.replace("1200", "1.2E+03"),
    "delimiter hint": "sep=|\n" + CLEAN.replace(",", "|"),
    "title and blank rows": "Sales, by town\nunits\n\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "stray spaces and case": CLEAN.replace(",", " , ").replace("town", " TOWN"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "an unused column in another code page": "\n".join(
        f"{row},{note}" for row, note in zip(CLEAN.splitlines(), "nЖЖЖ", strict=True)
    )
    .encode()
    .replace("Ж".encode(), b"\xc6\xf3\xea"),
    "totals": CLEAN + "Total,1,1,2163\n",
    "gzip": gzip.compress(GERMAN.encode("utf-16")),
    "Parquet": parquet(pl.DataFrame(RECORDS, strict=False)),
    "every cell quoted": "".join('"' + line.replace(",", '","') + '"\r\n' for line in CLEAN.splitlines()),
    "a DOS end mark": CLEAN + "\x1a",
    "no last line end": CLEAN.strip(),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "one town in two spellings": CLEAN.replace("Köln,1234", "köln ,1234"),
    "Excel's text formula": CLEAN.replace("Bern", '="Bern"'),
    "a title that is a heading": "units\n" + CLEAN,
    "a note on two lines": CLEAN.replace("\n", ",\n")
    .replace("s,\n", "s,note\n")
    .replace("950,", '950,"a\nb, c, d, e, f"'),
    "a last column left off": CLEAN.replace("units", "units,note").replace("950", "950,rain"),
    "inches in a note": CLEAN.replace("\n", ',5" pots\n'),
    "a long note": CLEAN.replace("\n", ",x\n").replace("950,x", "950," + "x" * 200_000),
}


@pytest.mark.parametrize("variant", SAME)
def test_a_resaved_history_reads_the_same(variant):
    assert history(SAME[variant]) == RECORDS


REFUSED = {
    "a stray word": (CLEAN.replace("2.25", "n/a"), "row 3, column 'unit_price': 'n/a' is not a number"),
    "a blank": (CLEAN.replace("950", ""), "row 3, column 'units': a blank"),
    "NaN": (CLEAN.replace("950", "nan"), "row 3, column 'units'"),
    "mixed decimal marks": (GERMAN.replace("2,25", "2.25"), "row 3, column 'unit_price'"),
    "mixed currencies": (GERMAN.replace("2,25 €", "$2,25"), "row 3, column 'unit_price'"),
    "a percent sign forgotten": (GERMAN.replace("50 %", "50"), "row 3, column 'rain'"),
    "an unquoted comma": (CLEAN.replace("1200", "1,200"), "row 2: '200' stands beyond"),
    "a short row": (CLEAN.replace("2.25,", ""), "row 3, column 'units'"),
    "an unclosed quote": (CLEAN.replace("Bern", '"Bern'), "row 3: a quote opens"),
    "a misspelt heading": (
        CLEAN.replace("units", "unts"),
        "row 1, column 'units': there is no such column: did you mean unts?",
    ),
    "a repeated heading": (CLEAN.replace("\n", ",units\n"), "row 1, column 'units': two columns"),
    "totals": (CLEAN + "Total,1,1,2000\n", "row 5: 'Total' looks like a row of totals"),
    "units after numbers": ("town,unit_price,rain,units\nA,1,2.5 mm,3\nB,2,0 mm,4\n", "row 2, column 'rain'"),
    "codes": (CLEAN.replace("Köln", "01").replace("Bern", "12"), "row 2, column 'town': '01' looks like a code"),
    "Polish": (
        CLEAN.replace("Köln", "Łódź").encode("cp1250"),
        "row 2, column 'town': the file does not say which code page",
    ),
    "Russian": (CLEAN.replace("Köln", "Москва").encode("cp1251"), "row 2, column 'town'"),
    "DOS": (CLEAN.encode("cp850"), "row 2, column 'town'"),
    "a quote left open at the end": (CLEAN.replace("13", '"13'), "row 4: a quote opens"),
    "a terminal's colour code": (CLEAN.replace("Bern", "\x1b[1mBern"), "row 3, column 'town'"),
    "a formula as text": (CLEAN.replace("950", "=B2*3"), "row 3, column 'units'"),
    "an error for a label": (CLEAN.replace("Bern", "#REF!"), "row 3, column 'town': '#REF!' is a spreadsheet error"),
    "headings in another code page": ("товар,unit_price,rain,units\nA,1,1,1\n".encode("cp1251"), "which code page"),
    "no rows": ("town,unit_price,rain,units\n", "no data"),
    "nothing": ("", "empty"),
    "a picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 300, "not a text file"),
    "a web page": ("<html><table><tr><td>units", "web page"),
    "a zip archive": (zipped({"sales.csv": CLEAN}), "zip archive"),
    "half a gzip file": (gzip.compress(CLEAN.encode())[:40], "cut short"),
    "half a Parquet file": (SAME["Parquet"][:400], "not a readable Parquet"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_faulty_history_is_refused_with_its_place(fault):
    data, words = REFUSED[fault]
    assert words in refused(history, data).detail


@pytest.mark.parametrize("data", ["units;x\n1.200;1\n3.400;2\n", 'units,x\n"1,200",1\n"3,400",2\n'])
def test_an_ambiguous_number_is_not_guessed(data):
    assert "row 2, column 'units': '1" in (detail := refused(history, data, {"units": "numbers"}).detail)
    assert "could be" in detail
    assert {history(data, {"units": "numbers"}, decimal=mark)[0]["units"] for mark in ("point", "comma")} == {1.2, 1200}


def test_the_caller_can_settle_a_code_page():
    assert history(REFUSED["Polish"][0], encoding="cp1250")[0]["town"] == "Łódź"
    for encoding in ("klingon", "hex", "utf-7"):
        assert refused(history, CLEAN, encoding=encoding).faults[0][0] == "encoding"


def test_one_column_of_decimal_commas_and_ways_to_write_a_minus():
    values = history("units\n1,5\n−2\n(3,25)\n4-\n", {"units": "numbers"})
    assert [record["units"] for record in values] == [1.5, -2, -3.25, -4]


def test_labels_that_differ_in_case_or_spacing_are_one_and_others_are_not():
    names = ["New York", "new  york", "New York", '"NEW\nYORK"', "1 11", "11 1", "007", "7"]
    read = table(csv_of([["town", "units"], *([name, 1] for name in names)]), {"town": "labels", "units": "numbers"})
    assert read.frame["town"].to_list() == ["New York"] * 4 + names[4:]
    assert "'NEW YORK' as 'New York'" in notices(read)["labels_merged"]


def test_all_bad_rows_are_counted_and_twenty_named_or_all_are_skipped():
    faults = ["3,", "3,n/a", "-3,1", "#DIV/0!,1", "3,1,1", "3"]
    lines = [faults[n // 3 % 6] if n % 3 == 1 else f"{n},{n % 7}" for n in range(90)]
    data, wanted = "\n".join(["price,units", *lines]), {"price": Want("numbers", negatives=False), "units": "numbers"}
    error = refused(history, data, wanted)
    assert [int(message.split()[1].strip(",:")) for _, message in error.faults] == list(range(3, 62, 3))
    assert "30 rows cannot be read: mend them, or send bad_rows=skip" in error.detail
    read = table(data, wanted, bad_rows="skip")
    assert read.frame["price"].to_list() == [n for n in range(90) if n % 3 != 1]
    assert "left out rows 3, 6, 9" in notices(read)["rows_skipped"]
    assert (
        "2 rows cannot be read: none is left"
        in refused(history, "price,units\n1,x\n2,y\n", wanted, bad_rows="skip").detail
    )


def test_skipping_never_settles_what_is_ambiguous_or_drops_most_of_a_column():
    assert "could be" in refused(history, "units;x\n1.200;1\n3.400;2\n", {"units": "numbers"}, bad_rows="skip").detail
    assert "categorical" in refused(history, "size\nS\nM\nL\n10\n", {"size": "either"}, bad_rows="skip").detail


def test_two_stray_quotes_that_join_rows_are_told_of():
    read = table('note,units\n"a,1\nb,2\nc",3\nd,4\n', {"units": "numbers"})
    assert "row 2" in notices(read)["quoted_rows"]


def test_parquet_types_are_read_as_what_they_show():
    frame = pl.DataFrame(
        {
            "sku": [2**60 + 1, 7],
            "when": pl.Series([datetime(2025, 3, 3, 23, 30), datetime(2025, 3, 4)]).dt.replace_time_zone("Asia/Tokyo"),
            "price": pl.Series([3.05, 2], dtype=pl.Float32),
            "cost": [Decimal("1.10"), None],
            "open": [True, False],
            "due": [[1, 2], None],
            "town": pl.Series(["a", "b"], dtype=pl.Categorical),
            "nested": [{"a": 1}, {"a": 2}],
        }
    )
    wanted = {"sku": "labels", "when": "dates", "price": "numbers", "open": "flags", "town": "labels"}
    assert table(parquet(frame), wanted | {"cost": Want("numbers", True), "due": Want("lists", True)}).frame.rows() == [
        (str(2**60 + 1), date(2025, 3, 3), 3.05, True, "a", 1.1, [1, 2]),
        ("7", date(2025, 3, 4), 2, False, "b", None, None),
    ]


NOTES = ["", "plain", '"a, b"', '"say ""hi"""', '"two\nlines"', '5" pot', ' "spaced, out"', "é"]


@given(
    st.lists(st.tuples(st.sampled_from(NOTES), st.booleans()), min_size=1, max_size=30),
    st.integers(1, 60),
    st.booleans(),
)
def test_blocks_of_any_size_give_the_same_rows_by_either_reader(rows, block_bytes, is_windows):
    lines, expected = ["note,units"], []
    for number, (note, has_gap) in enumerate(rows):
        lines += [""] * has_gap + [f"{note},{number}.5"]
        expected.append((len(lines), number + 0.5))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_files, "_BLOCK_BYTES", block_bytes)
        read = table(("\r\n" if is_windows else "\n").join(lines), {"units": "numbers"})
    assert list(zip(read.rows, read.frame["units"], strict=True)) == expected

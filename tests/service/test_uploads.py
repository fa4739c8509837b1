"""Files as people save them. Each must read as the clean file does, or be refused with its row and column."""

import csv
import io
import json
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.errors import ApiError
from service.uploads.catalogue import read_catalogue
from service.uploads.history import read_history
from service.uploads.sheet import Reading
from solvers.registry import PROBLEMS
from tests.support.jobs import all_rows, ended
from tests.support.solving import SETTINGS

WANTED = {"town": "either", "unit_price": "either", "rain": "either", "units": "numbers"}
CLEAN = "town,unit_price,rain,units\nKöln,1.5,0.25,1200\nBern,2.25,0.5,950\nKöln,1234.5,0,13\n"
RECORDS = [
    {"town": "Köln", "unit_price": 1.5, "rain": 0.25, "units": 1200},
    {"town": "Bern", "unit_price": 2.25, "rain": 0.5, "units": 950},
    {"town": "Köln", "unit_price": 1234.5, "rain": 0, "units": 13},
]
GERMAN = "Town;Unit Price;Rain;Units\r\nKöln;1,50 €;25%;1.200\r\nBern;2,25 €;50 %;950\r\nKöln;1.234,50 €;0%;13\r\n"
CATALOGUE = "id,demand.mean,demand.std,price,unit_cost,service.level\n007,120,40,4.5,1.8,0.95\n0120,35,9,12,7,\n"
OPTIONS = json.dumps({"demand": {"type": "gamma"}})


def workbook(*sheets, formats=None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Tab {number}")
        for row in rows:
            sheet.append(row)
        for cell, number_format in (formats or {}).items():
            sheet[cell].number_format = number_format
    book.save(file)
    return file.getvalue()


GRID = [list(WANTED), *(list(record.values()) for record in RECORDS)]


def history(data, wanted=WANTED, **reading):
    return read_history(data.encode() if isinstance(data, str) else data, wanted, Reading(**reading), SETTINGS)[0]


def catalogue(data):
    return read_catalogue(data.encode() if isinstance(data, str) else data, PROBLEMS["newsvendor"], Reading(), SETTINGS)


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
    "workbook": workbook(GRID),
    "workbook with notes and a title": workbook([["Read me"]], [["Sales"], [], *([None, *row] for row in GRID)]),
    "workbook with numbers as text": workbook([row.split(";") for row in GERMAN.splitlines()]),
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
    "one town in two spellings": (CLEAN.replace("Bern", "KÖLN"), "row 3, column 'town'"),
    "a tab in a label": (CLEAN.replace("Bern", "Be\trn"), "row 3, column 'town'"),
    "totals": (CLEAN + "Total,1,1,2163\n", "row 5: 'Total' looks like a row of totals"),
    "units after numbers": ("town,unit_price,rain,units\nA,1,2.5 mm,3\nB,2,0 mm,4\n", "row 2, column 'rain'"),
    "codes": (CLEAN.replace("Köln", "01").replace("Bern", "12"), "row 2, column 'town': '01' looks like a code"),
    "Polish": (
        CLEAN.replace("Köln", "Łódź").encode("cp1250"),
        "row 2, column 'town': the file does not say which code page",
    ),
    "Russian": (CLEAN.replace("Köln", "Москва").encode("cp1251"), "row 2, column 'town'"),
    "DOS": (CLEAN.encode("cp850"), "row 2, column 'town'"),
    "an error cell": (workbook([*GRID, ["Bern", "#N/A", 0, 1]]), "row 5, column 'unit_price'"),
    "a formula never calculated": (workbook([*GRID, ["Bern", "=1+1", 0, 1]]), "row 5, column 'B'"),
    "two tabs that fit": (workbook(GRID, GRID), "Tab 0, Tab 1"),
    "no rows": ("town,unit_price,rain,units\n", "no data"),
    "nothing": ("", "empty"),
    "a damaged workbook": (workbook(GRID)[:900], "not a readable XLSX"),
    "an old workbook": (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as XLSX"),
}


@pytest.mark.parametrize("fault", REFUSED)
def test_a_faulty_history_is_refused_with_its_place(fault):
    data, words = REFUSED[fault]
    with pytest.raises(ApiError) as caught:
        history(data)
    assert words in caught.value.detail


@pytest.mark.parametrize("data", ["units;x\n1.200;1\n3.400;2\n", 'units,x\n"1,200",1\n"3,400",2\n'])
def test_an_ambiguous_number_is_not_guessed(data):
    with pytest.raises(ApiError, match=r"row 2, column 'units'.*could be"):
        history(data, {"units": "numbers"})
    assert {history(data, {"units": "numbers"}, decimal=mark)[0]["units"] for mark in ("point", "comma")} == {1.2, 1200}


def test_the_caller_can_settle_a_code_page_or_a_tab():
    assert history(REFUSED["Polish"][0], encoding="cp1250")[0]["town"] == "Łódź"
    assert history(workbook(GRID[:2], GRID), sheet="tab 1") == RECORDS


def test_one_column_of_decimal_commas_and_ways_to_write_a_minus():
    values = history("units\n1,5\n−2\n(3,25)\n4-\n", {"units": "numbers"})
    assert [record["units"] for record in values] == [1.5, -2, -3.25, -4]


def test_a_catalogue_keeps_ids_and_types_each_cell_by_its_field():
    header = ["ID", "Demand.Type", "demand.samples", "Unit Cost", "service.measure"]
    rows = [header, [7, "Empirical", "[3, 5]", 1.8, "Fill rate"], ["0120", None, None, "$7"], [5e12]]
    assert catalogue(workbook(rows, formats={"A2": "000"})) == [
        {
            "id": "007",
            "demand.type": "empirical",
            "demand.samples": [3, 5],
            "unit_cost": 1.8,
            "service.measure": "fill_rate",
        },
        {"id": "0120", "unit_cost": 7},
        {"id": "5000000000000"},
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("unit_cost", "unit_cots", "did you mean unit_cost?"),
        ("4.5", "tbd", "row 2, column 'price'"),
        ("id,", ",", "no heading"),
        ("0120", "Total", "row of totals"),
    ],
)
def test_a_faulty_catalogue_is_refused(old, new, words):
    with pytest.raises(ApiError) as caught:
        catalogue(CATALOGUE.replace(old, new))
    assert words in caught.value.detail


def mutations(data):
    pieces = st.binary(max_size=3) | st.sampled_from(
        [b'"', b",", b";", b"\n", b"\r", b"\x00", b"%", b".", b"(", b"e9", b"\xff\xfe", b"[", b"sep="]
    )
    edits = st.lists(st.tuples(st.integers(0, len(data)), st.integers(0, 6), pieces), min_size=1, max_size=5)

    def apply(changes):
        edited = data
        for place, removed, inserted in changes:
            edited = edited[:place] + inserted + edited[place + removed :]
        return edited

    return edits.map(apply)


@st.composite
def damaged_workbooks(draw):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(SAME["workbook"])) as whole, zipfile.ZipFile(file, "w") as damaged:
        victim = draw(st.sampled_from(whole.namelist()))
        for name in whole.namelist():
            damaged.writestr(name, draw(mutations(whole.read(name))) if name == victim else whole.read(name))
    return file.getvalue()


@settings(max_examples=5 * settings().max_examples)
@given(
    st.one_of(
        *(mutations(text.encode()) for text in (CLEAN, GERMAN, CATALOGUE)),
        mutations(SAME["utf-16"]),
        damaged_workbooks(),
    )
)
def test_no_damage_crashes_the_readers(data):
    for read in (history, catalogue):
        try:
            outcome = read(data)
        except ApiError as error:
            outcome = error.body()
        assert json.dumps(outcome, ensure_ascii=False, allow_nan=False).encode()


def upload(http, problem, data, options=OPTIONS, **params):
    return http.post(
        f"/v1/upload/{problem}", files={"file": ("any name", data)}, data={"options": options}, params=params
    )


def test_a_catalogue_goes_in_and_comes_back_as_a_spreadsheet_or_a_job(http):
    rows = upload(http, "newsvendor", CATALOGUE).json()["rows"]
    second = {"demand": {"type": "gamma", "mean": 35, "std": 9}, "price": 12, "unit_cost": 7}
    assert (rows[1]["id"], rows[1]["result"]) == ("0120", http.post("/v1/solve/newsvendor", json=second).json())
    table = list(csv.DictReader(io.StringIO(upload(http, "newsvendor", CATALOGUE, format="csv").text)))
    sheet = openpyxl.load_workbook(io.BytesIO(upload(http, "newsvendor", CATALOGUE, format="xlsx").content)).active
    assert [row["id"] for row in table] == [cell.value for cell in sheet["B"][1:]] == ["007", "0120"]
    location = upload(http, "newsvendor", CATALOGUE, job=True).headers["location"]
    assert (ended(http, location)["kind"], all_rows(http, location)) == ("batch", rows)


@pytest.mark.parametrize("name", [name for name, problem in PROBLEMS.items() if problem.reads_history])
def test_an_uploaded_history_gives_the_json_answer(http, name):
    options, text = dict(PROBLEMS[name].example), io.StringIO()
    records = options.pop("history")
    csv.writer(text).writerows([records[0], *(record.values() for record in records)])
    direct = http.post(f"/v1/solve/{name}", json=PROBLEMS[name].example).json()
    assert upload(http, name, text.getvalue(), json.dumps(options)).json() == direct
    location = upload(http, name, text.getvalue(), json.dumps(options), job=True).headers["location"]
    assert (ended(http, location)["status"], http.get(f"{location}/result").json()) == ("succeeded", direct)


@pytest.mark.parametrize(
    ("problem", "data", "options", "status", "words"),
    [
        ("fit-curve", "Title\nprice,units\n1,5\n\n2,-4\n", "", 422, "file: row 5, column 'units': -4 is negative"),
        ("fit-curve", "price,units\n1,5\n1,4\n", "", 422, "never varies"),
        ("fit-curve", "price,units\n1,5\n2,4\n", '{"curv": 1}', 422, "options.curv"),
        ("newsvendor", CATALOGUE, "{", 400, "options"),
        ("newsvender", CATALOGUE, "", 404, "did you mean newsvendor?"),
    ],
)
def test_errors_over_http(http, problem, data, options, status, words):
    reply = upload(http, problem, data, options)
    assert (reply.status_code, words in reply.json()["detail"]) == (status, True)

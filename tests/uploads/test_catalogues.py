import pytest

from tests.support.files import CATALOGUE, catalogue, refused, workbook

ITEMS = catalogue(CATALOGUE)[0]


def with_column(heading, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(CATALOGUE.splitlines(), (heading, *cells), strict=True))


def test_a_catalogue_keeps_ids_and_types_each_cell_by_its_field():
    header = ["ID", "Demand.Type", "demand.samples", "Unit Cost", "service.measure"]
    rows = [header, [7, "Empirical", "[3, 5]", 1.8, "Fill rate"], ["0120", None, None, "$7"], [5e12]]
    assert catalogue(workbook(rows, formats={"A2": "000"}))[0] == [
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


def test_a_long_list_in_a_cell():
    samples = list(range(40_000))
    assert catalogue(f'id,demand.samples\na,"{samples}"\n')[0] == [{"id": "a", "demand.samples": samples}]


@pytest.mark.parametrize(
    "column", [("Description", "x", "y"), ("Old price", 4, 5), ("Weight", 1, "#N/A"), ("Service desk", "a", "b")]
)
def test_a_column_that_is_no_field_is_ignored_and_named(column):
    items, told = catalogue(with_column(*column))
    assert (items, repr(column[0]) in told["columns_ignored"]) == (ITEMS, True)


@pytest.mark.parametrize(
    ("heading", "field"),
    [
        ("salvage_valeu", "salvage_value"),
        ("Salvage", "salvage_value"),
        ("salvagevalue", "salvage_value"),
        ("Lead time (days)", "lead_time"),
        ("service_measure", "service.measure"),
        ("demand.sd", "std"),
    ],
)
def test_a_column_that_is_nearly_a_field_is_refused(heading, field):
    detail = refused(catalogue, with_column(heading, 1, 2)).detail
    assert f"column {heading!r}" in detail
    assert f"did you mean {field}" in detail


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("unit_cost", "unit_cots", "did you mean unit_cost?"),
        ("4.5", "tbd", "row 2, column 'price'"),
        ("4.5", "[4", "row 2, column 'price'"),
        ("0120", "Total", "row of totals"),
        ("demand.std", "price", "two columns"),
        (CATALOGUE, "name,colour\na,red\n", "no field"),
    ],
)
def test_a_faulty_catalogue_is_refused(old, new, words):
    assert words in refused(catalogue, CATALOGUE.replace(old, new)).detail


@pytest.mark.parametrize(
    "ending", ["Total,155,49,,,\n", "Yhteensä,155,,,,\n", "\nPrices exclude tax\n", "* Draft,,,,,\n"]
)
def test_totals_and_footnotes_are_no_items(ending):
    items, told = catalogue(CATALOGUE + ending)
    assert (items, len(told)) == (ITEMS, 1)


def test_rows_that_add_up_by_chance_or_have_only_an_id_are_items():
    data = "id,demand.mean,price\na,100,10\nb,200,20\nc,300,30\nd,,\n"
    assert catalogue(data) == (catalogue(data)[0], {})
    assert [item["id"] for item in catalogue(data)[0]] == list("abcd")

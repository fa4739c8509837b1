import csv
import io
from xml.etree import ElementTree

import matplotlib.image
import openpyxl
import pytest

from schemas.grids import SWEEP_EXAMPLES

SWEEP = SWEEP_EXAMPLES["Profit against service level"]
LEVELS = SWEEP["axes"][0]
SURFACE = SWEEP | {"axes": [LEVELS | {"path": path} for path in LEVELS["path"]]}
NAMES = ["=1+1", "<b>", "$x$", "_hidden", "<r>&</r>", "http://example.invalid"]


def named(names):
    channels = [SWEEP["base"]["channels"][n % 2] | {"name": name} for n, name in enumerate(names)]
    return SWEEP | {"base": SWEEP["base"] | {"channels": channels}}


def chart_text(http, sweep, **params):
    reply = http.post("/v1/sweep", json=sweep, params={"format": "svg", **params})
    assert reply.headers["content-type"] == "image/svg+xml", reply.text
    return [text.text for text in ElementTree.fromstring(reply.content).iter("{http://www.w3.org/2000/svg}text")]


def test_a_line_chart_labels_its_axes_its_channels_and_its_best_point(http):
    wanted = {"Service level (online, store)", "Expected profit", "total", "online", "store", "best point"}
    assert wanted | {"Expected profit is highest, 888.8, at 0.45"} <= set(chart_text(http, SWEEP))
    assert {"Price", "Order quantity"} <= set(chart_text(http, SWEEP, y="channels.*.price,channels.0.order_quantity"))


def test_a_heat_map_labels_both_axes_and_its_scale(http):
    assert {"Service level (online)", "Service level (store)", "Expected profit", "best point"} <= set(
        chart_text(http, SURFACE)
    )
    picture = matplotlib.image.imread(io.BytesIO(http.post("/v1/sweep?format=png", json=SURFACE).content))
    is_star = (abs(picture[..., :3] - [0.84, 0.15, 0.16]) < 0.02).all(axis=-1)
    assert (picture.shape[1], is_star[200:600].any()) == (1500, True)


@pytest.mark.parametrize(
    "axes",
    [
        [{"path": "market_size.type", "values": ["gamma", "nonsense", "normal"]}],
        [{"path": "market_size.std", "values": [100]}, {"path": "market_size.mean", "values": [600, -1, 400]}],
    ],
)
def test_charts_take_words_single_values_and_failed_points(http, axes):
    assert any("is highest" in text for text in chart_text(http, SWEEP | {"axes": axes}))


def test_a_users_text_stays_text_in_every_format(http):
    sweep, columns = named(NAMES), [f"channels.{n}.name" for n in range(len(NAMES))]
    assert set(NAMES) <= set(chart_text(http, sweep))
    row = next(csv.DictReader(io.StringIO(http.post("/v1/sweep?format=csv", json=sweep).text)))
    assert [row[column] for column in columns] == ["'=1+1", *NAMES[1:]]
    sheet = openpyxl.load_workbook(io.BytesIO(http.post("/v1/sweep?format=xlsx", json=sweep).content)).active
    cells = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert [(cells[c].value, cells[c].data_type, cells[c].hyperlink) for c in columns] == [
        (name, "s", None) for name in NAMES
    ]
    assert cells["expected_profit"].value == pytest.approx(float(row["expected_profit"]))


@pytest.mark.parametrize(
    ("route", "body", "field"),
    [
        ("batch?format=png", {"problem": "multichannel", "items": [{}]}, "format"),
        ("sweep?format=pdf", SWEEP, "format"),
        ("sweep?format=svg&y=profit", SWEEP, "y"),
        ("sweep?format=svg&y=channels.7.price", SWEEP, "y"),
        (
            "sweep?format=svg",
            SURFACE | {"axes": [*SURFACE["axes"], {"path": "market_size.std", "values": [9]}]},
            "format",
        ),
    ],
)
def test_a_format_that_does_not_fit_is_refused(http, route, body, field):
    reply = http.post(f"/v1/{route}", json=body)
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, field)

"""Small requests that imply huge work, and large ones, against a server whose every process has capped memory."""

import io
import json
import sys
import zipfile

import pytest

from schemas.problems import multi_period, multichannel
from solvers.registry import PROBLEMS
from tests.support.jobs import ITEM
from tests.support.processes import FRACTILE, Server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")

CAP_KIB = 1_000_000
MARKET = next(iter(multichannel.EXAMPLES.values()))
HUGE = {"type": "poisson", "mean": 1e12}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    capped = "sh", "-c", f'ulimit -d {CAP_KIB} && exec "$@"', "sh", FRACTILE
    with Server(tmp_path_factory.mktemp("limits"), "--no-worker", program=capped, processes=1) as running:
        yield running
        assert '"level":"error"' not in running.log


def outcome(reply):
    """The status and code, and whether a limit was named: running out of memory is a refusal too, but not this one."""
    return reply.status_code, reply.json()["code"], "more memory" not in reply.json()["detail"]


def test_a_body_past_the_limit_is_refused_whether_declared_or_chunked(http):
    megabyte = b" " * 2**20
    for body in (megabyte * 65, (megabyte for _ in range(65))):
        assert outcome(http.post("/v1/solve/newsvendor", content=body)) == (413, "too_large", True)
    form = (
        b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n' if n == 0 else megabyte
        for n in range(66)
    )
    headers = {"Content-Type": "multipart/form-data; boundary=x"}
    assert outcome(http.post("/v1/upload/newsvendor", content=form, headers=headers)) == (413, "too_large", True)


def test_json_that_would_swell_is_measured_first(http):
    assert outcome(http.post("/v1/batch", content=b"[" + b"[{},{},{},{},{},{},{},{},{},{}]," * 1_000_000 + b"{}]")) == (
        413,
        "too_large",
        True,
    )
    assert outcome(http.post("/v1/batch", content=b'{"items":[' + b'{"":0},' * 4_900_000 + b"{}]}")) == (
        422,
        "too_large",
        True,
    )
    assert outcome(http.post("/v1/batch", content=b"[" * 33 + b"]" * 33)) == (400, "malformed", True)


def test_a_workbook_is_measured_unzipped(http):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * (65 * 2**20))
    assert outcome(http.post("/v1/upload/newsvendor", files={"file": file.getvalue()})) == (413, "too_large", True)


@pytest.mark.parametrize("cell", [b",", b'"\n",'])
def test_an_endless_row_is_stopped_before_it_is_split(http, cell):
    reply = http.post("/v1/upload/fit-curve", files={"file": b"price,units\n1," + cell * 15_000_000})
    assert "row 2: this row is far too long" in reply.json()["detail"]


def history(rows, record):
    return {
        "history": [record(n) for n in range(rows)],
        "features": ["note"],
        "targets": [{"column": "d", "service_level": 0.9}],
    }


TOO_LARGE = {
    "channels": ("solve/multichannel", lambda: MARKET | {"channels": [{}] * 10_001}),
    "samples": ("solve/newsvendor", lambda: ITEM | {"demand": {"type": "empirical", "samples": [1] * 1_000_001}}),
    "periods": ("solve/multi-period", lambda: multi_period.EXAMPLES["One owner"] | {"periods": 10**12}),
    "a text value per row": ("solve/data-driven", lambda: history(100_000, lambda n: {"note": f"n{n}", "d": 1})),
    "rows times columns": ("solve/data-driven", lambda: history(100_000, lambda n: {"note": f"n{n % 499}", "d": 1})),
    "a grid": (
        "sweep",
        lambda: {
            "problem": "newsvendor",
            "base": ITEM,
            "axes": [{"path": "price", "start": 0, "stop": 1e12, "step": 1}],
        },
    ),
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_too_large_is_refused(http, case):
    route, build = TOO_LARGE[case]
    assert outcome(http.post(f"/v1/{route}", json=build())) == (422, "too_large", True)


def test_a_sweep_cannot_step_around_a_limit(http):
    axes = [{"path": "periods", "values": [2, 1001, 10**12]}]
    rows = http.post(
        "/v1/sweep", json={"problem": "multi-period", "base": multi_period.EXAMPLES["One owner"], "axes": axes}
    ).json()["rows"]
    assert [row.get("error", {}).get("code") for row in rows] == [None, "too_large", "too_large"]


def test_a_flood_of_faults_gets_a_short_reply(http):
    reply = http.post("/v1/solve/newsvendor", json=ITEM | {f"x{n}": 0 for n in range(300_000)})
    assert (reply.status_code, len(reply.json()["errors"]), "299,999 more" in reply.json()["detail"]) == (422, 20, True)


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("newsvendor", "demand"),
        ("multichannel", "market_size"),
        ("store-online", "market_size"),
        ("split-demand", "demand"),
        ("contract", "demand"),
    ],
)
def test_a_poisson_mean_of_a_trillion_solves(http, name, field):
    request = PROBLEMS[name].example | {field: HUGE}
    if name == "split-demand":
        request["split"] = {"online_share": 0.3, "reference_demand": 2e12}
    if name == "contract":
        request["min_retailer_profit"] = 1e12
    reply = http.post(f"/v1/solve/{name}", content=json.dumps(request))
    assert reply.status_code == 200, reply.text

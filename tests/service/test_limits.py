"""Small requests that imply huge work, and large ones, against a server whose every process has capped memory."""

import gzip
import io
import json
import os
import re
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest

from schemas.problems import multi_period, multichannel
from schemas.tables import Table
from service.grids import stored_tables
from service.settings import Settings
from solvers.registry import PROBLEMS
from tests.support.files import WORKBOOKS, ods_of, unzipped, workbook, zipped
from tests.support.jobs import ITEM
from tests.support.processes import FRACTILE, Server, eventually, is_gone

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


def test_an_upload_has_a_limit_of_its_own_and_is_not_held_in_memory(server):
    def form(megabytes):
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nprice,units,note\n'
        for number in range(megabytes):
            yield b"%d,%d,%b\n" % (number % 5 + 1, 90 - number % 5 * 9 - number % 3, b"x" * 2**20)
        yield b"\r\n--x--\r\n"

    def send(megabytes):
        headers = {"Content-Type": "multipart/form-data; boundary=x"}
        return server.http.post("/v1/upload/fit-curve", content=form(megabytes), headers=headers)

    assert send(70).json()["diagnostics"]["periods"] == 70
    assert outcome(send(513)) == (413, "too_large", True)
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{server.process.pid}/status").read_text())
    assert (int(peak[1]) < 500_000, list(server.temporary.iterdir())) == (True, [])


def test_limits_that_an_operator_has_set_still_bind(tmp_path):
    rows = b"price,units\n" + b"1,2\n" * 30_000
    with Server(tmp_path, "--no-worker", processes=1, max_body_bytes=100_000, max_samples=1000) as server:
        for data, status, words in (
            (rows, 413, "FRACTILE_MAX_BODY_BYTES"),
            (gzip.compress(rows), 413, "FRACTILE_MAX_BODY_BYTES"),
            (rows[:5000], 422, "over 1,000 rows"),
        ):
            reply = server.http.post("/v1/upload/fit-curve", files={"file": data})
            assert (reply.status_code, words in reply.json()["detail"]) == (status, True)
    assert Settings(max_body_bytes=10, max_upload_bytes=99).upload_limit == 99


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


def swollen_workbook():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive, archive.open("x", "w") as part:
        for _ in range(513):
            part.write(bytes(2**20))
    return file.getvalue()


def parquet(rows, **columns):
    file = io.BytesIO()
    pl.LazyFrame().select(price=pl.repeat(1, rows, dtype=pl.Int8)).with_columns(units=2, **columns).sink_parquet(file)
    return file.getvalue()


def one_text_in_every_cell():
    parts = unzipped(workbook([["price", "units"]]))
    cells = b"<row>" + b'<c t="s"><v>2</v></c>' * 100 + b"</row>"
    name = "xl/worksheets/sheet2.xml"
    parts["xl/sharedStrings.xml"] = "<sst><si/><si><t>a</t></si><si><t>" + "x" * 30_000 + "</t></si></sst>"
    return zipped(parts | {name: parts[name].replace(b"</sheetData>", cells * 1000 + b"</sheetData>")})


FAR = [["price", "units"], [1, 2], *[[]] * 60_000, [None] * 250 + [1]]
REPEATED = (
    '<table:table table:name="a"><table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell table:number-columns-repeated="90" office:value-type="float" office:value="1"/>'
    "</table:table-row></table:table>"
)
SWELLING = {
    "gzip": (413, lambda: gzip.compress(b"1,2\n" * 2**18) * 513),
    "gzip of too many rows": (422, lambda: gzip.compress(b"price,units\n") + gzip.compress(b"1,2\n" * 2**18) * 80),
    "a workbook's part": (413, swollen_workbook),
    "a workbook's shared text": (413, one_text_in_every_cell),
    **{f"{name} with a far cell": (422, partial(write, FAR)) for name, write in WORKBOOKS.items()},
    "ODS with repeats": (422, lambda: ods_of(REPEATED)),
    "Parquet of too many rows": (422, lambda: parquet(20_000_001)),
    "Parquet with one text in every row": (413, lambda: parquet(20_000, note=pl.lit("x" * 30_000, pl.Categorical))),
}


@pytest.mark.parametrize("case", SWELLING)
def test_a_small_file_that_unpacks_to_far_more_is_refused(http, case):
    status, build = SWELLING[case]
    assert len(data := build()) < 4 * 2**20
    assert outcome(http.post("/v1/upload/fit-curve", files={"file": data})) == (status, "too_large", True)


@pytest.mark.parametrize("cell", [b",", b'"\n",'])
def test_an_endless_row_is_stopped_before_it_is_split(http, cell):
    reply = http.post("/v1/upload/fit-curve", files={"file": b"price,units\n1," + cell * 15_000_000})
    assert "row 2: this row is far too long" in reply.json()["detail"]


def test_a_process_that_nearly_filled_an_inherited_cap_is_replaced(server):
    """Its allocator holds that memory for some seconds, and the next call would be refused for want of it."""
    assert server.http.post("/v1/upload/fit-curve", files={"file": b"price\n"}).status_code == 422
    [used] = server.children()
    server.http.post("/v1/upload/fit-curve", files={"file": SWELLING["Parquet with one text in every row"][1]()})
    eventually(lambda: is_gone(used), what="the process to be replaced")


def test_a_table_that_cannot_be_packed_for_want_of_memory_says_so(monkeypatch):
    """Under a real limit it is chance whether the buffer runs out first, or Polars itself, which ends the process."""

    class FullBuffer(io.BytesIO):
        def write(self, data):
            raise MemoryError

    frame = pl.DataFrame({"units": range(100_000)})
    monkeypatch.setattr(stored_tables, "io", SimpleNamespace(BytesIO=FullBuffer))
    with pytest.raises(MemoryError):
        stored_tables.pack_table(Table(frame, pl.int_range(len(frame), dtype=pl.UInt32, eager=True)))


def test_freed_memory_is_given_back_even_under_a_parent_that_uses_polars():
    program = """
from service.threads import use_one_thread
use_one_thread()
import polars, psutil
from tests.support.processes import eventually
def held():
    polars.int_range(10**6, eager=True).sum()
    return psutil.Process().memory_info().data
before = held()
polars.int_range(5 * 10**7, eager=True).sum()
eventually(lambda: held() < before + 100 * 2**20)
"""
    variables = os.environ | {"_RJEM_MALLOC_CONF": "dirty_decay_ms:500,muzzy_decay_ms:1000"}
    subprocess.run([sys.executable, "-c", program], env=variables, cwd=Path(__file__).parents[2], check=True)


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

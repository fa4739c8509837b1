"""HEAD, Allow, gzip both ways, CORS and a root path."""

import csv
import gzip
import io
import json
import re

import openpyxl
import pytest
from pydantic import ValidationError

from service.settings import Settings
from tests.support.jobs import ITEM, ended, price_sweep, submit
from tests.support.processes import Server

SOLVE, PACKED = "/v1/solve/newsvendor", {"Content-Encoding": "gzip"}
SHOP = "https://shop.example"


def test_head_works_wherever_get_does(http):
    job = submit(http, price_sweep(3))
    ended(http, job)
    paths = [
        "/",
        "/docs",
        "/openapi.json",
        "/healthz",
        "/readyz",
        "/v1/problems",
        job,
        f"{job}/result",
        "/v1/jobs/none",
    ]
    for path in [*paths, f"{job}/result?format=csv", "/metrics", "/v1/jobs"]:
        head, get = http.head(path), http.get(path)
        assert (head.status_code, head.content) == (get.status_code, b"")
        same = ["content-type", "content-length"] if path in paths else ["content-type"]
        assert [head.headers.get(name) for name in same] == [get.headers.get(name) for name in same]


def test_allow_lists_every_method_of_a_path(http):
    for path, operations in http.get("/openapi.json").json()["paths"].items():
        methods = {method.upper() for method in operations} | ({"HEAD"} if "get" in operations else set())
        reply = http.put(path)
        assert (reply.status_code, set(reply.headers["allow"].split(", "))) == (405, methods)
    assert http.head(SOLVE).headers["allow"] == "POST"


def test_a_gzipped_body_is_read_within_the_limit(http):
    body = json.dumps(ITEM).encode() + b" " * 3_000_000
    expected, packed = http.post(SOLVE, json=ITEM).json(), gzip.compress(body)
    in_parts = gzip.compress(body[:9]) + gzip.compress(body[9:])
    for content in (packed, in_parts, (packed[n : n + 7] for n in range(0, len(packed), 7))):
        assert http.post(SOLVE, content=content, headers=PACKED).json() == expected
    for content, status in ((packed[:-9], 400), (body, 400), (gzip.compress(bytes(2**20)) * 65, 413)):
        assert http.post(SOLVE, content=content, headers=PACKED).status_code == status


def test_a_large_reply_is_compressed_for_those_who_ask(http):
    sweep = {name: value for name, value in price_sweep(200).items() if name != "kind"}
    for query in ("", "?format=csv"):
        packed, plain = (
            http.post(f"/v1/sweep{query}", json=sweep, headers={"Accept-Encoding": e}) for e in ("gzip", "identity")
        )
        assert (packed.content, "content-encoding" in plain.headers) == (plain.content, False)
        assert packed.num_bytes_downloaded < len(plain.content) / 2
    assert "content-encoding" not in http.post(SOLVE, json=ITEM).headers


@pytest.mark.parametrize(
    ("accepted", "coding"),
    [
        *[
            (header, "gzip")
            for header in ("GZip", "x-gzip", "br, gzip ; Q=0.001", "*", "*;q=0, gzip", "identity;q=0, *")
        ],
        *[(header, None) for header in ("gzip;q=0", "gzip; q=0.000, *", "*;q=0", "", "notgzip", "gzip;q=nan")],
        ("gzip;q=0.5, identity", None),
    ],
)
def test_a_reply_is_packed_by_the_weights_of_accept_encoding(http, accepted, coding):
    reply = http.get("/openapi.json", headers={"Accept-Encoding": accepted})
    assert (reply.headers.get("content-encoding"), reply.headers["vary"]) == (coding, "Accept-Encoding")


@pytest.mark.parametrize("route", [SOLVE, "/v1/jobs", "/v1/upload/fit-curve"])
@pytest.mark.parametrize("coding", ["br", "deflate", "gzip, gzip", "gzip, zstd"])
def test_a_coding_that_cannot_be_read_is_a_415(http, route, coding):
    reply = http.post(route, json=ITEM, headers={"Content-Encoding": coding})
    assert (reply.status_code, reply.json()["code"], reply.headers["accept-encoding"]) == (415, "malformed", "gzip")


def test_a_coding_that_changes_nothing_is_passed_over(http):
    body = json.dumps(ITEM).encode()
    for coding, content in (("identity", body), ("UTF-8", body), ("identity, GZIP", gzip.compress(body))):
        assert http.post(SOLVE, content=content, headers={"Content-Encoding": coding}).status_code == 200


def test_other_sites_are_not_let_in_by_default(http):
    assert "access-control-allow-origin" not in http.post(SOLVE, json=ITEM, headers={"Origin": SHOP}).headers


def test_behind_a_proxy_with_keys_and_listed_origins(tmp_path):
    settings = {"api_keys": "k", "cors_origins": f"{SHOP}/, http://localhost:3000", "processes": 1}
    with Server(tmp_path, "--no-worker", "--root-path", "tools/fractile/", **settings) as server:
        http, root = server.http, "/tools/fractile"
        for prefix in ("", root):
            asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization"}
            assert http.options(prefix + SOLVE, headers={"Origin": SHOP, **asking}).status_code == 200
            refused = http.post(prefix + SOLVE, json=ITEM, headers={"Origin": SHOP})
            assert (refused.status_code, refused.headers["access-control-allow-origin"]) == (401, SHOP)
            job = http.post(f"{prefix}/v1/jobs", json=price_sweep(1), headers={"Authorization": "Bearer k"})
            assert job.headers["location"] == f"{root}/v1/jobs/{job.json()['id']}"
            assert http.get(prefix or "/").headers["location"] == f"{root}/docs"
            assert http.get(f"{prefix}/openapi.json").json()["servers"] == [{"url": root}]
            links = re.findall(r"""["'](/[^"']+\.(?:js|css|json))["']""", http.get(f"{prefix}/docs").text)
            assert [
                (link.startswith(root), http.get(prefix + link.removeprefix(root)).status_code) for link in links
            ] == [(True, 200)] * 3
        stranger = http.get("/healthz", headers={"Origin": "https://other.example"})
        assert "access-control-allow-origin" not in stranger.headers


@pytest.mark.parametrize(
    "setting", [{"cors_origins": "shop.example"}, {"cors_origins": f"{SHOP}/app"}, {"root_path": "//x"}]
)
def test_a_setting_that_could_never_match_is_refused(setting):
    with pytest.raises(ValidationError, match="such as"):
        Settings(**setting)


def exported(http, ids, file_format):
    batch = {"problem": "newsvendor", "base": ITEM, "items": [{"id": name} for name in ids]}
    return http.post(f"/v1/batch?format={file_format}", json=batch)


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_of_a_csv_file_starts_a_formula_however_it_is_split(http, delimiter):
    ids = ["\n=1+1", "＝1+1", "x;=1+1", " =1+1", 'x;"=1+1', "x\t@A1", "x\r\n+1", "x;\n\n-1"]
    text = exported(http, [*ids, "a-b; c=d"], "csv").text
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
        cells = [
            cell
            for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, quoting=quoting)
            for cell in row
        ]
        assert [cell for cell in cells if re.match(r'[\s"]*[=＝+@]|-1', cell)] == []
    assert [row["id"].replace("'", "") for row in csv.DictReader(io.StringIO(text, newline=""))][:-1] == ids
    assert ",a-b; c=d," in text


def test_a_text_too_long_for_a_cell_says_that_it_was_cut(http):
    sheet = openpyxl.load_workbook(
        io.BytesIO(exported(http, ["x" * 32_767, "y" * 32_768, "😀" * 20_000], "xlsx").content)
    ).active
    whole, cut, wide = (cell.value for cell in sheet["B"][1:])
    assert (whole, cut.startswith("[cut from 32,768 characters"), len(cut)) == ("x" * 32_767, True, 32_767)
    assert len(wide.encode("utf-16-le")) <= 2 * 32_767

import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import numpy as np
import pytest

from fractile import Client, FractileError
from tests.support.jobs import ITEM, price_sweep
from tests.support.processes import Server, free_port


@pytest.fixture
def client(server):
    with Client(server.url) as connected:
        yield connected


@pytest.fixture
def flaky(server):
    """A proxy that plays the faults in its list, one to a request, before it behaves."""

    class Proxy(BaseHTTPRequestHandler):
        def do_POST(self):
            body, fault = (
                self.rfile.read(int(self.headers["content-length"])),
                proxy.faults.pop(0) if proxy.faults else None,
            )
            reply = (
                httpx.Response(503 if fault == "busy" else 429)
                if fault in ("busy", "limited")
                else server.http.post(self.path, content=body, headers=dict(self.headers))
            )
            if fault != "drop":
                self.send_response(reply.status_code)
                self.send_header("Content-Length", len(reply.content))
                self.end_headers()
                self.wfile.write(reply.content[: 5 if fault == "cut" else None])

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        proxy.faults, proxy.url = [], f"http://127.0.0.1:{proxy.server_port}"
        threading.Thread(target=proxy.serve_forever).start()
        yield proxy
        proxy.shutdown()


def test_it_imports_nothing_of_the_server():
    heavy = {"service", "solvers", "schemas", "numpy", "scipy", "polars", "pandas", "pydantic", "fastapi"}
    script = "import sys; from fractile import Client; print(*sys.modules)"
    assert not heavy & set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_direct_calls(client):
    single = client.solve(
        "newsvendor", ITEM | {"price": np.float32(10), "demand": {"type": "empirical", "samples": np.arange(11)}}
    )
    assert single["order_quantity"] == 9
    batch = client.batch("newsvendor", ({"price": price} for price in (5, 6)), base=ITEM)
    sweep = client.sweep("newsvendor", ITEM, [{"path": "price", "values": [5, 6]}])
    upload = client.upload("newsvendor", b"price\n5,0\n6\n", ITEM, decimal="comma")
    assert batch["rows"][1]["result"] == sweep["best"]["result"] == upload["rows"][1]["result"]


def test_a_job_from_start_to_removal(client, tmp_path):
    seen, job = [], client.submit(price_sweep(25))
    assert client.wait(job, seen.append) == seen[-1] == client.cancel(job["id"])
    rows = list(client.rows(job, page_size=10))
    assert ([row["index"] for row in rows], client.result(job)["best"]) == (list(range(25)), rows[-1])
    client.download(job, tmp_path / "all.json")
    assert json.loads((tmp_path / "all.json").read_text()) == client.result(job)
    assert job["id"] in [listed["id"] for listed in client.jobs("succeeded")]
    client.delete(job)
    with pytest.raises(FractileError, match="not_found"):
        client.download(job, tmp_path / "gone.csv")
    assert [file.name for file in tmp_path.iterdir()] == ["all.json"]


def test_every_failure_is_one_exception_with_the_servers_code(client):
    with pytest.raises(FractileError) as caught:
        client.solve("newsvendor", ITEM | {"price": float("nan")})
    assert (caught.value.code, caught.value.status, caught.value.errors[0]["field"]) == (
        "invalid_request",
        422,
        "price",
    )
    with pytest.raises(FractileError, match="infeasible"):
        client.wait(
            client.submit({"kind": "solve", "problem": "newsvendor", "input": ITEM | {"service": {"level": 1}}})
        )
    long = client.submit(price_sweep(900_000))
    with pytest.raises(FractileError, match="timeout"):
        client.wait(long, timeout=0)
    assert client.cancel(long)["status"] == "canceled"
    with (
        Client(f"http://127.0.0.1:{free_port()}", retries=1) as nowhere,
        pytest.raises(FractileError, match="connection"),
    ):
        nowhere.problems()


def test_retries_make_one_job_even_when_the_reply_was_lost(client, flaky):
    flaky.faults += ["busy", "drop", "cut"]
    with Client(flaky.url) as unlucky:
        job = unlucky.submit(price_sweep(77))
    assert flaky.faults == []
    assert [listed["id"] for listed in client.jobs() if listed["progress"]["total"] == 77] == [job["id"]]


def test_retries_end(flaky):
    flaky.faults += ["busy"] * 3
    with Client(flaky.url, retries=1) as unlucky, pytest.raises(FractileError) as caught:
        unlucky.solve("newsvendor", ITEM)
    assert (caught.value.status, flaky.faults) == (503, ["busy"])


def test_a_rate_limit_is_waited_out_and_any_text_is_an_idempotency_key(flaky):
    flaky.faults += ["limited"]
    with Client(flaky.url) as limited:
        jobs = [limited.submit(price_sweep(2), idempotency_key=key)["id"] for key in ("Łódź\n1", "Łódź\n1", " Łódź")]
    assert (flaky.faults, jobs[0] == jobs[1] != jobs[2]) == ([], True)


def test_jobs_can_be_deleted_while_they_are_listed(tmp_path):
    with Server(tmp_path, "--no-worker", processes=1) as own, Client(own.url) as client:
        for _ in range(105):
            client.submit(price_sweep(1))
        assert (len([client.delete(job) for job in client.jobs()]), list(client.jobs())) == (105, [])


@pytest.mark.parametrize("scheme", ["http", "socks5", "socks4"])
def test_a_local_server_is_never_reached_through_a_proxy(server, monkeypatch, scheme):
    for name in ("NO_PROXY", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HTTP_PROXY", "ALL_PROXY", "http_proxy", "all_proxy"):
        monkeypatch.setenv(name, f"{scheme}://127.0.0.1:{free_port()}")
    for url in (server.url, server.url.replace("127.0.0.1", "localhost")):
        with Client(url, retries=0) as client:
            assert client.problems()
    # The only address that this tries is the proxy's, where nothing listens.
    with pytest.raises(FractileError, match="connection"), Client("http://fractile.invalid", retries=0) as remote:
        remote.problems()

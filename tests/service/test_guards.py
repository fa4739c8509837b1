"""Keys, overload, time limits and logs, on one rigged server with a single solver process."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from service.running import warn_if_open
from service.settings import Settings
from tests.support.jobs import ITEM, ended, price_sweep, submit
from tests.support.processes import RIGGED, Server, eventually, is_gone, solver_of

KEYS = "first-secret", "second-secret"
SOLVE = "/v1/solve/newsvendor"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("guards")


@pytest.fixture(scope="module")
def server(folder):
    settings = {"api_keys": " , ".join(KEYS), "processes": 1, "max_waiting": 1, "time_limit": 20, "niceness": 2}
    with Server(folder, program=RIGGED, **settings) as running:
        running.http.headers.update(bearer(KEYS[0]))
        yield running


def metric(http, name, **labels):
    samples = (
        sample for family in text_string_to_metric_families(http.get("/metrics").text) for sample in family.samples
    )
    return sum(sample.value for sample in samples if sample.name == name and labels.items() <= sample.labels.items())


def hold(server, price):
    """A connection whose request keeps a solver process for five minutes."""
    body = json.dumps(ITEM | {"price": price, "lead_time": 30_000})
    connection = socket.create_connection(("127.0.0.1", server.port))
    head = f"POST {SOLVE} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {KEYS[0]}\r\nContent-Length: {len(body)}"
    connection.sendall(f"{head}\r\n\r\n{body}".encode())
    return connection


def test_every_v1_route_needs_a_key(server):
    with httpx.Client(base_url=server.url, trust_env=False) as anonymous:
        for path, operations in anonymous.get("/openapi.json").json()["paths"].items():
            for method in operations:
                wanted = 401 if path.startswith("/v1/") else 200
                assert anonymous.request(method, path).status_code == wanted, path
        for header in ("Bearer first", "Bearer ", "Basic first-secret", "first-secret", "Bearer é".encode()):
            reply = anonymous.get("/v1/problems", headers={"Authorization": header.strip()})
            assert (reply.json()["code"], reply.headers["www-authenticate"]) == ("unauthorized", "Bearer")


def test_a_key_sees_only_its_own_jobs_and_is_never_kept(server, folder):
    http, other, key = server.http, bearer(KEYS[1]), {"Idempotency-Key": "shared"}
    mine, theirs = submit(http, price_sweep(2), headers=key), submit(http, price_sweep(3), headers=key | other)
    assert ended(http, mine)["status"] == "succeeded"
    for method, ending in (("GET", ""), ("GET", "/result"), ("POST", "/cancel"), ("DELETE", "")):
        assert http.request(method, mine + ending, headers=other).status_code == 404
    assert [f"/v1/jobs/{job['id']}" for job in http.get("/v1/jobs", headers=other).json()["jobs"]] == [theirs]
    assert not [file for file in folder.iterdir() for secret in KEYS if secret.encode() in file.read_bytes()]


def test_overload_is_turned_away_light_calls_pass_and_hanging_up_frees_the_process(server, folder):
    http = server.http
    with ThreadPoolExecutor() as pool:
        with hold(server, 801):
            solver = solver_of(folder, 801)
            waiting = pool.submit(http.post, SOLVE, json=ITEM | {"lead_time": 1})
            eventually(lambda: metric(http, "fractile_queue_depth") == 1)
            refused = http.post(SOLVE, json=ITEM | {"lead_time": 1})
            assert (refused.status_code, refused.json()["code"], "retry-after" in refused.headers) == (
                503,
                "busy",
                True,
            )
            assert http.post(SOLVE, json=ITEM).status_code == 200
        assert waiting.result().status_code == 200
    assert is_gone(solver)


def test_a_slow_solve_is_killed_at_the_time_limit(http, folder):
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(http.post, SOLVE, json=ITEM | {"price": 802, "lead_time": 30_000})
        solver = solver_of(folder, 802)
    assert (reply.result().status_code, reply.result().json()["code"]) == (422, "time_limit")
    # The reply does not wait for the signal to take effect.
    eventually(lambda: is_gone(solver), 5, "the solver to die")
    assert "/v1/jobs" in reply.result().json()["detail"]


def test_a_crashed_process_is_a_503_and_is_replaced(http):
    assert [http.post(SOLVE, json=ITEM | {"lead_time": rig}).status_code for rig in (666, 1)] == [503, 200]


def test_metrics_and_logs_record_a_request_without_its_body(server):
    http, counted = server.http, ("fractile_requests_total", "fractile_solve_seconds_count")
    before = metric(http, counted[0], route=SOLVE, status="200"), metric(http, counted[1], problem="newsvendor")
    reply = http.post(f"{SOLVE}?note=31415", json=ITEM | {"price": 27182}, headers={"X-Request-ID": "trace-1"})
    after = metric(http, counted[0], route=SOLVE, status="200"), metric(http, counted[1], problem="newsvendor")
    assert (after[0] - before[0], after[1] - before[1], reply.headers["x-request-id"]) == (1, 1, "trace-1")
    (entry,) = [entry for entry in map(json.loads, server.log.splitlines()) if entry.get("request_id") == "trace-1"]
    assert entry.keys() == {"time", "level", "message", "method", "route", "status", "ms", "request_id"}
    assert (entry["route"], entry["status"]) == (SOLVE, 200)


def test_jobs_give_way_to_direct_calls_and_those_to_the_server(server, folder):
    server.http.post(SOLVE, json=ITEM | {"price": 804, "lead_time": 1})
    ended(server.http, submit(server.http, {"kind": "solve", "problem": "newsvendor", "input": ITEM | {"price": 805}}))
    own = psutil.Process(server.process.pid).nice()
    assert [solver_of(folder, price).nice() for price in (804, 805)] == [min(own + 1, 19), min(own + 2, 19)]


def test_shutdown_lets_a_call_finish_and_ends_a_long_poll(server, folder):
    location = submit(server.http, price_sweep(1, 30_000))
    with (
        ThreadPoolExecutor() as pool,
        httpx.Client(base_url=server.url, headers=bearer(KEYS[0]), timeout=60, trust_env=False) as http,
    ):
        poll = pool.submit(http.get, location, params={"wait": 3000})
        call = pool.submit(http.post, SOLVE, json=ITEM | {"price": 803, "lead_time": 200})
        solver_of(folder, 803)
        children = server.children()
        assert server.stop() == 0
        assert (call.result().status_code, poll.result().json()["finished_at"]) == (200, None)
    eventually(lambda: all(map(is_gone, children)))


@pytest.mark.parametrize("host", ["127.0.0.1", "::1", "localhost", "0.0.0.0", ""])
@pytest.mark.parametrize("keys", [(), KEYS])
def test_listening_beyond_loopback_with_no_key_is_warned_of(host, keys, caplog):
    warn_if_open(Settings(api_keys=keys), host)
    assert ("no API key" in caplog.text) == (host in ("0.0.0.0", "") and not keys)

"""Databases that can only be read, machines that start no process, odd addresses, and stopping at a bad moment."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import psycopg
import pytest

from service.jobs.database_url import parse_database_url
from tests.support.jobs import ITEM, ROWS, all_rows, ended, held_midway, outlast_the_chunk, price_sweep, release, submit
from tests.support.processes import FRACTILE, RIGGED, Server, environment, eventually, free_port, is_gone, solver_of

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="a limit is put on a running process")
SOLVE = "/v1/solve/newsvendor"
QUICK = {"program": RIGGED, "processes": 1, "worker_timeout": 6}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mishaps")
    (folder / "signal.py").write_text("raise SystemExit('the working directory was imported from')")
    return folder


@pytest.fixture(scope="module")
def server(folder):
    """For the mishaps on SQLite, each of which it must come through whole."""
    with Server(folder, **QUICK) as running:
        yield running


def assert_finishes(http, location):
    assert ended(http, location)["status"] == "succeeded"
    assert [(row["index"], "result" in row) for row in all_rows(http, location)] == [(n, True) for n in range(ROWS)]


def assert_unavailable_for_a_chunk(http, folder):
    eventually(lambda: http.get("/readyz").status_code == 503)
    assert http.post("/v1/jobs", json=price_sweep(1)).json()["code"] == "unavailable"
    outlast_the_chunk(http, folder)
    assert http.get("/readyz").status_code == 503


def administer(url, *statements):
    with psycopg.connect(url.rpartition("/")[0] + "/postgres", autocommit=True) as connection:
        return [
            connection.execute(statement).pgresult.get_value(0, 0)
            if "SELECT" in statement
            else connection.execute(statement)
            for statement in statements
        ]


def test_a_job_outlasts_a_read_only_postgres_and_sigterm_does_not_wait_for_a_dead_one(postgres, tmp_path):
    url = postgres.new_database()
    name = url.rpartition("/")[2]
    others = f"FROM pg_stat_activity WHERE datname = '{name}'"
    # The first host is a standby that has gone away.
    with Server(tmp_path, database_url=url.replace("@", f"@127.0.0.1:{free_port()},"), **QUICK) as server:
        http = server.http
        location = held_midway(http, tmp_path)
        with ThreadPoolExecutor(20) as pool:
            polls = pool.map(lambda _: http.get(location).status_code, range(100))
            counts = [int(administer(url, f"SELECT count(*) {others}")[0]) for _ in range(10)]
        assert set(polls) == {200}
        assert max(counts) <= 10
        read_only = f"ALTER DATABASE {name} SET default_transaction_read_only = "
        administer(url, read_only + "on", f"SELECT count(pg_terminate_backend(pid)) {others}")
        assert_unavailable_for_a_chunk(http, tmp_path)
        administer(url, read_only + "off")
        assert_finishes(http, location)
        held_midway(http, tmp_path)
        postgres.crash()
        try:
            assert_unavailable_for_a_chunk(http, tmp_path)
            assert server.stop() == 0
        finally:
            postgres.start()


def test_one_host_that_turns_read_only(postgres, tmp_path):
    url = postgres.new_database()
    with Server(tmp_path, database_url=url, **QUICK) as server:
        location = held_midway(server.http, tmp_path)
        administer(url, "ALTER SYSTEM SET default_transaction_read_only = on", "SELECT pg_reload_conf()")
        try:
            assert_unavailable_for_a_chunk(server.http, tmp_path)
        finally:
            administer(url, "ALTER SYSTEM RESET default_transaction_read_only", "SELECT pg_reload_conf()")
        assert_finishes(server.http, location)


@on_linux
def test_a_job_outlasts_a_disk_that_takes_no_writes(server, folder):
    location = held_midway(server.http, folder)
    process = psutil.Process(server.process.pid)
    before = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (0, before[1]))
    assert_unavailable_for_a_chunk(server.http, folder)
    process.rlimit(psutil.RLIMIT_FSIZE, before)
    assert_finishes(server.http, location)


def test_a_workflow_that_an_unforeseen_failure_ends_is_taken_up_again(server, folder):
    with closing(sqlite3.connect(folder / "jobs.sqlite", timeout=30)) as file:
        location, earlier = held_midway(server.http, folder), len(server.log)
        file.executescript("CREATE TRIGGER jam BEFORE INSERT ON operation_outputs BEGIN SELECT RAISE(FAIL, 'jam'); END")
        release(folder)
        eventually(lambda: "interrupted" in server.log[earlier:])
        file.executescript("DROP TRIGGER jam")
    assert_finishes(server.http, location)


@on_linux
def test_a_job_waits_for_a_machine_that_starts_no_process(server):
    assert ended(server.http, submit(server.http, price_sweep(1)))["status"] == "succeeded"
    process, children = psutil.Process(server.process.pid), server.children()
    for child in children:
        child.kill()
    eventually(lambda: not server.children())
    before = process.rlimit(psutil.RLIMIT_NOFILE)
    # Room for a connection or two, and not for a process's pipes.
    taken = {int(name) for name in os.listdir(f"/proc/{process.pid}/fd")}  # noqa: PTH208
    process.rlimit(psutil.RLIMIT_NOFILE, ([n for n in range(999) if n not in taken][3], before[1]))
    assert server.http.post(SOLVE, json=ITEM | {"lead_time": 1}).json()["code"] == "unavailable"
    location = submit(server.http, price_sweep(ROWS))
    eventually(lambda: server.log.count("could not be started") > 2)
    process.rlimit(psutil.RLIMIT_NOFILE, before)
    assert_finishes(server.http, location)


def test_callers_who_hang_up_while_a_process_starts_leave_none_behind(tmp_path):
    with Server(tmp_path, "--no-worker", **QUICK) as server:
        body = json.dumps(ITEM | {"lead_time": 30_000})
        assert server.http.post(SOLVE, json=ITEM | {"lead_time": 1}).status_code == 200
        server.children()[0].kill()
        eventually(lambda: not server.children())
        seen = set()
        for _ in range(8):
            with socket.create_connection(("127.0.0.1", server.port)) as connection:
                connection.sendall(
                    f"POST {SOLVE} HTTP/1.1\r\nHost: x\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
                )
                seen.update(eventually(lambda: set(server.children()) - seen))
        assert server.http.post(SOLVE, json=ITEM | {"lead_time": 1}).status_code == 200
        eventually(lambda: len(server.children()) == 1, 10, "the abandoned processes to go")


def test_sigterm_to_every_process_lets_a_call_finish_and_turns_a_waiting_one_away(tmp_path):
    with Server(tmp_path, "--no-worker", **QUICK) as server, ThreadPoolExecutor() as pool:
        running = pool.submit(server.http.post, SOLVE, json=ITEM | {"price": 803, "lead_time": 300})
        solver = solver_of(tmp_path, 803)
        waiting = pool.submit(server.http.post, SOLVE, json=ITEM | {"lead_time": 30_000})
        eventually(lambda: "fractile_queue_depth 1" in server.http.get("/metrics").text)
        for pid in (solver.pid, server.process.pid):
            os.kill(pid, signal.SIGTERM)
        assert (waiting.result().status_code, waiting.result().json()["code"]) == (503, "unavailable")
        assert (running.result().status_code, server.process.wait(40)) == (200, 0)
        eventually(lambda: is_gone(solver))


def test_a_request_that_outlasts_the_shutdown_gets_a_503(tmp_path):
    with (
        Server(tmp_path, "--no-worker", processes=1, time_limit=1) as server,
        socket.create_connection(("127.0.0.1", server.port)) as slow,
    ):
        slow.sendall(f"POST {SOLVE} HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n{{".encode())
        server.http.get("/healthz")
        assert server.stop() == 0
        assert b'"code":"unavailable"' in slow.makefile("rb").read()


def refusal_to_start(url):
    run = subprocess.run(
        [FRACTILE, "worker"], env=environment(database_url=url), capture_output=True, text=True, timeout=60
    )
    assert (run.returncode, "Traceback" in run.stderr, "secret" in run.stderr) == (1, False, False)
    return run.stderr


def test_an_address_with_no_database_and_a_role_with_no_rights_are_told_what_to_do(postgres):
    url = postgres.new_database()
    assert "names no database" in refusal_to_start(url.rpartition("/")[0])
    administer(url, "CREATE ROLE guest LOGIN PASSWORD 'secret'")
    as_guest = "postgresql://guest:secret@" + url.partition("@")[2]
    assert "GRANT it CREATE" in refusal_to_start(as_guest)
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("GRANT USAGE, CREATE ON SCHEMA public TO guest")
    assert "GRANT it CREATE" in refusal_to_start(as_guest)
    assert administer(url, "SELECT count(*) FROM pg_database WHERE datname = 'None'") == [b"0"]


def test_every_connection_gets_the_timeouts_unless_the_address_has_its_own():
    url = parse_database_url("postgres://me:p,w@[::1]:5433,db/jobs?connect_timeout=9")
    assert (url.password, url.database, url.query["host"], url.query["port"]) == ("p,w", "jobs", "::1,db", "5433,5432")
    assert (url.query["connect_timeout"], url.query["keepalives_idle"]) == ("9", "5")

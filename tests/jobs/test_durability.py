"""Real processes that are killed in mid-job. Every row must appear once, and no stored chunk be solved again."""

import sqlite3
from collections import Counter
from contextlib import ExitStack, closing

import pytest
import sqlalchemy as sa

from service.jobs import tables
from service.jobs.database import Database
from tests.support.jobs import ITEM, all_rows, ended, price_sweep, submit, under_way
from tests.support.processes import RIGGED, Process, Server, eventually, is_gone

ROWS = 160


class Site:
    """One database, and the processes started against it."""

    def __init__(self, folder, url, stack):
        self.folder, self.url, self._stack = folder, url, stack
        self._settings = {"database_url": url, "processes": 1, "worker_timeout": 3}

    def server(self, *arguments, **settings):
        return self._stack.enter_context(Server(self.folder, *arguments, program=RIGGED, **self._settings | settings))

    def worker(self):
        return self._stack.enter_context(Process([*RIGGED, "worker"], self.folder, **self._settings))

    def stored_prices(self):
        engine = Database(self.url).engine
        with engine.connect() as connection:
            ranges = connection.execute(sa.select(tables.pieces.c.start, tables.pieces.c.stop)).all()
        engine.dispose()
        return [index + 2 for start, stop in ranges for index in range(start, stop)]

    def tally(self):
        return Counter(map(int, (self.folder / "tally").read_text().split()))

    def assert_whole(self, http, location, kept, rows=ROWS):
        job = ended(http, location)
        assert (job["status"], job["progress"]) == ("succeeded", {"done": rows, "total": rows})
        answers = all_rows(http, location, limit=37)
        assert [(row["index"], row["values"]["price"]) for row in answers] == [(n, n + 2) for n in range(rows)]
        assert all("result" in row for row in answers)
        tally = self.tally()
        assert 0 < len(kept) < rows
        assert [tally[price] for price in kept] == [1] * len(kept)


@pytest.fixture(params=["sqlite", "postgres"])
def site(request, tmp_path):
    is_sqlite = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/jobs.sqlite" if is_sqlite else request.getfixturevalue("postgres").new_database()
    with ExitStack() as stack:
        yield Site(tmp_path, url, stack)


def test_the_server_is_killed_and_restarted(site):
    server = site.server()
    location = submit(server.http, price_sweep(ROWS, 3))
    under_way(server.http, location)
    children = server.children()
    server.kill()
    kept = site.stored_prices()
    eventually(lambda: all(map(is_gone, children)), what="orphaned solver processes to exit")
    site.assert_whole(site.server().http, location, kept)


def test_one_of_two_workers_is_killed_for_good(site):
    workers, api = [site.worker(), site.worker()], site.server("--no-worker")
    eventually(lambda: all("taking jobs" in worker.log for worker in workers))
    location = submit(api.http, price_sweep(2 * ROWS, 3))
    under_way(api.http, location)
    eventually(workers[0].busy_children, what="the first worker to hold a chunk")
    kept = site.stored_prices()
    workers[0].kill()
    site.assert_whole(api.http, location, kept, 2 * ROWS)
    assert "taking over" in workers[1].log


def test_sigterm_stops_cleanly_and_hands_the_job_on(site):
    server = site.server()
    location = submit(server.http, price_sweep(ROWS, 3))
    under_way(server.http, location)
    assert server.stop() == 0
    assert "Traceback" not in server.log
    kept = site.stored_prices()
    # With this timeout the job can only go on if the first server said that it was leaving.
    site.assert_whole(site.server(worker_timeout=600).http, location, kept)


def test_solver_processes_that_die(site):
    server = site.server()
    location = submit(server.http, price_sweep(ROWS, 3))
    under_way(server.http, location)
    kept = site.stored_prices()
    for child in eventually(server.busy_children):
        child.kill()
    site.assert_whole(server.http, location, kept)

    items = [{"id": "a"}, {"id": "b", "price": 9999, "lead_time": 666}, {"id": "c"}]
    location = submit(server.http, {"kind": "batch", "problem": "newsvendor", "base": ITEM, "items": items})
    assert ended(server.http, location)["status"] == "succeeded"
    outcomes = [(row["id"], row.get("error", {}).get("code")) for row in all_rows(server.http, location)]
    assert outcomes == [("a", None), ("b", "solver_crashed"), ("c", None)]
    assert site.tally()[9999] <= 4


def test_the_database_is_down_for_a_while(site, request):
    server = site.server()
    location = submit(server.http, price_sweep(ROWS, 3))
    under_way(server.http, location)
    kept = site.stored_prices()
    with ExitStack() as outage:
        if site.url.startswith("sqlite"):
            # A file has no server to stop. What it can do is stay locked by another program.
            outage.enter_context(closing(sqlite3.connect(site.folder / "jobs.sqlite", timeout=30))).execute(
                "BEGIN EXCLUSIVE"
            )
            replies = [server.http.post("/v1/jobs", json=price_sweep(1))]
        else:
            postgres = request.getfixturevalue("postgres")
            postgres.crash()
            outage.callback(postgres.start)
            replies = [
                server.http.get("/readyz"),
                server.http.get(location),
                server.http.post("/v1/jobs", json=price_sweep(1)),
            ]
            eventually(lambda: not server.busy_children(), what="the chunk in hand to be waiting for the database")
        assert {(r.status_code, r.json()["code"], "retry-after" in r.headers) for r in replies} == {
            (503, "unavailable", True)
        }
        assert server.http.post("/v1/solve/newsvendor", json=ITEM | {"price": 5000}).status_code == 200
    eventually(lambda: server.http.get("/readyz").is_success)
    site.assert_whole(server.http, location, kept)
    assert len(server.http.get("/v1/jobs").json()["jobs"]) == 1


def test_cancel_and_delete_stop_the_processor(site):
    server = site.server()
    items = [{"lead_time": 210}, {"lead_time": 30_000}, {}]
    location = submit(server.http, {"kind": "batch", "problem": "newsvendor", "base": ITEM, "items": items})
    under_way(server.http, location)
    eventually(server.busy_children)
    assert server.http.post(f"{location}/cancel").json()["status"] == "canceled"
    eventually(lambda: not server.busy_children(), what="the solver to stop")
    rows = all_rows(server.http, location)
    assert rows[0]["index"] == 0
    assert server.http.get(location).json()["progress"] == {"done": len(rows), "total": 3}

    location = submit(
        server.http, {"kind": "solve", "problem": "newsvendor", "input": ITEM | {"price": 77, "lead_time": 30_000}}
    )
    eventually(lambda: site.tally()[77])
    assert server.http.get(f"{location}/result").json()["code"] == "not_finished"
    assert server.http.delete(location).status_code == 204
    eventually(lambda: not server.busy_children(), what="the solver to stop")
    assert server.http.get(location).status_code == 404


def test_a_small_job_overtakes_a_large_one_and_old_jobs_expire(site):
    server = site.server(job_retention_days=4 / 86400)
    large = submit(server.http, price_sweep(100_000, 3))
    under_way(server.http, large)
    small = submit(server.http, price_sweep(3))
    assert (ended(server.http, small)["status"], server.http.get(large).json()["status"]) == ("succeeded", "running")
    eventually(lambda: server.http.get(small).status_code == 404, what="the small job to expire")
    assert server.http.get(large).status_code == 200

"""Real processes that are killed in mid-job. Every row must appear once, and no stored chunk be solved again."""

import sqlite3
from collections import Counter
from contextlib import ExitStack, closing

import pytest
import sqlalchemy as sa

from service.jobs import tables
from service.jobs.database import Database
from tests.support.jobs import (
    HELD_PRICE,
    ITEM,
    ROWS,
    all_rows,
    ended,
    held_midway,
    outlast_the_chunk,
    price_sweep,
    release,
    submit,
    under_way,
)
from tests.support.processes import RIGGED, Process, Server, eventually, is_gone, solver_of, tally


class Site:
    """One database, and the processes started against it. A server is kept for the next test, as starting is slow."""

    def __init__(self, folder, url, postgres=None):
        self.folder, self.url, self.postgres, self._server = folder, url, postgres, None
        self.settings = {"database_url": url, "processes": 1, "worker_timeout": 6}

    def server(self):
        if self._server is None or self._server.process.poll() is not None:
            self._server = Server(self.folder, program=RIGGED, **self.settings)
        return self._server

    def shut(self):
        if self._server:
            self._server.kill()

    def stored_prices(self, location):
        engine = Database(self.url).engine
        query = sa.select(tables.pieces.c.start, tables.pieces.c.stop).filter_by(job=location.rpartition("/")[2])
        with engine.connect() as connection:
            ranges = connection.execute(query).all()
        engine.dispose()
        return [index + 2 for start, stop in ranges for index in range(start, stop)]

    def times_solved(self, prices):
        counts = Counter(price for price, _ in tally(self.folder))
        return [counts[price] for price in prices]

    def assert_whole(self, http, location, kept):
        release(self.folder)
        job = ended(http, location)
        assert (job["status"], job["progress"]) == ("succeeded", {"done": ROWS, "total": ROWS})
        answers = all_rows(http, location, limit=37)
        assert [(row["index"], row["values"]["price"]) for row in answers] == [(n, n + 2) for n in range(ROWS)]
        assert all("result" in row for row in answers)
        assert 0 < len(kept) < ROWS
        assert self.times_solved(kept) == [1] * len(kept)


class Scenarios:
    def test_one_solver_process_serves_job_after_job(self, site):
        http = site.server().http
        assert [ended(http, submit(http, price_sweep(2)))["status"] for _ in "ab"] == ["succeeded"] * 2
        assert len({process for _, process in tally(site.folder)[-4:]}) == 1

    def test_the_server_is_killed_and_restarted(self, site):
        server = site.server()
        location = held_midway(server.http, site.folder)
        children = server.children()
        server.kill()
        kept = site.stored_prices(location)
        eventually(lambda: all(map(is_gone, children)), what="orphaned solver processes to exit")
        site.assert_whole(site.server().http, location, kept)

    def test_a_solver_process_is_killed(self, site):
        http = site.server().http
        location = held_midway(http, site.folder)
        kept = site.stored_prices(location)
        solver_of(site.folder, HELD_PRICE).kill()
        site.assert_whole(http, location, kept)

    def test_a_row_that_always_crashes_ends_as_an_error(self, site):
        http, items = site.server().http, [{"id": "a"}, {"id": "b", "price": 9999, "lead_time": 666}, {"id": "c"}]
        location = submit(http, {"kind": "batch", "problem": "newsvendor", "base": ITEM, "items": items})
        assert ended(http, location)["status"] == "succeeded"
        outcomes = [(row["id"], row.get("error", {}).get("code")) for row in all_rows(http, location)]
        assert outcomes == [("a", None), ("b", "solver_crashed"), ("c", None)]
        assert site.times_solved([9999]) in ([2], [4])

    def test_the_database_is_down_for_a_while(self, site):
        http = site.server().http
        location = held_midway(http, site.folder)
        kept, listed = site.stored_prices(location), len(http.get("/v1/jobs").json()["jobs"])
        with ExitStack() as outage:
            if site.postgres:
                site.postgres.crash()
                outage.callback(site.postgres.start)
                replies = [http.get("/readyz"), http.get(location)]
            else:
                # A file has no server to stop. What it can do is stay locked by another program.
                lock = outage.enter_context(closing(sqlite3.connect(site.folder / "jobs.sqlite", timeout=30)))
                lock.execute("BEGIN EXCLUSIVE")
                replies = []
            replies.append(http.post("/v1/jobs", json=price_sweep(1)))
            assert {(r.status_code, r.json()["code"], "retry-after" in r.headers) for r in replies} == {
                (503, "unavailable", True)
            }
            outlast_the_chunk(http, site.folder)
        eventually(lambda: http.get("/readyz").is_success)
        site.assert_whole(http, location, kept)
        assert len(http.get("/v1/jobs").json()["jobs"]) == listed

    def test_a_small_job_overtakes_a_large_one_which_is_then_canceled(self, site):
        http = site.server().http
        under_way(http, large := submit(http, price_sweep(100_000, 1)))
        assert ended(http, submit(http, price_sweep(3)))["status"] == "succeeded"
        canceled = http.post(f"{large}/cancel").json()
        rows = all_rows(http, large, limit=3)
        assert (canceled["status"], canceled["progress"]["done"]) == ("canceled", len(rows))
        assert [row["index"] + 2 for row in rows] == sorted(site.stored_prices(large))

    @pytest.mark.parametrize(("method", "ending", "price"), [("POST", "/cancel", 7001), ("DELETE", "", 7002)])
    def test_cancel_and_delete_stop_a_row_in_mid_solve(self, site, method, ending, price):
        http, request = site.server().http, ITEM | {"price": price, "lead_time": 30_000}
        location = submit(http, {"kind": "solve", "problem": "newsvendor", "input": request})
        solver = solver_of(site.folder, price)
        assert http.get(f"{location}/result").json()["code"] == "not_finished"
        assert http.request(method, location + ending).is_success
        eventually(lambda: is_gone(solver), what="the solver to be stopped")
        assert http.get(f"{location}/result").status_code == (409 if ending else 404)

    def test_sigterm_and_then_one_of_two_workers_is_killed_for_good(self, site):
        server = site.server()
        location = held_midway(server.http, site.folder)
        assert server.stop() == 0
        assert '"exception"' not in server.log
        kept = site.stored_prices(location)
        with ExitStack() as stack:
            workers = [stack.enter_context(Process([*RIGGED, "worker"], site.folder, **site.settings)) for _ in "ab"]
            api = stack.enter_context(Server(site.folder, "--no-worker", **site.settings))
            eventually(lambda: site.times_solved([HELD_PRICE]) != [1])
            holder = solver_of(site.folder, HELD_PRICE).ppid()
            victim, survivor = sorted(workers, key=lambda worker: worker.process.pid != holder)
            # These may include rows of the chunk that SIGTERM dropped, which were rightly solved twice.
            since = site.stored_prices(location)
            counts = site.times_solved(since)
            victim.kill()
            site.assert_whole(api.http, location, kept)
            assert site.times_solved(since) == counts
            assert survivor.stop() == 0


class TestOnSqlite(Scenarios):
    @pytest.fixture(scope="class")
    @staticmethod
    def site(tmp_path_factory):
        folder = tmp_path_factory.mktemp("sqlite")
        running = Site(folder, f"sqlite:///{folder}/jobs.sqlite")
        yield running
        running.shut()


class TestOnPostgres(Scenarios):
    @pytest.fixture(scope="class")
    @staticmethod
    def site(tmp_path_factory, postgres):
        running = Site(tmp_path_factory.mktemp("postgres"), postgres.new_database(), postgres)
        yield running
        running.shut()

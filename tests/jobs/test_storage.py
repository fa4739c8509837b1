"""Databases written by released versions must open, whole, for ever. Never regenerate a fixture: add a new one.

Each holds a finished job and two unfinished ones. `tests/support/stored_jobs.py` writes that of a new format.
"""

import gzip
import json
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from service.jobs import tables
from service.jobs.database import Database
from service.jobs.worker_store import WorkerStore
from tests.support.jobs import all_rows, ended
from tests.support.processes import FRACTILE, Server, environment

FIXTURES = Path(__file__).parents[1] / "fixtures"


def unpack(version, folder):
    (folder / "jobs.sqlite").write_bytes(gzip.decompress((FIXTURES / f"format-{version}.sqlite.gz").read_bytes()))
    return folder / "jobs.sqlite"


def sql(file, statement):
    with closing(sqlite3.connect(file)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.mark.parametrize("version", [*range(1, tables.FORMAT + 1), "1-histories"])
def test_a_released_database_opens_and_its_jobs_finish(version, tmp_path):
    unpack(version, tmp_path)
    recorded = json.loads((FIXTURES / f"format-{version}.json").read_text())
    with Server(tmp_path, processes=1, job_retention_days=1e6) as server:
        for kept in filter(None, (recorded, recorded.get("arrays"))):
            finished = f"/v1/jobs/{kept['finished']['id']}"
            assert server.http.get(finished).json().items() >= kept["finished"].items()
            assert server.http.get(f"{finished}/result").json() == kept["result"]
            assert server.http.get(f"{finished}/result?format=csv").text == kept["csv"]
        for job in recorded["unfinished"]:
            assert ended(server.http, f"/v1/jobs/{job['id']}")["status"] == "succeeded"
            if job["kind"] == "solve":
                assert server.http.get(f"/v1/jobs/{job['id']}/result").json()["rules"][0]["order_quantities"]
                continue
            rows = all_rows(server.http, f"/v1/jobs/{job['id']}")
            assert [(row["index"], "result" in row) for row in rows] == [
                (n, True) for n in range(job["progress"]["total"])
            ]
        if form := recorded.get("upload"):
            again = server.http.post("/v1/upload/data-driven?job=true", headers={"Idempotency-Key": "kept"}, **form)
            assert again.json()["id"] == recorded["unfinished"][0]["id"]
            assert server.http.get(f"{again.headers['location']}/result").json() == recorded["result"]


def test_an_upgrade_happens_whole_or_not_at_all(tmp_path, monkeypatch):
    file, current = unpack(tables.FORMAT, tmp_path), tables.FORMAT
    engine = Database(f"sqlite:///{file}").engine

    def add_column(connection):
        connection.exec_driver_sql("ALTER TABLE fractile_jobs ADD COLUMN note TEXT")

    monkeypatch.setattr(tables, "FORMAT", current + 2)
    monkeypatch.setattr(tables, "UPGRADES", {current: add_column, current + 1: lambda connection: 1 / 0})
    with pytest.raises(ZeroDivisionError):
        tables.migrate(engine)
    assert sql(file, "SELECT version FROM fractile_format") == [(current,)]
    tables.UPGRADES[current + 1] = lambda connection: None
    tables.migrate(engine)
    engine.dispose()
    assert sql(file, "SELECT version, count(id), max(note) FROM fractile_format, fractile_jobs") == [
        (current + 2, 4, None)
    ]


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    file = unpack(tables.FORMAT, tmp_path)
    sql(file, "UPDATE fractile_format SET version = 999")
    run = subprocess.run(
        [FRACTILE, "worker"],
        env=environment(database_url=f"sqlite:///{file}"),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert (run.returncode, "upgrade Fractile" in run.stderr, "Traceback" in run.stderr) == (1, True, False)
    assert sql(file, "SELECT count(*) FROM fractile_jobs") == [(4,)]


def test_expiry_removes_old_finished_jobs_with_their_data_and_nothing_else(tmp_path):
    file = unpack(tables.FORMAT, tmp_path)
    database = Database(f"sqlite:///{file}")
    sql(file, "UPDATE fractile_jobs SET finished_at = strftime('%s') - 29 * 86400 WHERE status = 'succeeded'")
    left = []
    for days in (30, 28):
        WorkerStore(database, 15).expire(days)
        left += sql(file, "SELECT count(*), (SELECT count(DISTINCT job) FROM fractile_pieces) FROM fractile_specs")
    database.engine.dispose()
    assert left == [(4, 3), (2, 1)]

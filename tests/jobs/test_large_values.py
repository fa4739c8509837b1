"""Inputs and results that are stored in parts, and data that the database will never take or give."""

import random

import pytest
import sqlalchemy as sa

from service.errors import ApiError
from service.grids.compression import unpack
from service.grids.pieces import Piece, Rows
from service.grids.plan import Block, Outline, Plan
from service.jobs import parts, tables
from service.jobs.database import Database
from service.jobs.store import JobStore
from service.jobs.worker_store import WorkerStore
from tests.support.jobs import all_rows, ended, price_sweep, submit
from tests.support.processes import Server

VALUES = (tables.specs, tables.items, tables.tables, tables.pieces)
noise = random.Random(0).randbytes


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path):
    is_sqlite = request.param == "sqlite"
    url = f"sqlite:///{tmp_path}/jobs.sqlite" if is_sqlite else request.getfixturevalue("postgres").new_database()
    yield (opened := Database(url))
    opened.engine.dispose()


def run(database, *statements):
    with database.transaction() as connection:
        for statement in statements:
            connection.execute(sa.text(statement))


def longest(database):
    with database.transaction() as connection:
        sizes = (sa.select(sa.func.max(sa.func.length(table.c.data))) for table in (*VALUES, tables.parts))
        return max(connection.scalar(size) or 0 for size in sizes)


def stored(database, size):
    """A job with values of about this size in every table, and a check that they all come back."""
    blocks = [Block(0, 1, noise(size), is_packed=True), Block(1, 2, noise(size + 1), is_packed=True)]
    blocks += [Block(0, 2, noise(size - 1), "history"), Block(1, 2, b"", "items"), Block(1, 2, noise(size), "future")]
    plan, lines = Plan(Outline("batch", "newsvendor", [], []), 2, noise(size), blocks), noise(size)
    job = JobStore(database).create(plan, "me", None).id
    WorkerStore(database, 15).save_piece(job, Piece(1, 2, Rows(lines), [], None))

    def check(opened):
        loaded = WorkerStore(opened, 15).begin(job, 0, 2)
        assert (loaded.spec, sorted(loaded.blocks)) == (plan.spec, sorted(blocks))
        assert unpack(JobStore(opened).packed_rows(job, 1)) == lines

    return job, check


def test_values_go_in_parts_come_back_whole_and_go_with_their_job(database, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 1000)
    jobs = [stored(database, size) for size in (1000, 3000, 12_345)]
    assert longest(database) == 1000
    for job, check in jobs:
        check(database)
        JobStore(database).delete(job, "me")
    assert longest(database) == 0


def test_a_value_that_loses_its_parts_midway_is_not_read_short(database, monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 1000)
    job, _ = stored(database, 5000)
    run(database, "DELETE FROM fractile_parts WHERE number = 2")
    with pytest.raises(ApiError, match="deleted"):
        JobStore(database).packed_rows(job, 1)


@pytest.mark.parametrize("version", [1, 2])
def test_an_upgrade_cuts_the_long_values_of_an_older_format(database, monkeypatch, version):
    """The fixtures of released formats are SQLite's, and small."""
    job, check = stored(database, 12_345)
    run(database, "DROP TABLE fractile_parts", *(f"ALTER TABLE {each.name} DROP COLUMN more_parts" for each in VALUES))
    if version == 1:
        run(database, "DROP TABLE fractile_tables")
        run(database, *(f"ALTER TABLE fractile_jobs DROP COLUMN {name}" for name in ("fraction", "stage")))
    run(database, f"UPDATE fractile_format SET version = {version}")
    monkeypatch.setattr(tables, "_SLICE", 1000)
    tables.migrate(database.engine)
    assert longest(database) == 1000
    if version == 1:
        assert len(WorkerStore(database, 15).begin(job, 0, 2).spec) == 12_345
        _, check = stored(database, 100)
    check(database)


def refusing(database, table, state):
    """Statements that make a table refuse every new row, and that undo it."""
    if database.is_sqlite:
        body = "SELECT zeroblob(2e9)" if state == "54000" else "SELECT RAISE(FAIL, 'no')"
        return [f"CREATE TRIGGER refuse BEFORE INSERT ON {table} BEGIN {body}; END"], "DROP TRIGGER refuse"
    return [
        f"CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE SQLSTATE '{state}'; END $$",
        f"CREATE TRIGGER refuse BEFORE INSERT ON {table} FOR EACH ROW EXECUTE FUNCTION refuse()",
    ], "DROP FUNCTION refuse CASCADE"


def test_a_refusal_that_will_never_pass_fails_its_job_and_holds_up_no_other(database, tmp_path):
    with Server(tmp_path, database_url=database.url, processes=1) as server:
        http = server.http
        refuse, undo = refusing(database, "fractile_specs", "54000")
        run(database, *refuse)
        reply = http.post("/v1/jobs", json=price_sweep(1))
        assert (reply.status_code, reply.json()["code"], http.get("/v1/jobs").json()["jobs"]) == (422, "too_large", [])
        run(database, undo)
        # PostgreSQL's state for a value too long to return as text.
        refuse, undo = refusing(database, "fractile_pieces", "XX000")
        run(database, *refuse)
        job = ended(http, submit(http, price_sweep(1)))
        assert (job["status"], "database refused" in job["error"]["detail"]) == ("failed", True)
        run(database, undo)
        assert ended(http, location := submit(http, price_sweep(3)))["status"] == "succeeded"
        assert len(all_rows(http, location)) == 3

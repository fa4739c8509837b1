"""Writes the fixture of a new storage format: python -m tests.support.stored_jobs NAME

It holds a finished job, one that was killed midway and one that no worker has taken, all made from histories. A
second finished job is a catalogue, some of whose rows were solved as arrays and some alone.
"""

import gzip
import json
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from solvers.registry import PROBLEMS
from tests.support.jobs import ended, under_way
from tests.support.processes import Server

RULE = {"targets": [{"column": "units", "service_level": 0.8}], "features": ["day"], "predict": [{"day": "S"}]}


def history(stores):
    rows = [(f"{store:03d}", "MS"[n % 2], 20 + store + n * 7 % 11) for store in range(stores) for n in range(20)]
    lines = ["store,day,units", *("{},{},{}".format(*row) for row in rows), f"Total,,{sum(row[2] for row in rows)}"]
    return "\n".join(lines)


def upload(http, stores, **params):
    form = {"files": {"file": history(stores)}, "data": {"options": json.dumps(RULE)}}
    return http.post("/v1/upload/data-driven", params={"job": True, **params}, **form).headers["location"]


def catalogue(http):
    lines = ["id,demand.mean,price,colour", *(f"sku {n},{5 + n},{n % 9 - 1},red" for n in range(40))]
    options = {"demand": {"type": "normal", "std": 4}, "unit_cost": 2}
    form = {"files": {"file": "\n".join(lines)}, "data": {"options": json.dumps(options)}}
    return http.post("/v1/upload/newsvendor?job=true", **form).headers["location"]


def record(http, job):
    found = {"finished": ended(http, job), "result": http.get(f"{job}/result").json()}
    return found | {"csv": http.get(f"{job}/result?format=csv").text}


def write(name, folder):
    with Server(folder, processes=1) as server:
        http = server.http
        recorded = record(http, upload(http, 3, group_by="store")) | {"arrays": record(http, catalogue(http))}
        midway = upload(http, 60, group_by="store")
        under_way(http, midway)
    with Server(folder, "--no-worker", processes=1) as server:
        job = {"kind": "solve", "problem": "data-driven", "input": PROBLEMS["data-driven"].example}
        queued = server.http.post("/v1/jobs", json=job).headers["location"]
        recorded["unfinished"] = [server.http.get(location).json() for location in (midway, queued)]
    assert [job["status"] for job in recorded["unfinished"]] == ["running", "queued"]
    with closing(sqlite3.connect(folder / "jobs.sqlite")) as connection:
        connection.execute("VACUUM INTO ?", [str(folder / "copy.sqlite")])
    fixtures = Path(__file__).parents[1] / "fixtures"
    (fixtures / f"{name}.sqlite.gz").write_bytes(gzip.compress((folder / "copy.sqlite").read_bytes(), mtime=0))
    (fixtures / f"{name}.json").write_text(json.dumps(recorded) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write(sys.argv[1], Path(scratch, "server"))

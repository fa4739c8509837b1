"""Writes the fixture of a new storage format: python -m tests.support.stored_jobs NAME

It holds a finished job, one that was killed midway and one that no worker has taken, all made from histories.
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


def write(name, folder):
    with Server(folder, processes=1) as server:
        http = server.http
        finished = upload(http, 3, group_by="store")
        recorded = {"finished": ended(http, finished), "result": http.get(f"{finished}/result").json()}
        recorded["csv"] = http.get(f"{finished}/result?format=csv").text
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

"""An order list as a job, on real processes: its progress, a kill, and its groups on several workers."""

import json

import psutil

from tests.support.jobs import all_rows, ended
from tests.support.processes import RIGGED, Process, Server, eventually, is_gone
from tests.support.sales import export
from tests.support.solving import solve

OPTIONS = {"service": {"level": 0.9}}


def begin(server, file, **params):
    form = {"files": {"file": file}, "data": {"options": json.dumps(OPTIONS)}}
    return server.http.post("/v1/upload/replenishment", params={"job": True, **params}, **form).headers["location"]


def held(folder):
    """The processes that the rigged solver is holding midway."""
    return {int(file.suffix[1:]) for file in folder.glob("held.*")}


def test_a_solve_job_says_how_far_it_is_and_survives_a_kill(tmp_path):
    settings = {"program": RIGGED, "processes": 1, "worker_timeout": 3}
    (tmp_path / "hold").touch()
    with Server(tmp_path, **settings) as server:
        location = begin(server, export())
        solver = psutil.Process(eventually(lambda: held(tmp_path)).pop())
        eventually(lambda: server.http.get(location).json()["progress"].get("stage") == "Replaying the latest periods")
        job = server.http.get(location).json()
        assert (job["status"], job["progress"]["done"], job["progress"]["total"]) == ("running", 0, 1)
        assert 0 < job["progress"]["fraction"] < 1
    eventually(lambda: is_gone(solver))
    (tmp_path / "hold").unlink()
    with Server(tmp_path, **settings) as server:
        job = ended(server.http, location)
        assert (job["status"], job["progress"]) == ("succeeded", {"done": 1, "total": 1})
        result = server.http.get(f"{location}/result").json()
    heading, *lines = (line.split(",") for line in export().splitlines())
    history = [dict(zip(heading, [*line[:3], *map(float, line[3:])], strict=True)) for line in lines]
    assert result == solve("replenishment", OPTIONS | {"history": history}).model_dump(mode="json")


def test_groups_spread_over_the_workers_and_outlive_one(tmp_path):
    settings, stores = {"processes": 1, "worker_timeout": 3}, ["a", "b", "c", "d"]
    (tmp_path / "hold").touch()
    with Server(tmp_path, program=RIGGED, **settings) as server:
        with Process([*RIGGED, "worker"], tmp_path, **settings) as worker:
            eventually(lambda: "taking jobs" in worker.log and "taking jobs" in server.log)
            location = begin(server, export(stores), group_by="store")
            eventually(lambda: len(held(tmp_path)) == 2, what="both workers to be busy")
            assert {psutil.Process(pid).ppid() for pid in held(tmp_path)} == {server.process.pid, worker.process.pid}
        (tmp_path / "hold").unlink()
        assert ended(server.http, location)["progress"] == {"done": 4, "total": 4}
        rows = all_rows(server.http, location)
    assert [[order["item"]["store"] for order in row["result"]["orders"]] for row in rows] == [[s, s] for s in stores]

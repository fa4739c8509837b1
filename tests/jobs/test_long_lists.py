"""An order list as a job, on real processes: its progress, a kill, and its groups on several workers."""

import json

import psutil
import pytest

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


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """The folder, a server that takes no jobs, and two workers by their process ids."""
    folder, settings = tmp_path_factory.mktemp("fleet"), {"processes": 1, "worker_timeout": 6}
    with (
        Server(folder, "--no-worker", **settings) as server,
        Process([*RIGGED, "worker"], folder, **settings) as first,
        Process([*RIGGED, "worker"], folder, **settings) as second,
    ):
        eventually(lambda: "taking jobs" in first.log and "taking jobs" in second.log)
        yield folder, server, {worker.process.pid: worker for worker in (first, second)}


def hold(folder):
    for file in folder.glob("held.*"):
        file.unlink()
    (folder / "hold").touch()


def test_groups_spread_over_the_workers(fleet):
    (folder, server, workers), stores = fleet, ["a", "b", "c", "d"]
    hold(folder)
    location = begin(server, export(stores), group_by="store")
    eventually(lambda: len(held(folder)) == 2, what="both workers to be busy")
    assert {psutil.Process(pid).ppid() for pid in held(folder)} == workers.keys()
    (folder / "hold").unlink()
    assert ended(server.http, location)["progress"] == {"done": 4, "total": 4}
    rows = all_rows(server.http, location)
    assert [[order["item"]["store"] for order in row["result"]["orders"]] for row in rows] == [[s, s] for s in stores]


def test_a_solve_job_says_how_far_it_is_and_survives_a_kill(fleet):
    folder, server, workers = fleet
    hold(folder)
    location = begin(server, export())
    solver = psutil.Process(eventually(lambda: held(folder)).pop())
    eventually(lambda: server.http.get(location).json()["progress"].get("stage") == "Replaying the latest periods")
    job = server.http.get(location).json()
    assert (job["status"], job["progress"]["done"], job["progress"]["total"]) == ("running", 0, 1)
    assert 0 < job["progress"]["fraction"] < 1
    workers[solver.ppid()].kill()
    eventually(lambda: is_gone(solver))
    (folder / "hold").unlink()
    job = ended(server.http, location)
    assert (job["status"], job["progress"]) == ("succeeded", {"done": 1, "total": 1})
    heading, *lines = (line.split(",") for line in export().splitlines())
    history = [dict(zip(heading, [*line[:3], *map(float, line[3:])], strict=True)) for line in lines]
    truth = solve("replenishment", OPTIONS | {"history": history}).model_dump(mode="json")
    assert server.http.get(f"{location}/result").json() == truth

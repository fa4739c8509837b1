import csv
import io
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest

from schemas.grids import SWEEP_EXAMPLES
from solvers.registry import PROBLEMS
from tests.support.jobs import ITEM, all_rows, ended, price_sweep, submit


def test_the_thesis_sweep_finds_its_best_level_directly_and_as_a_job(http):
    sweep = SWEEP_EXAMPLES["Profit against service level"]
    sweep = sweep | {"axes": [sweep["axes"][0] | {"start": 0.01, "stop": 0.99, "step": 0.01}]}
    direct = http.post("/v1/sweep", json=sweep).json()
    assert (direct["total"], set(direct["best"]["values"].values())) == (99, {0.45})
    assert direct["best"]["result"]["expected_profit"] == pytest.approx(888.8, abs=0.05)

    location = submit(http, sweep | {"kind": "sweep"})
    job = ended(http, location)
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", {"done": 99, "total": 99}, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert http.get(f"{location}/result").json() == direct
    assert all_rows(http, location, limit=7) == direct["rows"]
    assert http.get(f"{location}/result?offset=500").json()["rows"] == []
    table = http.get(f"{location}/result?format=csv")
    assert table.text == http.post("/v1/sweep?format=csv", json=sweep).text
    assert len(list(csv.DictReader(io.StringIO(table.text)))) == 99
    assert http.post(f"{location}/cancel").json() == job


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_problem_runs_as_a_job_and_in_a_batch(http, name):
    example = PROBLEMS[name].example
    direct = http.post(f"/v1/solve/{name}", json=example)
    location = submit(http, {"kind": "solve", "problem": name, "input": example})
    assert ended(http, location)["status"] == "succeeded"
    assert http.get(f"{location}/result").content == direct.content
    assert (
        http.post("/v1/batch", json={"problem": name, "items": [example]}).json()["rows"][0]["result"] == direct.json()
    )


def test_a_solve_job_with_no_answer_fails_with_the_direct_error(http):
    request = ITEM | {"service": {"level": 1}}
    direct = http.post("/v1/solve/newsvendor", json=request).json()
    location = submit(http, {"kind": "solve", "problem": "newsvendor", "input": request})
    job, result = ended(http, location), http.get(f"{location}/result")
    assert (job["status"], job["error"], result.status_code, result.json()) == ("failed", direct, 422, direct)


def test_an_idempotency_key_makes_one_job(http):
    headers = {"Idempotency-Key": uuid.uuid4().hex}
    with ThreadPoolExecutor(6) as pool:
        locations = set(pool.map(lambda _: submit(http, price_sweep(2), headers=headers), range(6)))
    assert locations == {submit(http, dict(reversed(price_sweep(2).items())), headers=headers)}
    other = http.post("/v1/jobs", json=price_sweep(3), headers=headers)
    assert (other.status_code, other.json()["code"]) == (409, "idempotency_conflict")


def test_the_list_is_paged_filtered_and_newest_first(http):
    ids = [ended(http, submit(http, price_sweep(1)))["id"] for _ in range(3)]
    first = http.get("/v1/jobs?limit=2&status=succeeded").json()
    second = http.get(f"/v1/jobs?limit=1&offset={first['next_offset']}").json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == ids[::-1]
    assert not {job["id"] for job in http.get("/v1/jobs?status=failed").json()["jobs"]} & set(ids)
    assert http.get("/v1/jobs?status=done").json()["errors"][0]["field"] == "status"


@pytest.mark.parametrize(
    ("job", "field"),
    [
        ({"kind": "solv"}, "kind"),
        ({"kind": "solve", "problem": "newsvender", "input": ITEM}, "problem"),
        ({"kind": "solve", "problem": "newsvendor", "input": ITEM | {"price": -1}}, "input.price"),
        (price_sweep(1_000_001), "axes"),
        ({"kind": "batch", "problem": "newsvendor", "items": []}, "items"),
    ],
)
def test_input_is_checked_before_it_is_accepted(http, job, field):
    reply = http.post("/v1/jobs", json=job)
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, field)


@pytest.mark.parametrize("route", ["GET {}", "GET {}/result", "POST {}/cancel", "DELETE {}"])
@pytest.mark.parametrize("job_id", ["0" * 32, "%00"])
def test_an_unknown_job_is_not_found(http, route, job_id):
    assert http.request(*route.format(f"/v1/jobs/{job_id}").split()).json()["code"] == "not_found"

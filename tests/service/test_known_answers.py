"""Published and independently computed figures, over HTTP. Each case names its source."""

import json
from pathlib import Path

import pytest

from tests.support.solving import pick

FILES = sorted((Path(__file__).parents[1] / "cases").glob("*.jsonl"))
CASES = [json.loads(line) for file in FILES for line in file.read_text().splitlines()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['problem']}: {case['name']}")
def test_known_answer(http, case):
    reply = http.post(f"/v1/solve/{case['problem']}", json=case["request"])
    if "error" in case:
        assert (reply.status_code, reply.json()["code"]) == (422, case["error"])
        return
    assert reply.status_code == 200, reply.text
    for path, wanted in case["expect"].items():
        if isinstance(wanted, str):
            assert wanted in pick(reply.json(), path), path
        else:
            assert pick(reply.json(), path) == pytest.approx(wanted[0], abs=wanted[1]), path

import json

import pytest

from solvers.registry import PROBLEMS

EXAMPLES = [(name, title) for name, problem in PROBLEMS.items() for title in problem.examples]
ITEM = {"demand": {"type": "normal", "mean": 100, "std": 20}, "price": 10, "unit_cost": 4}
WEB = {"name": "web", "attraction": {"type": "logit", "a": 10, "b": 1}, "unit_cost": 6}


def market(*channels):
    return {"market_size": ITEM["demand"], "channels": list(channels)}


@pytest.mark.parametrize(("name", "title"), EXAMPLES)
def test_every_example_solves_alike_inline_and_in_a_process(http, name, title):
    body = json.dumps(PROBLEMS[name].examples[title])
    first, padded = (http.post(f"/v1/solve/{name}", content=body + padding) for padding in ("", " " * 10_000))
    assert first.status_code == 200, first.text
    assert first.content == padded.content
    assert "dur=" in first.headers["server-timing"]
    PROBLEMS[name].result.model_validate(first.json())


def test_the_list_of_problems_follows_the_registry(http):
    listed = http.get("/v1/problems").json()["problems"]
    assert {entry["name"]: entry["example"] for entry in listed} == {n: p.example for n, p in PROBLEMS.items()}


@pytest.mark.parametrize(
    ("name", "body", "field", "remedy"),
    [
        ("newsvendor", ITEM | {"salvage_value": 5}, "salvage_value", "lower salvage_value"),
        ("newsvendor", ITEM | {"service": {"level": 95}}, "service.level", "for 95% send 0.95"),
        ("newsvendor", ITEM | {"price": float("nan")}, "price", "send a finite number"),
        ("newsvendor", ITEM | {"price": float("inf")}, "price", "send a finite number"),
        ("newsvendor", ITEM | {"price": 10**400}, "price", "send a"),
        ("newsvendor", ITEM | {"price": True}, "price", "send a number"),
        ("newsvendor", ITEM | {"price": "10"}, "price", "without quotes"),
        ("newsvendor", ITEM | {"price": -1}, "price", "at least 0"),
        ("replenishment", {"history": [], "lead_time": 1.5}, "lead_time", "whole number"),
        ("newsvendor", ITEM | {"salvage": 1}, "salvage", "did you mean salvage_value?"),
        ("newsvendor", ITEM | {"demand": {"type": "normal", "mean": 9, "sd": 2}}, "demand.sd", "did you mean std?"),
        ("newsvendor", ITEM | {"demand": {"type": "Normal"}}, "demand.type", "did you mean normal?"),
        ("newsvendor", ITEM | {"demand": {"mean": 9}}, "demand.type", "use one of normal"),
        ("newsvendor", ITEM | {"demand": 100}, "demand", "send an object"),
        ("newsvendor", ITEM | {"service": {"level": 0.9, "measure": "fillrate"}}, "service.measure", "fill_rate?"),
        ("newsvendor", [], "", "send an object"),
        ("multichannel", market(WEB, WEB), "channels.1.name", "rename one"),
        ("multichannel", market(WEB | {"min_price": 9, "max_price": 8}), "channels.0.min_price", "raise max_price"),
        ("multichannel", market(WEB | {"max_price": 5}), "channels.0.max_price", "send a lower min_price"),
        ("multichannel", market(WEB | {"salvage_value": 7}), "channels.0.salvage_value", "lower salvage_value"),
        ("multichannel", market(WEB | {"attraction": {"type": "mci", "a": 1}}), "channels.0.attraction.b", "add it"),
        ("multichannel", market(), "channels", "at least 1"),
    ],
)
def test_bad_input_names_the_field_and_the_remedy(http, name, body, field, remedy):
    reply = http.post(f"/v1/solve/{name}", content=json.dumps(body))
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    problem = reply.json()
    assert problem.keys() == {"type", "title", "status", "detail", "code", "errors"}
    assert (problem["code"], problem["errors"][0]["field"]) == ("invalid_request", field)
    assert remedy in problem["errors"][0]["message"]


@pytest.mark.parametrize("body", [b"", b"{", b"{'a': 1}", b"\xff\xfe", b'{"a": "\\ud800"}', b"[" * 100_000])
def test_unreadable_json_is_malformed(http, body):
    reply = http.post("/v1/solve/newsvendor", content=body)
    assert (reply.status_code, reply.json()["code"]) == (400, "malformed")


def test_brackets_inside_text_are_not_nesting(http):
    assert http.post("/v1/solve/multichannel", json=market(WEB | {"name": '\\"' + "[" * 50})).status_code == 200


def test_unknown_routes_and_methods_get_problem_details(http):
    assert http.post("/v1/solve/newsboy", json={}).json()["code"] == "not_found"
    assert http.get("/v1/solve/newsvendor").json()["code"] == "method_not_allowed"


def test_every_field_is_described(http):
    schemas = http.get("/openapi.json").json()["components"]["schemas"]
    bare = [
        f"{m}.{f}" for m, s in schemas.items() for f, field in s["properties"].items() if not field.get("description")
    ]
    assert bare == []

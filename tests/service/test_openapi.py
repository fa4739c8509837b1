"""The spec as other systems use it."""

import difflib
import json
import os
import subprocess
import sys
from pathlib import Path

from tests.support.processes import Server

SNAPSHOT = Path(__file__).parents[1] / "fixtures/openapi.json"
PROGRAMS = Path(sys.executable).parent
WORDING = ("description", "summary", "title", "examples", "example")

GENERATED_CALL = """
import sys
from fractile_client import AuthenticatedClient
from fractile_client.api.solve import solve_newsvendor
from fractile_client.models import NewsvendorRequest, Uniform

client = AuthenticatedClient(sys.argv[1], token="none")
demand = Uniform(type_="uniform", low=0, high=100)
print(solve_newsvendor.sync(client=client, body=NewsvendorRequest(demand=demand, price=4, unit_cost=1)).order_quantity)
print(solve_newsvendor.sync(client=client, body=NewsvendorRequest(demand=demand, price=-4)).errors[0].field)
"""


def structure(node, are_names=False):
    """The spec without its wording, which may change freely."""
    if isinstance(node, dict):
        return {
            key: structure(value, key == "properties") for key, value in node.items() if are_names or key not in WORDING
        }
    return [structure(item) for item in node] if isinstance(node, list) else node


def test_the_spec_matches_its_snapshot(http):
    """Whatever the snapshot holds has been released. Add to it with UPDATE_SNAPSHOT=1; never take away."""
    spec = http.get("/openapi.json").json()
    text = json.dumps(structure({"paths": spec["paths"], "components": spec["components"]}), indent=1, sort_keys=True)
    if os.environ.get("UPDATE_SNAPSHOT"):
        SNAPSHOT.write_text(text + "\n")
    stored = SNAPSHOT.read_text().splitlines()
    assert list(difflib.unified_diff(stored, text.splitlines(), lineterm="")) == []


def test_every_operation_has_an_id_a_tag_and_problem_details(http):
    paths = http.get("/openapi.json").json()["paths"]
    operations = [operation for methods in paths.values() for operation in methods.values()]
    assert len({operation["operationId"] for operation in operations}) == len(operations)
    for operation in operations:
        assert len(operation["tags"]) == 1
        errors = [reply for status, reply in operation["responses"].items() if status >= "400"]
        assert all(list(reply["content"]) == ["application/problem+json"] for reply in errors)


def test_every_example_on_the_docs_page_runs(http):
    for path, methods in http.get("/openapi.json").json()["paths"].items():
        body = methods.get("post", {}).get("requestBody", {}).get("content", {}).get("application/json")
        for example in body["examples"].values() if body else ():
            reply = http.post(path, json=example["value"])
            assert reply.is_success, reply.text
            assert all("result" in row for row in reply.json().get("rows", []))


def test_a_generated_client_solves_a_problem(server, tmp_path):
    (tmp_path / "openapi.json").write_bytes(server.http.get("/openapi.json").content)
    (tmp_path / "config.yml").write_text(
        "post_hooks: []\ncontent_type_overrides:\n  application/problem+json: application/json\n"
    )
    generate = [
        PROGRAMS / "openapi-python-client",
        "generate",
        "--path=openapi.json",
        "--config=config.yml",
        "--meta=none",
    ]
    report = subprocess.run(generate, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Unable to" not in report.stdout + report.stderr, report.stdout + report.stderr
    run = subprocess.run(
        [sys.executable, "-c", GENERATED_CALL, server.url], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.stdout.split() == ["75.0", "price"], run.stderr


def test_schemathesis_finds_no_500_and_no_reply_off_its_schema(tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    size = os.environ.get("FUZZ_EXAMPLES")
    with Server(tmp_path, "--no-worker", processes=1) as server:
        # A random `wait` is harmless: no random id names a job.
        command = [
            PROGRAMS / "schemathesis",
            "run",
            f"{server.url}/openapi.json",
            f"--checks={checks}",
            "--phases=examples,fuzzing",
        ]
        command += [f"--max-examples={size}"] if size else ["--max-examples=5", "--seed=1"]
        run = subprocess.run(
            [*command, "--suppress-health-check=all", "--generation-database=none", "--no-shrink"],
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stdout[-6000:]
        assert '"level":"error"' not in server.log

"""The Dockerfile's install steps and the compose file's commands and settings, run as local processes.

Only what a container would supply is swapped: paths, the database's address, and loopback for 0.0.0.0.
Compiling to bytecode would take most of the time, so that of the tests' own environment is lent.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from tests.support.jobs import ended, price_sweep, submit
from tests.support.postgres import PASSWORD
from tests.support.processes import Process, eventually, free_port

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
STEPS = [
    line.split(" ", 1)
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    if line and not line.startswith("#")
]
# A linked file keeps its time stamp, which bytecode is checked against.
BORROWING = {"UV_COMPILE_BYTECODE": "0", "UV_LINK_MODE": "hardlink"}


def lend_bytecode(packages):
    """Python uses it only for a source that is there and is the same, so it cannot hide a missing package."""
    ours = Path(sysconfig.get_path("purelib"))
    for file in ours.rglob("*.pyc"):
        if (copy := packages / file.relative_to(ours)).parents[1].is_dir():
            copy.parent.mkdir(exist_ok=True)
            shutil.copy(file, copy)


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The build stage's environment, with its source deleted as it is in the final image."""
    folder = tmp_path_factory.mktemp("image")
    source, variables = folder / "source", dict(os.environ)
    source.mkdir()
    uv = shutil.which("uv") or ROOT / ".tools/bin/uv"
    for word, rest in STEPS[: [word for word, _ in STEPS].index("FROM", 1)]:
        parts = shlex.split(rest.replace("/opt/fractile", str(folder / "fractile")))
        if word == "ENV":
            variables |= dict(part.split("=", 1) for part in parts) | BORROWING
        elif word == "COPY":
            for name in parts[:-1]:
                (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / parts[-1])
        elif word == "RUN" and parts[0] == "uv":
            subprocess.run(
                [uv, *parts[1:], "--quiet", "--python", sys.executable],
                cwd=source,
                env=variables,
                check=True,
            )
    shutil.rmtree(source)
    lend_bytecode(next(folder.glob("fractile/lib/*/site-packages")))
    yield folder / "fractile/bin"
    shutil.rmtree(folder)


def test_the_compose_services_run_a_job_from_the_installed_image(image, postgres, tmp_path, monkeypatch):
    postgres.new_database(COMPOSE["database"]["environment"]["POSTGRES_DB"])
    port, secrets = (
        free_port(),
        {"POSTGRES_PASSWORD": PASSWORD, "FRACTILE_API_KEYS": "compose-key", "FRACTILE_PROCESSES": "1"},
    )

    def local(text):
        text = re.sub(r"\$\{(\w+)[^}]*\}", lambda match: secrets[match[1]], text)
        return (
            text.replace("0.0.0.0", "127.0.0.1")
            .replace("8000", str(port))
            .replace("database:5432", f"127.0.0.1:{postgres.port}")
        )

    def command(words):
        return [image / words[0], *map(local, words[1:])]

    def start(service):
        variables = {name: local(value) for name, value in COMPOSE[service]["environment"].items()}
        monkeypatch.setenv("PGPASSWORD", variables.pop("PGPASSWORD"))
        settings = {name.removeprefix("FRACTILE_").lower(): value for name, value in variables.items()}
        return Process(command(COMPOSE[service]["command"]), tmp_path, **settings)

    health_check = command(json.loads(dict(STEPS)["HEALTHCHECK"].partition("CMD")[2]))
    assert subprocess.run(health_check, capture_output=True).returncode != 0
    with ExitStack() as stack:
        running = [stack.enter_context(start(service)) for service in ("api", "worker")]
        eventually(lambda: "Uvicorn running" in running[0].log)
        proxied = os.environ | {"http_proxy": f"http://127.0.0.1:{free_port()}", "no_proxy": "", "NO_PROXY": ""}
        subprocess.run(health_check, env=proxied, check=True)
        http = stack.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False))
        assert (http.get("/docs").status_code, http.get("/v1/jobs").status_code) == (200, 401)
        http.headers["Authorization"] = "Bearer compose-key"
        assert ended(http, submit(http, price_sweep(5)))["status"] == "succeeded"
        assert [process.stop() for process in running] == [0, 0]
        assert not any(secret in process.log for process in running for secret in (PASSWORD, "compose-key"))


def test_the_containers_are_locked_down():
    assert dict(STEPS)["USER"] not in ("0", "root")
    published = [port for service in COMPOSE.values() for port in service.get("ports", [])]
    assert published == ["127.0.0.1:8000:8000"]
    assert COMPOSE["database"]["environment"]["POSTGRES_PASSWORD"].startswith("${")

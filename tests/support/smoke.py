"""Uses every dependency once, through an installed Fractile: `make oldest` runs it on the oldest versions allowed.

It needs nothing but Fractile itself, so that the test tools cannot pull a newer version of anything in.
"""

import gzip
import json
import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx

from fractile import Client

FRACTILE, DATA = str(Path(sys.executable).with_name("fractile")), Path(__file__).parents[2] / "examples/data"
ITEM = {"demand": {"type": "normal", "mean": 100, "std": 20}, "unit_cost": 4}
SWEEP = {"problem": "newsvendor", "base": ITEM, "axes": [{"path": "price", "start": 5, "stop": 104, "step": 1}]}


def use_commands(folder):
    def run(*arguments):
        return subprocess.run(
            [FRACTILE, *map(str, arguments)], cwd=folder, check=True, capture_output=True, text=True
        ).stdout

    assert "replenish" in run("--help")
    assert "--service" in run("replenish", "--help")
    export, stock, costs = (DATA / f"simulated-{name}.csv" for name in ("export", "stock", "costs"))
    run("reprice", export, "--items", costs, "-o", "prices.xlsx")
    assert "Orders" in run("replenish", export, "--items", stock, "--future", "prices.xlsx", "--service", 0.9)


def use_server(client, http, folder):
    for problem in client.problems():
        assert client.solve(problem["name"], problem["example"])["solver"]
    assert client.sweep(**SWEEP)["best"]["values"] == {"price": 104}
    client.wait(job := client.submit({"kind": "sweep", **SWEEP}))
    for suffix in ("json", "csv", "xlsx", "svg", "png"):
        client.download(job, folder / f"result.{suffix}")
    days = "".join(f"{day} mars 2025;{day % 4 + 1},5;{90 - day % 4 * 20 + day % 3}\n" for day in range(1, 29))
    assert client.upload("fit-curve", gzip.compress(f"jour;price;units\n{days}".encode()))["warnings"] == []
    assert "code page" in http.post("/v1/upload/newsvendor", files={"file": "id\nМосква\n".encode("cp1251")}).text
    assert "readable" in http.post("/v1/upload/newsvendor", files={"file": b"\xd0\xcf\x11\xe0"}).text
    assert http.post("/v1/sweep", json=SWEEP).headers["content-encoding"] == "gzip"
    assert http.post("/v1/solve/newsvendor", json={"prize": 1}).json()["errors"][0]["field"] == "prize"
    for path in ("/docs", "/openapi.json", "/readyz", "/metrics"):
        http.get(path).raise_for_status()


def main(folder):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        url = f"http://127.0.0.1:{probe.getsockname()[1]}"
    settings = {"FRACTILE_DATABASE_URL": f"sqlite:///{folder}/jobs.sqlite", "FRACTILE_PROCESSES": "1"}
    variables = os.environ | settings | {"FRACTILE_LOG_LEVEL": "warning", "FRACTILE_TIME_LIMIT": "120"}
    with subprocess.Popen([FRACTILE, "serve", "--port", url.rpartition(":")[2]], env=variables, cwd=folder) as server:
        try:
            use_commands(folder)
            with Client(url) as client, httpx.Client(base_url=url, timeout=120, trust_env=False) as http:
                use_server(client, http, folder)
        finally:
            server.terminate()
    assert json.loads((folder / "result.json").read_text())["total"] == 100
    print("The oldest versions allowed work.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

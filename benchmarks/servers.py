"""Servers on loopback to measure, and what they use meanwhile."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import httpx
import psutil

FRACTILE = str(Path(sys.executable).with_name("fractile"))
EMPTY_APP = sys.executable, "-m", "uvicorn", "benchmarks.empty_app:app", "--no-access-log"


class Running(NamedTuple):
    port: int
    http: httpx.Client
    process: psutil.Process
    start_seconds: float

    def memory(self) -> dict[int, float]:
        """Resident megabytes of the server and each of its solver processes."""
        sizes = {}
        for process in (self.process, *self.process.children()):
            with suppress(psutil.NoSuchProcess):
                sizes[process.pid] = process.memory_info().rss / 1e6
        return sizes

    def peak_memory(self) -> dict[int, float]:
        """The most that each has ever held. Linux only."""
        statuses = {pid: Path(f"/proc/{pid}/status").read_text() for pid in self.memory()}
        living = {pid: status.split("VmHWM:")[1] for pid, status in statuses.items() if "VmHWM:" in status}
        return {pid: int(peak.split()[0]) * 1024 / 1e6 for pid, peak in living.items()}

    def solver_seconds(self) -> float:
        """The processor time that its living solver processes have used."""
        return sum(sum(child.cpu_times()[:2]) for child in self.process.children())

    def settle(self) -> None:
        """Wait until the solver processes have finished starting."""
        while sum(child.cpu_percent(0.5) for child in self.process.children()) > 5:
            pass


@contextmanager
def serving(*command: str, **settings: object) -> Iterator[Running]:
    """`fractile serve` on a fresh database, or another command that takes `--port`."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    program = command or (FRACTILE, "serve")
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        chosen = {f"FRACTILE_{name.upper()}": str(value) for name, value in settings.items()}
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("FRACTILE_")}
        variables = inherited | chosen | {"FRACTILE_DATABASE_URL": f"sqlite:///{folder}/jobs.sqlite"}
        began = time.perf_counter()
        with (
            subprocess.Popen([*program, "--port", str(port)], env=variables, stdout=log, stderr=log) as process,
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=900, trust_env=False) as http,
        ):
            try:
                while not _answers(http):
                    if process.poll() is not None:
                        raise RuntimeError(Path(log.name).read_text())
                    time.sleep(0.02)
                running = Running(port, http, psutil.Process(process.pid), time.perf_counter() - began)
                running.settle()
                yield running
            finally:
                process.terminate()


def _answers(http: httpx.Client) -> bool:
    try:
        return http.get("/openapi.json").is_success
    except httpx.TransportError:
        return False

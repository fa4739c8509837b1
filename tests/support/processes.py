"""Real Fractile processes on loopback, for tests and benchmarks."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil

FRACTILE = str(Path(sys.executable).with_name("fractile"))
RIGGED = (sys.executable, "-P", str(Path(__file__).with_name("rigged.py")))


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, seconds=60, what="the condition"):
    """The first true value of `check`. The deadline is generous: it ends a hang and is not a speed target."""
    deadline = time.monotonic() + seconds
    while not (value := check()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value


def environment(**settings):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("FRACTILE_")}
    # At their usual priority, solver processes would get a tenth of a core beside the other tests.
    settings = {"niceness": 0} | settings
    return inherited | {f"FRACTILE_{name.upper()}": str(value) for name, value in settings.items()}


class Process:
    def __init__(self, command, folder, **settings):
        folder.mkdir(parents=True, exist_ok=True)
        settings.setdefault("database_url", f"sqlite:///{folder}/jobs.sqlite")
        self._log = folder / f"{time.monotonic_ns()}.log"
        self.temporary = folder.with_name(f"{folder.name}-temporary")
        self.temporary.mkdir(exist_ok=True)
        variables = environment(**settings) | {"TMPDIR": str(self.temporary)}
        with self._log.open("w") as log:
            self.process = subprocess.Popen(command, cwd=folder, env=variables, stdout=log, stderr=log)

    @property
    def log(self):
        return self._log.read_text()

    def children(self):
        return psutil.Process(self.process.pid).children()

    def mapped_files(self):
        return psutil.Process(self.process.pid).memory_maps()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(40)
        finally:
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill()


class Server(Process):
    def __init__(self, folder, *arguments, program=(FRACTILE,), port=None, **settings):
        self.port = port or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__([*program, "serve", "--port", str(self.port), *arguments], folder, **settings)
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        try:
            eventually(self._answers, what="the server to start")
        except BaseException:
            self.kill()
            raise

    def _answers(self):
        assert self.process.poll() is None, self.log
        with contextlib.suppress(httpx.TransportError):
            return self.http.get("/healthz").is_success

    def kill(self):
        super().kill()
        self.http.close()


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def tally(folder):
    """The price and the process id of every row that a rigged server has begun."""
    file = folder / "tally"
    return [tuple(map(int, line.split())) for line in file.read_text().splitlines()] if file.exists() else []


def solver_of(folder, price):
    """The process that takes up the row with this price."""
    return psutil.Process(eventually(lambda: dict(tally(folder)).get(price), what=f"the row with price {price}"))

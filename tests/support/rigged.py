"""The `fractile` command with a newsvendor that is slow, keeps a tally and can crash. Solver processes load it too.

`lead_time` rigs a row: it takes that many hundredths of a second, and 666 kills its process. While there is a file
named `hold`, replenishment waits midway, and says so with a file named for its process.
"""

import dataclasses
import os
import time
from pathlib import Path

from service.cli import main
from solvers import progress
from solvers.problems import newsvendor
from solvers.registry import PROBLEMS


def solve(request):
    with Path("tally").open("a") as tally:
        tally.write(f"{request.price:g} {os.getpid()}\n")
    if request.lead_time == 666:
        os._exit(9)
    time.sleep(request.lead_time / 100)
    return newsvendor.solve(request.model_copy(update={"lead_time": 0}))


def report(fraction, stage, passed_on=progress.report):
    passed_on(fraction, stage)
    while stage == "Replaying the latest periods" and Path("hold").exists():
        Path(f"held.{os.getpid()}").touch()
        time.sleep(0.05)


progress.report = report
PROBLEMS["newsvendor"] = dataclasses.replace(newsvendor.PROBLEM, solve=solve, is_quick=lambda r: not r.lead_time)

if __name__ == "__main__":
    main()

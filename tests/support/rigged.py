"""The `fractile` command with a newsvendor that is slow, keeps a tally and can crash. Solver processes load it too.

`lead_time` rigs a row: it takes that many hundredths of a second, and 666 kills its process. A row waits while
there is a file named `hold.PRICE`. While there is one named `hold`, replenishment waits midway, and says so with a file
named for its process. Chunks are short, so that a job of a second has many.
"""

import dataclasses
import os
import time
from pathlib import Path

from solvers import progress
from solvers.problems import newsvendor
from solvers.registry import PROBLEMS


def solve(request):
    with Path("tally").open("a") as tally:
        tally.write(f"{request.price:g} {os.getpid()}\n")
    if request.lead_time == 666:
        os._exit(9)
    while Path(f"hold.{request.price:g}").exists():
        time.sleep(0.05)
    time.sleep(request.lead_time / 100)
    return newsvendor.solve(request.model_copy(update={"lead_time": 0}))


def report(fraction, stage, passed_on=progress.report):
    passed_on(fraction, stage)
    while stage == "Replaying the latest periods" and Path("hold").exists():
        Path(f"held.{os.getpid()}").touch()
        time.sleep(0.05)


progress.report = report
PROBLEMS["newsvendor"] = dataclasses.replace(
    newsvendor.PROBLEM, solve=solve, vectorised=None, is_quick=lambda r: not r.lead_time
)

if __name__ == "__main__":
    from service import processes
    from service.cli import main
    from service.garbage_collection import collect_seldom

    collect_seldom()
    from service.jobs import chunks

    # Few rigged servers read a history, and those load what it takes on first use.
    chunks.SLICE_SECONDS, processes.WARM_MODULES = 0.15, ()
    main()

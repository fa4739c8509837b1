"""The `fractile` command with a newsvendor that is slow, keeps a tally and can crash. Solver processes load it too.

`lead_time` rigs a row: it takes that many hundredths of a second, and 666 kills its process.
"""

import dataclasses
import os
import time
from pathlib import Path

from service.cli import main
from solvers.problems import newsvendor
from solvers.registry import PROBLEMS


def solve(request):
    with Path("tally").open("a") as tally:
        tally.write(f"{request.price:g} {os.getpid()}\n")
    if request.lead_time == 666:
        os._exit(9)
    time.sleep(request.lead_time / 100)
    return newsvendor.solve(request.model_copy(update={"lead_time": 0}))


PROBLEMS["newsvendor"] = dataclasses.replace(newsvendor.PROBLEM, solve=solve, is_quick=lambda r: not r.lead_time)

if __name__ == "__main__":
    main()

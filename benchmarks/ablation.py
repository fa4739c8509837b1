"""What the parts of the order model earn: the loss with each one turned off, on the real sales that it is there for."""

import sys
from collections.abc import Iterator
from functools import partial
from math import inf
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.measure import Figure, Files, side_by_side
from benchmarks.peer_suites import Cuts
from solvers.forecasting import hyperparameters

# For a set and a cover, the values that turn each part off.
PARTS: dict[tuple[str, int], dict[str, dict[str, Any]]] = {
    ("jewelry", 12): {
        "the first year's lower weight": {"FIRST_YEAR_WEIGHT": 1},
        "yearly peaks": {"PEAK_THRESHOLD": (1e9, 1e9)},
        "the lower weight of the first year's covers": {"FIRST_YEAR_COVER_WEIGHT": 1},
        "the networks": {"FEWEST_CASES": inf},
    },
    ("frat", 12): {
        "seasonal indices by group": {"SEASONAL_GROUPINGS": 0},
        "cross effects": {"CROSS_EFFECT_FEATURES": 0},
        "the networks": {"FEWEST_CASES": inf},
    },
    ("car-parts", 4): {
        "pooled rates of sale": {"FEWEST_INTERMITTENT": inf},
        "the floor under the deviance": {"DEVIANCE_FLOOR_SALES": 0},
    },
}


def run(files: Files) -> Iterator[Figure]:
    if not files.data:
        print("skipped: pass --data DIR to run on the public sales data", file=sys.stderr)
        return
    yield from side_by_side(*(partial(ablate, files.data, *case) for case in PARTS))


def ablate(folder: Path, name: str, cover: int) -> Iterator[Figure]:
    cuts = Cuts(folder, name, cover)
    whole = cuts.score(cuts.ours())[0]
    for part, values in PARTS[name, cover].items():
        with patch.multiple(hyperparameters, **values):
            yield Figure(f"{name}, a cover of {cover}: loss without {part}", cuts.score(cuts.ours())[0] / whole)

"""Repeats the simulation behind Table 4.4 of Tran (2024): the service level that a rule reaches on new data."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from benchmarks.measure import Figure, Files, side_by_side, solve

INSTANCES, SIZES = 100, (20, 50, 100, 200)
# The table's mean and variance over 100 instances, for each level and then each size.
PUBLISHED = {
    "hindsight": {
        0.7: ((0.591069, 0.009973), (0.648405, 0.004926), (0.666462, 0.002185), (0.675676, 0.001212)),
        0.8: ((0.691106, 0.010177), (0.755963, 0.00378), (0.765878, 0.001634), (0.779018, 0.000872)),
        0.9: ((0.817137, 0.006175), (0.856727, 0.002544), (0.873288, 0.000785), (0.881085, 0.000571)),
        0.95: ((0.863662, 0.005522), (0.917545, 0.00138), (0.922787, 0.00067), (0.933415, 0.000318)),
        0.99: ((0.931528, 0.002804), (0.968635, 0.000699), (0.96925, 0.000382), (0.977818, 0.000114)),
    },
    "kde": {
        0.7: ((0.703479, 0.008148), (0.714194, 0.003734), (0.710584, 0.001497), (0.708506, 0.000889)),
        0.8: ((0.808442, 0.005953), (0.818228, 0.002594), (0.814267, 0.001074), (0.810759, 0.000628)),
        0.9: ((0.906279, 0.002917), (0.913277, 0.001205), (0.912211, 0.000566), (0.909409, 0.000344)),
        0.95: ((0.952375, 0.0014), (0.956313, 0.000561), (0.957018, 0.00029), (0.955745, 0.000172)),
        0.99: ((0.984756, 0.000313), (0.989335, 9.67e-05), (0.99085, 4.86e-05), (0.991018, 2.21e-05)),
    },
}
# With 20 comparisons, chance alone passes three standard errors about one time in twenty.
MOST_ERRORS = 3


class Market:
    """Demand falls in a line with a price from 0 to 1, with normal noise of 30% of its average."""

    def __init__(self, seed: int) -> None:
        self._generator = np.random.default_rng(seed)
        self._top, self._slope = self._generator.uniform([100, 30], [200, 50])
        self._std = 0.3 * (self._top - self._slope / 2)

    def draw(self, size: int) -> tuple[Any, Any]:
        prices = self._generator.uniform(size=size)
        return prices[:, None], self._generator.normal(self._top - self._slope * prices, self._std).clip(0)

    def service_level(self, intercept: float, slope: float) -> float:
        prices = (np.arange(1000) + 0.5) / 1000
        return float(special.ndtr((intercept - self._top + (slope + self._slope) * prices) / self._std).mean())


def as_request(x: Any, demand: Any, level: float, **more: Any) -> dict[str, Any]:
    names = [f"x{column}" for column in range(x.shape[1])]
    history = [dict(zip([*names, "demand"], row, strict=True)) for row in np.column_stack((x, demand)).tolist()]
    return {"history": history, "features": names, "targets": [{"column": "demand", "service_level": level}], **more}


def run(files: Files) -> Iterator[Figure]:
    return side_by_side(*(partial(_compared, method) for method in PUBLISHED))


def _compared(method: str) -> Iterator[Figure]:
    distances, means = {}, {}
    for level, cells in PUBLISHED[method].items():
        for size, (mean, variance) in zip(SIZES, cells, strict=True):
            reached = [_reached(seed, method, level, size) for seed in range(INSTANCES)]
            means[level, size] = np.mean(reached), mean
            distances[level, size] = abs(np.mean(reached) - mean) / np.sqrt(
                (variance + np.var(reached, ddof=1)) / INSTANCES
            )
    detail = "at level 0.9 and 200 rows, {:.3f} against {:.3f}".format(*means[0.9, 200])
    yield Figure(
        f"{method}: largest distance from the table's 20 cells, in standard errors",
        max(distances.values()),
        at_most=MOST_ERRORS,
        detail=detail,
    )


def _reached(seed: int, method: str, level: float, size: int) -> float:
    market = Market(seed)
    rule = solve("data-driven", as_request(*market.draw(size), level, method=method, bandwidth_from="hindsight")).rules[
        0
    ]
    return market.service_level(rule.intercept, rule.coefficients["x0"])

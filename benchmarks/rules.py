"""The kde rule against the big-M programme and against scikit-learn, and its growth to a million rows."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from sklearn.linear_model import QuantileRegressor

from benchmarks.measure import Figure, Files, growth, race, seconds, solve, speedup
from benchmarks.thesis import Market, as_request

INSTANCES = 8


def linear_history(rows: int, features: int) -> tuple[Any, Any]:
    generator = np.random.default_rng(0)
    x = generator.uniform(size=(rows, features))
    return x, 100 + x @ generator.uniform(-5, 20, features) + generator.gamma(4, 5, rows)


def run(files: Files) -> Iterator[Figure]:
    ours = theirs = 0.0
    for seed in range(INSTANCES):
        x, demand = Market(seed).draw(200)
        ours += race(partial(solve, "data-driven", as_request(x, demand, 0.9, method="kde")))[0]
        theirs += seconds(partial(_big_m, x, demand))
    yield speedup(
        "kde with its cross-validation, 200 rows, against the big-M programme",
        theirs / INSTANCES,
        ours / INSTANCES,
        100,
    )

    x, demand = linear_history(20_000, 30)
    theirs = seconds(partial(QuantileRegressor(quantile=0.9, alpha=0).fit, x, demand))
    (ours,) = race(partial(solve, "data-driven", as_request(x, demand, 0.9, method="kde")), rounds=3)
    yield speedup("kde with its cross-validation, 20,000 by 30, against QuantileRegressor", theirs, ours, 5)

    for method in ("kde", "calibrated", "quantile"):
        calls = [
            partial(solve, "data-driven", as_request(*linear_history(rows, 5), 0.9, method=method))
            for rows in (100_000, 1_000_000)
        ]
        yield from growth(f"{method}, 100,000 to 1,000,000 rows by 5", calls[0], calls[1], rounds=1)


def _big_m(x: Any, demand: Any) -> None:
    """The programme of Tran (2024) on HiGHS, with each row's own demand as its M, which is the tightest choice."""
    size, rule = len(demand), np.column_stack((np.ones(len(demand)), x))
    rows = sparse.block_array(
        [
            [-rule, sparse.eye_array(size), None],
            [rule, None, sparse.diags_array(demand)],
            [None, None, -np.ones((1, size))],
        ]
    )
    result = milp(
        np.repeat([0, 1, 0], [2, size, size]),
        constraints=LinearConstraint(rows, np.concatenate((-demand, demand, [-(size // 10)]))),
        integrality=np.repeat([0, 1], [2 + size, size]),
        bounds=Bounds(np.repeat([-np.inf, 0], [2, 2 * size]), np.repeat([np.inf, 1], [2 + size, size])),
    )
    if not result.success:
        raise RuntimeError(result.message)

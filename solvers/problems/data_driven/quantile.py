"""Exact linear quantile regression (Koenker and Bassett 1978) in time that is about linear in the rows.

A smoothed fit shows which side of the rule nearly every row falls on. The linear programme is then solved for the rest,
and widened until no row proves to be on the wrong side (after Portnoy and Koenker 1997).
"""

import numpy as np
import scipy

from solvers.numeric.elementwise import Array
from solvers.problems.data_driven.design import Sample

_FIRST_BAND = 400


def quantile_weights(sample: Sample, level: float) -> Array:
    residuals = sample.residuals(sample.least_squares)
    if not sample.rank or sample.is_exact(residuals):
        return sample.least_squares
    scale = float(residuals.std())
    target, columns = (residuals - residuals.mean()) / scale, sample.whitened
    band = _FIRST_BAND + 20 * sample.rank + int(2 * sample.size**0.5)
    errors = target if band >= sample.size else _smoothed_errors(columns, target, level)
    nearest_first = np.argsort(np.abs(errors))
    while True:
        near = nearest_first[:band]
        # In the dual, a row above the rule has the multiplier `level` and a row below it has `level − 1`.
        fixed = np.where(errors > 0, level, level - 1)
        fixed[near] = 0
        dual = scipy.optimize.linprog(
            -target[near],
            A_eq=np.vstack((np.ones(len(near)), columns[near].T)),
            b_eq=-np.append(fixed.sum(), fixed @ columns),
            bounds=(level - 1, level),
            method="highs-ipm" if len(near) > 5000 else "highs-ds",
            options={"presolve": False},
        )
        if dual.success:
            point = -dual.eqlin.marginals
            if np.all(np.sign(fixed) * (target - point[0] - columns @ point[1:]) >= -1e-9):
                weights: Array = sample.least_squares + scale * point[1:]
                return weights
        if band >= sample.size:
            raise ArithmeticError(dual.message)
        band *= 3


def _smoothed_errors(columns: Array, target: Array, level: float) -> Array:
    def loss(point: Array, softness: float) -> tuple[float, Array]:
        errors = target - point[0] - columns @ point[1:]
        ramp = (errors / softness + 0.5).clip(0, 1)
        pull = (ramp + level - 1) / len(errors)
        value = pull @ errors + softness / 2 * (ramp @ (1 - ramp)) / len(errors)
        return float(value), -np.append(pull.sum(), pull @ columns)

    point = np.append(np.quantile(target, level), np.zeros(columns.shape[1]))
    for softness in (0.3, 3 * len(target) ** -0.5):
        point = scipy.optimize.minimize(
            loss, point, (softness,), "L-BFGS-B", jac=True, options={"ftol": 1e-12, "gtol": 1e-7}
        ).x
    errors: Array = target - point[0] - columns @ point[1:]
    return errors

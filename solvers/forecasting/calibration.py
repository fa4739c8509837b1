"""Quantile recalibration (Kuleshov, Fenner and Ermon 2018), shrunk toward none where there are few cases.

    calibrated quantile at p = the forecast's quantile at H⁻¹(p)

H is the distribution of past forecasts' probability integral transforms, which are kept as log odds.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from solvers.forecasting import curves
from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.curves import LEVELS, ODDS
from solvers.numeric.elementwise import Array

_REFILLS = 40
_SHARES = np.linspace(0, 1, 6)


def reshaping(odds: Array, weights: Array, effective_size: float) -> Array:
    """The matrix that moves each quantile of a curve to where its share of demand really fell. `odds` are the log odds
    that curves gave to falling below the demand that came, and they are like `effective_size` independent cases."""
    if not len(odds):
        return np.eye(len(ODDS))
    order = np.argsort(odds)
    reached = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
    beyond = effective_size * LEVELS * (1 - LEVELS)
    credibility = beyond / (beyond + hp.CALIBRATION_PRIOR_CASES)
    shifts = np.clip(np.interp(LEVELS, reached, odds[order]) - ODDS, -hp.LARGEST_ODDS_SHIFT, hp.LARGEST_ODDS_SHIFT)
    # Where a tail has too few cases to speak for itself, it follows its inner neighbour.
    middle = int(np.abs(ODDS).argmin())
    shifts[middle] *= credibility[middle]
    for side in (range(middle + 1, len(ODDS)), range(middle - 1, -1, -1)):
        for k in side:
            shifts[k] = credibility[k] * shifts[k] + (1 - credibility[k]) * shifts[k - side.step]
    # A curve's last step sets the slope of its whole tail, which a few rare sales must not tilt.
    shifts[-1] = min(shifts[-1], shifts[-2])
    return curves.weights(np.maximum.accumulate(ODDS + shifts - 0.2 * ODDS) + 0.2 * ODDS)


def refilled(odds: Array, floors: Array, cut: NDArray[np.bool_], weights: Array) -> Array:
    """The log odds of the cases that sold out, drawn again above their `floors` from the logistic distribution that
    fits all cases best. So the part of the curves that no shelf ever showed is mended like the part that was seen."""
    uniform_draws = special.expit(-odds[cut]) / special.expit(-floors)
    odds, weights, centre, width = odds.copy(), weights / (weights.sum() + 1e-300), 0.0, 1.0
    for _ in range(_REFILLS):
        above = special.expit(np.clip((centre - floors) / width, -30, 30))
        odds[cut] = centre - width * special.logit(above * np.clip(uniform_draws, 1e-9, 1 - 1e-9))
        # The fixed point of the likelihood equations.
        score = np.tanh((odds - centre) / (2 * width))
        centre += 3 * width * (weights @ score)
        width = np.clip(np.sqrt(width * (weights @ (score * (odds - centre).clip(-8, 8)))), 0.4, 1.5)
    return np.maximum(odds[cut], floors)


def best_share(
    plain: Array, corrected: Array, demand: Array, scale: Array, effective_size: float, prior_mean: float
) -> float:
    """The share of the network's correction to take: `prior_mean`, moved by how each share did on unseen cases."""
    losses = np.zeros(len(_SHARES))
    for k, share in enumerate(_SHARES):
        short = np.clip((demand[:, None] - plain - share * (corrected - plain)) / scale[:, None], -20, 20)
        losses[k] = np.maximum(LEVELS * short, (LEVELS - 1) * short).sum()
    log_posterior = -effective_size * np.log(losses + 1e-9) - ((_SHARES - prior_mean) / hp.SHARE_PRIOR_STD) ** 2 / 2
    weights = np.exp(log_posterior - log_posterior.max())
    return float(_SHARES @ weights / weights.sum())

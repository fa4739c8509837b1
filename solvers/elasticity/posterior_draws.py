"""Joint draws of the elasticities and of demand in the period to plan, from the posterior's normal approximation."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.elasticity.design_matrix import (
    ADVERTISED,
    CURVATURE,
    DISCOUNT,
    LOCAL,
    MARKUP,
    PRICE,
    SATURATION,
    SUBSTITUTION,
)
from solvers.elasticity.fit import SLOPES, Fit
from solvers.elasticity.variance_components import SLOPE_PRIOR
from solvers.numeric.elementwise import Array

DRAWS, AVERAGED_DRAWS = 400, 32
"""They come in mirrored pairs, so that the first few already give a good mean. Intervals need them all."""
# Standard errors by which an item's own sales must rise with its price, or else contradict its group, to be believed.
_RISING, _CONTRARY = 2.5, 3.0
# An item's mean demand is never this many times the most that it has sold, unless a planned feature says so.
_ABOVE_BEST = 2.0
_Z90 = float(special.ndtri(0.95))


@dataclass(frozen=True)
class Response:
    """Matrices are items by draws. Figures are at the current prices."""

    demand: Array
    slope: Array
    """Minus the elasticity of the item's attraction."""
    curvature: Array
    """λ in each draw."""
    substitution: Array
    """ρ, which is the same throughout a set."""
    saturation: Array
    """κ in each draw."""
    promotion: float
    """What is added to the slope for a cut that is temporary."""
    share: Array
    """Each item's part of its set's attraction."""
    t_statistic: Array
    """How many standard errors each item's slope is above zero."""
    has_wrong_sign: np.ndarray
    """The item's own sales rose with its price, so its slope is not known at all."""
    is_unsettled: np.ndarray
    """The fit did not settle for the item, or ended beyond what demand can do."""
    count_dispersion: Array
    overdispersion: Array
    """Demand has the variance count_dispersion·mean + overdispersion·mean², which counts the error of its level."""


def response_of(fit: Fit, demand: Array, plain: Array, is_poor: np.ndarray) -> Response:
    """An item that failed a check gets `plain` for its `demand`, and the slope that is assumed before any data."""
    design, found = fit.design, fit.posterior.coefficients
    slope, curvature, substitution, saturation, level, stretch = (_mirrored(errors) for errors in _errors(fit))
    # Where local and chain-wide price moves tell different stories, the 90% interval spans both.
    disagreement = found[0, LOCAL] / 2
    slope += disagreement / _Z90 * _mirrored(np.random.default_rng(1).standard_normal((1, DRAWS // 2)))
    deviation = slope.std(axis=1).clip(1e-9)
    centre = fit.slope[:, 0] + found[:, ADVERTISED] * fit.lift[:, -1] - disagreement
    centre = fit.markups.shrunk(centre, deviation, fit.components.trust_in_markups)
    steepening = np.exp(design.log_ratio[:, -1] * fit.curvature)
    is_unsettled = (
        fit.is_moving | (not fit.is_settled) | _is_unbelievable(fit, demand, (centre + deviation) * steepening)
    )
    has_wrong_sign = _has_wrong_sign(fit) & ~is_unsettled
    has_failed = is_unsettled | is_poor
    is_unknown, slope = has_failed | has_wrong_sign, slope / deviation[:, None]
    centre, deviation = (np.where(is_unknown, *pair) for pair in zip(SLOPE_PRIOR, (centre, deviation), strict=True))
    curvature = fit.curvature + curvature[0]
    slope = _positive(centre[:, None], deviation[:, None], slope) * np.exp(
        design.log_ratio[:, -1:] * ~is_unknown[:, None] * curvature
    )
    # The fit measured ρ against the set's attraction G as estimated. In a draw where G moves more, ρ is smaller.
    substitution = (found[:, [SUBSTITUTION]] + substitution) / np.maximum(1 + design.set_totals(stretch), 0.2)
    substitution, saturation = substitution.clip(0, 1), (found[0, SATURATION] + saturation[0]).clip(-1, 2)
    tilt = np.exp(saturation * fit.rivals[:, -1:])
    substitution = substitution * tilt / (1 - substitution + substitution * tilt)
    leader = np.unique(design.sets, return_index=True)[1][design.sets]
    level_variance = level.var(axis=1).clip(max=1.0)
    level = np.exp(level.clip(-5, 5))
    factor = fit.dispersion.factor[:, 0]
    return Response(
        demand=np.where(has_failed, plain, demand)[:, None] * level / level[:, :AVERAGED_DRAWS].mean(axis=1)[:, None],
        slope=slope,
        curvature=curvature,
        substitution=substitution[leader] * design.has_rivals[:, None],
        saturation=np.where(np.abs(saturation) < 1e-6, 1e-6, saturation),
        promotion=float(found[0, DISCOUNT] + disagreement),
        share=fit.shares[:, -1],
        t_statistic=np.where(is_unknown, 0.0, centre / deviation),
        has_wrong_sign=has_wrong_sign,
        is_unsettled=is_unsettled,
        count_dispersion=factor * np.maximum(fit.dispersion.count_dispersion, fit.dispersion.least_dispersion[:, 0]),
        overdispersion=(1 + factor * fit.dispersion.overdispersion) * np.exp(level_variance) - 1,
    )


def _is_unbelievable(fit: Fit, demand: Array, high_slope: Array) -> np.ndarray:
    best = np.nan_to_num(fit.design.units).max(axis=1) * np.exp(fit.lift[:, -1].clip(0, 2))
    # Written so that a figure that is not a number fails too.
    return np.asarray(~((demand <= _ABOVE_BEST * best) & (high_slope < SLOPES[1])))


def _errors(fit: Fit) -> Array:
    """Of b, λ, ρ, κ, ln demand, and the item's part in the scale of its set's attraction."""
    design = fit.design
    errors = np.zeros((6, len(design.sets), DRAWS // 2))
    rivals, factor, by_substitution = fit.rivals[:, :-1], fit.markup_factor, fit.slope_by_substitution
    along = fit.shares[:, :-1] * rivals / (np.square(rivals).sum(axis=1, keepdims=True) + 1e-6)
    parts = np.column_stack([(fit.plain[column][:, :-1] * along).sum(axis=1) for column in design.attracting])
    for items, coefficients, fitted in fit.tree.errors(DRAWS // 2):
        errors[:4, items] = coefficients[:, [PRICE, CURVATURE, SUBSTITUTION, SATURATION]].swapaxes(0, 1)
        errors[0, items] *= factor[items]
        errors[0, items] += (fit.slope[items] - 1) * fit.markups.log_ratio[items] * coefficients[:, MARKUP]
        errors[0, items] += by_substitution[items] * coefficients[:, SUBSTITUTION]
        errors[0, items] += fit.lift[items, -1:] * coefficients[:, ADVERTISED] - coefficients[:, LOCAL] / 2
        errors[4, items] = fitted
        if not fit.groups_hold_sets:
            errors[5, items] = (parts[items, None] @ coefficients[:, design.attracting])[:, 0]
    return errors


def _mirrored(errors: Array) -> Array:
    return np.stack([errors, -errors], axis=2).reshape(len(errors), -1)


def _positive(centre: Array, deviation: Array, normal: Array) -> Array:
    """Moves standard normal draws to the same ranks in a normal that is cut off at zero."""
    beyond = special.log_ndtr(-normal) + special.log_ndtr(centre / deviation)
    return np.asarray(np.maximum(centre - deviation * special.ndtri_exp(beyond.clip(max=-1e-15)), 1e-6))


def _has_wrong_sign(fit: Fit) -> np.ndarray:
    """Pooling would hide such an item behind a small positive slope, which reads as room to raise the price."""
    posterior, hierarchy = fit.posterior, fit.design.hierarchy
    slope, variances = posterior.coefficients[:, PRICE], fit.tree.prior
    found = slope <= 0
    views = [(-1, np.arange(len(slope)), variances.item[PRICE])]
    if (level := hierarchy.product_level) is not None:
        views.append((level, hierarchy.levels[level], variances.groups[level][PRICE, PRICE]))
    for level, labels, variance in views:
        residual_score, information = (
            posterior.residual_scores[level][labels, PRICE],
            posterior.informations[level][labels, PRICE].clip(1e-6),
        )
        alone = slope + residual_score * (1 / information - variance)
        error = np.sqrt((1 / information - variance).clip(1e-12))
        is_clear = (alone < -_RISING * error) & (error < SLOPE_PRIOR[1])
        found |= is_clear | ((alone < 0) & (residual_score < -_CONTRARY * np.sqrt(information)))
    return np.asarray(found)

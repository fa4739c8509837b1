"""What the fit says about the period to plan, as joint draws of everything that is unsure."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.elasticity.design_matrix import BEND, DISCOUNT, LOCAL, MARKUP, PRICE, RIVALRY, SATURATION, SHOWN
from solvers.elasticity.fit import SLOPES, Fit
from solvers.elasticity.variance_components import ELASTICITY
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
    bend: Array
    """λ in each draw."""
    rivalry: Array
    """ρ, which is the same throughout a set."""
    saturation: Array
    """κ in each draw."""
    promotion: float
    """What is added to the slope for a cut that is temporary."""
    share: Array
    """Each item's part of its set's attraction."""
    certainty: Array
    """How many standard errors each item's slope is above zero."""
    is_perverse: np.ndarray
    """The item's own sales rose with its price, so its slope is not known at all."""
    is_unsettled: np.ndarray
    """The fit did not settle for the item, or ended beyond what demand can do."""
    counting: Array
    scatter: Array
    """An item's demand has the variance counting·mean + scatter·mean², with the doubt about its level."""


def response_of(fit: Fit, demand: Array, plain: Array, is_poor: np.ndarray) -> Response:
    """An item that failed a check gets `plain` for its `demand`, and the slope that is assumed before any data."""
    terms, found = fit.terms, fit.posterior.coefficients
    slope, bend, rivalry, saturation, level, stretch = (_mirrored(errors) for errors in _errors(fit))
    # Where local and chain-wide price moves tell different stories, the 90% interval spans both.
    disagreement = found[0, LOCAL] / 2
    slope += disagreement / _Z90 * _mirrored(np.random.default_rng(1).standard_normal((1, DRAWS // 2)))
    deviation = slope.std(axis=1).clip(1e-9)
    centre = fit.slope[:, 0] + found[:, SHOWN] * fit.lift[:, -1] - disagreement
    centre = fit.markups.shrunk(centre, deviation, fit.spreads.trust_in_markups)
    steepening = np.exp(terms.log_ratio[:, -1] * fit.bend)
    is_unsettled = (
        fit.is_moving | (not fit.is_settled) | _is_unbelievable(fit, demand, (centre + deviation) * steepening)
    )
    is_perverse = _is_perverse(fit) & ~is_unsettled
    has_failed = is_unsettled | is_poor
    is_unknown, slope = has_failed | is_perverse, slope / deviation[:, None]
    centre, deviation = (np.where(is_unknown, *pair) for pair in zip(ELASTICITY, (centre, deviation), strict=True))
    bend = fit.bend + bend[0]
    slope = _positive(centre[:, None], deviation[:, None], slope) * np.exp(
        terms.log_ratio[:, -1:] * ~is_unknown[:, None] * bend
    )
    # The fit measured ρ against the rivals' pull as estimated. In a draw where that pull is stronger, ρ is smaller.
    rivalry = (found[:, [RIVALRY]] + rivalry) / np.maximum(1 + terms.set_totals(stretch), 0.2)
    rivalry, saturation = rivalry.clip(0, 1), (found[0, SATURATION] + saturation[0]).clip(-1, 2)
    tilt = np.exp(saturation * fit.rivals[:, -1:])
    rivalry = rivalry * tilt / (1 - rivalry + rivalry * tilt)
    leader = np.unique(terms.sets, return_index=True)[1][terms.sets]
    level_variance = level.var(axis=1).clip(max=1.0)
    level = np.exp(level.clip(-5, 5))
    factor = fit.noise.factor[:, 0]
    return Response(
        demand=np.where(has_failed, plain, demand)[:, None] * level / level[:, :AVERAGED_DRAWS].mean(axis=1)[:, None],
        slope=slope,
        bend=bend,
        rivalry=rivalry[leader] * terms.has_rivals[:, None],
        saturation=np.where(np.abs(saturation) < 1e-6, 1e-6, saturation),
        promotion=float(found[0, DISCOUNT] + disagreement),
        share=fit.shares[:, -1],
        certainty=np.where(is_unknown, 0.0, centre / deviation),
        is_perverse=is_perverse,
        is_unsettled=is_unsettled,
        counting=factor * np.maximum(fit.noise.counting, fit.noise.lump[:, 0]),
        scatter=(1 + factor * fit.noise.scatter) * np.exp(level_variance) - 1,
    )


def _is_unbelievable(fit: Fit, demand: Array, high_slope: Array) -> np.ndarray:
    best = np.nan_to_num(fit.terms.units).max(axis=1) * np.exp(fit.lift[:, -1].clip(0, 2))
    # Written so that a figure that is not a number fails too.
    return np.asarray(~((demand <= _ABOVE_BEST * best) & (high_slope < SLOPES[1])))


def _errors(fit: Fit) -> Array:
    """Of b, λ, ρ, κ, ln demand, and the item's part in the scale of its set's pull."""
    terms = fit.terms
    errors = np.zeros((6, len(terms.sets), DRAWS // 2))
    rivals, factor, by_rivalry = fit.rivals[:, :-1], fit.markup_factor, fit.slope_by_rivalry
    along = fit.shares[:, :-1] * rivals / (np.square(rivals).sum(axis=1, keepdims=True) + 1e-6)
    parts = np.column_stack([(fit.plain[column][:, :-1] * along).sum(axis=1) for column in terms.attracting])
    for items, coefficients, fitted in fit.tree.errors(DRAWS // 2):
        errors[:4, items] = coefficients[:, [PRICE, BEND, RIVALRY, SATURATION]].swapaxes(0, 1)
        errors[0, items] *= factor[items]
        errors[0, items] += (fit.slope[items] - 1) * fit.markups.log_ratio[items] * coefficients[:, MARKUP]
        errors[0, items] += by_rivalry[items] * coefficients[:, RIVALRY]
        errors[0, items] += fit.lift[items, -1:] * coefficients[:, SHOWN] - coefficients[:, LOCAL] / 2
        errors[4, items] = fitted
        if not fit.groups_hold_sets:
            errors[5, items] = (parts[items, None] @ coefficients[:, terms.attracting])[:, 0]
    return errors


def _mirrored(errors: Array) -> Array:
    return np.stack([errors, -errors], axis=2).reshape(len(errors), -1)


def _positive(centre: Array, deviation: Array, normal: Array) -> Array:
    """Moves standard normal draws to the same ranks in a normal that is cut off at zero."""
    beyond = special.log_ndtr(-normal) + special.log_ndtr(centre / deviation)
    return np.asarray(np.maximum(centre - deviation * special.ndtri_exp(beyond.clip(max=-1e-15)), 1e-6))


def _is_perverse(fit: Fit) -> np.ndarray:
    """Pooling would hide such an item behind a small positive slope, which reads as room to raise the price."""
    posterior, family = fit.posterior, fit.terms.family
    slope, variances = posterior.coefficients[:, PRICE], fit.tree.prior
    found = slope <= 0
    views = [(-1, np.arange(len(slope)), variances.item[PRICE])]
    if (level := family.product_level) is not None:
        views.append((level, family.levels[level], variances.groups[level][PRICE, PRICE]))
    for level, labels, variance in views:
        pull, grip = posterior.pulls[level][labels, PRICE], posterior.grips[level][labels, PRICE].clip(1e-6)
        alone = slope + pull * (1 / grip - variance)
        error = np.sqrt((1 / grip - variance).clip(1e-12))
        is_clear = (alone < -_RISING * error) & (error < ELASTICITY[1])
        found |= is_clear | ((alone < 0) & (pull < -_CONTRARY * np.sqrt(grip)))
    return np.asarray(found)

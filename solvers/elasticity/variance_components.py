"""The variance of each effect at each level of the hierarchy, so that pooling is as strong as the data supports.

    σ² ← σ²·(σ²·a'Ka + 1) / (σ²·tr KP + σ/s)

That is the Fellner-Schall update (Wood and Fasiolo 2017) for an effect with the correlation K. The last terms are a
gamma prior on σ: it keeps a handful of groups from being taken for identical, and gives σ = s where the data say
nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.elasticity.design_matrix import (
    CURVATURE,
    FEATURES,
    MARKUP,
    OPTIONAL,
    PRICE,
    SATURATION,
    SUBSTITUTION,
    Design,
)
from solvers.elasticity.hierarchy import lies_within
from solvers.elasticity.multilevel_regression import Posterior, Prior
from solvers.numeric.elementwise import Array

# What is assumed before any data: a mean and a standard deviation wide enough to span the plausible.
SLOPE_PRIOR, CURVATURE_PRIOR, _SUBSTITUTION_PRIOR = (2.0, 2.0), (0.5, 0.5), (0.5, 0.3)
# At 0 the shop's markups say nothing of its customers, and at 1 its prices are the best ones.
_MARKUP_WEIGHT_PRIOR = (0.3, 0.5)
# A weight that leaves this range in so many rounds is fitting something else, and the markups are dropped.
MARKUP_WEIGHTS, _MOST_EXCURSIONS = (-0.5, 1.4), 3
# The two usual models of demand have λ = κ, at 0 and at 1, so half of the prior variance of either is shared.
_SHAPE_CORRELATION = 0.5**0.5
_EFFECT_PRIOR_STD, _LEVEL_PRIOR_STD = 1.0, 3.0
# Where each standard deviation starts, and where it stays if the data say nothing.
_PRODUCT_STD, _STORE_STD, _OTHER_STD = 0.6, 0.3, 0.1
# An optional term stays out of the model until its estimate is 2.5 standard errors from zero.
_ENTRY_CHI_SQUARE = 2.5**2
_MOST_IMPUTED = 0.05
# Prices that are right for each item against the others may still all be off, by this share of the slope times |1 − w|.
_COMMON_MISS = 0.2
_LEAST_VARIANCE = 1e-8
# In prior standard deviations. On wild data a variance and its effects could otherwise feed each other without end.
_WIDEST, _WIDEST_FOR_SLOPES = 10.0, 2.5


@dataclass
class VarianceComponent:
    level: int
    """Of the hierarchy, or −1 for items."""
    columns: list[int]
    prior_std: float
    over_time: Array | None = None
    variance: float = 0.0
    narrowing: float = 1.0
    """What is left of `prior_std` once the markups have explained their part."""
    _last_step: float = 0.0
    _relaxation: float = 1.0
    _most_relaxation: float = 6.0

    def __post_init__(self) -> None:
        self.variance = self.prior_std**2

    def learn(self, posterior: Posterior) -> tuple[float, float]:
        """Updates the variance. Returns the degrees of freedom that this effect took, and the size of the step."""
        residual_scores = posterior.residual_scores[self.level]
        if self.over_time is None:
            residual_score, information = (
                np.square(residual_scores[:, self.columns]).sum(),
                posterior.informations[self.level][:, self.columns].sum(),
            )
        else:
            slots = slice(-len(self.over_time), None)
            residual_score = (residual_scores[:, slots] @ self.over_time * residual_scores[:, slots]).sum()
            information = (posterior.total_informations[self.level][slots, slots] * self.over_time).sum()
        used, freedom = max(self.variance * residual_score, 0.0), max(self.variance * information, 0.0)
        step = float(np.log((used + 1) / (freedom + self.variance**0.5 / (self.prior_std * self.narrowing))))
        # The plain update creeps where the data are weak, so steps that keep their direction are stretched.
        # One that overshot is stretched less from then on, or it would swing for ever.
        if step * self._last_step < 0 and self._relaxation > 1:
            self._most_relaxation = max(self._relaxation / 2, 1.0)
        self._relaxation = min(1.6 * self._relaxation, self._most_relaxation) if step * self._last_step > 0 else 1.0
        self._last_step = step
        stretched = self.variance * float(np.exp(np.clip(step * self._relaxation, -2, 2)))
        widest = self.prior_std * (_WIDEST_FOR_SLOPES if self.columns == [PRICE] else _WIDEST)
        self.variance = min(max(stretched, _LEAST_VARIANCE), widest**2)
        return freedom, abs(step) * min(freedom, 1.0)


class SparseComponent(VarianceComponent):
    """One coefficient for the whole catalogue, held at zero until the data insist on it."""

    def learn(self, posterior: Posterior) -> tuple[float, float]:
        residual_score, information = (
            float(values[0][0, self.columns[0]]) for values in (posterior.residual_scores, posterior.informations)
        )
        if information * _EFFECT_PRIOR_STD**2 < 1:
            self.variance = 0.0
            return 0.0, 0.0
        before, estimate, error = self.variance, residual_score / information, 1 / information - self.variance
        # Halfway only, or two terms that explain the same thing would enter and leave together for ever.
        self.variance = min(max(before + estimate**2 / _ENTRY_CHI_SQUARE - error, 0.0) / 2, _EFFECT_PRIOR_STD**2 / 2)
        return before * information, abs(self.variance - before) * information / 4


class VarianceComponents:
    def __init__(self, design: Design) -> None:
        timeline, hierarchy = design.timeline, design.hierarchy
        features = list(range(FEATURES, FEATURES + len(design.features)))
        weekdays = list(range(FEATURES + len(features), FEATURES + len(features) + len(timeline.weekdays())))
        self.shared = FEATURES + len(features) + len(weekdays)
        self._slots, self._levels = timeline.slots, len(hierarchy.levels)
        drift = list(range(self.shared + 1, self.shared + 1 + len(timeline.drift())))
        season = list(range(drift[-1] + 1, drift[-1] + 1 + len(timeline.season())))
        self._columns = season[-1] + 1
        self.all: list[VarianceComponent] = []
        self._level, self.trust_in_markups, self._excursions = SLOPE_PRIOR, 0.0, 0
        # Guessed prices leave traces that would pass for these terms.
        if design.unpriced.zeros.sum() < _MOST_IMPUTED * np.isfinite(design.units).sum():
            self.all += [SparseComponent(0, [column], 0.0) for column in OPTIONAL]
        is_alone = len(design.sets) == 1
        for level in [*range(1, self._levels), *([] if is_alone else [-1])]:
            is_one_product = hierarchy.product_level is not None and (level < 0 or level > hierarchy.product_level)
            self.all.append(VarianceComponent(level, [PRICE], _STORE_STD if is_one_product else _PRODUCT_STD))
            self.all += [
                VarianceComponent(level, columns, _OTHER_STD) for columns in [*([c] for c in features), weekdays]
            ]
            if level > 0 and design.has_rivals.any() and lies_within(design.sets, hierarchy.levels[level]):
                self.all.append(VarianceComponent(level, [SUBSTITUTION], _OTHER_STD))
        if not is_alone:
            self.all += [VarianceComponent(-1, columns, _OTHER_STD) for columns in (drift, season)]
        self._transient: list[VarianceComponent] = []
        for name, covariance in timeline.covariances().items():
            # One item's shock in one period is the residual, which `dispersion.py` models.
            if name != "shock" or not is_alone or timeline.width > 1:
                components = [VarianceComponent(level, [], _OTHER_STD, covariance) for level in range(self._levels)]
                self.all += components
                self._transient += components if name in ("shock", "spell") else []

    @property
    def transient_variance(self) -> float:
        """Of the shocks that the past says little about."""
        return sum(component.variance for component in self._transient)

    def prior(self) -> Prior:
        mean, deviation = np.zeros(self.shared), np.full(self.shared, _EFFECT_PRIOR_STD)
        for column, belief in (
            (PRICE, self._level),
            (CURVATURE, CURVATURE_PRIOR),
            (SUBSTITUTION, _SUBSTITUTION_PRIOR),
            (SATURATION, CURVATURE_PRIOR),
        ):
            mean[column], deviation[column] = belief
        mean[MARKUP], deviation[MARKUP] = _MARKUP_WEIGHT_PRIOR if self._excursions < _MOST_EXCURSIONS else (0, 0)
        deviation[OPTIONAL] = 0
        groups = [np.zeros((self.shared + self._slots,) * 2) for _ in range(self._levels)]
        groups[0][: self.shared, : self.shared] = np.diag(deviation**2)
        groups[0][[CURVATURE, SATURATION], [SATURATION, CURVATURE]] = _SHAPE_CORRELATION * CURVATURE_PRIOR[1] ** 2
        item = np.zeros(self._columns)
        item[self.shared] = _LEVEL_PRIOR_STD**2
        for component in self.all:
            if component.level < 0:
                item[component.columns] = component.variance
            elif component.over_time is None:
                groups[component.level][component.columns, component.columns] = component.variance
            else:
                groups[component.level][self.shared :, self.shared :] += component.variance * component.over_time
        return Prior(mean, groups, item)

    def learn_from_markups(self, posterior: Posterior, implied: float) -> None:
        """As far as slopes follow the markups from item to item, their variance is expected to be small, and their
        level to be the one that is `implied`. That prior is a Cauchy, fitted by EM, so it gives way where the sales say
        that every price is too low or too high."""
        if np.isnan(implied):
            return
        weight, variance = _at_the_root(posterior, MARKUP, *_MARKUP_WEIGHT_PRIOR)
        self._excursions += not MARKUP_WEIGHTS[0] < weight < MARKUP_WEIGHTS[1]
        weight *= self._excursions < _MOST_EXCURSIONS
        # From 0 to 1, by how surely the data alone put the weight nearer 1 than 0.
        trust = max(float(special.erf((weight - 0.5) / np.sqrt(2 * variance))), 0)
        trust = self.trust_in_markups = trust * max(1 - variance / _MARKUP_WEIGHT_PRIOR[1] ** 2, 0)
        unexplained = min(float(np.hypot(1 - min(weight, 1), np.sqrt(variance))), 1)
        for component in self.all:
            component.narrowing = 1 - trust * (1 - unexplained) * (component.columns == [PRICE])
        level, variance = _at_the_root(posterior, PRICE, *self._level)
        precision = 2 * trust**2 / ((_COMMON_MISS * implied * unexplained) ** 2 + (level - implied) ** 2 + variance)
        total = precision + SLOPE_PRIOR[1] ** -2
        self._level = (implied * precision + SLOPE_PRIOR[0] * SLOPE_PRIOR[1] ** -2) / total, total**-0.5

    def learn(self, posterior: Posterior) -> tuple[float, float]:
        """Returns the degrees of freedom of the whole fit, and the largest step."""
        freedoms, steps = zip(*(component.learn(posterior) for component in self.all), strict=True)
        return sum(freedoms) + len(posterior.fitted) + 1, max(steps)


def _at_the_root(posterior: Posterior, column: int, mean: float, deviation: float) -> tuple[float, float]:
    """The posterior mean and variance of the whole catalogue's coefficient, given its prior."""
    residual_score, information = (
        float(values[0][0, column]) for values in (posterior.residual_scores, posterior.informations)
    )
    return mean + deviation**2 * residual_score, max(deviation**2 * (1 - deviation**2 * information), 1e-4)

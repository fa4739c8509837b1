"""How far each effect varies at each level of the family, estimated from the data, so that pooling is as strong as
the data supports.

A variance σ² with pattern K is updated as by Fellner and Schall, σ² ← σ²·(σ²·a'Ka + 1)/(σ²·tr KP + σ/s). The last terms
are a gamma prior on σ: it keeps a handful of groups from being taken for identical, and gives σ = s where the data say
nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from solvers.elasticity.design_matrix import BEND, FEATURES, MARKUP, OPTIONAL, PRICE, RIVALRY, SATURATION, Terms
from solvers.elasticity.hierarchy import lies_within
from solvers.elasticity.multilevel_regression import Posterior, Prior
from solvers.numeric.elementwise import Array

# What is assumed before any data: a mean and a standard deviation wide enough to span the plausible.
ELASTICITY, CURVE, SUBSTITUTION = (2.0, 2.0), (0.5, 0.5), (0.5, 0.3)
# At 0 the shop's markups say nothing of its customers, and at 1 its prices are the best ones.
_MARKUP_WEIGHT = (0.3, 0.5)
# A weight that leaves this range in so many rounds is fitting something else, and the markups are dropped.
MARKUP_WEIGHTS, _MOST_STRAYS = (-0.5, 1.4), 3
# The two usual models of demand have λ = κ, at 0 and at 1, so half of the doubt about either is shared.
_KINSHIP = 0.5**0.5
_ANY_EFFECT, _ANY_LEVEL = 1.0, 3.0
# Where the search for each spread starts, and where it stays if the data say nothing.
_AMONG_PRODUCTS, _AMONG_STORES, _OTHER_SPREAD = 0.6, 0.3, 0.1
# An optional term stays out of the model until its estimate is 2.5 standard errors from zero.
_BURDEN_OF_PROOF = 2.5**2
_FEW_GUESSES = 0.05
# Prices that are right for each item against the others may still all be off, by this share of the slope times |1 − w|.
_COMMON_MISS = 0.2
_LEAST_VARIANCE = 1e-8
# In guesses. On wild data a spread and the effects that it allows could otherwise feed each other without end.
_WIDEST, _WIDEST_FOR_SLOPES = 10.0, 2.5


@dataclass
class Spread:
    level: int
    """Of the family, or −1 for items."""
    columns: list[int]
    guess: float
    over_time: Array | None = None
    variance: float = 0.0
    narrowing: float = 1.0
    """What is left of `guess` once the markups have explained their part."""
    _last_step: float = 0.0
    _boldness: float = 1.0
    _boldest: float = 6.0

    def __post_init__(self) -> None:
        self.variance = self.guess**2

    def learn(self, posterior: Posterior) -> tuple[float, float]:
        """Updates the variance. Returns the degrees of freedom that this effect took, and the size of the step."""
        pulls = posterior.pulls[self.level]
        if self.over_time is None:
            pull, grip = np.square(pulls[:, self.columns]).sum(), posterior.grips[self.level][:, self.columns].sum()
        else:
            slots = slice(-len(self.over_time), None)
            pull = (pulls[:, slots] @ self.over_time * pulls[:, slots]).sum()
            grip = (posterior.total_grips[self.level][slots, slots] * self.over_time).sum()
        used, freedom = max(self.variance * pull, 0.0), max(self.variance * grip, 0.0)
        step = float(np.log((used + 1) / (freedom + self.variance**0.5 / (self.guess * self.narrowing))))
        # The plain update creeps where the data are weak, so steps that keep their direction are stretched.
        # One that overshot is stretched less from then on, or it would swing for ever.
        if step * self._last_step < 0 and self._boldness > 1:
            self._boldest = max(self._boldness / 2, 1.0)
        self._boldness = min(1.6 * self._boldness, self._boldest) if step * self._last_step > 0 else 1.0
        self._last_step = step
        stretched = self.variance * float(np.exp(np.clip(step * self._boldness, -2, 2)))
        widest = self.guess * (_WIDEST_FOR_SLOPES if self.columns == [PRICE] else _WIDEST)
        self.variance = min(max(stretched, _LEAST_VARIANCE), widest**2)
        return freedom, abs(step) * min(freedom, 1.0)


class Option(Spread):
    """One coefficient for the whole catalogue, held at zero until the data insist on it."""

    def learn(self, posterior: Posterior) -> tuple[float, float]:
        pull, grip = (float(values[0][0, self.columns[0]]) for values in (posterior.pulls, posterior.grips))
        if grip * _ANY_EFFECT**2 < 1:
            self.variance = 0.0
            return 0.0, 0.0
        before, estimate, error = self.variance, pull / grip, 1 / grip - self.variance
        # Halfway only, or two terms that explain the same thing would enter and leave together for ever.
        self.variance = min(max(before + estimate**2 / _BURDEN_OF_PROOF - error, 0.0) / 2, _ANY_EFFECT**2 / 2)
        return before * grip, abs(self.variance - before) * grip / 4


class Spreads:
    def __init__(self, terms: Terms) -> None:
        timeline, family = terms.timeline, terms.family
        features = list(range(FEATURES, FEATURES + len(terms.features)))
        weekdays = list(range(FEATURES + len(features), FEATURES + len(features) + len(timeline.weekdays())))
        self.shared = FEATURES + len(features) + len(weekdays)
        self._slots, self._levels = timeline.slots, len(family.levels)
        drift = list(range(self.shared + 1, self.shared + 1 + len(timeline.drift())))
        season = list(range(drift[-1] + 1, drift[-1] + 1 + len(timeline.season())))
        self._columns = season[-1] + 1
        self.all: list[Spread] = []
        self._level, self.trust_in_markups, self._strays = ELASTICITY, 0.0, 0
        # Guessed prices leave traces that would pass for these terms.
        if terms.unpriced.zeros.sum() < _FEW_GUESSES * np.isfinite(terms.units).sum():
            self.all += [Option(0, [column], 0.0) for column in OPTIONAL]
        is_alone = len(terms.sets) == 1
        for level in [*range(1, self._levels), *([] if is_alone else [-1])]:
            is_one_product = family.product_level is not None and (level < 0 or level > family.product_level)
            self.all.append(Spread(level, [PRICE], _AMONG_STORES if is_one_product else _AMONG_PRODUCTS))
            self.all += [Spread(level, columns, _OTHER_SPREAD) for columns in [*([c] for c in features), weekdays]]
            if level > 0 and terms.has_rivals.any() and lies_within(terms.sets, family.levels[level]):
                self.all.append(Spread(level, [RIVALRY], _OTHER_SPREAD))
        if not is_alone:
            self.all += [Spread(-1, columns, _OTHER_SPREAD) for columns in (drift, season)]
        self._passing: list[Spread] = []
        for name, covariance in timeline.covariances().items():
            # One item's shock in one period is the noise, which has a model of its own.
            if name != "shock" or not is_alone or timeline.width > 1:
                spreads = [Spread(level, [], _OTHER_SPREAD, covariance) for level in range(self._levels)]
                self.all += spreads
                self._passing += spreads if name in ("shock", "spell") else []

    @property
    def passing_variance(self) -> float:
        """Of the shocks that the past says little about."""
        return sum(spread.variance for spread in self._passing)

    def prior(self) -> Prior:
        mean, deviation = np.zeros(self.shared), np.full(self.shared, _ANY_EFFECT)
        for column, belief in ((PRICE, self._level), (BEND, CURVE), (RIVALRY, SUBSTITUTION), (SATURATION, CURVE)):
            mean[column], deviation[column] = belief
        mean[MARKUP], deviation[MARKUP] = _MARKUP_WEIGHT if self._strays < _MOST_STRAYS else (0, 0)
        deviation[OPTIONAL] = 0
        groups = [np.zeros((self.shared + self._slots,) * 2) for _ in range(self._levels)]
        groups[0][: self.shared, : self.shared] = np.diag(deviation**2)
        groups[0][[BEND, SATURATION], [SATURATION, BEND]] = _KINSHIP * CURVE[1] ** 2
        item = np.zeros(self._columns)
        item[self.shared] = _ANY_LEVEL**2
        for spread in self.all:
            if spread.level < 0:
                item[spread.columns] = spread.variance
            elif spread.over_time is None:
                groups[spread.level][spread.columns, spread.columns] = spread.variance
            else:
                groups[spread.level][self.shared :, self.shared :] += spread.variance * spread.over_time
        return Prior(mean, groups, item)

    def learn_from_markups(self, posterior: Posterior, implied: float) -> None:
        """As far as slopes follow the markups from item to item, their spreads are expected to be small, and their
        level to be the one that is `implied`. That prior is a Cauchy, fitted by EM, so it gives way where the sales say
        that every price is too low or too high."""
        if np.isnan(implied):
            return
        weight, variance = _at_the_root(posterior, MARKUP, *_MARKUP_WEIGHT)
        self._strays += not MARKUP_WEIGHTS[0] < weight < MARKUP_WEIGHTS[1]
        weight *= self._strays < _MOST_STRAYS
        # From 0 to 1, by how surely the data alone put the weight nearer 1 than 0.
        trust = max(float(special.erf((weight - 0.5) / np.sqrt(2 * variance))), 0)
        trust = self.trust_in_markups = trust * max(1 - variance / _MARKUP_WEIGHT[1] ** 2, 0)
        unexplained = min(float(np.hypot(1 - min(weight, 1), np.sqrt(variance))), 1)
        for spread in self.all:
            spread.narrowing = 1 - trust * (1 - unexplained) * (spread.columns == [PRICE])
        level, variance = _at_the_root(posterior, PRICE, *self._level)
        precision = 2 * trust**2 / ((_COMMON_MISS * implied * unexplained) ** 2 + (level - implied) ** 2 + variance)
        total = precision + ELASTICITY[1] ** -2
        self._level = (implied * precision + ELASTICITY[0] * ELASTICITY[1] ** -2) / total, total**-0.5

    def learn(self, posterior: Posterior) -> tuple[float, float]:
        """Returns the degrees of freedom of the whole fit, and the largest step."""
        freedoms, steps = zip(*(spread.learn(posterior) for spread in self.all), strict=True)
        return sum(freedoms) + len(posterior.fitted) + 1, max(steps)


def _at_the_root(posterior: Posterior, column: int, mean: float, deviation: float) -> tuple[float, float]:
    """The posterior mean and variance of the whole catalogue's coefficient, given its prior."""
    pull, grip = (float(values[0][0, column]) for values in (posterior.pulls, posterior.grips))
    return mean + deviation**2 * pull, max(deviation**2 * (1 - deviation**2 * grip), 1e-4)

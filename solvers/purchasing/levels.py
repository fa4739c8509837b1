"""Order-up-to levels for any span and any later date, from the mean and the variance of demand alone.

    level = μ + (z + δ)·σ        σ² = dispersion·μ + drift·μ² + (pace · lead_time_std)²

μ is the expected demand over the lead time and the span, and z the normal score of the target or of the critical ratio.
δ makes the level for one review today what the demand paths gave, and so carries their skew. This is far quicker than
paths, and is used to compare cycles, to top up and to look ahead. Today's orders are sized on paths.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from solvers.economics.pack_rounding import in_packs
from solvers.inventory.figures import Figures
from solvers.inventory.pace import Pace
from solvers.inventory.rules import Rules
from solvers.numeric.elementwise import Array, Index, Mask, Numbers

# An item that is out of season shows nothing of how wrong its level will be. The first is taken for it.
_USUAL_DRIFT, _MOST_DRIFT = 0.05, 0.25
_MOST_OFFSET, _MOST_SCORE = 3.0, 4.0


@dataclass(frozen=True)
class Levels:
    """Every array has an entry for each order."""

    pace: Pace
    rules: Rules
    """With the true costs of holding and waste, and a pack of 1 for whole units."""
    whole: Mask
    dispersion: Array
    drift: Array
    offset: Array
    now: float = 0.0

    @classmethod
    def of(cls, pace: Pace, rules: Rules, figures: Figures) -> Self:
        """From today's orders for one review."""
        rate = figures.rate.clip(1e-12)
        seen = np.minimum(figures.rate / pace.average.clip(1e-12), 1)
        drift = seen * np.minimum(figures.lasting / rate**2, _MOST_DRIFT) + (1 - seen) * _USUAL_DRIFT
        dispersion = np.where(figures.rate > 0, figures.passing / rate, figures.whole)
        rules = rules._replace(pack=np.where(rules.pack > 0, rules.pack, figures.whole))
        levels = cls(pace, rules, figures.whole, dispersion, drift, 0 * rate)
        mean, std = levels.demand(rules.review)
        gap = figures.order_up_to - mean - levels.score(rules.review) * std
        # A slow seller's level is rounded to a whole unit, which says little of its skew.
        offset = gap * std / (std**2 + figures.whole + 1e-300) * (figures.order_up_to > 0)
        return replace(levels, offset=offset.clip(-_MOST_OFFSET, _MOST_OFFSET))

    def take(self, rows: Index) -> Self:
        spread = self.dispersion[rows], self.drift[rows], self.offset[rows]
        return type(self)(self.pace.take(rows), self.rules.take(rows), self.whole[rows], *spread, self.now)

    @cached_property
    def _sold(self) -> Array:
        return self.pace.until(np.float64(self.now))

    def demand(self, span: Numbers) -> tuple[Array, Array]:
        """Its mean and standard deviation, from now until `span` after the lead time."""
        time = self.rules.lead + span
        mean = (self.pace.until(self.now + time) - self._sold).clip(0)
        late = mean / np.maximum(time, 1e-9) * self.rules.lead_std
        return mean, np.sqrt(self.dispersion * mean + self.drift * mean**2 + late**2) + 1e-12

    def score(self, span: Numbers) -> Array:
        chance = np.maximum(self.rules.level, self.rules.critical_ratio(span))
        return np.asarray(special.ndtri(chance).clip(-_MOST_SCORE, _MOST_SCORE) + self.offset)

    @property
    def is_stocked(self) -> Mask:
        return (self.rules.level > 0) | (self.rules.weighs_costs & (self.rules.underage > 0))

    def level(self, span: Numbers, score: Array | None = None) -> Array:
        mean, std = self.demand(np.minimum(span, self.rules.life))
        level = (mean + (self.score(span) if score is None else score) * std).clip(0) * self.is_stocked
        return np.asarray(np.where(self.whole, np.rint(level), level))

    def order(self, gap: Array, span: Numbers) -> Array:
        """For this much less stock than the level. Costs leave a small part of a pack unordered."""
        rules = self.rules
        spare = np.where(rules.level > 0, 0, 1 - rules.critical_ratio(span)) * np.maximum(rules.pack, rules.least)
        wanted = np.where(gap > spare, np.maximum(gap - spare * (rules.pack > rules.least), rules.least), 0)
        return self.allowed(in_packs(wanted, rules.pack, 1))

    def allowed(self, quantity: Array) -> Array:
        quantity = np.minimum(quantity, self.most)
        return np.where(quantity >= self.rules.least * (1 - 1e-12), quantity, 0)

    @cached_property
    def most(self) -> Array:
        return np.asarray(in_packs(self.rules.most, self.rules.pack, -1))

    def shortfall(self, stock: Array, span: Numbers) -> Array:
        """The demand that this stock is expected to leave unmet."""
        return normal_loss(stock, *self.demand(span))

    def chance_of_lasting(self, stock: Array, span: Numbers) -> Array:
        mean, std = self.demand(span)
        return np.asarray(special.ndtr((stock + self.whole / 2 - mean) / std - self.offset))


def normal_loss(stock: Array, mean: Array, std: Array) -> Array:
    score = ((stock - mean) / std).clip(-8, 8)
    loss = std * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) - (stock - mean) * special.ndtr(-score)
    return np.asarray(loss.clip(0, mean))

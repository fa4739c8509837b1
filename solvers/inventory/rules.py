"""What each item's order must achieve, and within what limits."""

from typing import NamedTuple, Self

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask, Numbers

# With no lead time and steady demand the cheapest order for one review is the best. With one, the best policy orders
# less, about as if the log of the overage cost rose by this times the lead time's share of the cover.
_LOG_FACTOR_PER_LEAD = 0.45


class Rules(NamedTuple):
    """An entry for each item, or for each order."""

    level: Array
    """0 where there is no service target."""
    by_fill_rate: Mask
    weighs_costs: Mask
    overage: Array
    underage: Array
    """Without costs, these two are ones that lead to the service level. A spare unit is paid for in each period."""
    pack: Array
    """0 where none was sent."""
    least: Array
    most: Array
    lead: Array
    review: Array
    """These two are in periods, and need not be whole."""
    lead_std: Array
    tick: Array
    """A delivery is early or late by a multiple of this many periods."""
    life: Array
    """In periods. Infinite where an order is sure to be sold before it expires."""
    waste_cost: Array
    newest_first: Array

    def reach(self, horizon: int | None) -> Index:
        """How many periods from `start` an order touches. `horizon` is None for stock that keeps."""
        return np.ceil((self.lead + (horizon or self.review)).round(9)).astype(int)

    def in_whole_periods(self) -> Self:
        """For a replay, since a history does not say when in a period its sales fell."""
        lead = np.floor(self.lead + 0.5)
        review = np.maximum(np.floor(self.lead + self.review + 0.5) - lead, 1)
        lead, life = np.minimum(lead, self.reach(None) - review), np.maximum(np.floor(self.life + 0.5), 1)
        return self._replace(
            lead=lead, review=review, lead_std=self.lead_std * (lead > 0), tick=1 + 0 * lead, life=life
        )

    @property
    def log_lead_factor(self) -> Array:
        """How much dearer a spare unit is than it looks to an order that does not foresee the lead times to come."""
        return _LOG_FACTOR_PER_LEAD * self.lead / (self.lead + self.review)

    def retimed(self, lead: Array, review: Array) -> Self:
        """For an overage cost that has its holding factor already, which goes with the timing."""
        other = self._replace(lead=lead, review=review)
        return other._replace(overage=self.overage * np.exp(other.log_lead_factor - self.log_lead_factor))

    def critical_ratio(self, span: Numbers) -> Array:
        """About the chance of lasting `span` periods at which the costs balance, and 0 where they are not weighed."""
        overage = self.overage * span + self.waste_cost * np.minimum(span / self.life, 1) ** 2
        return np.asarray(self.weighs_costs * self.underage / np.maximum(self.underage + overage, 1e-300))

    def path_count(self, usual: int) -> Index:
        """For each item, more than the usual number where few of those would lie beyond the level aimed at."""
        overage = self.overage + self.waste_cost * np.minimum(self.review / self.life, 1) ** 2
        ratio = self.weighs_costs * self.underage / np.maximum(self.underage + overage, 1e-300)
        rarity = np.maximum(1 - np.maximum(self.level, ratio), 1e-9)
        counts: Index = usual * 2 ** np.clip(np.ceil(np.log2(0.0199 / rarity)), 0, 6).astype(int)
        return counts

    def take(self, rows: Numbers) -> Self:
        return type(self)._make(part[rows] for part in self)

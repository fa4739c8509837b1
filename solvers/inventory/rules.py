"""What each item's order must achieve, and within what limits."""

from typing import NamedTuple, Self

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask, Numbers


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

    def reach(self, horizon: int | None) -> Index:
        """How many periods from `start` an order touches. `horizon` is None for stock that keeps."""
        return np.ceil((self.lead + (horizon or self.review)).round(9)).astype(int)

    def in_whole_periods(self) -> Self:
        """For a replay, since a history does not say when in a period its sales fell."""
        lead = np.floor(self.lead + 0.5)
        review = np.maximum(np.floor(self.lead + self.review + 0.5) - lead, 1)
        return self._replace(lead=np.minimum(lead, self.reach(None) - review), review=review)

    def take(self, rows: Numbers) -> Self:
        return type(self)._make(part[rows] for part in self)

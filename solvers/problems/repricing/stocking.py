"""What an item earns in a period, given its price and its mean demand.

Stock that keeps earns margin times demand. Fresh goods earn the newsvendor's profit at the best stock for that price.
"""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from solvers.distributions import Variable
from solvers.distributions.continuous import Gamma
from solvers.distributions.counts import NegativeBinomial
from solvers.economics.cash_flows import Payoff
from solvers.economics.stock import critical_ratio
from solvers.numeric.elementwise import Array, Index

# Where leftovers cost nothing there is no best stock, and this much is all that a forecast can vouch for.
HIGHEST_LEVEL = 0.9999
_NO_DEMAND, _FEW = 1e-9, 5.0


@dataclass(frozen=True)
class Stocking:
    """Each field has an entry for each item. Prices and means are items by cases."""

    unit_cost: Array
    salvage_value: Array
    is_fresh: np.ndarray
    service_level: Array
    """0 for no target."""
    is_fill_rate: np.ndarray
    is_exact: np.ndarray
    is_whole: np.ndarray
    count_dispersion: Array
    overdispersion: Array

    def take(self, items: Index | np.ndarray) -> Self:
        return type(self)(*(getattr(self, field.name)[items] for field in fields(self)))

    def unit_profit(self, price: Array, mean: Array) -> Array:
        """Expected profit for each unit of mean demand."""
        profit = price - self.unit_cost[:, None]
        if (fresh := self.is_fresh).any():
            mean = mean[fresh].clip(_NO_DEMAND)
            profit[fresh] = self.take(fresh).stocked(price[fresh], mean)[1] / mean
        return profit

    def stocked(self, price: Array, mean: Array) -> tuple[Array, Array]:
        """The stock, and what it earns if leftovers are lost."""
        cells = self.take(np.repeat(np.arange(len(price)), price.shape[1]))
        prices, means = price.ravel(), mean.ravel().clip(_NO_DEMAND)
        variance = cells.count_dispersion * means + cells.overdispersion * means**2
        # A few whole units are never much steadier than a Poisson count, whatever a short history suggests.
        variance = np.maximum(variance, cells.is_whole * np.minimum(1.002 * means, _FEW))
        is_count = cells.is_whole & (variance > 1.001 * means)
        stock, profit = np.empty(price.size), np.empty(price.size)
        for hierarchy, chosen in ((NegativeBinomial, is_count), (Gamma, ~is_count)):
            if chosen.any():
                demand = hierarchy(means[chosen], np.sqrt(variance[chosen]))
                stock[chosen], profit[chosen] = cells.take(chosen)._against(demand, prices[chosen])
        return stock.reshape(price.shape), profit.reshape(price.shape)

    def _against(self, demand: Variable, price: Array) -> tuple[Array, Array]:
        payoff = Payoff(price, self.salvage_value, self.unit_cost, 0.0)
        pays = critical_ratio(payoff.underage, payoff.overage).clip(max=HIGHEST_LEVEL)
        best = demand.quantile(np.where(self.is_fresh & ~self.is_exact, pays, 0.0))
        needed = np.zeros_like(best)
        if self.service_level.any():
            needed = demand.quantile(np.where(self.is_fill_rate, 0.0, self.service_level))
        if self.is_fill_rate.any():
            allowed = np.where(self.is_fill_rate, 1 - self.service_level, 1.0) * demand.mean
            needed = np.where(self.is_fill_rate, demand.stock_for_shortage(allowed), needed)
        stock = np.where(self.is_whole, np.maximum(np.round(best), np.ceil(needed - 1e-9)), np.maximum(best, needed))
        return stock, payoff.expected(stock, demand.sales(stock), demand.mean)

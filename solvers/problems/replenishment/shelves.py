"""Sets up a list's orders on their forecasts, and finds what each item needs alone."""

from collections.abc import Iterator

import numpy as np

from solvers.forecasting.model import Forecast, Model
from solvers.inventory.figures import Figures
from solvers.inventory.orders import Lot, OrderList
from solvers.inventory.pace import Pace
from solvers.inventory.rules import Rules
from solvers.inventory.supply import ON_HAND, Supply
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.problems.replenishment.rules import StockCosts
from solvers.purchasing.levels import Levels
from solvers.purchasing.warehouse import Chain

# The sum of many periods is smooth, and takes fewer paths than one period's demand.
_CYCLE_PATHS = 400
_ITEMS_AT_ONCE = 2000


def forecast_of(model: Model, is_idle: Mask, items: Index, steps: Index) -> Forecast:
    """An item that has no demand of its own must not be taken for a new one."""
    found = model.forecast(items, steps)
    found.curves[is_idle[items]], found.whole[is_idle[items]] = 0, True
    return found


def expected_of(model: Model, is_idle: Mask, periods: int) -> Array:
    found, selling = np.zeros((len(is_idle), periods)), np.flatnonzero(~is_idle)
    for items in np.split(selling, range(_ITEMS_AT_ONCE, len(selling), _ITEMS_AT_ONCE)):
        found[items] = model.expected(items, periods)
    return found


class Shelves:
    """`alone` has each item's own demand and stock. Everything else here has a warehouse as its whole chain."""

    def __init__(self, alone: OrderList, costs: StockCosts, chain: Chain | None, *, keeps_needs: bool) -> None:
        self.alone, self.chain, self.items, self._costs = alone, chain, alone.items, costs
        self.figures, self.review = Figures(len(self.items), keeps_needs=keeps_needs), alone.rules.review[self.items]
        self.pace = alone.pace if chain is None else alone.pace._replace(totals=chain.add_up(alone.pace.totals.T).T)
        self.is_warehouse = np.zeros(len(self.items), bool) if chain is None else chain.is_warehouse

    def survey(self, weighs_waiting: Mask) -> Levels:
        """Fills in the figures of orders for one review."""
        self.figures.choose(self.alone.lots(~self.is_warehouse), weighs_waiting)
        self.levels = self._levels()
        if self.chain is not None:
            # How much of the stores' stock counts depends on their own levels.
            self.figures.choose(self.lots(self.is_warehouse, self.review), weighs_waiting)
            self.levels = self._levels()
        return self.levels

    def orders(self, span: Array) -> OrderList:
        """That must last this long."""
        if self.alone.fresh:
            return self.alone
        orders = self.alone._replace(rules=self.alone.rules.retimed(self.alone.rules.lead, span))
        if self.chain is None:
            return orders
        rules = self.chain.rules(orders.rules)
        forecast = self.chain.forecast(orders.forecast, rules.lead + span)
        supply = self.chain.supply(orders.supply, self.levels, span)
        return OrderList(forecast, self.pace, rules, supply, self.pace.periods, None)

    def lots(self, chosen: Mask, span: Array) -> Iterator[Lot]:
        if not chosen.any():
            return
        orders, is_long = self.orders(span), span > self.review
        yield from orders._replace(periods=self.alone.periods).lots(chosen & ~is_long & ~self.is_warehouse)
        yield from orders.lots(chosen & ~is_long & self.is_warehouse)
        yield from orders._replace(paths=_CYCLE_PATHS, periods=self.pace.periods).lots(chosen & is_long)

    def own_sales(self) -> OrderList:
        """The orders for the warehouse's own customers, as of one more store that it supplies at once."""
        assert self.chain is not None
        rules, supply, is_store = self.alone.rules, self.alone.supply, self.chain.is_store
        review = rules.review.copy()
        np.minimum.at(review, self.chain.source[is_store], rules.review[is_store])
        none = np.zeros(len(review))
        rules = rules.retimed(none, review)._replace(
            pack=none, least=none, most=none + np.inf, lead_std=none, tick=none + 1
        )
        coming = Supply._make(part[supply.due > ON_HAND] for part in supply)
        return self.alone._replace(rules=rules, supply=coming)

    def _levels(self) -> Levels:
        rules: Rules = self.alone.rules if self.chain is None else self.chain.rules(self.alone.rules)
        rules = rules._replace(overage=np.nan_to_num(self._costs.holding), waste_cost=self._costs.waste).take(
            self.items
        )
        if not self.alone.fresh:
            return Levels.of(self.pace, rules, self.figures)
        # Each period of fresh goods is an order of its own, which comes at once and lasts that period.
        rules = rules._replace(lead=0 * rules.lead, life=1 + 0 * rules.lead)
        return Levels.of(Pace.of(self.figures.demand[:, None]), rules, self.figures)

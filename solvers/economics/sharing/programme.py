"""Minimise the items' total expected cost, within limits on what their orders use and on their total shortage.

Put a price on each limit and the items separate into newsvendors. Whatever the prices, their best costs less the value
of the limits is a bound that no plan can beat. `relaxation.py` finds the prices with the highest bound, and a blend of
responses that reaches it. That is the answer, unless it splits a pack or a shortage is not convex. `rounding.py` then
settles the margin, and `branching.py` closes what is left of the gap.
"""

from typing import NamedTuple, Self

import numpy as np

from solvers.economics.fill_rate import Cycle
from solvers.economics.ordering import Orders
from solvers.economics.sharing.breakpoints import Breakpoints
from solvers.numeric.elementwise import Array, Index, Numbers

# Three packs at 0.1 must fit a budget of 0.3.
_ALLOWANCE = 1e-12
_MOST_SPLITS = 12


class Plan(NamedTuple):
    order: Array
    cost: float
    bound: float
    """No plan within the limits costs less."""
    prices: Array
    """The cost that one more of each row's amount would save, were packs divisible."""


class Response(NamedTuple):
    """An order for each item, with what each costs and falls short."""

    order: Array
    cost: Array
    shortage: Array

    def take(self, rows: Index) -> Self:
        return type(self)._make(part[rows] for part in self)


class Programme(NamedTuple):
    orders: Orders
    uses: Array
    """Items by limits."""
    amounts: Array
    """A row for each limit, and then one for the total shortage if that is limited."""
    allowances: Array
    """By how much rounding may carry each row over its amount."""
    income: float
    """This less the cost is the figure that gaps are fractions of."""
    breakpoints: Breakpoints | None = None
    """Present if the shortage that is limited is that of a review period after a lead time."""
    shortage_cost: float = 0.0
    """The cost of each unit of the shortage that the fill rate counts."""

    @classmethod
    def of(cls, orders: Orders, uses: Array, amounts: Array, income: float = 0.0, cycle: Cycle | None = None) -> Self:
        programme = cls(orders, uses, amounts, _ALLOWANCE * amounts, income)
        if programme.caps_shortage and cycle and cycle.has_lead.any():
            return programme._replace(breakpoints=Breakpoints.of(orders, cycle))
        return programme

    @property
    def limits(self) -> int:
        return int(self.uses.shape[1])

    @property
    def caps_shortage(self) -> bool:
        return len(self.amounts) > self.limits

    def take(self, rows: Index) -> Self:
        breakpoints = self.breakpoints and self.breakpoints.take(rows)
        return self._replace(orders=self.orders.take(rows), uses=self.uses[rows], breakpoints=breakpoints)

    def with_orders(self, orders: Orders) -> Self:
        return self._replace(orders=orders, breakpoints=self.breakpoints and self.breakpoints.under(orders))

    def keep(self, rows: list[int]) -> Self:
        """With only these rows, which are in order."""
        uses = self.uses[:, [row for row in rows if row < self.limits]]
        return self._replace(uses=uses, amounts=self.amounts[rows], allowances=self.allowances[rows])

    def costing(self, underage: Array, overage: Array) -> Self:
        """The same choices, for another aim."""
        orders = self.orders._replace(underage=underage, overage=overage, aversion=0 * overage)
        return self.with_orders(orders)._replace(income=0.0)

    def least_shortage(self) -> Self:
        zeros = np.zeros(len(self.uses))
        return self.keep(list(range(self.limits))).costing(zeros, zeros)._replace(shortage_cost=1.0)

    def charges(self, prices: Array) -> tuple[Array, float]:
        """What the prices add for each unit that an item orders, and for each unit short."""
        return self.uses @ prices[: self.limits], float(prices[self.limits :].sum()) + self.shortage_cost

    def best_at(self, prices: Array) -> Array:
        order: Array = (self.breakpoints or self.orders).best(*self.charges(prices))
        return order

    def outcome(self, order: Array) -> Response:
        cost, shortage = self.orders.outcome(order)
        if self.breakpoints:
            shortage = self.breakpoints.cycle.shortage(self.orders.on_hand + order)
        return Response(order, cost + self.shortage_cost * shortage if self.shortage_cost else cost, shortage)

    def respond(self, prices: Array) -> Response:
        return self.outcome(self.best_at(prices))

    def slack(self, prices: Array) -> Array:
        """For each item, the most by which an order between its breakpoints may beat its response."""
        if not (points := self.breakpoints):
            return np.zeros(len(self.uses))
        charges = self.charges(prices)
        hidden = points.least(points.cell_bounds(self.orders, *charges)[0])
        return np.maximum(points.least(points.priced(*charges)) - hidden, 0)

    def refined(self, prices: Array, tolerance: float) -> Self:
        """With the cells split once that may hide more than their share of the tolerance. Itself if there are none."""
        if not (points := self.breakpoints):
            return self
        charges = self.charges(prices)
        bounds, along = points.cell_bounds(self.orders, *charges)
        regrets, below = bounds - points.least(points.priced(*charges))[points.item], -tolerance / len(self.uses)
        if not (regrets < below).any():
            return self
        return self._replace(breakpoints=points.split(self.orders, regrets, below, along))

    def lower_response(self, prices: Array, tolerance: float) -> Response:
        """The best response, with costs so low that no order beats it at these prices."""
        programme = self
        for _ in range(_MOST_SPLITS):
            if programme is (programme := programme.refined(prices, tolerance)):
                break
        response = programme.respond(prices)
        return response._replace(cost=response.cost - programme.slack(prices))

    def usage(self, response: Response) -> Array:
        """Items by rows."""
        used = self.uses * response.order[:, None]
        return np.column_stack((used, response.shortage)) if self.caps_shortage else used

    def used(self, response: Response) -> Array:
        used: Array = response.order @ self.uses
        return np.append(used, response.shortage.sum()) if self.caps_shortage else used

    def priced(self, response: Response, prices: Array) -> Array:
        """Each item's cost with what it pays for the limits."""
        paid = response.order * (self.uses @ prices[: self.limits]) + response.shortage * prices[self.limits :].sum()
        priced: Array = response.cost + paid
        return priced

    def bound(self, best: Response, prices: Array) -> float:
        """From the best response to these prices."""
        return float(best.cost.sum() + prices @ (self.used(best) - self.amounts))

    def holds(self, used: Array) -> bool:
        return bool((used <= self.amounts + self.allowances).all())

    def size(self, cost: float) -> float:
        """A profit that is nothing but for rounding would make any gap look vast."""
        return max(abs(self.income - cost), 1e-4 * abs(cost), 1e-100)


class Blend(NamedTuple):
    """A plan that keeps the limits by taking shares of several responses, and so may split packs."""

    order: Array
    prices: Array
    best: Response
    """To those prices."""
    parts: list[Array]
    """The orders that were blended."""
    weights: list[Numbers]
    """Each part's share, for all the items or for each."""

"""Minimise the items' total expected cost, within limits on what their orders use and on their total shortage.

Put a price on each limit and the items separate into newsvendors. Whatever the prices, their best costs less the value
of the limits is a bound that no plan can beat. `relaxing.py` finds the prices with the highest bound, and a blend of
responses that reaches it. That is the answer, unless it splits a pack: `settling.py` then settles the margin.
"""

from typing import NamedTuple, Self

import numpy as np

from solvers.economics.ordering import Orders
from solvers.numeric.elementwise import Array, Index

# Three packs at 0.1 must fit a budget of 0.3.
_ALLOWANCE = 1e-12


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

    @classmethod
    def of(cls, orders: Orders, uses: Array, amounts: Array, income: float = 0.0) -> Self:
        return cls(orders, uses, amounts, _ALLOWANCE * amounts, income)

    @property
    def limits(self) -> int:
        return int(self.uses.shape[1])

    @property
    def caps_shortage(self) -> bool:
        return len(self.amounts) > self.limits

    def take(self, rows: Index) -> Self:
        return self._replace(orders=self.orders.take(rows), uses=self.uses[rows])

    def keep(self, rows: list[int]) -> Self:
        """With only these rows, which are in order."""
        uses = self.uses[:, [row for row in rows if row < self.limits]]
        return self._replace(uses=uses, amounts=self.amounts[rows], allowances=self.allowances[rows])

    def costing(self, underage: Array, overage: Array) -> Self:
        """The same choices, for another aim."""
        orders = self.orders._replace(underage=underage, overage=overage, aversion=0 * overage)
        return self._replace(orders=orders, income=0.0)

    def least_shortage(self) -> Self:
        ones = np.ones(len(self.uses))
        return self.keep(list(range(self.limits))).costing(ones, 0 * ones)

    def best_at(self, prices: Array) -> Array:
        order: Array = self.orders.best(self.uses @ prices[: self.limits], float(prices[self.limits :].sum()))
        return order

    def outcome(self, order: Array) -> Response:
        return Response(order, *self.orders.outcome(order))

    def respond(self, prices: Array) -> Response:
        return self.outcome(self.best_at(prices))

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

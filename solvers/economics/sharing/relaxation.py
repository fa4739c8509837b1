"""Lagrangian relaxation (Everett 1963): the prices of the limits, and the best plan if orders could be blended."""

import math

import numpy as np
import scipy

from solvers.economics.sharing.column_generation import blend_blocks
from solvers.economics.sharing.programme import Blend, Programme
from solvers.numeric.elementwise import Array

# Often one limit alone binds, and a search for its price is far quicker than one for all.
_TRIED_ALONE = 2
_MOST_REFINEMENTS = 16


def relax_and_refine(programme: Programme, precision: float) -> tuple[Programme, Blend | None]:
    """With breakpoints added until they hide no more than this fraction, at the prices that come of them."""
    blend = relax(programme)
    if blend is None and programme.breakpoints and programme.caps_shortage and programme.limits:
        # A floor that the limits only just allow may need orders between the breakpoints.
        fullest = relax_and_refine(programme.least_shortage(), 1e-12)[0].breakpoints
        programme = programme._replace(breakpoints=fullest and fullest.under(programme.orders))
        blend = relax(programme)
    for _ in range(_MOST_REFINEMENTS if programme.breakpoints else 0):
        if blend is None:
            break
        finer = programme.refined(blend.prices, precision * programme.size(programme.bound(blend.best, blend.prices)))
        if finer is programme or (closer := relax(finer)) is None:
            break
        programme, blend = finer, closer
    return programme, blend


def relax(programme: Programme) -> Blend | None:
    """None if no plan keeps the limits."""
    prices, smallest, limits = np.zeros(len(programme.amounts)), programme.orders.smallest, programme.limits
    if (smallest @ programme.uses > (programme.amounts + programme.allowances)[:limits]).any():
        return None
    free = programme.respond(prices)
    if programme.holds(used := programme.used(free)):
        return Blend(free.order, prices, free, [free.order], [1.0])
    excess = (used - programme.amounts - programme.allowances) / np.maximum(used, 1e-100)
    tried = [Blend(free.order, prices, free, [free.order], [1.0])]
    for row in (-excess).argsort()[: min(int((excess > 0).sum()), _TRIED_ALONE)].tolist():
        if (alone := _price_one(programme.keep([row]), free.order)) is None:
            return None
        tried.append(alone._replace(prices=alone.prices * (np.arange(len(prices)) == row)))
        if len(prices) == 1:
            return tried[-1]
        reached = np.array([programme.used(programme.outcome(part)) for part in alone.parts]).max(0)
        if programme.holds(np.where(np.arange(len(prices)) == row, -np.inf, reached)):
            return tried[-1]
    start = [smallest]
    if programme.caps_shortage:
        fullest = relax(programme.least_shortage())
        assert fullest is not None  # The smallest orders fit.
        start = fullest.parts
    return blend_blocks(programme, start, tried)


class _Bracket:
    """The orders at a price that is too low and at one that is high enough.

    Use falls as the price rises, so an item that orders the same at both is settled. Stepped demand and packs soon
    leave few to ask, which pays for the many halvings that a jump takes.
    """

    def __init__(self, programme: Programme, free: Array, amount: float) -> None:
        self._open, self._rows, self._left = programme, np.arange(len(free)), amount
        self.orders, self.prices = [free.copy(), free.copy()], [0.0, np.inf]
        self.excesses = [self._use(self._open, free) - self._left, np.inf]

    def excess(self, price: float) -> float:
        """Never 0, so that a search goes on to the lowest price that is high enough."""
        if price in self.prices:
            side = self.prices.index(price)
        else:
            order = self._open.best_at(np.array([price]))
            excess = self._use(self._open, order) - self._left
            side = int(excess <= 0)
            self.orders[side][self._rows], self.prices[side], self.excesses[side] = order, price, excess
            self._settle()
        return min(self.excesses[side], -1e-300) if side else self.excesses[side]

    def _settle(self) -> None:
        low, high = (order[self._rows] for order in self.orders)
        if self.prices[1] < np.inf and len(low) > 50 and 0 < 2 * (differs := low != high).sum() < len(low):
            settled, unsettled = np.flatnonzero(~differs), np.flatnonzero(differs)
            self._left -= self._use(self._open.take(settled), low[settled])
            self._open, self._rows = self._open.take(unsettled), self._rows[unsettled]

    @staticmethod
    def _use(programme: Programme, order: Array) -> float:
        return float(
            programme.outcome(order).shortage.sum() if programme.caps_shortage else order @ programme.uses[:, 0]
        )


def _price_one(programme: Programme, free: Array) -> Blend | None:
    orders = programme.orders
    if programme.caps_shortage:
        price = float(np.abs(orders.overage).mean() + np.abs(orders.underage).mean()) or 1.0
        tries = price * 8.0 ** np.arange(24)
    else:
        # At its margin for each unit of the limit, an item orders no more than it must.
        uses = programme.uses[:, 0]
        margins = np.maximum((orders.underage + programme.shortage_cost)[uses > 0] / uses[uses > 0], 0)
        tries = np.append(margins.mean() * np.array([0.5, 1, 3]), 2 * margins.max())
    # The allowance for rounding is used only if nothing less will do.
    for amount in programme.amounts[0] + np.array([0, programme.allowances[0]]):
        bracket = _Bracket(programme, free, float(amount))
        if (high := next((price for price in tries.tolist() if bracket.excess(price) < 0), None)) is not None:
            break
    else:
        return None
    scipy.optimize.brentq(
        bracket.excess,
        bracket.prices[0],
        high,
        xtol=max(1e-18 * high, math.ulp(0)),
        rtol=1e-11,
        maxiter=400,
        disp=False,
    )
    (over, under), (above, below) = bracket.orders, bracket.excesses
    prices = np.array([bracket.prices[1] if bracket.prices[0] else 0.0])
    share = max(-below / (above - below), 0.0)
    best = programme.outcome(under if bracket.prices[0] else over)
    return Blend(under + share * (over - under), prices, best, [over, under], [share, 1 - share])

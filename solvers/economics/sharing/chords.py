"""Where a shortage is not convex, a blend counts on a chord below it, and its orders fall shorter than it says."""

from typing import NamedTuple, Self

import numpy as np

from solvers.economics.ordering import Orders, less
from solvers.economics.pack_rounding import in_packs
from solvers.economics.sharing.programme import Blend, Programme, Response
from solvers.numeric.elementwise import Array, Mask

# The share of all demand that rounding alone may add to the shortage.
_ROUNDING = 1e-12


class Chords(NamedTuple):
    order: Array
    low: Array
    high: Array
    """The least and the most of the orders that were blended."""
    excess: Array
    """The shortage that the blend leaves out."""

    @classmethod
    def of(cls, programme: Programme, blend: Blend, down: Array, up: Array) -> Self | None:
        """None if the blend is as good as it says. `down` and `up` are the whole packs either side of it."""
        if not programme.breakpoints:
            return None
        parts, order = np.array(blend.parts), blend.order.clip(down, up)
        weights = np.array([np.broadcast_to(weight, len(order)) for weight in blend.weights])
        counted = (weights * [programme.outcome(part).shortage for part in parts]).sum(0)
        first, second = programme.outcome(down).shortage, programme.outcome(up).shortage
        excess = first + (second - first) * (order - down) / np.where(up > down, up - down, 1) - counted
        low, high = np.where(weights > 0, parts, np.inf).min(0), np.where(weights > 0, parts, 0).max(0)
        tolerance = _ROUNDING * programme.breakpoints.cycle.demand.sum()
        excess = np.where((high > low) & (excess > tolerance / len(order)), excess, 0)
        return cls(order, low, high, excess) if excess.sum() > tolerance else None

    @property
    def is_far(self) -> Mask:
        return self.excess > 0

    def ends(self, down: Array, up: Array) -> tuple[Array, Array]:
        return np.where(self.is_far, self.low, down), np.where(self.is_far, self.high, up)

    def middle(self, orders: Orders) -> tuple[int, float, float]:
        """The item of the deepest chord, and allowed orders near its blend, off the ends so that both parts shrink."""
        item = int(self.excess.argmax())
        low, high, pack = self.low[item], self.high[item], orders.pack[item]
        below = in_packs(np.clip(self.order[item], 0.9 * low + 0.1 * high, 0.1 * low + 0.9 * high), pack, -1)
        return item, below, in_packs(below + pack / 2, pack, 1)


def repair(programme: Programme, plan: Response) -> Response | None:
    """The cheapest plan within the limits that changes one order, to just what the floor on the fill rate needs."""
    assert programme.breakpoints is not None
    orders, cycle, used = programme.orders, programme.breakpoints.cycle, programme.used(plan)
    allowed = plan.shortage + programme.amounts[-1] - used[-1]
    level = np.where(allowed > 0, 1 - allowed / np.maximum(cycle.demand, 1e-100), 0).clip(0, 1 - 1e-15)
    needed = less(np.where(level > 0, cycle.stock_for(level), 0).clip(0, 1e100), orders.on_hand)
    changed = programme.outcome(in_packs(needed.clip(orders.least, orders.most), orders.pack, 1))
    totals = used + programme.usage(changed) - programme.usage(plan)
    room = programme.amounts + programme.allowances
    room[-1] += _ROUNDING * cycle.demand.sum()
    if not (fits := (totals <= room).all(1)).any():
        return None
    is_changed = np.arange(len(totals)) == np.where(fits, changed.cost - plan.cost, np.inf).argmin()
    return Response._make(np.where(is_changed, new, old) for new, old in zip(changed, plan, strict=True))

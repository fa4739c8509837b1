"""From a blend that splits packs to the best plan that does not.

The items in packs choose from a menu. The rest, which are divisible or whose packs are too small to matter yet, share
what is left. The choice sees them through the bounds that prices give, as in Benders (1962), and each round adds one.
"""

import math

import numpy as np

from solvers.economics.ordering import in_packs
from solvers.economics.sharing.menu import Menu, choose, make_menu
from solvers.economics.sharing.programme import Blend, Plan, Programme, Response
from solvers.economics.sharing.relaxing import relax
from solvers.numeric.elementwise import Array, Mask

# The gap to search down to, for a few items in packs and for many.
_FEW, _EXACT, _CLOSE = 30, 1e-10, 5e-7
_MENUS = (60, 240, 1000)
# The rounds for the whole, and for the rest within each of those.
_ROUNDS = (24, 2, 0)
# A pack is too small to matter where the gap is worth this many of it.
_FINE = 30
_FIRST_CUTS = (1, 0, 0.5, 0.8, 0.95, 1.05, 1.25, 2, 8)


def best_plan(programme: Programme, start: Array | None = None, depth: int = 0) -> Plan | None:
    """None if no plan was found within the limits. `start` is one that is known to keep them."""
    if (blend := relax(programme)) is None:
        return None
    settling = _Settling(programme, blend, depth)
    if start is not None:
        settling.consider(programme.outcome(start))
    return settling.run()


class _Settling:
    def __init__(self, programme: Programme, blend: Blend, depth: int) -> None:
        self._programme, self._blend, self._depth = programme, blend, depth
        self._floor = self._bound = programme.bound(blend.best, blend.prices)
        self._order: Array | None = None
        self._cost = math.inf
        self._packed = programme.orders.pack > 0
        self._precision = (_EXACT if self._packed.sum() <= _FEW else _CLOSE) * programme.size(self._floor)
        self._cuts: list[tuple[float, Array, Response]] = []
        """Each is a weight on cost, prices, and the best response to both."""

    def consider(self, response: Response) -> None:
        if (cost := float(response.cost.sum())) < self._cost:
            self._order, self._cost = response.order, cost

    def run(self) -> Plan | None:
        programme, blend = self._programme, self._blend
        down, up = self._neighbours()
        if (down == up).all():
            self.consider(programme.outcome(down))
        else:
            base = self._rounded(down, up)
            # The first that fits is enough to start from.
            any(self._complete(each, ~self._packed) for each in (base, *map(programme.outcome, (down, up))))
            if _ROUNDS[self._depth] and not self._is_close:
                self._search(base, down != up)
        if self._order is None:
            return None
        return Plan(self._order, self._cost, min(self._bound, self._cost), blend.prices)

    @property
    def _is_close(self) -> bool:
        return self._cost - self._bound <= 2 * self._precision

    def _neighbours(self) -> tuple[Array, Array]:
        """The allowed orders either side of the blend."""
        orders = self._programme.orders
        order = self._blend.order.clip(orders.smallest, orders.most)
        down, up = (in_packs(order, orders.pack, way) for way in (-1, 1))
        return np.where(down < orders.least, 0, down), np.where(up > 0, np.maximum(up, orders.least), 0)

    def _rounded(self, down: Array, up: Array) -> Response:
        """Each split pack goes whichever way undoes the rounding so far, so that many ties stay near the limits."""
        rows, order = np.flatnonzero(down != up), down.copy()
        split = self._programme.take(rows)
        steps = (split.usage(split.outcome(up[rows])) - split.usage(split.outcome(down[rows]))) * self._blend.prices
        shares, error = ((self._blend.order - down)[rows] / (up - down)[rows]), np.zeros(steps.shape[1])
        for place in (-np.abs(steps).sum(1)).argsort(kind="stable").tolist():
            step = steps[place]
            error -= shares[place] * step
            if step @ (2 * error + step) < 0:
                order[rows[place]], error = up[rows[place]], error + step
        return self._programme.outcome(order)

    def _complete(self, chosen: Response, rest: Mask) -> bool:
        """Whether the rest can share what the others' orders leave."""
        programme, rows, kept = self._programme, np.flatnonzero(rest), np.flatnonzero(~rest)
        used = programme.take(kept).used(chosen.take(kept))
        if not len(rows):
            if fits := programme.holds(used):
                self.consider(chosen)
            return fits
        income = programme.income - float(chosen.cost[kept].sum())
        others = programme.take(rows)._replace(amounts=programme.amounts - used, income=income)
        if (plan := best_plan(others, depth=min(self._depth + 1, len(_ROUNDS) - 1))) is None:
            if self._cuts and programme.caps_shortage and (fullest := relax(others.least_shortage())):
                response = programme.least_shortage().respond(fullest.prices)
                self._cuts.append((0.0, np.append(fullest.prices, 1), response))
            return False
        if self._cuts:
            self._cuts.append((1.0, plan.prices, programme.respond(plan.prices)))
        order = chosen.order.copy()
        order[rows] = plan.order
        self.consider(programme.outcome(order))
        return True

    def _search(self, base: Response, is_split: Mask) -> None:
        """Each round chooses from a menu and completes the choice. When that stops paying, the menu grows."""
        programme, level, start = self._programme, 0, float(base.cost.sum())
        seen: set[bytes] = set()
        barred: list[Array] = []
        for _ in range(_ROUNDS[self._depth]):
            menu, rest = self._menu(base.order, is_split, level)
            is_rough = (rest & self._packed).any()
            refused = [counts for order in barred if (counts := menu.counts(base.order, order)) is not None]
            rows = self._rows(base, rest)
            counts, added = choose(programme, menu, *rows, refused * (not is_rough), self._precision)
            self._bound = max(self._bound, min(start + added, self._floor + menu.left_out))
            order = None if counts is None or self._is_close else menu.orders(base.order, counts)
            may_pay = False
            if counts is not None and order is not None and (key := order.tobytes() + rest.tobytes()) not in seen:
                seen.add(key)
                fits = self._complete(programme.outcome(order), rest)
                barred += [order] * (not fits and not is_rough)
                may_pay = self._cost - start - added > 2 * self._precision if rest.any() else not fits
                if not fits and counts[menu.repeats > 0].any():
                    # A run understates the shortage that it causes, and the options alone do not.
                    menu, may_pay = menu.without_runs(), False
                    if (counts := choose(programme, menu, *rows, [], self._precision)[0]) is not None:
                        self._complete(programme.outcome(menu.orders(base.order, counts)), rest)
            level += not may_pay
            if self._is_close or self._bound == math.inf or level == len(_MENUS):
                return

    def _menu(self, base: Array, is_split: Mask, level: int) -> tuple[Menu, Mask]:
        """With the items that are left to share the rest."""
        programme, prices, gap = self._programme, self._blend.prices, self._cost - self._floor
        menu = make_menu(programme, self._blend, base, self._packed, gap, _MENUS[level])
        if menu.left_out >= gap or level == len(_MENUS) - 1:
            return menu, ~self._packed
        worth = programme.orders.pack * (programme.uses @ prices[: programme.limits] + prices[programme.limits :].sum())
        coarse = self._packed & (_FINE * worth >= min(gap, worth[is_split].max()))
        if (coarse != self._packed).any():
            menu = make_menu(programme, self._blend, base, coarse, gap, _MENUS[level])
        return menu, ~coarse

    def _rows(self, base: Response, rest: Mask) -> tuple[Array, Array]:
        """The limits, with room kept for the least that the rest can use, and then the cuts."""
        programme, rows = self._programme, np.flatnonzero(rest)
        others, count = programme.take(rows), len(programme.amounts)
        left = programme.amounts - programme.used(base) + others.used(base.take(rows))
        least = np.zeros(count)
        least[: programme.limits] = others.orders.smallest @ others.uses
        found, room = [*np.eye(count + 1)[1:]], [*(left - least + programme.allowances)]
        if not len(rows):
            return np.array([*found, -np.eye(count + 1)[0]]), np.append(room, 0)
        if not self._cuts:
            tried = (factor * self._blend.prices for factor in _FIRST_CUTS)
            self._cuts = [(1.0, prices, programme.respond(prices)) for prices in tried]
        for weight, prices, response in self._cuts:
            own = response.take(rows)
            found.append(np.append(-weight, prices))
            room.append(weight * (base.cost[rows] - own.cost).sum() + prices @ (left - others.used(own)))
        return np.array(found), np.array(room)

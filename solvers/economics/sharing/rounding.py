"""Integer rounding: from a blend that splits packs to the best plan that does not.

The items in packs choose from a menu. The rest, which are divisible or whose packs are too small to matter yet, share
what is left. The choice sees them through the bounds that prices give, as in Benders (1962), and each round adds one.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from solvers.economics.pack_rounding import in_packs
from solvers.economics.sharing.candidates import Menu, choose, make_menu
from solvers.economics.sharing.chords import Chords, repair
from solvers.economics.sharing.programme import Blend, Plan, Programme, Response
from solvers.economics.sharing.relaxation import relax, relax_and_refine
from solvers.numeric.elementwise import Array, Mask

# The gap to search down to, for a few items in packs and for many.
_FEW, _EXACT, _CLOSE = 30, 1e-10, 5e-7
# For a few items on breakpoints, which are refined only so far.
_NEARLY_EXACT = 1e-8
_MENUS = (60, 240, 1000)
# The rounds for the whole, and for the rest within each of those.
_ROUNDS = (24, 2, 0)
# A pack is too small to matter where the gap is worth this many of it.
_FINE = 30
# The least effort that a relaxation or a call to HiGHS counts for.
_CALL = 20
_FIRST_CUTS = (1, 0, 0.5, 0.8, 0.95, 1.05, 1.25, 2, 8)


class Branch(NamedTuple):
    """Where to split an item's range: up to one order, and from another."""

    item: int
    below: float
    above: float


class Rounding:
    def __init__(self, programme: Programme, blend: Blend, depth: int) -> None:
        self.programme, self.prices, self._blend, self._depth = programme, blend.prices, blend, depth
        self._floor = self.bound = programme.bound(blend.best, blend.prices) - programme.slack(blend.prices).sum()
        self._order: Array | None = None
        self._cost = math.inf
        self._packed = programme.orders.pack > 0
        self.is_long = _is_long(programme)
        self.precision = _precision(programme) * programme.size(self._floor)
        self._cuts: list[tuple[float, Array, Response]] = []
        """Each is a weight on cost, prices, and the best response to both."""
        self.branch: Branch | None = None
        self.effort = _relaxing_effort(programme, blend)
        """The work so far, in nodes of HiGHS's search or what takes about as long."""

    @classmethod
    def of(cls, programme: Programme, depth: int = 0) -> Self | None:
        """None if not even a blend keeps the limits."""
        programme, blend = relax_and_refine(programme, _precision(programme) / 4)
        return cls(programme, blend, depth) if blend else None

    def run(self, start: Array | None = None, cutoff: float = math.inf) -> Plan | None:
        """The best plan found that costs less than the cutoff. `start` is one that is known to keep the limits."""
        self._cost = cutoff
        if start is not None:
            self._consider(self.programme.outcome(start))
        if not self._is_close:
            self._round()
        if self._order is None:
            return None
        return Plan(self._order, self._cost, min(self.bound, self._cost), self.prices)

    def _round(self) -> None:
        programme = self.programme
        down, up = self._neighbours()
        chords = Chords.of(programme, self._blend, down, up)
        if chords is None and (down == up).all():
            self._consider(programme.outcome(down))
            return
        base = chosen = self._rounded(down, up)
        if chords:
            base = self._rounded(*chords.ends(down, up))
            for each in (base, chosen):
                if repaired := repair(programme, each):
                    self._consider(repaired)
        if self._packed.any() and not self._is_close:
            # The first that fits is enough to start from.
            any(self._complete(each, ~self._packed) for each in (base, *map(programme.outcome, (down, up))))
        if _ROUNDS[self._depth] and self._packed.any() and not self._is_close:
            chosen = self._search(base, down != up)
        if self.branch is None:
            self.branch = Branch(*chords.middle(programme.orders)) if chords else self._coarsest(down, up, chosen.order)

    def _consider(self, response: Response) -> None:
        if (cost := float(response.cost.sum())) < self._cost:
            self._order, self._cost = response.order, cost

    @property
    def _is_close(self) -> bool:
        return bool(self._cost - self.bound <= 2 * self.precision)

    @property
    def _unit_value(self) -> Array:
        charge, bonus = self.programme.charges(self.prices)
        return charge + bonus

    def _coarsest(self, down: Array, up: Array, chosen: Array) -> Branch:
        """The largest step between the blend and the last choice, since that is what moves the other items far."""
        orders = self.programme.orders
        is_whole = self._packed & (down == up)
        fewer, more = orders.step(up, -1), np.maximum(orders.step(down, 1), orders.least)
        below = np.where(is_whole & (chosen < down), np.where(fewer < orders.least, 0, fewer), down)
        above = np.where(is_whole & (chosen > up), more, up)
        item = int(np.where(above > below, (above - below) * self._unit_value, -1).argmax())
        return Branch(item, below[item], above[item])

    def _neighbours(self) -> tuple[Array, Array]:
        """The allowed orders either side of the blend."""
        orders = self.programme.orders
        order = self._blend.order.clip(orders.smallest, orders.most)
        down, up = (in_packs(order, orders.pack, way) for way in (-1, 1))
        return np.where(down < orders.least, 0, down), np.where(up > 0, np.maximum(up, orders.least), 0)

    def _rounded(self, down: Array, up: Array) -> Response:
        """Each split pack goes whichever way undoes the rounding so far, so that many ties stay near the limits."""
        rows, order = np.flatnonzero(down != up), down.copy()
        split = self.programme.take(rows)
        steps = (split.usage(split.outcome(up[rows])) - split.usage(split.outcome(down[rows]))) * self.prices
        shares, error = ((self._blend.order - down)[rows] / (up - down)[rows]), np.zeros(steps.shape[1])
        for place in (-np.abs(steps).sum(1)).argsort(kind="stable").tolist():
            step = steps[place]
            error -= shares[place] * step
            if step @ (2 * error + step) < 0:
                order[rows[place]], error = up[rows[place]], error + step
        return self.programme.outcome(order)

    def _complete(self, chosen: Response, rest: Mask) -> bool:
        """Whether the rest can share what the others' orders leave."""
        programme, rows, kept = self.programme, np.flatnonzero(rest), np.flatnonzero(~rest)
        used = programme.take(kept).used(chosen.take(kept))
        if not len(rows):
            if fits := programme.holds(used):
                self._consider(chosen)
            return fits
        income = programme.income - float(chosen.cost[kept].sum())
        others = programme.take(rows)._replace(amounts=programme.amounts - used, income=income)
        inner = Rounding.of(others, min(self._depth + 1, len(_ROUNDS) - 1))
        plan = inner.run() if inner else None
        self.effort += inner.effort if inner else _CALL
        # No cut sees past a chord among the rest, so that is where to split if this choice stays the best.
        branch = inner.branch if inner and self._cuts and not self._packed[rows].any() else None
        self.branch = branch._replace(item=int(rows[branch.item])) if branch else None
        if plan is None:
            if self._cuts and programme.caps_shortage and (fullest := relax(others.least_shortage())):
                response = programme.least_shortage().lower_response(fullest.prices, programme.allowances[-1])
                # This cut has no weight on cost, so its slack goes on the shortage.
                self._cuts.append((0.0, np.append(fullest.prices, 1), response._replace(shortage=response.cost)))
            return False
        if self._cuts:
            self._cuts.append((1.0, plan.prices, programme.lower_response(plan.prices, self.precision / 4)))
        order = chosen.order.copy()
        order[rows] = plan.order
        self._consider(programme.outcome(order))
        return True

    def _search(self, base: Response, is_split: Mask) -> Response:
        """Each round chooses from a menu and completes the choice. When that stops paying, the menu grows.

        Returns the last choice.
        """
        programme, level, start, chosen = self.programme, 0, float(base.cost.sum()), base
        seen: set[bytes] = set()
        barred: list[Array] = []
        for _ in range(_ROUNDS[self._depth]):
            menu, rest = self._menu(base.order, is_split, level)
            is_rough = (rest & self._packed).any()
            refused = [counts for order in barred if (counts := menu.counts(base.order, order)) is not None]
            rows = self._rows(base, rest)
            counts, added = self._choose(menu, rows, refused * (not is_rough))
            self._raise_bound(min(start + added, self._floor + menu.left_out))
            order = None if counts is None or self._is_close else menu.orders(base.order, counts)
            may_pay = False
            if counts is not None and order is not None and (key := order.tobytes() + rest.tobytes()) not in seen:
                seen.add(key)
                fits = self._complete(chosen := programme.outcome(order), rest)
                barred += [order] * (not fits and not is_rough)
                may_pay = self._cost - start - added > 2 * self.precision if rest.any() else not fits
                if not fits and counts[menu.repeats > 0].any():
                    # A run understates the shortage that it causes, and the options alone do not.
                    options, may_pay = menu.without_runs(), False
                    if (counts := self._choose(options, rows, [])[0]) is not None:
                        self._complete(programme.outcome(options.orders(base.order, counts)), rest)
            is_complete = not (is_rough or menu.repeats.any()) and menu.left_out >= self._cost - self._floor
            level = level if may_pay else len(_MENUS) if is_complete else level + 1
            if self._is_close or self.bound == math.inf or level == len(_MENUS):
                break
        return chosen

    def _choose(self, menu: Menu, rows: tuple[Array, Array], barred: list[Array]) -> tuple[Array | None, float]:
        choice = choose(self.programme, menu, *rows, barred, self.precision)
        self.effort += _CALL + len(menu.item) // 4 + choice.nodes
        return choice.counts, choice.bound

    def _raise_bound(self, bound: float) -> None:
        """A bound above a plan that is in hand comes of trouble in HiGHS, and proves nothing."""
        if self._order is None or bound <= self._cost + 1e-6 * self.programme.size(self._cost):
            self.bound = max(self.bound, bound)

    def _menu(self, base: Array, is_split: Mask, level: int) -> tuple[Menu, Mask]:
        """With the items that are left to share the rest."""
        programme, gap = self.programme, self._cost - self._floor
        menu = make_menu(programme, self._blend, base, self._packed, gap, _MENUS[level])
        if menu.left_out >= gap or level == len(_MENUS) - 1:
            return menu, ~self._packed
        pack_value = programme.orders.pack * self._unit_value
        coarse = self._packed & (_FINE * pack_value >= min(gap, pack_value[is_split].max(initial=0)))
        if (coarse != self._packed).any():
            menu = make_menu(programme, self._blend, base, coarse, gap, _MENUS[level])
        return menu, ~coarse

    def _rows(self, base: Response, rest: Mask) -> tuple[Array, Array]:
        """The limits, with room kept for the least that the rest can use, and then the cuts."""
        programme, rows = self.programme, np.flatnonzero(rest)
        others, count = programme.take(rows), len(programme.amounts)
        left = programme.amounts - programme.used(base) + others.used(base.take(rows))
        least = np.zeros(count)
        least[: programme.limits] = others.orders.smallest @ others.uses
        found, room = [*np.eye(count + 1)[1:]], [*(left - least + programme.allowances)]
        if not len(rows):
            return np.array([*found, -np.eye(count + 1)[0]]), np.append(room, 0)
        if not self._cuts:
            tried = (factor * self.prices for factor in _FIRST_CUTS)
            self._cuts = [(1.0, prices, programme.lower_response(prices, self.precision / 4)) for prices in tried]
        for weight, prices, response in self._cuts:
            own = response.take(rows)
            found.append(np.append(-weight, prices))
            room.append(weight * (base.cost[rows] - own.cost).sum() + prices @ (left - others.used(own)))
        return np.array(found), np.array(room)


def _is_long(programme: Programme) -> bool:
    return bool((len(programme.uses) if programme.breakpoints else (programme.orders.pack > 0).sum()) > _FEW)


def _precision(programme: Programme) -> float:
    return _CLOSE if _is_long(programme) else _NEARLY_EXACT if programme.breakpoints else _EXACT


def _relaxing_effort(programme: Programme, blend: Blend) -> int:
    """Several prices take linear programmes, and breakpoints take a relaxation for each refinement."""
    items, priced = len(programme.uses), int((blend.prices > 0).sum())
    effort = _CALL + items // 10 + (priced > 1) * priced * (_CALL + 3 * min(items, 64))
    return 4 * effort if programme.breakpoints else effort

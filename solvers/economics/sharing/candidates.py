"""The other orders worth offering for items in packs, and the best choice among them, on HiGHS.

At the limits' prices, an order's regret is how much more it costs than the item's best. A plan costs at least the bound
plus its items' regrets, so an order whose regret passes the present gap is in no better plan.

An item may have thousands of orders with next to no regret. Its options then end in a run: any number of further
packs, each counted at the cost of the first. Costs are convex, so that never overstates them, and the bound holds.
A plan that takes a run is worth less than it seemed, and `branching.py` splits the ranges until none is needed.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from solvers.economics.sharing.programme import Blend, Programme
from solvers.numeric import highs
from solvers.numeric.elementwise import Array, Index, Mask, tidy

# A count, and not a time, so that an answer does not depend on the machine.
_MOST_NODES = 1000
_MOST_SPLITS = 8


class Choice(NamedTuple):
    counts: Array | None
    """How often to take each entry of the menu. None if no choice was found."""
    bound: float
    """On the cost that any choice adds."""
    nodes: int
    """Of HiGHS's own search."""


class Menu(NamedTuple):
    item: Index
    start: Array
    end: Array
    """An option goes from the base to another order. A run's first step goes on from its item's last option."""
    repeats: Array
    """How often a run's step may be taken. 0 for an option."""
    left_out: float
    """The least regret of any order that is not on the menu."""

    def without_runs(self) -> "Menu":
        kept = self.repeats == 0
        return Menu(self.item[kept], self.start[kept], self.end[kept], self.repeats[kept], 0.0)

    def orders(self, base: Array, counts: Array) -> Array:
        order: Array = base + np.bincount(self.item, counts * (self.end - self.start), len(base))
        return np.where(order == base, base, tidy(order, 100 * np.maximum(order, base)))

    def counts(self, base: Array, order: Array) -> Array | None:
        """The one choice that gives these orders of the menu's items, if there is just one."""
        taken = order[self.item] == self.end
        return None if self.repeats.any() or taken.sum() != (order != base).sum() else taken.astype(float)


def make_menu(programme: Programme, blend: Blend, base: Array, items: Mask, gap: float, size: int) -> Menu:
    """The `size` orders of least regret, found by walking a pack at a time down and up from the base."""
    if programme.breakpoints:
        return _from_breakpoints(programme, blend.prices, base, np.flatnonzero(items), gap, size)
    down, up = (_walk(programme, blend, base, np.flatnonzero(items), way, gap, size // 2) for way in (-1, 1))
    start, end, repeats = (np.concatenate(pair) for pair in zip(down[1:4], up[1:4], strict=True))
    return Menu(np.r_[down.item, up.item], start, end, repeats, min(down.left_out, up.left_out))


def _from_breakpoints(programme: Programme, prices: Array, base: Array, rows: Index, gap: float, size: int) -> Menu:
    """Regret may fall again far from the base, so cells are split until the orders of least regret are all points."""
    if not len(rows):
        return Menu(rows, base[rows], base[rows], base[rows], math.inf)
    listed = programme.take(rows)
    points, charges = listed.breakpoints, listed.charges(prices)
    assert points is not None
    floors = points.least(points.priced(*charges))
    for splits_left in range(_MOST_SPLITS, -1, -1):
        regrets = points.priced(*charges) - floors[points.item]
        regrets[points.order == base[rows][points.item]] = math.inf
        ranked = regrets.argsort(kind="stable")
        kept = ranked[: min(size, int(((regrets <= gap) & (regrets < math.inf)).sum()))]
        left_out = regrets[ranked[len(kept) :]].min(initial=math.inf)
        bounds, along = points.cell_bounds(listed.orders, *charges)
        bounds -= floors[points.item]
        if not splits_left or not (bounds < min(gap, left_out)).any():
            break
        points = points.split(listed.orders, bounds, min(gap, left_out), along)
    items = rows[points.item[kept]]
    return Menu(items, base[items], points.order[kept], np.zeros(len(kept)), max(min(left_out, bounds.min()), 0))


def _walk(programme: Programme, blend: Blend, base: Array, rows: Index, way: int, gap: float, size: int) -> Menu:
    floors, order = programme.priced(blend.best, blend.prices), base[rows]
    items, ends, regrets, left_out = rows[:0], np.empty(0), np.empty(0), math.inf
    for steps_left in range(size // 5, -1, -1):
        rules = programme.orders.take(rows)
        moved: Array = rules.step(order, way)
        moved = np.where(moved >= rules.least, moved, rules.least if way > 0 else rules.smallest)
        allowed = np.flatnonzero((moved != order) & (moved <= rules.most))
        rows, order, moved, walking = rows[allowed], order[allowed], moved[allowed], programme.take(rows[allowed])
        if not len(rows):
            break
        regret = walking.priced(walking.outcome(moved), blend.prices) - floors[rows]
        # Regret rises only once the walk has passed the item's best.
        regret = np.where(way * (moved - blend.best.order[rows]) > 0, regret, 0)
        if not steps_left:
            rules, runs = walking.orders, (regret <= gap) & ~walking.orders.may_skip
            room = np.rint(np.abs((rules.most if way > 0 else rules.least) - order) / rules.pack)[runs]
            left_out = min(left_out, regret[~runs].min(initial=math.inf))
            starts, repeats = np.r_[base[items], order[runs]], np.r_[0 * ends, room]
            return Menu(np.r_[items, rows[runs]], starts, np.r_[ends, moved[runs]], repeats, left_out)
        old, items, ends, regrets = len(items), np.r_[items, rows], np.r_[ends, moved], np.r_[regrets, regret]
        ranked = regrets.argsort(kind="stable")
        kept = ranked[: min(size, int((regrets <= gap).sum()))]
        left_out = min(left_out, regrets[ranked[len(kept) :]].min(initial=math.inf))
        items, ends, regrets = items[kept], ends[kept], regrets[kept]
        if not len(rows := items[kept >= old]):
            break
        order = ends[kept >= old]
    return Menu(items, base[items], ends, 0 * ends, left_out)


def choose(programme: Programme, menu: Menu, rows: Array, room: Array, barred: list[Array], precision: float) -> Choice:
    """The cheapest choice, where a last variable stands for the cost of the items that are not on the menu.

    `rows` has a coefficient for that, and one for the change in the use of each of the programme's rows. Each must come
    to no more than its `room`.
    """
    listed = programme.take(menu.item)
    before, after = listed.outcome(menu.start), listed.outcome(menu.end)
    # HiGHS stops at an absolute gap of 1e-6, and allows that much on each row.
    unit, count = precision / 1e-6, len(menu.item)
    matrix = np.column_stack((rows[:, 1:] @ (listed.usage(after) - listed.usage(before)).T, rows[:, 0] * unit))
    scales = np.where(rows[:, 0] != 0, unit, np.maximum(np.abs(matrix).max(1), 1e-100) / 1e3)
    owners = np.unique(menu.item, return_inverse=True)[1]
    shape = owners.max(initial=0) + 1, count + 1
    one_each = scipy.sparse.csr_array(((menu.repeats == 0) * 1.0, (owners, np.arange(count))), shape)
    constraints = [(matrix / scales[:, None], -np.inf, (room / scales).clip(-1e18, 1e18)), (one_each, -np.inf, 1)]
    constraints += [(np.append(2 * taken - 1, 0), -np.inf, taken.sum() - 1) for taken in barred]
    solved = highs.milp(
        np.append((after.cost - before.cost) / unit, 1),
        integrality=np.append(np.ones(count), 0),
        bounds=(np.append(np.zeros(count), -np.inf), np.append(np.maximum(menu.repeats, 1), np.inf)),
        constraints=[scipy.optimize.LinearConstraint(*constraint) for constraint in constraints],
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    nodes = solved.mip_node_count or 0
    if solved.x is None:
        return Choice(None, np.inf if highs.is_infeasible(solved) else -np.inf, nodes)
    return Choice(np.rint(solved.x[:-1]), unit * (solved.mip_dual_bound if count else solved.fun), nodes)

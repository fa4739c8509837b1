"""The other orders worth offering for items in packs, and the best choice among them, on HiGHS.

At the limits' prices, an order's regret is how much more it costs than the item's best. A plan costs at least the bound
plus its items' regrets, so an order whose regret passes the present gap is in no better plan.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from solvers.economics.sharing.programme import Blend, Programme, Response
from solvers.numeric.elementwise import Array, Index, Mask

# A count, and not a time, so that an answer does not depend on the machine.
_MOST_NODES = 1000


class Menu(NamedTuple):
    item: Index
    order: Array
    changes: Array
    """For each option, what it adds to the cost and then to the use of each row."""
    left_out: float
    """The least regret of any order that is not on the menu."""


def make_menu(programme: Programme, blend: Blend, base: Response, items: Mask, gap: float, size: int) -> Menu:
    """The `size` orders of least regret, found by walking a pack at a time up and down from the base."""
    floors = programme.priced(blend.best, blend.prices)
    walks = [_walk(programme, blend, floors, base.order, np.flatnonzero(items), way, gap, size // 2) for way in (-1, 1)]
    item, order = np.concatenate([walk[0] for walk in walks]), np.concatenate([walk[1] for walk in walks])
    chosen = programme.take(item)
    after, before = chosen.outcome(order), base.take(item)
    changes = np.column_stack((after.cost - before.cost, chosen.usage(after) - chosen.usage(before)))
    return Menu(item, order, changes, min(walk[2] for walk in walks))


def _walk(
    programme: Programme, blend: Blend, floors: Array, base: Array, rows: Index, way: int, gap: float, size: int
) -> tuple[Index, Array, float]:
    items, orders, regrets, left_out, order = rows[:0], np.empty(0), np.empty(0), math.inf, base[rows]
    while len(rows):
        rules = programme.orders.take(rows)
        moved = rules.step(order, way)
        moved = np.where(moved >= rules.least, moved, rules.least if way > 0 else rules.smallest)
        allowed = np.flatnonzero((moved != order) & (moved <= rules.most))
        rows, order = rows[allowed], moved[allowed].astype(float)
        if not len(rows):
            break
        walking = programme.take(rows)
        regret = walking.priced(walking.outcome(order), blend.prices) - floors[rows]
        # Regret rises only once the walk has passed the item's best.
        regret = np.where(way * (order - blend.best.order[rows]) > 0, regret, 0)
        old, items, orders, regrets = len(items), np.r_[items, rows], np.r_[orders, order], np.r_[regrets, regret]
        ranked = regrets.argsort(kind="stable")
        kept = ranked[: min(size, int((regrets <= gap).sum()))]
        left_out = min(left_out, regrets[ranked[len(kept) :]].min(initial=np.inf))
        rows, order = items[kept[kept >= old]], orders[kept[kept >= old]]
        items, orders, regrets = items[kept], orders[kept], regrets[kept]
    return items, orders, float(left_out)


def choose(menu: Menu, rows: Array, room: Array, barred: list[Mask], precision: float) -> tuple[Mask | None, float]:
    """The options to take, if any choice was found, and a bound on the cost that they add.

    A last variable stands for the cost of the items that are not on the menu. `rows` has a coefficient for it, and one
    for the change in the use of each of the programme's rows, and each must come to no more than its `room`.
    """
    # HiGHS stops at an absolute gap of 1e-6, and allows that much on each row.
    unit, count = precision / 1e-6, len(menu.item)
    matrix = np.column_stack((rows[:, 1:] @ menu.changes[:, 1:].T, rows[:, 0] * unit))
    scales = np.where(rows[:, 0] != 0, unit, np.maximum(np.abs(matrix).max(1), 1e-100) / 1e3)
    owners = np.unique(menu.item, return_inverse=True)[1]
    one_each = scipy.sparse.csr_array(
        (np.ones(count), (owners, np.arange(count))), (owners.max(initial=0) + 1, count + 1)
    )
    constraints = [(matrix / scales[:, None], -np.inf, (room / scales).clip(-1e18, 1e18)), (one_each, -np.inf, 1)]
    constraints += [(np.append(2.0 * taken - 1, 0), -np.inf, taken.sum() - 1) for taken in barred]
    solved = scipy.optimize.milp(
        np.append(menu.changes[:, 0] / unit, 1),
        integrality=np.append(np.ones(count), 0),
        bounds=(np.append(np.zeros(count), -np.inf), np.append(np.ones(count), np.inf)),
        constraints=[scipy.optimize.LinearConstraint(*constraint) for constraint in constraints],
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    if solved.x is None:
        return None, np.inf if solved.status == 2 else -np.inf
    return solved.x[:-1] > 0.5, unit * (solved.mip_dual_bound if count else solved.fun)

"""Branch and bound over the ranges of the orders (Land and Doig, 1960), for the gap that rounding leaves open.

Rounding looks near the relaxation's orders. One large pack can move the best plan far from those, and after a lead time
the relaxation may blend two orders that are far apart. Each part of that item's range then gets its own relaxation.
"""

import math
from typing import NamedTuple

from solvers.economics.sharing.programme import Plan, Programme
from solvers.economics.sharing.rounding import Rounding
from solvers.numeric.elementwise import Array

# Counts of `Rounding.effort`, and not times, so that an answer does not depend on the machine.
_MOST_EFFORT = 16_000
LARGE_GAP = 1e-3
# However long the list, a large gap gets this many branches.
_FEWEST_BRANCHES = 3


class _Node(NamedTuple):
    bound: float
    number: int
    rounding: Rounding


def best_plan(programme: Programme, start: Array | None = None) -> Plan | None:
    """None if no plan was found within the limits. `start` is one that is known to keep them."""
    if (root := Rounding.of(programme)) is None:
        return None
    best = root.run(start=start)
    waiting: list[_Node] = []
    latest, effort, branches = [_Node(root.bound, 0, root)], root.effort, 0
    settled = math.inf
    """The least bound of the nodes that need no splitting."""
    while True:
        cost = best.cost if best else math.inf
        for node in latest:
            if node.rounding.branch and cost - node.bound > 2 * root.precision:
                waiting.append(node)
            else:
                settled = min(settled, node.bound)
        if not waiting or (gap := cost - min(waiting).bound) <= 2 * root.precision:
            break
        is_owed = (not best or gap > LARGE_GAP * programme.size(cost)) and branches < _FEWEST_BRANCHES
        if effort + 2 * root.effort * root.is_long > _MOST_EFFORT and not is_owed:
            break
        # Until there is a plan, the search dives: the newest nodes are the nearest to having one.
        node = min(waiting if best else [each for each in latest if each in waiting] or waiting)
        waiting.remove(node)
        latest, branches = [], branches + 1
        for side, part in enumerate(_parts(node.rounding)):
            if child := Rounding.of(part):
                best = child.run(cutoff=best.cost if best else math.inf) or best
                latest.append(_Node(max(child.bound, node.bound), 2 * branches + side, child))
            effort += child.effort if child else root.effort // 4
    if best is None:
        return None
    return best._replace(bound=min(best.cost, settled, *(node.bound for node in waiting)), prices=root.prices)


def _parts(rounding: Rounding) -> tuple[Programme, Programme]:
    programme, branch = rounding.programme, rounding.branch
    assert branch is not None
    item, orders = branch.item, programme.orders
    least, most, may_skip = orders.least.copy(), orders.most.copy(), orders.may_skip.copy()
    least[item], most[item] = min(least[item], branch.below), branch.below
    lower = programme.with_orders(orders._replace(least=least, most=most))
    least = orders.least.copy()
    least[item], may_skip[item] = branch.above, False
    return lower, programme.with_orders(orders._replace(least=least, may_skip=may_skip))

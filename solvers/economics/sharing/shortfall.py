"""The best plan, or else what it would take for there to be one."""

import math
from decimal import ROUND_CEILING, Decimal
from typing import NamedTuple

import numpy as np

from solvers.economics.sharing.branching import best_plan
from solvers.economics.sharing.programme import Plan, Programme
from solvers.numeric.elementwise import Array

_TRIED_ALONE = 3


class Shortfall(NamedTuple):
    amounts: dict[int, float]
    """The rows that fall short, with amounts that would do together. The row of shortage, if no limit is to blame."""
    is_for_fill_rate: bool


def share(programme: Programme) -> Plan | Shortfall:
    def short_of(order: Array) -> dict[int, float]:
        used = programme.used(programme.outcome(order))[: programme.limits]
        rows = np.flatnonzero(used > (programme.amounts + programme.allowances)[: programme.limits])
        return dict(zip(rows.tolist(), used[rows].tolist(), strict=True))

    if plan := best_plan(programme):
        return plan
    limits = programme.limits
    if not programme.caps_shortage:
        if short := short_of(programme.orders.smallest):
            return Shortfall(short, False)
        return _from(programme, programme.orders.smallest)
    relative = programme.uses @ (1 / np.maximum(programme.amounts[:limits], 1e-9 * programme.uses.sum(0) + 1e-100))
    if (lean := best_plan(programme.keep([limits]).costing(-relative, relative))) is None:
        fullest = programme.keep([]).least_shortage().respond(np.empty(0))
        return Shortfall({limits: float(fullest.shortage.sum())}, True)
    short, order = short_of(lean.order), lean.order
    # Raising one limit is simpler advice than raising several, and each is tried at its least.
    for row in list(short)[: _TRIED_ALONE * (limits > 1)]:
        uses = programme.uses[:, row]
        if alone := best_plan(
            programme.keep([other for other in range(limits + 1) if other != row]).costing(-uses, uses)
        ):
            short, order = short_of(alone.order), alone.order
            break
    return Shortfall(short, True) if short else _from(programme, order)


def _from(programme: Programme, order: Array) -> Plan:
    """The limits leave so little room that the search missed this plan."""
    if plan := best_plan(programme, order):
        return plan
    prices = np.zeros(len(programme.amounts))
    cost = float(programme.outcome(order).cost.sum())
    return Plan(order, cost, programme.bound(programme.respond(prices), prices), prices)


def at_least(amount: float) -> str:
    """Rounded up, to cents or to six digits, so that sending it back will do."""
    places = max(2, 5 - math.floor(math.log10(amount)))
    rounded = (Decimal(amount * (1 - 1e-13)).scaleb(places)).to_integral_value(ROUND_CEILING).scaleb(-places)
    return f"{rounded.normalize():f}"

"""Each item's part of the reply, with its flags, and one warning for each kind of flag that needs acting on."""

from collections import Counter
from typing import Any

import numpy as np

from schemas.common import Notice
from schemas.problems.allocation import BUILT_IN, AllocationItem, AllocationRequest
from solvers.distributions import Variable
from solvers.distributions.sums import is_whole
from solvers.economics.fill_rate import Cycle
from solvers.economics.ordering import Orders
from solvers.economics.stock import NEGATIVE_DEMAND_THRESHOLD, chance_below_zero, missed_target_warnings
from solvers.numeric.elementwise import Array
from solvers.problems.newsvendor.outcome import figures_of, risk_of, unknown_figures
from solvers.problems.newsvendor.terms import Terms
from solvers.problems.newsvendor.timing import TIMING_NOTICES, timing_warnings

_NOTICES = (
    Notice(code="negative_demand", message="demand is negative over 1% of the time: use gamma or truncated_normal"),
    *TIMING_NOTICES,
    Notice(code="service_target_missed", message="order_quantity misses the service target: leave it out to keep it"),
    Notice(code="unprofitable", message="the order loses money on average: check the money, and any target or minimum"),
    Notice(code="part_units", message="demand is in whole units and the order is not: send a pack_size of 1"),
    Notice(code="repeated_name", message="another has the same name, and each gets an order: remove any listed twice"),
)


def allot(
    request: AllocationRequest,
    demands: list[Variable],
    cycle: Cycle,
    orders: Orders,
    terms: Terms,
    order: Array,
    alone: Array,
) -> tuple[list[Any], dict[str, Array], list[Notice]]:
    """The entries as dictionaries, which the result validates far faster than they can be built one by one."""
    items, figures = request.items, figures_of(cycle, terms, order)
    marked = _marked(items, demands, orders, figures, alone)
    names, columns = [*figures, "unlimited_quantity"], np.column_stack([*figures.values(), alone]).tolist()
    entries: list[dict[str, Any]] = [
        dict(zip(names, numbers, strict=True), name=item.name, flags=[])
        for item, numbers in zip(items, columns, strict=True)
    ]
    for place in np.flatnonzero(np.isinf(alone)).tolist():
        entries[place]["unlimited_quantity"] = None
    for place, (item, entry) in enumerate(zip(items, entries, strict=True)):
        if item.price is None:
            entry |= unknown_figures(False, item.has_costs)
        if item.risk:
            own = Orders(demands[place], *(part[place].item() for part in orders[1:]))
            entry["risk"] = risk_of(own, terms.of_one(place), entry["order_quantity"], item.price is not None)
        if item.order_quantity is not None and missed_target_warnings(item.service, entry):
            marked["service_target_missed"].append(place)
        for notice, holds in timing_warnings(item, entry["expected_demand"], request.fill_rate is not None):
            if holds:
                marked[notice.code].append(place)
    for flag, places in marked.items():
        for place in places:
            entries[place]["flags"].append(flag)
    warnings = [_warning(notice, marked[notice.code], items) for notice in _NOTICES if marked[notice.code]]
    return entries, figures, _unused_limits(request) + warnings


def _marked(
    items: list[AllocationItem], demands: list[Variable], orders: Orders, figures: dict[str, Array], alone: Array
) -> dict[str, list[int]]:
    order, names = figures["order_quantity"], Counter(item.name for item in items if item.name)
    split = np.flatnonzero((order % 1 > 0) & (orders.pack == 0)).tolist()
    losing = np.flatnonzero((figures["expected_profit"] < 0) & (order > 0)).tolist()
    return {
        "crowded_out": np.flatnonzero((order == 0) & (alone > 0)).tolist(),
        "unprofitable": [place for place in losing if items[place].price is not None],
        "part_units": [place for place in split if demands[place].stepped and is_whole(demands[place])],
        "negative_demand": np.flatnonzero(chance_below_zero(orders.demand) > NEGATIVE_DEMAND_THRESHOLD).tolist(),
        **{notice.code: [] for notice in TIMING_NOTICES},
        "repeated_name": [place for place, item in enumerate(items) if item.name and names[item.name] > 1],
        "service_target_missed": [],
    }


def _warning(notice: Notice, places: list[int], items: list[AllocationItem]) -> Notice:
    name = items[places[0]].name
    first = repr(name) if name else f"items.{places[0]}"
    who = first if len(places) == 1 else f"{len(places):,} items, such as {first}"
    return Notice(code=notice.code, message=f"for {who}, {notice.message}")


def _unused_limits(request: AllocationRequest) -> list[Notice]:
    own = [name for name in request.limits if name not in BUILT_IN]
    used = {name for item in request.items for name in item.uses} if own else set()
    if not (unused := [name for name in own if name not in used]):
        return []
    message = (
        f"no item uses {', '.join(map(repr, unused[:20]))}, so nothing is limited by it: name it in the items' uses"
    )
    return [Notice(code="limit_unused", message=message)]

"""Which rows of a catalogue can be solved together, as one request whose numbers are arrays."""

from collections.abc import Iterator
from functools import reduce
from operator import and_

import numpy as np

from schemas.distributions import CLOSED_UNDER_SUMS
from schemas.problems.newsvendor import NewsvendorRequest
from solvers.numeric.elementwise import Numbers, anywhere

_FORMULAS = (*CLOSED_UNDER_SUMS, "lognormal", "uniform", "triangular")
_SMALLEST, _LARGEST = 1e-9, 1e12


def is_ordinary(request: NewsvendorRequest) -> Numbers:
    """The rows that are sure to be valid if any of their shape is, and that meet no special case of a distribution.

    It may leave out a good row, which is then solved alone, but must never let a bad one through.
    """
    if request.risk:
        return False
    parts = {**vars(request), **vars(request.demand), **(vars(request.service) if request.service else {})}
    numbers: dict[str, Numbers] = {
        name: value for name, value in parts.items() if isinstance(value, float | np.ndarray)
    }
    sizes: Iterator[Numbers] = (abs(value) if name == "salvage_value" else value for name, value in numbers.items())
    checks = [((size == 0) & ~np.signbit(size)) | ((size >= _SMALLEST) & (size <= _LARGEST)) for size in sizes]
    least, most = request.quantity_range
    checks += [least <= most, request.lead_time + request.review_period > 0, _has_ordinary_demand(request)]
    if request.price is None:
        checks += [request.salvage_value == 0, request.shortage_penalty == 0]
    elif request.unit_cost is not None:
        checks.append(request.salvage_value <= request.unit_cost)
    if request.service:
        checks += [request.service.level > 0, request.service.level <= 1]
    if (pack := request.pack_size) is not None:
        checks.append(pack > 0)
    if (order := request.order_quantity) is not None:
        checks += [least <= order, order <= most, pack is None or np.mod(order, pack) == 0]
    return reduce(and_, checks)


def is_one_period(request: NewsvendorRequest) -> Numbers:
    """Whether the demand is needed only as it was sent."""
    lead_time, review_period = request.lead_time, request.review_period
    return (lead_time + review_period == 1) & (lead_time * review_period == 0) & (request.lead_time_std == 0)


def _has_ordinary_demand(request: NewsvendorRequest) -> Numbers:
    demand, lead_time_std = request.demand, request.lead_time_std
    timing = request.lead_time, request.review_period, lead_time_std
    if not any(isinstance(value, np.ndarray) for value in (*vars(demand).values(), *timing)):
        return True
    if demand.type not in _FORMULAS:
        return False
    periods = request.lead_time + request.review_period
    is_summed = demand.type in CLOSED_UNDER_SUMS or is_one_period(request)
    match demand.type:
        case "uniform" | "triangular":
            mode = demand.mode if demand.type == "triangular" else demand.low
            return is_summed & (demand.high > demand.low * (1 + 1e-6)) & (demand.low <= mode) & (mode <= demand.high)
        case "poisson":
            # Over a lead time that varies it is a negative binomial, and rows solved together are of one family.
            is_alike = (
                lead_time_std == 0 if anywhere(lead_time_std == 0) else demand.mean * lead_time_std**2 > 1e-6 * periods
            )
            return (demand.mean > 0) & is_alike
        case "exponential":
            return demand.mean > 0
        case "negative_binomial":
            return (demand.mean > 0) & (demand.std**2 > demand.mean * (1 + 1e-9)) & (demand.std < 1e3 * demand.mean)
        case "normal" | "gamma" | "lognormal":
            return is_summed & (demand.std > 1e-6 * demand.mean) & (demand.std < 1e3 * demand.mean)
    return False

"""When an order arrives and how long it must last, in periods. Spans sent in days may end partway through one."""

import datetime

import numpy as np

from schemas.problems.replenishment import ReplenishmentRequest
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Mask
from solvers.sales import Sales

# Multiples of the roots of primes, modulo 1, are evenly spread and unrelated (a Richtmyer sequence).
_STRIDES = np.sqrt([[2], [3], [5], [7]])


def read_timing(request: ReplenishmentRequest, sales: Sales) -> tuple[Array, Array]:
    """Each item's lead time and review period."""
    most = request.limits.periods
    remedy = f"the plan would pass the limit of {most:,} periods: shorten it, or raise FRACTILE_MAX_PERIODS"
    if request.horizon > most:
        raise SolveError("horizon", remedy)
    edges = (sales.first_days(most + 1) - sales.first_days(1)).astype(float)
    periods = np.arange(len(edges), dtype=float)

    lead_days, by_days = _days(sales, "lead_time_days", "lead_time")
    lead = np.where(by_days, np.interp(lead_days, edges, periods, right=np.inf), sales.numbers("lead_time"))
    if not request.carry_over:
        # Fresh goods are ordered for whole periods.
        lead = np.ceil(lead)
    sales.refuse("lead_time_days", by_days & (lead >= most), remedy)
    review_days, lasts_days = _days(sales, "review_days", "review_period")
    ends = np.interp(np.interp(lead, periods, edges) + review_days, edges, periods, right=np.inf)
    review = np.where(lasts_days, ends - lead, sales.numbers("review_period")).round(9)
    for field, chosen in (("review_period", ~lasts_days), ("review_days", lasts_days)):
        if not request.carry_over:
            sales.refuse(field, chosen & (review != 1), "fresh goods last one period: remove it, and send horizon")
        sales.refuse(field, chosen & (review > most), remedy)
    for field, chosen in (("lead_time", ~by_days), ("lead_time_days", by_days)):
        sales.refuse(field, chosen & (lead + review + request.horizon - 1 > most), remedy)
    return lead, np.maximum(review, 1e-6)


def _days(sales: Sales, field: str, in_periods: str) -> tuple[Array, Mask]:
    """A span in days, and the items for which it holds. An item's own span, in either unit, beats the request's."""
    sales.refuse(field, sales.overridden(field) & sales.overridden(in_periods), f"send this or {in_periods}, not both")
    days = sales.numbers(field)
    return np.nan_to_num(days), np.isfinite(days) & ~sales.overridden(in_periods)


def dates_of(arrivals: Array, sales: Sales) -> list[datetime.date]:
    """The day on which each of these times falls, which are in periods from `start`."""
    days = sales.first_days(int(arrivals.max()) + 2)
    since = np.interp(arrivals, np.arange(len(days)), (days - days[0]).astype(float))
    return list((days[0] + (since + 1e-6).astype("timedelta64[D]")).tolist())


def cut_periods(paths: Array, supply: Array, whole: Mask, lead: float, review: float) -> tuple[Array, Array, int]:
    """Paths and supplies with a period cut in two where the order arrives, and cut short where it runs out. Gives also
    how many of the parts come before the order."""
    first, last = int(lead), paths.shape[1] - 1
    arrives, ends = lead - first, round(lead + review - last, 9)
    if ends < 1:
        paths = np.concatenate([paths[:, :last], _part(paths[:, last], whole, ends, _STRIDES[:2])[:, None]], axis=1)
    if not arrives:
        return paths, supply, first
    before = _part(paths[:, first], whole, arrives / (ends if first == last else 1), _STRIDES[2:])
    paths = np.insert(paths, first, before, axis=1)
    paths[:, first + 1] -= before
    return paths, np.insert(supply, first + 1, 0, axis=1), first + 1


def _part(demand: Array, whole: Mask, share: float, strides: Array) -> Array:
    """The demand in a share of a period. That share of it varies as much as a gamma process's would, so that the part
    has `share` times the mean and `share` times the variance of the whole."""
    early, rounding = (np.arange(demand.shape[1]) + 0.5) * strides % 1
    variance = demand.var(1, keepdims=True)
    swing = np.sqrt(variance / np.maximum(variance + demand.mean(1, keepdims=True) ** 2, 1e-300))
    part = demand * (share + swing * ((early < share) - share))
    return np.asarray(np.where(whole[:, None], np.floor(part + rounding), part))

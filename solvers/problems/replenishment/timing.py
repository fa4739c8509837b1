"""When an order arrives and how long it must last, in periods. Spans sent in days may end partway through one."""

import datetime

import numpy as np

from schemas.problems.replenishment import ReplenishmentRequest
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Mask
from solvers.sales import Sales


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

"""When an order arrives, how long it must last and how long it keeps, in periods. Spans sent in days may end partway
through one."""

import datetime
from typing import NamedTuple

import numpy as np

from schemas.common import Notice
from schemas.problems.replenishment import ReplenishmentRequest
from solvers.errors import SolveError
from solvers.inventory.pace import Days
from solvers.inventory.shelf import KEEPS
from solvers.numeric.elementwise import Array, Mask
from solvers.problems.replenishment.suppliers import Buying
from solvers.purchasing.later_reviews import Schedule
from solvers.sales import Sales
from solvers.sales.arrays import Dates
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.row_dates import counted

# What lasts longer than twenty years is taken to keep. Systems write such dates for goods that do.
LONGEST_LIFE_DAYS = 7305


class Timing(NamedTuple):
    """As in `Rules`."""

    lead: Array
    review: Array
    lead_std: Array
    tick: Array
    life: Array


def read_timing(request: ReplenishmentRequest, sales: Sales) -> Timing:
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

    day = _one_day(sales)
    std_days, varies_days = _days(sales, "lead_time_std_days", "lead_time_std")
    life_days, keeps_days = _days(sales, "shelf_life_days", "shelf_life")
    lead_std = np.where(varies_days, std_days * day, sales.numbers("lead_time_std")).clip(max=most)
    life = np.where(keeps_days, life_days * day, np.nan_to_num(sales.numbers("shelf_life"), nan=KEEPS)).round(9)
    # Stock systems write 0 for goods that keep.
    is_too_short = np.where(keeps_days, life_days, life) < 1
    reason = "under 1 leaves no time to sell, and was taken to mean that it keeps: send 1 or more, or leave it blank"
    _ignore(sales, "shelf_life", is_too_short, reason)
    life[is_too_short | (life > LONGEST_LIFE_DAYS * day)] = KEEPS
    if not request.carry_over:
        reason = "fresh goods are sold only in the period for which they are ordered: send carry_over true to use it"
        _ignore(sales, "shelf_life or lead_time_std", (lead_std > 0) | (np.isfinite(life) & (life != 1)), reason)
        lead_std, life = 0 * lead, np.full(len(lead), KEEPS)
    _ignore(sales, "lead_time_std", (lead_std > 0) & (lead == 0), "a lead time of 0 cannot vary: send its average")
    lead_std *= lead > 0
    tick = np.where((lead_std > 0) & (by_days | lasts_days | varies_days), day, 1)
    return Timing(lead, np.maximum(review, 1e-6), lead_std, tick, life)


def with_order_days(timing: Timing, buying: Buying, days: Days, *, is_fresh: bool) -> tuple[Timing, Schedule]:
    """An order that is sent later in the first period comes later, and each must last until the next order day's."""
    basket, first, review = buying.basket, buying.first_day, np.full(len(buying.first_day), np.inf)
    np.minimum.at(review, basket, timing.review)
    schedule = Schedule(timing.lead, review, first, buying.is_open)
    if is_fresh or not (has_days := buying.terms.weekdays[basket].sum(1) < 7).any():
        return timing, schedule
    due = buying.terms.take(basket).next_review(days, first[basket], timing.review)
    lasts = np.where(has_days, (days.time(due) - days.time(first[basket])).round(9), timing.review)
    return timing._replace(lead=timing.lead + days.time(first * buying.is_open)[basket], review=lasts), schedule


def periods_until(dates: Dates, sales: Sales) -> Array:
    """From `start` to the beginning of each day. NaN for no date."""
    edges = sales.first_days(sales.request.limits.periods + 1)
    days, edge_days = (dates - edges[0]) / np.timedelta64(1, "D"), (edges - edges[0]).astype(float)
    beyond = days - days.clip(0, edge_days[-1])
    return np.asarray(np.interp(days, edge_days, np.arange(len(edges))) + beyond * _one_day(sales))


def _one_day(sales: Sales) -> float:
    return FREQUENCIES[sales.period].year / FREQUENCIES["day"].year


def _ignore(sales: Sales, field: str, chosen: Mask, reason: str) -> None:
    if chosen.any():
        which = f"{counted(chosen.sum(), 'item')}, such as {sales.name(int(chosen.argmax()))}"
        sales.warnings.append(Notice(code="terms_ignored", message=f"ignored {field} for {which}, since {reason}"))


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

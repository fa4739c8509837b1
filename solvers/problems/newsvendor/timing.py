"""Warnings on an answer for a span of periods."""

from collections.abc import Iterator

from schemas.common import Notice
from schemas.distributions import CLOSED_UNDER_SUMS
from schemas.problems.newsvendor import Stocking
from solvers.numeric.elementwise import Numbers, where
from solvers.problems.newsvendor.terms import has_lead, has_review

TIMING_NOTICES = _APPROXIMATE, _NO_REVIEW, _RUNS_OUT = (
    Notice(
        code="approximate_demand",
        message="this kind of demand has no exact form over part of a period, or over a lead time that varies, so that "
        "part is a gamma or a count with the right mean and variance: send whole periods and no lead_time_std to avoid "
        "it",
    ),
    Notice(
        code="lead_time_fill_rate",
        message="with a review_period of 0, or next to it, the fill rate is that of the demand in one lead time, and "
        "what customers see depends on how much is ordered at once: send the usual time between orders as "
        "review_period",
    ),
    Notice(
        code="runs_out_before_delivery",
        message="on_hand is below the average demand of the lead time, and the order includes the demand that it "
        "misses, as if those customers waited: if they do not, order less by that much, or use replenishment",
    ),
)


def timing_warnings(item: Stocking, demand: Numbers, has_floor: bool = False) -> Iterator[tuple[Notice, Numbers]]:
    """Each notice that may apply, and where it does. `demand` is the mean over the span, and `has_floor` says that the
    item counts towards a fill rate that several share."""
    periods = item.lead_time + item.review_period
    if item.demand.type not in CLOSED_UNDER_SUMS:
        yield _APPROXIMATE, periods % 1 + item.lead_time_std + has_lead(item) * (item.lead_time % 1) > 0
    if has_floor or (item.service and item.service.measure == "fill_rate"):
        yield _NO_REVIEW, where(has_review(item), False, True)
    if "on_hand" in item.model_fields_set:
        yield _RUNS_OUT, item.on_hand < demand * (item.lead_time / periods) * (1 - 1e-12)

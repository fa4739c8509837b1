"""All that the forecasters know of a period before it comes, made ready for one pass through the history."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting.groups import groupings
from solvers.forecasting.moving_averages import Patterns, earlier_years
from solvers.forecasting.promotion_lift import planned_lift
from solvers.forecasting.regression_terms import Term, known_terms
from solvers.forecasting.seasonal_index import seasonal_terms
from solvers.forecasting.yearly_peaks import yearly_peaks
from solvers.numeric.elementwise import Index, Numbers
from solvers.sales.censoring import is_informative
from solvers.sales.frequency import Frequency
from solvers.sales.panel import Panel


class Regressors(NamedTuple):
    frequency: Frequency
    groups: list[Index]
    terms: list[Term]
    """The smoother's."""
    patterns: Patterns
    """The plain forecasters'."""
    top_level: float
    """The sales in a period above which an item is in the top tenth."""
    planned_lift: Numbers
    """Items × periods to plan: that of prices and features, over its mean in the last year."""
    lift_variance: Numbers
    """Each item's in that year, over the square of that mean."""

    @classmethod
    def of(cls, panel: Panel, seen: int, country: str | None) -> Self:
        """Scales and coefficients come from the first `seen` periods, and yearly patterns from the years before."""
        frequency, groups = panel.frequency, groupings(panel)
        terms = known_terms(panel, groups, seen)
        lift = planned_lift(panel, terms, groups, seen)
        lately = lift[:, max(panel.past - round(frequency.year), 0) : panel.past]
        lift_variance = (lately.std(1) / lately.mean(1)) ** 2
        planned = lift[:, panel.past :] / lately.mean(1, keepdims=True)
        informative = np.where(is_informative(panel.units, panel.sold_out), panel.units, np.nan)
        units = (informative / lift[:, : panel.past]).astype(np.float32)
        borrowed = np.broadcast_to(np.float32(1), lift.shape)
        if peaks := yearly_peaks(panel, frequency, units, seen, country):
            terms.append(Term("event", peaks.expected, np.arange(len(units)), prior_mean=1.0, prior_std=0.2))
            lift, units = lift * np.exp(peaks.expected), units / np.exp(peaks.realised)
            borrowed = np.exp(peaks.withheld)
        terms += seasonal_terms(replace(panel, units=units.astype(float)), frequency, groups)
        if common := next((term for term in terms if term.kind == "season"), None):
            # An item that seldom sells cannot show a season, so its averages take that of the whole catalogue.
            # One that sells in runs, as in a season of its own, is not rare however long its silences are.
            sold = informative[:, :seen] > 0
            intermittency = (1 - (sold[:, 1:] & sold[:, :-1]).sum(1) / np.maximum(sold.sum(1) - 1, 1)) ** 4
            borrowed = borrowed * np.exp(
                np.outer(common.prior_mean * intermittency, common.values.clip(-2, 2)), dtype=np.float32
            )
        recent = panel.units[:, max(seen - round(frequency.year), 0) : seen]
        top_level = float(np.quantile(np.nansum(recent, axis=1) / np.maximum(np.isfinite(recent).sum(1), 1), 0.9))
        patterns = Patterns(lift, earlier_years(units, frequency, len(panel.dates)), borrowed)
        return cls(frequency, groups, terms, patterns, top_level, planned, lift_variance)

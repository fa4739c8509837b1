"""All that the forecasters know of a period before it comes, made ready for one pass through the history."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from solvers.forecasting.calendar import CALENDARS, Calendar
from solvers.forecasting.groups import groupings
from solvers.forecasting.moving_averages import Patterns, earlier_years
from solvers.forecasting.promotion_lift import planned_lift
from solvers.forecasting.regression_terms import Term, known_terms
from solvers.forecasting.seasonal_index import seasonal_terms
from solvers.forecasting.yearly_peaks import yearly_events
from solvers.numeric.elementwise import Index
from solvers.sales.panel import Panel


class Regressors(NamedTuple):
    calendar: Calendar
    groups: list[Index]
    terms: list[Term]
    """The smoother's."""
    patterns: Patterns
    """The plain forecasters'."""
    top_level: float
    """The sales in a period above which an item is in the top tenth."""

    @classmethod
    def of(cls, panel: Panel, seen: int, country: str | None) -> Self:
        """Scales and coefficients come from the first `seen` periods, and yearly patterns from the years before."""
        calendar, groups = CALENDARS[panel.period], groupings(panel)
        terms = known_terms(panel, groups, seen)
        lift = planned_lift(panel, calendar, terms, groups, seen)
        told = np.where(panel.sold_out & (panel.units == 0), np.nan, panel.units)
        units = (told / lift[:, : panel.past]).astype(np.float32)
        borrowed = np.broadcast_to(np.float32(1), lift.shape)
        if events := yearly_events(panel, calendar, units, seen, country):
            terms.append(Term("event", events.expected, np.arange(len(units)), prior_mean=1.0, prior_std=0.2))
            lift, units = lift * np.exp(events.expected), units / np.exp(events.realised)
            borrowed = np.exp(events.withheld)
        terms += seasonal_terms(replace(panel, units=units.astype(float)), calendar, groups)
        if common := next((term for term in terms if term.kind == "season"), None):
            # An item that seldom sells cannot show a season, so its averages take that of the whole catalogue.
            # One that sells in runs, as in a season of its own, is not rare however long its silences are.
            sold = told[:, :seen] > 0
            rarity = (1 - (sold[:, 1:] & sold[:, :-1]).sum(1) / np.maximum(sold.sum(1) - 1, 1)) ** 4
            borrowed = borrowed * np.exp(
                np.outer(common.prior_mean * rarity, common.values.clip(-2, 2)), dtype=np.float32
            )
        recent = panel.units[:, max(seen - round(calendar.year), 0) : seen]
        top_level = float(np.quantile(np.nansum(recent, axis=1) / np.maximum(np.isfinite(recent).sum(1), 1), 0.9))
        patterns = Patterns(lift, earlier_years(units, calendar, len(panel.dates)), borrowed)
        return cls(calendar, groups, terms, patterns, top_level)

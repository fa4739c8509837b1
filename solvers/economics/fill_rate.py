"""The fill rate of an item that is topped up to S every R periods, and delivered L periods later.

Demand that waits before a delivery was already counted against the order before it. So a cycle falls short by
E[(D(L + R) − S)⁺] − E[(D(L) − S)⁺], and the fill rate is one less that over the demand in R (Hadley and Whitin, 1963).
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from solvers.distributions import Variable
from solvers.distributions.stack import stack
from solvers.numeric.elementwise import Index, Numbers, anywhere, clip, maximum, where


class Cycle(NamedTuple):
    """One item as floats, or many as arrays."""

    span: Variable
    """The demand over L + R."""
    lead: Variable
    """The demand over L. It is ignored where `part` is 1."""
    part: Numbers
    """R / (L + R). It is 1 where the shortage of the whole span counts."""

    @classmethod
    def side_by_side(cls, cycles: Sequence[Self]) -> Self:
        span, part = stack([each.span for each in cycles]), np.array([each.part for each in cycles])
        return cls(span, stack([each.lead for each in cycles]) if (part < 1).any() else span, part)

    def take(self, rows: Index) -> Self:
        return type(self)(self.span.take(rows), self.lead.take(rows), self.part[rows])

    @property
    def has_lead(self) -> Numbers:
        return self.part < 1

    @property
    def demand(self) -> Numbers:
        return self.part * self.span.mean

    def shortage(self, stock: Numbers) -> Numbers:
        # The two means are far larger than their difference, so they are kept out of the subtraction.
        unmet = clip(self.span.mean - stock, 0.0, self.demand) + self.span.tail(stock)
        return maximum(unmet - where(self.has_lead, self.lead.tail(stock), 0.0), 0.0)

    def fill_rate(self, stock: Numbers) -> Numbers:
        return maximum(1 - self.shortage(stock) / where(self.demand > 0, self.demand, 1.0), 0.0)

    def stock_for(self, level: Numbers) -> Numbers:
        """The smallest stock that reaches this fill rate."""
        allowed = (1 - level) * self.demand
        enough = self.span.stock_for_shortage(allowed)
        is_open = self.has_lead & (level > 0) & (allowed > 0)
        if not anywhere(is_open):
            return enough
        # This shortage is not convex, so Newton's steps are kept inside a bracket, which is halved when they leave it.
        stock = high = where(is_open, maximum(enough, 0.0), 0.0)
        low = 0 * high
        for _ in range(200):
            excess = self.shortage(stock) - allowed
            low, high = where(excess > 0, stock, low), where(excess > 0, high, stock)
            slope = self.span.survival(stock) - self.lead.survival(stock)
            step = excess / maximum(slope, 1e-100)
            is_open = is_open & (abs(step) > 1e-15 * stock) & (high - low > 1e-15 * high)
            if not anywhere(is_open):
                break
            moved = stock + step
            stock = where(is_open, where((low < moved) & (moved < high), moved, (low + high) / 2), stock)
        return where(self.has_lead & (allowed > 0), stock, enough)

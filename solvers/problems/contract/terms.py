"""Searches for the supplier's best values of the terms that were left out.

One free term is a search on a grid placed where the retailer's order changes. Two are one search inside another.
"""

import math
from typing import NamedTuple

import numpy as np

from schemas.problems.contract import ContractRequest
from solvers.numeric.elementwise import Array, Numbers
from solvers.numeric.search import Sample, each, grid_within, maximize
from solvers.problems.contract.season import Deal, Season

# How close a search comes to a value that is only a limit, as a fraction of the term's range.
NEAR_LIMIT = 1e-7
INNER_FIRST = ("option_price", "wholesale_price", "exercise_price", "buyback_price", "retailer_share")
_SMOOTH_LEVELS = 1 / (1 + np.exp(-np.linspace(-12, 12, 49)))
_MOST_LEVELS = 4000
_OUTER = np.concatenate((np.linspace(0, 1, 33), [1e-4, 1e-2, 1 - 1e-2, 1 - 1e-4]))


class Offer(NamedTuple):
    deal: Deal
    profit: float
    is_limit: bool = False


class TermSearch:
    def __init__(self, season: Season, request: ContractRequest) -> None:
        self._season, self._least = season, request.min_retailer_profit
        caps = {"wholesale_price": request.max_wholesale_price, "exercise_price": request.max_exercise_price}
        self.caps = {name: math.inf if cap is None else cap for name, cap in caps.items()}
        demand = season.demand
        self._levels = demand.levels(_MOST_LEVELS)
        if not demand.stepped:
            self._levels = np.union1d(self._levels, _SMOOTH_LEVELS)

    def tops(self, free: list[str]) -> dict[str, float]:
        """The most that each term can usefully be, whatever the other is."""
        chain = self._season.chain
        most = self._season.price + chain.retailer_shortage_penalty + abs(chain.salvage_value)
        # A firm price that only sends the retailer to options has no such top, and this one does as well as any.
        return {name: 1.0 if name == "retailer_share" else min(most, self.caps.get(name, math.inf)) for name in free}

    def best(self, given: Deal, free: list[str]) -> Offer | None:
        if len(free) == 1:
            return self._best_single(given, free[0])
        inner, outer = free
        low, high = self.range_of(outer, given)
        if low > high:
            return None

        def sample(value: float) -> Sample:
            deal = {**given, outer: value}
            start, stop = self.range_of(inner, deal)
            offer = self._best_single(deal, inner)
            # The retailer's profit is convex in any term, so its most is at an end.
            ends = [self._season.respond({**deal, inner: end}).retailer_profit for end in (start, stop)]
            room = max(ends) - self._least if start <= stop else -1.0
            return Sample(offer.profit, max(room, 1e-300)) if offer else Sample(-math.inf, min(room, 0.0))

        rescans = 2 if self._season.demand.has_kinks else 0
        peak = maximize(each(sample), grid_within(low, high, low + (high - low) * _OUTER), rescans)
        if peak is None:
            return None
        value, is_limit = peak.point, False
        if outer == "exercise_price" and high != self.caps[outer] and high - value < 1e-3 * (high - low):
            # Is the far end really better, or is profit level because options add nothing here?
            moderate = high - 0.01 * (high - low)
            is_limit = peak.value > sample(moderate).value + 1e-9 * abs(peak.value)
            value = value if is_limit else moderate
        offer = self._best_single({**given, outer: value}, inner)
        return offer._replace(is_limit=is_limit and inner == "option_price") if offer else None

    def _best_single(self, given: Deal, name: str) -> Offer | None:
        low, high = self.range_of(name, given)
        if low > high:
            return None

        def sample(value: Numbers) -> Sample:
            response = self._season.respond({**given, name: value})
            return Sample(response.supplier_profit, response.retailer_profit - self._least)

        switches = self._switches(given, name)
        if self._season.demand.has_kinks:
            nudge = 1e-10 * (high - low) + 1e-12 * high
            switches = np.append(switches - nudge, switches + nudge)
        peak = maximize(sample, grid_within(low, high, np.linspace(low, high, 33), switches))
        return Offer({**given, name: peak.point}, peak.value) if peak else None

    def _switches(self, given: Deal, name: str) -> Array:
        """The values of a term at which one of the retailer's critical ratios equals one of the levels."""
        unit, levels, found = 1.0 if name == "retailer_share" else self._season.price or 1.0, self._levels, []
        for pair in zip(*(self._season.margins({**given, name: value}) for value in (0.0, unit)), strict=True):
            at_zero, at_unit = ((1 - levels) * margins.underage - levels * margins.overage for margins in pair)
            moves = np.abs(at_zero - at_unit) > 1e-12 * np.abs(at_zero)
            found.append(unit * at_zero[moves] / (at_zero - at_unit)[moves])
        return np.concatenate(found)

    def range_of(self, name: str, given: Deal) -> tuple[float, float]:
        """The values worth trying: from where ordering has no limit to where the retailer would order nothing."""
        chain, price = self._season.chain, self._season.price
        salvage, handling = 0.0 if self._season.takes_back else chain.salvage_value, chain.retailer_unit_cost
        share = given.get("retailer_share", 1.0)
        sale_value = max(share * price + chain.retailer_shortage_penalty - handling, 0.0)
        wholesale = given.get("wholesale_price", min(sale_value, self.caps["wholesale_price"]))
        margin = NEAR_LIMIT * sale_value
        match name:
            case "wholesale_price":
                free_stock = given.get("buyback_price", 0.0) + share * salvage - handling
                low, high = max(free_stock + NEAR_LIMIT * abs(sale_value - free_stock), 0.0), sale_value
            case "buyback_price":
                low, high = 0.0, max((wholesale + handling - salvage) * (1 - NEAR_LIMIT), 0.0)
            case "retailer_share":
                most = (wholesale + handling) / salvage * (1 - NEAR_LIMIT) if salvage > 0 else 1.0
                low, high = NEAR_LIMIT, min(most, 1.0)
            case "option_price":
                high = max(sale_value - given.get("exercise_price", 0.0), margin)
                low = NEAR_LIMIT * high
            case _:
                low, high = max(salvage - handling, 0.0), max(sale_value - given.get("option_price", margin), 0.0)
        return low, min(high, self.caps.get(name, math.inf))

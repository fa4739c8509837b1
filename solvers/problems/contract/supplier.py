"""The terms that the supplier offers, or why it has no best ones."""

import math

import numpy as np

from schemas.problems.contract import ContractRequest
from solvers.distributions import Table
from solvers.errors import InfeasibleError, UnboundedError
from solvers.numeric.elementwise import Array
from solvers.numeric.lattice import best_multiples, multiples, steps_in
from solvers.problems.contract.season import Deal, Season
from solvers.problems.contract.steps import best_corners
from solvers.problems.contract.terms import INNER_FIRST, Offer, TermSearch

# A retailer with less than this fraction of the supplier's profit has been left nothing.
NOTHING = 1e-5
SHARE_STEP = 1e-4
# Terms that leave the retailer less than this fraction of the price at stake are on their way to a limit.
_NO_STAKE = 1e-3
# Profits this close are the same but for the search's rounding.
_SAME = 1e-9
# About a second's work, on listed demand and on any other.
_MOST_LISTED_POINTS, _MOST_POINTS = 4_500_000, 200_000
_MOST_LISTED = 5000
_PLAIN = {"buyback_price": 0.0, "retailer_share": 1.0}


class Supplier:
    def __init__(self, season: Season, request: ContractRequest) -> None:
        self._season, self._least, self._step = season, request.min_retailer_profit, request.price_step
        self._search, demand = TermSearch(season, request), season.demand
        is_listable = bool(self._step) and demand.stepped and len(demand.steps(_MOST_LISTED)) < _MOST_LISTED
        # A count's quantiles are far quicker to look up than to compute.
        self._listed = season._replace(demand=Table.of(demand, _MOST_LISTED)) if is_listable else season
        self._most_points = _MOST_LISTED_POINTS if is_listable else _MOST_POINTS

    def choose(self, given: Deal, missing: list[str]) -> Deal:
        free, season = sorted(missing, key=INNER_FIRST.index), self._season
        harshest = dict(given)
        for name in reversed(free):
            low, high = self._search.range_of(name, harshest)
            harshest[name] = self._on_a_step(name, low if name in _PLAIN else max(low, high))
        if len(free) < 3:
            offers = [self._best(given, free)]
        else:
            # Options can mimic any firm order, so the firm price goes to its cap. Or options are priced out instead.
            offers = [
                self._best({"wholesale_price": harshest["wholesale_price"]}, ["option_price", "exercise_price"]),
                self._best(harshest, ["wholesale_price"]),
            ]
        best = max(filter(None, offers), key=lambda offer: offer.profit, default=None)
        if self._least > 0 and (best is None or best.profit < 0):
            message = f"no terms give the retailer {self._least:g} without a loss to the supplier: lower it"
            raise InfeasibleError("min_retailer_profit", message + " or the price_step" * bool(self._step))
        if best is None or best.profit <= 0:
            # A supplier who can only lose asks enough to end the trade, where its caps allow.
            for deal in (harshest, self._beyond(harshest, free)):
                if season.outcome(deal).total == 0:
                    return deal
        if best is None:
            return harshest
        if self._step or not (best.is_limit or self._nears_a_limit(best)):
            return best.deal
        # Plain terms may earn as much as those that only near a limit.
        plain = (
            self._best(harshest | {n: _PLAIN[n] for n in _PLAIN.keys() & free}, ["wholesale_price"])
            if "wholesale_price" in free
            else None
        )
        if plain and not self._nears_a_limit(plain) and plain.profit >= best.profit * (1 - _SAME):
            return plain.deal
        raise _no_optimum(free, self._leaves_nothing(best))

    def _best(self, given: Deal, free: list[str]) -> Offer | None:
        # Where every multiple of the step is tried, nothing need show where to look.
        tops = self._search.tops(free)
        if self._step and math.prod(tops[name] / self._step_of(name) + 1 for name in free) <= self._most_points:
            return self._best_on_steps(given, free, [])
        found, corners = self._search.best(given, free), []
        if len(free) == 2 and self._season.demand.stepped:
            corners = best_corners(self._season, given, free, self._least, tops)
        if self._step:
            return self._best_on_steps(given, free, [*([found.deal] if found else []), *corners])
        for deal in corners:
            if (profit := float(self._profit(deal))) > (found.profit + _SAME * abs(found.profit) if found else -np.inf):
                is_limit = "option_price" in free and "exercise_price" in free and not self._has_stake(deal)
                found = Offer(deal, profit, is_limit or (found is not None and found.is_limit))
        return self._tidied(found, free) if found else None

    def _best_on_steps(self, given: Deal, free: list[str], hints: list[Deal]) -> Offer | None:
        tops = self._search.tops(free)
        values, profit = best_multiples(
            lambda *terms: self._profit({**given, **dict(zip(free, terms, strict=True))}, self._listed),
            [self._step_of(name) for name in free],
            [tops[name] for name in free],
            [[hint[name] for name in free] for hint in hints],
            self._most_points,
        )
        return Offer({**given, **dict(zip(free, values, strict=True))}, profit) if profit > -np.inf else None

    def _profit(self, deal: Deal, season: Season | None = None) -> Array:
        """The supplier's, or −inf for terms that are unsound or that the retailer turns down."""
        season = season or self._season
        margins, chain, floor = season.margins(deal), season.chain, 1e-9 * season.price
        is_sound = (margins[0].overage > floor) & (margins[-1].overage > 0) & (deal.get("retailer_share", 1.0) > 0)
        if "exercise_price" in deal:
            is_sound = is_sound & (deal["exercise_price"] + chain.retailer_unit_cost >= chain.salvage_value)
        if not np.ndim(is_sound):
            deal, is_sound = {name: np.atleast_1d(value) for name, value in deal.items()}, np.array(is_sound)
        sound = {
            name: np.broadcast_to(value, is_sound.shape or 1)[is_sound.reshape(-1)] for name, value in deal.items()
        }
        response, profits = season.respond(sound), np.full(is_sound.shape, -np.inf)
        profits[is_sound] = np.where(season.accepts(response, self._least), response.supplier_profit, -np.inf)
        return profits

    def _tidied(self, offer: Offer, free: list[str]) -> Offer:
        """9.9999999999 is 10, where the retailer takes that as well."""
        deal = {**offer.deal, **{name: float(f"{offer.deal[name]:.8g}") for name in free}}
        is_hair = all(
            abs(deal[name] - offer.deal[name]) <= 1e-10 * deal[name] and deal[name] <= top
            for name, top in self._search.tops(free).items()
        )
        return offer._replace(deal=deal) if is_hair and self._profit(deal) >= offer.profit else offer

    def _leaves_nothing(self, offer: Offer) -> bool:
        return self._least == 0 and bool(self._season.respond(offer.deal).retailer_profit <= NOTHING * offer.profit)

    def _has_stake(self, deal: Deal) -> bool:
        response, margins = self._season.respond(deal), self._season.margins(deal)
        return bool(sum(margins[-1 if response.total > response.firm else 0]) >= _NO_STAKE * self._season.price)

    def _nears_a_limit(self, offer: Offer) -> bool:
        """At the limit the retailer has nothing at stake, and so no reason for its order. A shortage penalty would
        make that a loss, so with one the retailer breaks even first."""
        has_penalty = self._season.chain.retailer_shortage_penalty > 0
        return not has_penalty and self._leaves_nothing(offer) and not self._has_stake(offer.deal)

    def _step_of(self, name: str) -> float:
        return SHARE_STEP if name == "retailer_share" else self._step or 0.0

    def _on_a_step(self, name: str, value: float) -> float:
        if not self._step:
            return value
        least = int(name in ("retailer_share", "option_price"))
        return float(multiples(max(steps_in(value, self._step_of(name)), least), self._step_of(name)))

    def _beyond(self, harshest: Deal, free: list[str]) -> Deal:
        """The retailer takes terms on which it just breaks even, so ending the trade may take a little more."""
        caps, more = self._search.caps, self._step or 0.01 * self._season.price
        raised = {name: self._on_a_step(name, min(harshest[name] + more, caps.get(name, np.inf))) for name in free}
        return {**harshest, **{name: value for name, value in raised.items() if name not in _PLAIN}}


def _no_optimum(free: list[str], leaves_nothing: bool) -> UnboundedError:
    fields = [f"max_{name}" for name in ("exercise_price", "wholesale_price") if name in free]
    fields.insert(0 if leaves_nothing else 1, "min_retailer_profit")
    return UnboundedError(
        fields[0],
        "the supplier's best terms exist only as a limit in which the retailer gains nothing from them: "
        f"settle it with a tighter {' or '.join(fields)}, or a price_step, or fix {' or '.join(free)}",
    )

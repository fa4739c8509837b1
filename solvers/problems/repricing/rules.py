"""From a retailer's rules to the list of prices that each group of items may take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.forecasting.prices.family import Labels
from solvers.numeric.elementwise import Array

# 2.30 is 15% above 2.00, though not in floats.
SLACK = 1e-12
_MOST_PRICES = 2000
_DEEPEST_CUT = 0.99
# Standard errors from zero that a price effect needs for the price to move at all, and by all of max_change.
_DOUBTFUL, CONVINCING = 1.5, 3.0


@dataclass(frozen=True)
class Rules:
    """An entry for each item. NaN is a rule that was not given."""

    current: Array
    unit_cost: Array
    max_change: Array
    min_change: Array
    min_price: Array
    max_price: Array
    min_margin: Array
    fixed: Array
    endings: Sequence[tuple[float, ...]]
    is_impossible: np.ndarray
    """The item's other fields contradict each other."""


class Limit(NamedTuple):
    price: float
    rule: str


class Allowed(NamedTuple):
    """What one group may charge."""

    items: Labels
    prices: Array
    """In rising order."""
    low: Limit
    high: Limit


def tick(price: float) -> float:
    """A cent, or as near to it as leaves a price between two and four digits."""
    digits = math.floor(math.log10(price))
    return 10.0 ** min(max(-2, digits - 3), digits - 1)


def allowed_prices(rules: Rules, groups: list[Labels], certainty: Array) -> list[Allowed]:
    """`certainty` is each group's. Where no price keeps every rule, each of the group's items stays as it is."""
    is_free = np.isnan(rules.fixed)
    floors = {
        "min_price": rules.min_price,
        "min_margin": rules.unit_cost / (1 - rules.min_margin),
        "max_change": np.where(is_free, rules.current * (1 - rules.max_change.clip(max=_DEEPEST_CUT)), np.nan),
        "price": rules.fixed,
    }
    ceilings = {
        "max_price": -rules.max_price,
        "max_change": np.where(is_free, -rules.current * (1 + rules.max_change), np.nan),
        "price": -rules.fixed,
    }
    (lows, low_rules), (highs, high_rules) = _highest(floors), _highest(ceilings)
    found = []
    for items, sureness in zip(groups, certainty.tolist(), strict=True):
        lowest, highest = items[lows[items].argmax()], items[highs[items].argmax()]
        low, high = Limit(lows[lowest], low_rules[lowest]), Limit(-highs[highest], high_rules[highest])
        if not is_free[items].all():
            low, high = low._replace(rule="price"), high._replace(rule="price")
        if len(prices := _within_rules(rules, items, low.price, high.price)):
            found.append(_within_evidence(Allowed(items, prices, low, high), rules, sureness))
            continue
        for item in items[:, None]:
            kept = Limit(rules.current[item[0]], "conflict")
            found.append(Allowed(item, rules.current[item], kept, kept))
    return found


def _highest(limits: dict[str, Array]) -> tuple[Array, list[str]]:
    values, names = np.nan_to_num(np.array(list(limits.values())), nan=-np.inf), list(limits)
    return values.max(axis=0), [names[place] for place in values.argmax(axis=0)]


def _within_rules(rules: Rules, items: Labels, low: float, high: float) -> Array:
    if low > high * (1 + SLACK) or rules.is_impossible[items].any():
        return np.empty(0)
    current, is_free = rules.current[items], np.isnan(rules.fixed[items])
    endings = {rules.endings[item] for item in items.tolist()} - {()} if is_free.all() else set()
    if not is_free.all():
        prices = rules.fixed[items[~is_free][:1]]
    elif endings:
        prices = np.concatenate([_ending_in(min(endings), low, high), current])
    else:
        prices = _multiples(tick(current.min()), low, high)
        prices = np.concatenate([prices if len(prices) else [low], current])
    prices = np.unique(prices[(prices >= low * (1 - SLACK)) & (prices <= high * (1 + SLACK))])
    if not endings and not rules.min_change[items].any():
        return prices
    for item in items[is_free].tolist():
        change = np.abs(prices / rules.current[item] - 1)
        is_fine = change >= rules.min_change[item] - SLACK
        if endings and rules.endings[item]:
            is_fine &= has_ending(prices, rules.endings[item])
        prices = prices[is_fine | (change == 0)]
    return prices


def _within_evidence(allowed: Allowed, rules: Rules, certainty: float) -> Allowed:
    """Doubt alone does not shrink the best move, since a demand that may be anything may also be very large."""
    items, prices, low, high = allowed
    trust = min(max((certainty - _DOUBTFUL) / (CONVINCING - _DOUBTFUL), 0.0), 1.0)
    if trust == 1 or low.rule == "price":
        return allowed
    # Where the rules force a move, the least one is allowed.
    anchor = float(prices[np.abs(prices - np.median(rules.current[items])).argmin()])
    reach = trust * float((rules.max_change * rules.current)[items].min())
    low = Limit(anchor - reach, "weak_evidence") if anchor - reach > prices[0] else low
    high = Limit(anchor + reach, "weak_evidence") if anchor + reach < prices[-1] else high
    return Allowed(items, prices[np.abs(prices - anchor) <= reach], low, high)


def _multiples(step: float, low: float, high: float) -> Array:
    first, last = math.ceil(low / step * (1 - SLACK)), math.floor(high / step * (1 + SLACK))
    return _tidy(np.arange(first, last + 1, (last - first) // _MOST_PRICES + 1 if last > first else 1) * step, step)


def _tidy(prices: np.ndarray, step: float) -> Array:
    return np.round(prices, min(4 - math.floor(math.log10(step)), 300))


def _cycle(endings: tuple[float, ...]) -> float:
    """0.99 comes round with every unit, 9 or 4.99 with every ten, and 99 with every hundred."""
    return 10.0 ** (math.floor(math.log10(max(endings))) + 1) if max(endings) >= 1 else 1.0


def _ending_in(endings: tuple[float, ...], low: float, high: float) -> Array:
    cycle = _cycle(endings)
    prices = _tidy(_multiples(cycle, max(low - cycle, 0.0), high)[:, None] + np.array(endings), 0.01).ravel()
    return prices[prices > 0]


def has_ending(prices: Array, endings: tuple[float, ...]) -> np.ndarray:
    turns = (prices[:, None] - np.array(endings)) / _cycle(endings)
    return np.asarray((np.abs(turns - np.round(turns)) <= 1e-7).any(axis=1))

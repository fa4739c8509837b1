"""From a retailer's rules to the list of prices that each group of items may take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from solvers.numeric.elementwise import Array, Index

# 2.30 is 15% above 2.00, though not in floats.
SLACK = 1e-12
# A range is thinned beyond its share of the prices in all, but never to fewer than the second figure.
_PRICES_IN_ALL, _PRICES_IN_A_RANGE = 200_000, 2000
_DEEPEST_CUT = 0.99
# Standard errors from zero that a price effect needs for the price to move at all, and by all of max_change.
_DOUBTFUL, CONVINCING = 1.5, 3.0
HALF_CONVINCING = (_DOUBTFUL + CONVINCING) / 2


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

    items: Index
    prices: Array
    """In rising order."""
    low: Limit
    high: Limit
    is_thinned: bool = False
    """The rules allow more prices than are listed, so trying them all proves nothing."""


class _Ending(NamedTuple):
    digits: float
    cycle: float
    """The distance from one price that ends so to the next."""


def tick(price: float) -> float:
    """A cent, or as near to it as leaves a price between two and four digits."""
    digits = math.floor(math.log10(price))
    return 10.0 ** min(max(-2, digits - 3), digits - 1)


def allowed_prices(rules: Rules, groups: list[Index], t_statistic: Array) -> list[Allowed]:
    """`t_statistic` is each group's. Where no price keeps every rule, each of the group's items stays as it is."""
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
    found, most = [], _PRICES_IN_ALL // len(groups)
    for items, sureness in zip(groups, t_statistic.tolist(), strict=True):
        lowest, highest = items[lows[items].argmax()], items[highs[items].argmax()]
        low, high = Limit(lows[lowest], low_rules[lowest]), Limit(-highs[highest], high_rules[highest])
        if not is_free[items].all():
            low, high = low._replace(rule="price"), high._replace(rule="price")
        prices, is_thinned = _within_rules(rules, items, low.price, high.price, most)
        if len(prices):
            found.append(_within_evidence(Allowed(items, prices, low, high, is_thinned), rules, sureness))
            continue
        for item in items[:, None]:
            kept = Limit(rules.current[item[0]], "conflict")
            found.append(Allowed(item, rules.current[item], kept, kept))
    return found


def _highest(limits: dict[str, Array]) -> tuple[Array, list[str]]:
    values, names = np.nan_to_num(np.array(list(limits.values())), nan=-np.inf), list(limits)
    return values.max(axis=0), [names[place] for place in values.argmax(axis=0)]


def _within_rules(rules: Rules, items: Index, low: float, high: float, most: int) -> tuple[Array, bool]:
    """The prices, and whether they were thinned."""
    if low > high * (1 + SLACK) or rules.is_impossible[items].any():
        return np.empty(0), False
    current, is_free = rules.current[items], np.isnan(rules.fixed[items])
    endings = {rules.endings[item] for item in items.tolist()} - {()} if is_free.all() else set()
    if not is_free.all():
        prices, is_thinned = rules.fixed[items[~is_free][:1]], False
    elif endings:
        prices, is_thinned = _ending_in({each for some in endings for each in _with_cycles(some)}, low, high, most)
        prices = np.concatenate([prices, current])
    else:
        step = tick(current.min())
        prices, is_thinned = _grid(0.0, step, low, high, most)
        prices = np.concatenate([_tidy(prices, step) if len(prices) else [low], current])
    prices = np.unique(prices[(prices >= low * (1 - SLACK)) & (prices <= high * (1 + SLACK))])
    if not endings and not rules.min_change[items].any():
        return prices, is_thinned
    for item in items[is_free].tolist():
        change = np.abs(prices / rules.current[item] - 1)
        is_fine = change >= rules.min_change[item] - SLACK
        if endings and rules.endings[item]:
            is_fine &= has_ending(prices, rules.endings[item])
        prices = prices[is_fine | (change == 0)]
    return prices, is_thinned


def _within_evidence(allowed: Allowed, rules: Rules, t_statistic: float) -> Allowed:
    """Uncertainty alone does not shrink the best move, since a demand that may be anything may also be very large."""
    items, prices, low, high, is_thinned = allowed
    trust = min(max((t_statistic - _DOUBTFUL) / (CONVINCING - _DOUBTFUL), 0.0), 1.0)
    if trust == 1 or low.rule == "price":
        return allowed
    # Where the rules force a move, the least one is allowed.
    anchor = float(prices[np.abs(prices - np.median(rules.current[items])).argmin()])
    reach = trust * float((rules.max_change * rules.current)[items].min())
    low = Limit(anchor - reach, "weak_evidence") if anchor - reach > prices[0] else low
    high = Limit(anchor + reach, "weak_evidence") if anchor + reach < prices[-1] else high
    return Allowed(items, prices[np.abs(prices - anchor) <= reach], low, high, is_thinned and reach > 0)


def _grid(offset: float, step: float, low: float, high: float, most: int) -> tuple[Array, bool]:
    """The offset plus each multiple of the step, and whether those were thinned. The first and last always stay."""
    first, last = math.ceil((low * (1 - SLACK) - offset) / step), math.floor((high * (1 + SLACK) - offset) / step)
    stride = max(last - first, 0) // max(most, _PRICES_IN_A_RANGE) + 1
    multiples = float(first) + float(stride) * np.arange((last - first) // stride + 1)
    return offset + step * (np.append(multiples, float(last)) if stride > 1 else multiples), stride > 1


def _tidy(prices: np.ndarray, step: float) -> Array:
    return np.round(prices, min(4 - math.floor(math.log10(step)), 300))


@lru_cache(maxsize=256)
def _with_cycles(endings: tuple[float, ...]) -> tuple[_Ending, ...]:
    """0.99 comes round with every unit, 9 or 4.99 with every ten, and 99 with every hundred.

    A 0 does not show its length. It is a whole unit, except beside whole endings only, as in 0 and 5, or 0 and 50.
    """
    found = [_Ending(each, 10.0 ** max(math.floor(math.log10(each)) + 1, 0)) for each in endings if each]
    if 0 in endings:
        are_whole = found and all(each.digits % 1 == 0 for each in found)
        found.append(_Ending(0.0, min(each.cycle for each in found) if are_whole else 1.0))
    return tuple(found)


def _ending_in(endings: set[_Ending], low: float, high: float, most: int) -> tuple[Array, bool]:
    grids = [_grid(digits, cycle, low, high, most // len(endings)) for digits, cycle in endings]
    prices = _tidy(np.concatenate([prices for prices, _ in grids]), 0.01)
    return prices[prices > 0], any(is_thinned for _, is_thinned in grids)


def has_ending(prices: Array, endings: tuple[float, ...]) -> np.ndarray:
    found = np.zeros(len(prices), bool)
    for digits, cycle in _with_cycles(endings):
        turns = (prices - digits) / cycle
        found |= np.abs(turns - np.round(turns)) <= 1e-7
    return found

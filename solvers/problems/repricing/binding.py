"""Names the rule that keeps each price from one that would earn more."""

import numpy as np

from solvers.numeric.elementwise import Array, Index
from solvers.problems.repricing.market import Market, Moves
from solvers.problems.repricing.rules import Allowed, Rules, tick
from solvers.problems.repricing.search import groups_of

# Staying put comes first, so that it wins a tie.
_STEPS = np.exp([0, *(sign * 0.002 * 2.0**power for power in range(7) for sign in (1, -1))])


def binding_rules(market: Market, rules: Rules, allowed: list[Allowed], prices: Array) -> list[str | None]:
    groups = groups_of(allowed)
    together = _unconstrained_prices(market, groups, prices)
    alone = (
        together[groups]
        if len(allowed) == len(groups)
        else _unconstrained_prices(market, np.arange(len(groups)), prices)
    )
    names: list[str | None] = [None] * len(groups)
    for group, unconstrained in zip(allowed, together.tolist(), strict=True):
        price = float(prices[group.items[0]])
        name = _forbidding(rules, group, price, unconstrained)
        for item in group.items.tolist():
            is_pulled = len(group.items) > 1 and abs(alone[item] - price) > tick(price)
            names[item] = name or ("same_price" if is_pulled else None)
    return names


def _unconstrained_prices(market: Market, groups: Index, prices: Array) -> Array:
    """Roughly the price that each group would move to with no rules."""
    probes = prices[np.unique(groups, return_index=True)[1], None] * _STEPS
    return np.asarray(probes[np.arange(len(probes)), Moves(market, groups, prices).profit(probes).argmax(axis=1)])


def _forbidding(rules: Rules, group: Allowed, price: float, unconstrained: float) -> str | None:
    if group.low.rule in ("price", "conflict"):
        return group.low.rule
    if len(group.prices) == 1 and "weak_evidence" in (group.low.rule, group.high.rule):
        is_forced = price != rules.current[group.items[0]] and group.low.rule != group.high.rule
        return min(group.low.rule, group.high.rule, key=lambda rule: (rule == "weak_evidence") == is_forced)
    if unconstrained > group.high.price and price == group.prices[-1]:
        return group.high.rule
    if unconstrained < group.low.price and price == group.prices[0]:
        return group.low.rule
    if abs(unconstrained - price) <= tick(price):
        return None
    if (np.abs(unconstrained / rules.current[group.items] - 1) < rules.min_change[group.items]).any():
        return "min_change"
    return "endings" if any(rules.endings[item] for item in group.items.tolist()) else None

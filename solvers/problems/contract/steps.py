"""Two open terms on stepped demand, exactly.

While the retailer's orders stay on the same steps, both profits are linear in the terms, and so is every condition for
it to choose those steps. Each choice of steps is thus a linear programme in two variables, whose best point is where
two conditions meet. All are solved at once.
"""

from itertools import combinations

import numpy as np

from solvers.numeric.elementwise import Array, Numbers
from solvers.problems.contract.season import Deal, Margins, Season

# With options every pair of steps is a choice, so fewer are tried. More than these are as good as continuous.
_MOST_STEPS, _MOST_WITH_OPTIONS = 4000, 130
# How far inside each condition a point must be, as a fraction of the price, so that rounding cannot put it outside.
_HAIR = 1e-11
_MOST_KEPT = 50


def best_corners(season: Season, given: Deal, free: list[str], least: float, tops: dict[str, float]) -> list[Deal]:
    """The terms that earn the supplier most for some choice of steps, best first. `tops` bounds each term."""
    has_options = "option_price" in (*given, *free)
    steps = np.union1d(0.0, season.demand.steps(_MOST_WITH_OPTIONS if has_options else _MOST_STEPS))
    firm, total = (steps[index] for index in np.triu_indices(len(steps))) if has_options else (steps, steps)
    units = np.array([1.0 if name == "retailer_share" else season.price or 1.0 for name in free])

    def figures(point: Array) -> Array:
        """The supplier's profit, and then each condition, which holds where it is not negative."""
        deal = {**given, **dict(zip(free, (point * units).tolist(), strict=True))}
        retailer, supplier = season.profits(deal, firm, total)
        within = [
            side for name, at, unit in zip(free, point, units, strict=True) for side in (at, tops[name] / unit - at)
        ]
        money = [(retailer - least) / (season.demand.mean or 1.0), *_preferences(season, deal, firm, total)]
        return np.array(np.broadcast_arrays(supplier, *(gain / units.max() - _HAIR for gain in money), *within))

    constant = figures(np.zeros(2))
    first, second = (figures(axis) - constant for axis in np.eye(2))
    best, corners = np.full(len(firm), -np.inf), np.zeros((2, len(firm)))
    for i, j in combinations(range(1, len(constant)), 2):
        determinant = first[i] * second[j] - first[j] * second[i]
        meet = np.abs(determinant) > 1e-14
        point = np.array(
            [second[i] * constant[j] - second[j] * constant[i], first[j] * constant[i] - first[i] * constant[j]]
        ) / np.where(meet, determinant, 1.0)
        there = constant + first * point[0] + second * point[1]
        is_better = meet & (there[1:] >= -_HAIR / 2).all(axis=0) & (there[0] > best)
        best, corners = np.where(is_better, there[0], best), np.where(is_better, point, corners)
    return [
        {
            **given,
            **{name: min(max(float(v), 0.0), tops[name]) for name, v in zip(free, corners[:, k] * units, strict=True)},
        }
        for k in np.argsort(-best)[:_MOST_KEPT]
        if best[k] > -np.inf
    ]


def _preferences(season: Season, deal: Deal, firm: Array, total: Array) -> list[Numbers]:
    """The retailer gains by its last unit of each kind and would lose by one more, and no stock is free."""
    alone, *with_options = season.margins(deal)
    plenty = season.price or 1.0

    def gain(margins: Margins, stock: Array, is_last: bool) -> Array:
        unsold = season.demand.cdf(np.nextafter(stock, -np.inf) if is_last else stock)
        marginal_profit = (1 - unsold) * margins.underage - unsold * margins.overage
        return np.where(stock > 0, marginal_profit, plenty) if is_last else -marginal_profit

    if not with_options:
        return [gain(alone, total, True), gain(alone, total, False), alone.overage]
    (switch, reserve), is_layered = with_options, firm < total
    chain = season.chain
    return [
        gain(switch, firm, True),
        np.where(is_layered, gain(switch, firm, False), gain(alone, total, False)),
        np.where(is_layered, gain(reserve, total, True), gain(alone, total, True)),
        gain(reserve, total, False),
        np.where(is_layered, reserve.overage, alone.overage),
        deal["exercise_price"] + chain.retailer_unit_cost - chain.salvage_value + 2 * _HAIR * plenty,
    ]

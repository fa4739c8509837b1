"""The choice of an order, against a shelf that is walked through every path for every allowed order."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from solvers.inventory.needs import Shelf
from solvers.inventory.rules import Rules
from tests.support.strategies import between


def walk(demand, supply, lead, orders):
    """For each order: the chance of no lost sale, the sales lost, the units held and those left at the end."""
    stock, lost, held = np.zeros((3, len(orders), demand.shape[1]))
    for period, wanted in enumerate(demand):
        stock = stock + supply[period] + (period == lead) * orders[:, None]
        sold = np.minimum(stock, wanted)
        stock = stock - sold
        if period >= lead:
            lost, held = lost + wanted - sold, held + stock
    return (lost < 1e-9).mean(1), lost.mean(1), held.mean(1), stock.mean(1)


@settings(max_examples=settings().max_examples * 8)
@given(
    timing=st.tuples(st.integers(0, 3), st.integers(1, 3)),
    seed=st.integers(0, 1000),
    level=st.just(0) | between(0.3, 0.99),
    by_fill_rate=st.booleans(),
    costs=st.none() | st.tuples(between(0.1, 3), between(0, 9)),
    pack=st.sampled_from([0, 0, 0.7, 4, 12]),
    least=st.sampled_from([0, 0, 5, 30]),
    most=st.sampled_from([np.inf, np.inf, 9, 35]),
)
def test_matches_brute_force(timing, seed, level, by_fill_rate, costs, pack, least, most):
    (lead, review), random = timing, np.random.default_rng(seed)
    demand = random.poisson(random.gamma(3, random.uniform(0.1, 3), 200), (lead + review, 200)).astype(float)
    supply = random.choice([0, 0, 2.5, 6, 15], lead + review)
    overage, underage = costs or (1 - level, level)
    fields = level, by_fill_rate, costs is not None, overage, underage, pack, least, most, lead, review
    shelf = Shelf(demand[None], supply[None], lead)
    choice = shelf.choose(Rules._make(np.array([field]) for field in fields), np.array([True]))

    orders = np.arange(300) * (pack or 1.0)
    orders = orders[(orders == 0) | ((least <= orders) & (orders <= most + 1e-9))]
    in_stock, lost, held, left = walk(demand, supply, lead, orders)
    keeps = (1 - lost / demand[lead:].sum(0).mean() if by_fill_rate else in_stock) >= level - 1e-12
    (chosen,) = np.flatnonzero(np.isclose(orders, choice.quantity[0]))
    cost = overage * held + underage * lost
    if not keeps.any():
        assert (chosen, choice.is_capped[0]) == (len(orders) - 1, True)
    elif costs:
        assert (keeps[chosen], cost[chosen]) == (True, approx(cost[keeps].min()))
    else:
        assert (chosen, choice.is_capped[0]) == (keeps.argmax(), False)
    figures = [figure(choice.quantity)[0] for figure in (shelf.in_stock, shelf.lost, shelf.leftover)]
    assert figures == approx([in_stock[chosen], lost[chosen], left[chosen]], abs=1e-9)


@given(between(0.5, 0.99))
def test_a_fill_rate_is_met_exactly_where_units_divide(level):
    demand = np.random.default_rng(0).gamma(2, 5, (3, 500))
    rules = Rules._make(np.array([field]) for field in (level, True, False, 1, 1, 0, 0, np.inf, 1, 2))
    order = Shelf(demand[None], np.array([[8.0, 0, 1]]), 1).choose(rules, np.array([False])).quantity
    assert walk(demand, [8, 0, 1], 1, order)[1] == approx((1 - level) * demand[1:].sum(0).mean())

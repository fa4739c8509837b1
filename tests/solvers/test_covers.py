"""The choice of an order, against a shelf that is walked through every path for every allowed order."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from solvers.inventory.covers import cover_of
from solvers.inventory.horizon import Method
from solvers.inventory.needs import Needs
from solvers.inventory.rules import Rules
from solvers.inventory.supply import ON_HAND, Supply
from tests.support.shelves import Lots
from tests.support.strategies import between

WHOLE = np.array([True])


def rules_of(*fields, lead_std=0.0, life=np.inf, waste_cost=0.0, newest_first=0.0):
    numbers = (field if isinstance(field, bool) else float(field) for field in fields)
    return Rules._make(np.array([field]) for field in (*numbers, lead_std, 1.0, life, waste_cost, newest_first))


def lines_of(*lines):
    """Each is a quantity, when it is due and when it expires."""
    return Supply.of(np.zeros(len(lines), int), *np.array(lines, float).reshape(-1, 3).T)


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
    method=st.sampled_from([Method.ON_TIME, Method.DATED]),
    timing=st.tuples(st.integers(0, 3), st.integers(1, 3)),
    seed=st.integers(0, 1000),
    level=st.just(0) | between(0.3, 0.99),
    by_fill_rate=st.booleans(),
    costs=st.none() | st.tuples(between(0.1, 3), between(0, 9)),
    pack=st.sampled_from([0, 0, 0.7, 4, 12]),
    least=st.sampled_from([0, 0, 5, 30]),
    most=st.sampled_from([np.inf, np.inf, 9, 35]),
)
def test_matches_brute_force(method, timing, seed, level, by_fill_rate, costs, pack, least, most):
    (lead, review), random = timing, np.random.default_rng(seed)
    demand = random.poisson(random.gamma(3, random.uniform(0.1, 3), 200), (lead + review, 200)).astype(float)
    supply = random.choice([0, 0, 2.5, 6, 15], lead + review)
    overage, underage = costs or (1 - level, level)
    rules = rules_of(level, by_fill_rate, costs is not None, overage, underage, pack, least, most, lead, review)
    lines = lines_of(*((units, period, np.nan) for period, units in enumerate(supply)))
    cover = cover_of(method, demand[None], 0, WHOLE, lines, rules)[0]
    choice = cover.choose(rules, WHOLE)

    orders = np.arange(300) * (pack or 1.0)
    orders = orders[(orders == 0) | ((least <= orders) & (orders <= most + 1e-9))]
    in_stock, lost, held, left = walk(demand, supply, lead, orders)
    keeps = (1 - lost / demand[lead:].sum(0).mean() if by_fill_rate else in_stock) >= level - 1e-12
    (chosen,) = np.flatnonzero(np.isclose(orders, choice.quantity[0]))
    cost = overage * held + underage * lost
    if not keeps.any():
        assert (chosen, choice.is_capped[0]) == (len(orders) - 1, True)
    elif costs:
        # With dates, the stock held is estimated from one period of each path.
        slack = 0.02 * (method == Method.DATED and review > 1)
        assert (keeps[chosen], cost[chosen]) == (True, approx(cost[keeps].min(), rel=slack + 1e-6))
    else:
        assert (chosen, choice.is_capped[0]) == (keeps.argmax(), False)
    assert np.ravel(cover.outcome(choice.quantity)) == approx(
        [lost[chosen], left[chosen], in_stock[chosen], 0], abs=1e-9
    )


@given(between(0.5, 0.99))
def test_a_fill_rate_is_met_exactly_where_units_divide(level):
    demand = np.random.default_rng(0).gamma(2, 5, (3, 500))
    rules = rules_of(level, True, False, 1, 1, 0, 0, np.inf, 1, 2)
    order = Needs(demand[None], np.array([[8.0, 0, 1]]), 1).choose(rules, np.array([False])).quantity
    assert walk(demand, [8, 0, 1], 1, order)[1] == approx((1 - level) * demand[1:].sum(0).mean())


@given(
    timing=st.tuples(st.integers(0, 2), st.integers(1, 3), st.integers(1, 5)),
    seed=st.integers(0, 1000),
    newest_first=st.sampled_from([0.0, 1.0]),
    level=between(0.5, 0.99),
)
def test_an_order_that_expires_is_the_least_that_keeps_its_target(timing, seed, newest_first, level):
    (lead, review, life), random = timing, np.random.default_rng(seed)
    demand = random.poisson(4, (lead + review + 2 * life, 60)).astype(float)
    lines = [(random.integers(12), due, random.choice([np.nan, 1, 2, 6])) for due in (ON_HAND, ON_HAND, 1)]
    rules = rules_of(level, False, False, 1, 1, 0, 0, np.inf, lead, review, life=life, newest_first=newest_first)
    cover = cover_of(Method.EXPIRING, demand[None], 0, WHOLE, lines_of(*lines), rules)[0]
    (order,) = cover.choose(rules, WHOLE).quantity

    def lost_and_left(quantity, path):
        shelf, lost = Lots(), []
        for period in range(lead + review):
            for units, due, expires in [*lines, (quantity, lead, np.nan)]:
                if max(due, 0) == period and not expires <= period:
                    shelf.receive(units, (period + life if np.isnan(expires) else expires) - 1)
            lost.append(shelf.sell(path[period], newest_first * path[period]))
            shelf.discard(period)
        return sum(lost[lead:]), sum(lost[lead : lead + life]), shelf.stock

    (lost, in_life, left), (_, with_less, _) = (
        np.transpose([lost_and_left(q, path) for path in demand.T]) for q in (order, order - 1)
    )
    assert (in_life == 0).mean() >= level - 1e-9
    assert order == 0 or (with_less == 0).mean() < level
    assert np.ravel(cover.outcome(np.array([order])))[:3] == approx([lost.mean(), left.mean(), (lost == 0).mean()])


@pytest.mark.parametrize(("life", "review"), [(1, 1), (3, 7)])
def test_an_order_that_is_gone_before_the_next_is_a_newsvendors(life, review):
    demand = np.random.default_rng(0).poisson(9, (2 + review + life, 500)).astype(float)
    rules = rules_of(0, False, True, 0, 3, 0, 0, np.inf, 2, review, life=life, waste_cost=1.01)
    cover = cover_of(Method.EXPIRING, demand[None], 0, WHOLE, lines_of(), rules)[0]
    order, sellable = cover.choose(rules, WHOLE).quantity, demand[2 : 2 + life].sum(0)
    assert order == np.quantile(sellable, 3 / 4.01, method="inverted_cdf")
    assert cover.outcome(order).waste == approx(np.maximum(order - sellable, 0).mean())


def test_a_late_order_lasts_from_its_own_arrival_to_that_of_the_next():
    """With demand of 10 a period and deliveries that do not cross, only their draws decide whether it lasts."""
    rules = rules_of(0.9, False, False, 1, 1, 0, 0, np.inf, 6, 12, lead_std=1.5)
    cover = cover_of(Method.DATED, np.full((1, 26, 2000), 10.0), 0, WHOLE, lines_of((40, ON_HAND, np.nan)), rules)[0]
    first, second = np.rint(np.random.default_rng(0).gamma(16, 6 / 16, (2, 200_000)))
    need = 10 * (12 + second - first) - np.maximum(40 - 10 * first, 0)
    (order,) = cover.choose(rules, WHOLE).quantity
    assert order == np.quantile(need, 0.9)
    lost, _, in_stock, _ = np.ravel(cover.outcome(np.array([order])))
    assert (lost, in_stock) == (
        approx(np.maximum(need - order, 0).mean(), rel=0.1),
        approx((need <= order).mean(), abs=0.005),
    )

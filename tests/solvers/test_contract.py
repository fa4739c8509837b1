import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from service.errors import ApiError
from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

SEASON = {"demand": {"type": "uniform", "low": 0, "high": 200}, "price": 10, "production_cost": 3}
TERMS = {
    "wholesale": ["wholesale_price"],
    "buyback": ["wholesale_price", "buyback_price"],
    "revenue_sharing": ["wholesale_price", "retailer_share"],
    "call_option": ["wholesale_price", "option_price", "exercise_price"],
}
RANGES = {
    "wholesale_price": (3, 8),
    "buyback_price": (0, 1.4),
    "retailer_share": (0.5, 1),
    "option_price": (0.2, 4),
    "exercise_price": (1.5, 7),
}
OPEN_TERMS = [
    (kind, free) for kind, names in TERMS.items() for n in (1, 2, 3) for free in itertools.combinations(names, n)
]


@st.composite
def seasons(draw, families=strategies.FAMILIES):
    extras = {
        name: draw(st.just(0) | between(0, 0.5))
        for name in ("retailer_unit_cost", "retailer_shortage_penalty", "supplier_shortage_penalty")
    }
    costs = {"production_cost": draw(between(2, 4)), "salvage_value": draw(between(-0.5, 1.5))}
    return {"demand": draw(strategies.distributions(families)), "price": 10, **costs, **extras}


@st.composite
def contracts(draw, kinds=tuple(TERMS)):
    kind = draw(st.sampled_from(kinds))
    return {"type": kind} | {name: draw(between(*RANGES[name])) for name in TERMS[kind]}


def cash(season, terms, firm, reserved, demand, sold_firm, sold):
    """Each side's money, from the units that move."""
    share, called, unsold, unmet = terms.get("retailer_share", 1), sold - sold_firm, firm - sold_firm, demand - sold
    revenue = season["price"] * sold + season["salvage_value"] * unsold
    payments = (
        terms["wholesale_price"] * firm
        + terms.get("option_price", 0) * reserved
        + terms.get("exercise_price", 0) * called
    )
    payments = payments + (1 - share) * revenue - terms.get("buyback_price", 0) * unsold
    retailer = (
        revenue
        - payments
        - season["retailer_unit_cost"] * (firm + called)
        - season["retailer_shortage_penalty"] * unmet
    )
    supplier = payments - season["production_cost"] * (firm + reserved) + season["salvage_value"] * (reserved - called)
    return retailer, supplier - season["supplier_shortage_penalty"] * unmet


def best_replies(season, terms, size):
    """Both profits at the retailer's best pair of orders on a grid. Terms may be arrays with two trailing axes."""
    demand = truth.Scenarios(season["demand"])
    stocks = np.unique(np.append(0, np.maximum(demand.quantile(np.linspace(1e-4, 1 - 1e-4, size)), 0)))
    total = stocks[None, :]
    firm = np.minimum(stocks[:, None], total) if "option_price" in terms else total
    both = cash(season, terms, firm, total - firm, demand.mean, demand.sales(firm), demand.sales(total))
    retailer, supplier = (np.reshape(profit, (*profit.shape[:-2], -1)) for profit in np.broadcast_arrays(*both))
    choice = retailer.argmax(-1)[..., None]
    return (
        np.take_along_axis(retailer, choice, -1)[..., 0],
        np.take_along_axis(supplier, choice, -1)[..., 0],
        demand.mean,
    )


@settings(max_examples=2 * settings().max_examples)
@given(seasons(), contracts())
def test_the_retailer_cannot_do_better_and_simulation_agrees(season, terms):
    result = solve("contract", season | {"contract": terms})
    best, _, mean = best_replies(season, terms, 400)
    assert result.retailer_profit >= best - 1e-5 * mean
    assert result.retailer_profit + result.supplier_profit == approx(result.chain_profit)
    assert result.chain_profit <= result.centralized.expected_profit * (1 + 1e-12)
    assume(result.retailer_profit > 0)
    demand, firm, reserved = truth.draw(season["demand"], 50_000), result.order_quantity, result.option_quantity
    retailer, supplier = cash(
        season, terms, firm, reserved, demand, np.minimum(demand, firm), np.minimum(demand, firm + reserved)
    )
    truth.assert_simulated(result.retailer_profit, retailer)
    truth.assert_simulated(result.supplier_profit, supplier)
    truth.assert_simulated(result.in_stock_probability, demand <= (firm + reserved) * (1 + 1e-12))


@pytest.mark.parametrize(("kind", "free"), OPEN_TERMS, ids=str)
@settings(max_examples=settings().max_examples // 6)
@given(data=st.data())
def test_the_supplier_cannot_do_better(kind, free, data):
    # With few steps, a grid of orders holds the retailer's exact reply, so the comparison can be tight.
    season, terms = data.draw(seasons(["discrete"])), data.draw(contracts([kind]))
    mean = truth.Scenarios(season["demand"]).mean
    least, fixed = mean * data.draw(between(0.05, 2)), {name: terms[name] for name in terms if name not in free}
    spans = {
        "wholesale_price": (0, 8),
        "buyback_price": (0, 8),
        "retailer_share": (0.01, 1),
        "option_price": (0.01, 9),
        "exercise_price": (1.5, 7),
    }
    axes = np.meshgrid(
        *(np.linspace(*spans[name], {1: 5001, 2: 201, 3: 31}[len(free)]) * 0.99997 + 1e-4 for name in free)
    )
    grid = fixed | {name: axis.reshape(-1, 1, 1) for name, axis in zip(free, axes, strict=True)}
    retailer, supplier, _ = best_replies(season, grid, 200)
    refund = grid.get("buyback_price", 0) + grid.get("retailer_share", 1) * season["salvage_value"]
    sound = np.ravel(refund < grid["wholesale_price"] + season["retailer_unit_cost"])
    best = supplier[sound & (retailer >= least)].max(initial=-np.inf)
    request = season | {
        "contract": fixed,
        "min_retailer_profit": least,
        "max_wholesale_price": 8,
        "max_exercise_price": 7,
    }
    try:
        result = solve("contract", request)
    except ApiError as error:
        assert (error.code, best < 0) == ("infeasible", True)  # noqa: PT017
        return
    assert result.supplier_profit >= best - 1e-6 * mean
    assert result.retailer_profit >= least * (1 - 1e-12)
    replayed = solve("contract", request | {"contract": result.contract.model_dump()})
    assert (replayed.supplier_profit, replayed.order_quantity) == (result.supplier_profit, result.order_quantity)


@given(seasons())
def test_no_other_wholesale_price_earns_the_supplier_more(season):
    request = season | {"contract": {"type": "wholesale"}, "max_wholesale_price": 7}
    best = solve("contract", request).supplier_profit
    others = [
        solve("contract", season | {"contract": {"type": "wholesale", "wholesale_price": w}})
        for w in np.linspace(2, 7, 40).tolist()
    ]
    assert best >= max(other.supplier_profit for other in others) - 1e-9


@given(strategies.distributions(strategies.CONTINUOUS), between(0.05, 0.95), between(0, 2))
def test_the_known_coordinating_terms_reach_efficiency_one(demand, share, salvage):
    season = SEASON | {"demand": demand, "salvage_value": salvage}
    sharing = {"type": "revenue_sharing", "wholesale_price": 3 * share, "retailer_share": share}
    buyback = {"type": "buyback", "wholesale_price": 10 - 7 * share, "buyback_price": (1 - share) * (10 - salvage)}
    for terms in (sharing, buyback):
        result = solve("contract", season | {"contract": terms})
        assert (result.efficiency, result.retailer_profit) == approx((1, share * result.centralized.expected_profit))


@given(seasons(), contracts(["call_option"]))
def test_options_never_hurt_the_retailer(season, terms):
    result = solve("contract", season | {"contract": terms})
    assert result.retailer_profit >= result.wholesale_only.retailer_profit * (1 - 1e-12)


@settings(max_examples=settings().max_examples // 4)
@given(seasons(strategies.SCALABLE), st.sampled_from(list(TERMS)), strategies.units, strategies.units)
def test_units_change_nothing(season, kind, currency, quantity):
    request = season | {"contract": {"type": kind}, "min_retailer_profit": truth.Scenarios(season["demand"]).mean / 10}
    restated = strategies.in_units(request, currency, quantity)
    restated["min_retailer_profit"] *= quantity
    assume(restated["min_retailer_profit"] < 1e15)
    try:
        before = solve("contract", request).supplier_profit
    except ApiError as error:
        assert refusal("contract", restated)[0] == error.code  # noqa: PT017
        return
    assert solve("contract", restated).supplier_profit / currency / quantity == approx(before, rel=1e-6)


@pytest.mark.parametrize(
    "change",
    [{"contract": {"type": "wholesale", "wholesale_price": 11}}, {"contract": {"type": "buyback"}, "price": 2}],
)
def test_without_a_profit_nothing_is_traded(change):
    result = solve("contract", SEASON | change)
    assert (result.order_quantity, result.retailer_profit, result.supplier_profit) == (0, 0, 0)
    assert warning_codes(result)[0] == "no_trade"


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"contract": {"type": "buyback"}}, "unbounded", "min_retailer_profit"),
        ({"contract": {"type": "revenue_sharing"}}, "unbounded", "min_retailer_profit"),
        ({"contract": {"type": "call_option"}}, "unbounded", "min_retailer_profit"),
        ({"contract": {"type": "call_option", "wholesale_price": 6}}, "unbounded", "max_exercise_price"),
        ({"contract": {"type": "wholesale"}, "min_retailer_profit": 600}, "infeasible", "min_retailer_profit"),
        (
            {"contract": {"type": "buyback", "wholesale_price": 5, "buyback_price": 6}},
            "invalid_request",
            "contract.buyback_price",
        ),
        ({"contract": {"type": "revenue_sharing", "retailer_share": 0}}, "invalid_request", "contract.retailer_share"),
        ({"contract": {"type": "revenue_sharing", "retailer_share": 60}}, "invalid_request", "contract.retailer_share"),
        (
            {"contract": {"type": "call_option", "option_price": 0}, "demand": {"type": "poisson", "mean": 9}},
            "unbounded",
            "contract.option_price",
        ),
    ],
)
def test_refusals(change, code, field):
    assert refusal("contract", SEASON | change)[:2] == (code, field)


@given(seasons(), between(0.2, 6))
def test_with_a_shortage_penalty_the_retailer_takes_terms_on_which_it_breaks_even(season, penalty):
    season["retailer_shortage_penalty"] = penalty
    result = solve("contract", season | {"contract": {"type": "wholesale"}})
    prices = np.linspace(2, 16, 1401).reshape(-1, 1, 1)
    retailer, supplier, mean = best_replies(season, {"wholesale_price": prices}, 4000)
    assert result.supplier_profit >= supplier[retailer >= 0].max(initial=0) - 0.01 * mean
    assert result.retailer_profit >= -1e-9
    if result.order_quantity and result.retailer_profit < 1e-6:
        assert "unprofitable" in warning_codes(result)
    assert (
        solve("contract", season | {"contract": result.contract.model_dump()}).order_quantity == result.order_quantity
    )


@pytest.mark.parametrize("terms", [{}, {"wholesale_price": 10}])
def test_at_no_margin_the_retailer_stocks_what_is_sure_to_sell(terms):
    narrow = SEASON | {"demand": {"type": "uniform", "low": 400, "high": 600}}
    result = solve("contract", narrow | {"contract": {"type": "wholesale", **terms}})
    assert (result.contract.wholesale_price, result.order_quantity, result.supplier_profit) == (10, 400, 2800)
    assert "unprofitable" in warning_codes(result)


@pytest.mark.parametrize("kind", ["buyback", "revenue_sharing"])
def test_with_a_penalty_two_terms_take_the_whole_chains_profit(kind):
    result = solve("contract", SEASON | {"contract": {"type": kind}, "retailer_shortage_penalty": 2})
    assert (result.efficiency, result.retailer_profit) == approx((1, 0), abs=1e-6)


PAIRS = [pair for pair in OPEN_TERMS if len(pair[1]) == 2]


@pytest.mark.parametrize(("kind", "free"), PAIRS, ids=str)
@settings(max_examples=settings().max_examples // 18)
@given(data=st.data())
def test_on_many_steps_no_terms_in_cents_beat_the_open_ones(kind, free, data):
    samples = np.random.default_rng(data.draw(st.integers(0, 999))).negative_binomial(8, 0.25, 60)
    demand = {"type": "empirical", "samples": samples.tolist()}
    season, terms = data.draw(seasons()) | {"demand": demand}, data.draw(contracts([kind]))
    request = season | {
        "contract": {name: terms[name] for name in terms if name not in free},
        "min_retailer_profit": samples.mean() * data.draw(between(0.05, 1)),
        "max_wholesale_price": data.draw(between(8, 9.5)),
        "max_exercise_price": 7,
    }
    try:
        in_cents = solve("contract", request | {"price_step": 0.01})
    except ApiError as error:
        assume(error.code != "infeasible")
        raise
    assert solve("contract", request).supplier_profit >= in_cents.supplier_profit * (1 - 1e-9)


@pytest.mark.parametrize(
    ("kind", "free"), [pair for pair in OPEN_TERMS if len(pair[1]) < 3 and "retailer_share" not in pair[1]], ids=str
)
@settings(max_examples=settings().max_examples // 12)
@given(data=st.data())
def test_with_a_price_step_the_terms_are_the_best_of_its_multiples(kind, free, data):
    season, terms = data.draw(seasons(["discrete"])), data.draw(contracts([kind]))
    mean, step = truth.Scenarios(season["demand"]).mean, 0.1003
    least, fixed = mean * data.draw(between(0.05, 2)), {name: terms[name] for name in terms if name not in free}
    axes = np.meshgrid(
        *(step * np.arange(name == "option_price", 70 if name == "exercise_price" else 80) for name in free)
    )
    grid = fixed | {name: axis.reshape(-1, 1, 1) for name, axis in zip(free, axes, strict=True)}
    retailer, supplier, _ = best_replies(season, grid, 200)
    refund = grid.get("buyback_price", 0) + grid.get("retailer_share", 1) * season["salvage_value"]
    sound = (refund < grid["wholesale_price"] + season["retailer_unit_cost"]) & (grid.get("exercise_price", 9) >= 1.5)
    best = supplier[np.ravel(sound) & (retailer >= least)].max(initial=-np.inf)
    assume(best > 0)
    bounds = {"min_retailer_profit": least, "max_wholesale_price": 8, "max_exercise_price": 7, "price_step": step}
    result = solve("contract", season | {"contract": fixed} | bounds)
    assert result.supplier_profit >= best - 1e-9 * mean
    assert result.retailer_profit >= least * (1 - 1e-9)
    for name in free:
        assert (value := getattr(result.contract, name)) == round(round(value / step) * step, 4)


def test_terms_that_cannot_be_rounded_are_warned_of_and_a_step_settles_them():
    demand = {"type": "discrete", "values": [10, 50, 100], "probabilities": [0.2, 0.3, 0.5]}
    request = {"demand": demand, "price": 200, "production_cost": 20, "contract": {"type": "wholesale"}}
    open_, stepped = solve("contract", request), solve("contract", request | {"price_step": 0.01})
    assert (open_.contract.wholesale_price, warning_codes(open_)) == (approx(100), ["terms_at_edge"])
    assert (stepped.contract.wholesale_price, stepped.order_quantity, stepped.warnings) == (99.99, 100, [])
    assert solve("contract", SEASON | {"contract": {"type": "wholesale"}}).warnings == []
    in_cents = solve("contract", SEASON | {"contract": {"type": "buyback"}, "price_step": 0.01})
    assert in_cents.efficiency == approx(1, abs=0.01)


@given(strategies.distributions(strategies.CONTINUOUS), between(0.05, 0.95), between(-1, 2))
def test_a_buyback_that_takes_the_goods_back_coordinates_as_in_the_textbook(demand, share, salvage):
    """Pasternack (1985): the retailer's salvage value is the buyback price alone."""
    season, refund = SEASON | {"demand": demand, "salvage_value": salvage}, 10 - share * (10 - salvage)
    assume(refund >= 0)
    terms = {"type": "buyback", "wholesale_price": 10 - 7 * share, "supplier_takes_back": True}
    result = solve("contract", season | {"contract": terms | {"buyback_price": refund}})
    assert (result.efficiency, result.retailer_profit) == approx((1, share * result.centralized.expected_profit))
    left = np.maximum(result.order_quantity - truth.draw(demand, 50_000), 0)
    truth.assert_simulated(result.supplier_profit, (7 - 7 * share) * result.order_quantity + (salvage - refund) * left)
    plain = solve("contract", season | {"contract": {"type": "wholesale", "wholesale_price": 10 - 7 * share}})
    assert result.wholesale_only.retailer_profit == plain.retailer_profit
    chosen = solve("contract", season | {"contract": terms})
    assert chosen.supplier_profit >= result.supplier_profit * (1 - 1e-9)


@pytest.mark.parametrize("counts", [[30, 50, 40], [1, 1, 1], [300, 2, 1]])
def test_counts_sent_as_probabilities_are_told_to_be_divided(counts):
    demand = {"type": "discrete", "values": [1, 2, 3], "probabilities": counts}
    _, field, message = refusal("contract", SEASON | {"demand": demand, "contract": {"type": "wholesale"}})
    assert (field, f"{sum(counts)}" in message, "divide each by their total" in message) == (
        "demand.probabilities",
        True,
        True,
    )

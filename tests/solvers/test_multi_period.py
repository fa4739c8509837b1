import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from schemas.problems.multi_period import EXAMPLES
from solvers.problems.multi_period import horizon
from tests.support import strategies, truth
from tests.support.solving import refusal, solve, warning_codes
from tests.support.strategies import between

STEADY = EXAMPLES["The steady state"]
PRICES = np.geomspace(0.5, 60, 3000)


@st.composite
def requests(draw, families=strategies.FAMILIES):
    contracts = [
        {"type": "wholesale"},
        {"type": "buyback", "buyback_price": draw(between(0, 1))},
        {"type": "revenue_sharing", "retailer_share": draw(between(0.4, 1))},
    ]
    extras = ("retailer_unit_cost", "retailer_shortage_penalty", "supplier_shortage_penalty")
    memory = {
        "type": draw(st.sampled_from(["linear", "exponential"])),
        "strength": draw(between(0, 0.15)),
        "reference_price": draw(between(3, 9)),
    }
    return {
        "periods": 3,
        "demand": draw(strategies.price_demands(2, families)),
        "production_cost": [draw(between(1.5, 2.5)) for _ in range(3)],
        "salvage_value": draw(between(0, 0.5)),
        **{name: draw(st.just(0) | between(0, 0.3)) for name in extras},
        "contract": draw(st.sampled_from(contracts)),
        "discount_factor": draw(between(0.8, 1)),
        "max_price": 60,
        "allow_idle_periods": draw(st.booleans()),
        "memory": memory,
    }


def growth(request, price):
    pull = request["memory"]["strength"] * (request["memory"]["reference_price"] - price)
    return np.exp(pull) if request["memory"]["type"] == "exponential" else np.maximum(1 + pull, 0)


def cash(request, period, wholesale, price, stock, demand, sold):
    terms = request["contract"]
    revenue = price * sold + request["salvage_value"] * (stock - sold)
    payment = (
        wholesale * stock
        + (1 - terms.get("retailer_share", 1)) * revenue
        - terms.get("buyback_price", 0) * (stock - sold)
    )
    return (
        revenue
        - payment
        - request["retailer_unit_cost"] * stock
        - request["retailer_shortage_penalty"] * (demand - sold),
        payment - request["production_cost"][period] * stock - request["supplier_shortage_penalty"] * (demand - sold),
    )


def replies(request, noise, period, wholesale, later):
    """Both sides' values after the retailer's best reply on a grid, for each wholesale price."""
    share, wholesale = request["contract"].get("retailer_share", 1), wholesale[:, None]
    mean, std = truth.moments(request["demand"], PRICES)
    under = share * PRICES + request["retailer_shortage_penalty"] - wholesale - request["retailer_unit_cost"]
    over = (
        wholesale
        + request["retailer_unit_cost"]
        - share * request["salvage_value"]
        - request["contract"].get("buyback_price", 0)
    )
    score = noise.quantile(np.maximum(under, 0) / (np.maximum(under, 0) + over))
    stock = mean + std * score
    profits = cash(request, period, wholesale, PRICES, stock, mean, mean + std * noise.sales(score))
    retailer, supplier = (now + then * growth(request, PRICES) for now, then in zip(profits, later, strict=True))
    retailer = np.where((profits[0] > 0) & (stock > 0), retailer, -np.inf)
    best, rows, idle = retailer.argmax(1), np.arange(len(wholesale)), later * growth(request, 0)
    sells = retailer[rows, best] > (idle[0] if request["allow_idle_periods"] else -np.inf)
    return np.where(sells, retailer[rows, best], idle[0]), np.where(sells, supplier[rows, best], idle[1])


@pytest.mark.parametrize("family", strategies.FAMILIES)
@settings(max_examples=settings().max_examples // 10)
@given(data=st.data())
def test_neither_side_gains_by_deviating_in_any_period(family, data):
    request = data.draw(requests([family]))
    result, noise = solve("multi-period", request), truth.Scenarios(request["demand"]["noise"]).standardised()
    assume(all(period.market_scale > 0 for period in result.periods))
    values = np.zeros(2)
    lowest = request["contract"].get("buyback_price", 0) + request["salvage_value"] + 0.01
    for index, period in reversed(list(enumerate(result.periods))):
        later = request["discount_factor"] * values
        values = np.array([period.retailer_profit, period.supplier_profit]) / period.market_scale + later * growth(
            request, period.price
        )
        if not period.idle:
            assert replies(request, noise, index, np.array([period.wholesale_price]), later)[0][0] <= values[0] + 2e-3
        # The grid rounds the retailer's price by up to 0.08%, and the supplier's profit feels that at first order.
        assert (
            replies(request, noise, index, np.geomspace(lowest, 60, 120), later)[1].max()
            <= values[1] + 0.006 * abs(values).sum() + 0.01
        )
    assert (result.retailer_profit, result.supplier_profit) == approx(values)


@settings(max_examples=settings().max_examples // 6)
@given(requests(["normal", "uniform", "discrete", "empirical"]))
def test_no_wholesale_price_beats_the_suppliers_against_the_exact_reply(request):
    """Sharper than the grid above, since the retailer's reply is the solver's own."""
    result = solve("multi-period", request)
    later = [period.wholesale_price or 1e3 for period in result.periods[1:]]
    for price in np.geomspace(1.6, 40, 60).tolist():
        other = solve(
            "multi-period", request | {"contract": request["contract"] | {"wholesale_price": [price, *later]}}
        )
        assert other.supplier_profit <= result.supplier_profit + 2e-6 * abs(result.supplier_profit)


@settings(max_examples=settings().max_examples // 4)
@given(requests())
def test_simulation_agrees_and_one_owner_earns_more(request):
    result = solve("multi-period", request)
    for index, period in enumerate(result.periods):
        if not period.idle:
            demand = period.market_scale * truth.draw_demand(request["demand"], period.price)
            flows = cash(
                request,
                index,
                period.wholesale_price,
                period.price,
                period.order_quantity,
                demand,
                np.minimum(demand, period.order_quantity),
            )
            truth.assert_simulated(period.retailer_profit, flows[0])
            truth.assert_simulated(period.supplier_profit, flows[1])
    assert sum(period.discount * period.chain_profit for period in result.periods) == approx(result.chain_profit)
    assert result.retailer_profit + result.supplier_profit == approx(result.chain_profit)
    owner = solve("multi-period", request | {"structure": "centralized", "allow_idle_periods": True})
    assert result.chain_profit <= owner.chain_profit * (1 + 1e-9)


@given(strategies.price_demands(2), between(0, 1.5), between(0, 1))
def test_one_centralized_period_is_price_setting(demand, salvage, penalty):
    shared = {"demand": demand, "salvage_value": salvage}
    single = solve("price-setting", shared | {"unit_cost": 2, "shortage_penalty": penalty})
    chain = {"periods": 1, "structure": "centralized", "production_cost": 1.5, "retailer_unit_cost": 0.5}
    result = solve("multi-period", shared | chain | {"supplier_shortage_penalty": penalty})
    assert result.chain_profit == approx(max(single.expected_profit, 0), rel=1e-8, abs=1e-9)


@settings(max_examples=settings().max_examples // 6)
@given(requests(strategies.CONTINUOUS), strategies.units, strategies.units)
def test_units_change_nothing(request, currency, quantity):
    restated = strategies.in_units(request, currency, quantity)
    restated["memory"]["strength"] /= currency
    assert solve("multi-period", restated).chain_profit / currency / quantity == approx(
        solve("multi-period", request).chain_profit, rel=1e-5
    )


@pytest.mark.parametrize("structure", ["stackelberg", "centralized"])
def test_a_long_horizon_approaches_the_infinite_one(structure):
    request = STEADY | {"structure": structure}
    endless, long = solve("multi-period", request), solve("multi-period", request | {"periods": 200})
    assert (long.chain_profit, long.periods[0].price) == approx(
        (endless.chain_profit, endless.periods[0].price), rel=1e-5
    )


def test_play_that_alternates_for_ever_has_no_steady_state():
    demand = {"mean": {"type": "power", "a": 1000, "b": 1.3}, "cv": 0.2}
    memory = {"type": "linear", "strength": 0.025, "reference_price": 3.36}
    request = STEADY | {"demand": demand, "memory": memory, "discount_factor": 0.83}
    assert refusal("multi-period", request)[:2] == ("no_steady_state", "periods")
    first, second, third = (period.price for period in solve("multi-period", request | {"periods": 60}).periods[:3])
    assert (third == approx(first, rel=1e-3), abs(second - first) > 1) == (True, True)


def test_a_discount_near_one_settles():
    request = STEADY | {"memory": None, "discount_factor": 0.9999}
    assert solve("multi-period", request).chain_profit == approx(
        1e4 * solve("multi-period", request | {"periods": 1}).chain_profit
    )


def test_the_supplier_prices_to_the_very_edge_of_the_retailer_idling():
    request = STEADY | {"periods": 40, "discount_factor": 1}
    result = solve("multi-period", request)
    first = result.idle_periods
    agreed = [period.wholesale_price or 1e3 for period in result.periods]

    def idles_at(factor):
        prices = [*agreed[:first], agreed[first] * factor, *agreed[first + 1 :]]
        return (
            solve("multi-period", request | {"contract": {"type": "wholesale", "wholesale_price": prices}})
            .periods[first]
            .idle
        )

    assert (first > 0, idles_at(1), idles_at(1 + 1e-9)) == (True, False, True)
    assert "idle_periods" in warning_codes(result)
    assert solve("multi-period", request | {"allow_idle_periods": False}).idle_periods == 0


def test_a_thousand_periods_of_growth_stay_finite_or_are_refused():
    request = STEADY | {"periods": 1000, "discount_factor": 1}
    result = solve("multi-period", request)
    assert result.periods[result.idle_periods].market_scale == approx(1.07**result.idle_periods)
    explosive = request | {"memory": {"type": "exponential", "strength": 0.2, "reference_price": 7}}
    assert refusal("multi-period", explosive)[:2] == ("unbounded", "memory.strength")


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"periods": 3, "production_cost": [1, 2]}, "invalid_request", "production_cost"),
        (
            {"periods": 3, "demand": {"mean": {"type": "power", "a": 9, "b": [2, 2]}, "cv": 0.1}},
            "invalid_request",
            "demand.mean.b",
        ),
        ({"production_cost": [2]}, "invalid_request", "production_cost"),
        ({"periods": 2, "production_cost": [2, "x"]}, "invalid_request", "production_cost.1"),
        (
            {"periods": 2, "contract": {"type": "buyback", "wholesale_price": 3, "buyback_price": [1, 4]}},
            "invalid_request",
            "contract.buyback_price.1",
        ),
        (
            {"contract": {"type": "revenue_sharing", "retailer_share": 1.2}},
            "invalid_request",
            "contract.retailer_share",
        ),
        ({"periods": 1001}, "too_large", "periods"),
        ({"periods": "forever"}, "invalid_request", "periods"),
        ({"demand": {"mean": {"type": "power", "a": 9, "b": 0.9}, "cv": 0.1}}, "unbounded", "max_price"),
        ({"discount_factor": 1, "memory": None}, "unbounded", "discount_factor"),
    ],
)
def test_refusals(change, code, field):
    assert refusal("multi-period", STEADY | change)[:2] == (code, field)


@settings(max_examples=settings().max_examples // 3)
@given(between(1.5, 4), between(0.1, 0.4), between(0.1, 4), st.sampled_from([1, 0.7]), st.sampled_from([0, 0.5]))
def test_a_disposal_cost_on_a_power_curve_is_no_reason_to_idle(slope, cv, disposal, share, penalty):
    request = {
        "periods": 1,
        "demand": {"mean": {"type": "power", "a": 100 * 5**slope, "b": slope}, "cv": cv},
        "production_cost": 5,
        "salvage_value": -disposal,
        "retailer_shortage_penalty": penalty,
        "contract": {"type": "revenue_sharing", "retailer_share": share},
    }
    others = (request | {"contract": request["contract"] | {"wholesale_price": w}} for w in (3, 5, 7, 9, 12, 16, 22))
    best = max(solve("multi-period", other).supplier_profit for other in others)
    assert solve("multi-period", request).supplier_profit >= best > 0


def test_a_huge_disposal_cost_lowers_profit_and_never_makes_an_order_negative():
    request = {"periods": 1, "demand": {"mean": {"type": "power", "a": 1000, "b": 2}, "cv": 0.2}, "production_cost": 2}
    results = [solve("multi-period", request | {"salvage_value": -cost}) for cost in (1, 1e3, 1e6, 1e9, 1e15)]
    profits = [result.chain_profit for result in results]
    # One owner with certain demand would earn 125, at a price of 4.
    assert 125 > profits[0] > profits[1] > profits[2] > profits[3] >= profits[4] >= 0
    assert all(result.periods[0].order_quantity >= 0 for result in results)


@pytest.mark.parametrize("problem", ["price-setting", "multi-period"])
def test_a_nearly_free_unit_is_priced_to_cover_its_disposal(problem):
    shared = {"demand": {"mean": {"type": "power", "a": 1000, "b": 2}, "cv": 0.3}, "salvage_value": -1}

    def profit(cost):
        if problem == "price-setting":
            return solve(problem, shared | {"unit_cost": cost}).expected_profit
        return solve(problem, shared | {"production_cost": cost, "periods": 1, "structure": "centralized"}).chain_profit

    assert profit(1e-9) >= profit(1e-3) > 0


LINEAR = {
    "demand": {"mean": {"type": "linear", "a": 100, "b": 5}, "cv": 0.2},
    "production_cost": 8,
    "memory": {"type": "linear", "strength": 0.02, "reference_price": 10},
    "discount_factor": 0.9,
    "allow_idle_periods": False,
}


@pytest.mark.parametrize(
    "request_",
    [
        LINEAR | {"structure": "centralized"},
        LINEAR | {"contract": {"type": "wholesale", "wholesale_price": 9}},
        LINEAR | {"demand": STEADY["demand"], "production_cost": 4},
    ],
)
def test_a_price_that_cannot_be_played_does_not_make_a_horizon_unbounded(request_):
    request_ |= {"discount_factor": 0.85}
    endless, long = (solve("multi-period", request_ | {"periods": periods}) for periods in ("infinite", 70))
    assert endless.chain_profit == approx(long.chain_profit, rel=1e-3)


@pytest.mark.parametrize("change", [{"structure": "centralized", "production_cost": 2}, {}])
def test_a_price_that_can_be_played_does(change):
    """One owner may sell at cost, and a supplier may ask so much that nothing sells."""
    assert refusal("multi-period", LINEAR | change | {"periods": "infinite"})[:2] == ("unbounded", "discount_factor")
    short, long = (solve("multi-period", LINEAR | change | {"periods": periods}).chain_profit for periods in (20, 45))
    assert long > 1.5 * short


@pytest.mark.parametrize(
    ("noise", "least"),
    [({"type": "lognormal", "mean": 1, "std": 0.2}, 0.5), ({"type": "uniform", "low": 0, "high": 1}, 1 - 0.1 * 3**0.5)],
)
def test_at_a_break_even_price_the_order_is_the_least_demand(noise, least):
    request = LINEAR | {"periods": 6, "production_cost": 4, "contract": {"type": "wholesale", "wholesale_price": 8}}
    request |= {"memory": {"type": "exponential", "strength": 0.05, "reference_price": 20}, "discount_factor": 1}
    first = solve("multi-period", request | {"demand": request["demand"] | {"cv": 0.1, "noise": noise}}).periods[0]
    assert (first.price, first.order_quantity) == approx((8, 60 * least))


def test_an_infinite_horizon_on_a_year_of_samples_takes_few_steps(monkeypatch):
    noise = {"type": "empirical", "samples": np.random.default_rng(0).gamma(5, 1, 365).tolist()}
    request, stepped = STEADY | {"demand": STEADY["demand"] | {"noise": noise}}, []
    smooth = solve(
        "multi-period", STEADY | {"demand": STEADY["demand"] | {"noise": {"type": "gamma", "mean": 5, "std": 5**0.5}}}
    )
    solve_period = horizon.equilibrium
    monkeypatch.setattr(
        horizon, "equilibrium", lambda p, later: stepped.append(p.demand.noise.stepped) or solve_period(p, later)
    )
    result = solve("multi-period", request)
    assert sum(stepped) <= 10
    assert (result.supplier_profit, result.periods[0].price) == approx(
        (smooth.supplier_profit, smooth.periods[0].price), rel=0.02
    )


def test_the_idle_warning_does_not_advise_a_flag_that_is_set():
    request = LINEAR | {"periods": 2, "production_cost": 25}
    advised = [
        "allow_idle_periods" in solve("multi-period", request | {"allow_idle_periods": may}).warnings[0].message
        for may in (True, False)
    ]
    assert advised == [True, False]


def test_goods_that_go_back_are_salvaged_by_the_supplier():
    request = STEADY | {"periods": 2}
    back = solve(
        "multi-period", request | {"contract": {"type": "buyback", "buyback_price": 0.8, "supplier_takes_back": True}}
    )
    kept = solve(
        "multi-period", request | {"contract": {"type": "buyback", "buyback_price": 0.8 - STEADY["salvage_value"]}}
    )
    assert (back.supplier_profit, back.retailer_profit) == approx((kept.supplier_profit, kept.retailer_profit))

import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special

from tests.support import truth
from tests.support.solving import refusal, solve, warning_codes

CHANNELS = {
    "logit": [{"a": 3, "b": 0.5}, {"a": -1, "b": 0.4}],
    "mci": [{"a": 60, "b": 2.5}, {"a": 20, "b": 3.5}],
    "linear": [{"a": 0.9, "b": 0.05}, {"a": 0.12, "b": 0.01}],
}
CURVES = {"linear": {"a": 60, "b": 3}, "power": {"a": 2000, "b": 2.2}, "exponential": {"a": 200, "b": 0.3}}


def sales(form, periods=400, customers=300, seed=0):
    """The second channel sells little, often nothing, and one record in ten is missing."""
    generator, history = np.random.default_rng(seed), []
    for period in range(periods):
        size, prices, offered = (
            int(customers * generator.uniform(0.7, 1.3)),
            generator.uniform(5, 15, 2),
            generator.random(2) > 0.1,
        )
        appeals = offered * [
            truth.appeal(c | {"type": form}, price) for c, price in zip(CHANNELS[form], prices, strict=True)
        ]
        units = generator.multinomial(size, np.append(appeals, 1) / (1 + appeals.sum()))
        history += [
            {
                "period": period,
                "channel": "AB"[n],
                "price": float(prices[n]),
                "units": int(units[n]),
                "market_size": size,
            }
            for n in (0, 1)
            if offered[n]
        ]
    return history


def as_sent(result):
    return json.loads(result.model_dump_json())


@pytest.mark.parametrize("form", CHANNELS)
def test_known_attractions_are_recovered(form):
    history = sales(form)
    assert any(record["units"] == 0 for record in history)
    result = solve("fit-attraction", {"history": history})
    assert result.diagnostics.attraction == form
    for channel, errors in zip(result.channels, result.diagnostics.standard_errors, strict=True):
        known = CHANNELS[form]["AB".index(channel.name)]
        assert (channel.attraction.a, channel.attraction.b) == (
            approx(known["a"], abs=4 * errors.a),
            approx(known["b"], abs=4 * errors.b),
        )
        assert errors.b < 0.1 * known["b"]


@pytest.mark.parametrize("form", CHANNELS)
@pytest.mark.parametrize("seed", range(3))
def test_no_nearby_parameters_are_likelier(form, seed):
    history = sorted(sales(form, periods=50, seed=seed), key=lambda record: record["channel"])
    period, price, units, size = (
        np.array([r[name] for r in history]) for name in ("period", "price", "units", "market_size")
    )
    second = np.array([record["channel"] == "B" for record in history], dtype=int)

    def loss(parameters):
        appeal = truth.appeal({"type": form, "a": parameters[2 * second], "b": parameters[2 * second + 1]}, price)
        return (size / np.bincount(period)[period]) @ np.log1p(np.bincount(period, appeal))[period] - special.xlogy(
            units, appeal
        ).sum()

    result = solve("fit-attraction", {"history": history, "attraction": form})
    found = np.array([value for channel in result.channels for value in (channel.attraction.a, channel.attraction.b)])
    assert loss(found) <= optimize.minimize(loss, found, method="Nelder-Mead").fun + 1e-3
    assert [fit.log_likelihood for fit in result.diagnostics.forms if fit.type == form] == [approx(-loss(found))]


def test_standard_errors_match_the_scatter_of_repeated_fits():
    fits = [
        solve(
            "fit-attraction",
            {"history": sorted(sales("logit", 60, seed=s), key=lambda r: r["channel"]), "attraction": "logit"},
        )
        for s in range(25)
    ]
    scatter = np.std([fit.channels[0].attraction.b for fit in fits])
    assert np.mean([fit.diagnostics.standard_errors[0].b for fit in fits]) == approx(scatter, rel=0.3)


@pytest.mark.parametrize("form", CHANNELS)
def test_fitted_channels_paste_unchanged(form):
    fit = as_sent(solve("fit-attraction", {"history": sales(form, periods=100), "attraction": form}))
    channels = [channel | {"unit_cost": 4} for channel in fit["channels"]]
    priced = solve("multichannel", {"market_size": fit["market_size"], "channels": channels})
    assert all(
        sent["min_price"] <= got.price <= sent["max_price"] for sent, got in zip(channels, priced.channels, strict=True)
    )
    # With no conversion, a store beside a channel that never runs out earns at least what two stocked channels do.
    pair = solve("store-online", {"market_size": fit["market_size"], "store": channels[0], "online": channels[1]})
    assert pair.expected_profit >= priced.expected_profit > 0


def curve_sales(form, noise, rows=3000):
    generator = np.random.default_rng(1)
    prices = generator.uniform(5, 15, rows)
    mean = truth.curve(CURVES[form] | {"type": form}, prices)
    draws = {
        "cv": mean * generator.gamma(16, 1 / 16, rows),
        "std": mean + generator.uniform(-2, 2, rows),
        "counts": generator.poisson(mean),
    }
    return [
        {"price": price, "units": units} for price, units in zip(prices.tolist(), draws[noise].tolist(), strict=True)
    ]


@pytest.mark.parametrize("form", CURVES)
@pytest.mark.parametrize(("noise", "size"), [("cv", 0.25), ("std", 4 / 12**0.5), ("counts", None)])
def test_known_curves_are_recovered_and_paste_unchanged(form, noise, size):
    result = solve("fit-curve", {"history": curve_sales(form, noise)})
    mean, errors = result.demand.mean, result.diagnostics.standard_errors
    assert (mean.type, mean.a, mean.b) == (
        form,
        approx(CURVES[form]["a"], abs=4 * errors.a),
        approx(CURVES[form]["b"], abs=4 * errors.b),
    )
    if size:
        assert getattr(result.demand, noise) == approx(size, rel=0.05)
    fit = as_sent(result)
    priced = solve(
        "price-setting", {name: fit[name] for name in ("demand", "min_price", "max_price")} | {"unit_cost": 4}
    )
    assert priced.expected_demand == approx(truth.curve(CURVES[form] | {"type": form}, priced.price), rel=0.05)


def test_a_line_is_recovered_though_sales_have_stopped_at_high_prices():
    result = solve("fit-curve", {"history": [{"price": price, "units": max(50 - 5 * price, 0)} for price in range(15)]})
    assert (result.demand.mean.a, result.demand.mean.b, result.demand.std) == approx((50, 5, 0))
    assert warning_codes(result) == ["exact_fit"]


def test_a_doubtful_slope_is_flagged():
    history = [
        {"price": price, "units": units} for price, units in zip([1, 2, 3] * 2, [20, 9, 12, 10, 22, 15], strict=True)
    ]
    assert warning_codes(solve("fit-curve", {"history": history})) == ["weak_price_effect"]


@pytest.mark.parametrize(
    ("records", "words"),
    [
        ([(4, 9), (4, 7), (4, 8)], "never varies"),
        ([(4, 5), (5, 7), (6, 9)], "do not fall"),
        ([(4, 5), (5, 0), (6, 0)], "fewer than two"),
    ],
)
def test_uninformative_sales_are_refused_by_name(records, words):
    history = [
        {"period": f"late {n}", "channel": "kiosk", "price": p, "units": u, "market_size": 99}
        for n, (p, u) in enumerate(records)
    ]
    message = refusal("fit-attraction", {"history": sales("logit", 20) + history})[2]
    assert (words in message, "'kiosk'" in message) == (True, True)
    assert words in refusal("fit-curve", {"history": history})[2]


@pytest.mark.parametrize(
    ("change", "column", "words"),
    [
        ({"channel": "A"}, "channel", "second record"),
        ({"market_size": 98}, "market_size", "two market sizes"),
        ({"units": 95}, "market_size", "sells more"),
        ({"units": -1}, "units", "negative"),
    ],
)
def test_inconsistent_records_are_refused(change, column, words):
    first = {"period": 1, "channel": "A", "price": 4, "units": 5, "market_size": 99}
    _, field, message = refusal("fit-attraction", {"history": [first, first | {"channel": "B"} | change]})
    assert (field, words in message) == (f"history.1.{column}", True)

"""Random requests for property tests, and changes of unit."""

from itertools import accumulate

from hypothesis import strategies as st

CONTINUOUS = ("normal", "truncated_normal", "uniform", "triangular", "gamma", "lognormal", "exponential")
FAMILIES = (*CONTINUOUS, "poisson", "negative_binomial", "discrete", "empirical", "quantiles")
SCALABLE = (*CONTINUOUS, "discrete", "empirical", "quantiles")


def between(low, high):
    """Numbers on a fine grid: plain floats would mostly probe 1e-300, which has its own tests."""
    return st.integers(0, 1000).map(lambda step: low + (high - low) * step / 1000)


@st.composite
def distributions(draw, families=FAMILIES):
    family, mean, spread = draw(st.sampled_from(families)), draw(between(5, 500)), draw(between(0.05, 0.9))
    match family:
        case "normal":
            fields = {"mean": mean, "std": mean * spread / 3}
        case "truncated_normal":
            fields = {"mean": mean, "std": mean * spread} | draw(
                st.sampled_from([{}, {"low": mean / 2, "high": 2 * mean}])
            )
        case "uniform":
            fields = {"low": mean * (1 - spread), "high": mean * (1 + spread)}
        case "triangular":
            fields = {"low": mean * (1 - spread), "mode": mean * (1 - spread * draw(between(-1, 1))), "high": mean * 2}
        case "gamma" | "lognormal":
            fields = {"mean": mean, "std": mean * spread}
        case "exponential":
            fields = {"mean": mean}
        case "poisson":
            fields = {"mean": mean / 10}
        case "negative_binomial":
            fields = {"mean": mean / 10, "std": (mean / 10) ** 0.5 * (1 + 2 * spread)}
        case "discrete":
            values = draw(st.lists(st.integers(0, 900), min_size=2, max_size=5, unique=True))
            weights = [draw(st.integers(1, 9)) for _ in values]
            fields = {"values": values, "probabilities": [weight / sum(weights) for weight in weights]}
        case "quantiles":
            levels = sorted(draw(st.sets(st.sampled_from([0, 0.05, 0.2, 0.5, 0.5001, 0.7, 0.9, 1]), min_size=2)))
            # Some values repeat, and some are a steep step apart, as in the forecast for a slow seller.
            rises = [draw(st.sampled_from([0, 1, 1, 2, 5])) for _ in levels]
            rises[draw(st.integers(1, len(levels) - 1))] += 1
            fields = {"levels": levels, "values": [mean / 5 * total for total in accumulate(rises)]}
        case _:
            fields = {"samples": draw(st.lists(st.integers(0, 900), min_size=2, max_size=30, unique=True))}
    return {"type": family, **fields}


@st.composite
def attractions(draw, cost):
    form, reach = draw(st.sampled_from(["logit", "linear", "mci"])), cost * draw(between(1.3, 4))
    if form == "logit":
        slope = draw(between(1, 8)) / reach
        return {"type": form, "a": slope * reach + draw(between(-2, 2)), "b": slope}
    if form == "linear":
        top = draw(between(0.5, 20))
        return {"type": form, "a": top, "b": top / reach}
    elasticity = draw(between(1.5, 5))
    return {"type": form, "a": draw(between(0.3, 3)) * reach**elasticity, "b": elasticity}


services = st.fixed_dictionaries(
    {
        "level": between(0.5, 0.99),
        "measure": st.sampled_from(["in_stock", "fill_rate"]),
        "constraint": st.sampled_from(["at_least", "exact"]),
    }
)


@st.composite
def costs(draw):
    cost = draw(between(1, 20))
    penalty = draw(st.just(0) | between(0, 1))
    return {"unit_cost": cost, "salvage_value": cost * draw(between(-0.3, 0.9)), "shortage_penalty": cost * penalty}


units = st.sampled_from([1e-3, 0.37, 1e3, 1e8])
_MONEY = ("price", "cost", "salvage_value", "penalty", "profit")


def in_units(request, money=1.0, quantity=1.0):
    """The same request with every sum of money, and every distribution of demand, multiplied."""
    if isinstance(request, list):
        return [in_units(item, money, quantity) for item in request]
    if not isinstance(request, dict):
        return request
    changed = {}
    for name, value in request.items():
        if name == "attraction":
            changed[name] = curve_in_units(value, money)
        elif name in ("demand", "market_size") and "type" in value:
            changed[name] = {
                key: times(v, quantity) if key not in ("type", "probabilities", "levels") else v
                for key, v in value.items()
            }
        elif name == "demand":
            heights = {"mean": quantity, "std": quantity, "cv": 1}
            changed[name] = {k: curve_in_units(v, money, heights[k]) if k in heights else v for k, v in value.items()}
        elif name in ("capacity", "reference_demand"):
            changed[name] = times(value, quantity)
        else:
            changed[name] = times(value, money) if name.endswith(_MONEY) else in_units(value, money, quantity)
    return changed


def curve_in_units(curve, money, height=1.0):
    if not isinstance(curve, dict):
        return curve * height
    if curve["type"] in ("mci", "power"):
        return curve | {"a": curve["a"] * height * money ** curve["b"]}
    return curve | {"a": curve["a"] * height, "b": curve["b"] / money * (height if curve["type"] == "linear" else 1)}


def times(value, factor):
    return [item * factor for item in value] if isinstance(value, list) else value * factor


@st.composite
def price_demands(draw, cost, families=FAMILIES):
    form, reach = draw(st.sampled_from(["linear", "power", "exponential"])), cost * draw(between(2, 6))
    slope = {"linear": 1000 / reach, "power": draw(between(1.3, 4)), "exponential": 3 / reach}[form]
    mean = {"type": form, "a": 1000 * (cost**slope if form == "power" else 1), "b": slope}
    size = draw(between(0.02, 0.6))
    spreads = [
        {"cv": size},
        {"std": 100 * size},
        {"std": {"type": "linear", "a": 300 * size, "b": 300 * size / reach}},
        {"cv": {"type": "power", "a": size * cost**0.5, "b": 0.5}},
    ]
    return {"mean": mean, **draw(st.sampled_from(spreads)), "noise": draw(distributions(families))}

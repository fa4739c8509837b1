"""Independent truth about a distribution, from scipy.stats and plain sums. Shares no code with the solvers."""

import math
from itertools import pairwise

import numpy as np
from scipy import special, stats


class JoinedQuantiles:
    """The `quantiles` distribution, as the manual words it."""

    def __init__(self, spec):
        self.levels, self.values = list(spec["levels"]), list(spec["values"])
        points = list(zip(self.levels, self.values, strict=True))
        self.scale = self._slope(points[::-1]) if self.levels[-1] < 1 else 0
        if self.levels[0] > 0:
            low = self.values[0] - 2 * self._slope(points)
            self.levels, self.values = [0, *self.levels], [low if self.values[0] < 0 else max(low, 0), *self.values]

    @staticmethod
    def _slope(points):
        place = next(k for k, (_, value) in enumerate(points) if value != points[0][1])
        level, value = points[place] if 0 < points[place][0] < 1 else np.mean(points[place - 1 : place + 1], axis=0)
        return (value - points[0][1]) / (special.logit(level) - special.logit(points[0][0]))

    def ppf(self, level):
        tail = stats.expon.ppf(np.maximum(level - self.levels[-1], 0) / (1 - self.levels[-1] or 1))
        return np.interp(level, self.levels, self.values) + self.scale * tail

    def moments(self):
        """Exact, since a stock may sit right on a repeated value. Simpson's rule has no error on these pieces."""
        ends, mass, beyond = np.array(self.values, float), np.diff(self.levels), 1 - self.levels[-1]
        points = np.array([ends[:-1], (ends[:-1] + ends[1:]) / 2, ends[1:]])
        mean = [1, 4, 1] @ points @ mass / 6 + beyond * (ends[-1] + self.scale)
        outside = beyond * ((ends[-1] + self.scale - mean) ** 2 + self.scale**2)
        return mean, math.sqrt([1, 4, 1] @ (points - mean) ** 2 @ mass / 6 + outside)

    def rvs(self, size, random_state):
        return self.ppf(random_state.random(size))


def frozen(spec):
    mean, std = spec.get("mean"), spec.get("std")
    match spec["type"]:
        case "normal":
            return stats.norm(mean, std)
        case "truncated_normal":
            low, high = spec.get("low", 0), spec.get("high", math.inf)
            return stats.truncnorm((low - mean) / std, (high - mean) / std, mean, std)
        case "uniform":
            return stats.uniform(spec["low"], spec["high"] - spec["low"])
        case "triangular":
            width = spec["high"] - spec["low"]
            return stats.triang((spec["mode"] - spec["low"]) / width, spec["low"], width)
        case "gamma":
            return stats.gamma((mean / std) ** 2, scale=std**2 / mean)
        case "lognormal":
            variance = math.log(1 + (std / mean) ** 2)
            return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
        case "negative_binomial":
            return stats.nbinom(mean**2 / (std**2 - mean), mean / std**2)
        case "exponential":
            return stats.expon(scale=mean)
        case "poisson":
            return stats.poisson(mean)
        case "quantiles":
            return JoinedQuantiles(spec)
    raise ValueError(spec["type"])


class Scenarios:
    """A distribution as weighted points: exact for stepped ones, and a fine grid for the rest."""

    def __init__(self, spec):
        self.stepped = spec["type"] in ("discrete", "empirical", "poisson", "negative_binomial")
        if spec["type"] == "discrete":
            values, weights = np.array(spec["values"], float), np.array(spec["probabilities"], float)
        elif spec["type"] == "empirical":
            values, weights = np.array(spec["samples"], float), np.ones(len(spec["samples"]))
        elif self.stepped:
            values = np.arange(frozen(spec).isf(1e-15) + 1)
            weights = frozen(spec).pmf(values)
        else:
            # The levels are dense in the middle and still reach far into both tails.
            edges = 1 / (1 + np.exp(-np.sinh(np.linspace(-3.85, 3.85, 12_001))))
            for start, stop in pairwise([0, *spec["levels"], 1] if spec["type"] == "quantiles" else []):
                near_ends = start + (stop - start) * np.sin(np.linspace(0, np.pi / 2, 2001)) ** 2
                edges = np.union1d(edges, near_ends.clip(edges[0], edges[-1]))
            values, weights = frozen(spec).ppf((edges[1:] + edges[:-1]) / 2), np.diff(edges)
        self._take(values, weights / weights.sum())
        if spec["type"] == "quantiles":
            self.mean, self.std = frozen(spec).moments()

    def _take(self, values, weights):
        order = np.argsort(values)
        values, weights = values[order], weights[order]
        self.values, self.weights, self.cumulative = values, weights, weights.cumsum()
        self.mean = values @ weights
        self.std = math.sqrt((values - self.mean) ** 2 @ weights)
        self._partial_mean = np.append(0, (values * weights).cumsum())

    def mapped(self, function):
        """The distribution of a function of this one."""
        other = object.__new__(Scenarios)
        other.stepped = self.stepped
        other._take(function(self.values), self.weights)
        return other

    def standardised(self):
        return self.mapped(lambda values: (values - self.mean) / self.std)

    def sales(self, stock):
        below = self.values.searchsorted(stock)
        return self._partial_mean[below] + stock * (1 - np.append(0, self.cumulative)[below])

    def quantile(self, level):
        if not self.stepped:
            return np.interp(level, self.cumulative - self.weights / 2, self.values)
        return self.values[np.minimum(self.cumulative.searchsorted(level - 1e-11), len(self.values) - 1)]

    def stock_for_sales(self, sales):
        return np.minimum(sales, self.values[0]) + np.interp(
            sales, self.sales(self.values), self.values - self.values[0]
        )

    def target_stock(self, service):
        if service.get("measure") == "fill_rate":
            return max(self.stock_for_sales(service["level"] * self.mean), 0)
        return max(self.quantile(service["level"]), 0)

    def profit(self, stock, price, cost, salvage=0.0, penalty=0.0):
        sold = self.sales(stock)
        return price * sold + salvage * (stock - sold) - cost * stock - penalty * (self.mean - sold)

    def best_stock(self, price, cost, salvage=0.0, penalty=0.0):
        margin = np.maximum(price + penalty - cost, 0)
        return np.where(margin > 0, np.maximum(self.quantile(margin / (margin + cost - salvage)), 0), 0.0)


def draw(spec, size=200_000, seed=0):
    generator = np.random.default_rng(seed)
    if spec["type"] == "discrete":
        return generator.choice(np.array(spec["values"], float), size, p=spec["probabilities"])
    if spec["type"] == "empirical":
        return generator.choice(np.array(spec["samples"], float), size)
    return frozen(spec).rvs(size, random_state=generator).astype(float)


def assert_simulated(reported, outcomes):
    """Five standard errors, plus the weight of an event too rare to have been drawn."""
    outcomes = np.asarray(outcomes, float)
    allowed = 5 * outcomes.std() / math.sqrt(outcomes.size) + 20 * max(np.abs(outcomes).max(), 1) / outcomes.size
    assert abs(reported - outcomes.mean()) <= allowed, (reported, outcomes.mean(), allowed)


def assert_stock_simulated(figures, demand):
    stock = figures.order_quantity
    assert_simulated(figures.expected_demand, demand)
    assert_simulated(figures.expected_sales, np.minimum(demand, stock))
    assert_simulated(figures.expected_leftover, np.maximum(stock - demand, 0))
    assert_simulated(figures.expected_shortage, np.maximum(demand - stock, 0))
    assert_simulated(figures.in_stock_probability, demand <= stock * (1 + 1e-12))
    assert_simulated(figures.fill_rate * figures.expected_demand, np.minimum(demand, stock))


def cash_flow(demand, stock, price, cost, salvage=0.0, penalty=0.0):
    sold = np.minimum(demand, stock)
    return price * sold + salvage * (stock - sold) - cost * stock - penalty * (demand - sold)


def appeal(attraction, price):
    a, b = attraction["a"], attraction["b"]
    if attraction["type"] == "logit":
        return np.exp(a - b * price)
    return np.maximum(a - b * price, 0) if attraction["type"] == "linear" else a * np.asarray(price, float) ** -b


def curve(spec, price):
    if not isinstance(spec, dict):
        return spec + 0 * price
    if spec["type"] == "exponential":
        return spec["a"] * np.exp(-spec["b"] * price)
    return appeal(spec, price)


def moments(demand, price):
    mean = curve(demand["mean"], price)
    return mean, curve(demand["std"], price) if "std" in demand else curve(demand["cv"], price) * mean


def draw_demand(demand, price, size=50_000):
    noise, (mean, std) = Scenarios(demand["noise"]), moments(demand, price)
    return mean + std * (draw(demand["noise"], size) - noise.mean) / noise.std


def tail_mean(outcomes, tail):
    """The mean of the lowest share of some `Scenarios`."""
    return np.diff(np.minimum(outcomes.cumulative, tail), prepend=0) @ outcomes.values / tail


def order_up_to(spec, level, lead_time, review_period, shops=3000):
    """Runs shops that top up to `level` and whose customers wait. What each served at once, and was asked for."""
    periods = lead_time + review_period * (60 // review_period)
    demands = draw(spec, periods * shops).reshape(periods, shops)
    arrivals = np.zeros((periods + lead_time, shops))
    net, served = np.full(shops, float(level)), np.zeros(shops)
    for period, demand in enumerate(demands):
        if period % review_period == 0:
            arrivals[period + lead_time] = level - net - arrivals[period:].sum(0)
        net += arrivals[period]
        if period >= lead_time:
            served += np.maximum(net, 0) - np.maximum(net - demand, 0)
        net -= demand
    return served, demands[lead_time:].sum(0)

"""Simulated shops whose true demand is known, to judge a price list by what it really earns.

They have what misleads a plain regression: cuts come with displays, list prices go up for the high season, tastes
drift, shelves are filled for an ordinary period and empty in a good one, and some prices never move.
"""

from dataclasses import dataclass
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.signal import lfilter

from solvers.numeric.elementwise import Array

MAX_CHANGE = 0.12


@dataclass(frozen=True)
class Shape:
    demand: Literal["nested", "logit", "linear"] = "nested"
    """Constant elasticities with a nest of rivals, a logit with a no-purchase option, or straight lines."""
    diversion: float = 0.45
    """About the part of a set's lost sales that stays in it."""
    stores: int = 5
    categories: int = 8
    brands: int = 4
    periods: int = 104
    days: int = 7
    """In a period."""
    volume: float = 40
    has_zero_rows: bool = True
    are_channels: bool = False
    """The stores are one shop's channels. A product's channels then share customers, and brands do not."""
    miss: float | None = None
    """Costs are such that today's prices miss the best by about this fraction. Or else unrelated to demand."""


class Verdict(NamedTuple):
    earned: float
    best: float
    promised: float
    holds_gain: bool
    held_elasticities: float
    profit: float
    """At today's prices."""


class Shop:
    """Arrays are sets by their members, and then by periods."""

    def __init__(self, shape: Shape, seed: int) -> None:
        self.shape, self._random = shape, np.random.default_rng([seed, 77])
        self._keys = [(s, c, b) for s, c, b in np.ndindex(shape.stores, shape.categories, shape.brands)]
        if shape.are_channels:
            self._keys.sort(key=lambda key: key[1:])
        self._size = (-1, shape.stores if shape.are_channels else shape.brands)
        self._usual = self._by("product", "lognormal", 1.6, 0.5)
        self._slope = self._by("category", "uniform", 1.8, 3.8) + self._by("product", "normal", 0, 0.4)
        self._slope = (self._slope + self._by("item", "normal", 0, 0.15)).clip(1.1)
        self.cost = np.round(self._usual * self._by("product", "uniform", 0.35, 0.7), 2)
        self._base = shape.volume * self._by("product", "lognormal", -0.3, 0.7) * self._by("store", "lognormal", 0, 0.4)
        time = np.arange(shape.periods + 1) * shape.days / 365.25
        wave = np.cos(2 * np.pi * (time - self._by("category", "uniform", 0, 1)[..., None]))
        level = np.exp(0.25 * wave + self._wandering("category", 0.3, 0.06) + self._wandering("product", 0.95, 0.08))
        if shape.days == 1:
            level *= np.resize([0.8, 0.8, 0.9, 1.0, 1.3, 1.5, 0.7], len(time))
        self._level = level[..., -1]
        self._price, self._display, self.current = self._prices(wave[..., :-1])
        lift = np.exp(self._display * self._by("category", "uniform", 0.2, 0.7)[..., None])
        mean = self._mean(self._price, lift) * level[..., :-1]
        demand = self._random.poisson(mean * self._random.lognormal(-0.02, 0.2, mean.shape))
        shelf = np.ceil(2.2 * self._base[..., None] * level[..., :-1] * lift + 3)
        self._units, self._in_stock = np.minimum(demand, shelf), demand < shelf
        if shape.miss is not None:
            self.cost = self._costs_that_justify(self.current * self._by("product", "lognormal", 0, shape.miss))

    def _costs_that_justify(self, prices: Array) -> Array:
        """Solves each set's first-order conditions for its margins."""
        demand = self.demand(prices[..., None])
        slopes = (self.demand(prices[..., None] + 1e-6 * np.eye(prices.shape[1])) - demand) / 1e-6
        return np.asarray(np.maximum(prices + np.linalg.solve(slopes.mT, demand)[..., 0], 0.02 * prices))

    def _by(self, unit: str, law: str, first: float, second: float, *more: int) -> Array:
        """A random value for each store, category, product or item, laid out by item."""
        store, category, brand = np.array(self._keys).T
        product = category * self.shape.brands + brand
        place = {"store": store, "category": category, "product": product, "item": np.arange(len(store))}[unit]
        drawn = getattr(self._random, law)(first, second, (place.max() + 1, *more))
        return np.asarray(drawn[place].reshape(*self._size, *more))

    def _wandering(self, unit: str, weekly_memory: float, deviation: float) -> Array:
        memory = weekly_memory ** (self.shape.days / 7)
        steps = self._by(unit, "normal", 0, deviation * (1 - memory**2) ** 0.5, self.shape.periods + 1)
        return np.asarray(lfilter([1], [1, -memory], steps))

    def _prices(self, wave: Array) -> tuple[Array, Array, Array]:
        """They are set by the week."""
        week = np.arange(self.shape.periods) * self.shape.days // 7
        weeks = int(week[-1]) + 1

        def happens(unit: str, chance: float) -> np.ndarray:
            return self._by(unit, "uniform", 0, 1, weeks) < chance

        moves = happens("product", 0.05) * self._by("product", "normal", 0, 0.05, weeks)
        moves += happens("item", 0.02) * self._by("item", "normal", 0, 0.03, weeks)
        is_live = self._by("product", "uniform", 0, 1)[..., None] < (0.88 if len(self._keys) > 8 else 1)
        is_cut = happens("product", 0.14) & happens("item", 0.85) & is_live
        regular = self._usual[..., None] * np.exp(is_live * (moves.cumsum(axis=2)[..., week] + 0.04 * (wave > 0.5)))
        price = regular * (1 - is_cut * self._by("product", "uniform", 0.08, 0.3, weeks))[..., week]
        display = (is_cut & happens("product", 0.5)) | happens("item", 0.02)
        return np.round(price, 2), 1.0 * display[..., week], np.round(regular[..., -1], 2)

    def _mean(self, price: Array, lift: Array | float = 1.0) -> Array:
        base, slope, diversion = self._base[..., None], self._slope[..., None], self.shape.diversion
        ratio, share = price / self._usual[..., None], base / base.sum(axis=1, keepdims=True)
        if self.shape.demand == "linear":
            own = lift * (1 - slope * (ratio - 1)) - 1
            return np.asarray(base * (1 + own - diversion * (share * own).sum(axis=1, keepdims=True)).clip(0.02))
        pull = lift * (ratio**-slope if self.shape.demand == "nested" else np.exp(slope * (1 - ratio)))
        total = (share * pull).sum(axis=1, keepdims=True)
        crowd = total**diversion if self.shape.demand == "nested" else 1 - diversion + diversion * total
        return np.asarray(base * pull / crowd)

    def demand(self, prices: Array) -> Array:
        """In the period after the history. `prices` has a last axis of cases."""
        return self._mean(prices) * self._level[..., None]

    def _profit(self, prices: Array) -> Array:
        return np.asarray(((prices - self.cost[..., None]) * self.demand(prices)).sum(axis=1))

    def best_gain(self) -> float:
        grid, prices = np.linspace(1 - MAX_CHANGE, 1 + MAX_CHANGE, 97), self.current.copy()
        for member in list(range(prices.shape[1])) * 6:
            cases = np.repeat(prices[..., None], len(grid), axis=2)
            cases[:, member] = self.current[:, member, None] * grid
            prices[:, member] = self.current[:, member] * grid[self._profit(cases).argmax(axis=1)]
        return self.gain(prices)

    def gain(self, prices: Array) -> float:
        return float((self._profit(prices[..., None]) - self._profit(self.current[..., None])).sum())

    def elasticities(self) -> Array:
        raised = self.current[..., None] * (1 + 1e-6 * np.eye(self.current.shape[1]))
        return np.asarray(np.log(self.demand(raised) / self.demand(self.current[..., None])).diagonal(0, 1, 2) / 1e-6)

    def _names(self) -> dict[str, list[str]]:
        return {
            "store": [f"store {s}" for s, _, _ in self._keys],
            "product": [f"product {c}.{b}" for _, c, b in self._keys],
        }

    def request(self) -> dict[str, Any]:
        shape, names = self.shape, self._names()
        step = np.timedelta64(shape.days, "D")
        dates = (np.datetime64("2024-01-01") + np.arange(shape.periods) * step).astype(str).tolist()
        matrices = {"price": self._price, "units": self._units, "in_stock": self._in_stock, "display": self._display}
        history = {name: [value for value in values for _ in dates] for name, values in names.items()}
        history |= {"date": dates * len(self._keys)} | {name: m.ravel().tolist() for name, m in matrices.items()}
        if not shape.has_zero_rows:
            history = {name: list(compress(values, history["units"])) for name, values in history.items()}
        facts = {"unit_cost": self.cost.ravel().tolist(), "current_price": self.current.ravel().tolist()}
        return {
            "history": history,
            "features": ["display"],
            "items": names | facts | {"category": [f"category {c}" for _, c, _ in self._keys]},
            "categories": ["category"],
            "substitutes": ["product"] if shape.are_channels else ["store", "category"],
            "max_change": MAX_CHANGE,
        }

    def column(self, result: Any, field: str) -> Array:
        rows = {(row.item["store"], row.item["product"]): getattr(row, field) for row in result.prices}
        return np.array([rows[key] for key in zip(*self._names().values(), strict=True)]).reshape(self._size)

    def judge(self, result: Any) -> Verdict:
        earned, interval = self.gain(self.column(result, "price")), result.gain_interval
        misses = np.abs(self.column(result, "elasticity") - self.elasticities()) / self.column(result, "elasticity_std")
        holds = interval.low <= earned <= interval.high
        return Verdict(
            earned,
            self.best_gain(),
            result.expected_gain,
            holds,
            float(np.mean(misses <= 1.645)),
            float(self._profit(self.current[..., None]).sum()),
        )

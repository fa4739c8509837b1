"""Order lists with shelf lives and late deliveries: their cost in simulated shops, and the time that those terms add.

The baseline orders up to the mean demand of the lead time and review period, plus z standard deviations. It is told the
true seasons, sees demand even at an empty shelf, and has its z tuned on other draws for each kind of item.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks.measure import Figure, Files, show, side_by_side, solve
from solvers.numeric.elementwise import Array, Index

_SCORES = np.arange(-0.5, 3, 0.15)
NOISE_SHAPE, TUNING_DRAWS = 10, 3


class Terms(NamedTuple):
    days: int
    past: int
    played: int
    settling: int
    review: int
    size: Array
    lead: Index
    lateness: float
    """The standard deviation of a lead time, as a share of its mean."""
    life: Index | None
    overage: float
    underage: Array
    waste: Array
    kinds: Index


def grocer(items: int = 160) -> Terms:
    """Orders daily for the next day. Two customers in five take the freshest."""
    random = np.random.default_rng(0)
    size, life, cost = (
        random.lognormal(1.3, 0.9, items),
        random.choice([2, 3, 4, 7], items),
        random.uniform(1, 3, items),
    )
    kinds = 3 * life + np.digitize(size, [2, 6])
    return Terms(1, 182, 49, 7, 1, size, np.ones(items, int), 0, life, 0.01, 0.8 * cost, cost, kinds)


def importer(items: int = 300) -> Terms:
    random = np.random.default_rng(0)
    size, lead = random.lognormal(2.3, 0.9, items), random.choice([4, 6, 10], items)
    return Terms(7, 104, 60, 12, 4, size, lead, 0.25, None, 1, np.full(items, 60.0), 0 * size, lead)


class Shop:
    """The columns of `lots` are last periods of sale, and those of `due` the periods promised for deliveries."""

    def __init__(self, terms: Terms, seed: int) -> None:
        self.terms, random, periods = terms, np.random.default_rng(seed), np.arange(terms.past + terms.played + 30)
        weekdays = np.array([0.8, 0.8, 0.9, 1, 1.3, 1.5, 0.7])[periods % 7]
        self.season = weekdays if terms.days == 1 else 1 + 0.25 * np.sin(2 * np.pi * periods / 52.18)
        drift = random.normal(0, 0.007 * terms.days**0.5, (len(terms.size), len(periods))).cumsum(1)
        mean = terms.size[:, None] * self.season * np.exp(drift - drift[:, [terms.past]])
        self.demand = random.poisson(mean * random.gamma(NOISE_SHAPE, 1 / NOISE_SHAPE, mean.shape))
        self.newest = random.binomial(self.demand, 0.4)
        self.delay = random.gamma(terms.lateness**-2, terms.lateness**2, mean.shape) if terms.lateness else 1 + 0 * mean
        self.level = terms.size[:, None].repeat(len(periods), 1)
        for now in periods[1:]:
            error = self.demand[:, now - 1] / self.season[now - 1] - self.level[:, now - 1]
            self.level[:, now] = self.level[:, now - 1] + 0.02 * terms.days**0.5 * error
        self.dates = (np.datetime64("2023-01-02") + terms.days * periods * np.timedelta64(1, "D")).astype(str)
        self._open()

    def _open(self) -> None:
        self.sales, self.in_stock = self.demand + 0.0, np.ones(self.demand.shape, bool)
        self.lots, self.due = np.zeros((2, *self.demand.shape))

    def play(self, order: Callable[[int], Array]) -> tuple[Array, float]:
        """Each item's cost, and the share of demand that was served."""
        self._open()
        terms, items, comes = self.terms, np.arange(len(self.demand)), np.zeros(self.demand.shape)
        cost, lost, wanted = np.zeros(len(items)), 0.0, 0.0
        first = np.round(terms.size * (terms.lead + 2 * (terms.life is None)))
        self.lots[items, -1 if terms.life is None else terms.past + terms.life - 1] = first
        for now in range(terms.past, terms.past + terms.played):
            arrived = self.due * (comes == now)
            self.lots[items, -1 if terms.life is None else now + terms.life - 1] += arrived.sum(1)
            self.due -= arrived
            if (now - terms.past) % terms.review == 0:
                self.due[items, now + terms.lead] = order(now)
                comes[items, now + terms.lead] = now + np.maximum(np.rint(terms.lead * self.delay[:, now]), 1)
            stock, demand = self.lots.sum(1), self.demand[:, now]
            self.sales[:, now], self.in_stock[:, now] = np.minimum(stock, demand), stock > demand
            for line, taken in ((self.lots[:, ::-1], self.newest[:, now]), (self.lots, demand - self.newest[:, now])):
                line -= np.diff(np.minimum(line.cumsum(1), taken[:, None]), prepend=0)
            waste, self.lots[:, now] = self.lots[:, now].copy(), 0
            if now >= terms.past + terms.settling:
                missed = demand - self.sales[:, now]
                cost += terms.overage * self.lots.sum(1) + terms.underage * missed + terms.waste * waste
                lost, wanted = lost + missed.sum(), wanted + demand.sum()
        return cost, 1 - lost / wanted

    def textbook(self, score: Array | float, now: int) -> Array:
        terms, level = self.terms, self.level[:, now]
        span = terms.lead + terms.review
        mean = level * self.season[now:].cumsum()[span - 1]
        variance = mean + mean**2 / (NOISE_SHAPE * span) + (level * terms.lead * terms.lateness) ** 2
        return np.asarray(np.rint(mean + score * np.sqrt(variance) - self.lots.sum(1) - self.due.sum(1)).clip(0))

    def request(self, now: int, **aim: Any) -> dict[str, Any]:
        terms, names = self.terms, np.array([f"{item:04}" for item in range(len(self.demand))])
        history = {"item": names.repeat(now), "date": np.tile(self.dates[:now], len(names))}
        history |= {"units": self.sales[:, :now].ravel(), "in_stock": self.in_stock[:, :now].ravel()}
        items: dict[str, Any] = {"item": names, "lead_time": terms.lead}
        items |= {} if aim else {"overage_cost": terms.overage + 0 * terms.size, "underage_cost": terms.underage}
        if terms.life is None:
            items |= {"on_hand": self.lots.sum(1), "lead_time_std": terms.lead * terms.lateness}
        else:
            items |= {"shelf_life": terms.life, "waste_cost": terms.waste, "newest_first": 0.4 + 0 * terms.size}
        dated, heading = (self.due, "due") if terms.life is None else (self.lots, "expires")
        owners, periods = np.nonzero(dated)
        supply = {"item": names[owners], "quantity": dated[owners, periods], heading: self.dates[periods]}
        tables = {"history": history, "items": items, "supply": supply}
        sent = {
            field: {name: np.asarray(cells).tolist() for name, cells in each.items()} for field, each in tables.items()
        }
        return sent | {"review_period": terms.review, **aim}

    def ordered(self, now: int, **aim: Any) -> Array:
        return np.array([order.order_quantity for order in solve("replenishment", self.request(now, **aim)).orders])


def run(files: Files) -> Iterator[Figure]:
    shops = partial(costs, "shelf life", grocer(), 0.97), partial(costs, "late deliveries", importer(), 1.01)
    yield from side_by_side(*shops, fill_rate)
    yield from speed()


def costs(name: str, terms: Terms, target: float) -> Iterator[Figure]:
    shop, *others = (Shop(terms, seed) for seed in range(1 + TUNING_DRAWS))
    tried = [sum(other.play(partial(other.textbook, score))[0] for other in others) for score in _SCORES]
    best = _SCORES[np.argmin([np.bincount(terms.kinds, each) for each in tried], axis=0)[terms.kinds]]
    ours, theirs = (shop.play(order)[0].sum() for order in (shop.ordered, partial(shop.textbook, best)))
    yield Figure(f"{name}: cost over the tuned textbook rule's", ours / theirs, None, target)


def fill_rate() -> Iterator[Figure]:
    shop = Shop(importer(), 0)
    served = shop.play(partial(shop.ordered, service={"level": 0.98, "measure": "fill_rate"}))[1]
    yield Figure("late deliveries: the share of demand served, for a target of 0.98", served, 0.975, 0.99)


def speed() -> Iterator[Figure]:
    for name, terms in (("shelf life", grocer(1000)), ("late deliveries", importer(1000))):
        shop = Shop(terms._replace(played=terms.settling + 1), 0)
        shop.play(partial(shop.textbook, 1.0))
        request = shop.request(terms.past + terms.settling + 1)
        # A list with a service target and no costs is the quickest that there is.
        usual = {"items": {field: request["items"][field] for field in ("item", "lead_time")}, "supply": None}
        plain, dated = (min(seconds(each) for _ in range(2)) for each in (request | usual, request))
        yield Figure(
            f"1,000 items: time with {name} over that without", dated / plain, None, 2, f"{show(dated)}, {show(plain)}"
        )


def seconds(request: dict[str, Any]) -> float:
    began = time.process_time()
    solve("replenishment", request)
    return time.process_time() - began

"""Seeded catalogues that mix the kinds of item on which a demand model can run away."""

import os
from typing import NamedTuple

import numpy as np

from tests.support.demand import dates, name, table

KINDS = ("steady", "lumpy", "one-off", "launched", "dying", "seasonal", "by weight", "with gaps", "bulk", "growing")
YEAR = {"day": 365.25, "week": 52.18, "month": 12}
IS_LONG = os.environ.get("HYPOTHESIS_PROFILE") == "long"
_COUNTS = (1, 2, 5, 20, 60, *((200, 1000, 5000) if IS_LONG else ()))
_MOST_CELLS = 600_000 if IS_LONG else 6_000


class Catalogue(NamedTuple):
    period: str
    units: np.ndarray
    """Items × periods, and NaN where there is no row."""
    price: np.ndarray
    cost: np.ndarray
    promoted: np.ndarray

    def request(self, *, with_prices):
        columns = {"price": self.price, "promoted": self.promoted} if with_prices else {}
        history = table(self.period, units=self.units, **columns)
        fields = {"history": history, "period": self.period, "start": dates(self.units.shape[1] + 1, self.period)[-1]}
        if with_prices:
            items = {"item": [name(item) for item in range(len(self.cost))], "unit_cost": self.cost.tolist()}
            fields |= {"items": items, "features": ["promoted"]}
        return fields

    def most_sold(self, periods=1):
        """By each item's name, in any run of so many periods."""
        running = np.pad(np.nan_to_num(self.units), ((0, 0), (periods, 0))).cumsum(1)
        most = (running[:, periods:] - running[:, :-periods]).max(1) * max(periods / self.units.shape[1], 1)
        return {name(item): best for item, best in enumerate(most)}


def odd_catalogue(seed):
    random = np.random.default_rng(seed)
    period, count = str(random.choice(list(YEAR))), int(random.choice(_COUNTS))
    periods = max(min(round(YEAR[period] * random.choice([0.2, 0.7, 1.2, 2.3, 4])), _MOST_CELLS // count), 10)
    kinds = random.choice(KINDS, (count, 1), p=random.dirichlet(np.full(len(KINDS), 0.3)))
    shape, time = (count, periods), np.arange(periods)

    def each(low, high):
        return random.uniform(low, high, (count, 1))

    promoted = random.random(shape) < random.choice([0, 0.03, 0.2])
    drift = np.cumsum(random.normal(0, 0.06, shape) * (random.random(shape) < random.choice([0, 0.05, 1])), axis=1)
    ratio = np.exp(drift.clip(-0.7, 0.7)) * (1 - promoted * each(0.05, 0.4))
    level = random.lognormal(random.choice([-3, 0, 3]), 1.5, (count, 1)) * ratio ** -each(0, 3.5)
    level = level * np.exp(random.choice([0, 0.6]) * np.cos(2 * np.pi * time / YEAR[period]))
    turn, age = each(0, periods), time / periods
    courses = {
        "launched": time >= turn,
        "dying": np.exp(-np.maximum(time - turn, 0) * each(0.02, 2)),
        "seasonal": 6.0 * ((time / YEAR[period] + each(0, 1)) % 1 < each(0.05, 0.4)),
        "growing": np.exp(each(1, 4) * (age - 1)),
    }
    mean = level * np.select([kinds == kind for kind in courses], list(courses.values()), 1.0)
    units = random.poisson(mean * random.gamma(5, 0.2, shape)).astype(float)
    is_rare = random.random(shape) < each(0.005, 0.1)
    sales = {
        "lumpy": is_rare * random.geometric(1 / each(1, 30), shape),
        "one-off": time == turn.astype(int),
        "by weight": (units * random.uniform(0.1, 0.6, shape)).round(3),
        "bulk": units + is_rare * random.lognormal(4, 1.5, shape).round(),
    }
    units = np.select([kinds == kind for kind in sales], list(sales.values()), units).astype(float)
    units[(kinds == "with gaps") & (np.sin(time / each(2, 40) + turn) > 0.3)] = np.nan
    if period == "day" and random.random() < 0.5:
        units[:, 6::7] = np.nan
    if random.random() < 0.7:
        units[units == 0] = np.nan
    units[0, [0, -2]] = np.fmax(units[0, [0, -2]], 1)
    usual = random.lognormal(2, 1, (count, 1)) + 0.5
    return Catalogue(period, units, (usual * ratio).round(2), (usual * each(0.2, 0.9)).round(2)[:, 0], promoted)

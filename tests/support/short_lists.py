"""Random short lists for `allocation`, and the most that any combination of their orders earns."""

from functools import reduce

import numpy as np
from scipy import stats


def chances(demand, periods):
    """Of 0, 1, 2 and so on, over whole periods."""
    if demand["type"] == "poisson":
        mean = demand["mean"] * periods
        return stats.poisson.pmf(np.arange(int(mean + 9 * mean**0.5 + 12)), mean)
    return reduce(np.convolve, [np.bincount(demand["samples"]) / len(demand["samples"])] * periods, np.ones(1))


def shortage(demand, periods, stock):
    if demand["type"] == "normal":
        mean, std = demand["mean"] * periods, demand["std"] * periods**0.5
        score = (stock - mean) / (std or 1)
        return std * (stats.norm.pdf(score) - score * stats.norm.sf(score))
    at_least = chances(demand, periods)[::-1].cumsum()
    beyond = np.append(at_least[:-1].cumsum()[::-1], 0)
    return np.interp(stock, np.arange(len(beyond)), beyond)


def mean_of(item):
    return item["demand"].get("mean") or float(np.mean(item["demand"]["samples"]))


def outcomes(item, orders):
    """The profit, and the demand of one review period that is not served."""
    lead, stock = item.get("lead_time", 0), orders + item.get("on_hand", 0)
    short = shortage(item["demand"], lead + 1, stock)
    profit = item["price"] * ((lead + 1) * mean_of(item) - short) - item["unit_cost"] * orders
    return profit, short - shortage(item["demand"], lead, stock)


def best_profit(request, points=150):
    """−inf if no combination keeps the limits. An item with no pack size gets a grid of orders."""
    items, options = request["items"], []
    for item in items:
        lead, demand = item.get("lead_time", 0) + 1, item["demand"]
        top = lead * demand["mean"] + 5 * demand["std"] * lead**0.5 if "std" in demand else len(chances(demand, lead))
        pack = item.get("pack_size") or top / points
        options.append(pack * np.arange(top // pack + 2))
    profits, unmet = zip(*map(outcomes, items, options), strict=True)
    fits = np.array(True)
    for name, amount in request["limits"].items():
        used = [
            orders * (item["unit_cost"] if name == "budget" else 1) for orders, item in zip(options, items, strict=True)
        ]
        fits = fits & (reduce(np.add.outer, used) <= amount)
    if floor := request.get("fill_rate"):
        fits = fits & (reduce(np.add.outer, unmet) <= (1 - floor - 1e-11) * sum(map(mean_of, items)))
    return np.where(fits, reduce(np.add.outer, profits), -np.inf).max()


def _item(random, mean, pack, markup):
    cost = round(random.uniform(0.5, 9), 2)
    demand = {"type": "poisson", "mean": round(mean, 1)}
    if random.random() < 0.3:
        demand = {"type": "empirical", "samples": random.integers(1, 2 * mean + 2, 4).tolist()}
    return {"demand": demand, "price": round(cost * markup, 2), "unit_cost": cost, "pack_size": pack}


def _limited(random, items, low, high):
    demands = np.array([mean_of(item) * (item.get("lead_time", 0) + 1) for item in items])
    wanted = {"budget": demands @ [item["unit_cost"] for item in items], "units": demands.sum()}
    names = [["budget"], ["units"], ["budget", "units"]][random.integers(3)]
    return {"items": items, "limits": {name: round(wanted[name] * random.uniform(low, high)) + 0.005 for name in names}}


def with_large_packs(seed):
    """One or two items whose packs are worth hundreds of another's, and now and then a floor."""
    random = np.random.default_rng(seed)
    items = [_item(random, random.uniform(300, 3000), int(random.choice([1, 1, 2, 5])), random.uniform(1.02, 2))]
    for _ in range(random.integers(1, 4)):
        mean = random.uniform(500, 5000)
        items.append(_item(random, mean, round(mean / random.uniform(1, 6)), random.uniform(1.1, 3)))
    if random.random() < 0.3:
        return _limited(random, items, 0.7, 1.3) | {"fill_rate": round(random.uniform(0.6, 0.95), 2)}
    return _limited(random, items, 0.1, 1)


def with_lead_times(seed):
    """A floor on the fill rate, in packs or not, and in half of them limits too."""
    random, items = np.random.default_rng(seed), []
    for _ in range(random.integers(1, 4)):
        item = _item(random, random.uniform(1, 14), [None, 1, 1, 4][random.integers(4)], random.uniform(0.7, 2))
        if random.random() < 0.3:
            item["demand"] = {"type": "normal", "mean": mean_of(item), "std": mean_of(item) * random.uniform(0.05, 0.2)}
        items.append(
            item | {"lead_time": int(random.choice([0, 1, 2, 4, 9])), "on_hand": int(random.choice([0, 0, 3]))}
        )
    request = _limited(random, items, 0.8, 1.4) if random.random() < 0.5 else {"items": items, "limits": {}}
    return request | {"fill_rate": round(random.uniform(0.3, 0.99), 2)}

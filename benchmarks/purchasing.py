"""Purchase orders: their cost in simulated shops with suppliers or a warehouse, and the time that they add.

The baselines order up to the mean demand of a span, plus z standard deviations. They are told the true seasons, see
demand even at an empty shelf, and have their settings tuned on other draws of the same shop.
"""

import cProfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from benchmarks.measure import Figure, Files, show, side_by_side, solve
from benchmarks.supply_terms import NOISE_SHAPE, TUNING_DRAWS, Shop, importer, seconds
from solvers.numeric.elementwise import Array, Index

_PAST, _LINES, _STORES, _FORESEEN = 104, 10, 8, 26
# Of an item's cost: holding it for a week, and losing its sale.
_HOLDING, _MARGIN = 0.01, 0.6
_STOCK_FIGURES = ("expected_of", "order_up_to", "_levels", "next_orders", "order_rows", "purchase_orders")


class Market:
    """Weekly demand for items of these sizes, and the sales that a shelf has made of it."""

    def __init__(self, size: Array, played: int, seed: int) -> None:
        self.shop = Shop(importer(len(size))._replace(size=size, past=_PAST, played=played), seed)
        self.weeks = range(_PAST, _PAST + played)

    def level(self, now: int, span: Index | int, score: Array | float, groups: Index | None = None) -> Array:
        mean = self.shop.level[:, now] * self.shop.season[now:].cumsum()[span - 1]
        moments = mean, mean + mean**2 / (NOISE_SHAPE * span)
        mean, variance = moments if groups is None else (np.bincount(groups, part) for part in moments)
        return np.asarray(mean + score * np.sqrt(variance))

    def sell(self, now: int, stock: Array) -> tuple[Array, Array]:
        """The stock that is left, and the sales that are lost."""
        demand = self.shop.demand[:, now]
        self.shop.sales[:, now], self.shop.in_stock[:, now] = np.minimum(stock, demand), stock > demand
        return np.maximum(stock - demand, 0), np.maximum(demand - stock, 0)

    def history(self, now: int, **keys: Any) -> dict[str, Any]:
        columns = {name: np.repeat(labels, now) for name, labels in keys.items()}
        columns |= {"units": self.shop.sales[:, :now].ravel(), "in_stock": self.shop.in_stock[:, :now].ravel()}
        return _lists(date=np.tile(self.shop.dates[:now], len(self.shop.sales)), **columns)


class Importer:
    """May order each week from each supplier, who has a fee, a minimum value and packs."""

    settling = 6

    def __init__(self, seed: int, items: int = 200, lines: int = _LINES) -> None:
        random = np.random.default_rng(0)
        size, self.cost = random.lognormal(1.5, 1, items), random.lognormal(2, 0.6, items).round(2)
        self.supplier, self.pack = np.arange(items) // lines, random.choice([1, 6, 12], items)
        weekly = self.value(size)
        self.fee = (0.005 * weekly * random.uniform(1, 6, len(weekly)) ** 2).round()
        self.least, self.lead = (
            (weekly * random.uniform(0, 5, len(weekly))).round(-1),
            random.integers(1, 4, len(weekly)),
        )
        self.market, self.bought = Market(size, 46, seed), np.zeros((items, _PAST + 50))
        self.stock = np.ceil(self.market.level(_PAST, self.lead[self.supplier] + 2, 0))

    def value(self, units: Array) -> Array:
        return np.asarray(np.bincount(self.supplier, units * self.cost), float)

    def play(self, order: Callable[[int], Array], weeks: int | None = None) -> Array:
        """The cost for each supplier. `bought` has the orders by the week in which they come."""
        lead, cost = self.lead[self.supplier], 0 * self.fee
        self.stock, self.bought = np.ceil(self.market.level(_PAST, lead + 2, 0)), 0 * self.bought
        for now in self.market.weeks[:weeks]:
            self.bought[np.arange(len(lead)), now + lead] = placed = order(now)
            self.stock, lost = self.market.sell(now, self.stock + self.bought[:, now])
            if now >= _PAST + self.settling:
                cost += self.value(_HOLDING * self.stock + _MARGIN * lost) + self.fee * (self.value(placed) > 0)
        return cost

    def textbook(self, score: Array | float, cycle: Index | int, now: int) -> Array:
        """An order under half of the minimum waits, and a larger one is topped up."""
        gap = self.market.level(now, self.lead[self.supplier] + cycle, score) - self.stock - self.bought[:, now:].sum(1)
        orders = np.rint(gap / self.pack).clip(0) * self.pack * ((now - _PAST) % cycle == 0)
        is_placed = (self.value(orders) > 0) & (self.value(orders) >= self.least / 2)
        while (is_short := (is_placed & (self.value(orders) < self.least))[self.supplier]).any():
            gap += self.market.shop.level[:, now] / 4
            orders = np.where(is_short, np.rint(gap / self.pack).clip(0) * self.pack, orders)
        return np.asarray(orders * is_placed[self.supplier])

    def request(self, now: int, *, has_suppliers: bool = True) -> dict[str, Any]:
        names, vendors = (np.char.zfill(np.arange(len(each)).astype(str), 5) for each in (self.cost, self.fee))
        items = _lists(item=names, on_hand=self.stock, on_order=self.bought[:, now : now + 4], unit_cost=self.cost)
        items |= _lists(pack_size=self.pack, overage_cost=_HOLDING * self.cost, underage_cost=_MARGIN * self.cost)
        request = {"history": self.market.history(now, item=names), "items": items}
        items |= _lists(lead_time=self.lead[self.supplier])
        if has_suppliers:
            items |= _lists(supplier=vendors[self.supplier])
            request["suppliers"] = _lists(supplier=vendors, order_cost=self.fee, min_order_value=self.least)
        return request


class Retailer:
    """A warehouse buys four weeks ahead, and sends to its stores in a week. Its space costs half of theirs."""

    settling, products = 8, 40

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(0)
        size = np.outer(random.lognormal(1.5, 0.9, self.products), random.lognormal(0, 0.5, _STORES)).ravel()
        self.market, self.product = Market(size, 36, seed), np.arange(len(size)) // _STORES

    def total(self, units: Array) -> Array:
        return np.asarray(units.reshape(-1, _STORES).sum(1))

    def play(self, order: Callable[[int], tuple[Array, Array]]) -> float:
        self.stock, sent, cost = np.ceil(self.market.level(_PAST, 2, 0)), np.zeros(len(self.product)), 0.0
        self.held, self.due = np.zeros(self.products), np.zeros((self.products, _PAST + 50))
        self.due[:, _PAST : _PAST + 4] = np.outer(self.market.level(_PAST, 1, 0, self.product), [1.5, 1, 1, 1]).round()
        for now in self.market.weeks:
            self.stock, self.held, self.due[:, now] = self.stock + sent, self.held + self.due[:, now], 0
            sent, self.due[:, now + 4] = order(now)
            self.held = self.held - self.total(sent)
            self.stock, lost = self.market.sell(now, self.stock)
            cost += (self.stock.sum() + 19 * lost.sum() + self.held.sum() / 2) * (now >= _PAST + self.settling)
        return cost

    def textbook(self, score: float, upstream: float, now: int) -> tuple[Array, Array]:
        """A short warehouse cuts all stores alike."""
        wanted = np.rint(self.market.level(now, 2, score) - self.stock).clip(0)
        shares = wanted.reshape(-1, _STORES) * np.minimum(self.held / self.total(wanted).clip(1), 1)[:, None]
        position = self.total(self.stock) + self.held + self.due.sum(1)
        bought = np.rint(self.market.level(now, 6, upstream, self.product) - position).clip(0)
        return np.diff(np.rint(shares.cumsum(1) - 1e-9), prepend=0).ravel(), bought

    def ordered(self, now: int) -> tuple[Array, Array]:
        names = np.char.zfill(self.product.astype(str), 2)
        stores = np.resize([f"S{store}" for store in range(_STORES)], len(names))
        shops = _lists(item=names, store=stores, on_hand=self.stock, on_order=0 * self.stock)
        depot = _lists(item=names[::_STORES], store=["DC"] * self.products, on_hand=self.held)
        depot |= _lists(on_order=self.due[:, now : now + 4])
        items = {field: shops[field] + depot[field] for field in shops}
        for field, values in (("lead_time", [1, 4]), ("overage_cost", [1, 0.5])):
            items |= _lists(**{field: np.repeat(values, [len(names), self.products])})
        request: dict[str, Any] = {
            "history": self.market.history(now, item=names, store=stores),
            "columns": {"item": ["item", "store"]},
        }
        request |= {"items": items, "underage_cost": 19, "warehouse": {"column": "store", "name": "DC"}}
        found = _quantities(solve("replenishment", request)).reshape(-1, 1 + _STORES)
        return found[:, 1:].ravel(), found[:, 0]


def run(files: Files) -> Iterator[Figure]:
    yield from side_by_side(suppliers, warehouse)
    yield from speed()
    yield stock_figures()


def suppliers() -> Iterator[Figure]:
    shop, *others = map(Importer, range(1 + TUNING_DRAWS))
    settings = np.array(list(product(np.arange(0.5, 3, 0.25), range(1, 11))))
    tried = [sum(other.play(partial(other.textbook, z, int(cycle))) for other in others) for z, cycle in settings]
    scores, cycles = settings[np.argmin(np.array(tried), axis=0)[shop.supplier]].T
    theirs = shop.play(partial(shop.textbook, scores, cycles.astype(int))).sum()
    first, outlooks = _PAST + shop.settling, []

    def ordered(now: int) -> Array:
        result = solve("replenishment", shop.request(now) | {"outlook": _FORESEEN if now == first else None})
        outlooks.extend([(result.outlook, shop.bought.sum(1))] if result.outlook else [])
        return _quantities(result)

    yield Figure("suppliers: cost over the tuned textbook rule's", shop.play(ordered).sum() / theirs, None, 0.95)
    (outlook, earlier), weeks = outlooks[0], slice(first, first + _FORESEEN)
    low, high, deliveries = (
        np.array([getattr(row, name) for row in outlook.items]) for name in ("low", "high", "deliveries")
    )
    demand, spent = shop.market.shop.demand[:, weeks], shop.value(shop.bought[:, : weeks.stop].sum(1) - earlier)
    foreseen = shop.value(deliveries.sum(1))
    yield Figure(
        "half a year's outlook: demand within its range", ((low <= demand) & (demand <= high)).mean(), 0.77, 0.93
    )
    yield Figure("half a year's outlook: spending foreseen over spent", foreseen.sum() / spent.sum(), 0.9, 1.1)
    yield Figure(
        "half a year's outlook: its error by supplier", np.abs(foreseen - spent).sum() / spent.sum(), None, 0.15
    )


def warehouse() -> Iterator[Figure]:
    shop, *others = map(Retailer, range(1 + TUNING_DRAWS))
    settings = product(np.arange(0.6, 2.5, 0.2), np.arange(0, 4.5, 0.3))
    best = min(settings, key=lambda each: sum(other.play(partial(other.textbook, *each)) for other in others))
    ratio = shop.play(shop.ordered) / shop.play(partial(shop.textbook, *best))
    yield Figure("a warehouse: cost over the tuned textbook rule's", ratio, None, 1.03)


def speed() -> Iterator[Figure]:
    def ratio(name: str, request: dict[str, Any], plain: dict[str, Any], turns: int) -> Figure:
        ours, theirs = np.min([(seconds(request), seconds(plain)) for _ in range(turns)], axis=0)
        return Figure(name, ours / theirs, None, 2, f"{show(ours)}, {show(theirs)}")

    shop = Importer(0, 10_000, 50)
    # With empty shelves every supplier orders, which takes longest.
    shop.stock *= 0
    requests = shop.request(_PAST), shop.request(_PAST, has_suppliers=False)
    yield ratio("10,000 items: time with 200 suppliers over that without", *requests, 1)
    for name, has_suppliers in (("", False), (" and 100 suppliers", True)):
        request = Importer(0, 1000).request(_PAST, has_suppliers=has_suppliers)
        yield ratio(
            f"1,000 items{name}: time with a year's outlook over that without", request | {"outlook": 52}, request, 2
        )


def stock_figures() -> Figure:
    """They cannot be left out of a reply, so their time is read from a profile."""
    request, profile = Importer(0, 1000).request(_PAST, has_suppliers=False), cProfile.Profile(time.process_time)
    # A list with a service target and no costs is the quickest that there is.
    del request["items"]["underage_cost"], request["items"]["overage_cost"]
    profile.runcall(solve, "replenishment", request | {"service": {"level": 0.95}})
    entries = [entry for entry in profile.getstats() if not isinstance(entry.code, str)]
    added = sum(entry.totaltime for entry in entries if getattr(entry.code, "co_name", "") in _STOCK_FIGURES)
    share = added / (max(entry.totaltime for entry in entries) - added)
    return Figure("1,000 items: the time that levels, stockouts and excess add", share, None, 0.2)


def _lists(**columns: Any) -> dict[str, Any]:
    return {name: np.asarray(cells).tolist() for name, cells in columns.items()}


def _quantities(result: Any) -> Array:
    return np.array([order.order_quantity for order in result.orders])

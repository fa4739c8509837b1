"""The files behind "Try sample data": a simulated grocer with two stores. No real shop stands behind them."""

import math
import random
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple


class Product(NamedTuple):
    name: str
    category: str
    price: float
    cost: float
    weekly: float
    """The units that the smaller store sells in a usual week."""
    elasticity: float
    weeks: range = range(78)
    """When it is on sale."""
    runs_out: float = 0.05
    """The share of weeks in which its shelf runs empty."""


_PRODUCTS = (
    Product("Colombian beans 500 g", "Coffee", 9.49, 4.7, 64, -3.2),
    Product("Decaf ground 250 g", "Coffee", 5.29, 3.5, 27, -2.6),
    Product("Espresso beans 1 kg", "Coffee", 15.99, 7.4, 38, -3.4),
    Product("House blend 500 g", "Coffee", 6.49, 4.4, 120, -2.8),
    Product("Chamomile 20 bags", "Tea", 2.79, 1.3, 22, -2.7),
    Product("Earl Grey 50 bags", "Tea", 3.49, 2.1, 58, -2.9),
    Product("Matcha 30 g", "Tea", 11.99, 6.2, 14, -2.5, weeks=range(73, 78)),
    Product("Sencha 100 g", "Tea", 6.99, 2.7, 19, -3.1),
    Product("Granola 500 g", "Breakfast", 4.99, 2.2, 85, -3.0),
    Product("Honey 350 g", "Breakfast", 5.99, 3.6, 41, -2.6, runs_out=0.35),
    Product("Porridge oats 1 kg", "Breakfast", 2.29, 1.5, 140, -2.4),
    Product("Spiced muesli 750 g", "Breakfast", 4.49, 2.6, 30, -2.8, weeks=range(62)),
    Product("Almond biscuits 200 g", "Snacks", 3.29, 1.4, 52, -3.0),
    Product("Dark chocolate 100 g", "Snacks", 2.49, 1.5, 160, -2.9),
    Product("Salted cashews 150 g", "Snacks", 3.99, 2.3, 73, -3.1),
    Product("Sea salt crisps 150 g", "Snacks", 1.99, 0.9, 190, -2.7),
)
_STORES = {"Harbour": 1.0, "Old Town": 1.6}
_WEEKS = 78
_PLANNED = range(_WEEKS, _WEEKS + 26)
# How much of a product's extra sales comes from the rest of its category.
_RIVALRY = 0.4


def sample_files(today: date) -> dict[str, bytes]:
    """The sales end with last week, and their figures are always the same."""
    chance, first = random.Random(11), today - timedelta(today.weekday(), weeks=_WEEKS)
    sales = ("Date", "Store", "Product", "Quantity", "Unit Price", "Promotion", "In Stock")
    stock = ("Store", "Product", "Category", "On hand", "On order", "Pack size", "Unit cost")
    costs = ((product.name, product.category, product.cost) for product in _PRODUCTS)
    return {
        "simulated-sales.csv": _csv(sales, _sales(chance, first)),
        "simulated-plans.csv": _csv(("Date", "Promotion"), ((first + timedelta(weeks=week), 0) for week in _PLANNED)),
        "simulated-stock.csv": _csv(stock, _stock(chance)),
        "simulated-costs.csv": _csv(("Product", "Category", "Unit cost"), costs),
    }


def _sales(chance: random.Random, first: date) -> Iterator[tuple[object, ...]]:
    regular = {product: product.price for product in _PRODUCTS}
    for week in range(_WEEKS):
        offers = {}
        for product in (product for product in _PRODUCTS if week in product.weeks):
            if week % 10 == 0:
                step = chance.choice((-0.1, -0.05, 0.05, 0.1)) if week < _WEEKS - 10 else 0
                regular[product] = round(product.price * (1 + step), 1) - 0.01 if step else product.price
            is_promoted = week < _WEEKS - 3 and chance.random() < 0.1
            price = round(regular[product] * (chance.uniform(0.82, 0.92) if is_promoted else 1), 2)
            offers[product] = price, is_promoted, (price / product.price) ** product.elasticity * 1.2**is_promoted
        for product, (price, is_promoted, pull) in offers.items():
            rivals = [(each.weekly, offer[2]) for each, offer in offers.items() if each.category == product.category]
            crowd = sum(weekly * own for weekly, own in rivals) / sum(weekly for weekly, _ in rivals)
            usual = product.weekly * pull * crowd**-_RIVALRY * (1 + 0.15 * math.cos(2 * math.pi * week / 52))
            for store, size in _STORES.items():
                mean = size * usual
                demand = max(round(chance.gauss(mean, math.sqrt(mean + (0.06 * mean) ** 2))), 0)
                sold = int(demand * chance.uniform(0.4, 0.9)) if chance.random() < product.runs_out else demand
                in_stock = "yes" if sold == demand else "no"
                yield first + timedelta(weeks=week), store, product.name, sold, price, int(is_promoted), in_stock


def _stock(chance: random.Random) -> Iterator[tuple[object, ...]]:
    for store, size in _STORES.items():
        for product in _PRODUCTS:
            weekly, pack = size * product.weekly, 12 if product.weekly > 60 else 6
            on_hand, on_order = round(weekly * chance.uniform(0.5, 1.5)), pack * round(0.5 * weekly / pack)
            yield store, product.name, product.category, on_hand, on_order, pack, product.cost


def _csv(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in (headings, *rows)).encode()

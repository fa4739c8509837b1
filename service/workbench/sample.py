"""The files behind "Try sample data": a simulated grocer with two stores and a warehouse. No real shop is behind it."""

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
    held: float = 1.6
    """The weeks of the chain's sales that the warehouse holds."""
    shelved: float = 1.7
    """The weeks of its own sales that a store holds."""


_PRODUCTS = (
    Product("Colombian beans 500 g", "Coffee", 9.49, 4.7, 64, -3.2),
    Product("Decaf ground 250 g", "Coffee", 5.29, 3.5, 27, -2.6, weeks=range(77, 78), held=0, shelved=1.1),
    Product("Espresso beans 1 kg", "Coffee", 15.99, 7.4, 38, -3.4, held=0.3, shelved=0.6),
    Product("House blend 500 g", "Coffee", 6.49, 4.4, 120, -2.8),
    Product("Chamomile 20 bags", "Tea", 2.79, 1.3, 22, -2.7, held=6),
    Product("Earl Grey 50 bags", "Tea", 3.49, 2.1, 58, -2.9, held=3.2),
    Product("Matcha 30 g", "Tea", 11.99, 6.2, 14, -2.5, weeks=range(73, 78), held=7),
    Product("Sencha 100 g", "Tea", 6.99, 2.7, 19, -3.1, held=34),
    Product("Granola 500 g", "Breakfast", 4.99, 2.2, 85, -3.0),
    Product("Honey 350 g", "Breakfast", 5.99, 3.6, 41, -2.6, runs_out=0.35, shelved=0.7),
    Product("Porridge oats 1 kg", "Breakfast", 2.29, 1.5, 140, -2.4),
    Product("Spiced muesli 750 g", "Breakfast", 4.49, 2.6, 30, -2.8, weeks=range(62), held=4),
    Product("Almond biscuits 200 g", "Snacks", 3.29, 1.4, 52, -3.0, held=19),
    Product("Dark chocolate 100 g", "Snacks", 2.49, 1.5, 160, -2.9),
    Product("Salted cashews 150 g", "Snacks", 3.99, 2.3, 73, -3.1),
    Product("Sea salt crisps 150 g", "Snacks", 1.99, 0.9, 190, -2.7),
)
_STORES = {"Harbour": 1.0, "Old Town": 1.6}
_WAREHOUSE = "Warehouse"
_SUPPLIERS = {
    "Coffee": ("Highland Roasters", 14, 45, 1000, ""),
    "Tea": ("Leaf & Kettle", 7, 30, 600, ""),
    "Breakfast": ("Millbrook Foods", 7, "", 2000, ""),
    "Snacks": ("Northern Snacks", 7, 60, 500, 2500),
}
# The product, its units, and the weeks until it is due.
_OPEN_ORDERS = (("Espresso beans 1 kg", 120, -1), ("House blend 500 g", 360, 1), ("Dark chocolate 100 g", 240, 0))
# It has lost its place on one store's shelf.
_STOPPED, _STOPPED_FROM = ("Harbour", "Salted cashews 150 g"), 75
_WEEKS = 78
_PLANNED = range(_WEEKS, _WEEKS + 52)
# How much of a product's extra sales comes from the rest of its category.
_RIVALRY = 0.4


def sample_files(today: date) -> dict[str, bytes]:
    """The sales end with last week, and their figures are always the same."""
    chance, first = random.Random(11), today - timedelta(today.weekday(), weeks=_WEEKS)
    sales = ("Date", "Store", "Product", "Quantity", "Unit Price", "Promotion", "In Stock")
    stock = ("Store", "Product", "Category", "On hand", "Pack size", "Unit cost", "Supplier", "Supplier code")
    terms = ("Supplier", "Lead time (days)", "Order cost", "Min order value", "Free freight value")
    due = ((_WAREHOUSE, name, units, first + timedelta(weeks=_WEEKS + wait)) for name, units, wait in _OPEN_ORDERS)
    costs = ((product.name, product.category, product.cost) for product in _PRODUCTS)
    return {
        "simulated-sales.csv": _csv(sales, _sales(chance, first)),
        "simulated-plans.csv": _csv(("Date", "Promotion"), ((first + timedelta(weeks=week), 0) for week in _PLANNED)),
        "simulated-stock.csv": _csv(stock, _stock(chance)),
        "simulated-open-orders.csv": _csv(("Store", "Product", "Quantity", "Due"), due),
        "simulated-suppliers.csv": _csv(terms, _SUPPLIERS.values()),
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
                if (store, product.name) == _STOPPED and week >= _STOPPED_FROM:
                    sold, in_stock = 0, "yes"
                yield first + timedelta(weeks=week), store, product.name, sold, price, int(is_promoted), in_stock


def _stock(chance: random.Random) -> Iterator[tuple[object, ...]]:
    for place, size in (_STORES | {_WAREHOUSE: sum(_STORES.values())}).items():
        for number, product in enumerate(_PRODUCTS):
            weeks = product.held if place == _WAREHOUSE else product.shelved * chance.uniform(0.85, 1.15)
            on_hand, pack = round(size * product.weekly * weeks), 12 if product.weekly > 60 else 6
            supplier = _SUPPLIERS[product.category][0]
            bought = (supplier, f"{supplier[0]}-{1040 + 7 * number}") if place == _WAREHOUSE else ("", "")
            yield place, product.name, product.category, on_hand, pack, product.cost, *bought


def _csv(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in (headings, *rows)).encode()

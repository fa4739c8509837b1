"""Writes the files in data/. They are simulated: no real shop stands behind them."""

import csv
import math
import random
import sys
from datetime import date, timedelta
from pathlib import Path

folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "data"
chance = random.Random(7)


def save(name: str, rows: list[tuple[object, ...]]) -> None:
    with (folder / name).open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


# A year of weekly coffee sales in two channels, from logit attractions: online a = 3, b = 0.4; store a = 3.2, b = 0.35.
sales: list[tuple[object, ...]] = [("week", "channel", "price", "units", "visitors")]
for week in range(1, 53):
    visitors = round(chance.gauss(2000, 200))
    prices = {
        "online": chance.choice([8.5, 9.5, 10.5, 11.5, 12.5]),
        "store": chance.choice([9.5, 10.5, 11.5, 12.5, 13.5]),
    }
    appeals = {"online": math.exp(3 - 0.4 * prices["online"]), "store": math.exp(3.2 - 0.35 * prices["store"])}
    for channel, appeal in appeals.items():
        units = visitors * appeal / (1 + sum(appeals.values())) * chance.gauss(1, 0.1)
        sales.append((week, channel, prices[channel], round(units), visitors))
save("simulated-sales.csv", sales)

# Half a year of a bakery's demand, higher at weekends and on cool days.
days: list[tuple[object, ...]] = [("date", "weekday", "temperature", "croissants")]
for number in range(182):
    day = date(2025, 1, 6) + timedelta(number)
    weekday = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")[day.weekday()]
    temperature = round(3 + number / 10 + chance.gauss(0, 4), 1)
    usual = 120 + {"FRI": 15, "SAT": 70, "SUN": 55}.get(weekday, 0) - 1.5 * temperature
    days.append((day, weekday, temperature, round(usual * chance.gauss(1, 0.1))))
save("simulated-bakery.csv", days)

# Six products with constant-elasticity demand, a·price^(−b).
products: list[tuple[object, ...]] = [
    ("id", "demand.mean.a", "demand.mean.b", "demand.cv", "unit_cost", "salvage_value")
]
for number in range(1, 7):
    cost, elasticity = round(chance.uniform(2, 12), 2), round(chance.uniform(2, 3.5), 1)
    height = round(chance.uniform(80, 400) * (1.6 * cost) ** elasticity, -2)
    products.append(
        (f"{7 * number:04}", int(height), elasticity, round(chance.uniform(0.15, 0.3), 2), cost, round(0.3 * cost, 2))
    )
save("simulated-catalogue.csv", products)

# Two years of weekly sales in two grocery stores. Each product has a usual price, a cost, weekly sales at that price
# and an elasticity. A promotion cuts the price and adds 40% more, and a shelf runs empty one week in twenty.
GROCERIES = {
    "0114": ("coffee", 6.49, 4.60, 60, -2.4),
    "0127": ("coffee", 8.99, 4.30, 35, -3.0),
    "0203": ("tea", 3.49, 2.30, 45, -1.9),
    "0218": ("tea", 4.99, 2.10, 6, -2.6),
}
export: list[tuple[object, ...]] = [("Date", "Store", "SKU", "Quantity", "Unit Price", "Promotion", "In Stock")]
regular = {sku: product[1] for sku, product in GROCERIES.items()}
for week in range(104):
    for sku, (_, usual, _, weekly, elasticity) in GROCERIES.items():
        if week % 8 == 0:
            regular[sku] = round(usual + (chance.choice([-0.5, -0.3, 0, 0.3, 0.5]) if week < 96 else 0), 2)
        promoted = chance.random() < 0.12 and week < 100
        price = round(regular[sku] * chance.uniform(0.75, 0.9), 2) if promoted else regular[sku]
        season = 1 + 0.15 * math.cos(2 * math.pi * week / 52)
        for store, size in (("North", 1.0), ("South", 1.6)):
            mean = size * weekly * season * (price / usual) ** elasticity * (1.4 if promoted else 1)
            demand = max(round(chance.gauss(mean, math.sqrt(mean + (0.08 * mean) ** 2))), 0)
            sold = min(demand, int(mean * chance.random())) if chance.random() < 0.05 else demand
            day = date(2024, 1, 1) + timedelta(weeks=week)
            export.append((day, store, sku, sold, price, int(promoted), "yes" if sold == demand else "no"))
save("simulated-export.csv", export)
save("simulated-costs.csv", [("SKU", "category", "unit_cost"), *((sku, p[0], p[2]) for sku, p in GROCERIES.items())])
stock: list[tuple[object, ...]] = [("Store", "SKU", "on_hand", "on_order", "pack_size")]
for store, size in (("North", 1.0), ("South", 1.6)):
    for sku, (_, _, _, weekly, _) in GROCERIES.items():
        stock.append((store, sku, round(size * weekly * chance.uniform(1, 2)), 6 * round(size * weekly / 6), 6))
save("simulated-stock.csv", stock)

# The same stock, with what a purchase order needs.
BOUGHT_AS = {
    "0114": ("House blend 500 g", "Highland Roasters", "HB-500"),
    "0127": ("Espresso beans 1 kg", "Highland Roasters", "ES-1000"),
    "0203": ("Earl Grey 50 bags", "Leaf & Kettle", "00412"),
    "0218": ("Sencha 100 g", "Leaf & Kettle", "00977"),
}
listed = [(*row, *BOUGHT_AS[str(row[1])], GROCERIES[str(row[1])][2]) for row in stock[1:]]
save("simulated-items.csv", [(*stock[0], "name", "supplier", "supplier_code", "unit_cost"), *listed])
terms = ("supplier", "lead_time", "order_cost", "min_order_value", "free_freight_value")
save("simulated-suppliers.csv", [terms, ("Highland Roasters", 2, 40, 500, 2500), ("Leaf & Kettle", 1, 0, 600, "")])

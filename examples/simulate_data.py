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

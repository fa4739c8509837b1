"""A price and an order for each product of a spreadsheet. The data is simulated."""

from pathlib import Path

from fractile import Client

shared = {"demand": {"mean": {"type": "power"}}, "service": {"level": 0.9}}

with Client() as fractile:
    page = fractile.upload("price-setting", Path(__file__).parent / "data/simulated-catalogue.csv", shared)

for row in page["rows"]:
    if "error" in row:
        print(f"{row['id']}: {row['error']['detail']}")
    else:
        print(f"{row['id']}: charge {row['result']['price']:.2f} and stock {row['result']['order_quantity']:.0f}")

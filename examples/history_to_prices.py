"""From a year of sales to next week's prices and stock. The data is simulated."""

from pathlib import Path

from fractile import Client

columns = {"period": "week", "market_size": "visitors"}
costs = {"online": {"unit_cost": 6.5, "salvage_value": 4}, "store": {"unit_cost": 7.5, "salvage_value": 4}}

with Client() as fractile:
    fit = fractile.upload("fit-attraction", Path(__file__).parent / "data/simulated-sales.csv", {"columns": columns})
    channels = [channel | costs[channel["name"]] | {"service": {"level": 0.9}} for channel in fit["channels"]]
    plan = fractile.solve("multichannel", {"market_size": fit["market_size"], "channels": channels})

for channel in plan["channels"]:
    print(f"{channel['name']}: charge {channel['price']:.2f} and stock {channel['order_quantity']:.0f}")
print(f"Expected profit: {plan['expected_profit']:.0f} a week")
for warning in fit["warnings"] + plan["warnings"]:
    print(f"Warning: {warning['message']}")

"""The supplier's best terms under each kind of contract, when the retailer must be left at least 200."""

from fractile import Client

season = {
    "demand": {"type": "gamma", "mean": 100, "std": 40},
    "price": 10,
    "production_cost": 3,
    "min_retailer_profit": 200,
}
kinds = ["wholesale", "buyback", "revenue_sharing", "call_option"]

with Client() as fractile:
    page = fractile.batch("contract", [{"id": kind, "contract": {"type": kind}} for kind in kinds], base=season)

for row in page["rows"]:
    result = row["result"]
    terms = ", ".join(f"{name} {value:.2f}" for name, value in result["contract"].items() if name != "type")
    print(f"{row['id']}: supplier {result['supplier_profit']:.0f}, efficiency {result['efficiency']:.0%} ({terms})")

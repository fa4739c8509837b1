"""How much to stock, with nothing but httpx."""

import os

import httpx

url = os.environ.get("FRACTILE_URL", "http://127.0.0.1:8000")
request = {"demand": {"type": "normal", "mean": 100, "std": 20}, "price": 10, "unit_cost": 4, "salvage_value": 1}

reply = httpx.post(f"{url}/v1/solve/newsvendor", json=request, timeout=60)
if reply.is_error:
    raise SystemExit(reply.json()["detail"])
answer = reply.json()
print(f"Stock {answer['order_quantity']:.1f} units and expect a profit of {answer['expected_profit']:.2f}.")

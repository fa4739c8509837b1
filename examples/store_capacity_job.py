"""Profit at every store capacity, as a job. Saves the curve as capacity.png in the current folder."""

from fractile import Client

market = {
    "market_size": {"type": "uniform", "low": 100, "high": 900},
    "stockout_conversion": 0.8,
    "stockout_discount": 0.1,
    "store": {
        "attraction": {"type": "linear", "a": 20, "b": 1},
        "unit_cost": 6,
        "salvage_value": 1,
        "cross_sell_profit": 0.5,
    },
    "online": {"attraction": {"type": "linear", "a": 12, "b": 1}, "unit_cost": 3},
}
capacities = {"path": "store.capacity", "start": 0, "stop": 900, "step": 10}

with Client() as fractile:
    job = fractile.submit({"kind": "sweep", "problem": "store-online", "base": market, "axes": [capacities]})
    fractile.wait(job, lambda state: print("{done} of {total} capacities".format(**state["progress"])))
    best = fractile.result(job)["best"]
    fractile.download(job, "capacity.png")

print(f"A capacity of {best['values']['store.capacity']} earns the most: {best['result']['expected_profit']:.0f}")

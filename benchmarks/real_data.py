"""Order rules on the YAZ restaurant's demand, and attraction fitted to Dominick's tuna. Needs --yaz and --tuna."""

import csv
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.measure import Figure, Files, solve
from benchmarks.servers import serving

FEATURES = ["weekday", "month", "is_holiday", "is_closed", "wind", "clouds", "rain", "sunshine", "temperature"]
INGREDIENTS = ["calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak"]
METHODS = ("empirical", "calibrated", "kde", "quantile", "hindsight")
SPLITS, HINDSIGHT_SPLITS, HINDSIGHT_SECONDS = 10, 2, 2
TUNA_LOGIT = {"StarKist 6oz": (0.56117, 6.59910), "Geisha 6oz": (-1.20857, 3.62338)}


def run(files: Files) -> Iterator[Figure]:
    for flag, file, measure in (("--yaz", files.yaz, _yaz), ("--tuna", files.tuna, _tuna)):
        if file is None:
            print(f"skipped: pass {flag} FILE to run on that data set", file=sys.stderr)
        else:
            yield from measure(file)


def _yaz(file: Path) -> Iterator[Figure]:
    days = pl.read_csv(file, columns=FEATURES + INGREDIENTS, infer_schema_length=None).to_dicts()
    shuffles = [np.random.default_rng(seed).permutation(len(days)) for seed in range(SPLITS)]
    for split, size, orders in (
        ("100 random days", 100, shuffles),
        ("573 random days", 573, shuffles),
        ("the first 573 days", 573, [np.arange(len(days))]),
    ):
        found = {}
        for method in METHODS:
            tried = orders[:HINDSIGHT_SPLITS] if method == "hindsight" else orders
            found[method] = np.mean([_on_unseen([days[n] for n in order], size, method) for order in tried], axis=0)
            bounds = (0.88, 0.93) if method == "calibrated" and len(orders) > 1 else (None, None)
            yield Figure(
                f"{split}, {method}: in stock on unseen days",
                found[method][0],
                bounds[0],
                bounds[1],
                detail=f"{found[method][1]:.1f} left over",
            )
        saving = 1 - found["calibrated"][1] / found["empirical"][1]
        yield Figure(
            f"{split}: leftover saved against empirical", saving, at_least=0.1 if split.startswith("573") else None
        )


def _on_unseen(days: list[dict[str, Any]], size: int, method: str) -> tuple[float, float]:
    request = {
        "history": days[:size],
        "predict": days[size:],
        "features": FEATURES,
        "targets": [{"column": name, "service_level": 0.9} for name in INGREDIENTS],
        "method": method,
        "time_limit": HINDSIGHT_SECONDS * len(INGREDIENTS),
    }
    rules = solve("data-driven", request).rules
    surplus = np.array(
        [np.subtract(rule.order_quantities, [day[rule.column] for day in days[size:]]) for rule in rules]
    )
    return float((surplus >= 0).mean()), float(surplus.clip(0).mean())


def _tuna(file: Path) -> Iterator[Figure]:
    options = {
        "columns": {"period": "week", "channel": "brand", "market_size": "customer_visits"},
        "attraction": "logit",
    }
    records = list(csv.DictReader(file.read_text().splitlines()))
    with serving() as server:
        form = {"options": json.dumps(options)}
        fit = (
            server.http.post("/v1/upload/fit-attraction", files={"file": file.read_bytes()}, data=form)
            .raise_for_status()
            .json()
        )
        costs = {
            c["name"]: np.median([float(r["wholesale_price"]) for r in records if r["brand"] == c["name"]])
            for c in fit["channels"]
        }
        request = {
            "market_size": fit["market_size"],
            "channels": [c | {"unit_cost": costs[c["name"]]} for c in fit["channels"]],
        }
        plan = server.http.post("/v1/solve/multichannel", json=request).raise_for_status().json()
    fitted = {channel["name"]: (channel["attraction"]["a"], channel["attraction"]["b"]) for channel in fit["channels"]}
    error = max(np.abs(np.subtract(fitted[name], known)).max() for name, known in TUNA_LOGIT.items())
    detail = "StarKist a = {:.5f}, b = {:.5f}".format(*fitted["StarKist 6oz"])
    yield Figure(
        "tuna, uploaded: largest error in a logit parameter, in units of 1e-5", 1e5 * error, at_most=1, detail=detail
    )
    yield Figure(
        "tuna, priced at median wholesale costs: weekly profit",
        plan["expected_profit"],
        detail=plan["solver"]["status"],
    )

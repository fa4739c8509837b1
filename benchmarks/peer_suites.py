"""Five retailers' sales, forecast for one period and for a long cover, against whichever peer did best on each.

The loss is the pinball loss at four levels: the geometric mean of its plain ratio to the peer's, and of the ratio with
each item scaled by its usual change from one period to the next.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks.measure import Figure, solve
from benchmarks.order_suites import Grid
from benchmarks.peers import PEERS
from solvers.numeric.elementwise import Array

LEVELS = np.array([0.5, 0.9, 0.95, 0.99])
# Each set's period, and for each cover the periods at which its history is cut.
SETS = {
    "m5": ("1d", {14: range(1555, 1898, 38), 1: range(1560, 1891, 66)}),
    "frat": ("1w", {1: range(104, 154, 7), 12: range(104, 145, 8)}),
    "jewelry": ("1w", {1: range(72, 121, 12), 12: range(72, 113, 8)}),
    "car-parts": ("1mo", {1: range(39, 50, 2), 4: range(35, 48, 4)}),
    "hospital": ("1mo", {1: range(72, 81, 4), 4: range(68, 81, 4)}),
}


def against_peers(folder: Path, name: str, cover: int) -> Iterator[Figure]:
    rows = pl.read_csv(folder / f"{name}.csv.gz", try_parse_dates=True, infer_schema_length=None)
    keys: list[str] = [key for key in ("store", "sku") if key in rows.columns]
    every, cuts = SETS[name]
    grid = Grid(rows.drop("category", strict=False), keys, every)
    known, items = grid.rows.drop("date", "units", *keys).columns, grid.items
    if "category" in rows.columns:
        listed = rows.select(pl.col(*keys, "category").cast(pl.String)).unique(keys)
        items = items.join(listed, on=keys, maintain_order="left")
    forecasts = {"ours": [_quantiles(grid, cut, cover, known, items) for cut in cuts[cover]]}
    for peer, method in PEERS.items():
        forecasts[peer] = [method(grid.task(cut, cover, LEVELS, known, items))[:, 0] for cut in cuts[cover]]
    units = np.nan_to_num(grid["units"])
    demand = np.array([units[:, cut : cut + cover].sum(1) for cut in cuts[cover]])
    scale = np.array([_usual_change(units[:, :cut]) for cut in cuts[cover]])
    judged = (scale > 0) & [np.isfinite(grid["units"][:, cut : cut + cover]).any(1) for cut in cuts[cover]]
    errors = {method: (demand[..., None] - found)[judged] for method, found in forecasts.items()}
    pinball = {method: np.maximum(LEVELS * e, (LEVELS - 1) * e).sum(1) for method, e in errors.items()}
    losses = {method: np.sqrt(loss.mean() * (loss / scale[judged]).mean()) for method, loss in pinball.items()}
    best, label = min(PEERS, key=losses.__getitem__), f"{name}, a cover of {cover}"
    yield Figure(f"{label}: loss over the best peer's", losses["ours"] / losses[best], None, 1.08, best)
    yield Figure(f"{label}: in stock at 0.95", float(np.mean(errors["ours"][:, 2] <= 1e-3)), 0.91)


def _quantiles(grid: Grid, cut: int, cover: int, known: list[str], items: pl.DataFrame) -> Array:
    request: dict[str, Any] = {
        "history": grid.table(0, cut),
        "columns": {"item": grid.keys},
        "start": str(grid.dates[cut]),
        "review_period": cover,
        "service": {"level": 0.95},
    }
    if known:
        request |= {"future": grid.table(cut, cut + cover, "units"), "features": [c for c in known if c != "price"]}
    if "category" in items.columns:
        request |= {"items": items.to_dict(as_series=False), "categories": ["category"]}
    found = {
        tuple(order.item[key] for key in grid.keys): np.interp(LEVELS - 1e-9, order.demand.levels, order.demand.values)
        for order in solve("replenishment", request).orders
    }
    return np.array([found.get(item, 0 * LEVELS) for item in grid.items.rows()])


def _usual_change(units: Array) -> Array:
    """The mean absolute change since each item's first sale."""
    has_begun = units[:, :-1].cumsum(1) > 0
    return np.asarray((np.abs(np.diff(units)) * has_begun).sum(1) / has_begun.sum(1).clip(1))

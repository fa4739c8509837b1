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


class Cuts:
    """One set, cut at past dates."""

    def __init__(self, folder: Path, name: str, cover: int) -> None:
        rows = pl.read_csv(folder / f"{name}.csv.gz", try_parse_dates=True, infer_schema_length=None)
        keys: list[str] = [key for key in ("store", "sku") if key in rows.columns]
        grid = self._grid = Grid(rows.drop("category", strict=False), keys, SETS[name][0])
        self._cuts, self._cover = SETS[name][1][cover], cover
        self._known, self._items = grid.rows.drop("date", "units", *keys).columns, grid.items
        if "category" in rows.columns:
            listed = rows.select(pl.col(*keys, "category").cast(pl.String)).unique(keys)
            self._items = self._items.join(listed, on=keys, maintain_order="left")

    def ours(self) -> list[Array]:
        return [_quantiles(self._grid, cut, self._cover, self._known, self._items) for cut in self._cuts]

    def by_peer(self, peer: str) -> list[Array]:
        tasks = (self._grid.task(cut, self._cover, LEVELS, self._known, self._items) for cut in self._cuts)
        return [PEERS[peer](task)[:, 0] for task in tasks]

    def score(self, forecasts: list[Array]) -> tuple[float, float]:
        """The loss, and the share in stock at 0.95."""
        units = self._grid["units"]
        covers = np.array([units[:, cut : cut + self._cover] for cut in self._cuts])
        scale = np.array([_usual_change(np.nan_to_num(units[:, :cut])) for cut in self._cuts])
        judged = (scale > 0) & np.isfinite(covers).any(2)
        errors = (np.nansum(covers, axis=2)[..., None] - forecasts)[judged]
        pinball = np.maximum(LEVELS * errors, (LEVELS - 1) * errors).sum(1)
        return float(np.sqrt(pinball.mean() * (pinball / scale[judged]).mean())), float(np.mean(errors[:, 2] <= 1e-3))


def against_peers(folder: Path, name: str, cover: int) -> Iterator[Figure]:
    cuts, label = Cuts(folder, name, cover), f"{name}, a cover of {cover}"
    (loss, in_stock), losses = cuts.score(cuts.ours()), {peer: cuts.score(cuts.by_peer(peer))[0] for peer in PEERS}
    best = min(PEERS, key=losses.__getitem__)
    yield Figure(f"{label}: loss over the best peer's", loss / losses[best], None, 1.08, best)
    yield Figure(f"{label}: in stock at 0.95", in_stock, 0.91)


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

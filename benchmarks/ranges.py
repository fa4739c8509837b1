"""How much of the demand that came lay in the outlook's 80% range, at each distance. It needs --data.

Each history is cut at past dates, and nothing of the coming prices or promotions is sent. A slow seller's sales often
equal an end of the range, so the judged share splits such ties at random, as in Dunn and Smyth (1996): it is 0.8 for a
true distribution. The share with both ends counted, which is what a reader of the outlook sees, is given beside it.
"""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy import special

from benchmarks.measure import SETTINGS, Figure, Files, side_by_side
from benchmarks.order_suites import Grid
from benchmarks.real_data import INGREDIENTS
from schemas.problems.replenishment import ReplenishmentRequest
from service.inputs.validation import validate
from solvers.forecasting import curves
from solvers.forecasting.copula import paths
from solvers.forecasting.model import Model, fit
from solvers.numeric.elementwise import Array, Index
from solvers.sales import Sales

# Each set's period, and the periods at which its history is cut.
SETS = {
    "m5": ("1d", range(900, 1800, 170)),
    "bakery": ("1d", range(560, 1150, 110)),
    "yaz": ("1d", range(250, 720, 60)),
    "vegetables": ("1d", range(460, 1020, 110)),
    "frat": ("1w", range(60, 145, 14)),
    "vn2": ("1w", range(60, 145, 14)),
    "orange-juice": ("1w", range(45, 110, 12)),
    "jewelry": ("1w", range(56, 115, 8)),
    "online-retail": ("1w", range(20, 48, 5)),
    "car-parts": ("1mo", range(24, 48, 4)),
    "hospital": ("1mo", range(36, 78, 7)),
}
# In years. The first band is the first period alone.
BANDS = {"a month": 1 / 12, "3 months": 0.25, "6 months": 0.5, "a year": 1, "18 months": 1.5}
_LEVEL = 0.9


class Cut(NamedTuple):
    model: Model
    items: Index
    demand: Array
    """Those items × the periods after the cut. NaN where it is unknown."""


def run(files: Files) -> Iterator[Figure]:
    if not files.data:
        print("skipped: pass --data DIR to run on the public sales data", file=sys.stderr)
        return
    yield from side_by_side(*(partial(coverage, files.data, name) for name in SETS))


def coverage(folder: Path, name: str) -> Iterator[Figure]:
    grid = load(folder, name)
    yield from figures(name, [cut_at(grid, origin) for origin in SETS[name][1]], grid.year)


def figures(name: str, cuts: list[Cut], year: int) -> Iterator[Figure]:
    shares, edges = [_shares(cut) for cut in cuts], [0, 1, *(round(year * part) for part in BANDS.values())]
    for label, (start, stop) in zip(["one period", *(f"up to {end}" for end in BANDS)], pairwise(edges), strict=True):
        below, above, inside = np.hstack([each[..., start:stop].reshape(3, -1) for each in shares])
        if np.isfinite(inside).any():
            low, high = np.nanmean(below), np.nanmean(above)
            detail = f"{low:.2f} below, {high:.2f} above, {np.nanmean(inside):.2f} with both ends"
            yield Figure(f"{name}, {label}: in the range", 1 - low - high, 0.72, 0.88, detail)
    held = np.concatenate([_held(cut, year // 4) for cut in cuts])
    yield Figure(f"{name}, a quarter's sum: at most its {_LEVEL:.0%} point", held.mean(), 0.83, 0.97)


def cut_at(grid: Grid, origin: int) -> Cut:
    """For an order that lasts a week, or a period if that is longer."""
    fields = {"columns": {"item": grid.keys}, "start": str(grid.dates[origin]), "service": {"level": _LEVEL}}
    sales = Sales(validate(ReplenishmentRequest, {"history": grid.table(0, origin), **fields}, SETTINGS))
    demand = grid["units"]
    if "in_stock" in grid.rows.columns:
        demand = np.where(grid["in_stock"] > 0, demand, np.nan)
    demand, reach = demand[:, origin : origin + round(1.5 * grid.year)], max(grid.year // 52, 1)
    panel = sales.panel(reach, demand.shape[1])
    model = fit(panel, np.full(len(sales), reach), joint=True, furthest=demand.shape[1])
    rows = {item: row for row, item in enumerate(grid.items.rows())}
    # An item that has not sold for a quarter may have been dropped, and its zeros would flatter any range.
    items = np.flatnonzero((panel.units[:, -grid.year // 4 :] > 0).any(1))
    return Cut(model, items, demand[[rows[tuple(sales.items[item][key] for key in grid.keys)] for item in items]])


def load(folder: Path, name: str) -> Grid:
    def read(file: str) -> pl.DataFrame:
        return pl.read_csv(next(folder.glob(f"{file}.csv*")), try_parse_dates=True, infer_schema_length=None)

    if name == "yaz":
        rows = read(name).unpivot(INGREDIENTS, index="date", variable_name="sku", value_name="units")
    elif name == "vn2":
        sales, flags = (
            read(f"vn2-{file}").unpivot(index=["Store", "Product"], variable_name="date", value_name=column)
            for file, column in (("sales", "units"), ("in-stock", "in_stock"))
        )
        rows = sales.join(flags, on=["Store", "Product", "date"]).with_columns(pl.col("date").str.to_date())
    elif name == "online-retail":
        date = pl.col("InvoiceDate").dt.date().dt.truncate("1w").alias("date")
        lines = read(name).group_by(pl.col("StockCode").str.to_uppercase().alias("sku"), date)
        rows = lines.agg(units=pl.col("Quantity").sum().clip(0)).sort("sku", "date")
    else:
        rows = read(name)
    keys = [key for key in rows.columns if key.lower() in ("store", "sku", "product", "brand")]
    rows = rows.select(*keys, "date", "units", *["in_stock"] * (name == "vn2"))
    if name in ("online-retail", "vegetables"):
        # These have a row only where something was sold.
        cells = rows.select(keys).unique().join(rows.select("date").unique(), how="cross")
        rows = cells.join(rows, on=[*keys, "date"], how="left").fill_null(0).sort(*keys, "date")
    return Grid(rows, keys, SETS[name][0])


def _shares(cut: Cut) -> Array:
    """For each item and period: its share below the range, that above it, and whether it is in it or at an end."""
    model, items, demand = cut
    low, _, high = model.ranges(items, demand.shape[1])
    forecast, _, whole = model.forecast(items, np.arange(demand.shape[1]))
    units, half = np.nan_to_num(demand), 0.5 * whole[:, None]
    under, at_most = (special.expit(curves.odds_of(forecast, units + side)) for side in (-half, half))
    under = np.where(units > 0, under, 0)
    width = at_most - under + 1e-12
    shares = [
        ((0.1 - under) / width).clip(0, 1),
        ((at_most - 0.9) / width).clip(0, 1),
        (low <= units) & (units <= high),
    ]
    return np.where(np.isfinite(demand), shares, np.nan)


def _held(cut: Cut, periods: int) -> Array:
    """For each item, whether the sum over its known periods was within that point, with ties split."""
    model, items, demand = cut
    if demand.shape[1] < periods:
        return np.empty(0)
    known = np.isfinite(demand[:, :periods])
    sums = (paths(*model.forecast(items, np.arange(periods)), 400) * known[..., None]).sum(1)
    came = np.nansum(demand[:, :periods], axis=1, keepdims=True)
    under, at_most = (sums < came).mean(1), (sums <= came).mean(1)
    return np.asarray(((_LEVEL - under) / (at_most - under + 1e-12)).clip(0, 1)[known.any(1)])

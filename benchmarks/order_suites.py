"""Replays of public sales data. The history is cut at a past date, and the orders made there are charged for what
then sold. A planner's usual method is charged on the same dates, and so is LightGBM, which is told all that we are."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks import order_baselines as baselines
from benchmarks.measure import Figure, solve
from benchmarks.peers import Task, boosted
from benchmarks.real_data import INGREDIENTS
from solvers.numeric.elementwise import Array, Numbers

LEVEL = 0.9
FRESH = {"carry_over": False, "service": {"level": LEVEL}}


class Grid:
    """A table with a row for each item and date, which can also be read as matrices of items by dates."""

    def __init__(self, rows: pl.DataFrame, keys: list[str], every: str) -> None:
        self.rows, self.keys, self.seconds = rows.with_columns(pl.col(keys).cast(pl.String)), keys, list[float]()
        self.year = {"1d": 364, "1w": 52, "1mo": 12}[every]
        self.items = self.rows.select(keys).unique(maintain_order=True)
        self.dates = pl.date_range(rows["date"].sort()[0], rows["date"].sort()[-1], every, eager=True)
        cells = self.items.join(self.dates.to_frame("date"), how="cross", maintain_order="left_right")
        self._full = cells.join(self.rows, on=[*keys, "date"], how="left", maintain_order="left")

    def __getitem__(self, column: str) -> Array:
        return self._full[column].cast(float).to_numpy().reshape(len(self.items), -1)

    def table(self, start: int, stop: int, *without: str) -> dict[str, list[Any]]:
        rows = self.rows.filter(pl.col("date").is_between(self.dates[start], self.dates[stop - 1])).drop(without)
        return rows.with_columns(pl.col("date").cast(pl.String)).to_dict(as_series=False)

    def order(self, origin: int, **fields: Any) -> Array:
        """Items by the dates ordered for. An item that is not yet known is ordered 0."""
        request = {"history": self.table(0, origin), "columns": {"item": self.keys}, "start": str(self.dates[origin])}
        began = time.process_time()
        found: dict[tuple[str, ...], list[float]] = {}
        for order in solve("replenishment", request | fields).orders:
            found.setdefault(tuple(order.item[key] for key in self.keys), []).append(order.order_quantity)
        self.seconds.append(time.process_time() - began)
        return np.array([found.get(item, [0.0] * fields.get("horizon", 1)) for item in self.items.rows()])

    def fresh(self, origins: range, horizon: int, features: list[str]) -> Array:
        def known(origin: int) -> dict[str, Any]:
            return {"features": features, "future": self.table(origin, origin + horizon, "units")} if features else {}

        return np.hstack([self.order(origin, horizon=horizon, **FRESH, **known(origin)) for origin in origins])

    def task(
        self, origin: int, cover: int, levels: Numbers, known: list[str], items: pl.DataFrame | None = None
    ) -> Task:
        labels = [column.rank("dense").to_numpy().astype(int) for column in (self.items if items is None else items)]
        return Task(
            self["units"][:, :origin], {name: self[name] for name in known}, labels, self.year, cover, np.array(levels)
        )

    def boosted(self, origins: range, horizon: int, known: list[str]) -> Array:
        """As `fresh`, by LightGBM."""
        tasks = (
            self.task(origin, 1, np.array([LEVEL]), known)._replace(leads=tuple(range(horizon))) for origin in origins
        )
        return np.hstack([boosted(task)[..., 0].round() for task in tasks])

    def speed(self, name: str) -> Figure:
        return Figure(f"{name}: seconds a call", float(np.median(self.seconds)), at_most=15)


def cost(orders: Array, demand: Array) -> Numbers:
    """Each item's."""
    return np.nansum((1 - LEVEL) * (orders - demand) + np.maximum(demand - orders, 0), axis=1)


def in_stock(orders: Array, demand: Array, chosen: Numbers = True) -> float:
    return float(np.mean((orders >= demand)[np.isfinite(demand) & chosen]))


def _read(file: Path) -> pl.DataFrame:
    return pl.read_csv(file, try_parse_dates=True, infer_schema_length=None)


def _every_other_week(grid: Grid) -> range:
    return range(len(grid.dates) - 168, len(grid.dates), 14)


def _fortnights(grid: Grid, demand: Array, features: list[str]) -> tuple[Array, Array, Array]:
    """Every other week of the last 24: our orders, those of exponential smoothing, and demand."""
    origins = _every_other_week(grid)
    smoothed = np.hstack([baselines.smoothing(demand[:, :origin], LEVEL) for origin in origins])
    return grid.fresh(origins, 7, features), smoothed, np.hstack([demand[:, t : t + 7] for t in origins])


def daily(folder: Path) -> Iterator[Figure]:
    grid = Grid(_read(folder / "bakery.csv.gz"), ["store", "product"], "1d")
    features = grid.rows.drop("date", "units", *grid.keys).columns
    ours, theirs, demand = _fortnights(grid, grid["units"], features)
    selling, rival = demand.any(1), grid.boosted(_every_other_week(grid), 7, features)
    yield Figure(
        "bakery: cost over LightGBM's", np.mean(cost(ours, demand)[selling] / cost(rival, demand)[selling]), None, 1
    )
    ratio = np.mean(cost(ours, demand)[selling] / cost(theirs, demand)[selling])
    yield Figure("bakery: cost over exponential smoothing's", ratio, at_most=0.88)
    yield Figure("bakery: in stock", in_stock(ours, demand), 0.88, 0.94)
    yield Figure("bakery: in stock, the tenth percentile of items", np.quantile((ours >= demand).mean(1), 0.1), 0.83)
    yield grid.speed("bakery")


def sold_out(folder: Path) -> Iterator[Figure]:
    rows = _read(folder / "yaz.csv").unpivot(INGREDIENTS, index="date", variable_name="item", value_name="units")
    true = Grid(rows, ["item"], "1d")
    demand, weekdays = np.nan_to_num(true["units"]), np.arange(len(true.dates)) % 7
    usual = np.array([np.quantile(demand[:, weekdays == day], 0.65, axis=1) for day in range(7)]).T
    shelf = np.ceil(usual).clip(1)[:, weekdays]
    seen = true.items.join(true.dates.to_frame("date"), how="cross", maintain_order="left_right").with_columns(
        units=np.minimum(demand, shelf).ravel(), in_stock=(demand < shelf).ravel()
    )
    grid = Grid(seen, ["item"], "1d")
    ours, theirs, demand = _fortnights(grid, demand, [])
    ratio = np.mean(cost(ours, demand) / cost(theirs, demand))
    yield Figure("restaurant, often sold out: cost over smoothing's on the true demand", ratio, at_most=1.1)
    yield Figure("restaurant: in stock", in_stock(ours, demand), 0.86, 0.94)
    yield grid.speed("restaurant")


def promotions(folder: Path) -> Iterator[Figure]:
    grid = Grid(_read(folder / "orange-juice.csv.gz").drop("unit_cost"), ["store", "brand"], "1w")
    origins, brands = range(len(grid.dates) - 36, len(grid.dates), 2), grid.items["brand"].to_numpy()
    terms, units = np.array([np.log(grid["price"]), grid["deal"], grid["advert"]]), grid["units"]
    theirs = np.array([baselines.regression(units[:, :t], terms[..., : t + 1], brands, LEVEL) for t in origins]).T
    ours, demand = grid.fresh(origins, 1, ["deal", "advert"]), units[:, origins]
    yield Figure(
        "orange juice: cost over a regression's", np.mean(cost(ours, demand) / cost(theirs, demand)), None, 0.95
    )
    rival = grid.boosted(origins, 1, ["price", "deal", "advert"])
    yield Figure("orange juice: cost over LightGBM's", np.mean(cost(ours, demand) / cost(rival, demand)), None, 1)
    yield Figure("orange juice: in stock", in_stock(ours, demand), 0.87, 0.95)
    yield Figure("orange juice: in stock when advertised", in_stock(ours, demand, terms[2][:, origins] > 0), 0.82)
    yield grid.speed("orange juice")


def order_lines(folder: Path) -> Iterator[Figure]:
    lines = pl.read_csv(folder / "online-retail.csv.gz", infer_schema=False).select(
        item=pl.col("StockCode").str.to_uppercase(),
        date=pl.col("InvoiceDate").str.to_datetime().dt.date(),
        units=pl.col("Quantity").cast(float),
    )
    weeks = lines.group_by("item", pl.col("date").dt.truncate("1w"), maintain_order=True).sum()
    grid = Grid(weeks, ["item"], "1w")
    units, origins = np.nan_to_num(grid["units"]).clip(0), range(31, 53, 3)
    alive = np.where(units.cumsum(1) > 0, units, np.nan)
    ours, theirs, rival, demand = np.full((4, len(units), len(origins)), np.nan)
    for k, t in enumerate(origins):
        history = lines.filter(pl.col("date") < grid.dates[t]).with_columns(pl.col("date").cast(pl.String))
        known = np.isfinite(alive[:, t - 1])
        ours[:, k] = grid.order(t, history=history.to_dict(as_series=False), period="week", **FRESH)[:, 0]
        theirs[known, k] = np.nanquantile(alive[known, t - 13 : t], LEVEL, axis=1).round()
        rival[:, k] = boosted(grid.task(t, 1, np.array([LEVEL]), [])._replace(units=alive[:, :t])).ravel().round()
        demand[known, k] = units[known, t]
    ratio = cost(ours, demand).sum() / cost(theirs, demand).sum()
    yield Figure("web shop: cost over the last 13 weeks' quantile", ratio, at_most=0.97)
    yield Figure("web shop: cost over LightGBM's", cost(ours, demand).sum() / cost(rival, demand).sum(), None, 1)
    yield Figure("web shop: in stock", in_stock(ours, demand), 0.87)
    yield grid.speed("web shop")


def weekly(folder: Path) -> Iterator[Figure]:
    keys, items = ["Store", "Product"], _read(folder / "vn2-items.csv")
    sales, flags = (
        _read(folder / f"vn2-{name}.csv").unpivot(index=keys, variable_name="date", value_name=column)
        for name, column in (("sales", "units"), ("in-stock", "in_stock"))
    )
    grid = Grid(sales.join(flags, on=[*keys, "date"]).with_columns(pl.col("date").str.to_date()), keys, "1w")
    listed = grid.items.join(items.cast(pl.String), on=keys, maintain_order="left").to_dict(as_series=False)
    seen, weeks = np.where(grid["in_stock"] > 0, grid["units"], np.nan), grid.dates.dt.week().to_numpy()
    rules = {"categories": items.drop(keys).columns, "lead_time": 2, "overage_cost": 0.2, "underage_cost": 1}

    def ours(week: int, stock: Array) -> Array:
        known = listed | {"on_hand": stock[0].tolist(), "on_order": stock[1:].T.tolist()}
        return grid.order(week, items=known, **rules)[:, 0]

    def theirs(week: int, stock: Array) -> Array:
        coming = [(grid.dates[week] + (grid.dates[1] - grid.dates[0]) * k).isocalendar().week for k in range(4)]
        short: Array = baselines.seasonal_cover(seen[:, :week], weeks[:week], coming) - stock.sum(0)
        return short.round().clip(0)

    def rival(week: int, stock: Array) -> Array:
        """Up to a quantile of three weeks' demand. Leftovers linger, so it aims below the critical ratio of 0.83."""
        task = grid.task(week, 3, np.array([0.75]), [], pl.DataFrame(listed))._replace(units=seen[:, :week])
        return np.asarray((boosted(task).ravel() - stock.sum(0)).round().clip(0))

    ratios = []
    for start in (109, 125, 149):
        costs, usual = [], baselines.recent_mean(seen[:, :start]).round()
        for policy in (ours, theirs, rival):
            stock, paid = np.array([usual] * 3), []
            for week in range(start, start + 8):
                order = policy(week, stock) if week < start + 6 else 0 * usual
                left = stock[0] + stock[1] - grid["units"][:, week]
                stock = np.array([left.clip(0), stock[2], order])
                paid.append(np.maximum(0.2 * left, -left).sum())
            costs.append(sum(paid[2:]))
        ratios.append(costs[0] / np.array(costs[1:]))
    for name, most, spans in zip(
        ("the competition's benchmark", "LightGBM's"), (0.85, 1), np.transpose(ratios), strict=True
    ):
        yield Figure(f"VN2: cost over {name}", spans.mean(), None, most, ", ".join(f"{ratio:.3f}" for ratio in spans))
    yield grid.speed("VN2")


SUITES = (daily, sold_out, promotions, order_lines, weekly)

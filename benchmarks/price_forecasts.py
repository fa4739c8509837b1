"""Next week's sales of Dominick's orange juice and tuna, forecast from that week's prices and promotions.

`repricing` is asked for a what-if at the prices that were really charged. Beside it stands a log-log regression for
each brand, on its price, promotions, a trend, the season and a level for each store, with or without rivals' prices.
"""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.measure import Figure, solve
from solvers.numeric.elementwise import Array


class Sales(NamedTuple):
    rows: pl.DataFrame
    features: list[str]
    origins: range
    """Counted back from the last week."""


def read_sales(folder: Path) -> dict[str, Sales]:
    juice = pl.read_csv(folder / "orange-juice.csv.gz", try_parse_dates=True, infer_schema_length=None)
    tuna = pl.read_csv(folder / "tuna.csv", infer_schema_length=None).select(
        *("brand", "units", "price", "display"),
        date=pl.date(1989, 9, 7) + pl.duration(weeks="week"),
        store=pl.lit(0),
        unit_cost="wholesale_price",
    )
    return {
        "orange juice": Sales(juice, ["deal", "advert"], range(1, 37, 2)),
        "tuna": Sales(tuna, ["display"], range(1, 121, 2)),
    }


def forecast_errors(folder: Path) -> Iterator[Figure]:
    for name, sales in read_sales(folder).items():
        dates = sales.rows["date"].unique().sort()
        weeks = [_week(sales, dates[-back]) for back in sales.origins]
        units, ours, *regressions = np.hstack(weeks)
        for measure, error in (("root mean square log error", _log_error), ("absolute error over sales", _error)):
            plain, with_rivals = (error(forecast, units) for forecast in regressions)
            detail = f"{error(ours, units):.3f} against {plain:.3f}, and {with_rivals:.3f} with rivals' prices"
            yield Figure(f"{name}: {measure}, over the regression's", error(ours, units) / plain, None, 1, detail)


def real_lists(folder: Path) -> Iterator[Figure]:
    """Nobody knows these shops' best prices, but a list must be believable. Periods that sold nothing have no row."""
    for name in ("vegetables", "m5", "frat"):
        rows = pl.read_csv(folder / f"{name}.csv.gz", infer_schema=False)
        price = pl.col("price").cast(float)
        rows = rows.select(
            "date",
            price,
            sku=pl.concat_str(pl.col("^(store|sku)$")),
            units=pl.col("units").cast(float),
            unit_cost=pl.col("unit_cost").cast(float) if "unit_cost" in rows.columns else 0.6 * price,
        ).filter(pl.col("units") > 0, price > 0)
        result = solve("repricing", {"history": rows.to_dict(as_series=False)})
        kept = sum(bool({"unsettled_fit", "poor_backtest"} & set(row.flags)) for row in result.prices)
        steepest, test = max(-row.elasticity for row in result.prices), result.backtest
        yield Figure(f"{name}: steepest elasticity", steepest, None, 12, f"{kept} of {len(result.prices)} fail a check")
        yield Figure(
            f"{name}: share of the profit that is gain", result.expected_gain / result.expected_profit, None, 0.3
        )
        yield Figure(f"{name}: error over the recent average's", test.error / test.baseline_error, None, 1.1)


def _log_error(forecast: Array, units: Array) -> float:
    return float(np.sqrt(np.mean(np.log(forecast / units) ** 2)))


def _error(forecast: Array, units: Array) -> float:
    return float(np.abs(forecast - units).sum() / units.sum())


def _week(sales: Sales, date: datetime.date) -> Array:
    """A column for each item: what it sold, and the three forecasts."""
    rows = sales.rows.filter(pl.col("date") <= date).sort("store", "brand", "date")
    is_now = (rows["date"] == rows["date"].max()).to_numpy()
    written = rows.with_columns(pl.col("date", "store", "brand").cast(pl.String))
    now = written.filter(is_now)
    request = {
        "history": written.filter(~is_now).to_dict(as_series=False),
        "columns": {"item": ["store", "brand"]},
        "start": str(date),
        "features": sales.features,
        "future": now.select("date", "store", "brand", "price", *sales.features).to_dict(as_series=False),
        "items": now.select("store", "brand", "price").to_dict(as_series=False),
        "substitutes": ["store"],
    }
    found = {(row.item["store"], row.item["brand"]): row.expected_demand for row in solve("repricing", request).prices}
    ours = [found[key] for key in now.select("store", "brand").rows()]
    return np.array([now["units"], ours, *(_regression(rows, sales.features, rivals)[is_now] for rivals in (0, 1))])


def _regression(rows: pl.DataFrame, features: list[str], with_rivals: int) -> Array:
    """Each row's fitted mean, from the rows before the last date. Duan's smearing turns a mean log into a mean."""
    prices = rows.pivot("brand", index=["store", "date"], values="price")
    all_prices = rows.select("store", "date").join(prices, on=["store", "date"], maintain_order="left")[:, 2:]
    years = rows["date"].to_physical().to_numpy() / 365.25
    terms = np.column_stack(
        [
            np.log(all_prices.to_numpy() if with_rivals else rows["price"].to_numpy()),
            rows.select(features).to_numpy(),
            years - years.mean(),
            np.sin(2 * np.pi * years),
            np.cos(2 * np.pi * years),
            rows["store"].to_dummies().to_numpy(),
        ]
    )
    logs, fitted = np.log(rows["units"].to_numpy()), np.empty(len(rows))
    for brand in rows["brand"].unique():
        own = (rows["brand"] == brand).to_numpy()
        past = own & (years < years.max())
        found = terms @ np.linalg.lstsq(terms[past], logs[past])[0]
        fitted[own] = np.exp(found[own]) * np.exp(logs - found)[past].mean()
    return fitted

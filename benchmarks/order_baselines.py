"""What a careful planner or a data scientist would do in place of `replenishment`."""

from typing import Any

import numpy as np
import polars as pl

from solvers.numeric.elementwise import Array, Numbers


def smoothing(units: Array, level: float) -> Array:
    """Orders for seven days: a smoothed level times a weekday index, at the rate that has suited each item best, plus a
    quantile of half a year's errors."""
    count, days = units.shape
    rates, first = np.array([[0.02], [0.05], [0.1], [0.2], [0.3]]), units[:, :28].reshape(count, 4, 7)
    base = first.mean((1, 2)) * np.ones_like(rates)
    index = (first.mean(1).T[:, None] + 0.1) / (base + 0.1)
    forecasts = np.zeros((days + 7, 7, *base.shape))
    for day, sold in enumerate(units.T):
        today = index[day % 7]
        base = (base + rates * (sold - base * today) / today.clip(1)).clip(1e-3)
        index[day % 7] = 0.92 * today + 0.08 * ((sold + 0.1) / (base + 0.1)).clip(max=7)
        index /= index.mean(0)
        ahead = day + 1 + np.arange(7)
        forecasts[ahead, np.arange(7)] = base * index[ahead % 7]
    suited = np.abs(forecasts[28:days, 0] - units.T[28:, None]).mean(0).argmin(0)
    chosen = forecasts[:, :, suited, np.arange(count)]
    past, coming = chosen[days - 182 : days], chosen[days + np.arange(7), np.arange(7)]
    margin = np.quantile((units.T[-182:, None] - past) / np.sqrt(past + 1), level, axis=0, method="weibull")
    return np.asarray((coming + margin * np.sqrt(coming + 1)).round().clip(0).T)


def regression(units: Array, terms: Array, products: Numbers, level: float) -> Array:
    """Next period's orders: each product's log sales are regressed on `terms`, time and the store, and a quantile of
    the residuals is added. `terms` has one more period than `units`."""
    orders = np.zeros(len(units))
    for product in np.unique(products):
        own = products == product
        stores, periods = np.indices(terms[0, own].shape)
        design = np.dstack([*terms[:, own], periods, np.eye(own.sum())[stores]])
        logs = np.log(units[own])
        seen = np.isfinite(logs)
        fitted = design @ np.linalg.lstsq(design[:, :-1][seen], logs[seen])[0]
        orders[own] = np.exp(fitted[:, -1] + np.quantile((logs - fitted[:, :-1])[seen], level))
    return orders.round()


def recent_mean(units: Array) -> Array:
    """Of the last 13 periods that are not NaN, or 0."""
    return np.asarray(np.nansum(units[:, -13:], axis=1) / np.isfinite(units[:, -13:]).sum(1).clip(1))


def seasonal_cover(units: Array, weeks: Numbers, coming: list[int]) -> Array:
    """The benchmark of the VN2 competition: a moving average with all items' season, over the `coming` weeks."""
    overall = np.nanmean(units, axis=0)
    season = {week: overall[weeks == week].mean() for week in set(weeks)}
    return np.asarray(recent_mean(units / [season[week] for week in weeks]) * sum(season[week] for week in coming))


def boosted_quantile(request: dict[str, Any]) -> Array:
    """Orders for seven days from one LightGBM model with its default settings, pooled over items, on lags and moving
    averages that are scaled by each item's level."""
    import lightgbm

    history, future = pl.DataFrame(request["history"]), pl.DataFrame(request["future"])
    rows = pl.concat([history, future], how="diagonal").with_columns(pl.col("date").str.to_date()).sort("item", "date")
    known = pl.col("units").shift(7)
    windows = {f"mean {days}": known.rolling_mean(days, min_samples=1) for days in (7, 28, 91)}
    lags = {f"lag {days}": known.shift(days - 7) for days in (7, 8, 9, 14, 21, 28, 364)}
    scaled = windows | lags | {"deviation": known.rolling_std(28)}
    rows = rows.with_columns(**{name: value.over("item") for name, value in scaled.items()})
    rows = rows.with_columns(scale=pl.col("mean 28") + 1).drop_nulls("scale")
    inputs = rows.select(
        pl.col(*scaled) / pl.col("scale"),
        *("scale", *request["features"]),
        weekday=pl.col("date").dt.weekday(),
        day=pl.col("date").dt.ordinal_day(),
    ).to_numpy()
    past, scale = rows["units"].is_not_null().to_numpy(), rows["scale"].to_numpy()
    settings = {"objective": "quantile", "alpha": request["service"]["level"], "num_threads": 1, "verbose": -1}
    model = lightgbm.train(settings, lightgbm.Dataset(inputs[past], (rows["units"].to_numpy() / scale)[past]))
    return np.asarray((model.predict(inputs[~past]) * scale[~past]).round().clip(0).reshape(-1, 7))

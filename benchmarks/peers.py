"""Other ways to forecast the demand of an order's cover, with all that `replenishment` is told.

Each gives quantiles as items × leads × levels, for the `cover` periods that begin each lead after the history.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from solvers.numeric.elementwise import Array, Index, Numbers

_MOST_ROWS = 150_000


class Task(NamedTuple):
    units: Array
    """The history, with NaN where it is unknown."""
    known: dict[str, Array]
    """Prices and features, for the history and the periods after it."""
    labels: list[Index]
    """Each item's store, product and categories."""
    year: int
    cover: int
    levels: Array
    leads: tuple[int, ...] = (0,)

    @property
    def week(self) -> int:
        return 7 if self.year > 300 else 1

    @property
    def past(self) -> int:
        return int(self.units.shape[1])


def means(values: Array, items: Numbers, starts: Numbers, periods: int) -> Array:
    """Over so many periods from each start. NaN where none is known."""
    total, count = (np.pad(part.cumsum(1), ((0, 0), (1, 0))) for part in (np.nan_to_num(values), np.isfinite(values)))
    first, last = (np.clip(edge, 0, values.shape[1]) for edge in (starts, starts + periods))
    seen = count[items, last] - count[items, first]
    return np.asarray((total[items, last] - total[items, first]) / np.where(seen, seen, np.nan))


def boosted(task: Task) -> Array:
    """A LightGBM quantile model for each level, pooled over items, on sales that are scaled by each item's level."""
    import lightgbm

    random, units, (count, past), week = np.random.default_rng(0), task.units, task.units.shape, task.week
    cells = random.permutation(count * past)[:_MOST_ROWS]
    items = np.r_[cells // past, np.arange(count).repeat(len(task.leads))]
    origins = np.r_[cells % past, np.full(count * len(task.leads), past)]
    leads = np.r_[random.choice(task.leads, len(cells)), np.tile(task.leads, count)]
    starts, quarter = origins + leads, task.year // 4
    same_weekday, level = (
        starts - week * (leads // week + 1),
        np.nan_to_num(means(units, items, origins - quarter, quarter)),
    )
    scale = level + 0.5
    if task.cover < week:
        # Trees are slow to learn each item's own weekdays, so a single day is scaled by its weekday's sales.
        earlier = [means(units, items, same_weekday - back * week, 1) for back in range(13)]
        scale = np.where(np.isnan(earlier), level, earlier).mean(0) + 0.5
    sales = [means(units, items, origins - span, span) for span in (1, 2 * week, 4 * week, 8 * week, task.year)]
    sales += [means(units, items, same_weekday - back * week, 1) for back in range(4)]
    sales += [np.mean(np.nan_to_num(sales[-4:]), axis=0), np.sqrt(means(units**2, items, origins - quarter, quarter))]
    sales += [means(units, items, starts - task.year, task.cover)]
    sales += [means(units, items, origins - task.year - quarter, quarter)]
    columns = [
        *(values / scale for values in sales),
        scale,
        leads,
        starts % week,
        starts % (365.25 if week > 1 else task.year),
    ]
    columns += [means(np.where(np.isfinite(units), units > 0, np.nan), items, origins - quarter, quarter)]
    for name, values in task.known.items():
        values = np.log(np.where(values > 0, values, np.nan)) if name == "price" else values
        planned = means(values, items, starts, task.cover)
        columns += [
            planned,
            planned - means(values, items, origins - quarter, quarter),
            means(values, items, starts - 1, 1),
        ]
    inputs = np.column_stack([*columns, *(labels[items] for labels in task.labels)])
    target = means(units, items, starts, task.cover) / scale
    is_trained = np.isfinite(target + sales[4]) & (starts + task.cover <= past)
    data = lightgbm.Dataset(inputs[is_trained], target[is_trained], weight=np.sqrt(scale[is_trained]))
    settings = {"objective": "quantile", "num_threads": 1, "verbose": -1, "min_data_in_leaf": 100}
    found = [lightgbm.train(settings | {"alpha": level}, data).predict(inputs[len(cells) :]) for level in task.levels]
    quantiles = np.sort(np.column_stack(found), axis=1).clip(0) * task.cover * scale[len(cells) :, None]
    return np.asarray(quantiles.reshape(count, len(task.leads), -1))


def smoothed(task: Task) -> Array:
    """Simple exponential smoothing, at the rate that has suited each item best. It suits slow sellers too."""
    units, known = np.nan_to_num(task.units), 1.0 * np.isfinite(task.units)
    levels = [
        lfilter([0, 1], [1, rate - 1], np.pad(units, ((0, 0), (0, 1))))
        / (lfilter([0, 1], [1, rate - 1], np.pad(known, ((0, 0), (0, 1)))) + 1e-9)
        for rate in np.array([0.02, 0.05, 0.1, 0.2, 0.4]) / task.week**0.5
    ]
    errors = np.nansum((np.array(levels) - _coming(task)) ** 2, axis=2)
    return _with_errors(task, np.array(levels)[errors.argmin(0), np.arange(len(units))])


def last_year(task: Task) -> Array:
    """The same periods a year before, times the last quarter's growth."""
    items, origins = np.indices((len(task.units), task.past + 1))
    now, then = (means(task.units, items, origins - back - task.year // 4, task.year // 4) for back in (0, task.year))
    mean = means(task.units, items, origins - task.year, task.cover) * np.nan_to_num((now + 0.5) / (then + 0.5), nan=1)
    return _with_errors(task, np.where(np.isnan(mean), np.nan_to_num(now), mean))


def empirical(task: Task) -> Array:
    """The quantiles of the item's own covers in the last two years."""
    covers = task.cover * _coming(task)[:, -2 * task.year :]
    covers[np.isnan(covers).all(1)] = 0
    return np.asarray(np.nanquantile(covers, task.levels, axis=1).T[:, None])


def _coming(task: Task) -> Array:
    """The mean over the cover from each origin, where all of it is in the history."""
    items, origins = np.indices((len(task.units), task.past + 1))
    return np.where(origins + task.cover <= task.past, means(task.units, items, origins, task.cover), np.nan)


def _with_errors(task: Task, mean: Array) -> Array:
    """Adds the quantiles of all items' errors in the last year, each scaled by the item's own."""
    errors = ((_coming(task) - mean) / np.sqrt(mean + 0.5))[:, -task.year - task.cover :]
    scale = np.sqrt((np.nansum(errors**2, axis=1) + 1) / (np.isfinite(errors).sum(1) + 1))[:, None]
    margins = np.nanquantile(errors / scale, task.levels) * scale * np.sqrt(mean[:, -1:] + 0.5)
    return np.asarray(task.cover * (mean[:, -1:] + margins).clip(0)[:, None])


PEERS = {"LightGBM": boosted, "smoothing": smoothed, "last year": last_year, "empirical": empirical}

"""Seasonal indices by the ratio to a moving average (Macaulay 1931), and a trend, as terms of the regression.

    index = the mean over earlier years of (sales / their mean over the year up to then)

There is one for all items, one for each group and one for the item alone. Each is built from sales that are nearly a
year old, so the coefficient that it earns is its value in a forecast.
"""

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.regression_terms import Term
from solvers.numeric.elementwise import Index, Numbers
from solvers.numeric.groups import group_sums
from solvers.sales.censoring import is_informative
from solvers.sales.frequency import Frequency
from solvers.sales.panel import Panel


def seasonal_terms(panel: Panel, frequency: Frequency, groups: list[Index]) -> list[Term]:
    count, periods, year = len(panel.items), len(panel.dates), round(frequency.year)
    everyone = np.zeros(count, int)
    terms = [Term("trend", (np.arange(periods) / frequency.year).astype(np.float32)[None], everyone, prior_std=0.06)]
    if panel.past < year:
        return terms
    ratios, weights, growth = _ratios_to_moving_average(panel, year)
    wide, narrow, sharp = _half_widths(frequency)

    def log_index(group: Index, half_width: int) -> Numbers:
        sums = [group_sums(group, part) for part in (ratios, weights, growth)]
        blocks = [[part[start : start + 500] for part in sums] for start in range(0, len(sums[0]), 500)]
        return np.vstack([_log_index(block, half_width, frequency, periods) for block in blocks])

    def add(values: Numbers, rows: Index, prior_mean: float, prior_std: float = 0.15) -> None:
        values = np.where(np.arange(periods) > year, values - values[:, [min(year, periods - 1)]], 0)
        terms.append(Term("season", values.astype(np.float32), rows, prior_mean, prior_std))

    broad, close = log_index(everyone, wide), log_index(everyone, narrow)
    waves, peaks = _reliability(ratios[:, :year], weights[:, :year], frequency)
    add(broad, everyone, 0.9 * waves, 0.3)
    peaked = log_index(everyone, sharp)
    add(peaked - broad, everyone, 0.7 * peaks, 0.3)
    for group in sorted(groups, key=lambda group: -group.max())[: hp.SEASONAL_GROUPINGS]:
        add((near := log_index(group, narrow)) - close, group, hp.GROUP_SEASON_PRIOR_MEAN)
        if sharp < narrow:
            add(log_index(group, sharp) - near - (peaked - close), group, hp.GROUP_SEASON_PRIOR_MEAN)
    if count > 1:
        # One item's days and weeks are too noisy to be taken singly, but its months are not.
        half_width, common = (0, close) if panel.period == "month" else (wide, broad)
        add(log_index(np.arange(count), half_width) - common, np.arange(count), 0.1)
    return terms


def visible_periods(frequency: Frequency, origins: Numbers, targets: Index) -> dict[str, Numbers]:
    """The periods at which to read the trend and the seasons, so that they draw on no sale from the origin onwards."""
    year = round(frequency.year)
    reach = year - _half_widths(frequency)[0] - 1
    wrapped = targets - year * np.maximum(-((origins + reach - targets) // year), 0)
    # A trend is not trusted for ever: it fades over about a year.
    damped = origins + np.round(-frequency.year * np.expm1((origins - targets) / frequency.year)).astype(int)
    return {"trend": damped, "season": np.where(origins < year, 0, wrapped)}


def _half_widths(frequency: Frequency) -> tuple[int, int, int]:
    wide, narrow, sharp = (int(frequency.year * weeks / 52) for weeks in (3.5, 1.5, 0.5))
    return max(wide, 1), narrow, sharp


def _ratios_to_moving_average(panel: Panel, year: int) -> tuple[Numbers, Numbers, Numbers]:
    """Sales over their average in the year up to then, a weight, and the growth of that average. The weight is how
    often the item sold, and the other two are multiplied by it."""
    ratios, weights, growth = np.zeros((3, *panel.units.shape), np.float32)
    ends = np.maximum(np.arange(panel.past) + 1, year)
    for start in range(0, len(ratios), 500):
        rows = slice(start, start + 500)
        known = is_informative(panel.units[rows], panel.sold_out[rows])
        units = np.where(known, panel.units[rows], 0)
        running = (np.pad(part.cumsum(1), ((0, 0), (1, 0))) for part in (units, known, units > 0))
        total, seen, selling = (part[:, ends] - part[:, ends - year] for part in running)
        average = np.maximum(total / np.maximum(seen, 1), 1e-100)
        # The average of a few periods is too near each of them to show a season.
        weights[rows] = known * (seen > year / 4) * selling / year
        ratios[rows] = weights[rows] * np.minimum(units / average, hp.HIGHEST_SEASONAL_RATIO)
        growth[rows] = weights[rows] * np.diff(np.log(average), prepend=np.log(average[:, :1])).clip(
            -2 / year, 2 / year
        )
    return ratios, weights, growth


def _log_index(sums: list[Numbers], half_width: int, frequency: Frequency, periods: int) -> Numbers:
    """Years are averaged by their changes, so that nothing jumps when another year comes into view."""
    above, below, grown = (_window(part, half_width) for part in sums)
    logs = np.log((above + hp.SEASON_PRIOR_SALES) / (below + hp.SEASON_PRIOR_SALES))
    changes = np.diff(logs, prepend=logs[:, :1]) + grown / (below + hp.SEASON_PRIOR_SALES)
    changes[:, : half_width + 1] = 0  # These windows are cut short, and lack some weekdays.
    credibility = below / (below + hp.SEASON_PRIOR_SALES)
    change, years = (_earlier_years(part, frequency, periods) for part in (changes * credibility, credibility))
    return (change / (years + 1e-3)).cumsum(1)


def _reliability(ratios: Numbers, weights: Numbers, frequency: Frequency) -> tuple[float, float]:
    """How much of the first year's slow waves, and of its sharp peaks, is more than the items' own noise."""
    (wide, _, sharp), lag = _half_widths(frequency), frequency.week
    above, below = ratios.sum(0)[None], weights.sum(0)[None]
    errors = ratios - weights
    bends = errors[:, 2 * lag :] - 2 * errors[:, lag:-lag] + errors[:, : -2 * lag]
    noise = np.mean((bends**2).sum(0) / 6 / (below[0, lag:-lag] + hp.SEASON_PRIOR_SALES) ** 2)
    broad, close = (
        (_window(above, k) + hp.SEASON_PRIOR_SALES) / (_window(below, k) + hp.SEASON_PRIOR_SALES) for k in (wide, sharp)
    )
    noises = noise / (2 * wide + 1), noise / (2 * sharp + 1) - noise / (2 * wide + 1)
    waves, peaks = (
        1 - 1.3 * part / (seen.var() + 1e-12) for part, seen in zip(noises, (broad, close - broad), strict=True)
    )
    return max(float(waves), 0), max(float(peaks), 0)


def _window(values: Numbers, half_width: int) -> Numbers:
    running = np.pad(values, ((0, 0), (half_width + 1, half_width))).cumsum(1, dtype=float)
    return (running[:, 2 * half_width + 1 :] - running[:, : values.shape[1]]).astype(np.float32)


def _earlier_years(values: Numbers, frequency: Frequency, periods: int) -> Numbers:
    total = np.zeros((len(values), periods), np.float32)
    for back in range(1, int(periods / frequency.year) + 2):
        lag = round(back * frequency.year)
        if (width := min(values.shape[1], periods - lag)) > 0:
            total[:, lag : lag + width] += hp.SEASON_YEARLY_DECAY ** (back - 1) * values[:, :width]
    return total

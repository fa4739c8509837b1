"""Peaks and dips that come back every year: around Easter, Black Friday and public holidays, and on any fixed date.

A slot is one day of the year, such as two days before Easter. In each slot, an item's sales are a factor times those of
the same weekday in the weeks around it. The factors of all items have one prior, which starts as a spike at 1 with a
thin slab and is fitted to them by EM (empirical Bayes: Robbins 1956; Kiefer and Wolfowitz 1956). So a peak that many
items share is believed at once, and one item's own peak after two or three years.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.forecasting import hyperparameters as hp
from solvers.forecasting.dispersion import variance_function
from solvers.forecasting.holidays import Slots, yearly_slots
from solvers.numeric.elementwise import Array, Mask, Numbers
from solvers.sales.arrays import blocks
from solvers.sales.frequency import Frequency
from solvers.sales.panel import Panel

_LOG_FACTORS = np.r_[-4, -3, -2.25, -1.6, -1.1, np.arange(-3, 9) / 4, 2.3, 2.65, 3].astype(np.float32)
_SLAB = np.exp(-np.abs(_LOG_FACTORS) / 1.5) * (_LOG_FACTORS != 0)
_PRIOR_SIZE, _EM_STEPS = 5, 10
_WEEKS_AROUND = 4


class YearlyPeaks(NamedTuple):
    """Log factors, as items × periods."""

    expected: Numbers
    """For past and planned periods, from earlier years only."""
    realised: Numbers
    """For past periods, with their own sales counted too: what to take out of them before they are used a year on."""
    withheld: Numbers
    """What `expected` leaves out of a holiday's first year. A forecaster with a season finds it there."""


class _Noise(NamedTuple):
    size: Numbers
    """A usual sale, as in the variance function."""
    dispersion: Numbers
    common: float
    """The variance of the whole shop's log sales around those of the weeks nearby."""


def yearly_peaks(
    panel: Panel, frequency: Frequency, units: Numbers, seen: int, country: str | None, most_dates: int | None = None
) -> YearlyPeaks | None:
    """`units` are the panel's, less any known lift. The noise is measured on the first `seen` periods. With
    `most_dates`, only that many dates that are not tied to a holiday are tried."""
    if panel.period == "month" or len(panel.dates) < 0.9 * frequency.year:
        return None
    if panel.shut is not None and frequency.week > 1:
        units = np.where(panel.shut[:, : panel.past], np.float32(0), units)
    every_slot = yearly_slots(panel.dates, panel.period, country)
    ordinary, reach = np.ones(panel.past, bool), _WEEKS_AROUND * frequency.week
    if frequency.week == 1:
        # Holiday weeks come in runs, and would be measured against each other.
        ordinary, reach = ~np.isin(np.arange(panel.past), every_slot[0].periods), 2 * reach - 1
    local_mean = np.vstack(
        [_local_mean(np.where(ordinary, units[rows], np.nan), frequency.week, reach) for rows in blocks(*units.shape)]
    )
    noise = _noise(
        np.where(ordinary, units, np.nan)[:, :seen], local_mean[:, : max(seen - reach, 0)], panel.units[:, :seen]
    )
    expected, withheld = np.zeros((2, len(units), len(panel.dates)), np.float32)
    peaks = YearlyPeaks(expected, np.zeros(units.shape, np.float32), withheld)
    # Later periods are a year before nothing that is planned.
    needed = min(len(panel.dates) - round(0.85 * frequency.year), panel.past)
    if most_dates and frequency.week > 1:
        every_slot[1] = _likeliest(every_slot[1], units, local_mean, noise, most_dates)
    for slots in every_slot:
        for rows in blocks(len(slots.periods), 5 * len(units)):
            _fit_slots(Slots(slots.periods[rows], slots.is_named[rows]), units, local_mean, noise, needed, peaks)
    return peaks


def far_peaks(panel: Panel, units: Numbers, seen: int, country: str | None) -> YearlyPeaks | None:
    """The same up to the last period that is looked at, within a limit."""
    year = panel.frequency.year
    if not panel.plans or seen < hp.SHORTEST_SEASONAL_YEARS * year:
        return None
    dates = panel.plans.dates[: panel.past + round(hp.FAR_PEAK_YEARS * year)]
    return yearly_peaks(replace(panel, dates=dates), panel.frequency, units, seen, country, hp.FAR_PEAK_DATES)


def _likeliest(slots: Slots, units: Numbers, local_mean: Numbers, noise: _Noise, count: int) -> Slots:
    """The named slots, and those in which many items, or a few in every year, have stood out most."""
    is_past = (slots.periods >= 0) & (slots.periods < units.shape[1])
    scores = np.zeros((2, len(is_past)))
    for rows in blocks(*units.shape):
        variance = noise.dispersion[rows, None] * variance_function(local_mean[rows], noise.size[rows, None], False)
        errors = np.nan_to_num((units[rows] - local_mean[rows]) / np.sqrt(variance + 1e-30)).clip(-4, 4)
        errors = (errors[:, slots.periods * is_past] * is_past).sum(2) / np.sqrt(is_past.sum(1).clip(1))
        scores += errors.sum(0), (errors**8).sum(0)
    chosen = slots.is_named.copy()
    for score in np.abs(scores) * ~chosen:
        chosen[np.argsort(-score, kind="stable")[: count // 2]] = True
    return Slots(slots.periods[chosen], slots.is_named[chosen])


def _local_mean(units: Numbers, week: int, reach: int) -> Numbers:
    """The mean of the same weekday in the weeks around, with the highest lowered to the next. NaN if few are known."""
    width = units.shape[1]
    known, padded = (np.pad(part, ((0, 0), (reach, reach))) for part in (np.isfinite(units), np.nan_to_num(units)))
    total, count, selling, highest, second = np.zeros((5, *units.shape), np.float32)
    for start in {*range(0, 2 * reach + 1, week)} - {reach}:
        nearby = padded[:, start : start + width]
        total += nearby
        selling += nearby > 0
        count += known[:, start : start + width]
        np.maximum(second, np.minimum(highest, nearby), out=second)
        np.maximum(highest, nearby, out=highest)
    total -= np.maximum(highest - 2 * second, 0) * (second > 0)
    # A week or two at the edge of an item's season are no level to measure its holiday weeks by.
    is_level = selling > (count / 2 if week == 1 else 0)
    return np.where((count >= _WEEKS_AROUND) & is_level, total / np.maximum(count, 1), np.float32("nan"))


def _noise(units: Numbers, local_mean: Numbers, sales: Array) -> _Noise:
    whole = (np.nan_to_num(sales) % 1 == 0).all(1)
    size = np.nansum(units, axis=1) / np.maximum((units > 0).sum(1), 1) + 5 * whole + 1e-30
    units = units[:, : local_mean.shape[1]]
    pearson = (units - local_mean) ** 2 / variance_function(local_mean, size[:, None].astype(np.float32), False)
    known = np.isfinite(pearson)
    pearson[~known] = 0
    for _ in range(2):
        dispersion = (pearson.sum(1) + 0.3 * size) / (known.sum(1) + 1)
        np.minimum(pearson, hp.OUTLIER_STD**2 * dispersion[:, None], out=pearson, casting="same_kind")
    sold, expected = ((np.where(known, part, 0) / size[:, None]).sum(0) for part in (units, local_mean))
    shocks = np.abs(np.log((sold + 0.1) / (expected + 0.1)))[expected > 0]
    common = (1.48 * float(np.median(shocks))) ** 2 if shocks.size else 1.0
    # No peak is the same in two years, however steady the item is on other days.
    return _Noise(size.astype(np.float32), np.maximum(dispersion, 0.012 * size).astype(np.float32), common)


def _fit_slots(
    slots: Slots, units: Numbers, local_mean: Numbers, noise: _Noise, needed: int, peaks: YearlyPeaks
) -> None:
    """Goes through the years of some slots, and adds their factors to `peaks`."""
    shape, kind = (len(slots.periods), len(units)), slots.is_named.astype(int)
    log_likelihood = np.zeros((*shape, len(_LOG_FACTORS)), np.float32)
    (factor, rest), years = np.zeros((2, *shape), np.float32), np.zeros(shape[0])
    for periods in slots.periods.T:
        peaks.expected[:, periods[periods >= 0]] += factor[periods >= 0].T
        peaks.withheld[:, periods[periods >= 0]] += rest[periods >= 0].T
        rows = np.flatnonzero((periods >= 0) & (periods < needed))
        if not rows.size:
            continue
        past = periods[rows]
        found, informed = _log_likelihood(
            (units[:, past] / np.exp(peaks.realised[:, past])).T, local_mean[:, past].T, noise
        )
        log_likelihood[rows] = hp.PEAK_YEARLY_DECAY * log_likelihood[rows] + found
        years[rows] += informed
        logs = _posterior_mean(log_likelihood[rows], np.take(hp.PEAK_PRIOR_CHANCE, kind[rows]))
        shocks = np.take(hp.PEAK_THRESHOLD, kind[rows]) * noise.common / np.maximum(years[rows], 1)
        share = np.where(years[rows] > 1, 1, np.take(hp.PEAK_FIRST_YEAR_SHARE, kind[rows]))
        logs *= np.maximum(1 - shocks[:, None] / (logs**2 + 1e-9), 0)
        factor[rows] = np.log1p(share[:, None] * np.expm1(logs))
        rest[rows] = kind[rows, None] * (logs - factor[rows])
        peaks.realised[:, past] += factor[rows].T


def _log_likelihood(sold: Numbers, local_mean: Numbers, noise: _Noise) -> tuple[Numbers, Mask]:
    """The negative binomial's, as slots × items × factors. Also which slots any item said something of."""
    # An item that sells on hardly any other day has no level for a factor to multiply.
    is_informative = sold <= 2 * np.exp(_LOG_FACTORS[-1]) * local_mean
    sold, local_mean = (np.where(is_informative, part / noise.size, 0)[..., None] for part in (sold, local_mean))
    logs = sold * _LOG_FACTORS - (sold + 1) * np.log1p(local_mean * np.exp(_LOG_FACTORS))
    logs *= (noise.size / noise.dispersion)[:, None]
    return np.log(
        np.exp(np.maximum(logs - logs.max(2, keepdims=True), -20)) + hp.PEAK_OUTLIER_CHANCE
    ), is_informative.any(1)


def _posterior_mean(log_likelihood: Numbers, slab_chance: Array) -> Numbers:
    likelihood = np.exp(log_likelihood - log_likelihood.max(2, keepdims=True))
    start = np.where(_LOG_FACTORS == 0, 1 - slab_chance[:, None], slab_chance[:, None] * _SLAB / _SLAB.sum())
    counts = start = (_PRIOR_SIZE * start).astype(np.float32)[:, None]
    for _ in range(_EM_STEPS):
        prior = counts
        evidence = likelihood @ prior.swapaxes(1, 2)
        counts = start + prior * ((1 / evidence).swapaxes(1, 2) @ likelihood)
    # Each item's prior leaves the item out, or a lone outlier would vouch for itself.
    posterior = likelihood * np.maximum(counts - likelihood * prior / evidence, start)
    return posterior @ _LOG_FACTORS / posterior.sum(2)

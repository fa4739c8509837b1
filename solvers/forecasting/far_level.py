"""The level at which an item will sell months from now, once its season is taken out.

It blends moving averages of several lengths, by how well each has foreseen the item and all items that far ahead. Time
stands still in an item's off-season. What came before a clear break counts for little, and an item that has been silent
for too long in its season is taken to have stopped.
"""

import numpy as np
from scipy import special

from solvers.forecasting import hyperparameters as hp
from solvers.numeric.elementwise import Array, Numbers
from solvers.sales.arrays import last_true

_OFF, _FULLY_ON = 0.3, 0.6


def levels(sold: Numbers, exposure: Numbers, season: Numbers, year: float) -> Array:
    """For each of `FAR_WINDOWS`, each item's. The arguments are items × blocks."""
    clock = in_season(season) * (exposure > 0)
    sold, exposure, clock = (
        np.ascontiguousarray(part.T, np.float32) for part in (sold * clock, exposure * season * clock, clock**2)
    )
    # The share of its sales after which an item fell silent. Unlike the share of zeros, it is low for a season.
    rarity = ((sold[:-1] > 0) & (sold[1:] == 0) & (exposure[1:] > 0)).sum(0) / np.maximum((sold[:-1] > 0).sum(0), 1)
    dispersion = _dispersion(sold, exposure, rarity, year)
    decays = (0.5 ** (1 / (year * np.array(hp.FAR_HALF_LIFE_YEARS, np.float32))))[:, None]
    averages = _averages(sold, exposure, clock, decays)
    kept = _since_break(sold, exposure, clock, dispersion, year)
    weights = kept * decays[..., None] ** (clock[::-1].cumsum(0)[::-1] - clock)
    latest = (weights * sold).sum(1) / ((weights * exposure).sum(1) + 1e-20)
    prior = np.c_[list(hp.FAR_LEVEL_LOG_ODDS)] + np.outer(range(len(decays)), hp.FAR_RARE_LOG_ODDS * rarity**2)
    evidence = (_log_odds(averages, sold, exposure, window, year) for window in hp.FAR_WINDOWS)
    found = [(special.softmax(prior + log_odds, axis=0) * latest).sum(0) for log_odds in evidence]
    return np.asarray(found * _chance_alive(sold, exposure, clock, dispersion, year), float)


def in_season(season: Numbers) -> Numbers:
    """From 0 to 1. If an item has an off-season, its season's edges count as out: their dates are loose."""
    height = (season**2).sum(1, keepdims=True) / season.sum(1, keepdims=True)
    return np.minimum(season / np.maximum(height * (season < _OFF).mean(1, keepdims=True), _FULLY_ON), 1)


def _averages(sold: Numbers, exposure: Numbers, clock: Numbers, decays: Numbers) -> Numbers:
    """Blocks × half-lives × items, as they stood after each block."""
    found = np.empty((len(sold), len(decays), sold.shape[1]), np.float32)
    above, below = np.zeros((2, *found.shape[1:]), np.float32)
    for block, passed in enumerate(clock):
        decay = 1 - passed * (1 - decays)
        above, below = decay * above + sold[block], decay * below + exposure[block]
        found[block] = above / (below + 1e-20)
    return found


def _log_odds(averages: Numbers, sold: Numbers, exposure: Numbers, window: tuple[float, float], year: float) -> Array:
    """Half-lives × items, by the Poisson deviance of each average over that part of the year after it."""
    start, stop = (round(edge * year) for edge in window)
    stride = max(round(year / 13), 1)
    origins = np.arange(len(sold) - start - (stop - start) // 2, 2 * stride, -stride)[:26]
    came, exposed, ends = _running(sold), _running(exposure), np.minimum(origins + stop, len(sold))
    usual = came[-1] / (exposed[-1] + 1e-20)
    counted = exposed[np.maximum(origins - 2 * stride, 0)] > 0
    came, exposed = ((part[ends] - part[origins + start]) * counted for part in (came, exposed))
    offset = 0.1 * usual * exposed + 1e-10
    means, came = (averages[origins - 1] * exposed[:, None] + offset[:, None]), (came + offset)[:, None]
    deviance = np.maximum(means - came - came * np.log(means / came), 0).sum(0)
    logs = np.log(deviance + 0.05 * deviance.mean(0) + 1e-9)
    logs -= logs.mean(0)
    covers = (exposed > 0).sum(0) * stride / (stop - start)
    shared = logs @ covers / (covers.sum() + 5)
    return np.asarray(-hp.FAR_LEVEL_COMMON_RATE * shared[:, None] - hp.FAR_LEVEL_OWN_RATE * covers * logs)


def _running(values: Numbers) -> Array:
    return np.pad(values.cumsum(0, dtype=float), ((1, 0), (0, 0)))


def _dispersion(sold: Numbers, exposure: Numbers, rarity: Array, year: float) -> Array:
    """Variance over mean, from the changes between neighbouring months, which one break hardly raises."""
    edges = np.arange(len(sold), -1, -min(max(round(year / 13), 1), max(len(sold) // 6, 1)))[::-1]
    came, exposed = (np.diff(_running(part)[edges], axis=0) for part in (sold, exposure))
    both, share = came[1:] + came[:-1], exposed[1:] / (exposed[1:] + exposed[:-1] + 1e-20)
    pearson, variance = (came[1:] - share * both) ** 2, share * (1 - share) * both
    size = sold.sum(0) / np.maximum((sold > 0).sum(0), 1)
    counted = variance > 1e-9
    found = ((counted * pearson / (variance + 1e-20)).sum(0) + 0.5 * size) / (counted.sum(0) + 1)
    # A rare seller is as noisy as its sales are large, although a few of them may not show it.
    return np.asarray(np.maximum(found, rarity * size) + 1e-12)


def _since_break(sold: Numbers, exposure: Numbers, clock: Numbers, dispersion: Array, year: float) -> Numbers:
    """The weight of each block: 1 after the likeliest change of level, and less before it the clearer that is."""
    came, exposed, passed = (_running(part[::-1][: round(1.5 * year)]) for part in (sold, exposure, clock))

    def fit(units: Array, length: Array) -> Array:
        return np.asarray(units * np.log((units + 1e-20) / (length + 1e-20)))

    gain = fit(came, exposed) + fit((came[-1] - came).clip(0), (exposed[-1] - exposed).clip(0))
    gain = (gain - fit(came[-1], exposed[-1])) * (passed >= year / 9) * (passed < passed[-1]) / dispersion
    before = 1 / (1 + (gain.max(0).clip(0, 1e4) / hp.BREAK_LOG_ODDS) ** 4)
    return np.where(np.arange(len(sold))[::-1, None] < gain.argmax(0), 1, before).astype(np.float32)


def _chance_alive(sold: Numbers, exposure: Numbers, clock: Numbers, dispersion: Array, year: float) -> Array:
    """By how unlikely its latest silence is at its earlier rate. A few weeks may be a gap in supply."""
    is_silent = np.arange(len(sold))[:, None] > last_true(sold.T > 0)
    # With its rate unknown too, as in `moving_averages.py`. The first sale began its life, and is no evidence.
    repeats = sold.sum(0) / dispersion * (1 - 1 / np.maximum((sold > 0).sum(0), 1))
    surprise = repeats * np.log1p((exposure * is_silent).sum(0) / ((exposure * ~is_silent).sum(0) + 1e-9))
    log_odds = np.minimum(surprise, (clock * is_silent).sum(0) * hp.STOPPED_LOG_ODDS_A_YEAR / year)
    return np.asarray((1 + hp.OBSOLETE_ODDS) / (1 + hp.OBSOLETE_ODDS * np.exp(log_odds.clip(max=30))))


def trend(sold: Numbers, exposure: Numbers, year: float) -> float:
    """The log growth that is still to come for all items, from the last half year against the same a year before."""
    width = round(year)
    if (span := min(sold.shape[1] - width, width // 2)) < 1:
        return 0.0
    later, earlier = slice(-span, None), slice(-span - width, -width)
    both = np.minimum(exposure[:, later], exposure[:, earlier])
    now, then = ((sold[:, part] / np.maximum(exposure[:, part], 1e-6) * both).sum(1) for part in (later, earlier))
    # A launch or an end is no trend. The sums are in usual sales, so a slow seller has little say.
    is_steady = (now < 4 * then) & (then < 4 * now)
    slack = both.max(initial=0) * width / 8 + 1e-9
    common = np.log((now @ is_steady + slack) / (then @ is_steady + slack))
    share = hp.FAR_TREND_SHARE * np.sqrt(span / (width // 2))
    return float(np.clip(share * common, -hp.LARGEST_FAR_TREND, hp.LARGEST_FAR_TREND))

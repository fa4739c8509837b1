"""Each item's season over a whole year, on a grid of weeks or months.

    season = 1 + what all items share + what each of its groups adds + what is its own

Each part is split into slow waves and sharp peaks, and each of those is shrunk by how well it repeats from one year to
the next. An item that sells only in summer so keeps its own season, and a slow seller takes that of its neighbours.
"""

import numpy as np
import scipy

from solvers.forecasting import hyperparameters as hp
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.numeric.groups import group_sums
from solvers.sales.arrays import first_true

# The correlations from year to year that a part may have.
_REPEATS = np.array([0, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99])
_PRIOR_SIZE, _EM_STEPS = 5, 5
_LOWEST = 0.005


def seasons(sold: Numbers, exposure: Numbers, groups: list[Index], year: float) -> tuple[Numbers, Numbers]:
    """For the blocks of the history, and for a year of those to come. `exposure` is 0 where sales are unknown."""
    (count, past), width = sold.shape, round(year)
    if past < hp.SHORTEST_SEASONAL_YEARS * year:
        return np.broadcast_to(np.float32(1), (count, past)), np.broadcast_to(np.float32(1), (count, width))
    ratios, known = _ratios(sold, exposure, min(width, past))
    bends = np.diff(ratios, 2) ** 2 * (is_whole := known[:, 2:] * known[:, 1:-1] * known[:, :-2])
    noise = (bends.sum(1) / 6 + 1) / (is_whole.sum(1) + 1)
    lags = np.round(year * np.arange(1, np.ceil(past / year) + 1)).astype(int)
    blocks = past - lags[:, None] + np.arange(width)
    ratios, known = ratios[:, blocks.clip(0)], known[:, blocks.clip(0)] * (blocks >= 0)

    weights = known / (noise + hp.SEASON_ITEM_VARIANCE)[:, None, None]
    pooled, season = np.minimum(ratios, hp.HIGHEST_SEASONAL_RATIO), np.ones((count, width), np.float32)
    finest = sorted(groups, key=lambda group: group.max())[-hp.SEASONAL_GROUPINGS :]
    sales, own = (sold > 0).sum(1), weights.max((1, 2))
    for place, group in enumerate([np.zeros(count, int), *finest]):
        total, most = group_sums(group, weights), group_sums(group, own) + np.float32(1e-20)
        departures = group_sums(group, weights * (pooled - season[:, None])) / (total + np.float32(1e-20))
        # A few members are enough for a year to count in full.
        share = np.minimum(4 * total / most[:, None, None], 1) * (total > 0)
        theirs, prior = group_sums(group, own**2 * noise) / most / most, hp.SEASON_PRIOR_REPEATS[place > 0]
        season += _recurring(departures, share, theirs, group_sums(group, sales), prior)[group]
    if count > 1:
        season += _recurring(ratios - season[:, None], known, noise, sales, hp.SEASON_PRIOR_REPEATS[2])
    season = np.maximum(season, _LOWEST)
    behind = past - np.arange(past)
    return season[:, np.minimum(lags[np.searchsorted(lags, behind)] - behind, width - 1)], season


def _ratios(sold: Numbers, exposure: Numbers, width: int) -> tuple[Numbers, Numbers]:
    """Sales over their average in the year around, and how far each counts, from 0 to 1."""
    past, time, known = sold.shape[1], np.arange(sold.shape[1]), exposure > 0
    born = first_true(known)[:, None]
    starts = np.minimum(np.maximum(time - width // 2, born), past - width)
    running = (np.pad(part.cumsum(1, dtype=float), ((0, 0), (1, 0))) for part in (sold, exposure))
    total, exposed = (np.take_along_axis(part[:, width:] - part[:, :-width], starts, 1) for part in running)
    rates = sold / np.maximum(exposure, 1e-6)
    # At either end the year is not centred, and growth would pass for a season.
    both = known[:, width:] & known[:, :-width]
    later, earlier = ((part * both).sum(1, keepdims=True) for part in (rates[:, width:], rates[:, :-width]))
    prior = hp.GROWTH_PRIOR_YEARS * 4 * width * rates.mean(1, keepdims=True) + 1e-20
    growth = np.log((later + prior) / (earlier + prior)).clip(-0.7, 0.7) * both.sum(1, keepdims=True).clip(max=1)
    growth /= np.maximum((later + earlier) / (later + earlier + 2 * prior), 0.5)
    average = total / np.maximum(exposed, 1e-6) * np.exp(growth * (time - starts - (width - 1) / 2) / width)
    # The average of part of a year is too near its own periods to show a season.
    counts = known * (total > 1e-6) * np.minimum((past - born) / width, 1) ** 3
    return (rates / np.maximum(average, 1e-9)).astype(np.float32), counts.astype(np.float32)


def _recurring(departures: Numbers, known: Numbers, noise: Array, sales: Array, prior: float) -> Numbers:
    """What is to come again, from rows × years × blocks with the latest year first. `noise` is a block's variance."""
    is_weekly = departures.shape[2] > 12
    kernel = np.array([1, 2, 3, 4, 3, 2, 1] if is_weekly else [1, 2, 1]) / (16 if is_weekly else 4)
    above, below = (scipy.ndimage.convolve1d(part, kernel, axis=2, mode="wrap") for part in (departures * known, known))
    waves = above / np.maximum(below, 1e-6)
    recency = (hp.SEASON_YEARLY_DECAY ** np.arange(known.shape[1], dtype=np.float32))[:, None]
    pairs, found = known[:, 1:] * known[:, :-1], np.zeros(known[:, 0].shape, np.float32)
    for part, counts, noise_share, run in (
        (waves, below, kernel @ kernel, len(kernel)),
        (departures - waves, known, 1 - 2 * kernel.max() + kernel @ kernel, len(kernel) / 2),
    ):
        squares = part**2
        agreement = 2 * (pairs * part[:, 1:] * part[:, :-1]).sum((1, 2))
        agreement /= (pairs * (squares[:, 1:] + squares[:, :-1])).sum((1, 2)) + 1e-12
        evidence = np.minimum(pairs.sum((1, 2)) / run, sales)
        # Until a second year can be compared, all that is known is how much of the first is more than noise.
        variance = (known * squares).sum((1, 2)) / (known.sum((1, 2)) + 1e-9)
        is_noise = np.minimum(1.3 * noise_share * noise / (variance + 1e-12), 1) / (1 + evidence / 2) ** 2
        repeats = (_repeats(agreement, evidence, prior) * (1 - is_noise)).astype(np.float32)[:, None]
        years = (counts * recency).sum(1)
        found += (counts * recency * part).sum(1) * repeats / (1 + (years - 1) * repeats)
    return found


def _repeats(agreement: Array, evidence: Array, prior_mean: float) -> Array:
    """The posterior mean of each row's correlation, under a prior that is fitted to all rows by EM."""
    logs = -evidence[:, None] * np.log((1 - agreement[:, None] * _REPEATS) / np.sqrt(1 - _REPEATS**2))
    likelihood = np.exp(np.maximum(logs - logs.max(1, keepdims=True), -50))
    start = np.exp(-np.abs(_REPEATS - prior_mean) / 0.2) + 0.01
    counts = start = _PRIOR_SIZE * start / start.sum()
    for _ in range(_EM_STEPS * (len(agreement) > 1)):
        counts = start + counts * ((evidence > 1) / (likelihood @ counts) @ likelihood)
    # However alike the others are, a row may have a season of its own.
    posterior = likelihood * (counts / counts.sum() + 0.005)
    return np.asarray(posterior @ _REPEATS / posterior.sum(1))

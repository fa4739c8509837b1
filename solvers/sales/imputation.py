"""Fills in the prices and features of periods that sold nothing, where an export has a row only for a sale.

Taking those periods for ordinary ones would say that every promotion sold something, and treble its effect. Each takes
the values of one of the item's latest periods with a row: hot-deck imputation (Andridge and Little 2010). A donor is
drawn in proportion to its odds of selling nothing, 1 / (exp(rate) − 1), and how the rate moves with the values is found
from the sizes of the sales alone, as in a zero-truncated Poisson regression.
"""

from dataclasses import replace

import numpy as np

from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.arrays import blocks
from solvers.sales.panel import Panel

_DONORS = 12
# With fewer blanks than this share of the periods, the usual value does no harm.
_FEWEST_BLANKS = 0.02
# The prior mean and deviation, and the bounds, of the effect of the log price and of a feature's whole range.
_PRICE, _FEATURE = (-1.5, 1.0, -4.0, 0.0), (0.0, 0.5, -1.5, 1.5)
_MOST_ITEMS = 2000


def fill_unrecorded(panel: Panel, seen: int) -> Panel:
    """Each period is filled from earlier ones, and the effects come from the first `seen`."""
    quiet, past = panel.units == 0, panel.past
    columns = {name: (panel.features[name], quiet & ~given) for name, given in panel.recorded.items()}
    if panel.price is not None:
        columns[""] = panel.price, quiet & np.isnan(panel.price[:, :past])
    least = _FEWEST_BLANKS * np.isfinite(panel.units[:, :seen]).sum()
    columns = {name: column for name, column in columns.items() if column[1][:, :seen].sum() > least}
    if not columns:
        return panel

    def scaled(name: str, rows: slice) -> Array:
        values = columns[name][0][rows, :past]
        return values / ranges[name] if name else np.log(values, out=np.full(values.shape, np.nan), where=values > 0)

    sample, sold = slice(None, None, 1 + len(quiet) // _MOST_ITEMS), panel.units > 0
    shown = {name: values[sample, :seen][sold[sample, :seen]] for name, (values, _) in columns.items()}
    ranges = {
        name: max(np.fmax.reduce(v, initial=-np.inf) - np.fmin.reduce(v, initial=np.inf), 1e-100)
        for name, v in shown.items()
    }
    rate = -np.log1p(-(sold[:, :seen].sum(1) + 0.5) / ((sold | quiet)[:, :seen].sum(1) + 1))
    centred = [_centred(scaled(name, sample)[:, :seen], sold[sample, :seen]) for name in columns]
    priors = np.array([_FEATURE if name else _PRICE for name in columns])
    effects = _truncated_effects(panel.units[sample, :seen], rate[sample], np.array(centred), priors)
    persistence = [_persistence(values, sold[sample, :seen]) for values in centred]

    filled = {name: values.copy() for name, (values, _) in columns.items()}
    for rows in blocks(len(quiet), past * _DONORS // 4):
        index = sum(effect * np.nan_to_num(scaled(name, rows)) for name, effect in zip(columns, effects, strict=True))
        blank = np.any([missing[rows] for _, missing in columns.values()], axis=0)
        items, periods = np.nonzero(blank & np.logical_or.accumulate(sold[rows], axis=1))
        draws = np.random.default_rng(rows.start).random((2, past, len(blank)))[:, periods, items]
        latest, drawn = _donors(sold[rows], np.asarray(index), rate[rows], items, periods, draws[0])
        for (name, (values, missing)), stays in zip(columns.items(), persistence, strict=True):
            donors, own = np.where(draws[1] < stays ** (periods - latest), latest, drawn), missing[rows][items, periods]
            filled[name][rows][items[own], periods[own]] = values[rows][items[own], donors[own]]
    return replace(panel, price=filled.pop("", panel.price), features=panel.features | filled)


def _centred(values: Array, sold: Mask) -> Array:
    """Around each item's mean over the periods that sold, and zero in the others."""
    given = sold & np.isfinite(values)
    values = np.where(given, values, 0)
    return np.asarray(given * (values - values.sum(1, keepdims=True) / np.maximum(given.sum(1, keepdims=True), 1)))


def _truncated_effects(units: Array, rate: Array, values: Array, priors: Array) -> Array:
    """By ridge regression of log sales on the values, where both are seen."""
    sold = units > 0
    logs = _centred(np.log(units, out=np.zeros(units.shape), where=sold), sold)
    # How far the log of a sale's size moves with the log of the rate: not at all if sales are rare, and fully if not.
    slope = 1 - rate / np.expm1(rate)
    variance = ((logs**2).sum(1) + 2 * slope) / (sold.sum(1) + 2)
    weighted = values * (slope / variance)[:, None]
    curvature = np.tensordot(weighted * slope[:, None], values, ([1, 2], [1, 2])) + np.diag(priors[:, 1] ** -2)
    effects = np.linalg.solve(curvature, np.tensordot(weighted, logs, 2) + priors[:, 0] / priors[:, 1] ** 2)
    return np.asarray(effects.clip(priors[:, 2], priors[:, 3]))


def _persistence(centred: Array, sold: Mask) -> float:
    """The correlation of a value with that of the period before."""
    both = sold[:, 1:] & sold[:, :-1]
    if not (variance := (centred**2).sum() / max(sold.sum(), 1)):
        return 0.0
    return float(np.clip(1 - ((np.diff(centred)[both] ** 2).sum() / variance + 2) / (2 * both.sum() + 2), 0, 1))


def _donors(sold: Mask, index: Array, rate: Array, items: Index, periods: Index, draws: Array) -> tuple[Index, Index]:
    """For each of these cells, the item's last period with a sale, and one drawn from its latest."""
    owners, selling = np.nonzero(sold)
    places = np.searchsorted(owners * sold.shape[1] + selling, items * sold.shape[1] + periods)[:, None] - 1
    places = places - np.arange(_DONORS)
    is_own = (places >= 0) & (owners[places.clip(0)] == items[:, None])
    candidates = selling[places.clip(0)]
    logs = index[items[:, None], candidates]
    logs -= (logs * is_own).sum(1, keepdims=True) / is_own.sum(1, keepdims=True)
    odds = (is_own / np.expm1(np.minimum(rate[items, None] * np.exp(logs.clip(-5, 5)), 30))).cumsum(1)
    picked = (odds < draws[:, None] * odds[:, -1:]).sum(1)
    return candidates[:, 0], candidates[np.arange(len(items)), picked]

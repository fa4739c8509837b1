"""The regressors of log demand: the log price and the features, with their cross effects and their lags."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.forecasting import hyperparameters as hp
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.numeric.groups import group_sums
from solvers.sales.feature_scaling import scaled_feature, with_recent_average
from solvers.sales.panel import Panel
from solvers.sales.regular_price import believable, latest_regular_price

# Each item holds a square matrix with a side of all the terms.
MOST_FEATURES = 40
# A planned price this far beyond all that the item has had is a guess about its customers.
_UNTRIED = 1.1


class Term(NamedTuple):
    """Log demand moves by the term's value times a coefficient."""

    kind: Literal["feature", "rival", "event", "season", "trend"]
    values: NDArray[np.float32]
    """A column for each period. Items whose values are the same share a row."""
    rows: Index
    prior_mean: float = 0.0
    """The coefficient before any evidence."""
    prior_std: float = 0.5
    """Its standard deviation then."""

    def at(self, items: Numbers, periods: Numbers) -> Numbers:
        return self.values[self.rows[items], periods]


def plans_prices(panel: Panel) -> bool:
    """Past prices help only if the coming ones are known. Otherwise their effect is part of the risk."""
    return panel.price is not None and bool((panel.price[:, panel.past :] > 0).any())


def known_terms(panel: Panel, groups: list[Index], seen: int) -> list[Term]:
    """Scales and weights come from the first `seen` periods only."""
    count = len(panel.items)
    columns = [(scaled_feature(*named, seen), 0.0, 0.5) for named in list(panel.features.items())[:MOST_FEATURES]]
    if panel.price is not None:
        columns.insert(0, (_log_price(panel.price, panel), hp.ELASTICITY_PRIOR_MEAN, 1.5))
    terms, own = [], []
    for values, prior_mean, prior_std in columns:
        if len(values) == 1 or count == 1:
            terms.append(Term("feature", values, np.zeros(count, int), prior_mean, prior_std))
        else:
            own.append(Term("feature", values, np.arange(count), prior_mean, prior_std))
    sold = np.nansum(panel.units[:, :seen], axis=1)
    weight = (sold / max(sold.max(), 1e-300) + 1e-9).astype(np.float32)[:, None]
    for term in own[: hp.CROSS_EFFECT_FEATURES]:
        # Customers switch to what is on offer beside an item, and stock up when it was on offer before.
        for group in groups[:2] or [np.zeros(count, int)]:
            around = group_sums(group, weight * term.values) / group_sums(group, weight)
            terms.append(Term("rival", around.astype(np.float32), group, prior_std=term.prior_std / 3))
        earlier = np.c_[term.values[:, :1], term.values[:, :-1]]
        terms.append(Term("rival", earlier, term.rows, prior_std=term.prior_std / 3))
    return own + terms


def untried_prices(panel: Panel) -> NDArray[np.bool_]:
    """The items with a planned price well outside their past ones."""
    if panel.price is None:
        return np.zeros(len(panel.items), bool)
    past, planned = panel.price[:, : panel.past], panel.price[:, panel.past :]
    lowest, highest = (extreme.reduce(past, axis=1, keepdims=True) for extreme in (np.fmin, np.fmax))
    return np.asarray(((planned * _UNTRIED < lowest) | (planned > highest * _UNTRIED)).any(1))


def _log_price(price: Array, panel: Panel) -> NDArray[np.float32]:
    """A period with no planned price has the regular one."""
    past, planned = believable(price[:, : panel.past]), price[:, panel.past :]
    if not (planned > 0).all():
        regular = latest_regular_price(past, panel.period, [v[:, : panel.past] for v in panel.features.values()])
        planned = np.where(planned > 0, planned, regular[:, None])
    return log_prices(np.hstack([past, planned]))[0]


def log_prices(price: Array) -> tuple[NDArray[np.float32], Numbers]:
    """With no blanks, and measured from the log of each item's first price, which is given too."""
    logs = np.log(price).astype(np.float32)
    first = np.take_along_axis(logs, np.isfinite(logs).argmax(1)[:, None], 1)
    return with_recent_average(logs - first, rate=0.3), first

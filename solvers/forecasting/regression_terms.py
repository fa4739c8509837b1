"""What is known of a period before it comes: its price, its features, and the same for the items around it."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.forecasting.groups import totals
from solvers.numeric.elementwise import Array, Index, Numbers
from solvers.sales.panel import Panel

# Each item holds a square matrix with a side of all the terms.
MOST_FEATURES = 40
_MOST_WITH_RIVALS = 3
_USUAL_ELASTICITY = -1.5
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
    columns = [(_feature(values, seen), 0.0, 0.5) for values in list(panel.features.values())[:MOST_FEATURES]]
    if panel.price is not None:
        columns.insert(0, (_log_price(panel.price, panel), _USUAL_ELASTICITY, 1.5))
    terms, own = [], []
    for values, prior_mean, prior_std in columns:
        if len(values) == 1 or count == 1:
            terms.append(Term("feature", values, np.zeros(count, int), prior_mean, prior_std))
        else:
            own.append(Term("feature", values, np.arange(count), prior_mean, prior_std))
    sold = np.nansum(panel.units[:, :seen], axis=1)
    weight = (sold / max(sold.max(), 1e-300) + 1e-9).astype(np.float32)[:, None]
    for term in own[:_MOST_WITH_RIVALS]:
        # Customers switch to what is on offer beside an item, and stock up when it was on offer before.
        for group in groups[:2] or [np.zeros(count, int)]:
            around = totals(group, weight * term.values) / totals(group, weight)
            terms.append(Term("rival", around, group, prior_std=term.prior_std / 3))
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
    logs = np.log(price, out=np.full(price.shape, np.nan), where=price > 0).astype(np.float32)
    # With no plan the price is the regular one: the latest, unless that is below the last quarter's median.
    recent = logs[:, max(panel.past - round(panel.frequency.year / 4), 0) : panel.past]
    rows, known = np.arange(len(logs)), np.isfinite(recent)
    regular = np.fmax(np.sort(recent)[rows, known.sum(1) // 2], recent[rows, -1 - known[:, ::-1].argmax(1)])
    np.copyto(logs[:, panel.past :], regular[:, None], where=np.isnan(logs[:, panel.past :]))
    first = np.take_along_axis(logs, np.isfinite(logs).argmax(1)[:, None], 1)
    return _filled(logs - first, 0.0, rate=0.3)


def _feature(values: Array, seen: int) -> NDArray[np.float32]:
    """On a scale of about 1. A blank flag is off, and a blank number is at its recent average."""
    highest, lowest = np.fmax.reduce(values, axis=0), np.fmin.reduce(values, axis=0)
    if np.array_equal(highest, lowest, equal_nan=True) and not (np.isnan(values) & (highest == 1)).any():
        values = highest[None]
    sample = values[:: 1 + len(values) // 1000]
    known = sample[:, :seen][np.isfinite(sample[:, :seen])]
    if known.size == 0 or known.min() == known.max():
        known = np.append(known, values[np.isfinite(values)][:: 1 + values.size // 1_000_000])
    if known.size == 0:
        return np.zeros((1, values.shape[1]), np.float32)
    centre = float(np.median(known))
    span = max(min(np.ptp(known), 8 * np.abs(known - centre).mean() / max((known != centre).mean(), 1e-9)), 1e-100)
    scaled = np.clip((values - centre) / span, -3, 3).astype(np.float32)
    if known.min() >= 0 and (np.isin(known, (0, 1)).all() or centre == 0):
        return np.where(np.isnan(scaled), np.float32(max(-centre / span, -3)), scaled)
    return _filled(scaled, 0.0, rate=0.2)


def _filled(values: NDArray[np.float32], start: float, rate: float) -> NDArray[np.float32]:
    """Blanks take a moving average of the values before them."""
    if np.isnan(values).any():
        recent = np.full(len(values), start, np.float32)
        for column in values.T:
            np.copyto(column, recent, where=np.isnan(column))
            recent += rate * (column - recent)
    return values

"""Tells an item's regular price from its promotions."""

from collections.abc import Sequence

import numpy as np
import scipy

from solvers.numeric.elementwise import Array
from solvers.sales.arrays import carried_forward
from solvers.sales.frequency import FREQUENCIES

# Retail scanner panels count a temporary cut as a promotion from 5%.
SHALLOWEST_PROMOTION = 0.05
# Five times or a fifth of an item's usual price is a slip of the keyboard or another unit, and no price change.
_ABSURD = 5.0


def believable(price: Array) -> Array:
    """The prices, with NaN in place of gifts and slips."""
    price = np.where(price > 0, price, np.nan)
    ordered, count = np.sort(price, axis=1), np.isfinite(price).sum(axis=1, keepdims=True)
    usual = np.take_along_axis(ordered, count // 2 % price.shape[1], axis=1)
    return np.where((price <= usual * _ABSURD) & (price >= usual / _ABSURD), price, np.nan)


def filled(price: Array) -> Array:
    """A period with no sale has no price. It gets the higher of its neighbours', since a promotion would have sold."""
    return np.asarray(np.fmax(carried_forward(price), carried_forward(price[:, ::-1])[:, ::-1]))


def regular_prices(price: Array, period: str) -> Array:
    """`price` has no gaps. Dips too short to be regular are bridged."""
    longest = FREQUENCIES[period].longest_promotion
    # A cut that is still running is a promotion until it has lasted longer than nearly all of those that ended.
    patience = _longest_dip(_bridged(price, price[:, -1:], longest) > price, max(longest // 2, 1))
    before = price[:, -patience - 1 :].max(axis=1, keepdims=True)
    # The way back down from one outlying price is no cut.
    is_low = _is_cut(price[:, -1:], np.quantile(price[:, -4 * longest :], 0.8, axis=1, keepdims=True))
    return _bridged(price, np.where(is_low, before, price[:, -1:]), longest)


def _is_cut(price: Array, regular: Array) -> np.ndarray:
    return price < (1 - SHALLOWEST_PROMOTION) * regular * (1 + 1e-9)


def _bridged(price: Array, afterwards: Array, longest: int) -> Array:
    extended = np.hstack([price[:, :1].repeat(longest + 1, axis=1), price, afterwards.repeat(longest + 1, axis=1)])
    closed = scipy.ndimage.grey_closing(extended, size=(1, longest + 1), mode="nearest")
    closed = closed[:, longest + 1 : -longest - 1]
    return np.where(_is_cut(price, closed), closed, price)


def _longest_dip(is_dip: np.ndarray, least: int) -> int:
    edges = np.flatnonzero(np.diff(np.pad(is_dip, ((0, 0), (1, 1))).ravel()))
    lengths = edges[1::2] - edges[::2]
    return max(int(np.quantile(lengths, 0.95)), least) if len(lengths) else least


def latest_regular_price(price: Array, period: str, features: Sequence[Array] = ()) -> Array:
    """NaN for an item that never had a price. A cut under a promotion's flag is not regular, even if it runs long."""
    price = believable(price)
    known = np.asarray(np.isfinite(price).any(axis=1))
    price = np.where(known[:, None], filled(price), 1.0)
    regular = regular_prices(price, period)
    is_flagged = np.zeros(price.shape, bool)
    for values in features:
        is_on, is_off = values > 0, ~(values > 0)
        if is_on.any() and is_off.mean() >= 0.2:
            ratio = price / price.mean(axis=1, keepdims=True)
            is_flagged |= is_on & _is_cut(ratio[is_on].mean(), ratio[is_off].mean())
    recent = slice(-4 * FREQUENCIES[period].longest_promotion, None)
    plain = carried_forward(np.where(is_flagged, np.nan, regular)[:, recent])[:, -1]
    return np.where(known, np.where(_is_cut(price[:, -1], plain), plain, regular[:, -1]), np.nan)

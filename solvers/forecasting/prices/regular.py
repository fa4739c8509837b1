"""Tells an item's regular price from its promotions, by the shape of its price series alone."""

import numpy as np
from scipy import ndimage

from solvers.numeric.elementwise import Array

PERIODS_A_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12.0}
# A cut that is undone within about six weeks was a promotion, and one that lasts is a new regular price.
LONGEST_PROMOTION = {"day": 42, "week": 6, "month": 1}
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


def carried_forward(values: Array) -> Array:
    latest = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(values.shape[1]), 0), axis=1)
    return np.take_along_axis(values, latest, axis=1)


def filled(price: Array) -> Array:
    """A period with no sale has no price. It gets the higher of its neighbours', since a promotion would have sold."""
    return np.asarray(np.fmax(carried_forward(price), carried_forward(price[:, ::-1])[:, ::-1]))


def regular_prices(price: Array, period: str) -> Array:
    """`price` has no gaps. Dips too short to be regular are bridged, even one that is still running at the end."""
    longest = LONGEST_PROMOTION[period]
    recent = price[:, -longest - 1 :].max(axis=1, keepdims=True)
    extended = np.hstack([np.repeat(price[:, :1], longest, axis=1), price, np.repeat(recent, longest, axis=1)])
    bridged = ndimage.grey_closing(extended, size=(1, longest + 1), mode="nearest")[:, longest:-longest]
    return np.where(price < (1 - SHALLOWEST_PROMOTION) * bridged * (1 + 1e-9), bridged, price)


def latest_regular_price(price: Array, period: str) -> Array:
    """NaN for an item that never had a price."""
    price = believable(price)
    known = np.isfinite(price).any(axis=1)
    regular = regular_prices(np.where(known[:, None], filled(price), 1.0), period)
    return np.where(known, regular[:, -1], np.nan)

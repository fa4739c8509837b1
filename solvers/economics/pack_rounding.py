"""Rounds an order to whole packs, for one item as floats or for many as arrays."""

import numpy as np

from solvers.numeric.elementwise import Numbers, anywhere, minimum, tidy, where

# Keeps 0.3 / 0.1 from counting as a hair over or under three packs.
ROUNDING = 1e-14
# A float of this many packs cannot tell one more from one less.
_COUNTLESS = 1e16


def in_packs(quantity: Numbers, pack: Numbers, way: int) -> Numbers:
    """Rounded up to whole packs if `way` is 1, and down if it is −1."""
    if not anywhere(pack > 0):
        return quantity
    size = where(pack > 0, pack, 1.0)
    packs = minimum(quantity / size, _COUNTLESS)
    whole = way * np.ceil(way * packs - minimum(ROUNDING * packs, 1e-3)) * size + 0.0
    return where((pack > 0) & (packs < _COUNTLESS), tidy(whole, whole), quantity)

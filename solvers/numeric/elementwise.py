"""Lets one formula serve floats and arrays. NumPy alone costs microseconds a call on a float, which would be most of
the time of a small solve."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Array: TypeAlias = NDArray[np.float64]
Index: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = Any
"""A float or an array of floats. Functions return the kind they were given, which the type system cannot say."""

# The powers of ten that a float holds exactly.
_TENS = np.array([float(10**power) for power in range(23)])
_SIZES = np.array([float(f"1e{power}") for power in range(-7, 15)])


def maximum(first: Numbers, second: Numbers) -> Numbers:
    if isinstance(first, float) and isinstance(second, float):
        return second if second > first else first
    return np.maximum(first, second)


def minimum(first: Numbers, second: Numbers) -> Numbers:
    if isinstance(first, float) and isinstance(second, float):
        return second if second < first else first
    return np.minimum(first, second)


def clip(value: Numbers, low: Numbers, high: Numbers) -> Numbers:
    return minimum(maximum(value, low), high)


def where(condition: Any, if_true: Numbers, if_false: Numbers) -> Numbers:
    if isinstance(condition, np.ndarray):
        return np.where(condition, if_true, if_false)
    return if_true if condition else if_false


def anywhere(condition: Any) -> bool:
    if type(condition) is bool:
        return condition
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def exp(value: Numbers) -> Numbers:
    return math.exp(value) if isinstance(value, float) else np.exp(value)


def log(value: Numbers) -> Numbers:
    """The logarithm, held finite at zero so that a probability of zero needs no branch."""
    return math.log(max(value, 5e-324)) if isinstance(value, float) else np.log(np.maximum(value, 5e-324))


def sqrt(value: Numbers) -> Numbers:
    return math.sqrt(value) if isinstance(value, float) else np.sqrt(value)


# NumPy's exp and log differ from the C library's in the last bit. The next two are slower on arrays, but give each
# entry what a float would get, so that a row of a catalogue equals the same request sent alone.


def same_exp(value: Numbers) -> Numbers:
    return math.exp(value) if isinstance(value, float) else special.inv_boxcox(value, 0.0)


def same_log(value: Numbers) -> Numbers:
    return math.log(max(value, 5e-324)) if isinstance(value, float) else special.boxcox(np.maximum(value, 5e-324), 0.0)


def tidy(value: Numbers, size: Numbers) -> Numbers:
    """Rounded at the fifteenth digit of `size`, so that three packs of 0.7 are 2.1 and not a float just under it."""
    scale = _TENS[22 - _SIZES.searchsorted(size, "right")]
    rounded = where((size >= 1e-8) & (size < 1e15), np.rint(value * scale) / scale, value)
    return rounded if isinstance(rounded, np.ndarray) else float(rounded)

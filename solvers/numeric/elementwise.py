"""Lets one formula serve floats and arrays. NumPy alone costs microseconds a call on a float, which would be most of
the time of a small solve."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Any
"""A float or an array of floats. Functions return the kind they were given, which the type system cannot say."""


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
    return bool(condition.any() if isinstance(condition, np.ndarray) else condition)


def exp(value: Numbers) -> Numbers:
    return math.exp(value) if isinstance(value, float) else np.exp(value)


def log(value: Numbers) -> Numbers:
    """The logarithm, held finite at zero so that a probability of zero needs no branch."""
    return math.log(max(value, 5e-324)) if isinstance(value, float) else np.log(np.maximum(value, 5e-324))

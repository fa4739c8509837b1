"""How a channel's appeal g(r) falls with its price r. Logarithms throughout, so that exp(1000) is no trouble."""

import math

import numpy as np

from schemas.common import Attraction
from solvers.numeric.elementwise import Numbers, exp, log, minimum


def log_attraction(attraction: Attraction, price: Numbers) -> Numbers:
    """ln g(price): −inf where a linear attraction has run out, and huge but finite for mci at a price of 0."""
    a, b = attraction.a, attraction.b
    if attraction.type == "logit":
        return a - b * price
    if attraction.type == "mci":
        return math.log(a) - b * log(price)
    if isinstance(price, float):
        return math.log(a / b - price) + math.log(b) if price < a / b else -math.inf
    return np.where(price < a / b, log(a / b - price) + math.log(b), -np.inf)


def price_for(attraction: Attraction, log_appeal: Numbers) -> Numbers:
    """The price at which ln g is this. It may be negative."""
    a, b = attraction.a, attraction.b
    if attraction.type == "logit":
        return (a - log_appeal) / b
    if attraction.type == "mci":
        return exp(minimum((math.log(a) - log_appeal) / b, 600.0))
    return (a - exp(minimum(log_appeal, 600.0))) / b


def choke_price(attraction: Attraction) -> float:
    """The price at which nobody buys."""
    return attraction.a / attraction.b if attraction.type == "linear" else math.inf


def best_price(attraction: Attraction, slope: float, intercept: float, low: float, high: float) -> float:
    """The price from low to high that maximises g(r)·(slope·r + intercept), or infinity if it is better to sell
    ever less. `high` must not pass the choke price, and must be finite for mci with b ≤ 1."""
    a, b = attraction.a, attraction.b
    if slope > 0 and (attraction.type != "mci" or b > 1):
        break_even = -intercept / slope
        if attraction.type == "logit":
            peak = break_even + 1 / b
        elif attraction.type == "linear":
            peak = (a / b + break_even) / 2
        else:
            peak = break_even * b / (b - 1)
        return min(max(peak, low), high)
    # In every other case a turning point is a minimum, so an end wins.
    at_low = slope * low + intercept
    if math.isinf(high):
        return low if at_low >= 0 else high
    if low == high:
        return low
    fall = math.exp(log_attraction(attraction, high) - log_attraction(attraction, low))
    return high if fall * (slope * high + intercept) > at_low else low

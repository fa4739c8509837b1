"""The infinite horizon: backward induction until nothing changes."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from solvers.errors import NoSteadyStateError, SolveError, UnboundedError
from solvers.problems.multi_period.horizon import are_close, step_back
from solvers.problems.multi_period.period import Period, Play, Values
from solvers.problems.multi_period.supplier import fastest_growth

# The supplier's price is found to about eight digits, and the retailer's value inherits that.
_SETTLED = 2e-7
_ROUNDS, _STEPS_PER_ROUND, _SHORTCUT_STEPS, _MOST_SWINGS = 16, 25, 8, 8
# Noise with more steps than this is slow to step back through, and near enough to smooth noise to start from that.
_MANY_STEPS = 40
# Play that keeps within this fraction of its price only hops between neighbouring steps of the noise.
_NARROW = 0.03


class Steady(NamedTuple):
    play: Play
    values: Values
    wobble: float = 0.0
    """The fraction by which the price keeps moving, where no play is exactly steady."""


def steady_state(period: Period) -> Steady:
    """The play that ever longer horizons begin with."""
    _check_bounded(period, period.idle.growth if period.may_idle else fastest_growth(period))
    has_teeth = period.supplier_leads and period.has_memory and period.demand.noise.has_kinks
    if has_teeth and len(period.demand.noise.levels(_MANY_STEPS + 2)) > _MANY_STEPS:
        with suppress(SolveError):
            if found := _among_steps(period, steady_state(period.smoothed()).values):
                return found
    values, prices = Values(), []
    for _ in range(_ROUNDS):
        for _ in range(_STEPS_PER_ROUND):
            play, earlier = step_back(period, values)
            if lasting := _settled(period, play, values):
                return Steady(play, lasting)
            values = earlier
            prices.append(play.price)
        _check_bounded(period, min(map(period.growth, prices[-_STEPS_PER_ROUND:])))
        if found := _shortcut(period, values):
            return found
        is_narrow = has_teeth and _spread(prices[-_STEPS_PER_ROUND:]) <= _NARROW
        if is_narrow and len(prices) > _STEPS_PER_ROUND and (found := _among_steps(period, values)):
            return found
        moves = np.diff(prices)
        # A price that keeps swinging back as far as it came is in a cycle.
        swings = (moves[1:] * moves[:-1] < 0) & (
            abs(moves[1:]) >= np.maximum(0.99 * abs(moves[:-1]), 1e-5 * max(prices))
        )
        if swings.sum() > _MOST_SWINGS:
            break
    raise NoSteadyStateError(
        "periods",
        "the best play keeps changing as the horizon grows, so there is no steady state: send a count of periods, "
        "or try allow_idle_periods false or a lower discount_factor",
    )


def _shortcut(period: Period, values: Values) -> Steady | None:
    """Newton's method, since with a discount near 1 stepping back would take thousands of periods.

    A fixed point that stepping back moves away from is rejected: no long horizon would be played that way.
    """
    for _ in range(_SHORTCUT_STEPS):
        play, earlier = step_back(period, values)
        nudge = 1e-4 * max(map(abs, values))
        moved = [step_back(period, Values(*(values + nudge * axis).tolist()))[1] for axis in np.eye(2)]
        jacobian = (np.array(moved) - earlier).T / nudge
        if np.abs(np.linalg.eigvals(jacobian)).max() >= 1:
            return None
        if lasting := _settled(period, play, values):
            return Steady(play, lasting)
        step = np.linalg.solve(np.eye(2) - jacobian, np.subtract(earlier, values))
        values = Values(max(values.retailer + float(step[0]), 0.0), values.supplier + float(step[1]))
    return None


def _among_steps(period: Period, values: Values) -> Steady | None:
    """From values that are nearly right, on stepped noise: each play is valued as if it went on for ever.

    The supplier's best price is at the edge of a step, and which edge is best turns on the values that it brings about.
    So there may be no exact steady state, and then this is the play that comes nearest to bringing itself about.
    """
    tried: list[tuple[float, Play, Values]] = []
    for _ in range(_SHORTCUT_STEPS + 2):
        play = step_back(period, values)[0]
        if (lasting := _for_ever(period, play)) is None or play.wholesale_price is None:
            return None
        if are_close(lasting, values, _SETTLED):
            return Steady(play, lasting)
        tried.append((float(np.abs(np.subtract(lasting, values)).max()), play, lasting))
        values = lasting
    wobble = _spread([play.price for _, play, _ in tried[2:]])
    return Steady(*min(tried, key=lambda entry: entry[0])[1:], wobble) if wobble <= _NARROW else None


def _spread(prices: list[float]) -> float:
    return (max(prices) - min(prices)) / (max(prices) or 1.0)


def _check_bounded(period: Period, growth: float) -> None:
    if period.discount * growth >= 1:
        where = "min_price" if growth == period.idle.growth else "a price that can be played"
        raise UnboundedError(
            "discount_factor",
            f"at {where} the market grows by a factor of {growth:g} a period, so waiting never costs anything: send a "
            f"discount_factor below {1 / growth:.6g}, a higher min_price or a count of periods",
        )


def _settled(period: Period, play: Play, values: Values) -> Values | None:
    """What this play is worth if it goes on for ever, provided that is the worth that it was chosen for."""
    if (lasting := _for_ever(period, play)) is None:
        return None if any((*play.profits, *values)) else values
    return lasting if are_close(lasting, values, _SETTLED) else None


def _for_ever(period: Period, play: Play) -> Values | None:
    kept = 1 - period.discount * play.growth
    return Values(*(profit / kept for profit in play.profits)) if kept > 0 else None

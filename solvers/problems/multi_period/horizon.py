"""Backward induction, over a given number of periods or until nothing changes."""

import numpy as np

from solvers.errors import NoSteadyStateError, UnboundedError
from solvers.problems.multi_period.period import Period, Play, Values
from solvers.problems.multi_period.supplier import equilibrium

# Leaves room to multiply by a price or a quantity without overflow.
LARGEST = 1e270
# The supplier's price is found to about eight digits, and the retailer's value inherits that.
_SETTLED = 2e-7
_ROUNDS, _STEPS_PER_ROUND, _SHORTCUT_STEPS, _MOST_SWINGS = 16, 25, 8, 8


def check_size(number: float) -> None:
    if not abs(number) < LARGEST:
        message = (
            "the market grows past what a number can hold: lower the strength, raise min_price or use fewer periods"
        )
        raise UnboundedError("memory.strength", message)


def step_back(period: Period, later: Values, known: Play | None = None) -> tuple[Play, Values]:
    check_size(period.idle.growth * max(*map(abs, later), 1.0))
    play = known or equilibrium(period, later)
    carried = period.discount * play.growth
    return play, Values(*(now + carried * then for now, then in zip(play.profits, later, strict=True)))


def plan(periods: list[Period]) -> tuple[list[Play], Values]:
    plays: list[Play] = []
    values = solved_for = Values()
    following = None
    for period in reversed(periods):
        # The same data and the same future give the same play.
        repeats = period is following and (not period.has_memory or _close(values, solved_for, 1e-9))
        solved_for, following = solved_for if repeats else values, period
        play, values = step_back(period, values, plays[-1] if repeats else None)
        plays.append(play)
    return plays[::-1], values


def steady_state(period: Period) -> tuple[Play, Values]:
    """The play that ever longer horizons begin with."""
    if period.discount * period.idle.growth >= 1:
        raise UnboundedError(
            "discount_factor",
            f"at min_price the market grows by a factor of {period.idle.growth:g} a period, so waiting never costs "
            f"anything: send a discount_factor below {1 / period.idle.growth:.6g}, a higher min_price "
            "or a count of periods",
        )
    values, prices = Values(), []
    for _ in range(_ROUNDS):
        for _ in range(_STEPS_PER_ROUND):
            play, earlier = step_back(period, values)
            if _close(lasting := _for_ever(period, play), values):
                return play, lasting
            values = earlier
            prices.append(play.price)
        if found := _shortcut(period, values):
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


def _shortcut(period: Period, values: Values) -> tuple[Play, Values] | None:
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
        if _close(lasting := _for_ever(period, play), values):
            return play, lasting
        step = np.linalg.solve(np.eye(2) - jacobian, np.subtract(earlier, values))
        values = Values(max(values.retailer + float(step[0]), 0.0), values.supplier + float(step[1]))
    return None


def _for_ever(period: Period, play: Play) -> Values:
    return Values(*(profit / (1 - period.discount * play.growth) for profit in play.profits))


def _close(first: Values, second: Values, tolerance: float = _SETTLED) -> bool:
    return max(abs(a - b) for a, b in zip(first, second, strict=True)) <= tolerance * max(map(abs, first))

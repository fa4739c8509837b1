"""Backward induction, over a given number of periods."""

from solvers.errors import UnboundedError
from solvers.problems.multi_period.period import Period, Play, Values
from solvers.problems.multi_period.supplier import equilibrium

# Leaves room to multiply by a price or a quantity without overflow.
LARGEST = 1e270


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
        repeats = period is following and (not period.has_memory or are_close(values, solved_for, 1e-9))
        solved_for, following = solved_for if repeats else values, period
        play, values = step_back(period, values, plays[-1] if repeats else None)
        plays.append(play)
    return plays[::-1], values


def are_close(first: Values, second: Values, tolerance: float) -> bool:
    return max(abs(a - b) for a, b in zip(first, second, strict=True)) <= tolerance * max(map(abs, first))

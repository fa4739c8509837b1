"""Solves a request in this process, through the same validation as the service."""

import pytest

from service import solving
from service.errors import ApiError
from service.settings import Settings
from solvers.registry import PROBLEMS

SETTINGS = Settings()


def solve(problem, request):
    return solving.solve(PROBLEMS[problem], request, SETTINGS)


def refusal(problem, request):
    """The code, field and message with which a request is refused."""
    with pytest.raises(ApiError) as caught:
        solve(problem, request)
    return caught.value.code, *caught.value.faults[0]


def warning_codes(result):
    return [warning.code for warning in result.warnings]


def pick(value, path):
    """A step `*` adds up a list."""
    head, star, tail = path.partition(".*")
    if star:
        return sum(pick(row, tail[1:]) if tail else row for row in pick(value, head))
    for step in path.split("."):
        value = value[int(step)] if isinstance(value, list) else value[step]
    return value

"""Validates and solves one request. The only place where a solver's exceptions become the service's."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import numpy as np
from pydantic import ValidationError

from schemas.base import Model
from schemas.common import Notice, Result
from schemas.history import WithHistory
from schemas.service import ErrorCode
from schemas.suggestions import suggest
from service.errors import ApiError
from service.inputs.json_body import load_json
from service.inputs.validation import validate
from service.settings import Settings
from solvers.errors import SolveError
from solvers.problem import Problem
from solvers.registry import PROBLEMS

_OUT_OF_RANGE = (
    "these numbers are too large, too small or too far apart to compute with: check each field's unit, or restate "
    "money and quantities in units nearer to 1"
)


def find_problem(name: str) -> Problem:
    if name not in PROBLEMS:
        raise ApiError("not_found", f"there is no problem named {name[:100]!r}: {suggest(name, PROBLEMS)}")
    return PROBLEMS[name]


def run(problem: Problem, request: Model) -> Result:
    with solver_errors():
        result = problem.solve(request)
    tables = request.tables.values() if isinstance(request, WithHistory) else ()
    return with_notices(result, [notice for table in tables for notice in table.notices])


@contextmanager
def solver_errors() -> Iterator[None]:
    try:
        # A NaN that slipped through a comparison could end as a plausible wrong answer, so stop at the first.
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            yield
    except SolveError as error:
        raise ApiError.at(error.field, error.message, cast(ErrorCode, error.code)) from None
    except ArithmeticError:
        raise ApiError.at("", _OUT_OF_RANGE) from None
    except ValidationError as error:
        # Result models refuse NaN and infinity, which makes this the last guard against a wrong number.
        if any(issue["type"] == "finite_number" for issue in error.errors()):
            raise ApiError.at("", _OUT_OF_RANGE) from None
        raise
    except MemoryError:
        raise ApiError.out_of_memory() from None


def with_notices(result: Result, notices: list[Notice]) -> Result:
    """What was left out in reading comes first, since it bears on everything else."""
    return result.model_copy(update={"warnings": [*notices, *result.warnings]}) if notices else result


def solve(problem: Problem, data: Any, settings: Settings) -> Result:
    return run(problem, validate(problem.request, data, settings))


def encode(model: Model) -> bytes:
    return model.__pydantic_serializer__.to_json(model)


def solve_body(name: str, body: bytes, settings: Settings) -> bytes:
    """From JSON to JSON, so that no object tree crosses between processes."""
    return encode(solve(PROBLEMS[name], load_json(body, settings), settings))

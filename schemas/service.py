"""Replies that belong to the service as a whole."""

from typing import Any, Literal

from schemas.base import Model

ErrorCode = Literal[
    "malformed",
    "unauthorized",
    "not_found",
    "method_not_allowed",
    "not_finished",
    "idempotency_conflict",
    "too_large",
    "invalid_request",
    "infeasible",
    "unbounded",
    "no_steady_state",
    "time_limit",
    "solver_crashed",
    "internal",
    "busy",
    "unavailable",
]


class FieldError(Model):
    field: str
    """The dotted path of the field, such as `channels.0.unit_cost`. Empty for the request as a whole."""
    message: str
    """What is wrong and how to mend it."""


class ErrorReply(Model):
    """Problem details as in RFC 9457."""

    type: str
    """A URI that names the kind of error."""
    title: str
    """The kind of error, in words."""
    status: int
    """The HTTP status."""
    detail: str
    """What went wrong this time."""
    code: ErrorCode
    """A stable name for programs to test."""
    errors: list[FieldError] = []
    """The fields at fault, where there are any."""


class ProblemEntry(Model):
    name: str
    """The name to put in a route or a `problem` field."""
    summary: str
    """What the problem decides."""
    example: dict[str, Any]
    """A request that solves."""


class ProblemList(Model):
    problems: list[ProblemEntry]
    """Every problem that the service solves."""


class Health(Model):
    status: Literal["ok"]
    """Always `ok`. A fault is an error reply."""

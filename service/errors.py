"""The one error that the service raises, and its RFC 9457 body."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Concatenate, ParamSpec, Self

from schemas.service import ErrorCode

STATUS: dict[ErrorCode, int] = {
    "malformed": 400,
    "unauthorized": 401,
    "not_found": 404,
    "method_not_allowed": 405,
    "not_finished": 409,
    "idempotency_conflict": 409,
    "internal": 500,
    "busy": 503,
    "unavailable": 503,
}
P = ParamSpec("P")
Fault = tuple[str, str]
"""A dotted path, and what is wrong there."""


class ApiError(Exception):
    def __init__(self, code: ErrorCode, detail: str, faults: Sequence[Fault] = (), status: int | None = None) -> None:
        # Passing every argument up lets the error cross from a solver process by pickle.
        super().__init__(code, detail, faults, status)
        self.code, self.detail, self.faults = code, detail, faults
        self.status = status or STATUS.get(code, 422)

    @classmethod
    def at(cls, field: str, message: str, code: ErrorCode = "invalid_request") -> Self:
        return cls.of([(field, message)], code)

    @classmethod
    def of(cls, faults: Sequence[Fault], code: ErrorCode = "invalid_request", count: int = 0) -> Self:
        """`count` is the number of faults found, where that is more than are listed."""
        field, message = faults[0]
        others = max(count, len(faults)) - 1
        detail = f"{field}: {message}" if field else message
        return cls(code, f"{detail} (and {others:,} more)" if others else detail, faults)

    @classmethod
    def internal(cls) -> Self:
        return cls("internal", "the server hit a fault of its own: please report it with the request")

    @classmethod
    def stopping(cls) -> Self:
        return cls("unavailable", "the server is shutting down: retry soon")

    @classmethod
    def out_of_memory(cls) -> Self:
        remedy = "make it smaller, or raise FRACTILE_MAX_PROCESS_MEGABYTES"
        return cls("too_large", f"this needs more memory than a solver process may use: {remedy}")

    @classmethod
    def from_body(cls, body: dict[str, Any]) -> Self:
        faults = [(fault["field"], fault["message"]) for fault in body.get("errors", [])]
        return cls(body["code"], body["detail"], faults, body["status"])

    def under(self, prefix: str) -> Self:
        """The same error, for a request that was sent inside the field `prefix`."""
        if not self.faults:
            return self
        return self.of([(f"{prefix}.{field}".rstrip("."), message) for field, message in self.faults], self.code)

    def body(self) -> dict[str, Any]:
        body: dict[str, Any] = {
            "type": f"urn:fractile:error:{self.code}",
            "title": self.code.replace("_", " ").capitalize(),
            "status": self.status,
            "detail": self.detail,
            "code": self.code,
        }
        if self.faults:
            body["errors"] = [{"field": field, "message": message} for field, message in self.faults]
        return body


@contextmanager
def relocated(
    move: Callable[Concatenate[ApiError, P], ApiError], *arguments: P.args, **more: P.kwargs
) -> Iterator[None]:
    """Names the faults of any error inside as the caller knows their places."""
    try:
        yield
    except ApiError as error:
        raise move(error, *arguments, **more) from None


class UsageError(Exception):
    """A fault in how a command was run or set up. Its message says how to mend it."""

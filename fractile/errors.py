"""The one exception that the client raises."""

from collections.abc import Sequence
from typing import Any, Self

from fractile.types import FieldError


class FractileError(Exception):
    """`code` is the server's, or `connection`, `timeout` or `unexpected_reply` where the server gave none."""

    def __init__(self, code: str, detail: str, status: int | None = None, errors: Sequence[FieldError] = ()) -> None:
        super().__init__(code, detail, status, errors)
        self.code, self.detail, self.status, self.errors = code, detail, status, list(errors)

    @classmethod
    def from_body(cls, body: dict[str, Any]) -> Self:
        return cls(body["code"], body["detail"], body["status"], body.get("errors", []))

    def __str__(self) -> str:
        others = "".join(f"\n  {error['field']}: {error['message']}" for error in self.errors[1:])
        return f"{self.code}: {self.detail}{others}"

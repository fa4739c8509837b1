"""Size limits on a request. The service passes its own as Pydantic's validation context."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BeforeValidator, ValidationInfo

from schemas.base import invalid

LimitName = Literal["channels", "periods", "samples", "features", "cells", "history_rows"]


@dataclass(frozen=True)
class Limits:
    channels: int = 10_000
    periods: int = 1_000
    samples: int = 1_000_000
    features: int = 500
    cells: int = 40_000_000
    """History rows times encoded columns, which is what a fit holds in memory."""
    history_rows: int = 20_000_000


def enforce_limit(
    info: ValidationInfo, name: LimitName, size: int, field: str = "", remedy: str = "send fewer"
) -> None:
    limit = getattr(info.context if isinstance(info.context, Limits) else Limits(), name)
    if size > limit:
        message = f"{size:,} is over the limit of {limit:,} {name.replace('_', ' ')}: {remedy}"
        raise invalid(field, f"{message}, or raise FRACTILE_MAX_{name.upper()}", "too_large")


def limited(name: LimitName) -> BeforeValidator:
    """Annotates a list, and refuses a long one before any of its items is built."""

    def check(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, list):
            enforce_limit(info, name, len(value))
        return value

    return BeforeValidator(check)

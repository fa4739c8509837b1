"""The base model, the kinds of number, and how a validator reports a fault."""

from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag
from pydantic_core import PydanticCustomError

# Whole numbers are exact in a float up to 9e15, and products of a few such numbers cannot overflow.
LARGEST = 1e15

Number = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
Positive = Annotated[float, Field(strict=True, gt=0, le=LARGEST)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
PositiveFraction = Annotated[float, Field(strict=True, gt=0, le=1)]
# The `a` of a·price^(−b) passes LARGEST as soon as prices are quoted in a small currency unit.
Coefficient = Annotated[float, Field(strict=True, gt=0, le=1e300)]
Flag = Annotated[bool, Field(strict=True)]
Name = Annotated[str, Field(min_length=1, max_length=200)]


def _whole(value: Any) -> Any:
    """Spreadsheets and sweep axes write 3 as 3.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, Field(strict=True, ge=0, le=int(LARGEST)), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=int(LARGEST)), BeforeValidator(_whole)]

SHAPES = ("<single>", "<list>", "<object>", "<text>")
"""Tags for the members of a union that are told apart by their JSON shape. Error paths leave them out."""
SINGLE, LIST, OBJECT, TEXT = (Tag(shape) for shape in SHAPES)


def by_shape(*others: Tag) -> Discriminator:
    """Picks the member that matches the value's shape, or else SINGLE, so that a fault is reported once."""
    known = {list: LIST, dict: OBJECT, BaseModel: OBJECT, str: TEXT}
    shapes = {kind: tag.tag for kind, tag in known.items() if tag in others}

    def shape(value: Any) -> str:
        return next((tag for kind, tag in shapes.items() if isinstance(value, kind)), SINGLE.tag)

    return Discriminator(shape)


One = TypeVar("One")
Many = TypeVar("Many")
OneOrList = Annotated[Annotated[One, SINGLE] | Annotated[Many, LIST], by_shape(LIST)]

Examples: TypeAlias = dict[str, dict[str, Any]]
"""Requests that solve, by title. The first is the one a newcomer sees."""


class Model(BaseModel):
    # Validators are built on first use, so that a command or a solver process pays only for the problem it meets.
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def invalid(field: str, message: str, code: str = "invalid_request") -> PydanticCustomError:
    """The error for a validator to raise. `field` is a dotted path below the thing being validated, or empty."""
    return PydanticCustomError("fractile", "{message}", {"field": field, "code": code, "message": message})


def invalid_fields(faults: list[tuple[str, str]], count: int) -> PydanticCustomError:
    """Several fields and their messages at once, out of `count` that are at fault."""
    (field, message), *others = faults
    context = {"field": field, "code": "invalid_request", "message": message, "others": others, "count": count}
    return PydanticCustomError("fractile", "{message}", context)

"""A sales history: a list of records, checked one column at a time because it may have a million rows."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, PrivateAttr, SkipValidation

from schemas.base import LARGEST, Model, invalid
from schemas.limits import limited
from schemas.names import suggest

Records = Annotated[list[SkipValidation[dict[str, Any]]], limited("samples")]
Holds = Literal["numbers", "labels", "either"]
"""A column of labels may hold numbers, which are then read as text. `either` is all numbers or all text."""
Column = list[float] | list[str]


class HistoryOptions(Model):
    """Everything in a request but its history: what an upload sends beside the file."""

    def columns_used(self) -> dict[str, Holds]:
        raise NotImplementedError


class WithHistory(Model):
    options: ClassVar[type[HistoryOptions]]

    history: Annotated[Records, Field(min_length=2)]
    """One record for each observation, with a key for each column. Columns that are not named are ignored."""

    _table: dict[str, Column] = PrivateAttr()

    @property
    def table(self) -> dict[str, Column]:
        """The columns that the request uses, checked."""
        return self._table


class FormFit(Model):
    """How well one form of price response fits the history."""

    type: str
    """The form."""
    log_likelihood: float | None
    """Higher is better, and every form has as many parameters. Null if the form could not be fitted."""
    r_squared: float | None
    """The share of the variation in units sold that the form explains."""
    problem: str | None
    """Why the form could not be used, if it could not."""


def read_columns(records: list[Any], wanted: dict[str, Holds], field: str) -> dict[str, Column]:
    if set(map(type, records)) - {dict}:
        row = next(row for row, record in enumerate(records) if type(record) is not dict)
        raise invalid(f"{field}.{row}", "a record is an object of column names and values: send it in { }")
    return {name: _read_column(records, name, holds, field) for name, holds in wanted.items()}


def first_row(flags: Iterable[bool]) -> int | None:
    return next((row for row, flag in enumerate(flags) if flag), None)


def _read_column(records: list[dict[str, Any]], name: str, holds: Holds, field: str) -> Column:
    values = [record.get(name) for record in records]
    kinds = set(map(type, values))

    def fault(flags: Iterable[bool], message: str) -> Exception:
        row = first_row(flags) or 0
        return invalid(f"{field}.{row}.{name}", message.replace("{}", repr(values[row])[:40]))

    if kinds == {type(None)} and not any(name in record for record in records):
        raise invalid(f"{field}.0.{name}", f"there is no column {name!r}: {suggest(name, records[0])}")
    if kinds - {int, float, str, bool}:
        flags = (type(value) not in (int, float, str, bool) for value in values)
        raise fault(flags, "this value is missing, or is neither a number nor text: fill it in, or remove the record")
    numbers: list[Any] = values if kinds <= {int, float} else [v for v in values if type(v) in (int, float)]
    if numbers and not (-LARGEST <= min(numbers) <= max(numbers) <= LARGEST and math.isfinite(sum(numbers))):
        flags = (isinstance(value, int | float) and not abs(value) <= LARGEST for value in values)
        raise fault(flags, f"{{}} cannot be used: send a finite number no larger than {LARGEST:g}")
    if holds != "labels" and len(numbers) == len(values):
        return numbers
    if holds == "numbers" or (holds == "either" and numbers):
        remedy = "correct it" if holds == "numbers" else f"correct it, or list {name!r} under categorical"
        raise fault((type(value) in (str, bool) for value in values), f"{{}} is not a number like the rest: {remedy}")
    return [value if type(value) is str else as_label(value) for value in values]


def as_label(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def check_non_negative(table: dict[str, Any], *names: str) -> None:
    for name in names:
        if (least := min(table[name])) < 0:
            message = f"{least:g} is negative, which a price or a sale cannot be: correct it, or remove the record"
            raise invalid(f"history.{table[name].index(least)}.{name}", message)


def check_distinct(columns: Model) -> None:
    roles: dict[str, str] = {}
    for role, name in columns:
        if roles.setdefault(name, role) != role:
            raise invalid(f"columns.{role}", f"{name!r} is already the {roles[name]} column: name another")

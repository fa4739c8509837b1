"""Fields of a request that may be columns of `items`. A column is checked against the field's own annotation."""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Annotated, Any

from pydantic import BaseModel, Field, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from schemas.base import Model
from schemas.fields import choices, is_list, kinds_of
from schemas.sales.durations import SPANS, span_field
from schemas.suggestions import suggest
from schemas.tables import Holds, Table, TableError, has_role, simplify
from schemas.tables.vocabulary import USUAL, Headings, meanings

_BOUNDS = {"gt": "above", "ge": "of at least", "lt": "below", "le": "of at most"}
_NEARLY = 0.84
BUYING_FIELDS = (
    *("lead_time", "lead_time_days", "lead_time_std", "lead_time_std_days", "review_period", "review_days"),
    *("pack_size", "min_quantity", "max_quantity", "on_order", "order_quantity", "order_cost"),
)
"""Given for a supplier or for a product as a whole, these are about buying it, and not about a transfer to a store."""


@dataclass(frozen=True)
class ItemField:
    path: str
    info: FieldInfo

    @cached_property
    def holds(self) -> Holds:
        kinds = kinds_of(self.info.annotation)
        if is_list(kinds):
            return "lists"
        return "flags" if bool in kinds else "numbers" if float in kinds or int in kinds else "labels"

    def sent(self, request: BaseModel) -> Any:
        """The request's value. Under an object that was left out it is the field's default, or None."""
        value: Any = request
        for step in self.path.split("."):
            if value is None:
                return None if self.info.is_required() else self.info.get_default(call_default_factory=True)
            value = getattr(value, step)
        return value

    def read(self, table: Table, columns: Sequence[str]) -> list[Any]:
        """Each row's value, and None for a blank. A list may be spread over columns, where a blank is 0."""
        cells = [table.frame[name].to_list() for name in columns]
        if self.holds == "labels":
            return [cell and simplify(cell) for cell in cells[0]]
        if self.holds != "lists" or not re.search(r"\.\d+$", simplify(columns[0])):
            return list(cells[0])
        return [_joined(entries) for entries in zip(*cells, strict=True)]

    def first_fault(self, values: list[Any]) -> tuple[int, str] | None:
        try:
            self._adapter.validate_python(values)
        except ValidationError as error:
            issue = error.errors(include_url=False)[0]
            return int(issue["loc"][0]), self._explain(issue)
        return None

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        one: Any = Annotated[self.info.annotation, Field(), *self.info.metadata]
        return TypeAdapter(Annotated[list[one | None], Field(fail_fast=True)])

    def _explain(self, issue: ErrorDetails) -> str:
        value, context = issue["input"], issue.get("ctx", {})
        shown = f"{value:g}" if isinstance(value, int | float) else repr(value)[:40]
        if context.get("le", context.get("lt")) == 1 and 1 < value <= 100:
            return f"{self.path} is a fraction: for {shown}% send {value / 100:g}"
        if issue["type"] == "fractile":
            return issue["msg"]
        if bound := next((key for key in _BOUNDS if key in context), None):
            fault = "negative" if value < 0 <= context[bound] else "out of range"
            return f"{self.path} is {shown}, which is {fault}: send a number {_BOUNDS[bound]} {context[bound]:g}"
        if issue["type"] == "literal_error":
            words = choices(kinds_of(self.info.annotation))
            return f"{shown} is not a known {self.path}: {suggest(str(value), words)}"
        remedy = "send a whole number" if issue["type"].startswith("int_") else issue["msg"]
        return f"{self.path} cannot be {shown}: {remedy}"


@cache
def item_field(model: type[Model], path: str) -> ItemField:
    step, _, rest = path.partition(".")
    info = model.model_fields[step]
    if rest:
        inner = next(kind for kind in kinds_of(info.annotation) if isinstance(kind, type) and issubclass(kind, Model))
        info = item_field(inner, rest).info
    return ItemField(path, info)


def field_columns(fields: Sequence[ItemField], headings: Sequence[str]) -> dict[str, list[str]]:
    """The column of each field that has one. A list may have several: `on_order.0`, `on_order.1` and so on."""
    found: dict[str, list[str]] = {}
    for field in fields:
        names = {_bare(field.path), _bare(field.path.removesuffix(".level"))}
        own = [heading for heading in headings if _bare(heading) in names]
        if not own and field.path == "unit_cost":
            own = Headings([]).ranked("unit_cost", headings, USUAL) or Headings([]).ranked("unit_cost", headings)[:1]
        elif field.path in SPANS.values():
            own = [heading for heading in headings if span_field(heading) == field.path]
        entries = {
            int(match[1]): heading
            for heading in headings
            if field.holds == "lists" and (match := re.fullmatch(rf"{field.path}\.(\d{{1,4}})", simplify(heading)))
        }
        if len(own) + bool(entries) > 1:
            other = own[1] if len(own) > 1 else next(iter(entries.values()))
            raise TableError.at(None, other, f"{own[0]!r} gives {field.path} too: remove or rename one of them")
        if missing := set(range(len(entries))) - set(entries):
            message = f"there is no column {field.path}.{min(missing)}: add it, since these are numbered from 0"
            raise TableError.at(None, entries[max(entries)], message)
        if own or entries:
            found[field.path] = own or [entries[place] for place in range(len(entries))]
    return found


def refuse_near_misses(
    unused: Sequence[str], fields: Sequence[str], shared: Sequence[str], given: Collection[str]
) -> None:
    """A misspelt field would be ignored, and the answer wrong. `shared` are the fields that cannot vary by item.

    A field that is `given` by another column is not missed, and a heading that has a meaning of its own is no slip.
    """
    given = {*given, *(span for span, in_days in SPANS.items() if in_days in given), *(SPANS.get(f, f) for f in given)}
    names = {_bare(field): field for field in fields if field not in given}
    for heading in (
        name for name in unused[:1000] if not meanings(name) or has_role(name, *SPANS) or _bare(name) == "budget"
    ):
        bare = _bare(heading)
        if bare in map(_bare, shared):
            raise TableError.at(None, heading, "this cannot vary by item: send it in the request, and drop the column")
        # `lead time hours` and `pack size kg` are too long to be near, but are surely meant.
        longer = [
            name for name in names if len(name) > 5 and name not in ("service", "unitcost") and bare.startswith(name)
        ]
        jumbled = [name for name in names if sorted(name) == sorted(bare)]
        near = longer or jumbled or difflib.get_close_matches(bare, names, n=1, cutoff=_NEARLY)
        # A `Reorder quantity` is a stock system's own setting.
        if near and not (near[0] in ("orderquantity", "ordercost", "load") and len(bare) > len(near[0]) + 1):
            remedy = f"did you mean {names[near[0]]}? If not, rename or remove the column"
            raise TableError.at(None, heading, f"there is no such field: {remedy}")


def _bare(heading: str) -> str:
    return re.sub(r"[._]", "", simplify(heading))


def _joined(entries: tuple[float | None, ...]) -> list[float] | None:
    given = [place for place, entry in enumerate(entries) if entry is not None]
    return [entry or 0.0 for entry in entries[: given[-1] + 1]] if given else None

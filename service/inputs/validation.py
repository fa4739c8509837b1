"""Validates a request, and rewrites Pydantic's errors as a dotted path with a remedy."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

from schemas import fields
from schemas.base import SHAPES
from schemas.service import ErrorCode
from schemas.suggestions import suggest
from service.errors import ApiError, Fault
from service.settings import Settings
from solvers.bulk import uncollected

M = TypeVar("M", bound=BaseModel)
Issue = Mapping[str, Any]
MOST_FAULTS = 20

_BOUNDS = {
    "greater_than": ("gt", "above {:g}"),
    "greater_than_equal": ("ge", "of at least {:g}"),
    "less_than": ("lt", "below {:g}"),
    "less_than_equal": ("le", "of at most {:g}"),
}
_WANTED = {
    "float_type": "a number, without quotes",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "int_parsing": "a whole number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_type": "text, in quotes",
    "list_type": "a list, in [ ]",
    "dict_type": "an object, in { }",
    "model_type": "an object, in { }",
    "model_attributes_type": "an object, in { }",
}


@uncollected
def validate(model: type[M], data: Any, settings: Settings) -> M:
    try:
        return model.model_validate(data, context=settings.limits)
    except ValidationError as error:
        issues = issues_of(error)
        too_large = any(issue.get("ctx", {}).get("code") == "too_large" for issue in issues)
        code: ErrorCode = "too_large" if too_large else "invalid_request"
        faults, count = [explain(model, data, issue) for issue in issues], error.error_count()
        # A table reports all its bad rows as one issue.
        if context := next((issue["ctx"] for issue in issues if "others" in issue.get("ctx", {})), None):
            faults, count = [*faults, *map(tuple, context["others"])], count + context["count"] - 1
        raise ApiError.of(faults, code, count) from None


def issues_of(error: ValidationError) -> list[Issue]:
    """The first few issues, with unknown fields first because a misspelt name also shows up as a missing one."""
    # Reading only the start of the report keeps a million faults from becoming a million dictionaries.
    report = error.json(include_url=False, include_input=False)
    issues: list[Issue] = from_json(report[:100_000], allow_partial=True)
    if len(report) > 100_000:
        issues = issues[:-1] or [
            {"type": "unreadable", "loc": [], "msg": "a name or value is far too long: shorten it"}
        ]
    return sorted(issues, key=lambda issue: issue["type"] != "extra_forbidden")[:MOST_FAULTS]


def explain(model: type[BaseModel], data: Any, issue: Issue) -> Fault:
    path, parent, kinds, value = _locate(model, data, issue["loc"])
    context = issue.get("ctx", {})
    name = path[-1] if path else ""
    match issue["type"]:
        case "fractile":
            return ".".join(filter(None, [*path, context["field"]])), context["message"]
        case "extra_forbidden":
            message = f"there is no such field: {suggest(name, fields.field_names(parent))}"
        case "missing":
            message = f"{name} is missing: add it"
        case "union_tag_not_found" | "union_tag_invalid":
            tags = fields.choices(fields.child(kinds, "type"))
            if not isinstance(value, dict):
                return ".".join(path), f"{show(value)} is not an object: send one with a type from {', '.join(tags)}"
            path.append("type")
            sent = value.get("type")
            fault = "type is missing" if sent is None else f"{show(sent)} is not a known type"
            message = f"{fault}: {suggest(str(sent or ''), tags)}"
        case "literal_error":
            message = f"{show(value)} is not known: {suggest(str(value), map(str, fields.choices(kinds)))}"
        case _:
            message = describe(name, value, issue)
    return ".".join(path), message


def describe(name: str, value: Any, issue: Issue) -> str:
    """The message for a fault that needs no knowledge of the model."""
    kind, context = issue["type"], issue.get("ctx", {})
    if isinstance(value, float) and not math.isfinite(value):
        return f"{show(value)} is not a number that can be used: send a finite number"
    if context.get("le", context.get("lt")) == 1 and isinstance(value, int | float) and 1 < value <= 100:
        return f"{'this' if name.isdigit() else name} is a fraction: for {value:g}% send {value / 100:g}"
    if kind in _BOUNDS:
        key, wording = _BOUNDS[kind]
        return f"{show(value)} is out of range: send a number {wording.format(float(context[key]))}"
    if kind in _WANTED:
        return f"{show(value)} will not do here: send {_WANTED[kind]}"
    if kind.endswith("too_short"):
        return f"this is too short: send a length of at least {context['min_length']}"
    if kind.endswith("too_long"):
        return f"this is too long: send a length of at most {context['max_length']}"
    return str(issue["msg"])


def show(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:37]}..."


def _locate(
    model: type[BaseModel], value: Any, location: Sequence[str | int]
) -> tuple[list[str], fields.Kinds, fields.Kinds, Any]:
    """The path without the union tags that Pydantic puts in, the kinds above and at its end, and the value there."""
    path: list[str] = []
    parent: fields.Kinds = ()
    kinds: fields.Kinds = (model,)
    for step in location:
        name = str(step)
        if len(kinds) > 1 and (members := fields.tagged(kinds, name)):
            kinds = members
        elif name not in SHAPES:
            path.append(name[:200])
            parent, kinds = kinds, fields.child(kinds, name)
            if isinstance(value, list) and isinstance(step, int):
                value = value[step]
            else:
                value = value.get(step) if isinstance(value, dict) else None
    return path, parent, kinds, value

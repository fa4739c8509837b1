"""Dotted paths such as `channels.0.service.level`: checking them against a model, reading them and merging by them."""

from typing import Any

from pydantic import BaseModel

from schemas import fields
from schemas.fields import Kinds
from schemas.suggestions import suggest
from service.errors import ApiError

MOST_STEPS = 16


def resolve(model: type[BaseModel], path: str, field: str, base: Any = None) -> Kinds:
    """What a path holds. With a `base`, the path must also fit its lists and its choices of `type`."""
    kinds: Kinds = (model,)
    steps = path.split(".", MOST_STEPS)
    for depth, step in enumerate(steps):
        above = ".".join(steps[:depth])
        if isinstance(base, dict) and step != "type":
            kinds = fields.tagged(kinds, base.get("type")) or kinds
        if not (below := fields.child(kinds, step)) or depth == MOST_STEPS:
            if names := fields.field_names(kinds):
                remedy = suggest(step, names)
            else:
                remedy = (
                    f"{above} is a list, so give a position from 0" if fields.is_list(kinds) else f"end it at {above}"
                )
            raise ApiError.at(field, f"there is no field {path[:200]!r}: {remedy}")
        if isinstance(base, list):
            if not fields.is_index(step) or int(step) >= len(base):
                raise ApiError.at(field, f"{above} is a list of {len(base)} in base: give a position below that")
            base = base[int(step)]
        elif base is not None and fields.is_list(kinds) and fields.is_index(step):
            raise ApiError.at(field, f"{above} is not a list in base: send the whole list there")
        else:
            base = base.get(step, {}) if isinstance(base, dict) else None if base is None else {}
        kinds = below
    return kinds


def pick(value: Any, path: str) -> Any:
    """The value at a path in models, dictionaries and lists, or None."""
    steps = path.split(".")
    for depth, step in enumerate(steps):
        if isinstance(value, BaseModel):
            value = value.__dict__.get(step)
        elif isinstance(value, dict):
            # A key that a user chose, such as a feature's name, may itself hold a dot.
            if step not in value:
                return value.get(".".join(steps[depth:]))
            value = value[step]
        elif isinstance(value, list) and fields.is_index(step) and int(step) < len(value):
            value = value[int(step)]
        else:
            return None
    return value


def merge(base: Any, changes: dict[str, Any], kinds: Kinds, above: str = "") -> Any:
    """`base` with the changes laid over it, neither being altered. Objects merge; lists and plain values replace.

    A key may be a dotted path. Changing an object's `type` keeps only those of its fields that the new type has.
    """
    changes = _nested(changes, above)
    if fields.is_list(kinds) and changes and all(map(fields.is_index, changes)):
        items = list(base) if isinstance(base, list) else []
        for step in sorted(changes, key=int):
            if int(step) > len(items):
                raise ApiError.at(
                    f"{above}{len(items)}", f"this is missing though position {step} is given: fill it in"
                )
            items[int(step) : int(step) + 1] = [_merge_one(pick(items, step), changes[step], kinds, step, above)]
        return items
    merged = dict(base) if isinstance(base, dict) else {}
    if merged and merged.get("type") != changes.get("type") and (new := fields.tagged(kinds, changes.get("type"))):
        merged = {name: merged[name] for name in fields.field_names(new) if name in merged}
    for step, change in changes.items():
        merged[step] = _merge_one(merged.get(step), change, kinds, step, above) if isinstance(change, dict) else change
    return merged


def _merge_one(base: Any, change: Any, kinds: Kinds, step: str, above: str) -> Any:
    below = fields.child(kinds, step)
    return merge(base, change, below, f"{above}{step}.") if isinstance(change, dict) and below else change


def _nested(changes: dict[str, Any], above: str) -> dict[str, Any]:
    """Opens the first step of each dotted key."""
    if "." not in "".join(changes):
        return changes
    opened = {key: value for key, value in changes.items() if "." not in key}
    copied = set()
    for key, value in changes.items():
        step, dot, rest = key.partition(".")
        if not dot:
            continue
        inner = opened.get(step, {})
        if not isinstance(inner, dict) or rest in inner or key.count(".") >= MOST_STEPS:
            raise ApiError.at(
                f"{above}{key}"[:200], f"this clashes with another key under {step[:50]}: send it only once"
            )
        if step not in copied:
            copied.add(step)
            opened[step] = dict(inner)
        opened[step][rest] = value
    return opened

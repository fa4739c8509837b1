"""Walks the type annotations of a model, to learn which fields exist and what they hold."""

from collections.abc import Callable
from functools import cache, lru_cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

Kinds = tuple[Any, ...]
"""The types a value may have, with unions opened and annotations and None removed."""


_origin: Callable[[Any], Any] = get_origin


def kinds_of(annotation: Any) -> Kinds:
    origin = _origin(annotation)
    if origin is Annotated:
        return kinds_of(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return tuple(kind for member in get_args(annotation) for kind in kinds_of(member))
    return () if annotation is NoneType else (annotation,)


@cache
def _fields(model: type[BaseModel]) -> dict[str, Kinds]:
    return {name: kinds_of(field.annotation) for name, field in model.model_fields.items()}


def _models(kinds: Kinds) -> list[type[BaseModel]]:
    return [kind for kind in kinds if _origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)]


@cache
def field_names(kinds: Kinds) -> list[str]:
    return list(dict.fromkeys(name for model in _models(kinds) for name in _fields(model)))


def is_index(step: str) -> bool:
    return step.isascii() and step.isdigit() and len(step) < 8 and step == str(int(step))


@cache
def is_list(kinds: Kinds) -> bool:
    return any(_origin(kind) is list for kind in kinds)


@lru_cache(maxsize=4096)
def child(kinds: Kinds, step: str) -> Kinds:
    """What lies one step down. Empty if nothing does."""
    found = [kind for model in _models(kinds) for kind in _fields(model).get(step, ())]
    for kind in kinds:
        if kind is Any:
            found.append(Any)
        elif _origin(kind) is dict or (_origin(kind) is list and is_index(step)):
            found += kinds_of(get_args(kind)[-1])
    return tuple(dict.fromkeys(found))


def choices(kinds: Kinds) -> list[Any]:
    """The fixed words that a field accepts."""
    return [word for kind in kinds if _origin(kind) is Literal for word in get_args(kind)]


def tagged(kinds: Kinds, tag: Any) -> Kinds:
    """The members of a union whose `type` is this tag."""
    return _by_tag(kinds).get(tag, ()) if isinstance(tag, str) else ()


@cache
def _by_tag(kinds: Kinds) -> dict[str, Kinds]:
    tags = {model: choices(_fields(model).get("type", ())) for model in _models(kinds)}
    return {tag: tuple(model for model in tags if tag in tags[model]) for own in tags.values() for tag in own}


@cache
def dotted_paths(kinds: Kinds, depth: int = 3) -> list[str]:
    """The paths of the fields that hold no object, leaving out the members of lists."""
    found = []
    for name in field_names(kinds) if depth else ():
        below = child(kinds, name)
        found += [name] * (len(_models(below)) < len(below))
        found += [f"{name}.{path}" for path in dotted_paths(below, depth - 1)]
    return found

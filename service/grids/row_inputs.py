"""Each row's own fields, as the start of its line of JSON, and its changes to the base."""

from collections.abc import Sequence
from typing import Any

from pydantic_core import to_json

from schemas.grids import Axis
from service.grids.axes import AxisValues, point
from service.grids.columns import Columns
from service.grids.plan import Plan

_IDS = (str, int, type(None))
_NO_ID = object()


def heads_and_changes(plan: Plan, spec: Any, start: int, stop: int) -> tuple[list[bytes], Sequence[Any]]:
    if plan.outline.kind == "solve":
        return [b'{"index":0'], [{}]
    if plan.outline.kind == "sweep":
        axes = [AxisValues(Axis.model_validate(axis)) for axis in spec["axes"]]
        points = [point(axes, index) for index in range(start, stop)]
        return [b'{"index":%d,"values":%b' % pair for pair in enumerate(map(to_json, points), start)], points
    blocks = (block for block in plan.blocks if not block.table and block.start < stop and block.stop > start)
    parts = [block.items()[max(start - block.start, 0) : stop - block.start] for block in blocks]
    if columns := [part for part in parts if isinstance(part, Columns)]:
        joined = Columns.joined(columns)
        return _heads(
            [_NO_ID if each is None else each for each in joined.lists.pop("id", [None] * len(joined))], start
        ), joined
    items = [item for part in parts for item in part]
    if "parts" in spec:
        # A group has an id and values, and differs only in its tables.
        return [to_json({"index": index, **item})[:-1] for index, item in enumerate(items, start)], [{}] * len(items)
    ids = [item.pop("id") if type(item) is dict and type(item.get("id", _NO_ID)) in _IDS else _NO_ID for item in items]
    return _heads(ids, start), items


def _heads(ids: list[Any], start: int) -> list[bytes]:
    # Usually every id is plain text, and then they can all be written in one call.
    if set(map(type, ids)) == {str} and b"\\" not in (written := to_json(ids)):
        return [b'{"index":%d,"id":"%b"' % pair for pair in enumerate(written[2:-2].split(b'","'), start)]
    return [
        b'{"index":%d' % index if own is _NO_ID else b'{"index":%d,"id":%b' % (index, to_json(own))
        for index, own in enumerate(ids, start)
    ]

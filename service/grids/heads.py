"""Each row's own fields, as the start of its line of JSON, and its changes to the base."""

from contextlib import suppress
from typing import Any

from pydantic_core import to_json

from schemas.grids import Axis
from service.grids.axes import AxisValues, point
from service.grids.plan import Plan

_IDS = (str, int, type(None))


def heads_and_changes(plan: Plan, spec: Any, start: int, stop: int) -> tuple[list[bytes], list[Any]]:
    if plan.outline.kind == "solve":
        return [b'{"index":0'], [{}]
    if plan.outline.kind == "sweep":
        axes = [AxisValues(Axis.model_validate(axis)) for axis in spec["axes"]]
        points = [point(axes, index) for index in range(start, stop)]
        return [b'{"index":%d,"values":%b' % pair for pair in enumerate(map(to_json, points), start)], points
    blocks = (block for block in plan.blocks if not block.table and block.start < stop and block.stop > start)
    items = [item for block in blocks for item in block.items()[max(start - block.start, 0) : stop - block.start]]
    if "parts" in spec:
        # A group has an id and values, and differs only in its tables.
        return [to_json({"index": index, **item})[:-1] for index, item in enumerate(items, start)], [{}] * len(items)
    with suppress(TypeError, KeyError):
        # Usually every item has a plain text as its id, and then they can all be written in one call.
        ids = [item["id"] for item in items]
        if set(map(type, ids)) == {str} and b"\\" not in (written := to_json(ids)):
            for item in items:
                del item["id"]
            return [b'{"index":%d,"id":"%b"' % pair for pair in enumerate(written[2:-2].split(b'","'), start)], items
    heads = [
        b'{"index":%d,"id":%b' % (index, to_json(item.pop("id")))
        if type(item) is dict and "id" in item and type(item["id"]) in _IDS
        else b'{"index":%d' % index
        for index, item in enumerate(items, start)
    ]
    return heads, items

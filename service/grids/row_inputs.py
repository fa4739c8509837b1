"""The input of a range of rows: each row's labels, and its changes to the base."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from schemas.grids import Axis
from service.grids.array_rows import NO_ID, Labels
from service.grids.axes import AxisValues, point
from service.grids.plan import Plan
from service.grids.shapes import Columns

_IDS = (str, int, type(None))


def labels_and_changes(plan: Plan, spec: Any, start: int, stop: int) -> tuple[Labels, Sequence[Any]]:
    if plan.outline.kind == "solve":
        return {}, [{}]
    if plan.outline.kind == "sweep":
        axes = [AxisValues(Axis.model_validate(axis)) for axis in spec["axes"]]
        points = [point(axes, index) for index in range(start, stop)]
        return {"values": points}, points
    blocks = [block for block in plan.for_rows(start, stop).blocks if not block.table]
    parts, wanted = [block.items() for block in blocks], slice(start - blocks[0].start, stop - blocks[0].start)
    if isinstance(parts[0], dict):
        lists = {path: list(chain.from_iterable(part[path] for part in parts))[wanted] for path in parts[0]}
        return _with_ids([NO_ID if each is None else each for each in lists.pop("id", ())]), Columns(
            lists, stop - start
        )
    items = list(chain.from_iterable(parts))[wanted]
    if "parts" in spec:
        # A group has an id and values, and differs only in its tables.
        return {name: [item[name] for item in items] for name in ("id", "values")}, [{}] * len(items)
    ids = [item.pop("id") if type(item) is dict and type(item.get("id", NO_ID)) in _IDS else NO_ID for item in items]
    return _with_ids(ids), items


def _with_ids(ids: list[Any]) -> Labels:
    return {"id": ids} if any(each is not NO_ID for each in ids) else {}

"""Many requests to one problem: a batch lists them, and a sweep generates them from axes."""

from typing import Annotated, Any, Self

from pydantic import Field, SkipValidation, model_validator

from schemas.base import Examples, Model, Name, OneOrList, invalid
from schemas.common import Notice
from schemas.problems import multichannel
from schemas.service import ErrorReply

Bound = Annotated[float, Field(strict=True)]


class _Grid(Model):
    problem: Name
    """The name of a problem, as listed by `/v1/problems`."""


class BatchRequest(_Grid):
    """Solves each item. An item that fails gets an error in its own row, and the rest go on."""

    base: dict[str, Any] = {}
    """Fields shared by every item."""
    items: Annotated[list[SkipValidation[dict[str, Any]]], Field(min_length=1)]
    """Each is merged over `base`, and may carry an `id`. A key may be a dotted path, such as `demand.mean`."""


class Axis(Model):
    """One direction of a grid. Send either `values`, or `start`, `stop` and `step`."""

    path: OneOrList[Name, Annotated[list[Name], Field(min_length=1)]]
    """The request field to vary, such as `channels.0.service.level`, or a list of fields that move together."""
    values: Annotated[list[Any], Field(min_length=1)] | None = None
    """The values to try, in order."""
    start: Bound | None = None
    """The first value."""
    stop: Bound | None = None
    """The last value. It is included if the steps land on it."""
    step: Bound | None = None
    """The distance between values. Negative to count down."""

    @model_validator(mode="after")
    def _has_values(self) -> Self:
        for name in ("start", "stop", "step"):
            if (getattr(self, name) is None) == (self.values is None):
                raise invalid(name, "send either values, or all of start, stop and step")
        if self.start is not None and self.stop is not None and self.step is not None:
            if self.step == 0:
                raise invalid("step", "a step of 0 never reaches stop: send the distance between values")
            if self.stop != self.start and (self.stop > self.start) != (self.step > 0):
                raise invalid("step", "this step leads away from stop, so the axis is empty: swap start and stop")
        return self

    @property
    def paths(self) -> list[str]:
        return self.path if isinstance(self.path, list) else [self.path]


class SweepRequest(_Grid):
    """Solves every point of a grid and reports the best."""

    base: dict[str, Any]
    """A request to the problem. The axes overwrite its fields."""
    axes: Annotated[list[Axis], Field(min_length=1, max_length=20)]
    """The grid is every combination of the axes' values, with the last axis moving fastest."""
    maximize: Name | None = None
    """The result field that decides the best point. Defaults to total profit. Put `-` in front to minimise."""


class Row(Model):
    index: int
    """The row's place in the batch or grid, from 0."""
    id: str | int | None = None
    """The item's `id`, if it had one, or the group."""
    values: dict[str, Any] | None = None
    """In a sweep, the value of each axis path at this point. With `group_by`, the value of each of its columns."""
    result: dict[str, Any] | None = None
    """The same body as `/v1/solve/{problem}` gives. Absent if the row failed."""
    error: ErrorReply | None = None
    """Why the row failed. Absent if it did not."""


class RowPage(Model):
    rows: list[Row]
    """The rows, in order."""
    total: int
    """The number of rows on all pages."""
    next_offset: int | None
    """The `offset` of the next page. Null on the last."""
    best: Row | None = None
    """In a sweep, the row with the highest `maximize` value. Absent if no row has one."""
    warnings: list[Notice] = []
    """For an upload, what was left out of the file. Absent if nothing was."""


BATCH_EXAMPLES: Examples = {
    "Three products": {
        "problem": "newsvendor",
        "base": {"demand": {"type": "gamma"}, "service": {"level": 0.9}},
        "items": [
            {"id": "007", "demand": {"mean": 120, "std": 40}, "price": 4.5, "unit_cost": 1.8},
            {"id": "012", "demand": {"mean": 35, "std": 20}, "price": 12, "unit_cost": 7},
            {"id": "031", "demand": {"type": "poisson", "mean": 3}, "price": 60, "unit_cost": 22},
        ],
    },
}
SWEEP_EXAMPLES: Examples = {
    "Profit against service level": {
        "problem": "multichannel",
        "base": multichannel.EXAMPLES["Exact service levels (Tran 2024)"],
        "axes": [
            {"path": ["channels.0.service.level", "channels.1.service.level"], "start": 0.05, "stop": 0.95, "step": 0.1}
        ],
    },
}

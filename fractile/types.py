"""The shapes of the replies that all problems share. A problem's own request and result are plain dictionaries."""

from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

Json: TypeAlias = dict[str, Any]
Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "canceled"]


class FieldError(TypedDict):
    field: str
    message: str


class Row(TypedDict):
    """Has either `result` or `error`."""

    index: int
    id: NotRequired[str | int | None]
    values: NotRequired[Json]
    result: NotRequired[Json]
    error: NotRequired[Json]


class Page(TypedDict):
    rows: list[Row]
    total: int
    next_offset: int | None
    best: NotRequired[Row]
    warnings: NotRequired[list[Json]]


class Progress(TypedDict):
    done: int
    total: int


class Job(TypedDict):
    id: str
    kind: Literal["solve", "batch", "sweep"]
    problem: str
    status: Status
    progress: Progress
    created_at: str
    started_at: str | None
    finished_at: str | None
    error: Json | None

"""The shapes of the replies that all problems share. A problem's own request and result are plain dictionaries."""

from typing import Any, Literal, NotRequired, Protocol, TypeAlias, TypedDict

Json: TypeAlias = dict[str, Any]
Document: TypeAlias = Literal["list", "purchase_orders", "transfers", "outlook"]
Status: TypeAlias = Literal["queued", "running", "succeeded", "failed", "canceled"]


class Frame(Protocol):
    """A pandas or Polars frame."""

    @property
    def dtypes(self) -> Any: ...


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
    fraction: NotRequired[float]
    stage: NotRequired[str]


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

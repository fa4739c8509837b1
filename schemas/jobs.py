"""Work that outlives a request."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from schemas.base import Examples, Model, Name
from schemas.grids import BATCH_EXAMPLES, SWEEP_EXAMPLES, BatchRequest, SweepRequest
from schemas.problems import multi_period
from schemas.service import ErrorReply

Kind = Literal["solve", "batch", "sweep"]
Status = Literal["queued", "running", "succeeded", "failed", "canceled"]
ACTIVE: tuple[Status, ...] = ("queued", "running")


class SolveJob(Model):
    """One problem that may take longer than a direct call is allowed."""

    kind: Literal["solve"]
    """Names the kind of job."""
    problem: Name
    """The name of a problem, as listed by `/v1/problems`."""
    input: dict[str, Any]
    """The body that `/v1/solve/{problem}` takes."""


class BatchJob(BatchRequest):
    """A batch of any size up to the job limit."""

    kind: Literal["batch"]
    """Names the kind of job."""


class SweepJob(SweepRequest):
    """A sweep of any size up to the job limit."""

    kind: Literal["sweep"]
    """Names the kind of job."""


class Progress(Model):
    done: int
    """The rows that are solved and stored."""
    total: int
    """The rows in the job."""
    fraction: float | None = Field(default=None, exclude_if=lambda value: value is None)
    """How far a `solve` job's one row has come, from 0 to 1. Only there while a solver that reports it is running."""
    stage: str | None = Field(default=None, exclude_if=lambda value: value is None)
    """What that solver is doing, in words."""


class Job(Model):
    id: str
    """The job's name in the other job routes."""
    kind: Kind
    """What was submitted."""
    problem: str
    """The problem being solved."""
    status: Status
    """`succeeded`, `failed` and `canceled` are final. A batch or sweep succeeds even if some of its rows fail."""
    progress: Progress
    """How far the job has come."""
    created_at: datetime
    """When the job was accepted."""
    started_at: datetime | None
    """When solving began."""
    finished_at: datetime | None
    """When the job reached its final status."""
    error: ErrorReply | None
    """Why the job failed."""


class JobList(Model):
    jobs: list[Job]
    """The jobs, newest first."""
    next_offset: int | None
    """The `offset` of the next page. Null on the last."""


JOB_EXAMPLES: Examples = {
    "A sweep": {"kind": "sweep", **SWEEP_EXAMPLES["Profit against service level"]},
    "A batch": {"kind": "batch", **BATCH_EXAMPLES["Three products"]},
    "One problem": {"kind": "solve", "problem": "multi-period", "input": multi_period.EXAMPLES["The steady state"]},
}

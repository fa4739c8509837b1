"""Checks a batch, sweep or job before any work starts, and turns it into bytes that can be stored or sent on."""

import hashlib
import json
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import ConfigDict, ValidationError
from pydantic_core import to_json

from schemas.base import Model
from schemas.grids import BatchRequest, SweepRequest
from schemas.jobs import BatchJob, Kind, SolveJob, SweepJob
from schemas.names import suggest
from service.errors import ApiError
from service.grids.axes import AxisValues, point
from service.inputs import paths
from service.inputs.json_body import load_json
from service.inputs.validation import explain, issues_of, validate
from service.settings import Settings
from solvers.problem import Problem
from solvers.registry import PROBLEMS

_ITEMS_PER_BLOCK = 500


class Block(NamedTuple):
    """A batch's items from start to stop, as a JSON list."""

    start: int
    stop: int
    data: bytes


class Outline(NamedTuple):
    """What a reader of results needs to know of the request. Stored with a job."""

    kind: Kind
    problem: str
    axes: list[tuple[list[str], int]]
    """Each axis's paths and its number of values."""
    objective: list[str]


@dataclass(frozen=True)
class Plan:
    outline: Outline
    total: int
    spec: bytes
    """JSON: the `base`, and a sweep's `axes`. A single problem is a base with one empty row."""
    blocks: list[Block] = field(default_factory=list)
    fingerprint: str = ""
    """For a job, tells a repeat of this request from a different one."""

    def for_rows(self, start: int, stop: int) -> "Plan":
        return replace(self, blocks=[block for block in self.blocks if block.start < stop and block.stop > start])


class _JobKind(Model):
    model_config = ConfigDict(extra="ignore")
    kind: Kind


def plan_direct(kind: Kind, body: bytes, settings: Settings) -> Plan:
    data = load_json(body, settings)
    if kind == "batch":
        return plan_batch(validate(BatchRequest, data, settings), settings, as_job=False)
    return _plan_sweep(validate(SweepRequest, data, settings), settings, as_job=False)


def plan_job(body: bytes, settings: Settings) -> Plan:
    data = load_json(body, settings)
    match validate(_JobKind, data, settings).kind:
        case "batch":
            plan = plan_batch(validate(BatchJob, data, settings), settings, as_job=True)
        case "sweep":
            plan = _plan_sweep(validate(SweepJob, data, settings), settings, as_job=True)
        case "solve":
            job = validate(SolveJob, data, settings)
            problem = _problem(job.problem)
            try:
                plan = plan_single(problem, job.input, settings)
            except ApiError as error:
                raise error.under("input") from None
    return replace(plan, fingerprint=hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest())


def plan_single(problem: Problem, request: dict[str, Any], settings: Settings) -> Plan:
    validate(problem.request, request, settings)
    return Plan(Outline("solve", problem.name, [], []), 1, to_json({"base": request}))


def plan_batch(request: BatchRequest, settings: Settings, as_job: bool, base_field: str = "base") -> Plan:
    problem, total = _problem(request.problem), len(request.items)
    check_rows(total, "items", settings, as_job)
    _check_base(problem, request.base, None, settings, base_field)
    starts = range(0, total, _ITEMS_PER_BLOCK)
    blocks = [
        Block(s, min(s + _ITEMS_PER_BLOCK, total), to_json(request.items[s : s + _ITEMS_PER_BLOCK])) for s in starts
    ]
    return Plan(Outline("batch", problem.name, [], []), total, to_json({"base": request.base}), blocks)


def _plan_sweep(request: SweepRequest, settings: Settings, as_job: bool) -> Plan:
    problem, axes = _problem(request.problem), [AxisValues(axis) for axis in request.axes]
    total = math.prod(axis.count for axis in axes)
    check_rows(total, "axes", settings, as_job)
    swept: list[str] = []
    # Where an axis changes a `type`, base no longer says which fields there are.
    retyped = any(path.split(".")[-1] == "type" for axis in axes for path in axis.paths)
    for number, axis in enumerate(request.axes):
        for path in axis.paths:
            paths.resolve(problem.request, path, f"axes.{number}.path", None if retyped else request.base)
            if clash := next((other for other in swept if _overlap(path, other)), None):
                raise ApiError.at(f"axes.{number}.path", f"{path} is already set by the path {clash}: remove one")
            swept.append(path)
        if to_json(axis.values) != to_json(axis.values, inf_nan_mode="null"):
            raise ApiError.at(f"axes.{number}.values", "NaN and infinity cannot be used: send finite numbers")
    first = paths.merge(request.base, point(axes, 0), (problem.request,))
    _check_base(problem, first, None if retyped else swept, settings, "base")
    if request.maximize:
        check_result_path(problem, request.maximize.removeprefix("-"), "maximize")
    objective = [request.maximize] if request.maximize else list(problem.objective)
    outline = Outline("sweep", problem.name, [(axis.paths, axis.count) for axis in axes], objective)
    return Plan(outline, total, to_json({"base": request.base, "axes": request.axes}))


def check_result_path(problem: Problem, path: str, field: str) -> None:
    if not {float, int} & set(paths.resolve(problem.result, path, field)):
        raise ApiError.at(field, f"{path} is not a number: name a numeric field of the result")


def check_rows(total: int, field: str, settings: Settings, as_job: bool) -> None:
    count = f"{total:,}" if total < 10**15 else "over 10^15"
    if total > settings.max_job_rows:
        message = f"{count} rows are more than even a job may have ({settings.max_job_rows:,}): split the work"
        raise ApiError.at(field, message, "too_large")
    if total > settings.max_direct_rows and not as_job:
        message = f"{count} rows are more than a direct call may have ({settings.max_direct_rows:,}): send it as a job"
        raise ApiError.at(field, message, "too_large")


def _problem(name: str) -> Problem:
    if name not in PROBLEMS:
        raise ApiError.at("problem", f"there is no problem named {name!r}: {suggest(name, PROBLEMS)}")
    return PROBLEMS[name]


def _check_base(problem: Problem, base: Any, swept: list[str] | None, settings: Settings, field: str) -> None:
    """Refuse a fault that every row would repeat: an unknown field, or any field that no axis touches."""
    try:
        problem.request.model_validate(base, context=settings.limits)
    except ValidationError as error:
        faults = []
        for issue in issues_of(error):
            path, message = explain(problem.request, base, issue)
            if swept is None:
                lasting = issue["type"] == "extra_forbidden"
            else:
                # A check across fields may pass once an axis moves on.
                lasting = issue["type"] != "fractile" and not any(_overlap(path, other) for other in swept)
            if lasting:
                faults.append((path, message))
        if faults:
            raise ApiError.of(faults).under(field) from None


def _overlap(first: str, second: str) -> bool:
    return f"{first}.".startswith(f"{second}.") or f"{second}.".startswith(f"{first}.")

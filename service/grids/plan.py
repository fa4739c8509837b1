"""Checks a batch, sweep or job before any work starts, and turns it into bytes that can be stored or sent on."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import ConfigDict, ValidationError
from pydantic_core import from_json, to_json

from schemas.base import Model
from schemas.grids import BatchRequest, SweepRequest
from schemas.history import WithHistory
from schemas.jobs import BatchJob, Kind, SolveJob, SweepJob
from schemas.suggestions import suggest
from schemas.tables import Table
from service.errors import ApiError, relocated
from service.grids.axes import AxisValues, point
from service.grids.compression import pack, unpack
from service.inputs import paths
from service.inputs.json_body import load_json
from service.inputs.validation import explain, issues_of, validate
from service.settings import Settings
from solvers.bulk import uncollected
from solvers.problem import Problem
from solvers.registry import PROBLEMS

ITEMS_PER_BLOCK = 500


class Block(NamedTuple):
    """Input for the rows from start to stop: items as a JSON list or an object of columns, or a table as Parquet."""

    start: int
    stop: int
    data: bytes
    table: str = ""
    """The request's field for the table. Empty for items."""
    is_packed: bool = False

    def packed(self) -> "Block":
        return self if self.is_packed or self.table else self._replace(data=pack(self.data), is_packed=True)

    def items(self) -> Any:
        return from_json(unpack(self.data) if self.is_packed else self.data, cache_strings="keys")


class Outline(NamedTuple):
    """What a reader of results needs to know of the request. Stored with a job."""

    kind: Kind
    problem: str
    axes: list[tuple[list[str], int]]
    """Each axis's paths and its number of values."""
    objective: list[str]
    warnings: Sequence[dict[str, str]] = ()
    """What was left out of the file that the rows came from."""


@dataclass(frozen=True)
class Plan:
    outline: Outline
    total: int
    spec: bytes
    """JSON: the `base`, a sweep's `axes`, and the `parts` of an upload that the tables came from. Where a catalogue
    became the base's items, also their `rows` and its `notices`. A single problem is a base with one empty row."""
    blocks: list[Block] = field(default_factory=list)
    fingerprint: str = ""
    """For a job, tells a repeat of this request from a different one."""

    def for_rows(self, start: int, stop: int) -> "Plan":
        return replace(self, blocks=[block for block in self.blocks if block.start < stop and block.stop > start])


class _JobKind(Model):
    model_config = ConfigDict(extra="ignore")
    kind: Kind


@uncollected
def plan_direct(kind: Kind, body: bytes, settings: Settings) -> Plan:
    data = load_json(body, settings)
    if kind == "batch":
        return _plan_items(validate(BatchRequest, data, settings), settings, as_job=False)
    return _plan_sweep(validate(SweepRequest, data, settings), settings, as_job=False)


@uncollected
def plan_job(body: bytes, settings: Settings) -> Plan:
    data = load_json(body, settings)
    match validate(_JobKind, data, settings).kind:
        case "batch":
            plan = _plan_items(validate(BatchJob, data, settings), settings, as_job=True)
        case "sweep":
            plan = _plan_sweep(validate(SweepJob, data, settings), settings, as_job=True)
        case "solve":
            job = validate(SolveJob, data, settings)
            problem = _problem(job.problem)
            with relocated(ApiError.under, "input"):
                plan = plan_single(problem, job.input, settings)
    return replace(plan, fingerprint=hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest())


def plan_single(problem: Problem, request: dict[str, Any], settings: Settings) -> Plan:
    checked = validate(problem.request, request, settings)
    tables = checked.tables if isinstance(checked, WithHistory) else {}
    return plan_tables(problem, request, {name: tables[name] for name in tables if name in request}, {})


def plan_json(name: str, body: bytes, settings: Settings) -> Plan:
    return plan_single(PROBLEMS[name], load_json(body, settings), settings)


def plan_tables(
    problem: Problem, request: Mapping[str, Any], tables: Mapping[str, Table], parts: Mapping[str, str]
) -> Plan:
    """One problem, whose tables have been read and go apart from its other fields."""
    blocks = []
    for name, table in tables.items():
        from service.grids.stored_tables import pack_table

        blocks.append(Block(0, 1, pack_table(table), name))
    base = {name: value for name, value in request.items() if name not in tables}
    spec = {"base": base, "parts": parts} if parts else {"base": base}
    return Plan(Outline("solve", problem.name, [], []), 1, to_json(spec), blocks)


def names_a_history(body: bytes) -> bool:
    """Whether a job may be for a problem with a history, which only a solver process can check."""
    return any(problem.reads_history and problem.name.encode() in body for problem in PROBLEMS.values())


def _plan_items(request: BatchRequest, settings: Settings, as_job: bool) -> Plan:
    problem = _problem(request.problem)
    check_rows(len(request.items), "items", settings, as_job)
    return plan_batch(problem, request.base, item_blocks(request.items), settings, "base")


def plan_batch(problem: Problem, base: dict[str, Any], blocks: list[Block], settings: Settings, field: str) -> Plan:
    """`field` is what the caller knows the base as."""
    _check_base(problem, base, None, settings, field)
    return Plan(Outline("batch", problem.name, [], []), blocks[-1].stop, to_json({"base": base}), blocks)


def item_blocks(items: Sequence[Any]) -> list[Block]:
    spans = ((start, min(start + ITEMS_PER_BLOCK, len(items))) for start in range(0, len(items), ITEMS_PER_BLOCK))
    return [Block(start, stop, to_json(items[start:stop])) for start, stop in spans]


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

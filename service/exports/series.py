"""Chooses what a sweep's chart shows, pulls those numbers out of the rows, and names them."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import from_json

from service.errors import ApiError
from service.grids.plan import Outline, check_result_path
from service.inputs.paths import pick
from solvers.numeric.elementwise import Array
from solvers.registry import PROBLEMS

MOST_SERIES = 10


class Points(NamedTuple):
    indexes: list[int]
    numbers: Array
    """A row for each index and a column for each path. NaN where a row failed."""
    ticks: list[dict[int, Any]]
    """For each axis, the value at each position seen."""
    sample: dict[str, Any] | None
    """One result, from which to take the names of channels."""


def check_chart(outline: Outline, wanted: Sequence[str]) -> None:
    if not 1 <= len(outline.axes) <= 2:
        raise ApiError.at("format", "a chart needs a sweep with one or two axes: ask for json, csv or xlsx")
    if not wanted and not outline.objective:
        raise ApiError.at("y", "this problem has no total profit to plot: name a numeric field of the result")
    for path in wanted:
        check_result_path(PROBLEMS[outline.problem], path.replace("*", "0"), "y")


def choose_paths(outline: Outline, wanted: Sequence[str], columns: list[str], best: Any) -> list[str]:
    """The paths asked for, with `*` for every position. By default the objective and, on a line chart, its parts."""
    present = [column.removeprefix("result.") for column in columns if column.startswith("result.")]
    if listed := PROBLEMS[outline.problem].listing:
        # Only the first entries of a list of items are among the columns.
        present += [path for path in wanted if path.startswith(f"{listed[0]}.") and "*" not in path]
    if not wanted:
        goal = objective_path(outline, best)
        parts = [path for path in present if fnmatchcase(path, f"channels.*.{goal}")]
        wanted = [goal, *parts] if len(outline.axes) == 1 and 1 < len(parts) < MOST_SERIES else [goal]
    patterns = [re.escape(path).replace(r"\*", r"\d+") for path in wanted]
    chosen = list(dict.fromkeys(path for pattern in patterns for path in present if re.fullmatch(pattern, path)))
    if not chosen:
        raise ApiError.at("y", f"no row has a value for {', '.join(wanted)}: ask for json to see why")
    if len(chosen) > MOST_SERIES:
        raise ApiError.at("y", f"{len(chosen)} series would be unreadable: name at most {MOST_SERIES}")
    return chosen


def objective_path(outline: Outline, best: Any) -> str:
    paths = [path.removeprefix("-") for path in outline.objective]
    return next((path for path in paths if best and pick(best["result"], path) is not None), paths[0])


def position(outline: Outline, index: Any) -> tuple[Any, ...]:
    """Where a row, or an array of rows, lies along each axis."""
    return np.unravel_index(index, [count for _, count in outline.axes])


def extract(lines: bytes, outline: Outline, paths: list[str]) -> Points:
    rows = [from_json(line) for line in lines.split(b"\n")]
    indexes = [row["index"] for row in rows]
    numbers = np.array([[pick(row.get("result"), path) for path in paths] for row in rows], dtype=float)
    ticks = [
        {place: row["values"][axis_paths[0]] for place, row in zip(places.tolist(), rows, strict=True)}
        for (axis_paths, _), places in zip(outline.axes, position(outline, indexes), strict=True)
    ]
    return Points(indexes, numbers, ticks, next((row["result"] for row in rows if "result" in row), None))


def describe(path: str, sample: Any) -> tuple[str, str]:
    """A path in words, as what is measured and whose it is: `channels.0.price` is the price of "online"."""
    steps = path.split(".")
    for depth, step in enumerate(steps[:-1]):
        if step.isdigit():
            member = ".".join(steps[: depth + 1])
            name = pick(sample, f"{member}.name") or pick(sample, f"{member}.column")
            return _words(steps[depth + 1 :]), name or f"{steps[depth - 1].removesuffix('s')} {int(step) + 1}"
    if len(steps) > 1 and isinstance(pick(sample, steps[0]), dict) and steps[0] != "contract":
        return _words(steps[1:]), steps[0].replace("_", " ")
    return _words(steps), ""


def label(paths: list[str], sample: Any) -> str:
    owners: dict[str, list[str]] = {}
    for measure, owner in (describe(path, sample) for path in paths):
        owners.setdefault(measure, []).extend([owner] if owner else [])
    return " and ".join(f"{measure} ({', '.join(names)})" if names else measure for measure, names in owners.items())


def _words(steps: list[str]) -> str:
    return " ".join(steps).replace("_", " ").capitalize()

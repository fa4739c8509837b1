"""`fractile replenish` and `fractile reprice`: from their flags to a request, and from its faults back to the flags."""

import csv
import io
import json
import re
import shlex
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from schemas.sales import ColumnRoles
from service.cli.document_files import documents_asked
from service.cli.files import Inputs, check_output, parse_object, read_json, read_options
from service.cli.local import show_answer, solve_inputs
from service.errors import ApiError, UsageError
from service.inputs.paths import merge
from solvers.problem import Problem
from solvers.registry import PROBLEMS

# Any other flag has the name of its field.
_PATHS = {"service": "service.level", "cost_column": "columns.unit_cost"} | {
    f"{role}_column": f"columns.{role}" for role in ColumnRoles.model_fields if role != "unit_cost"
}
_TEXT = r'"(?:[^"\\]|\\.)*"'
_RULE = rf'{_TEXT}: (?:\{{"not": \[(?:{_TEXT}(?:, )?)*\]\}}|\[(?:{_TEXT}(?:, )?)*\])'
_WHERE = re.compile(rf"where (\{{{_RULE}(?:, {_RULE})*\}})")
_PHRASES = {
    "send on_hand": "use --on-hand or --items",
    "bad_rows=skip": "--bad-rows skip",
    "date_order=": "--date-order ",
    "date_order": "--date-order",
    "group_by": "--group-by",
    "send review_period": "use --review-period",
    "leave service out": "leave --service out",
    "lower review_period": "lower --review-period",
    "send waste_cost, or unit_cost": "use --waste-cost, or --unit-cost",
    "send horizon": "use --horizon",
    "send service, or overage_cost and underage_cost": "use --service, or --overage-cost and --underage-cost",
    "under substitutes": "under --substitutes",
    "under features": "under --features",
    "under categories": "under --categories",
    "send outlook with the request": "use --outlook",
    "send warehouse with the request": "use --warehouse",
    "send ship_to or warehouse with the request": "use --ship-to or --warehouse",
    "carry_over false": "--fresh",
    "carry_over true": "leave out --fresh",
}


def run(name: str, flags: Mapping[str, Any]) -> None:
    problem, output = PROBLEMS[name], flags["output"] and Path(flags["output"])
    check_output(output, "xlsx", "csv", "json")
    inputs = Inputs.of(list(flags["sales"]), {**flags, "group_by": _split(flags["group_by"])})
    if Path(inputs.file).is_file() and read_json(Path(inputs.file)) is not None:
        raise UsageError(f"{inputs.file} is JSON and not an export: run `fractile solve {name}` on it")
    reword, documents = partial(_in_flags, flags), documents_asked(flags)
    try:
        results = solve_inputs(problem, inputs, json.dumps(_fields(problem, flags)), flags, documents)
    except ApiError as error:
        faults = [(_place(field, inputs, flags), reword(message)) for field, message in error.faults]
        raise ApiError(error.code, reword(error.detail), faults) from None
    show_answer(problem, results, flags, documents, reword)


def _fields(problem: Problem, flags: Mapping[str, Any]) -> dict[str, Any]:
    """A flag overrides `--options`."""
    known = {*_PATHS, *problem.request.model_fields} - {"items", "future", "supply", "suppliers", "components", "where"}
    fields = {
        _PATHS.get(flag, flag): _split(value) if isinstance(value, list | tuple) else value
        for flag, value in flags.items()
        if flag in known and value not in (None, (), [])
    }
    for flag in ("date_column", "units_column"):
        # One name may have a comma in it, which only the file can tell.
        if len(flags[flag] or ()) == 1:
            fields[_PATHS[flag]] = flags[flag][0]
    if flags["fresh"]:
        fields["carry_over"] = False
    if flags["fill_rate"]:
        fields["service.measure"] = "fill_rate"
    if "endings" in fields:
        try:
            fields["endings"] = list(map(float, fields["endings"]))
        except ValueError:
            raise UsageError("--endings takes numbers with commas between, such as 0.49,0.99") from None
    merged = dict(merge(parse_object(read_options(flags["options"]), "--options"), fields, (problem.request,)))
    if flags["where"]:
        merged["where"] = _where(flags["where"], merged.get("where"))
    return merged


def _where(rules: Sequence[str], sent: Any) -> dict[str, Any]:
    """Values have commas between them, as in a CSV file."""
    where: dict[str, Any] = {}
    for rule in rules:
        if not (found := re.fullmatch(r"(.+?)(!?=)(.*)", rule, re.DOTALL)):
            raise UsageError("--where takes a column and its values, such as Status=Paid,Done or Status!=Quote")
        name, is_kept = found[1].strip(), found[2] == "="
        values = next(csv.reader([found[3].replace("\n", " ")], skipinitialspace=True)) or [""]
        earlier = where.setdefault(name, [] if is_kept else {"not": []})
        if isinstance(earlier, list) != is_kept:
            raise UsageError(f"--where has both = and != for {name}: give one of them")
        (earlier if is_kept else earlier["not"]).extend(values)
    return (sent if isinstance(sent, dict) else {}) | where


def _as_where_flag(found: re.Match[str]) -> str:
    ((name, rule), *others) = json.loads(found[1]).items()
    values = rule["not"] if isinstance(rule, dict) else rule
    if others or not values:
        return "--options " + shlex.quote(f'{{"where": {found[1]}}}')
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(values)
    return f"--where {shlex.quote(name + '!' * isinstance(rule, dict) + '=' + text.getvalue())}"


def _split(values: Any) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",") if part.strip()]


def _flag(path: str, flags: Mapping[str, Any]) -> str | None:
    name = next((flag for flag, own in _PATHS.items() if f"{path}.".startswith(f"{own}.")), path.partition(".")[0])
    return f"--{name.replace('_', '-')}" if name in flags else None


def _place(field: str, inputs: Inputs, flags: Mapping[str, Any]) -> str:
    """The file or the flag that a field came from."""
    if place := inputs.place_of(field):
        return place
    path = field.removeprefix("options.")
    if path in ("file", "history") and inputs.files[1:]:
        return "the sales"
    return inputs.names.get("file" if path == "history" else path) or _flag(path, flags) or field


def _in_flags(flags: Mapping[str, Any], message: str) -> str:
    """A remedy in the words of the command line."""
    message = _WHERE.sub(_as_where_flag, message)
    for phrase, flag in _PHRASES.items():
        message = message.replace(phrase, flag)
    return re.sub(r"\bcolumns\.\w+", lambda found: _flag(found[0], flags) or found[0], message)

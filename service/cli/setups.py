"""`--setup`: a saved set-up, under the flags and files of one command."""

import json
import sys
from collections.abc import Mapping
from typing import Any

from schemas.sales.durations import SPANS
from schemas.suggestions import suggest
from service.cli.files import CHOICES, parse_object, read_options
from service.cli.planning import run
from service.errors import ApiError, UsageError
from service.files.upload import PARTS, Reading
from service.inputs.paths import merge
from solvers.registry import PROBLEMS

_FORMAT = 1
_STALE = ("match none of the days to plan", "are not in the history")
_COMMANDS = {"replenishment": "replenish", "repricing": "reprice"}


def run_with_setup(problem: str, flags: Mapping[str, Any]) -> None:
    if not (name := flags["setup"]):
        return run(problem, flags)
    options, reading = _read(name, problem)
    merged = _merged(problem, flags, options, reading)
    try:
        return run(problem, merged)
    except ApiError as error:
        # Plans that have passed are a fault in a request, but a set-up is run week after week.
        if "future" not in merged["from_setup"] or not any(words in error.detail for words in _STALE):
            raise
        print(f"warning: the future of {name} went unused, since {error.faults[0][1]}", file=sys.stderr)
    return run(problem, _merged(problem, flags, options | {"future": None}, reading))


def _merged(problem: str, flags: Mapping[str, Any], options: dict[str, Any], reading: dict[str, Any]) -> dict[str, Any]:
    """The flags as if the set-up had been typed before them. `from_setup` lists the fields that only it gives."""
    typed = parse_object(read_options(flags["options"]), "--options")
    given = {flag for flag, value in flags.items() if value not in (None, (), []) and value is not False}
    given |= {field.partition(".")[0] for field in typed}
    # A table is replaced whole, and so is a span in the other unit.
    replaced = given & {*PARTS, "overrides"}
    replaced |= {field for span in SPANS.items() if given.intersection(span) for field in span}
    options = {field: value for field, value in options.items() if field not in replaced}
    merged = merge(options, typed, (PROBLEMS[problem].request,))
    saved = {flag: value for flag, value in reading.items() if flags[flag] is None}
    return {**flags, **saved, "options": json.dumps(merged), "from_setup": sorted(options.keys() - given)}


def _read(name: str, problem: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its `options` and its `reading`."""
    setup = parse_object(read_options(name), name)
    if "fractile_setup" not in setup:
        raise UsageError(f"{name} is not a set-up: save one from the workbench, or give plain fields with --options")
    if setup["fractile_setup"] != _FORMAT:
        raise UsageError(f"{name} is a set-up of another format than {_FORMAT}: upgrade Fractile, or save it again")
    if (own := setup.get("problem")) != problem:
        command = isinstance(own, str) and _COMMANDS.get(own)
        remedy = f"run `fractile {command}` with it" if command else f'give it "problem": "{problem}"'
        raise UsageError(f"{name} is not a set-up for {problem}: {remedy}")
    options, reading = setup.get("options", {}), setup.get("reading", {})
    for key, value in (("options", options), ("reading", reading)):
        if not isinstance(value, dict):
            raise UsageError(f"{name}: {key} must be a JSON object")
    for key, value in reading.items():
        if key not in Reading._fields:
            raise UsageError(f"{name}: reading has no field {key!r}: {suggest(key, Reading._fields)}")
        if value is not None and (not isinstance(value, str) or (value and value not in CHOICES.get(key, [value]))):
            raise UsageError(f"{name}: reading.{key} is {' or '.join(CHOICES.get(key, ['text']))}")
    return options, {key: value for key, value in reading.items() if value}

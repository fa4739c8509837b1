"""`fractile solve`: the service's own reading, solving and exports, in this process."""

import asyncio
import math
import sys
from pathlib import Path
from typing import Any, cast

from pydantic_core import from_json

from service import solving
from service.cli import display
from service.cli.files import check_output, given, read_input, read_options
from service.errors import UsageError
from service.exports import cells, workbook
from service.grids.direct import in_memory
from service.grids.plan import Plan, plan_single
from service.grids.results import Results
from service.grids.rows import solve_rows
from service.inputs.json_body import load_json
from service.processes import muted_output
from service.settings import Settings, load_settings
from service.uploads.plan import Upload, plan_upload
from service.uploads.sheet import Reading


def solve_file(
    name: str, file: str, as_json: bool, output: Path | None, options: str | None, reading: dict[str, str | None]
) -> None:
    problem, settings = solving.find_problem(name), load_settings()
    check_output(output, "json", "csv", "xlsx")
    data, is_json = read_input(file)
    if is_json and options:
        raise UsageError("--options goes with a spreadsheet: put those fields in the JSON request")
    if is_json:
        plan = plan_single(problem, load_json(data, settings), settings)
    else:
        upload = Upload(name, data, read_options(options), Reading(**cast(Any, given(reading))))
        plan = plan_upload(upload, settings, as_job=True)
    results = _solve(plan, settings)
    answer = asyncio.run(results.whole())
    if output:
        output.write_bytes(
            answer if output.suffix.lower() == ".json" else asyncio.run(_table(results, output.suffix.lower()))
        )
    parsed = from_json(answer)
    if as_json:
        sys.stdout.buffer.write(answer + b"\n")
    elif output is None:
        (display.show_result if plan.outline.kind == "solve" else display.show_rows)(parsed)
    if failed := [row for row in parsed.get("rows", []) if "error" in row]:
        first = f"the first is {failed[0].get('id', failed[0]['index'])!r}: {failed[0]['error']['detail']}"
        raise UsageError(f"{len(failed):,} of {plan.total:,} items failed, and the rest are answered; {first}")


def _solve(plan: Plan, settings: Settings) -> Results:
    pieces, start = [], 0
    with muted_output():
        while start < plan.total:
            pieces.append(solve_rows(plan.for_rows(start, plan.total), start, plan.total, math.inf, settings))
            start = pieces[-1].stop
    return in_memory(plan, pieces)


async def _table(results: Results, suffix: str) -> bytes:
    headings, pieces = cells.arrange(results.columns), [lines async for lines in results.pieces()]
    if suffix == ".xlsx":
        workbook.check_fits(results.total, len(headings))
        return workbook.workbook_of(pieces, headings)
    return cells.csv_of([list(headings.values())]) + b"".join(
        cells.csv_of_lines(lines, list(headings)) for lines in pieces
    )

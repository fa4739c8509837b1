"""`fractile solve`: the service's own reading, solving and exports, in this process."""

import asyncio
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import cast

from pydantic_core import from_json

from service import solving
from service.answering import answer
from service.cli import display
from service.cli.files import Inputs, check_output, read_json, read_options, scratch_folder
from service.cli.list_display import Reword, show_listing, shown_progress
from service.errors import UsageError
from service.exports.render import Format
from service.files.upload import Reading, Upload
from service.grids.plan import Plan, plan_json
from service.processes import ThisProcess
from service.settings import Settings, load_settings
from service.uploads.plan import plan_upload
from solvers.problem import Problem


def solve_file(name: str, inputs: Inputs, options: str | None, as_json: bool, output: Path | None) -> None:
    problem = solving.find_problem(name)
    check_output(output, "json", "csv", "xlsx")
    is_single, whole = solve_inputs(problem, inputs, options, output)
    show_answer(problem, is_single, whole, as_json, output)


def solve_inputs(problem: Problem, inputs: Inputs, options: str | None, output: Path | None) -> tuple[bool, bytes]:
    settings = load_settings()
    if problem.listing:
        inputs.check_kept(output)
    is_long = problem.listing and problem.reads_history
    with _interruptible(), scratch_folder() as folder, shown_progress() if is_long else nullcontext():
        files = inputs.on_disk(folder)
        if (data := read_json(files["file"])) is not None:
            inputs.check_json_alone(options)
            plan = partial(plan_json, problem.name, data, settings)
        else:
            reading, groups = Reading(**inputs.reading), tuple(inputs.group_by)
            upload = Upload(problem.name, files, read_options(options), folder, reading, groups)
            plan = partial(plan_upload, upload, settings, as_job=True)
        return asyncio.run(solve_and_save(plan, output, settings))


@contextmanager
def _interruptible() -> Iterator[None]:
    """asyncio holds Ctrl-C back until the solver has finished, unless it finds a handler other than Python's own."""
    if (before := signal.getsignal(signal.SIGINT)) is signal.default_int_handler:
        signal.signal(signal.SIGINT, partial(signal.default_int_handler))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def show_answer(
    problem: Problem, is_single: bool, whole: bytes, as_json: bool, output: Path | None, reword: Reword = str
) -> None:
    parsed = from_json(whole)
    if as_json:
        sys.stdout.buffer.write(whole + b"\n")
    elif problem.listing:
        show_listing(problem.listing[0], parsed, is_single, output, reword)
    elif output is None:
        (display.show_result if is_single else display.show_rows)(parsed)
    else:
        display.show_warnings("", parsed.get("warnings", []))
    if not is_single and (failed := [row for row in parsed["rows"] if "error" in row]):
        first = f"the first is {failed[0].get('id', failed[0]['index'])!r}: {reword(failed[0]['error']['detail'])}"
        what = "groups" if "values" in failed[0] else "items"
        raise UsageError(f"{len(failed):,} of {parsed['total']:,} {what} failed, and the rest are answered; {first}")


async def solve_and_save(plan: Callable[[], Plan], output: Path | None, settings: Settings) -> tuple[bool, bytes]:
    """Whether it was a single problem, and the answer as JSON."""
    file_format = cast(Format, output.suffix.lower().removeprefix(".") if output else "json")
    results, body = await answer(plan, file_format, [], ThisProcess(), settings)
    if output:
        parts = [body] if isinstance(body, bytes) else [part async for part in body]
        await asyncio.to_thread(output.write_bytes, b"".join(parts))
    return results.outline.kind == "solve", await results.whole()

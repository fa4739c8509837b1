"""`fractile solve`: the service's own reading, solving and exports, in this process."""

import asyncio
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, cast

from pydantic_core import from_json

from service import solving
from service.answering import answer
from service.cli import display
from service.cli.document_files import DocumentFile, documents_asked, in_flags
from service.cli.files import Inputs, check_output, read_json, read_options, scratch_folder
from service.cli.list_display import Reword, show_listing, shown_progress
from service.errors import ApiError, UsageError, relocated
from service.exports.render import check_format, render
from service.exports.selection import Format, Selection
from service.files.upload import Reading, Upload
from service.grids.plan import Plan, plan_json
from service.grids.results import Results
from service.processes import ThisProcess
from service.settings import Settings, load_settings
from service.uploads.plan import plan_upload
from solvers.problem import Problem


def solve_file(name: str, inputs: Inputs, flags: Mapping[str, Any]) -> None:
    problem = solving.find_problem(name)
    check_output(flags["output"], "json", "csv", "xlsx")
    documents = documents_asked(flags)
    results = solve_inputs(problem, inputs, flags["options"], flags, documents)
    show_answer(problem, results, flags, documents)


def solve_inputs(
    problem: Problem, inputs: Inputs, options: str | None, flags: Mapping[str, Any], documents: list[DocumentFile]
) -> Results:
    """Also saves the answer, if the flags have an `output`."""
    settings, output = load_settings(), flags["output"] and Path(flags["output"])
    if documents and problem.name != "replenishment":
        raise UsageError(f"{documents[0].flag} is for replenishment: leave it out")
    for path in (output, *(file.path for file in documents)) if problem.listing else ():
        inputs.check_kept(path)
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
        return asyncio.run(_solve_and_save(plan, output, flags.get("buyer"), settings))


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
    problem: Problem, results: Results, flags: Mapping[str, Any], documents: list[DocumentFile], reword: Reword = str
) -> None:
    """Also saves the documents, which may fail without costing the list."""
    is_single, whole, output = results.outline.kind == "solve", asyncio.run(results.whole()), flags["output"]
    parsed = from_json(whole)
    if flags["as_json"]:
        sys.stdout.buffer.write(whole + b"\n")
    elif problem.listing:
        show_listing(problem.listing[0], parsed, is_single, output, reword)
    elif output is None:
        (display.show_result if is_single else display.show_rows)(parsed)
    else:
        display.show_warnings("", parsed.get("warnings", []))
    for file in documents:
        with _interruptible(), relocated(_at_flag, file, reword):
            check_format(results.outline, file.file_format, [], file.selection)
            made = asyncio.run(render(results, file.file_format, [], ThisProcess(), load_settings(), file.selection))
        file.save(cast(bytes, made.body))
    if not is_single and (failed := [row for row in parsed["rows"] if "error" in row]):
        first = f"the first is {failed[0].get('id', failed[0]['index'])!r}: {reword(failed[0]['error']['detail'])}"
        what = "groups" if "values" in failed[0] else "items"
        raise UsageError(f"{len(failed):,} of {parsed['total']:,} {what} failed, and the rest are answered; {first}")


def _at_flag(error: ApiError, file: DocumentFile, reword: Reword) -> ApiError:
    return ApiError.of([(in_flags(file, field), reword(message)) for field, message in error.faults], error.code)


async def _solve_and_save(
    plan: Callable[[], Plan], output: Path | None, buyer: str | None, settings: Settings
) -> Results:
    file_format = cast(Format, output.suffix.lower().removeprefix(".") if output else "json")
    results, body, _ = await answer(plan, file_format, [], ThisProcess(), settings, Selection(buyer=buyer))
    if output:
        parts = [body] if isinstance(body, bytes) else [part async for part in body]
        await asyncio.to_thread(output.write_bytes, b"".join(parts))
    return results

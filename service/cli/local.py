"""`fractile solve`: the service's own reading, solving and exports, in this process."""

import asyncio
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, cast

from pydantic_core import from_json

from service import solving
from service.answering import answer
from service.cli import display
from service.cli.files import check_json_alone, check_output, on_disk, read_json, read_options, scratch_folder
from service.errors import UsageError
from service.exports.render import Format
from service.grids.plan import Plan, plan_json
from service.processes import ThisProcess
from service.settings import Settings, load_settings
from service.uploads.plan import plan_upload
from service.uploads.upload import Reading, Upload


def solve_file(
    name: str,
    file: str,
    as_json: bool,
    output: Path | None,
    options: str | None,
    reading: dict[str, Any],
    group_by: list[str],
) -> None:
    problem, settings = solving.find_problem(name), load_settings()
    check_output(output, "json", "csv", "xlsx")
    with scratch_folder() as folder:
        if (data := read_json(source := on_disk(file, folder))) is not None:
            check_json_alone(options, group_by)
            plan = partial(plan_json, problem.name, data, settings)
        else:
            upload = Upload(name, {"file": source}, read_options(options), folder, Reading(**reading), tuple(group_by))
            plan = partial(plan_upload, upload, settings, as_job=True)
        is_single, whole = asyncio.run(solve_and_save(plan, output, settings))
    parsed = from_json(whole)
    if as_json:
        sys.stdout.buffer.write(whole + b"\n")
    elif output is None:
        (display.show_result if is_single else display.show_rows)(parsed)
    else:
        display.show_warnings("", parsed.get("warnings", []))
    if not is_single and (failed := [row for row in parsed["rows"] if "error" in row]):
        first = f"the first is {failed[0].get('id', failed[0]['index'])!r}: {failed[0]['error']['detail']}"
        raise UsageError(f"{len(failed):,} of {parsed['total']:,} items failed, and the rest are answered; {first}")


async def solve_and_save(plan: Callable[[], Plan], output: Path | None, settings: Settings) -> tuple[bool, bytes]:
    """Whether it was a single problem, and the answer as JSON."""
    file_format = cast(Format, output.suffix.lower().removeprefix(".") if output else "json")
    results, body = await answer(plan, file_format, [], ThisProcess(), settings)
    if output:
        parts = [body] if isinstance(body, bytes) else [part async for part in body]
        await asyncio.to_thread(output.write_bytes, b"".join(parts))
    return results.outline.kind == "solve", await results.whole()

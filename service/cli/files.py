"""The files named on a command line."""

import json
import os
import sys
from pathlib import Path

from service.errors import UsageError


def read_input(name: str) -> tuple[bytes, bool]:
    """The bytes, and whether they are JSON and not a spreadsheet. JSON comes back in UTF-8, whatever a shell wrote."""
    data = sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    encoding = json.detect_encoding(data)
    if name.lower().endswith(".json") or data[:200].decode(encoding, "ignore").lstrip().startswith("{"):
        return data if encoding == "utf-8" else data.decode(encoding, "replace").encode(), True
    return data, False


def read_options(options: str | None) -> bytes:
    if options is None or options.lstrip().startswith("{"):
        return (options or "{}").encode()
    return read_input(options)[0]


def check_output(output: Path | None, *formats: str) -> None:
    """Before any work, so that a long run does not end with nowhere to put its answer."""
    if output is None:
        return
    if output.suffix.lower().removeprefix(".") not in formats:
        raise UsageError(f"{output} does not name a format: end it in {', '.join(f'.{name}' for name in formats)}")
    if not os.access(output.parent, os.W_OK) or output.is_dir():
        raise UsageError(f"{output} cannot be written: check that its folder exists")


def given(reading: dict[str, str | None]) -> dict[str, str]:
    if reading["decimal"] not in (None, "point", "comma"):
        raise UsageError("--decimal is point or comma")
    return {name: value for name, value in reading.items() if value is not None}

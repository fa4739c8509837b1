"""The files named on a command line."""

import json
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple, Self

from service.errors import UsageError
from service.files.upload import PARTS, Reading, numbered_part

CHOICES = {"decimal": ("point", "comma"), "date_order": ("dmy", "mdy"), "bad_rows": ("refuse", "skip")}


class Inputs(NamedTuple):
    """The files of a request, and how to read them."""

    files: list[str]
    """One, or the parts of a sales history."""
    tables: dict[str, str]
    """Those beside a history, by their parts in an upload."""
    reading: dict[str, Any]
    group_by: list[str]
    setup: str | None
    from_setup: Sequence[str]
    """The fields that only the set-up gives."""

    @classmethod
    def of(cls, files: list[str], flags: Mapping[str, Any]) -> Self:
        for name, choices in CHOICES.items():
            if flags[name] not in (None, *choices):
                raise UsageError(f"--{name.replace('_', '-')} is {' or '.join(choices)}")
        reading = {name: flags[name] for name in Reading._fields if flags[name] is not None}
        tables = {part: flags[part] for part in PARTS.values() if flags.get(part) is not None}
        return cls(files, tables, reading, flags["group_by"] or [], flags.get("setup"), flags.get("from_setup", ()))

    @property
    def file(self) -> str:
        return self.files[0]

    @property
    def names(self) -> dict[str, str]:
        """By their parts in an upload."""
        named = {numbered_part(number): name for number, name in enumerate(self.files, 1)}
        return named | self.tables

    def place_of(self, field: str) -> str | None:
        """Of a fault that is in the set-up, or in a table that was a tab of another file."""
        if field.startswith("options.") and field.split(".")[1] in self.from_setup:
            return f"{self.setup}: {field}"
        return field if field in PARTS.values() and field not in self.names else None

    def on_disk(self, folder: Path) -> dict[str, Path]:
        return {part: on_disk(name, folder) for part, name in self.names.items()}

    def check_kept(self, output: Path | None) -> None:
        files = (Path(name) for name in filter(None, [*self.names.values(), self.setup]))
        if output and output.exists() and any(file.exists() and file.samefile(output) for file in files):
            raise UsageError(f"{output} is an input, and would be overwritten: give -o another name")

    def check_json_alone(self, options: str | None) -> None:
        for flag, sent in {"options": options, **self.tables}.items():
            if sent:
                raise UsageError(f"--{flag} goes with a spreadsheet: put those fields in the JSON request")
        if self.files[1:]:
            raise UsageError("a JSON request comes alone: only a sales history may be in several files")
        if self.group_by:
            raise UsageError("--group-by goes with a spreadsheet: send a batch with an item for each group")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fractile-") as folder:
        yield Path(folder)


def on_disk(name: str, folder: Path) -> Path:
    """A file that can be read more than once, which standard input and a pipe cannot."""
    if name != "-" and Path(name).is_file():
        return Path(name)
    with (
        nullcontext(sys.stdin.buffer) if name == "-" else Path(name).open("rb") as source,
        tempfile.NamedTemporaryFile(dir=folder, delete=False) as copy,
    ):
        shutil.copyfileobj(source, copy)
    return Path(copy.name)


def read_json(file: Path) -> bytes | None:
    """None for a spreadsheet. JSON comes back in UTF-8, whatever a shell wrote."""
    with file.open("rb") as stream:
        start = stream.read(200)
    encoding = json.detect_encoding(start)
    if file.suffix.lower() != ".json" and not start.decode(encoding, "ignore").lstrip().startswith("{"):
        return None
    return file.read_bytes() if encoding == "utf-8" else file.read_bytes().decode(encoding, "replace").encode()


def read_options(options: str | None) -> bytes:
    if options is None or options.lstrip().startswith("{"):
        return (options or "{}").encode()
    with scratch_folder() as folder:
        file = on_disk(options, folder)
        return read_json(file) or file.read_bytes()


def check_output(output: Path | None, *formats: str) -> None:
    """Before any work, so that a long run does not end with nowhere to put its answer."""
    if output is None:
        return
    if output.suffix.lower().removeprefix(".") not in formats:
        raise UsageError(f"{output} does not name a format: end it in {', '.join(f'.{name}' for name in formats)}")
    if not os.access(output.parent, os.W_OK) or output.is_dir():
        raise UsageError(f"{output} cannot be written: check that its folder exists")


def parse_object(data: bytes, source: str) -> dict[str, Any]:
    try:
        body = json.loads(data)
    except ValueError as error:
        raise UsageError(f"{source} is not valid JSON: {error}") from None
    if not isinstance(body, dict):
        raise UsageError(f"{source} must hold one JSON object")
    return body

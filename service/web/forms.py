"""Spools an upload's form to disk as it arrives, so that the server holds none of it and a solver can open it."""

import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import anyio
from anyio.to_thread import run_sync
from fastapi import Request
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import MultipartParser, parse_options_header

from schemas.suggestions import suggest
from service.errors import ApiError
from service.files.upload import MOST_FILES, PARTS, numbered_part
from service.settings import Settings

_NAMES = (*PARTS.values(), "options")
_STEP, _MOST_HEADER_BYTES = 2**20, 2**14


class Form(NamedTuple):
    files: dict[str, Path]
    options: bytes
    folder: Path


@asynccontextmanager
async def spooled_form(request: Request, settings: Settings) -> AsyncIterator[Form]:
    kind, parameters = parse_options_header(request.headers.get("content-type", ""))
    if kind.lower() != b"multipart/form-data" or not parameters.get(b"boundary"):
        raise ApiError("malformed", "send multipart/form-data with a part named file, as curl -F file=@sales.csv does")
    spool = _Spool()
    try:
        yield await _receive(request, parameters[b"boundary"], spool, settings)
    finally:
        with anyio.CancelScope(shield=True):
            await run_sync(spool.remove)


async def _receive(request: Request, boundary: bytes, spool: "_Spool", settings: Settings) -> Form:
    try:
        parser, held = spool.parser(boundary), bytearray()
        async for data in request.stream():
            held += data
            if len(held) >= _STEP:
                await run_sync(parser.write, bytes(held))
                held.clear()
        return await run_sync(spool.finish, parser, bytes(held), settings)
    except FormParserError as error:
        raise ApiError("malformed", f"the form could not be read: {error}") from None
    except OSError:
        raise ApiError("unavailable", "the server has no room on disk for the upload: retry soon") from None


class _Spool:
    def __init__(self) -> None:
        self._folder: Path | None = None
        self._files: dict[str, Path] = {}
        self._chosen = {"file"}
        self._file: BinaryIO | None = None
        self._headers, self._is_whole = bytearray(), False

    def parser(self, boundary: bytes) -> MultipartParser:
        return MultipartParser(
            boundary,
            {
                "on_header_field": self._add_to_header,
                "on_header_value": self._add_to_header,
                "on_header_end": lambda: self._headers.extend(b"\n"),
                "on_headers_finished": self._open,
                "on_part_data": self._write,
                "on_part_end": self._close,
                "on_end": lambda: setattr(self, "_is_whole", True),
            },
        )

    def finish(self, parser: MultipartParser, rest: bytes, settings: Settings) -> Form:
        parser.write(rest)
        if self._file is not None or (self._files and not self._is_whole):
            raise ApiError("malformed", "the form ends in the middle of a part: send it again")
        if "file" not in self._files or self._folder is None:
            raise ApiError.at("file", "file is missing: attach a CSV file, a workbook or a Parquet file")
        options = self._files.pop("options", None)
        if options and options.stat().st_size > settings.max_body_bytes:
            detail = f"options is over the limit of {settings.max_body_bytes:,} bytes: send its tables as files"
            raise ApiError("too_large", detail, status=413)
        # A browser sends an empty part with no file name where none was chosen. A named one is an export that failed.
        files = {name: file for name, file in self._files.items() if name in self._chosen or file.stat().st_size}
        return Form(files, options.read_bytes() if options else b"", self._folder)

    def remove(self) -> None:
        try:
            self._close()
        finally:
            if self._folder:
                shutil.rmtree(self._folder, ignore_errors=True)

    def _add_to_header(self, data: bytes, start: int, end: int) -> None:
        self._headers += data[start:end]
        if len(self._headers) > _MOST_HEADER_BYTES:
            raise ApiError("malformed", "a part of the form has far too long a header")

    def _open(self) -> None:
        start = b"content-disposition"
        lines = (line[len(start) :] for line in bytes(self._headers).split(b"\n") if line.lower().startswith(start))
        about = parse_options_header(next(lines, b""))[1]
        name = about.get(b"name", b"").decode(errors="replace")
        key = name
        if name == "file":
            if (count := sum(each.startswith("file") for each in self._files)) == MOST_FILES:
                raise ApiError.at(name, f"a history may come in up to {MOST_FILES} files: join some of them")
            key = numbered_part(count + 1)
        if about.get(b"filename"):
            self._chosen.add(key)
        self._headers.clear()
        if not name:
            raise ApiError("malformed", "a part of the form has no name: call the spreadsheet file")
        if name not in _NAMES or key in self._files:
            remedy = "send it once" if name in _NAMES else suggest(name, _NAMES)
            raise ApiError.at(name[:100], f"this part of the form is not expected: {remedy}")
        self._folder = self._folder or Path(tempfile.mkdtemp(prefix="fractile-"))
        self._files[key] = self._folder / key
        self._file = self._files[key].open("wb")

    def _write(self, data: bytes, start: int, end: int) -> None:
        if self._file:
            self._file.write(memoryview(data)[start:end])

    def _close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

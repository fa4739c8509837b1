"""CSV and TSV, a block at a time.

Polars splits a block whose rows are all regular, which is nearly every block. Any other goes through Python's slower
reader, which bears stray quotes and tells a short row from a row with blanks.
"""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import polars as pl

from schemas.tables.cells import positions
from schemas.tables.columns import name_rows
from schemas.tables.number_spelling import read_number
from service.files.encodings import as_utf8
from service.files.grid_builder import GridBuilder
from service.files.sheet import MOST_COLUMNS, MOST_ROW_BYTES, Extent, Grid, file_error

# With one column every delimiter fits, and the first is used. It must not be the comma, which may be a decimal mark.
_DELIMITERS = "\t;,|"
_BLOCK_BYTES = 2**20
# The pattern for a block with quotes grows with its width.
_WIDEST_QUOTED = 200

csv.field_size_limit(max(csv.field_size_limit(), MOST_ROW_BYTES))


def text_sheets(file: Path, copy: Path, encoding: str | None) -> list["TextSheet"]:
    file = as_utf8(file, copy, encoding)
    with file.open("rb") as stream:
        first = stream.readline(200)
    start = len(first) - len(first := first.removeprefix(codecs.BOM_UTF8))
    # Excel's own hint, on a line that it does not show.
    if hint := re.match(rb'"?sep=([^"\r\n\x80-\xff])"?.*\n', first, re.IGNORECASE):
        return [TextSheet(file, start + hint.end(), hint[1].decode())]
    return [TextSheet(file, start, delimiter) for delimiter in _DELIMITERS]


class TextSheet:
    is_hidden = False

    def __init__(self, file: Path, start: int, delimiter: str) -> None:
        self._file, self._start, self._delimiter = file, start, delimiter
        self.name = repr(delimiter)
        self.delimiter: str | None = delimiter
        self._like_rows: dict[int, None] = {}

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        with self._file.open("rb") as stream:
            stream.seek(self._start)
            for number, row in islice(self._records(stream, 0), 100_000):
                if any(cells := [cell.strip() for cell in row]):
                    yield number, cells

    def read(self, extent: Extent) -> Grid:
        builder = GridBuilder(extent)
        with self._file.open("rb") as stream:
            stream.seek(self._start)
            done = max(number for number, _ in islice(self._records(stream, 0), extent.header_row))
            while block := stream.read(_BLOCK_BYTES):
                start = stream.tell() - len(block)
                block += stream.readline(MOST_ROW_BYTES)
                if (width := self._regular_width(block)) >= extent.width:
                    done += self._split(block, width, done, builder)
                elif block.isspace():
                    done += block.count(b"\n")
                else:
                    stream.seek(start)
                    done = self._split_slowly(stream, start + len(block), done, builder)
        grid = builder.grid()
        if rows := [row for row in self._like_rows if row > extent.header_row]:
            message = f"a quoted cell in {name_rows(rows)} has lines that look like rows: check for a stray quote"
            return grid.noting("quoted_rows", message)
        return grid

    def _regular_width(self, block: bytes) -> int:
        """The cells in each line, if all have as many and are quoted by the book. Otherwise 0."""
        mark = self._delimiter.encode()
        if len(block) >= MOST_ROW_BYTES or block.startswith(codecs.BOM_UTF8):
            return 0
        block = block if block.endswith(b"\n") else block + b"\n"
        if b'"' not in block:
            outline = block.translate(None, bytes(set(range(256)) - {*mark, ord("\n")}))
            width = outline.index(b"\n") + 1
            return width if width <= MOST_COLUMNS and outline == outline[:width] * (len(outline) // width) else 0
        width = re.sub(rb'"[^"]*"', b"", block[: block.index(b"\n")]).count(mark) + 1
        escaped = rf"\x{mark.hex()}"
        cell = rf'(?:"(?:[^"\n]|"")*"|[^"\r\n{escaped}]*)'
        pattern = rf"\A(?:{cell}(?:{escaped}{cell}){{{width - 1}}}\r?\n)*\z"
        return width if width <= _WIDEST_QUOTED and pl.Series([block.decode()]).str.contains(pattern)[0] else 0

    def _split(self, block: bytes, width: int, done: int, builder: GridBuilder) -> int:
        names, end = [str(place) for place in range(width)], builder.extent.width
        # With a header of its own, a block that starts with a blank line or a magic number is still read as it is.
        source = self._delimiter.join(names).encode() + b"\n" + block
        wanted = [name for place, name in enumerate(names) if place >= end or place in builder.extent.places]
        frame = pl.read_csv(source, separator=self._delimiter, infer_schema=False, columns=wanted)
        if further := names[end + 1 :]:
            frame = frame.with_columns(
                pl.coalesce(pl.col(further).str.strip_chars().replace("", None)).alias(further[0])
            )
        widths = pl.repeat(width, frame.height, dtype=pl.UInt16, eager=True)
        builder.add(positions(frame.height, done + 1), {int(column.name): column for column in frame}, widths)
        return frame.height

    def _split_slowly(self, stream: BinaryIO, stop: int, done: int, builder: GridBuilder) -> int:
        end, kept = builder.extent.width, dict[int, list[str]]()
        for done, row in self._records(stream, done):  # noqa: B020
            if row:
                kept[done] = row
            if stream.tell() >= stop:
                break
        columns = {
            place: pl.Series([row[place] if place < len(row) else None for row in kept.values()], dtype=pl.String)
            for place in builder.extent.places
            if place <= end
        }
        columns[end + 1] = pl.Series(["".join(row[end + 1 :]) for row in kept.values()], dtype=pl.String)
        widths = pl.Series(list(map(len, kept.values())), dtype=pl.UInt16)
        builder.add(pl.Series(list(kept), dtype=pl.UInt32), columns, widths)
        return done

    def _records(self, stream: BinaryIO, number: int) -> Iterator[tuple[int, list[str]]]:
        """Each record after the one with this number. The stream stands at the end of the last one given."""
        taken: list[str] = []
        size = 0

        def lines() -> Iterator[str]:
            """Counts as it goes, so that an endless row is stopped before it is split into cells."""
            nonlocal size
            while line := stream.readline(MOST_ROW_BYTES + 1):
                if (size := size + len(line)) > MOST_ROW_BYTES:
                    raise csv.Error
                taken.append(line.decode())
                yield taken[-1]

        try:
            for row in csv.reader(lines(), delimiter=self._delimiter, skipinitialspace=self._delimiter != " "):
                if len(row) > MOST_COLUMNS:
                    raise csv.Error
                number += 1
                if len(taken) > 1 or (row and row[-1].endswith("\n")):
                    self._check_quotes(taken, len(row), number)
                size = 0
                taken.clear()
                yield number, row
        except csv.Error:
            message = "this row is far too long: shorten it, or close a quote that was left open"
            raise file_error(message, number + 1) from None

    def _check_quotes(self, lines: list[str], width: int, number: int) -> None:
        """A quote that is never closed swallows the rows after it into one cell, and they would be lost unseen."""
        data_rows = (re.sub(rf'" +(?=[{re.escape(self._delimiter)}\r\n])', '"', line) for line in lines)
        try:
            next(csv.reader(data_rows, delimiter=self._delimiter, skipinitialspace=True, strict=True))
        except csv.Error:
            raise file_error("a quote opens here and takes in the next row: close it, or remove it", number) from None
        split = [line.split(self._delimiter) for line in lines]
        if Counter(map(len, split)).keys() == {width} and any(read_number(cell.strip('" \r\n')) for cell in split[1]):
            self._like_rows[number] = None

"""Parquet, measured by its footer before any of it is unpacked."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from schemas.tables.cells import UNSUPPORTED, positions
from service.files.grid_builder import GridBuilder
from service.files.limits import check_unpacked, unreadable_as
from service.files.parquet_types import has_long_numbers, is_supported, plain
from service.files.sheet import Extent, Grid
from service.settings import Settings

_UNREADABLE = "this is not a readable Parquet file: write it again, or save it as CSV"
_MOST_FOOTER_BYTES, _BLOCK_CELLS = 16 * 2**20, 2_000_000


class ParquetSheet:
    """The column names count as row 1, as they would in a spreadsheet."""

    name, is_hidden = "Parquet", False
    delimiter: str | None = None

    def __init__(self, file: Path, settings: Settings) -> None:
        self._settings = settings
        with unreadable_as(_UNREADABLE):
            size, self._height = _measure(file)
            check_unpacked(size, settings)
            self._source = pl.scan_parquet(file.resolve(), glob=False, hive_partitioning=False)
            self._names = self._source.collect_schema().names()

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        yield 1, [name.strip() for name in self._names]

    def read(self, extent: Extent) -> Grid:
        extent.check(self._height)
        places = [place for place in extent.places if place < len(self._names)]
        # Runs and dictionaries make cells cost nothing in the file. Each counts here as it would in a CSV file.
        size = 2 * self._height * len(places)
        check_unpacked(size, self._settings)
        builder, step = GridBuilder(extent), max(_BLOCK_CELLS // len(places), 1)
        with unreadable_as(_UNREADABLE):
            kinds = self._source.collect_schema().dtypes()
            readable = [place for place in places if is_supported(kinds[place])]
            wanted = self._source.select(pl.nth(readable))
            is_long = {place: has_long_numbers(wanted, n) for n, place in enumerate(readable)}
            for start in range(0, self._height, step):
                block, height = wanted.slice(start, step).collect(), min(step, self._height - start)
                # Such a column does no harm unless it is used, and is then refused by its name.
                columns = dict.fromkeys(places, pl.repeat(UNSUPPORTED, height, eager=True))
                columns |= {place: plain(column, is_long[place]) for place, column in zip(readable, block, strict=True)}
                texts = (column for column in columns.values() if column.dtype == pl.String)
                size += sum(int((text.str.len_bytes().cast(pl.Int64) - 32).clip(0).sum()) for text in texts)
                check_unpacked(size, self._settings)
                builder.add(positions(height, start + 2), columns)
        return builder.grid()


def _measure(file: Path) -> tuple[int, int]:
    """The bytes of all columns once decompressed, and the rows. Polars does not tell the first."""
    with file.open("rb") as stream:
        stream.seek(-8, io.SEEK_END)
        length = int.from_bytes(stream.read(4), "little")
        if length > _MOST_FOOTER_BYTES:
            raise ValueError
        stream.seek(-8 - length, io.SEEK_END)
        footer = _thrift(io.BytesIO(stream.read(length)), _STRUCT)
    # The field numbers are those of FileMetaData, RowGroup, ColumnChunk and ColumnMetaData in parquet.thrift.
    groups = footer.get(4, [])
    return sum(abs(chunk[3][6]) for group in groups for chunk in group[1]), sum(abs(group[3]) for group in groups)


_BYTE, _DOUBLE, _BINARY, _LIST, _SET, _STRUCT = 3, 7, 8, 9, 10, 12


def _thrift(stream: BinaryIO, kind: int) -> Any:
    """One value of Thrift's compact protocol. A struct comes as its fields by number."""
    if kind == _STRUCT:
        fields, number = {}, 0
        while head := stream.read(1)[0]:
            number = number + (head >> 4) if head >> 4 else _thrift(stream, 4)
            fields[number] = _thrift(stream, head & 15) if head & 15 >= _BYTE else None
        return fields
    if kind in (_LIST, _SET):
        head = stream.read(1)[0]
        count = head >> 4 if head >> 4 < 15 else _varint(stream)
        return [_thrift(stream, max(head & 15, _BYTE)) for _ in range(count)]
    if kind in (_BYTE, _DOUBLE):
        return stream.read(1 if kind == _BYTE else 8)[0]
    number = _varint(stream)
    return stream.read(number) if kind == _BINARY else (number >> 1) ^ -(number & 1)


def _varint(stream: BinaryIO) -> int:
    number = 0
    for shift in range(0, 70, 7):
        byte = stream.read(1)[0]
        number |= (byte & 127) << shift
        if byte < 128:
            break
    return number

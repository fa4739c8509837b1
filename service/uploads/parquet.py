"""Parquet, measured by its footer before any of it is unpacked."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import polars as pl

from schemas.base import LARGEST
from schemas.tables.cells import positions
from service.settings import Settings
from service.uploads.blocks import Gatherer
from service.uploads.limits import check_unpacked, unreadable_as
from service.uploads.sheet import Extent, Grid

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
        gathered, step = Gatherer(extent), max(_BLOCK_CELLS // len(places), 1)
        with unreadable_as(_UNREADABLE):
            wanted = self._source.select(pl.nth(places))
            is_long = {place: _has_long_numbers(wanted, n) for n, place in enumerate(places)}
            for start in range(0, self._height, step):
                block = wanted.slice(start, step).collect()
                columns = {place: _plain(column, is_long[place]) for place, column in zip(places, block, strict=True)}
                texts = (column for column in columns.values() if column.dtype == pl.String)
                size += sum(int((text.str.len_bytes().cast(pl.Int64) - 32).clip(0).sum()) for text in texts)
                check_unpacked(size, self._settings)
                gathered.add(positions(block.height, start + 2), columns)
        return gathered.grid()


def _has_long_numbers(source: pl.LazyFrame, place: int) -> bool:
    """A long id is exact only as text."""
    if source.collect_schema().dtypes()[place] not in (pl.Int64, pl.UInt64):
        return False
    return bool(source.select((pl.nth(place).cast(pl.Float64).abs() > LARGEST).any()).collect().item())


def _plain(column: pl.Series, as_text: bool) -> pl.Series:
    """As numbers or as text."""
    kind = column.dtype
    if kind.is_numeric() and not as_text:
        # By way of text, a Float32's 3.05 stays 3.05.
        return (column.cast(pl.String) if kind == pl.Float32 else column).cast(pl.Float64).fill_nan(None)
    if isinstance(kind, pl.Datetime):
        column = column.dt.replace_time_zone(None)
        is_midnight = column == column.dt.truncate("1d")
        return column.dt.date().cast(pl.String).zip_with(is_midnight.fill_null(True), column.dt.to_string("%F %T"))
    if isinstance(kind, pl.List | pl.Array) and kind.inner.is_numeric():
        return "[" + column.cast(pl.List(pl.String)).list.join(",", ignore_nulls=False) + "]"
    if kind.is_nested() or kind in (pl.Duration, pl.Object):
        return pl.repeat("#VALUE!", len(column), eager=True)
    return column.cast(pl.String, strict=False)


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

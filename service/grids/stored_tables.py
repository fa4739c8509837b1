"""A table as Parquet, which is how it crosses between processes and is stored with a job."""

import io
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from schemas.common import Notice
from schemas.tables import Table

# A row's number is stored less its place, which is nearly always the same and packs to nothing.
_KEY, _ROWS = "fractile", "row"


class Unpacked(NamedTuple):
    table: Table
    ends: list[int] | None
    """Where each group's rows end, after a first 0. None for a table that is not split."""

    def of_group(self, place: int) -> Table:
        return self.table if self.ends is None else self.table.take(slice(*self.ends[place : place + 2]))


def pack_table(table: Table, ends: Sequence[int] | None = None) -> bytes:
    """Columns are stored by number, and labels by their codes. Names and labels are in the file's metadata, so that the
    format owes nothing to how a version of Polars stores its own types."""
    about = {
        "columns": {name: table.labels(name) for name in table.frame.columns},
        "headings": table.headings,
        "notices": [notice.model_dump() for notice in table.notices],
        "date_order": table.date_order,
        "all_days": table.all_days,
        "uses": table.uses,
        "origins": table.origins,
        "ends": ends,
    }
    columns = [
        (column.to_physical() if isinstance(column.dtype, pl.Enum) else column).alias(str(number))
        for number, column in enumerate(table.frame)
    ]
    file = io.BytesIO()
    frame = pl.DataFrame([*columns, (table.rows.cast(pl.Int32) - _places(len(table))).alias(_ROWS)])
    try:
        frame.write_parquet(
            file, compression="zstd", compression_level=1, statistics=False, metadata={_KEY: json.dumps(about)}
        )
    except (pl.exceptions.ComputeError, OSError) as error:
        # Polars hides what the buffer or the compressor raised, and neither can fail for anything but memory.
        if isinstance(error, OSError) or "IO error" in str(error):
            raise MemoryError from None
        raise
    return file.getvalue()


def unpack_table(data: bytes) -> Unpacked:
    about, stored = json.loads(pl.read_parquet_metadata(io.BytesIO(data))[_KEY]), pl.read_parquet(io.BytesIO(data))
    columns = []
    for number, (name, labels) in enumerate(about["columns"].items()):
        column = stored[str(number)].rechunk()
        columns.append(
            (column if labels is None else pl.Series(labels, dtype=pl.Enum(labels)).gather(column)).alias(name)
        )
    rows = (stored[_ROWS] + _places(stored.height)).cast(pl.UInt32)
    notices = tuple(Notice(**notice) for notice in about["notices"])
    all_days = tuple(about.get("all_days", ()))
    table = Table(pl.DataFrame(columns), rows, tuple(about["headings"]), notices, about["date_order"], all_days)
    table = replace(table, uses=about.get("uses", {}), origins=tuple(map(tuple, about.get("origins", ()))))
    return Unpacked(table, about["ends"])


def _places(count: int) -> pl.Series:
    return pl.int_range(count, dtype=pl.Int32, eager=True)

"""CSV by Polars, for a piece with rows that were solved as arrays."""

import io
from typing import Any

import polars as pl

from service.exports.cells import csv_of, safe_cell, table_rows
from service.grids.array_rows import NO_ID, ArrayRows
from service.grids.flatten import as_cell, join_warnings
from service.grids.pieces import Rows
from service.grids.results import StoredPiece

# Text in which no spreadsheet could see a formula begin.
_HARMLESS = r"^[\p{L}\p{N}][^;\t\r\n]*$"


def csv_of_arrays(rows: Rows, file_warnings: bytes, columns: list[str]) -> bytes:
    frames = [_frame(each) for each in rows.arrays]
    if rows.alone:
        indexes, *others = zip(*table_rows(rows.alone, columns), strict=True)
        frames.append(pl.DataFrame(dict(zip(columns, [indexes, *map(_texts, map(list, others))], strict=True))))
    frame = pl.concat(frames, how="diagonal_relaxed").sort("index")
    frame = frame.select(pl.col(name) if name in frame else pl.lit(None, pl.String).alias(name) for name in columns)
    file = io.BytesIO()
    if file_warnings:
        file.write(csv_of(table_rows(StoredPiece(rows, file_warnings).lines(1), columns)))
        frame = frame[1:]
    frame.write_csv(file, include_header=False, line_terminator="\r\n")
    return file.getvalue()


def _frame(rows: ArrayRows) -> pl.DataFrame:
    """With the column names of `flatten`."""
    columns: dict[str, Any] = {f"result.{name}": values for name, values in rows.figures.items() if values is not None}
    columns["result.warnings"] = _texts([own and join_warnings(own) for own in rows.warnings])
    if ids := rows.labels.get("id"):
        columns["id"] = _texts([None if own is NO_ID else own for own in ids])
    if points := rows.labels.get("values"):
        columns |= {f"values.{path}": _texts([as_cell(point[path]) for point in points]) for path in points[0]}
    solver = {f"result.solver.{name}": pl.lit(_text(value), pl.String) for name, value in rows.solver.items()}
    return pl.DataFrame({"index": rows.indexes, **columns}).with_columns(**solver)


def _texts(cells: list[Any]) -> pl.Series:
    is_text = set(map(type, cells)) <= {str, type(None)}
    if is_text and (text := pl.Series(cells, dtype=pl.String)).str.contains(_HARMLESS).all():
        return text
    return pl.Series(list(map(_text, cells)), dtype=pl.String)


def _text(cell: Any) -> str | None:
    """Polars would write an empty text as a pair of quotes."""
    return None if cell is None else str(safe_cell(cell)) or None

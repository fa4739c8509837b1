"""pandas and Polars frames as columns or as a file. Neither library is imported: a frame is known by its class."""

import csv
import io
import json
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any
from uuid import UUID

_FRAMES = ("DataFrame", "LazyFrame")


def library_of(value: Any) -> str | None:
    """`pandas` or `polars` for a frame, or one of a subclass, and None for anything else."""
    found = (kind.__module__.partition(".")[0] for kind in type(value).__mro__ if kind.__name__ in _FRAMES)
    return next((name for name in found if name in ("pandas", "polars")), None)


def is_records(value: Any) -> bool:
    return isinstance(value, list | tuple) and bool(value) and isinstance(value[0], dict)


def plain(value: Any) -> Any:
    """For `json.dumps`: what stands for a value that JSON does not have."""
    if library_of(value):
        return columns_of(value)
    if type(value).__name__ in ("NaTType", "NAType"):
        return None
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Decimal):
        # A long id is exact only as a whole number.
        return int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    if isinstance(value, UUID | timedelta) or type(value).__name__ == "Interval":
        return str(value)
    if isinstance(value, bytes):
        text = value.decode(errors="replace")
        return text if text.isprintable() and "\ufffd" not in text else value.hex()
    if hasattr(value, "start_time"):
        return plain(value.start_time)
    if hasattr(value, "tolist"):
        # NumPy gives the finest times as bare integers.
        is_finest = str(getattr(value, "dtype", "")) == "datetime64[ns]"
        return (value.astype("datetime64[us]") if is_finest else value).tolist()
    if hasattr(value, "to_list"):
        return value.to_list()
    raise TypeError(f"{type(value).__name__} cannot be sent as JSON: convert it to text or a number")


def columns_of(frame: Any) -> dict[str, list[Any]]:
    """With None for NaN, NaT and null. A pandas index is a column too if it has a name or holds dates."""
    named = list(_pandas_columns(frame) if library_of(frame) == "pandas" else _polars_columns(frame))
    columns = dict(named)
    if len(columns) < len(named):
        repeated = next(name for name, values in named if columns[name] is not values)
        raise ValueError(f"the frame has two columns named {repeated!r}: rename or drop one")
    return columns


def records_of(frame: Any) -> list[dict[str, Any]]:
    """Without the blanks, so that they leave a default in place."""
    columns = columns_of(frame)
    rows = zip(*columns.values(), strict=True)
    return [{name: cell for name, cell in zip(columns, row, strict=True) if cell is not None} for row in rows]


def file_of(frame: Any) -> bytes:
    """Polars writes Parquet by itself. pandas needs another library for that, so its frames and records go as CSV."""
    if library_of(frame) == "polars":
        file = io.BytesIO()
        collected = _collected(frame)
        # Polars holds a UUID as an object, which it cannot write.
        objects = [column for column in collected.get_columns() if str(column.dtype) == "Object"]
        texts = [type(column)(column.name, [_text(value) for value in column]) for column in objects]
        collected.with_columns(texts).write_parquet(file)
        return file.getvalue()
    columns, text = _record_columns(frame) if is_records(frame) else columns_of(frame), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*(map(_cell, values) for values in columns.values()), strict=True))
    return text.getvalue().encode()


def _record_columns(records: list[dict[str, Any]]) -> dict[str, list[Any]]:
    names = dict.fromkeys(name for record in records for name in record)
    columns = {name: [record.get(name) for record in records] for name in names}
    return {name: [None if type(v) is float and v != v else v for v in values] for name, values in columns.items()}


def _cell(value: Any) -> Any:
    if type(value) is float:
        if value.is_integer():
            return int(value)  # An id in a column with blanks is a float.
        # 1.234 could be read as over a thousand, and 1.2340 cannot.
        return f"{value:.4f}" if round(value, 3) == value else value
    if value is None or isinstance(value, str | int):
        return value
    return json.dumps(value, default=plain) if isinstance(value, list | tuple | dict) else _cell(plain(value))


def _text(value: Any) -> str | None:
    return None if value is None else str(_cell(value))


def _collected(frame: Any) -> Any:
    return frame.lazy().collect()


def _polars_columns(frame: Any) -> Iterator[tuple[str, list[Any]]]:
    for column in _collected(frame).get_columns():
        if column.dtype.is_float():
            # By way of text, a single-precision 2.49 stays 2.49.
            column = (column.cast(str).cast(float) if str(column.dtype) == "Float32" else column).fill_nan(None)
        yield column.name, (column.cast(str) if str(column.dtype) == "Date" else column).to_list()


def _pandas_columns(frame: Any) -> Iterator[tuple[str, list[Any]]]:
    if frame.columns.nlevels > 1:
        raise ValueError("the frame has several rows of headings: flatten its columns to one")
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        name = "date" if name is None and hasattr(values, "day") else name
        if name is not None and name not in frame.columns:
            yield _heading(name), _pandas_values(values.to_series())
    for name, column in frame.items():
        yield _heading(name), _pandas_values(column)


def _heading(name: Any) -> str:
    return str(plain(name) if isinstance(name, date) or hasattr(name, "start_time") else name)


def _pandas_values(column: Any) -> list[Any]:
    if column.dtype.kind == "M":
        # A history has few dates and many rows.
        places, moments = column.factorize()
        texts = [*map(plain, moments), None]
        return [texts[place] for place in places.tolist()]
    blanks = column.isna().tolist()
    if str(column.dtype).lower() == "float32":
        column = column.fillna(0).astype(str).astype(float)
    return [None if blank else value for value, blank in zip(column.tolist(), blanks, strict=True)]

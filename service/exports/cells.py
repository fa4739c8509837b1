"""Rows as a table: its columns in order, and its lines as CSV."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic_core import from_json

from service.grids.flatten import flatten

_ALWAYS_LAST = ["result.warnings", "error.code", "error.detail"]
# Where a spreadsheet might see a formula begin: at the start or after any blanks, in wide characters too, and after
# what it takes for the end of a cell where its delimiter is not the comma.
_SIGN = r'[\s\x00-\x1f\u200b\ufeff"]*+[-+=@＝＋－＠﹦﹢﹣﹫]'
_FORMULA = re.compile(rf"^(?=[\t\r]|{_SIGN})|(?<=[;\t\r\n])(?![\t\r\n])(?={_SIGN})")


def arrange(columns: list[str]) -> dict[str, str]:
    """Each column in table order, with its heading: the bare path wherever that is not taken."""
    # An object that is null in some rows and filled in others needs no column of its own.
    parents = {column.rpartition(".")[0] for column in columns}
    ordered = ["index", *(["id"] if "id" in columns else [])]
    for group in ("values.", "result."):
        ordered += [c for c in columns if c.startswith(group) and c not in parents and c not in _ALWAYS_LAST]
    headings = {column: column.removeprefix("result.") for column in ordered + _ALWAYS_LAST}
    for column in ordered:
        if column.startswith("values.") and f"result.{column[7:]}" not in headings:
            headings[column] = column[7:]
    return headings


def table_rows(lines: bytes, columns: list[str]) -> Iterator[list[Any]]:
    for line in lines.split(b"\n"):
        yield list(map(flatten(from_json(line)).get, columns))


def csv_of(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    lines = ([cell if type(cell) is float or cell is None else safe_cell(cell) for cell in row] for row in rows)
    csv.writer(text).writerows(lines)
    return text.getvalue().encode()


def safe_cell(cell: Any) -> Any:
    if isinstance(cell, bool):
        return "true" if cell else "false"
    return _FORMULA.sub("'", cell) if isinstance(cell, str) else cell


def rounded(cell: Any, is_money: bool) -> Any:
    """To four decimals. A price of a fraction of a cent keeps four digits."""
    if type(cell) is not float:
        return cell
    if cell.is_integer():
        return cell + 0.0
    return float(f"{cell:.4g}") if is_money and 1e-9 < abs(cell) < 0.1 else round(cell, 4) + 0.0

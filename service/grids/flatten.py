"""A row as the cells of a table, with a dotted path for each column."""

from collections.abc import Iterable
from typing import Any

from pydantic_core import to_json


def flatten(row: dict[str, Any]) -> dict[str, Any]:
    """Keys start with `values.`, `result.` or `error.`, since an axis and a result field may share a path."""
    cells: dict[str, Any] = {name: row[name] for name in ("index", "id") if name in row}
    for path, value in row.get("values", {}).items():
        cells[f"values.{path}"] = as_cell(value)
    # What was left out of a file concerns every row, and is told in the first.
    warnings = join_warnings([*row.get("warnings", ()), *row.get("result", {}).get("warnings", ())])
    if "error" in row:
        cells |= {"result.warnings": warnings} if warnings else {}
        return cells | {"error.code": row["error"]["code"], "error.detail": row["error"]["detail"]}
    add_leaves(cells, "result.", (row["result"] | {"warnings": warnings}).items())
    return cells


def as_cell(value: Any) -> Any:
    return to_json(value).decode() if isinstance(value, dict | list) else value


def join_warnings(notices: list[dict[str, str]]) -> str | None:
    return " | ".join(f"{notice['code']}: {notice['message']}" for notice in notices) or None


def add_leaves(cells: dict[str, Any], prefix: str, members: Iterable[tuple[Any, Any]]) -> None:
    for step, value in members:
        if isinstance(value, dict):
            add_leaves(cells, f"{prefix}{step}.", value.items())
        elif isinstance(value, list):
            add_leaves(cells, f"{prefix}{step}.", enumerate(value))
        else:
            cells[f"{prefix}{step}"] = value

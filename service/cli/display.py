"""Results and requests laid out for a person at a terminal."""

import json
from collections.abc import Container, Iterable
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from service.grids.flatten import add_leaves

_LINE = 100
# With more records than this side by side, they go one to a row.
_MOST_ACROSS = 4
_MOST_LISTED = 12
# What a row of a long table shows. JSON and the exports have everything.
_HEADLINES = ("name", "price", "quantity", "capacity", "profit", "in_stock_probability", "market_share", "market_scale")


def readable_json(value: Any, indent: str = "") -> str:
    """Indented, but with any part that fits on one line left there."""
    flat = json.dumps(value)
    if not isinstance(value, dict | list) or (indent and len(indent) + len(flat) <= _LINE - 20):
        return flat
    inner = indent + "  "
    if isinstance(value, list):
        lines, ends = [readable_json(item, inner) for item in value], "[]"
    else:
        lines, ends = [f"{json.dumps(key)}: {readable_json(item, inner)}" for key, item in value.items()], "{}"
    return f"{ends[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{ends[1]}"


def show_result(result: dict[str, Any]) -> None:
    warnings, solver = result.pop("warnings"), result.pop("solver")
    lists = {k: v for k, v in result.items() if isinstance(v, list) and v and isinstance(v[0], dict)}
    for name, records in lists.items():
        _show_records(name, [_leaves(record) for record in records])
    plain = _leaves({name: value for name, value in result.items() if name not in lists})
    print_table([], ([name, value] for name, value in plain.items() if value is not None))
    print(f"{solver['status']}: {solver['method']}")
    show_warnings("", warnings)


def show_rows(page: dict[str, Any]) -> None:
    solved = {str(row.get("id", row["index"])): row["result"] for row in page["rows"] if "result" in row}
    records = [(str(row.get("id", row["index"])), _leaves(row.get("result", {}))) for row in page["rows"]]
    _show_headlines("id", records)
    show_warnings("", page.get("warnings", []))
    for name, result in solved.items():
        show_warnings(f"{name}: ", result["warnings"])


def _show_records(name: str, records: list[dict[str, Any]]) -> None:
    if len(records) > _MOST_ACROSS:
        _show_headlines(name, [(str(number), record) for number, record in enumerate(records)])
        return
    titles = [
        record.pop("name", None) or record.pop("column", None) or str(number) for number, record in enumerate(records)
    ]
    fields = dict.fromkeys(field for record in records for field in record)
    print_table([name, *titles], ([field, *(record.get(field) for record in records)] for field in fields))


def _show_headlines(title: str, records: list[tuple[str, dict[str, Any]]]) -> None:
    fields = list(dict.fromkeys(field for _, record in records for field, value in record.items() if value is not None))
    chosen = [
        field for field in fields if field.endswith((*_HEADLINES, "attraction.type", ".a", ".b", "intercept", "column"))
    ][:8]
    print_table([title, *chosen], ([name, *map(record.get, chosen)] for name, record in records))


def show_warnings(prefix: str, warnings: list[dict[str, str]]) -> None:
    for warning in warnings:
        Console(stderr=True, soft_wrap=True).print(
            Text(_cell(f"warning ({warning['code']}): {prefix}{warning['message']}"), "yellow")
        )


def _leaves(record: dict[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    add_leaves(cells, "", _shortened({k: v for k, v in record.items() if k not in ("warnings", "solver")}).items())
    return cells


def _shortened(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _shortened(item) for key, item in value.items()}
    if isinstance(value, list) and len(value) > _MOST_LISTED and not isinstance(value[0], dict):
        return f"{len(value):,} values"
    return [_shortened(item) for item in value] if isinstance(value, list) else value


def print_table(header: list[str], rows: Iterable[list[Any]], left: Container[int] = (0,)) -> None:
    """`left` are the columns that are aligned left."""
    cells = [[Text(_cell(value)) for value in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_header=bool(header), show_edge=False, pad_edge=False)
    for number, name in enumerate(header or ["", ""]):
        table.add_column(Text(_cell(name)), justify="left" if number in left else "right", no_wrap=True)
    for row in cells:
        table.add_row(*row)
    # Wider than any terminal, because a line that wraps is better than a number cut short.
    Console(width=10_000).print(table, "")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:,.6g}"
    text = "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    return "".join(character if character.isprintable() else " " for character in text)

"""An order list or a price list at a terminal: progress while it is made, and then a summary."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from service.cli.display import print_table, show_warnings
from service.exports.shipments import Json, Part, describe, has_terms, parts_of
from service.exports.summary import Section, digest, gather_warnings, labels_of, name_of, summarise
from solvers import progress

Reword: TypeAlias = Callable[[str], str]

_FIRST_STAGE = "Reading the files"
_MOST_LINES = 30
_MOST_WARNINGS = _MOST_PURCHASES = 12
_STYLES = {"count": "{:,.0f}", "amount": "{:,.1f}", "money": "{:,.2f}", "exact": "{:,.4f}", "percent": "{:.1%}"}
_SHOWN = {
    "orders": {
        "date": "{}",
        "order_quantity": "{:,.10g}",
        "expected_demand": "{:,.1f}",
        "in_stock_probability": "{:.1%}",
    },
    "items": {
        "order_quantity": "{:,.6g}",
        "unlimited_quantity": "{:,.6g}",
        "in_stock_probability": "{:.1%}",
        "expected_profit": "{:,.2f}",
    },
    "prices": {
        "current_price": "{:,.2f}",
        "price": "{:,.2f}",
        "change": "{:+.1%}",
        "elasticity": "{:.2f}",
        "expected_gain": "{:,.2f}",
        "limited_by": "{}",
    },
}


@contextmanager
def shown_progress() -> Iterator[None]:
    """A bar on a terminal. In a log, a line for each new stage and each tenth of the work."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = (BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(_FIRST_STAGE, total=1)
            # The list has still to be written when the solver is done.
            with progress.listening(lambda done, stage: bar.update(task, completed=0.99 * done, description=stage)):
                yield
        return
    seen: set[str | int] = set()

    def log(done: float, stage: str) -> None:
        if not seen.issuperset(marks := (stage, int(done * 10))):
            seen.update(marks)
            print(f"{done:4.0%} {stage}", file=sys.stderr)

    log(0, _FIRST_STAGE)
    with progress.listening(log):
        yield


def show_listing(field: str, answer: Json, is_single: bool, output: Path | None, reword: Reword) -> None:
    rows: list[Json] = (
        [{"index": 0, "result": answer}] if is_single else [row for row in answer["rows"] if "result" in row]
    )
    if output is None and rows:
        _show_lines(field, rows)
    for section in summarise(field, [digest(field, row["result"]) for row in rows]) if rows else ():
        _show_section(section)
        if section.title == "Purchase orders":
            _show_purchases([part for part in parts_of(rows, is_single) if has_terms(part.row["result"])])
    named = [] if is_single else [("", notice) for notice in answer.get("warnings", ())]
    named += [("" if is_single else name_of(row), notice) for row in rows for notice in row["result"]["warnings"]]
    warnings = [notice | {"message": reword(notice["message"])} for notice in gather_warnings(named)]
    sys.stdout.flush()
    show_warnings("", warnings[:_MOST_WARNINGS])
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        print(f"and {more:,} more warnings, which a saved list has", file=sys.stderr)
    if output:
        print(f"Saved {output}", file=sys.stderr)


def _show_lines(field: str, rows: list[Json]) -> None:
    total, formats = sum(len(row["result"][field]) for row in rows), _SHOWN[field]
    entries = [(row.get("values", {}), entry) for row in rows for entry in row["result"][field][:_MOST_LINES]]
    lines: list[list[Any]] = []
    for values, entry in entries[:_MOST_LINES]:
        figures = [None if entry[name] is None else shape.format(entry[name]) for name, shape in formats.items()]
        lines.append([*(values | labels_of(entry)).values(), *figures, ", ".join(entry["flags"])])
    keys = list(entries[0][0] | labels_of(entries[0][1]))
    print_table([*keys, *formats, "flags"], lines, left=[*range(len(keys)), len(keys) + len(formats)])
    if total > _MOST_LINES:
        print(f"and {total - _MOST_LINES:,} more lines: save them all with -o {field}.xlsx\n")


def _show_purchases(parts: list[Part]) -> None:
    """The largest to send, and then the first that wait."""
    purchases = [purchase for part in parts for purchase in part.purchases]
    purchases.sort(
        key=lambda each: (not each.is_sent, each.order["order_date"] or "never", -(each.order["value"] or 0))
    )
    lines = []
    for each in purchases[:_MOST_PURCHASES]:
        value = f"{each.order['value']:,.2f}" if each.is_sent and each.order["value"] is not None else None
        where, status = describe(each.order["ship_to"] | each.origin), "send" if each.is_sent else "wait"
        lines.append([each.supplier, where, status, each.order["order_date"], value, each.why])
    columns = [
        each
        for each in zip(("supplier", "ship_to", "status", "order_date", "value", "why"), *lines, strict=True)
        if any(each[1:])
    ]
    headings, *cells = map(list, zip(*columns, strict=True))
    print_table(headings, cells, left=[place for place, name in enumerate(headings) if name != "value"])
    if (more := len(purchases) - _MOST_PURCHASES) > 0:
        print(f"and {more:,} more, which a saved workbook has\n")


def _show_section(section: Section) -> None:
    print(
        f"{section.title:<36}" + "".join(f"{name:>16}" for name in section.columns)
        if section.columns
        else section.title
    )
    for figure in section.figures:
        shown = (_STYLES.get(figure.style, "{}").format(v) for v in (figure.value, figure.beside) if v is not None)
        text = "".join(f"{value:>16}" for value in shown)
        print(f"  {figure.label:<34}" + "".join(each if each.isprintable() else " " for each in text))
    print()

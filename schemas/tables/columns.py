"""Types each wanted column, and gathers the bad rows of all of them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from schemas.common import Notice
from schemas.tables import numbers
from schemas.tables.cells import (
    SPREADSHEET_ERROR,
    UNCALCULATED,
    UNDECODED,
    UNSUPPORTED,
    Cells,
    Style,
    Typed,
    matches,
    nulls,
    quoted,
)
from schemas.tables.dates import looks_like_dates, read_days
from schemas.tables.labels import read_flags, read_labels
from schemas.tables.table import Origins, Table, TableError, TableFault, Want, locate

MOST_NAMED = 20
CODE_PAGES = (*(f"cp125{digit}" for digit in "0134567"), "cp874", "cp932", "gbk", "cp949", "cp950")
# How programs export a blank. What a person types, such as "n/a" or "tbd", may mean something, and is a bad row.
EXPORTED_BLANKS = ("NA", "NaN", "nan", "NaT", "NULL", "null", "None", "<NA>", "\\N", "-", "–", "—")
_FORMULA = "is a formula with no saved value: open the workbook in a spreadsheet program and save it, or paste values"


class BadCells(NamedTuple):
    """Rows with one kind of fault."""

    indexes: pl.Series
    column: str | None
    message: str
    cells: Cells | None = None
    """If given, the message follows the cell's text."""


def build_table(
    columns: Mapping[str, Cells],
    wants: Mapping[str, Want],
    rows: pl.Series,
    style: Style,
    earlier: Iterable[Table] = (),
    *,
    bad: Sequence[BadCells] = (),
    skip: bool = False,
    origins: Origins = (),
) -> Table:
    """`bad` is what the source already knows to be wrong. With `skip`, bad rows are left out and not refused."""
    typed, bad, earlier = {}, list(bad), list(earlier)
    unclear: list[TableFault] = []
    style = style._replace(likely_order=next((table.date_order for table in earlier if table.date_order), None))
    for name, cells in columns.items():
        known = next((table.labels(name) for table in earlier if name in table.frame.columns), None)
        try:
            typed[name] = _read(cells, wants[name], style, known or ())
        except TableError as error:
            unclear += [TableFault(rows[fault.row or 0], name, fault.message) for fault in error.faults]
        else:
            bad += bad_cells(cells, typed[name], name)
    # Bad rows come first, since one of them may be what makes another column unclear.
    kept, left_out = settle_bad_rows(bad, rows, skip, origins)
    if unclear:
        raise TableError(unclear[:MOST_NAMED])
    frame = pl.DataFrame([columns[name].spread(found.values).alias(name) for name, found in typed.items()])
    notices = [
        _merged(name, found.merged) for name, found in typed.items() if wants[name].holds != "any" and found.merged
    ]
    order = next((found.date_order for name, found in typed.items() if wants[name].holds == "dates"), None)
    table = Table(frame, rows, notices=(*left_out, *notices), date_order=order, origins=origins)
    return table if kept is None else table.take(kept)


def read_leniently(name: str, cells: Cells, style: Style) -> tuple[pl.Series, Notice | None]:
    """A column of numbers that the answer can do without. A bad cell is a blank, and so is a column that is unclear."""
    try:
        typed = _read(cells, Want("numbers", blanks=True), style, ())
    except TableError as error:
        message = f"the column {name[:60]!r} went unused, since {error.faults[0].message}"
        return nulls(len(cells), pl.Float64), Notice(code="cells_ignored", message=message)
    values, faults = cells.spread(typed.values), bad_cells(cells, typed, name)
    if not (faults := [fault for fault in faults if len(fault.indexes)]):
        return values, None
    bad = pl.concat(fault.indexes for fault in faults).unique()
    example = min(quoted(cells.shown_at(index)) for index in bad.sort().head(1000))
    message = f"in column {name[:60]!r}, what is no number was taken as blank: {len(bad):,} in all, such as {example}"
    return values.clone().scatter(bad, None), Notice(code="cells_ignored", message=message)


def bad_cells(cells: Cells, typed: Typed, column: str) -> list[BadCells]:
    flagged = ((flags.fill_null(False), message) for flags, message in typed.faults if flags.any())
    return [BadCells(cells.spread(flags).arg_true(), column, message, cells) for flags, message in flagged]


def settle_bad_rows(
    bad: Sequence[BadCells], rows: pl.Series, skip: bool, origins: Origins = ()
) -> tuple[pl.Series | None, list[Notice]]:
    """Refuses them all at once, or gives a mask of the good rows and a notice of the others."""
    indexes = pl.concat([pl.Series(dtype=pl.UInt32), *(fault.indexes for fault in bad)]).unique().sort()
    if indexes.is_empty():
        return None, []
    faults = []
    for index in indexes.head(MOST_NAMED):
        fault = next(fault for fault in bad if index in fault.indexes.head(MOST_NAMED))
        text = fault.cells.shown_at(index) if fault.cells else None
        subject = "" if text is None else "this " if text == UNCALCULATED else f"{quoted(text)} "
        faults.append(TableFault(rows[index], fault.column, subject + fault.message))
    if not skip or len(indexes) == len(rows):
        raise TableError(faults, len(indexes), len(rows) - len(indexes))
    first = f"column {faults[0].column[:60]!r}: " if faults[0].column else ""
    message = f"left out {name_rows(rows.gather(indexes), origins)}. The first fault is in {first}{faults[0].message}"
    good = pl.repeat(True, len(rows), eager=True).scatter(indexes, False)
    return good, [Notice(code="rows_skipped", message=message)]


def name_rows(numbers: Sequence[int] | pl.Series, origins: Origins = ()) -> str:
    places = (locate(number, origins) for number in numbers[:MOST_NAMED])
    listed = ", ".join(f"{row} ({name})" if name else str(row) for row, name in places)
    more = f" and {len(numbers) - MOST_NAMED:,} more" if len(numbers) > MOST_NAMED else ""
    return f"row {listed}" if len(numbers) == 1 else f"rows {listed}{more}"


def unreadable(cells: Cells) -> list[tuple[pl.Series, str]]:
    """Faults that a file's cell may have, whatever its column holds."""
    if (undecoded := matches(cells.text, UNDECODED)).any():
        raise TableError.at(cells.first(undecoded), None, unknown_code_page(cells.text.filter(undecoded).head(200)))
    if (cells.text == UNSUPPORTED).any():
        raise TableError.at(0, None, "this column's Parquet type cannot be read: write it as text, numbers or dates")
    return [
        (cells.text == UNCALCULATED, _FORMULA),
        (matches(cells.text, SPREADSHEET_ERROR), "is a spreadsheet error: mend its formula"),
        (matches(cells.text, r"[\x01-\x08\x0e-\x1f]"), "has a character that cannot be seen: retype it"),
    ]


def unknown_code_page(texts: Iterable[str]) -> str:
    """Bytes of an unknown code page do no harm in a column that is ignored, so they are refused only when used."""
    from charset_normalizer import from_bytes

    escaped = re.sub(UNDECODED, lambda found: chr(0xDC00 + ord(found[0]) % 256), " ".join(texts)[:10_000])
    guess = from_bytes(escaped.encode(errors="surrogateescape"), cp_isolation=list(CODE_PAGES)).best()
    example = guess.encoding if guess else "cp1250"
    return f"the file does not say which code page this is: save it as UTF-8, or send an encoding like {example}"


def _read(cells: Cells, want: Want, style: Style, known: Sequence[str]) -> Typed:
    if want.holds == "any":
        return _look_at(cells, style)
    faults = [] if style.is_json else unreadable(cells)
    if want.blank_label is not None:
        cells = replace(cells, text=cells.text.set(cells.blank, want.blank_label))
    elif want.blanks:
        absent = cells.text.is_in(["", *(() if want.holds == "labels" else EXPORTED_BLANKS)]).fill_null(False)
        cells = cells.without(absent | cells.number.is_nan().fill_null(False))
    else:
        faults.append((cells.blank, "stands where a value is needed: fill in what is missing, or remove the row"))
    match want.holds:
        case "numbers":
            typed = numbers.read_numbers(cells, style)
        case "lists":
            typed = numbers.read_lists(cells, style)
        case "dates":
            typed = read_days(cells, style)
        case "flags":
            typed = read_flags(cells)
        case "indicator":
            flags = read_flags(cells).values.cast(pl.Float64)
            typed = numbers.read_numbers(Cells(cells.text, cells.number.fill_null(flags), cells.codes), style)
        case "labels":
            typed = read_labels(cells, style, known)
            faults.append((~cells.number.is_finite(), "cannot be used: send text, or a finite number"))
        case "either":
            typed = _read_either(cells, style, known)
    if not want.negatives and typed.values.dtype == pl.Float64:
        typed.faults.append((typed.values < 0, "is negative, which it cannot be here: correct it, or remove the row"))
    return typed._replace(faults=faults + typed.faults)


def _read_either(cells: Cells, style: Style, known: Sequence[str]) -> Typed:
    numeric, as_text = numbers.is_number(numbers.readings(cells, style)), "list the column under categorical"
    if known or (not numeric.any() and style.is_json):
        return read_labels(cells, style, known)
    if not numeric.any():
        # Numbers with a unit that is not understood, such as 12.5 °C, would otherwise become a category each.
        measured = matches(cells.text, r"^\W{0,3}[0-9][0-9.,]* ?\D{1,8}$")
        if measured.any() and (measured | cells.blank).all():
            raise cells.refusal(measured, f"has a unit: remove the units, or {as_text}")
        return read_labels(cells, style)
    if not style.is_json:
        # 01 to 12 may be months to count or codes to tell apart.
        if (codes := matches(cells.text, r"^0[0-9]+$")).any():
            raise cells.refusal(codes, f"looks like a code: {as_text}, or drop the leading zeros")
        words = ~numeric & ~cells.blank
        if cells.spread(words).sum() > cells.spread(numeric).sum():
            raise cells.refusal(words, f"is not a number, though some of the column are: correct it, or {as_text}")
    return numbers.read_numbers(cells, style, f"correct it, or {as_text}")


def _look_at(cells: Cells, style: Style) -> Typed:
    if looks_like_dates(cells):
        return read_days(cells, style, may_guess=True)._replace(faults=[])
    values = numbers.likeliest(cells, style).fill_nan(None)
    if values.count() >= 0.9 * int((~cells.blank).sum()) and not matches(cells.text, r"^0[0-9]").any():
        return Typed(values, [])
    return read_labels(Cells(cells.text.str.head(100), cells.number, cells.codes), style)


def _merged(column: str, pairs: Sequence[tuple[str, str]]) -> Notice:
    shown = ", ".join(f"{quoted(text)} as {quoted(label)}" for text, label in pairs[:5])
    more = f" and {len(pairs) - 5:,} more" if pairs[5:] else ""
    message = f"in column {column[:60]!r}, labels that differ only in case or spacing were read as one: {shown}{more}"
    return Notice(code="labels_merged", message=message)

"""A file as the `history` of a request."""

import re
import unicodedata
from typing import Any

from schemas.names import suggest
from schemas.tables import Holds
from service.errors import ApiError, Fault
from service.settings import Settings
from service.uploads.numbers import read_cell
from service.uploads.sheet import Reading, as_text, file_error
from service.uploads.table import Header, Table, find_header, read_table, simplify
from service.uploads.text_files import check_decoded

_CODE = re.compile(r"0[0-9]+")


def read_history(
    data: bytes, wanted: dict[str, Holds], reading: Reading, settings: Settings
) -> tuple[list[Any], list[int]]:
    """The records, and the row of the file that each came from."""
    header = find_header(data, reading, {simplify(name) for name in wanted}.__contains__, settings)
    table = read_table(header, {name: _place(header, name) for name in wanted}, reading, settings.max_samples, settings)
    columns = [_column(table, name, holds) for name, holds in wanted.items()]
    return [dict(zip(wanted, values, strict=True)) for values in zip(*columns, strict=True)], table.rows


def in_file_terms(error: ApiError, rows: list[int]) -> ApiError:
    """An error in a request, with each field named as the caller knows it: a row of the file, or one of the options."""
    faults: list[Fault] = []
    for field, message in error.faults:
        if place := re.fullmatch(r"history(?:\.(\d+))?(?:\.(.*))?", field, re.DOTALL):
            faults += file_error(message, rows[int(place[1])] if place[1] else None, place[2]).faults
        else:
            faults.append((f"options.{field}".rstrip("."), message))
    return ApiError.of(faults, error.code) if faults else error


def _place(header: Header, name: str) -> int:
    alike = [place for place, heading in enumerate(header.names) if simplify(heading) == simplify(name)]
    exact = [place for place in alike if header.names[place] == name]
    if len(exact) == 1 or len(alike) == 1:
        return (exact or alike)[0]
    if alike:
        raise file_error("two columns have this heading: rename or remove one", header.row, name)
    if not name.isascii():
        check_decoded(" ".join(header.names), header.row, name)
    raise file_error(f"there is no such column: {suggest(name, filter(None, header.names))}", header.row, name)


def _column(table: Table, name: str, holds: Holds) -> list[Any]:
    cells, remedy = table.columns[name], "correct it"
    if holds == "either":
        remedy = "correct it, or list the column under categorical"
        distinct = dict.fromkeys(cells)
        holds = "numbers" if any(map(read_cell, distinct)) else "labels"
        # 01 to 12 may be months to count or codes to tell apart.
        if (
            holds == "numbers"
            and (code := next((c for c in distinct if _CODE.fullmatch(as_text(c))), None)) is not None
        ):
            message = (
                f"{as_text(code)!r} looks like a code: list the column under categorical, or drop the leading zeros"
            )
            raise file_error(message, table.rows[cells.index(code)], name)
        if holds == "labels":
            _check_not_mistyped_numbers(table, name)
    return table.style.read(cells, table.rows, name, remedy) if holds == "numbers" else _labels(table, name)


def _check_not_mistyped_numbers(table: Table, name: str) -> None:
    """Numbers with a unit that is not understood, such as 12.5 °C, would otherwise become a category each."""
    if all(re.fullmatch(r"\W{0,3}[0-9][0-9.,]* ?\D{1,8}", as_text(cell)) for cell in set(table.columns[name])):
        message = f"{table.columns[name][0]!r} has a unit: remove the units, or list the column under categorical"
        raise file_error(message, table.rows[0], name)


def _labels(table: Table, name: str) -> list[str]:
    texts = table.texts(name)
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        if not text:
            raise file_error("this cell is blank: fill it in, or remove the row", table.rows[texts.index(text)], name)
        if re.search(r"[\x00-\x1f]", text):
            raise file_error(
                f"{text[:40]!r} has a line break or other unseen character: retype it",
                table.rows[texts.index(text)],
                name,
            )
        if text.startswith("#") and text.endswith(("!", "?", "N/A")):
            raise file_error(f"{text!r} is a spreadsheet error: mend its formula", table.rows[texts.index(text)], name)
        if (
            first := spellings.setdefault(
                " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip("."), text
            )
        ) != text:
            message = (
                f"{text[:40]!r} differs from {first[:40]!r} only in case, spacing or a full stop: write them alike"
            )
            raise file_error(message, table.rows[texts.index(text)], name)
    # Spreadsheets write TRUE where JSON has true, and `predict` must match either.
    return [text.lower() for text in texts] if spellings.keys() <= {"true", "false"} else texts

"""CSV from lines of JSON that are laid out alike, by copying the digits of their numbers and never parsing them.

A line is cut into the cells of its head, the run of numbers that opens its result, and the rest, which seldom differs.
Any line that does not fit is written the plain way.
"""

import re
from collections.abc import Sequence
from itertools import repeat, takewhile
from typing import Any

from pydantic_core import from_json, to_json

from service.exports.cells import csv_of, table_rows
from solvers.bulk import uncollected

_FEWEST_LINES = 50
# The text is passed over several times, so it should stay in the processor's cache.
_BYTES_AT_ONCE = 2**18
_NUMBER, _TEXT = rb"([-0-9.e+]++)", rb'("(?:[^"\\]++|\\.)*+"|[-0-9a-z.+]++)'
# Quoted texts, one after another, none of which needs quotes in a cell or could start a formula.
_HARMLESS = re.compile(rb'(?:"[0-9A-Za-z][^"\\,;]*+")*+')
_DIGITS, _KEYS = b"0123456789.-+E", b'abcdefghijklmnopqrstuvwxyz_":'
_SMALL_E = bytes.maketrans(b"E", b"e")


@uncollected
def csv_of_lines(lines: bytes, columns: list[str]) -> bytes:
    parts, start = [], 0
    while start < len(lines):
        stop = end if (end := lines.find(b"\n", start + _BYTES_AT_ONCE)) > 0 else len(lines)
        parts.append(_csv_of_some(lines[start:stop], columns))
        start = stop + 1
    return b"".join(parts)


def _csv_of_some(lines: bytes, columns: list[str]) -> bytes:
    def plainly(some: bytes, wanted: list[str] = columns) -> bytes:
        return csv_of(table_rows(some, wanted))

    head, names = _layout(lines)
    run = [f"result.{name}" for name in names]
    start = columns.index(run[0]) if run else 0
    before, after = columns[:start], columns[start + len(run) :]
    if not run or columns[start : start + len(run)] != run or any(name.startswith("result.") for name in before):
        return plainly(lines)
    cells = [("index", _NUMBER), *[("id", _TEXT)] * ("id" in head)]
    values = [
        (key, _TEXT if isinstance(value, str | bool) else _NUMBER) for key, value in head.get("values", {}).items()
    ]
    opening = _members(cells) + (rb',"values":\{%b\}' % _members(values) if values else b"")
    pattern = rb'(?m)^(?:\{%b,"result":\{([^\[]*)(,"warnings":.*+)|.+)$' % opening
    *found, runs, rests = zip(*re.findall(pattern, lines), strict=True)
    kinds = [*cells, *((f"values.{key}", kind) for key, kind in values)]
    written = {name: _texts(own) if kind == _TEXT else own for (name, kind), own in zip(kinds, found, strict=True)}
    numbers, misfits = _numbers(runs, names)
    ends = {rest: plainly(b'{"result":{"":0%b' % rest, after) if rest else b"" for rest in set(rests)}
    parts = [*(written.get(column) or repeat(b"") for column in before), numbers, map(ends.__getitem__, rests)]
    rows = list(map(b",".join, zip(*parts, strict=False)))
    if misfits:
        each = lines.split(b"\n")
        for place in misfits:
            rows[place] = plainly(each[place])
    return b"".join(rows)


def _layout(lines: bytes) -> tuple[dict[str, Any], list[str]]:
    """A row from the middle, and the names in its result's run of numbers, if a stencil would pay."""
    if len(lines.split(b"\n", _FEWEST_LINES)) <= _FEWEST_LINES:
        return {}, []
    if (place := lines.find(b',"result":{', len(lines) // 2)) < 0:
        return {}, []
    end = lines.find(b"\n", place)
    row = from_json(lines[lines.rfind(b"\n", 0, place) + 1 : end if end > 0 else None])
    names = list(takewhile(lambda name: name != "warnings", result := row.get("result", {})))
    return row, names if all(isinstance(result[name], float | None) for name in names) else []


def _members(cells: list[tuple[str, bytes]]) -> bytes:
    return b",".join(re.escape(to_json(key)) + b":" + kind for key, kind in cells)


def _numbers(runs: Sequence[bytes], names: list[str]) -> tuple[list[bytes], list[int]]:
    """Each run without its keys, and the places of those whose keys are not these."""
    text, wanted = b"\n".join(runs), b",".join(b'"%b":' % name.encode() for name in names)
    misfits = []
    if text.translate(None, _DIGITS) != b"\n".join([wanted] * len(runs)):
        # A null leaves a blank, and an exponent's letter is hidden from the deletion of the keys.
        text = text.replace(b"e-", b"E-").replace(b":null", b":")
        misfits = [place for place, keys in enumerate(text.translate(None, _DIGITS).split(b"\n")) if keys != wanted]
    return text.translate(_SMALL_E, _KEYS).split(b"\n"), misfits


def _texts(tokens: Sequence[bytes]) -> Sequence[bytes]:
    if _HARMLESS.fullmatch(joined := b"".join([token or b'"0"' for token in tokens])):
        return joined[1:-1].split(b'""')
    # A second cell keeps a blank from being written as a pair of quotes.
    known = {token: csv_of([[from_json(token or b"null"), None]])[:-3] for token in set(tokens)}
    return list(map(known.__getitem__, tokens))

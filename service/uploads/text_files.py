"""CSV and TSV: the encoding, and the ways the text might be split."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from service.errors import ApiError
from service.uploads.sheet import MOST_COLUMNS, MOST_ROW_BYTES, Cell, Rows, Sheet, file_error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# With one column every delimiter fits, and the first is used. It must not be the comma, which may be a decimal mark.
_DELIMITERS = "\t;,|"
_WINDOWS_PAGES = [
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp1257",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
]
_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
# Signs that text read as Windows-1252 is not: a letter that West European languages lack, a run of accents, a symbol
# inside a word, or a capital accent after a small letter.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_LETTERS}{_LETTERS.upper()}€£¥¢°®©™µ²³¼½¾×§·ªº¡¿«»–—‘’“”„…•\xa0]"
    rf"|[{_LETTERS}{_LETTERS.upper()}]{{3}}"
    r"|[£¥¢©³¹¼½¾§][^\W\d]|[^\W\d][„”“…•¥ªº][^\W\d]"
    r"|[a-z][À-Ý]"
)
_UNDECODED = re.compile("[\udc80-\udcff]")


def text_sheets(data: bytes, encoding: str | None) -> list[Sheet]:
    text = _decode(data, encoding).removeprefix("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise file_error("this is not a text file or an XLSX workbook: save it as CSV or XLSX")
    # Excel's own hint, on a line that it does not show.
    if hint := re.match(r'"?sep=([^"\r\n])"?[^\r\n]*(\r\n?|\n)', text[:200], re.IGNORECASE):
        return [Sheet(repr(hint[1]), partial(_rows, _compact(text[hint.end() :]), hint[1]), hint[1])]
    compact = _compact(text)
    return [Sheet(repr(delimiter), partial(_rows, compact, delimiter), delimiter) for delimiter in _DELIMITERS]


def _compact(text: str) -> bytes:
    """Read as a stream, a string would take four bytes a character."""
    return text.encode(errors="surrogateescape")


def check_decoded(text: str, row: int, column: str | None) -> None:
    """Bytes of an unknown code page do no harm in a column that is ignored, so they are refused only when used."""
    if not text.isascii() and _UNDECODED.search(text):
        from charset_normalizer import from_bytes

        guess = from_bytes(text.encode(errors="surrogateescape"), cp_isolation=_WINDOWS_PAGES).best()
        example = guess.encoding if guess else "cp1250"
        message = f"the file does not say which code page this is: save it as UTF-8, or send an encoding like {example}"
        raise file_error(message, row, column)


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 8:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        if encoding and codecs.lookup(encoding).name in (
            "punycode",
            "idna",
            "utf-7",
            "unicode-escape",
            "raw-unicode-escape",
        ):
            raise LookupError
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].count(b"\n") + 1
            raise file_error(f"this is not valid {encoding}: save the file as UTF-8", line) from None
    except (LookupError, ValueError):
        raise ApiError.at(
            "encoding", "this is not a known encoding: send one such as utf-8, cp1250 or shift_jis"
        ) from None
    western, unknown = data.decode("cp1252", "replace"), data.decode("utf-8", "surrogateescape")
    is_mixed = re.search("[Â-ß][\xa0-\xbf]", western) is not None
    return unknown if is_mixed or _NOT_WESTERN.search(western) else western


def _rows(text: bytes, delimiter: str) -> Rows:
    number = in_row = 0

    def lines() -> Iterator[str]:
        """Counts as it goes, so that an endless row is stopped before it is split into cells."""
        nonlocal in_row
        stream = io.TextIOWrapper(io.BytesIO(text), "utf-8", "surrogateescape", newline="")
        while line := stream.readline(MOST_ROW_BYTES + 1):
            if (in_row := in_row + len(line)) > MOST_ROW_BYTES:
                raise csv.Error
            yield line

    try:
        for number, row in enumerate(csv.reader(lines(), delimiter=delimiter, skipinitialspace=True), 1):
            if len(row) > MOST_COLUMNS:
                raise csv.Error
            in_row = 0
            cells: list[Cell] = [cell.strip() for cell in row]
            if any(cells):
                _check_quotes(row, delimiter, number)
                yield number, cells
    except csv.Error:
        raise file_error(
            "this row is far too long: shorten it, or close a quote that was left open", number + 1
        ) from None


def _check_quotes(row: list[str], delimiter: str, number: int) -> None:
    """A quote that is never closed swallows the rows after it into one cell, and they would be lost unseen."""
    if "\n" in (joined := "".join(row)) or "\r" in joined:
        for cell in row:
            lines = cell.splitlines()[1:]
            if (
                lines
                and (cell.endswith(("\n", "\r")) or len(row) > 1)
                and lines[0].count(delimiter) >= max(len(row) - 1, 1)
            ):
                raise file_error("a quote opens here and takes in the next row: close it, or remove it", number)

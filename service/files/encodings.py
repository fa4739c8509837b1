"""Any text file as UTF-8 with ordinary line ends. It streams, and copies the file only if something must change."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

from service.errors import ApiError
from service.files.sheet import file_error

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_FOR_FILES = ("punycode", "idna", "utf-7", "unicode-escape", "raw-unicode-escape")
_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
# Signs that text read as Windows-1252 is not: a letter that West European languages lack, a run of accents, a symbol
# inside a word, a capital accent after a small letter, or UTF-8 among the rest.
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_LETTERS}{_LETTERS.upper()}€£¥¢°®©™µ²³¼½¾×§·ªº¡¿«»–—‘’“”„…•\xa0]"
    rf"|[{_LETTERS}{_LETTERS.upper()}]{{3}}"
    r"|[£¥¢©³¹¼½¾§][^\W\d]|[^\W\d][„”“…•¥ªº][^\W\d]"
    r"|[a-z][À-Ý]|[Â-ß][\xa0-\xbf]"
)
_STEP, _SAMPLE_LINES = 2**20, 50_000
_AS_PRIVATE = "fractile-undecoded"


def _as_private(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return "".join(chr(0x10FF00 + byte) for byte in error.object[error.start : error.end]), error.end


codecs.register_error(_AS_PRIVATE, _as_private)


def as_utf8(file: Path, copy: Path, encoding: str | None) -> Path:
    """Bytes of a code page that cannot be told become the private characters of `UNDECODED`."""
    encoding, errors = _declared(file, encoding), "strict"
    if encoding in (None, "utf-8"):
        try:
            # Every block is decoded, since the last may be the one that is not UTF-8.
            if not sum(map(_needs_mending, _decoded(file, "utf-8", errors))):
                return file
        except UnicodeError:
            if encoding is None:
                encoding, errors = ("cp1252", "replace") if _is_western(file) else ("utf-8", _AS_PRIVATE)
    lines = 0
    with copy.open("wb") as output:
        try:
            for text in _decoded(file, encoding or "utf-8", errors):
                mended = re.sub("\r(?!\n)", "\n", text).rstrip("\x1a")
                lines += mended.count("\n")
                output.write(mended.encode())
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                lines += error.object[: error.start].count(b"\n")
            raise file_error(f"this is not valid {encoding}: save the file as UTF-8", lines + 1) from None
    return copy


def _declared(file: Path, encoding: str | None) -> str | None:
    with file.open("rb") as stream:
        head = stream.read(2000)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
    if encoding is None and head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        # Decoding nothing would skip the check that this is an encoding of text.
        if encoding and (codecs.lookup(encoding).name in _NOT_FOR_FILES or b"0000".decode(encoding, "ignore") is None):
            raise LookupError
    except (LookupError, ValueError):
        message = "this is not a known encoding: send one such as utf-8, cp1250 or shift_jis"
        raise ApiError.at("encoding", message) from None
    return codecs.lookup(encoding).name if encoding else None


def _decoded(file: Path, encoding: str, errors: str) -> Iterator[str]:
    """In blocks that never part a carriage return from its line feed."""
    decoder, held = codecs.getincrementaldecoder(encoding)(errors), ""
    with file.open("rb") as stream:
        while True:
            block = stream.read(_STEP)
            text = held + decoder.decode(block, final=not block)
            if "\0" in text:
                raise file_error("this is not a text file, a workbook or Parquet: save it as CSV or XLSX")
            text, held = (text[:-1], "\r") if block and text.endswith("\r") else (text, "")
            yield text
            if not block:
                return


def _needs_mending(text: str) -> bool:
    return ("\r" in text and text.count("\r") != text.count("\r\n")) or text.endswith("\x1a")


def _is_western(file: Path) -> bool:
    sample: set[str] = set()
    for text in _decoded(file, "cp1252", "replace"):
        if not text.isascii():
            sample.update(line for line in text.split("\n") if not line.isascii())
        if len(sample) > _SAMPLE_LINES:
            break
    return not any(map(_NOT_WESTERN.search, sample))

"""Scans the tabs of an XLSX workbook. Polars picks the markup apart, since a tab may have millions of cells."""

import codecs
import re
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from service.files.sheet import MOST_ROW_BYTES, file_error
from service.files.workbooks.package import children, part_name, related, tree_of
from service.files.workbooks.tab_scan import Span, TabScan, padding_of

_PREFIX = r"(?:[A-Za-z0-9_]+:)?"
_ROWS_AND_CELLS = (
    rf"(?s)<{_PREFIX}row(?:\s[^>]*)?/?>|<{_PREFIX}c(?:\s[^>]*)?/>|<{_PREFIX}c(?:\s[^>]*)?>.*?</{_PREFIX}c\s*>"
)
_MERGE = re.compile(rf"<{_PREFIX}mergeCell\s[^>]*?ref=[\"']([^\"']+)")
_ROW_ZERO = re.compile(rf"""<{_PREFIX}row\s(?:[^>]*?\s)?r=["']0["']""")
_LONG_TEXT = 100


def scan_xlsx(archive: zipfile.ZipFile, workbook: str) -> list[TabScan]:
    book, parts = tree_of(archive, workbook), related(archive, workbook)
    folder = workbook.rpartition("/")[0]
    styles = tree_of(archive, f"{folder}/styles.xml")
    formats = {entry.get("numFmtId"): entry.get("formatCode", "") for entry in children(styles, "numFmts/numFmt")}
    digits = [padding_of(formats.get(style.get("numFmtId"), "")) for style in children(styles, "cellXfs/xf")]
    padding = {str(number): count for number, count in enumerate(digits) if count}
    # A spreadsheet program says how it calculated. A library says nothing, or asks for it to be done on opening.
    calculation = next(children(book, "calcPr"), {"fullCalcOnLoad": "1"})
    may_be_uncalculated = calculation.get("fullCalcOnLoad") in ("1", "true")
    long_texts = _long_texts(archive, part_name(archive, f"{folder}/sharedStrings.xml"))
    found = []
    for sheet in children(book, "sheets/sheet"):
        found.append(scan := TabScan(may_be_uncalculated=may_be_uncalculated))
        rows = 0
        for block in _blocks(archive, parts.get(sheet.get("id", "")), "row"):
            scan.merges += map(_span, _MERGE.findall(block)) if "mergeCell" in block else ()
            cells, rows = _cells(block, rows)
            _mark(scan, cells, padding, long_texts)
    return found


def renumbered(archive: zipfile.ZipFile, copy: Path) -> Path | None:
    """A copy whose rows count from 1, if a tab counts them from 0. Some tills write that, and calamine refuses it."""
    tabs = [name for name in archive.namelist() if re.search(r"(?i)worksheets[/\\][^/\\]+\.xml$", name)]
    if not (faulty := {name for name in tabs if _ROW_ZERO.search(next(_blocks(archive, name, "row")))}):
        return None
    with zipfile.ZipFile(copy, "w") as mended:
        for name in archive.namelist():
            with mended.open(name, "w", force_zip64=True) as target, archive.open(name) as source:
                if name not in faulty:
                    shutil.copyfileobj(source, target)
                    continue
                elements = ""
                for block in _blocks(archive, name, "row"):
                    elements = elements or ("row|c" if re.search(r"""\sr=["'][A-Z]+0["']""", block) else "row")
                    place = rf"""(<{_PREFIX}(?:{elements})\s(?:[^>]*?\s)?r=["'][A-Z]*)(\d+)"""
                    target.write(re.sub(place, lambda found: f"{found[1]}{int(found[2]) + 1}", block).encode())
    return copy


def _blocks(archive: zipfile.ZipFile, name: str | None, element: str) -> Iterator[str]:
    """The part's text, cut only after a whole element."""
    if not name:
        return
    decoder, held = codecs.getincrementaldecoder("utf-8")("replace"), ""
    ending = re.compile(rf"(?s).*(?:</{_PREFIX}{element}\s*>|<{_PREFIX}(?:{element}|mergeCell)\b[^<>]*/>)")
    with archive.open(name) as stream:
        while data := stream.read(2**20):
            held += decoder.decode(data)
            if whole := ending.match(held):
                yield whole[0]
                held = held[whole.end() :]
            elif len(held) > 4 * MOST_ROW_BYTES:
                raise file_error("a row or a text of this workbook is far too long: save the table alone, as CSV")
    yield held


def _long_texts(archive: zipfile.ZipFile, name: str | None) -> dict[str, int]:
    """The lengths of long shared strings, by their numbers. Calamine copies one for each cell that uses it."""
    blocks = (pl.Series([block]) for block in _blocks(archive, name, "si"))
    entry = rf"(?s)<{_PREFIX}si\s*/>|<{_PREFIX}si[\s>].*?</{_PREFIX}si\s*>"
    found = [block.str.extract_all(entry)[0].str.len_bytes() for block in blocks]
    lengths = pl.concat([pl.Series(dtype=pl.UInt32), *found])
    long = (lengths > _LONG_TEXT).arg_true()
    return dict(zip(long.cast(pl.String), lengths.gather(long), strict=True))


def _attribute(name: str, value: str) -> pl.Expr:
    return pl.col("markup").str.extract(rf"""^[^>]*?\s{name}\s*=\s*["']{value}""")


def _counted(stated: pl.Expr, count: pl.Expr, start: int = 0) -> pl.Expr:
    """A row or a cell that does not give its place follows the one before."""
    return count + (stated - count).forward_fill().fill_null(start)


def _cells(block: str, rows: int) -> tuple[pl.DataFrame, int]:
    """The filled cells with their places, and the number of the last row. `rows` is that of the block before."""
    frame = pl.Series([block]).str.extract_all(_ROWS_AND_CELLS)[0].to_frame("markup")
    frame = frame.with_columns(
        is_row=pl.col("markup").str.contains(f"^<{_PREFIX}row"), place=_attribute("r", "([A-Za-z]{0,4}[0-9]{1,12})")
    ).with_columns(
        line=pl.col("is_row").cum_sum().cast(pl.Int64),
        letters=pl.col("place").str.strip_chars_end("0123456789"),
    )
    columns = {letters: _column(letters) for letters in frame["letters"].drop_nulls().unique()}
    row = pl.col("place").str.slice(pl.col("letters").str.len_bytes()).cast(pl.Int64)
    column = pl.col("letters").replace_strict(columns, default=None, return_dtype=pl.Int64)
    if frame["place"].has_nulls():
        row, column = _counted(row, pl.col("line"), rows), _counted(column, pl.int_range(pl.len())).over("line")
    frame = frame.select("markup", "is_row", row=row - 1, column=column - 1)
    filled = frame.filter(~pl.col("is_row"), pl.col("markup").str.contains(f"<{_PREFIX}(?:v|f|is)[\\s/>]"))
    return filled, frame["row"][-1] + 1 if frame.height else rows


def _mark(scan: TabScan, cells: pl.DataFrame, padding: dict[str, int], long_texts: dict[str, int]) -> None:
    if cells.is_empty():
        return
    last_row, last_column = cells.select(pl.col("row", "column").max()).row(0)
    scan.reach(last_row, last_column, cells.height)
    markup, kind = pl.col("markup"), _attribute("t", "([a-zA-Z]*)")
    value = markup.str.extract(rf"<{_PREFIX}v(?:\s[^>]*)?/?>([^<]*)").str.strip_chars()
    errors = cells.filter(markup.str.contains(r"""^[^>]*\st\s*=\s*["']e["']""")).select("row", "column", value)
    scan.errors |= {(row, column): _as_error(text) for row, column, text in errors.rows()}
    if padding:
        digits = _attribute("s", "([0-9]+)").replace_strict(padding, default=None, return_dtype=pl.Int64)
        scan.padded |= {(r, c): count for r, c, count in cells.select("row", "column", digits).drop_nulls().rows()}
    if long_texts:
        lengths = value.filter(kind == "s").replace_strict(long_texts, default=0, return_dtype=pl.Int64)
        scan.text_bytes += cells.select(lengths.sum()).item()
    formulas = cells.filter(markup.str.contains(rf"<{_PREFIX}f[\s/>]")).select(
        "row",
        "column",
        array=markup.str.extract(rf"""<{_PREFIX}f\s([^>]*["']array["'][^>]*)""").str.extract(r"""ref=["']([^"']+)"""),
        has_value=(value.is_not_null() & ((value != "") | (kind == "str")) | (kind == "inlineStr")).fill_null(False),
        is_placeholder=value.str.contains(r"^(?:0(?:\.0*)?)?$").fill_null(False),
    )
    is_sound = pl.col("has_value") & ~pl.col("is_placeholder")
    scan.calculated.update(formulas.filter(is_sound)["column"].unique())
    for row, column, array, has_value, is_placeholder in formulas.filter(~is_sound).rows():
        scan.formula(_span(array) if array else Span(row, column, row, column), has_value, is_placeholder)


def _as_error(text: str | None) -> str:
    return text if text and re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", text) else "#VALUE!"


def _column(letters: str) -> int:
    """From 1."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _span(reference: str) -> Span:
    corners = [(int(row) - 1, _column(letters) - 1) for letters, row in re.findall(r"([A-Za-z]+)\$?(\d+)", reference)]
    return Span(*corners[0], *corners[-1])

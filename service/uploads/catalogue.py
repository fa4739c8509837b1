"""A file as the items of a batch: a row for each item, with dotted paths as headings."""

from collections.abc import Mapping
from functools import cache
from types import MappingProxyType
from typing import Any, NamedTuple

import polars as pl
from pydantic_core import to_json

from schemas import fields
from schemas.base import Model
from schemas.common import Notice
from schemas.fields import Kinds
from schemas.suggestions import nearly
from schemas.tables import TableError, Want, simplify
from schemas.tables.cells import Style
from schemas.tables.columns import bad_cells, settle_bad_rows
from service.errors import ApiError
from service.files.header import Header
from service.files.reader import File, faults_of
from service.files.sheet import Grid, file_error
from service.files.total_row_scores import is_numeric
from service.files.upload import Upload
from service.grids.plan import ITEMS_PER_BLOCK, Block
from service.grids.shapes import Columns
from service.inputs import paths
from service.settings import Settings
from service.uploads.catalogue_cells import read_column


class Catalogue(NamedTuple):
    columns: dict[str, pl.Series]
    """By path, each cell as JSON."""
    rows: pl.Series
    """Each item's row in the file."""
    notices: list[Notice]

    def items(self) -> list[dict[str, Any]]:
        blocks = (Columns(block.items(), block.stop - block.start) for block in self.blocks())
        return [items[place] for items in blocks for place in range(len(items))]

    def blocks(self) -> list[Block]:
        """A blank cell leaves its field to the options or the default."""
        block, joined = pl.int_range(pl.len()) // ITEMS_PER_BLOCK, pl.all().fill_null("null").str.join(",")
        lists = pl.DataFrame(self.columns).group_by(block.alias(""), maintain_order=True).agg(joined)
        keys, blocks = list(map(to_json, self.columns)), []
        for number, *cells in lists.iter_rows():
            members = b",".join(b"%b:[%b]" % (key, text.encode()) for key, text in zip(keys, cells, strict=True))
            start = number * ITEMS_PER_BLOCK
            blocks.append(Block(start, min(start + ITEMS_PER_BLOCK, len(self.rows)), b"{%b}" % members))
        return blocks


def read_catalogue(
    upload: Upload,
    model: type[Model],
    problem: str,
    options: Mapping[str, Any],
    settings: Settings,
    aliases: Mapping[str, str] = MappingProxyType({}),
) -> Catalogue:
    """`model` is a row's. `aliases` has the paths of headings that are not their own."""

    def path_of(heading: str) -> str:
        return aliases.get(simplify(heading), simplify(heading))

    @cache
    def kinds_at(path: str) -> Kinds:
        if path == "id" or path.partition(".")[0] not in model.model_fields:
            return (str,) if path == "id" else ()
        try:
            return paths.resolve(model, path, "file")
        except ApiError:
            return ()

    with faults_of("file"):
        file = File(upload, "file", settings, lambda cells: sum(bool(kinds_at(path_of(cell))) for cell in cells))
        header, places = file.header, dict[str, int]()
        for place, path in enumerate(map(path_of, header.names)):
            if kinds_at(path) and places.setdefault(path, place) != place:
                raise file_error("two columns have this heading: remove one", header.row, header.names[place])
        _check_near_misses(header, places, model)
        wants = {
            place: Want("numbers" if _takes_numbers(kinds_at(p)) else "labels", True) for p, place in places.items()
        }
        grid, style, bad = file.read(wants, min(settings.max_job_rows, settings.max_json_values // len(places)))
        ignored = _ignored(header, grid, style, places, model, problem, options)
        columns = {}
        for path, place in places.items():
            cells = grid.columns[place]
            try:
                columns[path], typed = read_column(cells, kinds_at(path), style)
            except TableError as error:
                raise file_error(error.faults[0].message, grid.rows[error.faults[0].row or 0], path) from None
            bad += bad_cells(cells, typed, path)
        good, skipped = settle_bad_rows(bad, grid.rows, file.skips_bad_rows)
    if good is not None:
        columns = {path: column.filter(good) for path, column in columns.items()}
    return Catalogue(
        columns, grid.rows if good is None else grid.rows.filter(good), [*grid.notices, *ignored, *skipped]
    )


def _takes_numbers(kinds: Kinds) -> bool:
    return bool({int, float} & set(kinds)) or fields.is_list(kinds)


def _check_near_misses(header: Header, places: Mapping[str, int], model: type[Model]) -> None:
    """A misspelt field would quietly take its default."""
    missing = [path for path in ("id", *fields.dotted_paths((model,))) if path not in places]
    for place, heading in enumerate(header.names[:1000]):
        if not (path := simplify(heading)) or place in places.values():
            continue
        if ("." in path and path.partition(".")[0] in model.model_fields) or not places:
            try:
                paths.resolve(model, path, "file")
            except ApiError as error:
                raise file_error(
                    f"{error.faults[0][1]} (a column of labels is called id)", header.row, heading
                ) from None
        if (near := nearly(path, missing)) and near != "id":
            raise _near_miss(header, heading, near)


def _near_miss(header: Header, heading: str, field: str) -> TableError:
    message = f"there is no such field: did you mean {field}? If not, remove the column or give it another name"
    return file_error(message, header.row, heading)


def _ignored(
    header: Header,
    grid: Grid,
    style: Style,
    places: Mapping[str, int],
    model: type[Model],
    problem: str,
    options: Mapping[str, Any],
) -> list[Notice]:
    """Numbers under part of a field's name, such as Salvage, are meant for that field, unless it is given already."""
    open_fields = [
        path
        for path in fields.dotted_paths((model,))
        if path not in places and path not in options and paths.pick(options, path) is None
    ]
    names = []
    for place, heading in enumerate(header.names):
        if place in places.values() or not (heading or (place in grid.columns and not grid.columns[place].blank.all())):
            continue
        words = _words(heading)
        near = [path for path in open_fields if words and (words <= _words(path) or _words(path) <= words)]
        if near and is_numeric(grid.columns.get(place), style):
            raise _near_miss(header, heading, " or ".join(near[:3]))
        names.append(repr(heading[:60]) if heading else f"number {place + 1}, which has no heading")
    if not names:
        return []
    more = f" and {len(names) - 20:,} more" if names[20:] else ""
    hint = "" if places.keys() & {"id", "name"} else ". To label the rows, head a column id"
    message = f"ignored the columns that are no field of {problem}: {', '.join(names[:20])}{more}{hint}"
    return [Notice(code="columns_ignored", message=message)]


def _words(name: str) -> set[str]:
    return set("".join(letter if letter.isalpha() else " " for letter in simplify(name)).split())

"""A file as the items of a batch: a row for each item, with dotted paths as headings."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import polars as pl
from pydantic_core import from_json

from schemas.common import Notice
from schemas.names import nearly
from schemas.tables import TableError, Want, simplify
from schemas.tables.cells import Cells, Style, Typed
from schemas.tables.columns import bad_cells, settle_bad_rows, unreadable
from schemas.tables.labels import FLAGS
from schemas.tables.numbers import read_numbers
from service.errors import ApiError
from service.inputs import fields, paths
from service.inputs.fields import Kinds
from service.settings import Settings
from service.uploads.header import Header
from service.uploads.oddness import is_numeric
from service.uploads.reader import File, faults_of
from service.uploads.sheet import Grid, file_error
from service.uploads.upload import Upload
from solvers.problem import Problem


def read_catalogue(
    upload: Upload, problem: Problem, options: Mapping[str, Any], settings: Settings
) -> tuple[list[dict[str, Any]], list[Notice]]:
    """A blank cell leaves its field to the options or the default."""

    @cache
    def kinds_at(path: str) -> Kinds:
        if path == "id" or path.partition(".")[0] not in problem.request.model_fields:
            return (str,) if path == "id" else ()
        try:
            return paths.resolve(problem.request, path, "file")
        except ApiError:
            return ()

    with faults_of("file"):
        file = File(upload, "file", settings, lambda cells: sum(bool(kinds_at(simplify(cell))) for cell in cells))
        header, places = file.header, dict[str, int]()
        for place, path in enumerate(map(simplify, header.names)):
            if kinds_at(path) and places.setdefault(path, place) != place:
                raise file_error("two columns have this heading: remove one", header.row, header.names[place])
        _check_near_misses(header, places, problem)
        wants = {
            place: Want("numbers" if _takes_numbers(kinds_at(p)) else "labels", True) for p, place in places.items()
        }
        grid, style, bad = file.read(wants, min(settings.max_job_rows, settings.max_json_values // len(places)))
        ignored = _ignored(header, grid, style, places, problem, options)
        values = {}
        for path, place in places.items():
            cells = grid.columns[place]
            try:
                values[path], typed = _values(cells, kinds_at(path), style)
            except TableError as error:
                raise file_error(error.faults[0].message, grid.rows[error.faults[0].row or 0], path) from None
            bad += bad_cells(cells, typed, path)
        good, skipped = settle_bad_rows(bad, grid.rows, file.skips_bad_rows)
    items: list[dict[str, Any]] = [{} for _ in range(len(grid))]
    for path, entries in values.items():
        codes = grid.columns[places[path]].codes
        for item, value in zip(items, entries if codes is None else map(entries.__getitem__, codes), strict=True):
            if value is not None:
                item[path] = value
    return items if good is None else [items[index] for index in good.arg_true()], [*grid.notices, *ignored, *skipped]


def _takes_numbers(kinds: Kinds) -> bool:
    return bool({int, float} & set(kinds)) or fields.is_list(kinds)


def _check_near_misses(header: Header, places: Mapping[str, int], problem: Problem) -> None:
    """A misspelt field would quietly take its default."""
    missing = [path for path in ("id", *fields.dotted_paths((problem.request,))) if path not in places]
    for heading in filter(None, header.names[:1000]):
        if (path := simplify(heading)) in places:
            continue
        if ("." in path and path.partition(".")[0] in problem.request.model_fields) or not places:
            try:
                paths.resolve(problem.request, path, "file")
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
    header: Header, grid: Grid, style: Style, places: Mapping[str, int], problem: Problem, options: Mapping[str, Any]
) -> list[Notice]:
    """Numbers under part of a field's name, such as Salvage, are meant for that field, unless it is given already."""
    open_fields = [
        path
        for path in fields.dotted_paths((problem.request,))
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
    hint = "" if "id" in places else ". To label the rows, head a column id"
    message = f"ignored the columns that are no field of {problem.name}: {', '.join(names[:20])}{more}{hint}"
    return [Notice(code="columns_ignored", message=message)]


def _words(name: str) -> set[str]:
    return set("".join(letter if letter.isalpha() else " " for letter in simplify(name)).split())


def _values(cells: Cells, kinds: Kinds, style: Style) -> tuple[list[Any], Typed]:
    """Each of the column's values as the kind that its field takes, and their faults."""
    faults, shown = unreadable(cells), cells.shown().str.normalize("NFC")
    if str in kinds:
        return shown.to_list(), Typed(shown, faults)
    words = {simplify(word): word for word in fields.choices(kinds)} | (FLAGS if bool in kinds else {})
    special: dict[str, Any] = {}
    for text in (shown if words else shown.filter(shown.str.contains(r"^[\[{]"))).drop_nulls().unique():
        if simplify(text) in words:
            special[text] = words[simplify(text)]
        elif text.startswith(("[", "{")):
            special[text] = _parsed(text)
    is_special = shown.is_in(list(special)).fill_null(False)
    broken = shown.is_in([text for text, value in special.items() if value is None])
    faults.append((broken, "is not JSON, as a list or an object in a cell must be: write it like [3, 5, 4]"))
    # Of other text, validation says what is wrong, in the item's own row.
    typed = read_numbers(cells.without(is_special), style) if {int, float} & set(kinds) else Typed(shown, [])
    values = typed.values.to_list()
    for index in is_special.arg_true():
        values[index] = special[shown[index]]
    # So it does of a number that is too large, since a few fields take them.
    return values, Typed(pl.Series(), faults + [fault for fault in typed.faults if "finite" not in fault[1]])


def _parsed(text: str) -> Any:
    try:
        return from_json(text)
    except ValueError:
        return None

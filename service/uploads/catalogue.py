"""A file as the items of a batch: a row for each item, with dotted paths as headings."""

from functools import cache
from typing import Any

from pydantic_core import from_json

from service.errors import ApiError
from service.inputs import fields, paths
from service.inputs.fields import Kinds
from service.settings import Settings
from service.uploads.sheet import Reading, file_error
from service.uploads.table import Header, Table, find_header, read_table, simplify
from solvers.problem import Problem

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_catalogue(data: bytes, problem: Problem, reading: Reading, settings: Settings) -> list[dict[str, Any]]:
    """A blank cell leaves its field to the options or the default."""

    @cache
    def kinds_at(path: str) -> Kinds:
        return (str,) if path == "id" else paths.resolve(problem.request, path, "file")

    def is_field(path: str) -> bool:
        try:
            return bool(kinds_at(path))
        except ApiError:
            return False

    first_steps = {"id", *problem.request.model_fields}
    header = find_header(data, reading, lambda path: path.partition(".")[0] in first_steps and is_field(path), settings)
    places: dict[str, int] = {}
    for place, heading in enumerate(header.names):
        path = simplify(heading) or f"#{place + 1}"
        try:
            if heading:
                kinds_at(path)
        except ApiError as error:
            raise file_error(f"{error.faults[0][1]} (a column of labels is called id)", header.row, heading) from None
        if places.setdefault(path, place) != place:
            raise file_error("two columns have this heading: remove one", header.row, heading)
    table = read_table(header, _before_the_end(header, places), reading, settings.max_job_rows, settings)
    items: list[dict[str, Any]] = [{} for _ in table.rows]
    for path, cells in table.columns.items():
        filled = [index for index, cell in enumerate(cells) if cell != ""]
        if path.startswith("#") and filled:
            raise file_error("this column has no heading: give it one, or remove it", table.rows[filled[0]], path)
        for index, value in _values(table, path, kinds_at(path), filled).items() if filled else ():
            items[index][path] = value
    return items


def _before_the_end(header: Header, places: dict[str, int]) -> dict[str, int]:
    last = max(place for place, name in enumerate(header.names) if name)
    return {path: place for path, place in places.items() if place <= last}


def _values(table: Table, path: str, kinds: Kinds, filled: list[int]) -> dict[int, Any]:
    """Each cell as the kind of value that its field takes."""
    texts, values = table.texts(path), dict[int, Any]()
    words = {simplify(word): word for word in fields.choices(kinds)} | (_FLAGS if bool in kinds else {})
    is_numeric, numeric = bool({int, float} & set(kinds)), []
    for index in filled:
        text = texts[index]
        if str in kinds:
            values[index] = text
        elif words and simplify(text) in words:
            values[index] = words[simplify(text)]
        elif text.startswith(("[", "{")):
            try:
                values[index] = from_json(text)
            except ValueError:
                raise file_error(
                    "a list or object in a cell is written as JSON, such as [3, 5, 4]", table.rows[index], path
                ) from None
        elif is_numeric:
            numeric.append(index)
        else:
            values[index] = text  # Validation says what is wrong with it, in this item's own row.
    numbers = table.style.read([table.columns[path][i] for i in numeric], [table.rows[i] for i in numeric], path)
    return values | dict(zip(numeric, numbers, strict=True))

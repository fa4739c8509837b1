"""Rows that were solved as arrays. They stay columns until a reader asks for JSON or CSV."""

from typing import Any, NamedTuple

from pydantic_core import to_json

from solvers.numeric.elementwise import Array, Index

Labels = dict[str, list[Any]]
"""What each row's answer repeats of its input: its `id`, its `values`, both or neither."""
NO_ID = False
"""For a row without one, since null is an id that is sent back."""


class ArrayRows(NamedTuple):
    """Rows of one shape. A job stores these fields by name."""

    indexes: Index
    """In rising order."""
    labels: Labels
    figures: dict[str, Array | None]
    """In the order of the result's fields."""
    warnings: list[list[dict[str, str]] | None]
    solver: dict[str, Any]

    def between(self, start: int, stop: int) -> "ArrayRows":
        part = slice(*self.indexes.searchsorted([start, stop]))
        labels = {name: values[part] for name, values in self.labels.items()}
        figures = {name: None if values is None else values[part] for name, values in self.figures.items()}
        return ArrayRows(self.indexes[part], labels, figures, self.warnings[part], self.solver)

    def lines(self, by_polars: bool = False) -> list[bytes]:
        """The JSON that each row would have got alone. Polars writes the same digits in a third of the time, but the
        server's own process, which writes a job's pages, must not load it."""
        if by_polars:
            import polars as pl

            figures = pl.DataFrame(self.figures).write_ndjson().encode().splitlines()
        else:
            columns = ([None] * len(self.indexes) if own is None else own.tolist() for own in self.figures.values())
            figures = [to_json(dict(zip(self.figures, row, strict=True))) for row in zip(*columns, strict=True)]
        solver = to_json(self.solver)
        return [
            b'%b,"result":%b,"warnings":%b,"solver":%b}}'
            % (start, own[:-1], to_json(notices) if notices else b"[]", solver)
            for start, own, notices in zip(line_starts(self.indexes, self.labels), figures, self.warnings, strict=True)
        ]


def line_starts(indexes: Index, labels: Labels) -> list[bytes]:
    """Each row's JSON as far as its result or its error."""
    # Usually every id is plain text, and then they can all be written in one call.
    if (
        labels.keys() == {"id"}
        and set(map(type, labels["id"])) == {str}
        and b"\\" not in (ids := to_json(labels["id"]))
    ):
        return [b'{"index":%d,"id":"%b"' % row for row in zip(indexes.tolist(), ids[2:-2].split(b'","'), strict=True)]
    starts = [b'{"index":%d' % index for index in indexes.tolist()]
    for name, values in labels.items():
        key = b',"%b":' % name.encode()
        starts = [
            start if own is NO_ID else start + key + to_json(own) for start, own in zip(starts, values, strict=True)
        ]
    return starts


def take_labels(labels: Labels, places: Index) -> Labels:
    return {name: list(map(values.__getitem__, places.tolist())) for name, values in labels.items()}

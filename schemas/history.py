"""A request with a history, and perhaps other tables, each read and checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import PrivateAttr, SkipValidation, ValidationInfo, model_validator

from schemas.base import Model, invalid, invalid_fields
from schemas.limits import enforce_limit
from schemas.tables import Table, TableError, Want, simplify
from schemas.tables.headings import places_of
from schemas.tables.table import Chooser, DateOrder, Renamer, under_sent_headings

if TYPE_CHECKING:
    from schemas.tables.raw import Source

TableInput = Annotated[list[dict[str, Any]] | dict[str, list[Any]], SkipValidation()]
"""Records or columns. Pydantic does not look inside, since `read_tables` does. An upload puts a `Table` here."""
# Enough to find the date and the item in any export.
_MOST_LOOKED_AT = 24


class HistoryOptions(Model):
    """Everything in a request but its history: what an upload sends beside the file."""

    table_fields: ClassVar[tuple[str, ...]] = ("history",)
    """The fields that hold tables, in the order in which they are read."""
    surveyed_fields: ClassVar[tuple[str, ...]] = ()
    """Those whose columns are chosen by their cells too, and that `survey_table` reads."""

    def survey_table(
        self, table: str, source: "Source", earlier: Mapping[str, Table], kept: Sequence[str], seen: dict[str, Any]
    ) -> Table:
        """`kept` are columns of labels that the caller needs too. `seen` is told what the columns were taken for."""
        raise NotImplementedError

    def columns_used(self, table: str, headings: list[str], earlier: Mapping[str, Table]) -> dict[str, Want]:
        """The columns to read from the field `table`, by name. A name matches a heading in any case or spacing, and one
        that matches none is refused. Raise `TableError`, or `invalid` with a field of the request, to refuse."""
        raise NotImplementedError

    def renamer(self, table: str, earlier: Mapping[str, Table]) -> Renamer:
        return list

    def sent_heading(self, table: str, name: str) -> str:
        """The heading that a column had before it was renamed."""
        return name

    def knows_heading(self, table: str, heading: str) -> bool:
        """Whether a cell could be a wanted heading. A file's header is the row with the most of them."""
        return simplify(heading) in map(simplify, self.columns_used(table, [], {}))


class WithHistory(Model):
    options: ClassVar[type[HistoryOptions]]

    history: TableInput
    """One record for each observation, or an object of equally long columns. Columns that are not named are ignored."""

    _tables: dict[str, Table] = PrivateAttr(default_factory=dict)

    @property
    def tables(self) -> dict[str, Table]:
        """Each table that was sent, by its field, with the columns that the request uses."""
        return self._tables

    @property
    def table(self) -> Table:
        return self._tables["history"]

    def read_tables(self, info: ValidationInfo) -> None:
        """For the request's validator to call, once its options are known to be sound."""
        assert isinstance(self, HistoryOptions)
        for field in self.table_fields:
            if (source := getattr(self, field)) is not None or field == "history":
                self._tables[field] = read_table(self, field, source, self._tables, info)
        if len(self.table) < 2:
            raise invalid("history", "this is too short: send at least 2 rows")


def read_table(
    options: HistoryOptions, field: str, source: Any, earlier: Mapping[str, Table], info: ValidationInfo
) -> Table:
    if isinstance(source, Table):
        return source
    from schemas.tables.records import count_rows

    try:
        enforce_limit(info, "history_rows", count_rows(source), field)
        return read_records(options, field, source, earlier)
    except TableError as error:
        raise invalid_fields(json_faults(error, field, source), error.bad_rows) from None


def read_records(
    options: HistoryOptions,
    field: str,
    source: Any,
    earlier: Mapping[str, Table],
    kept: Sequence[str] = (),
    date_order: DateOrder | None = None,
) -> Table:
    from schemas.tables.records import Records, read_json_table

    records = Records(source, date_order, options.renamer(field, earlier))
    with under_sent_headings(partial(options.sent_heading, field)):
        if field not in options.surveyed_fields:
            return read_json_table(records, chooser_of(options, field, earlier, kept), earlier.values())
        if not records.count or not records.headings or (earlier and not earlier["history"].headings):
            empty = replace(read_json_table(records, lambda headings: {}, ()), headings=())
            # Records with nothing in them are no rows.
            return replace(empty, rows=empty.rows.clear())
        return options.survey_table(field, records, earlier, kept, {})


def chooser_of(options: HistoryOptions, field: str, earlier: Mapping[str, Table], kept: Sequence[str]) -> Chooser:
    """`kept` are the columns by which the history is split. Another table is split too if it has them."""

    def wants(headings: list[str]) -> dict[str, Want]:
        used = options.columns_used(field, headings, earlier)
        for name in (name for name in kept if field == "history" or places_of(name, headings)):
            own = [list(used)[place] for place in places_of(name, list(used))]
            if not own or used[own[0]].holds == "any":
                spelt = [headings[place] for place in places_of(name, headings)] if field == "history" else []
                known = [n for n in earlier["history"].frame.columns if places_of(name, [n])] if earlier else []
                used = {n: want for n, want in used.items() if n not in own}
                used[next(iter([*known, *spelt, name]))] = Want("labels")
        return used

    return wants


def json_faults(error: TableError, field: str, source: Any) -> list[tuple[str, str]]:
    """Each fault at its dotted path: `history.3.units` in records, and `history.units.3` in columns."""
    places = ((f.row, f.column) if isinstance(source, list) else (f.column, f.row) for f in error.faults)
    paths = (".".join(str(step)[:200] for step in (field, *place) if step is not None) for place in places)
    return [(path, fault.message) for path, fault in zip(paths, error.faults, strict=True)]


def with_others(wants: dict[str, Want], headings: list[str]) -> dict[str, Want]:
    """Adds the columns that were not named. A date or a product among them may show that the history is not what the
    problem takes it for."""
    simple = [*map(simplify, wants), *map(simplify, headings[:1000])]
    others = [name for name in headings[:1000] if name not in wants and simple.count(simplify(name)) == 1]
    return wants | dict.fromkeys(others[:_MOST_LOOKED_AT], Want("any"))


class FormFit(Model):
    """How well one form of price response fits the history."""

    type: str
    """The form."""
    log_likelihood: float | None
    """Higher is better, and every form has as many parameters. Null if the form could not be fitted."""
    r_squared: float | None
    """The share of the variation in units sold that the form explains."""
    problem: str | None
    """Why the form could not be used, if it could not."""


class DistinctColumns(Model):
    @model_validator(mode="after")
    def _differ(self) -> Self:
        roles: dict[str, str] = {}
        for role, name in self:
            if roles.setdefault(name, role) != role:
                raise invalid(role, f"{name!r} is already the {roles[name]} column: name another")
        return self

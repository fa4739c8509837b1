"""What `/v1/inspect` says of a sales export."""

from datetime import date
from typing import Any, Literal

from schemas.base import Model
from schemas.common import Notice
from schemas.sales import Period
from schemas.service import ErrorReply

ColumnKind = Literal["dates", "numbers", "text", "blank"]


class FileColumn(Model):
    name: str
    """The heading."""
    kind: ColumnKind
    """What its first rows look like."""
    examples: list[str]
    """Up to three different values from those rows."""
    used_as: str | None
    """A role, or the field that the column fills or is listed under. Null if it would be ignored."""


class TableColumn(FileColumn):
    """A column of a table beside the history."""

    use: str | None
    """As `headings` would name it. Null if it is ignored, or if an `error` came before its table was read."""
    could_be: list[str]
    """The uses that `headings` may give it."""


class FoundRoles(Model):
    """As `columns` names them, or else as the headings and cells suggest. Null where no column fits, or several do."""

    date: str | list[str] | None
    """The column of dates, or those of their parts."""
    item: list[str] | None
    """The columns that tell items apart. With none, all rows are one item."""
    units: str | list[str] | None
    """The column of units sold, or one for each product. Empty where each row is one unit."""
    price: str | None
    """The column of prices."""
    unit_cost: str | None
    """The column of costs."""
    in_stock: str | None
    """The column that says whether the item was in stock."""
    stock: str | None
    """The column of units left."""
    revenue: str | None = None
    """The column of line totals from which prices are worked out."""
    total_cost: str | None = None
    """The same for costs."""
    discount: str | None = None
    """The column of discounts that are taken off the prices."""


class Inspection(Model):
    """The counts and dates are those that a result's `history` would have. They are null if there is an `error`."""

    columns: list[FileColumn]
    """The file's columns. Those headed by a date are given as the two columns `date` and `units`."""
    date_columns: int
    """How many columns are headed by a date."""
    roles: FoundRoles
    """Which column is which."""
    item_columns: list[TableColumn] | None
    """The columns of the `items` file or tab, if there is one and it could be opened."""
    future_columns: list[TableColumn] | None = None
    """The same for `future`."""
    supply_columns: list[TableColumn] | None = None
    """The same for `supply`."""
    supplier_columns: list[TableColumn] | None = None
    """The same for `suppliers`."""
    component_columns: list[TableColumn] | None = None
    """The same for `components`."""
    tabs: dict[str, str] = {}
    """The tab that each table is read from, where one workbook has several of them."""
    supplier_rows: list[dict[str, Any]] | None = None
    """`suppliers` as it was read, in records that a request takes. Null if there are none, or over 5,000."""
    component_rows: list[dict[str, Any]] | None = None
    """The same for `components`."""
    rows: int | None = None
    """The rows that would be used."""
    items: int | None = None
    """The items that would be planned."""
    period: Period | None = None
    """The length of a period."""
    first_date: date | None = None
    """The date of the first row."""
    last_date: date | None = None
    """The date of the last row."""
    start: date | None = None
    """The first day that would be planned."""
    sold_out_periods: int | None = None
    """Periods in which an item ran out."""
    warnings: list[Notice] = []
    """What would be left out, merged or doubted."""
    error: ErrorReply | None = None
    """Why an upload of the same form would be refused. Null if the files can be read."""

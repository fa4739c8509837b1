"""What every reply to a sales history has."""

from datetime import date
from typing import Literal, TypeAlias

from schemas.base import Model
from schemas.common import Listed
from schemas.sales.roles import Roles

Period: TypeAlias = Literal["day", "week", "month"]


class HistoryReport(Model):
    """How the history was read. Check it the first time you send a new kind of export."""

    columns: Roles
    """The column that was used for each role."""
    period: Period
    """The length of a period."""
    first_date: date
    """The date of the first row."""
    last_date: date
    """The date of the last row before `start`."""
    start: date
    """The first day planned."""
    periods: int
    """The whole periods in the history."""
    rows: int
    """The rows before `start`."""
    items: int
    """The items, with those that are listed and have no history."""
    returns: int
    """The rows with negative units."""
    filled_gaps: int
    """Periods in which an item had no row, and that were taken as zero sales."""
    unknown_gaps: int
    """Periods in an item's life that were left unknown: the shop was shut, or the gap was far too long."""
    sold_out_periods: int
    """Periods in which an item ran out, so that its sales are only a lower bound on demand."""


class SalesRow(Listed):
    item: dict[str, str]
    """The item's value in each item column, as text."""
    flags: list[str]
    """What a planner should look at, such as `new`, `dormant`, `often_sold_out` or `thin_history`."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: object) -> None:
        """The flags are notes on the figures, so they come after them."""
        cls.__pydantic_fields__["flags"] = cls.__pydantic_fields__.pop("flags")

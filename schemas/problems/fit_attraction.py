"""Attraction parameters and market sizes, estimated from sales."""

from collections import defaultdict
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from schemas.base import Examples, Model, Name, Positive, invalid
from schemas.common import Attraction, Result
from schemas.distributions import Empirical
from schemas.history import (
    FormFit,
    HistoryOptions,
    Holds,
    WithHistory,
    check_distinct,
    check_non_negative,
    read_columns,
)
from schemas.limits import enforce_limit

Form = Literal["logit", "mci", "linear"]


class SalesColumns(Model):
    """The history's names for its columns."""

    period: Name = "period"
    """The week, day or other period of a record."""
    channel: Name = "channel"
    """The channel or product of a record."""
    price: Name = "price"
    """The price charged."""
    units: Name = "units"
    """The units sold."""
    market_size: Name = "market_size"
    """The potential customers in the period, such as store visits. The same for all its channels."""


class FitAttractionOptions(HistoryOptions):
    columns: SalesColumns = Field(default_factory=SalesColumns)
    """The history's names for its columns, where they differ from the defaults."""
    market_size: Positive | None = None
    """The potential customers in every period. If sent, no such column is read."""
    attraction: Literal["logit", "mci", "linear", "best"] = "best"
    """The form to fit. `best` fits all three and keeps the one with the highest likelihood."""

    @model_validator(mode="after")
    def _columns_differ(self) -> Self:
        check_distinct(self.columns)
        return self

    def columns_used(self) -> dict[str, Holds]:
        names = self.columns
        used: dict[str, Holds] = {
            names.period: "labels",
            names.channel: "labels",
            names.price: "numbers",
            names.units: "numbers",
        }
        return used if self.market_size else used | {names.market_size: "numbers"}


class FitAttractionRequest(FitAttractionOptions, WithHistory):
    """Needs one record for each period and channel. Zero sales count, and a missing record means "not on offer"."""

    options = FitAttractionOptions

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        names = self.columns
        self._table = table = read_columns(self.history, self.columns_used(), "history")
        check_non_negative(table, names.price, names.units)
        channels: Any = table[names.channel]
        enforce_limit(info, "features", len(set(channels)), "columns.channel", "fit fewer channels at once")
        sizes: Any = table.get(names.market_size) or [self.market_size] * len(channels)
        seen, size_of, sold = set(), dict[Any, float](), defaultdict[Any, Any](float)
        rows = zip(table[names.period], channels, table[names.units], sizes, strict=True)
        for row, (period, channel, units, size) in enumerate(rows):
            if not 0 < len(channel) <= 200:
                raise invalid(f"history.{row}.{names.channel}", "a channel needs a name of 1 to 200 characters")
            if (period, channel) in seen:
                message = f"period {period!r} has a second record for {channel!r}: add them up, or remove one"
                raise invalid(f"history.{row}.{names.channel}", message)
            seen.add((period, channel))
            field = "market_size" if self.market_size else f"history.{row}.{names.market_size}"
            if size_of.setdefault(period, size) != size:
                raise invalid(
                    field, f"period {period!r} has two market sizes, {size_of[period]:g} and {size:g}: use one"
                )
            sold[period] += units
            if size <= 0 or sold[period] > size * (1 + 1e-12):
                message = (
                    f"period {period!r} sells more than its market size of {size:g}: count all potential customers"
                )
                raise invalid(field, message)
        return self


class FittedChannel(Model):
    """Add a `unit_cost`, and this is a channel of `multichannel`, or the store or online channel of `store-online`."""

    name: str
    """The channel's name in the history."""
    attraction: Attraction
    """The fitted attraction, against a `no_purchase_attraction` of 1."""
    market_size: Empirical
    """Units sold ÷ fitted share in each period. Unlike the plain market size, this carries the forecast's error."""
    min_price: float
    """The lowest price in the history. The fit says nothing about prices outside this range."""
    max_price: float
    """The highest price in the history."""


class ChannelErrors(Model):
    name: str
    """The channel's name."""
    a: float
    """The standard error of the channel's `a`."""
    b: float
    """The standard error of the channel's `b`."""


class AttractionDiagnostics(Model):
    attraction: Form
    """The form that was kept."""
    periods: int
    """The number of periods in the history."""
    standard_errors: list[ChannelErrors]
    """For the form that was kept. They allow for any noise within a period, but not for noise that lasts."""
    forms: list[FormFit]
    """How well each form fits."""


class FitAttractionResult(Result):
    market_size: Empirical
    """The market size in each period."""
    channels: list[FittedChannel]
    """The channels, in order of first appearance."""
    diagnostics: AttractionDiagnostics
    """How far to trust the fit."""


_WEEKS = [
    (9, 12, 305, 215),
    (10, 12, 212, 236),
    (11, 12, 135, 268),
    (9, 14, 338, 104),
    (10, 14, 246, 122),
    (11, 14, 151, 131),
    (9, 13, 331, 146),
    (10, 13, 224, 175),
]

EXAMPLES: Examples = {
    "Two channels over eight weeks (simulated history)": {
        "market_size": 1000,
        "attraction": "logit",
        "history": [
            {"period": week, "channel": name, "price": sales[column], "units": sales[column + 2]}
            for week, sales in enumerate(_WEEKS, 1)
            for column, name in enumerate(("online", "store"))
        ],
    },
}

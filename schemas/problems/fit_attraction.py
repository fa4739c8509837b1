"""Attraction parameters and market sizes, estimated from sales."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from schemas.base import Examples, Model, Name, Positive, invalid
from schemas.common import Attraction, Result
from schemas.distributions import Empirical
from schemas.history import DistinctColumns, FormFit, HistoryOptions, WithHistory, with_others
from schemas.limits import enforce_limit
from schemas.tables import Table, Want

Form = Literal["logit", "mci", "linear"]


class SalesColumns(DistinctColumns):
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

    def columns_used(self, table: str, headings: list[str], earlier: Mapping[str, Table]) -> dict[str, Want]:
        names, amount = self.columns, Want("numbers", negatives=False)
        used = {names.period: Want("labels"), names.channel: Want("labels"), names.price: amount, names.units: amount}
        return with_others(used if self.market_size else used | {names.market_size: Want("numbers")}, headings)


class FitAttractionRequest(FitAttractionOptions, WithHistory):
    """Needs one record for each period and channel. Zero sales count, and a missing record means "not on offer"."""

    options = FitAttractionOptions

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self.read_tables(info)
        # The result has a sample for each row.
        enforce_limit(info, "samples", len(self.table), "history")
        channels = self.table.frame[self.columns.channel].n_unique()
        enforce_limit(info, "features", channels, "columns.channel", "fit fewer channels at once")
        self._check_periods()
        return self

    def _check_periods(self) -> None:
        import polars as pl

        names, period, size = self.columns, pl.col("period"), pl.col("size")
        frame = pl.DataFrame({role: self.table.frame[getattr(names, role)] for role in ("period", "channel", "units")})
        frame = frame.with_columns(size=self.market_size or self.table.frame[names.market_size], row=self.table.rows)
        frame = frame.with_columns(usual=size.first().over(period))
        for column, is_faulty, message in (
            (
                names.channel,
                ~pl.col("channel").cast(pl.String).str.len_chars().is_between(1, 200),
                "a channel needs a name of 1 to 200 characters",
            ),
            (
                names.channel,
                ~pl.struct("period", "channel").is_first_distinct(),
                "period {period!r} has a second record for {channel!r}: add up order lines, or upload several stores "
                "with group_by",
            ),
            (
                names.market_size,
                size != pl.col("usual"),
                "period {period!r} has two market sizes, {usual:g} and {size:g}: use one",
            ),
            (
                names.market_size,
                (size <= 0) | (pl.col("units").cum_sum().over(period) > size * (1 + 1e-12)),
                "period {period!r} sells more than its market size of {size:g}: count all potential customers",
            ),
        ):
            for record in frame.filter(is_faulty).head(1).to_dicts():
                is_option = self.market_size and column == names.market_size
                field = "market_size" if is_option else f"history.{record['row']}.{column}"
                raise invalid(field, message.format(**record))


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
    (9, 12, 305, 215), (10, 12, 212, 236), (11, 12, 135, 268), (9, 14, 338, 104),
    (10, 14, 246, 122), (11, 14, 151, 131), (9, 13, 331, 146), (10, 13, 224, 175),
]  # fmt: skip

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

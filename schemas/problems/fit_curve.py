"""A demand curve and its noise, estimated from sales."""

from typing import Literal, Self

from pydantic import Field, model_validator

from schemas.base import Examples, Model, Name
from schemas.common import Result
from schemas.history import (
    FormFit,
    HistoryOptions,
    Holds,
    WithHistory,
    check_distinct,
    check_non_negative,
    read_columns,
)
from schemas.price_demand import CurveType, PriceDemand


class CurveColumns(Model):
    """The history's names for its columns."""

    price: Name = "price"
    """The price charged."""
    units: Name = "units"
    """The units sold."""


class FitCurveOptions(HistoryOptions):
    columns: CurveColumns = Field(default_factory=CurveColumns)
    """The history's names for its columns, where they differ from the defaults."""
    curve: Literal["linear", "power", "exponential", "best"] = "best"
    """The form to fit. `best` fits all three and keeps the one that predicts the history best."""

    @model_validator(mode="after")
    def _columns_differ(self) -> Self:
        check_distinct(self.columns)
        return self

    def columns_used(self) -> dict[str, Holds]:
        return {self.columns.price: "numbers", self.columns.units: "numbers"}


class FitCurveRequest(FitCurveOptions, WithHistory):
    """Needs one record for each period of one product, with its price and its sales. Zero sales count."""

    options = FitCurveOptions

    @model_validator(mode="after")
    def _read(self) -> Self:
        self._table = read_columns(self.history, self.columns_used(), "history")
        check_non_negative(self._table, *self._table)
        return self


class CurveErrors(Model):
    a: float
    """The standard error of the mean curve's `a`."""
    b: float
    """The standard error of the mean curve's `b`."""


class CurveDiagnostics(Model):
    curve: CurveType
    """The form that was kept."""
    periods: int
    """The number of records in the history."""
    standard_errors: CurveErrors
    """They allow for noise of any size at each price, but not for noise that lasts."""
    forms: list[FormFit]
    """How well each form fits."""


class FitCurveResult(Result):
    demand: PriceDemand
    """The `demand` of a `price-setting` or `multi-period` request."""
    min_price: float
    """The lowest price in the history. The fit says nothing about prices outside this range."""
    max_price: float
    """The highest price in the history."""
    diagnostics: CurveDiagnostics
    """How far to trust the fit."""


_WEEKS = [
    (3, 118),
    (3, 101),
    (3.5, 84),
    (3.5, 76),
    (4, 67),
    (4, 57),
    (4.5, 52),
    (4.5, 46),
    (5, 37),
    (5, 43),
    (6, 30),
    (6, 26),
]

EXAMPLES: Examples = {
    "Twelve weeks at six prices (simulated history)": {
        "history": [{"price": price, "units": units} for price, units in _WEEKS]
    },
}

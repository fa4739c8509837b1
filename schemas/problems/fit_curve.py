"""A demand curve and its noise, estimated from sales."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from schemas.base import Examples, Model, Name
from schemas.common import Result
from schemas.history import DistinctColumns, FormFit, HistoryOptions, WithHistory, with_others
from schemas.limits import enforce_limit
from schemas.price_demand import CurveType, PriceDemand
from schemas.tables import Table, Want


class CurveColumns(DistinctColumns):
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

    def columns_used(self, table: str, headings: list[str], earlier: Mapping[str, Table]) -> dict[str, Want]:
        amount = Want("numbers", negatives=False)
        return with_others({self.columns.price: amount, self.columns.units: amount}, headings)


class FitCurveRequest(FitCurveOptions, WithHistory):
    """Needs one record for each period of one product, with its price and its sales. Zero sales count."""

    options = FitCurveOptions

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self.read_tables(info)
        # The result has a sample for each row.
        enforce_limit(info, "samples", len(self.table), "history")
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
    (3, 118), (3, 101), (3.5, 84), (3.5, 76), (4, 67), (4, 57),
    (4.5, 52), (4.5, 46), (5, 37), (5, 43), (6, 30), (6, 26),
]  # fmt: skip

EXAMPLES: Examples = {
    "Twelve weeks at six prices (simulated history)": {
        "history": [{"price": price, "units": units} for price, units in _WEEKS]
    },
}

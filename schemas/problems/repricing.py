"""A price for every item of a catalogue, from its sales history."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schemas.base import Examples, Flag, Fraction, Model, Name, NonNegative, Number, Positive, invalid
from schemas.common import Result, Service, check_prices, if_asked
from schemas.sales import HistoryReport, SalesOptions, SalesRequest, SalesRow
from schemas.sales.charts import Charts, ItemChart

Rule = Literal[
    "max_change",
    "min_change",
    "min_price",
    "max_price",
    "min_margin",
    "price",
    "endings",
    "same_price",
    "weak_evidence",
    "conflict",
]
_Columns = Annotated[list[Name], Field(max_length=20)]


class RepricingOptions(SalesOptions):
    item_fields = (
        *("unit_cost", "current_price", "max_change", "min_change", "min_price", "max_price", "min_margin", "price"),
        *("endings", "carry_over", "salvage_value", "service.level", "service.measure", "service.constraint"),
    )
    grouping_fields = ("categories", "substitutes", "same_price")
    needed_roles = ("price",)

    substitutes: _Columns = []
    """Columns, in `items` or `history`, that mark out sets of rivals: store and category for
    brands, or product for channels."""
    same_price: _Columns = []
    """Columns, in `items` or `history`, that mark out sets with a common price, such as a product in all stores."""
    unit_cost: NonNegative | None = None
    """What one unit costs to buy or make. Defaults to the latest in the history."""
    current_price: Positive | None = None
    """The price from which changes and gains are measured. Defaults to the latest that was not a promotion."""
    max_change: Fraction = 0.1
    """The largest move, as a fraction of the current price."""
    min_change: Fraction = 0
    """A smaller move than this fraction of the current price is not made."""
    min_price: NonNegative | None = None
    """The lowest price allowed."""
    max_price: Positive | None = None
    """The highest price allowed."""
    min_margin: Annotated[float, Field(strict=True, ge=0, lt=1)] | None = None
    """The least that (price − unit_cost) / price may be."""
    price: Positive | None = None
    """Fixes the price, to see what it would earn. `max_change`, `min_change` and `endings` do not apply to it."""
    endings: Annotated[list[NonNegative], Field(max_length=100)] | None = None
    """How a new price must end: `[0.49, 0.99]`, or `[9]` for 19, 29 and so on. The current price is always allowed."""
    carry_over: Flag = True
    """Whether leftovers keep. If they do not, the price allows for the waste of the stock that goes with it."""
    salvage_value: Number = 0
    """What an unsold fresh unit brings back. Negative for a disposal cost."""
    service: Service | None = None
    """An availability target that `order_quantity` must keep."""

    @model_validator(mode="after")
    def _leaves_a_price(self) -> Self:
        """Rules that clash for one item only flag it, but these would clash for all."""
        check_prices(self.price, self.min_price, self.max_price, 0.0)
        if self.service and self.service.level == 1:
            raise invalid("service.level", "no stock is always enough: send a level below 1")
        return self


class RepricingRequest(RepricingOptions, SalesRequest):
    """Needs a history with prices, and a unit cost for the items, from `items` or the history."""

    options = RepricingOptions


class PriceRow(SalesRow):
    """Figures are for the period at `start`. Those that need sales at a known price are null for an item with none."""

    current_price: float | None
    """The price from which the change and the gain are measured."""
    price: float | None
    """The price to charge."""
    change: float | None
    """The move, as a fraction of the current price."""
    unit_cost: float | None
    """The cost that was used."""
    elasticity: float | None
    """The percentage by which the item's demand changes when its own price alone rises 1% from the current prices."""
    elasticity_std: float | None
    """Its standard error. A 90% interval is 1.645 of these to each side."""
    expected_demand: float | None
    """The units customers want at the new prices, on average."""
    order_quantity: float | None
    """The units to have on the shelf for the period, counting any already there. For fresh goods it earns the most
    while keeping `service`. For stock that keeps it just keeps `service`, by default 0.95 in stock."""
    expected_profit: float
    """The item's profit at the new prices."""
    expected_gain: float
    """That less its profit at the current prices. It is negative if the move pays by sending sales to substitutes."""
    gain_probability: float
    """The chance that the item's own gain is above zero."""
    gain_with_substitutes: float
    """What the whole list would lose if this item alone kept its current price. Sort by it to find the moves that
    matter."""
    limited_by: Rule | None
    """The rule that keeps the price from one that would earn more."""


class GainInterval(Model):
    """Where the true expected gain lies. It allows for doubt about the estimates, and not for one period's luck."""

    level: float
    """The chance that the interval holds it."""
    low: float
    """The lower end."""
    high: float
    """The upper end."""


class DemandBacktest(Model):
    """The model was fitted without the sales of the last periods, and forecast them from their prices and features.
    Where only a sale leaves a row, those would give the sale away, so the item is forecast at its regular price."""

    first_date: datetime.date
    """The first day that was held back."""
    periods: int
    """The periods held back. Those in which an item sold out are not scored."""
    error: float
    """The absolute errors of the forecasts, as a fraction of the units sold."""
    baseline_error: float
    """The same for each item's recent average by weekday, which knows nothing of prices."""
    bias: float
    """The fraction by which the forecasts add up to more than the sales."""


class PriceLimit(Model):
    price: float
    """The furthest that the price may go."""
    rule: Rule
    """The rule that says so."""


class ProfitCurve(Model):
    """What one item's price does, while every other item has its new price."""

    prices: list[float]
    """In rising order. The current price and the new one are among them, and may be the same."""
    profit: list[float]
    """The item's profit at its current price, plus what the move to each price adds for it and its substitutes."""
    low: list[float]
    """The lower end of a 90% interval for that. It covers only the move, so it has no width at the current price."""
    high: list[float]
    """The upper end."""
    floor: PriceLimit
    """The lowest price allowed."""
    ceiling: PriceLimit
    """The highest price allowed."""


class PriceChart(ItemChart):
    past_prices: list[float | None]
    """Its price in each of `past_dates`. Null where that is unknown."""
    curve: ProfitCurve | None
    """Null if it has no cost, or if its history cannot show what its price does."""


class PriceCharts(Charts):
    items: list[PriceChart]
    """One for each row of `prices`."""


class RepricingResult(Result):
    expected_profit: float
    """Of all the items in the period at `start`, at the new prices."""
    expected_gain: float
    """What the list adds to the profit of today's prices, which is the sum over its rows."""
    gain_interval: GainInterval
    """How sure the gain is."""
    gain_probability: float
    """The chance that the new prices earn more than the current ones."""
    prices: list[PriceRow]
    """A row for each item. They can be sent to `replenishment` as `future`, and then hold for all its periods."""
    backtest: DemandBacktest | None
    """How well the demand model forecasts. Null if the history is too short to hold any back."""
    history: HistoryReport
    """How the history was read."""
    charts: PriceCharts | None = if_asked()
    """Only if the request has `charts`."""


def _weeks(product: str, prices: list[float], units: list[int]) -> list[dict[str, str | float]]:
    dates = (str(datetime.date(2025, 1, 6) + datetime.timedelta(weeks=week)) for week in range(len(units)))
    return [
        {"date": date, "product": product, "price": price, "units": sold}
        for date, price, sold in zip(dates, prices, units, strict=True)
    ]


_HOUSE = _weeks(
    "House",
    [4.5, 4.5, 3.8, 4.5, 4.5, 4.9, 4.9, 3.9, 4.9, 4.9, 4.9, 4.9],
    [205, 168, 311, 186, 224, 171, 139, 302, 173, 148, 176, 157],
)
_PREMIUM = _weeks(
    "Premium", [7, 6, 7, 7, 7.5, 7.5, 6, 7.5, 7.5, 7.5, 7.5, 7.5], [83, 127, 61, 89, 60, 74, 135, 52, 76, 68, 63, 75]
)

EXAMPLES: Examples = {
    "Two coffees that share customers (simulated history)": {
        "history": _HOUSE + _PREMIUM,
        "items": [
            {"product": "House", "category": "Coffee", "unit_cost": 2.8},
            {"product": "Premium", "category": "Coffee", "unit_cost": 3.2},
        ],
        "substitutes": ["category"],
        "endings": [0.49, 0.99],
        "max_change": 0.15,
    },
    "Fresh goods, priced and stocked together (simulated history)": {
        "history": _HOUSE,
        "unit_cost": 2.6,
        "carry_over": False,
        "salvage_value": 0.5,
        "service": {"level": 0.9},
    },
}

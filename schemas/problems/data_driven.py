"""An order rule learnt straight from history."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, model_validator

from schemas.base import Examples, Model, Name, NonNegative, Positive, invalid
from schemas.common import Result
from schemas.history import HistoryOptions, TableInput, WithHistory, with_others
from schemas.limits import enforce_limit, limited
from schemas.tables import Table, Want

Method = Literal["calibrated", "kde", "hindsight", "quantile", "empirical"]
Kernel = Literal["gaussian", "epanechnikov", "logistic"]


class Target(Model):
    """A column of demand to order for. Send either `service_level`, or `overage_cost` and `underage_cost`."""

    column: Name
    """The column that holds the units demanded."""
    service_level: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    """The fraction of periods in which the order should cover demand: 0.9 for 90%."""
    overage_cost: Positive | None = None
    """The loss on each unit left over."""
    underage_cost: Positive | None = None
    """The loss on each unit of unmet demand."""
    weight: NonNegative = 1
    """How much a leftover unit of this target counts in `weighted_leftover`."""

    @model_validator(mode="after")
    def _has_one_goal(self) -> Self:
        for name in ("overage_cost", "underage_cost"):
            if (getattr(self, name) is None) == (self.service_level is None):
                field = name if self.overage_cost or self.underage_cost else "service_level"
                raise invalid(field, "send either service_level, or both overage_cost and underage_cost")
        if not 1e-9 < self.level < 1 - 1e-9:
            raise invalid("service_level", "no history can support a level this close to 0 or 1: send a milder one")
        return self

    @property
    def level(self) -> float:
        underage, overage = self.underage_cost or 1.0, self.overage_cost or 1.0
        return self.service_level or underage / (underage + overage)


class DataDrivenOptions(HistoryOptions):
    table_fields = ("history", "predict")

    features: Annotated[list[Name], limited("features")] = []
    """The columns that are known when the order is placed. A text column gets one coefficient for each value."""
    categorical: Annotated[list[Name], limited("features")] = []
    """Features to treat as text although they hold numbers, such as a store code."""
    targets: Annotated[list[Target], Field(min_length=1), limited("features")]
    """What to order for. Each target gets its own rule."""
    method: Method | None = None
    """`calibrated` keeps the target on unseen periods, and is the default. With costs the default is `quantile`.
    `kde` and `hindsight` keep it on the history only. `empirical` ignores the features."""
    kernel: Kernel = "gaussian"
    """The shape by which `kde` and `calibrated` blur each observation."""
    bandwidth: Positive | None = None
    """The width of that blur, in units of demand. Leave it out to have it estimated."""
    bandwidth_from: Literal["least_squares", "hindsight"] = "least_squares"
    """The first fit, from whose errors the bandwidth is estimated."""
    time_limit: Positive = 10
    """Seconds for all `hindsight` searches together. At the limit the best rule so far is returned, with its gap."""
    predict: TableInput = []
    """Periods to order for: records, or columns, with the same features."""

    @model_validator(mode="after")
    def _names_fit(self) -> Self:
        demands = {target.column for target in self.targets}
        for index, name in enumerate(self.features):
            if name in demands:
                raise invalid(f"features.{index}", f"{name!r} is a target, and is not known in advance: remove it here")
            if name in self.features[:index]:
                raise invalid(f"features.{index}", f"{name!r} is listed twice: remove one")
        for index, name in enumerate(self.categorical):
            if name not in self.features:
                raise invalid(f"categorical.{index}", f"{name!r} is not a feature: list it under features too")
        return self

    def columns_used(self, table: str, headings: list[str], earlier: Mapping[str, Table]) -> dict[str, Want]:
        if table == "predict":
            return {name: _want_like(earlier["history"], name) for name in self.features}
        used = {name: Want("labels" if name in self.categorical else "either") for name in self.features}
        return with_others(used | {target.column: Want("numbers") for target in self.targets}, headings)


def _want_like(history: Table, name: str) -> Want:
    if history.labels(name) is not None:
        return Want("labels")
    return Want("indicator" if history.frame[name].is_in([0.0, 1.0]).all() else "numbers")


class DataDrivenRequest(DataDrivenOptions, WithHistory):
    """Learns an order as a weighted sum of features, with no distribution assumed, and tests it on held-out periods."""

    options = DataDrivenOptions

    @model_validator(mode="after")
    def _read(self, info: ValidationInfo) -> Self:
        self.read_tables(info)
        if "predict" not in self.tables:
            raise invalid("predict", "null will not do here: send a list, in [ ], or leave it out")
        widths = {name: len(self.table.labels(name) or [name]) for name in self.features}
        if widths:
            widest = max(widths, key=widths.__getitem__)
            remedy = (
                f"{widest!r} alone makes {widths[widest]:,}, so drop it or merge its values (for dates use "
                "replenishment, and for items group_by)"
            )
            enforce_limit(info, "features", sum(widths.values()), "features", remedy)
        cells = (len(self.table) + len(self.upcoming)) * (sum(widths.values()) + len(self.targets))
        enforce_limit(info, "cells", cells, "history", "use fewer rows or features")
        return self

    @property
    def upcoming(self) -> Table:
        """The features of `predict`, checked."""
        return self.tables["predict"]


class Performance(Model):
    service_level: float
    """The fraction of periods in which the order covered demand."""
    mean_leftover: float
    """The units left over in an average period."""
    mean_shortage: float
    """The units of unmet demand in an average period."""


class Rule(Model):
    """Order the intercept plus each coefficient times its feature, or nothing if that is negative."""

    column: str
    """The target's column."""
    method: Method
    """The method that made this rule."""
    intercept: float
    """The order when every numeric feature is 0 and every text feature is at its average."""
    coefficients: dict[str, float]
    """The units to add for each unit of a numeric feature, or when a text feature has a value, as in `weekday=MON`."""
    bandwidth: float | None
    """The kernel's width. Null for a method that has no kernel."""
    in_sample: Performance
    """How the rule does on the history that it was fitted to. This flatters it."""
    cross_validated: Performance | None
    """How the method does on periods that it did not see. Expect this in use. Null for `hindsight`."""
    order_quantities: list[float]
    """The order for each record of `predict`."""


class DataDrivenResult(Result):
    weighted_leftover: float
    """The rules' in-sample mean leftovers, each times its weight, added up."""
    rules: list[Rule]
    """One rule for each target, in the order sent."""


# Simulated: 20 + 1.5 × temperature, 15 more at weekends, and noise.
_NOISE = (3, -5, 1, 6, -2, -7, 4, 0, -3, 8, -1, 2, -6, 5, -4, 1, 7, -2, 0, -5, 3)
_DAYS = [{"day": "weekend" if n % 7 > 4 else "weekday", "temperature": 12 + n * 5 % 16} for n in range(len(_NOISE))]
_HISTORY = [
    day | {"demand": 20 + round(1.5 * (12 + n * 5 % 16)) + 15 * (n % 7 > 4) + noise}
    for n, (day, noise) in enumerate(zip(_DAYS, _NOISE, strict=True))
]

EXAMPLES: Examples = {
    "In stock on 90% of days (simulated history)": {
        "features": ["day", "temperature"],
        "targets": [{"column": "demand", "service_level": 0.9}],
        "predict": [{"day": "weekday", "temperature": 18}, {"day": "weekend", "temperature": 25}],
        "history": _HISTORY,
    },
    "The least cost (simulated history)": {
        "features": ["day", "temperature"],
        "targets": [{"column": "demand", "overage_cost": 1, "underage_cost": 3}],
        "history": _HISTORY,
    },
}

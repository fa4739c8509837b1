"""Multinomial maximum likelihood for the attraction model (Bell, Keeney and Little 1975).

In period t each of M customers picks channel i with probability gᵢ / (1 + Σ gⱼ), the sum being over the channels on
offer. The log-likelihood is Σ units·ln g − Σ M·ln(1 + Σ g).
"""

from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from schemas.common import SolverReport
from schemas.distributions import Empirical
from schemas.problems.fit_attraction import (
    EXAMPLES,
    AttractionDiagnostics,
    ChannelErrors,
    FitAttractionRequest,
    FitAttractionResult,
    FittedChannel,
    Form,
)
from schemas.tables import Table
from solvers.economics.price_response import (
    Axis,
    Parameters,
    Shape,
    check_informative,
    choose_form,
    heights,
    weak_effect_warnings,
)
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array
from solvers.numeric.groups import members
from solvers.numeric.scoring import ascend, robust_covariance
from solvers.problem import Problem
from solvers.screening.history import explained_by, history_warnings

_SHAPES: dict[Form, Shape] = {"logit": "exponential", "mci": "power", "linear": "linear"}


class Sales:
    def __init__(self, request: FitAttractionRequest) -> None:
        table, names = request.table, request.columns
        self.names, self.channel = _numbered(table, names.channel)
        periods, self.period = _numbered(table, names.period)
        self.prices, self.units = table.numbers(names.price), table.numbers(names.units)
        self.sizes = np.empty(len(periods))
        self.sizes[self.period] = request.market_size or table.numbers(names.market_size)
        self.rows = members(self.channel)
        """The records of each channel."""
        self.subjects = [f"channel {name!r}" for name in self.names]
        for subject, rows in zip(self.subjects, self.rows, strict=True):
            check_informative(self.prices[rows], self.units[rows], subject)
        self.non_buyers = (self.sizes - np.bincount(self.period, self.units)).clip(0)
        if self.non_buyers.sum() <= 1e-9 * self.sizes.sum():
            raise SolveError("market_size", "every customer buys in every period: count those who buy nothing too")


class Fitted(NamedTuple):
    parameters: list[Parameters]
    shares: Array
    log_likelihood: float
    r_squared: float


class Likelihood:
    """Each channel has two parameters, a level and a slope, side by side in one vector."""

    def __init__(self, sales: Sales, shape: Shape) -> None:
        self._sales, self._shape = sales, shape
        self._x, self._unit, self._axes = np.empty(len(sales.units)), np.empty(len(sales.units)), list[Axis]()
        for subject, rows in zip(sales.subjects, sales.rows, strict=True):
            odds = (
                sales.units[rows].sum()
                / sales.sizes[sales.period[rows]].sum()
                * sales.sizes.sum()
                / sales.non_buyers.sum()
            )
            self._axes.append(Axis.of(shape, sales.prices[rows], odds, subject))
            self._x[rows], self._unit[rows] = self._axes[-1].x, odds

    def fit(self) -> Fitted:
        sales, start = self._sales, np.tile([float(self._shape == "linear"), 0.0], len(self._axes))
        point = ascend(self._value, self._derivatives, start)
        shares, sensitivity, _ = self._shares(point)
        errors = sales.units - sales.sizes[sales.period] * shares
        scores = self._by(sales.period, errors * sensitivity)
        covariance = robust_covariance(self._derivatives(point)[1], (scores.T @ scores).toarray(), len(sales.sizes), 2)
        pairs = [slice(2 * number, 2 * number + 2) for number in range(len(self._axes))]
        parameters = [
            axis.parameters(point[pair][0], point[pair][1], covariance[pair, pair], subject)
            for axis, pair, subject in zip(self._axes, pairs, sales.subjects, strict=True)
        ]
        variation = sum(len(rows) * sales.units[rows].var() for rows in sales.rows)
        return Fitted(parameters, shares, self._value(point), 1 - errors @ errors / variation if variation else 0.0)

    def _shares(self, point: Array) -> tuple[Array, Array, Array]:
        """Each record's share and the sensitivity of its log appeal, and each period's total appeal."""
        channel, period = self._sales.channel, self._sales.period
        height, sensitivity = heights(self._shape, point[2 * channel] - point[2 * channel + 1] * self._x)
        totals = 1 + np.bincount(period, height * self._unit).astype(float)
        return height * self._unit / totals[period], sensitivity, totals

    def _value(self, point: Array) -> float:
        shares, _, totals = self._shares(point)
        return float(special.xlogy(self._sales.units, shares).sum() - self._sales.non_buyers @ np.log(totals))

    def _derivatives(self, point: Array) -> tuple[Array, Array]:
        sales = self._sales
        shares, sensitivity, _ = self._shares(point)
        expected, records = sales.sizes[sales.period] * shares, np.arange(len(shares))
        gradient = self._by(records, (sales.units - expected) * sensitivity).sum(axis=0)
        # A linear appeal that nears 0 at a price with no sales would otherwise be a wall that no step could cross.
        damped = np.where(sales.units > 0, sensitivity, np.minimum(sensitivity, np.sqrt(3 * sensitivity)))
        own = self._by(records, np.sqrt(expected) * damped)
        shared = self._by(sales.period, np.sqrt(sales.sizes[sales.period]) * shares * damped)
        return gradient, (own.T @ own - shared.T @ shared).toarray()

    def _by(self, groups: NDArray[np.int_], weights: Array) -> Any:
        """A sparse matrix with a row for each group: the weighted sum of its records' (1, −x) under their channels."""
        columns = np.append(2 * self._sales.channel, 2 * self._sales.channel + 1)
        return scipy.sparse.csr_array((np.append(weights, -weights * self._x), (np.tile(groups, 2), columns)))


def solve(request: FitAttractionRequest) -> FitAttractionResult:
    names, channels, errors = request.columns, [], []
    keys, amounts = [names.period, names.channel], [names.price, names.market_size]
    warnings = history_warnings(request.table, [names.units], "repricing", keys, amounts)
    with explained_by(warnings):
        sales = Sales(request)
        chosen, fit, forms = choose_form(request.attraction, _SHAPES, lambda shape: Likelihood(sales, shape).fit())
    for name, subject, rows, fitted in zip(sales.names, sales.subjects, sales.rows, fit.parameters, strict=True):
        offered = rows[fit.shares[rows] > 0]
        channel = FittedChannel(
            name=name,
            attraction={"type": chosen, "a": fitted.a, "b": fitted.b},
            market_size=_empirical(sales.units[offered] / fit.shares[offered]),
            min_price=sales.prices[rows].min(),
            max_price=sales.prices[rows].max(),
        )
        channels.append(channel)
        errors.append(ChannelErrors(name=name, a=fitted.a_error, b=fitted.b_error))
        warnings += weak_effect_warnings(fitted, len(rows), subject)
    return FitAttractionResult(
        market_size=_empirical(sales.sizes),
        channels=channels,
        diagnostics=AttractionDiagnostics(
            attraction=chosen, periods=len(sales.sizes), standard_errors=errors, forms=forms
        ),
        warnings=warnings,
        solver=SolverReport(status="converged", method="multinomial maximum likelihood"),
    )


def _numbered(table: Table, name: str) -> tuple[list[str], NDArray[np.int_]]:
    """The labels in order of first appearance, and each row's place among them."""
    codes, labels = table.codes(name), table.labels(name) or []
    order = np.unique(codes, return_index=True)[1].argsort()
    return [labels[code] for code in order], order.argsort()[codes]


def _empirical(values: Array) -> Empirical:
    # The history has passed the limit on samples, which an operator may have raised.
    return Empirical.model_construct(type="empirical", samples=values.tolist())


PROBLEM = Problem(
    name="fit-attraction",
    summary="Each channel's attraction and market size, estimated from prices and sales",
    request=FitAttractionRequest,
    result=FitAttractionResult,
    solve=solve,
    examples=EXAMPLES,
    objective=(),
)

"""What the two fitting problems share: three ways for sales to fall with price, and when data cannot show it.

Each form is a straight line in some coordinates: height = level − slope·x, with x the standardised price or its log.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, TypeVar

import numpy as np

from schemas.common import Notice
from schemas.history import FormFit
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array

Shape = Literal["linear", "exponential", "power"]


class Parameters(NamedTuple):
    """Of max(a − b·r, 0), exp(a − b·r) or a·r^(−b), with their standard errors."""

    a: float
    b: float
    a_error: float
    b_error: float


class Axis(NamedTuple):
    """The coordinates of one product: its prices standardised, and its heights as multiples of `unit`."""

    shape: Shape
    centre: float
    spread: float
    unit: float
    x: Array

    @classmethod
    def of(cls, shape: Shape, prices: Array, unit: float, subject: str) -> "Axis":
        if shape == "power" and prices.min() <= 0:
            raise SolveError("history", f"{subject} has a price of 0, where this form is infinite: choose another form")
        values = np.log(prices) if shape == "power" else prices
        return cls(shape, float(values.mean()), float(values.std()), unit, (values - values.mean()) / values.std())

    def parameters(self, level: float, slope: float, covariance: Array, subject: str) -> Parameters:
        if slope <= 1e-9:
            raise SolveError(
                "history",
                f"the sales of {subject} do not fall as its price rises, so no best price exists: check the columns, "
                "or remove periods in which something else drove both",
            )
        factor = self.unit if self.shape == "linear" else 1.0
        mapping = factor * np.array([[1, self.centre / self.spread], [0, 1 / self.spread]])
        a, b = (mapping @ [level, slope]).tolist()
        a_error, b_error = np.sqrt((mapping @ covariance @ mapping.T).diagonal().clip(0)).tolist()
        a += 0 if self.shape == "linear" else math.log(self.unit)
        if b > 1e15 or abs(a) > (600 if self.shape == "power" else 1e15):
            raise SolveError(
                "history", f"the fit for {subject} is too steep to use: add periods with a wider range of prices"
            )
        return (
            Parameters(math.exp(a), b, math.exp(a) * a_error, b_error)
            if self.shape == "power"
            else Parameters(a, b, a_error, b_error)
        )


class Scored(Protocol):
    @property
    def log_likelihood(self) -> float: ...
    @property
    def r_squared(self) -> float: ...


F = TypeVar("F", bound=Scored)
N = TypeVar("N", bound=str)


def choose_form(wanted: str, shapes: dict[N, Shape], fit: Callable[[Shape], F]) -> tuple[N, F, list[FormFit]]:
    """The form that was asked for, or the likeliest for `best`, with its fit and a report on every form."""
    fits, refusals, forms = {}, {}, []
    for name, shape in shapes.items():
        try:
            found = fits[name] = fit(shape)
            forms.append(
                FormFit(type=name, log_likelihood=found.log_likelihood, r_squared=found.r_squared, problem=None)
            )
        except SolveError as error:
            refusals[name] = error
            forms.append(FormFit(type=name, log_likelihood=None, r_squared=None, problem=error.message))
    allowed = [name for name in shapes if wanted in (name, "best")]
    if not (usable := [name for name in allowed if name in fits]):
        raise refusals[allowed[0]]
    best = max(usable, key=lambda name: fits[name].log_likelihood)
    return best, fits[best], forms


def heights(shape: Shape, line: Array) -> tuple[Array, Array]:
    """The heights where level − slope·x is `line`, and how fast their logarithms change with it."""
    if shape != "linear":
        return np.exp(line.clip(-200, 200)), np.ones_like(line)
    return line.clip(0), (line > 0) / line.clip(1e-100)


def check_informative(prices: Array, units: Array, subject: str) -> None:
    if np.ptp(prices) <= 1e-9 * prices.max():
        raise SolveError(
            "history", f"the price of {subject} never varies, so its effect cannot be seen: add periods at other prices"
        )
    selling = prices[units > 0]
    if not len(selling) or np.ptp(selling) <= 1e-9 * prices.max():
        raise SolveError(
            "history", f"{subject} has sales at fewer than two prices, which fits any slope: add periods, or remove it"
        )


def weak_effect_warnings(fitted: Parameters, observations: int, subject: str) -> list[Notice]:
    if observations < 5:
        message = f"{subject} has only {observations} records, too few to judge the fit or the risk: add periods"
        return [Notice(code="small_sample", message=message)]
    if fitted.b > 2 * fitted.b_error:
        return []
    message = (
        f"the price effect for {subject} is within two standard errors of zero: add periods before you price on it"
    )
    return [Notice(code="weak_price_effect", message=message)]

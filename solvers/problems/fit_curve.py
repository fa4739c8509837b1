"""A demand curve by quasi-likelihood (Wedderburn 1974), which fits the mean itself and so needs no log of a zero.

The noise's standard deviation is taken as proportional to mean^k. Additive (k = 0), count-like (½) and multiplicative
(1) noise are each tried, and the one under which the history is likeliest is kept.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from schemas.common import Notice, SolverReport
from schemas.distributions import Empirical
from schemas.price_demand import PriceCurve, PriceDemand
from schemas.problems.fit_curve import EXAMPLES, CurveDiagnostics, CurveErrors, FitCurveRequest, FitCurveResult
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
from solvers.numeric.scoring import ascend, robust_covariance
from solvers.problem import Problem
from solvers.screening.history import explained_by, history_warnings

_SHAPES: dict[Shape, Shape] = {"linear": "linear", "power": "power", "exponential": "exponential"}
_SUBJECT = "this product"
# Errors below this fraction of mean sales are rounding.
_EXACT = 1e-9


class Fitted(NamedTuple):
    parameters: Parameters
    exponent: float
    errors: Array
    """Each record's error ÷ mean^exponent, in the history's units."""
    log_likelihood: float
    r_squared: float


def solve(request: FitCurveRequest) -> FitCurveResult:
    prices, units = map(request.table.numbers, (request.columns.price, request.columns.units))
    warnings = history_warnings(request.table, [request.columns.units], "repricing", amounts=[request.columns.price])
    with explained_by(warnings):
        check_informative(prices, units, _SUBJECT)
        shape, fit, forms = choose_form(request.curve, _SHAPES, lambda shape: _fit_shape(shape, prices, units))
    a, b, a_error, b_error = fit.parameters
    if shape == "exponential":
        a, a_error = math.exp(a), math.exp(a) * a_error
    warnings += weak_effect_warnings(fit.parameters, len(units), _SUBJECT)
    mean, size = PriceCurve(type=shape, a=a, b=b), float(fit.errors.std())
    if size <= _EXACT * units.mean() ** (1 - fit.exponent):
        demand = PriceDemand(mean=mean, std=0.0)
        message = "the curve fits with no error, so the history shows no risk: add periods, or set demand.std yourself"
        warnings.append(Notice(code="exact_fit", message=message))
    else:
        samples = ((fit.errors - fit.errors.mean()) / size).tolist()
        noise = Empirical.model_construct(type="empirical", samples=samples)
        std = PriceCurve(type=shape, a=size * math.sqrt(a), b=b / 2) if fit.exponent else size
        demand = (
            PriceDemand(mean=mean, cv=size, noise=noise)
            if fit.exponent == 1
            else PriceDemand(mean=mean, std=std, noise=noise)
        )
    return FitCurveResult(
        demand=demand,
        min_price=prices.min(),
        max_price=prices.max(),
        diagnostics=CurveDiagnostics(
            curve=shape, periods=len(units), standard_errors=CurveErrors(a=a_error, b=b_error), forms=forms
        ),
        warnings=warnings,
        solver=SolverReport(status="converged", method="quasi-likelihood"),
    )


def _fit_shape(shape: Shape, prices: Array, units: Array) -> Fitted:
    axis, fits, refusal = Axis.of(shape, prices, float(units.mean()), _SUBJECT), [], None
    # The square root of a line is not a curve that a request can hold.
    for exponent in (0.0, 1.0) if shape == "linear" else (0.0, 0.5, 1.0):
        try:
            fits.append(_fit(axis, units / axis.unit, exponent))
        except SolveError as error:
            refusal = refusal or error
    if refusal and not fits:
        raise refusal
    return max(fits, key=lambda fit: fit.log_likelihood)


def _fit(axis: Axis, sold: Array, exponent: float) -> Fitted:
    design = np.column_stack((np.ones(len(sold)), -axis.x))

    def likelihood(point: Array) -> float:
        mean = heights(axis.shape, design @ point)[0]
        if not exponent:
            return -float((sold - mean) @ (sold - mean)) / 2
        if mean.min() <= 1e-12:
            return -math.inf
        return float((special.xlogy(sold, mean) - mean if exponent < 1 else -sold / mean - np.log(mean)).sum())

    def scaled(point: Array) -> tuple[Array, Array, Array]:
        """The mean, and the errors and the mean's gradient, each over the noise's size."""
        mean, sensitivity = heights(axis.shape, design @ point)
        size = mean**exponent
        return mean, (sold - mean) / size, design * (mean * sensitivity / size)[:, None]

    def derivatives(point: Array) -> tuple[Array, Array]:
        _, errors, gradients = scaled(point)
        return errors @ gradients, gradients.T @ gradients

    point = ascend(likelihood, derivatives, np.array([float(axis.shape == "linear"), 0.0]))
    mean, errors, gradients = scaled(point)
    if exponent and axis.shape == "linear" and mean.min() < 1e-3:
        raise SolveError("history", "the line reaches zero, where noise cannot be a fraction of it")
    scores = gradients * errors[:, None]
    covariance = robust_covariance(gradients.T @ gradients, scores.T @ scores, len(sold), 2)
    variance = max(float(errors @ errors) / len(sold), _EXACT**2) * axis.unit**2
    log_likelihood = -len(sold) / 2 * (np.log(2 * math.pi * variance) + 1) - special.xlogy(exponent, mean).sum()
    parameters = axis.parameters(point[0], point[1], covariance, _SUBJECT)
    if axis.shape == "exponential" and parameters.a > 600:
        raise SolveError("history", "the fit is too steep to use: add periods with a wider range of prices")
    r_squared = 1 - float(np.mean((sold - mean) ** 2) / sold.var())
    return Fitted(parameters, exponent, errors * axis.unit ** (1 - exponent), float(log_likelihood), r_squared)


PROBLEM = Problem(
    name="fit-curve",
    summary="One product's demand curve and noise, estimated from prices and sales",
    request=FitCurveRequest,
    result=FitCurveResult,
    solve=solve,
    examples=EXAMPLES,
    objective=(),
)

"""The price-setting newsvendor (Petruzzi and Dada 1999), for any noise.

At each price the best stock is a quantile, which leaves a search over the price alone. That profit can have several
peaks, so the search is global. With an aversion to risk, both maximise the mean less a share of its distance from the
mean of the worst outcomes.
"""

import math

import numpy as np

from schemas.common import Notice, RiskFigures, SolverReport
from schemas.problems.price_setting import EXAMPLES, PriceSettingRequest, PriceSettingResult
from solvers.distributions import Table, Variable
from solvers.economics.cash_flows import Payoff
from solvers.economics.price_demand import Curve, PriceDemandModel, standard_noise
from solvers.economics.price_limits import limit_warnings
from solvers.economics.risk import Exposure
from solvers.economics.stock import (
    Figures,
    check_overage,
    critical_ratio,
    demand_warnings,
    finite_level,
    impossible_target,
    missed_target_warnings,
    never_negative,
    stock_figures,
)
from solvers.numeric.elementwise import Numbers, clip, maximum, minimum, where
from solvers.numeric.search import Sample, grid_within, maximize
from solvers.problem import Problem

_GRID_SIZE = 160
# This many deviations from the mean, the stock no longer bears on how the profit varies.
_FAR = 1e6


class Shop:
    def __init__(self, request: PriceSettingRequest) -> None:
        self.request, spec = request, request.demand
        spread = Curve.of(spec.std or spec.cv or 0.0)
        self.demand = PriceDemandModel(Curve.of(spec.mean), spread, spec.std is None, standard_noise(spec.noise))
        self.aversion = request.risk.aversion if request.risk and not self.demand.is_certain else 0.0
        service = request.service
        if request.order_quantity is None and math.isinf(self.demand.noise.high) and not self.demand.is_certain:
            if service and service.level == 1:
                raise impossible_target("service")
            if not (service and service.constraint == "exact"):
                check_overage(self.demand.noise, request.unit_cost - request.salvage_value, "salvage_value")

    def payoff(self, price: Numbers) -> Payoff:
        return Payoff(price, self.request.salvage_value, self.request.unit_cost, self.request.shortage_penalty)

    def exposure(self, demand: Variable, price: Numbers) -> Exposure:
        request = self.request
        assert request.risk is not None
        return Exposure(demand, price - request.salvage_value, request.shortage_penalty + 0.0, request.risk.tail)

    def stock(self, price: Numbers, mean: Numbers, std: Numbers) -> Numbers:
        if self.request.order_quantity is not None:
            return self.request.order_quantity
        noise, service, payoff = self.demand.noise, self.request.service, self.payoff(price)
        stock: Numbers = 0.0
        if service is None or service.constraint == "at_least":
            ratio = finite_level(critical_ratio(payoff.underage, payoff.overage))
            score = (
                self.exposure(noise, price).best_stock(ratio, self.aversion) if self.aversion else noise.quantile(ratio)
            )
            stock = where(payoff.underage > 0, maximum(mean + std * score, 0.0), 0.0)
        if service is None:
            return stock
        if service.measure == "in_stock" or service.level == 1:
            needed = mean + std * (0.0 if self.demand.is_certain else noise.quantile(service.level))
        else:
            spread = _nonzero(std, mean)
            needed = mean + spread * noise.stock_for_shortage(maximum((1 - service.level) * mean / spread, 1e-15))
        return maximum(stock, needed)

    def profit(self, price: Numbers) -> Sample:
        mean, std = self.demand.moments(price)
        stock, spread = self.stock(price, mean, std), _nonzero(std, mean)
        sales = minimum(stock, mean) - std * self.demand.noise.tail(clip((stock - mean) / spread, -1e30, 1e30))
        return Sample(self.payoff(price).expected(stock, sales, mean) - self.fear(price, stock, mean, std))

    def fear(self, price: Numbers, stock: Numbers, mean: Numbers, std: Numbers) -> Numbers:
        """What aversion takes off the expected profit."""
        if not self.aversion:
            return 0.0
        score = clip((stock - mean) / _nonzero(std, mean), -_FAR, _FAR)
        return self.aversion * std * self.exposure(self.demand.noise, price).cvar_gap(score)

    def idle_value(self, price: float) -> float:
        """Of stocking nothing, which leaves only the penalties."""
        mean, std = self.demand.moments(price)
        value = 0.0 - self.request.shortage_penalty * mean
        if value and self.aversion:
            value -= self.aversion * std * self.exposure(self.demand.noise, price).cvar_gap(-_FAR)
        return float(value)

    def best_price(self) -> tuple[float, float]:
        """The price that earns the most with stock, and the highest price tried."""
        request = self.request
        ceiling = math.inf if request.max_price is None else request.max_price
        floor = self.demand.lowest_price(request.unit_cost if request.min_price is None else request.min_price, ceiling)
        # Where anything can be earned the price is above cost, so the grid takes its scale from there.
        risk = max(-request.salvage_value, request.shortage_penalty)
        prices = self.demand.price_grid(min(max(floor, request.unit_cost), ceiling), ceiling, _GRID_SIZE, risk)
        below_cost = np.linspace(floor, prices[0], 20)
        kinks = self.demand.kinks(self.payoff(0.0), 1.0, request.risk)
        grid = grid_within(floor, prices[-1], below_cost, prices, kinks)
        peak = maximize(self.profit, grid, rescans=2 if self.demand.noise.has_kinks else 0)
        assert peak is not None  # Nothing is forbidden.
        self.demand.check_peak(peak.value, self.profit(float(grid[-1])).value, ceiling)
        return peak.point, float(grid[-1])


def _nonzero(std: Numbers, mean: Numbers) -> Numbers:
    """A spread that is safe to divide by, and too small to matter where the real one is 0."""
    return maximum(std, 1e-15 * mean + 1e-150)


def solve(request: PriceSettingRequest) -> PriceSettingResult:
    shop = Shop(request)
    if request.price is None:
        price, top = shop.best_price()
    else:
        price = top = shop.demand.lowest_price(request.price, request.price)
    demand, moments = shop.demand.at(price), shop.demand.moments(price)
    stock = float(shop.stock(price, *moments))
    figures = stock_figures(demand, stock)
    profit = shop.payoff(price).expected(stock, figures["expected_sales"], demand.mean)
    warnings = demand_warnings(demand, "demand", "use a smaller spread, or noise that is bounded below")
    warnings += limit_warnings("the price", price, request)
    if request.order_quantity is not None:
        warnings += missed_target_warnings(request.service, figures)
    value, risk = profit - shop.fear(price, stock, *moments), _risk(shop, demand, price, stock)
    committed = request.order_quantity is not None or (request.price is not None and request.service is not None)
    if value <= 0 and not committed and shop.idle_value(top) >= value:
        price = top if request.shortage_penalty else price
        unmet = float(shop.demand.mean(price))
        figures, profit = _no_stock(unmet), 0.0 - request.shortage_penalty * unmet
        risk = _risk(shop, shop.demand.at(price) if profit else Table([unmet]), price, 0.0)
        worth = "earns enough for its risk" if shop.aversion else "earns anything"
        message = f"no price {worth}, so order nothing: check the costs, the price limits and any target"
        warnings = [Notice(code="unprofitable", message=message)]
    elif profit <= 0:
        message = "this plan earns nothing on average, though it loses the least: check the costs, prices and target"
        warnings.append(Notice(code="unprofitable", message=message))
    return PriceSettingResult(
        **never_negative(figures),
        expected_profit=profit,
        price=price,
        risk=risk,
        warnings=warnings,
        solver=_report(request),
    )


def _risk(shop: Shop, demand: Variable, price: float, stock: float) -> RiskFigures | None:
    if shop.request.risk is None:
        return None
    return shop.exposure(demand, price).figures(stock, (price - shop.request.unit_cost) * stock)


def _no_stock(mean: float) -> Figures:
    return stock_figures(Table([mean]), 0.0)


def _report(request: PriceSettingRequest) -> SolverReport:
    if request.price is None:
        return SolverReport(status="converged", method="global search over the price")
    if request.order_quantity is None:
        return SolverReport(status="optimal", method="critical fractile", gap=0)
    return SolverReport(status="evaluated", method="closed form")


PROBLEM = Problem(
    name="price-setting",
    summary="One price and one quantity, when the price moves demand",
    request=PriceSettingRequest,
    result=PriceSettingResult,
    solve=solve,
    examples=EXAMPLES,
    is_quick=lambda request: (
        request.demand.noise.type in ("normal", "uniform") and not (request.service or request.risk)
    ),
)

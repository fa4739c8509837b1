"""One period's data, and the retailer's best reply in it. Everything is per unit of market."""

import math
from copy import copy
from typing import NamedTuple

import scipy

from schemas.price_demand import standard_normal
from schemas.problems.multi_period import MultiPeriodRequest, PeriodCurve, in_period
from solvers.distributions import Variable
from solvers.economics.cash_flows import Chain, Terms
from solvers.economics.price_demand import Curve, PriceDemandModel, standard_noise
from solvers.economics.stock import check_overage, critical_ratio, finite_level
from solvers.numeric.elementwise import Array, Numbers, exp, maximum, minimum, where
from solvers.numeric.search import Sample, grid_within, maximize

_GRID_SIZE = 32
# A critical ratio below this says only how closely a search came to the price that breaks even.
_NO_MARGIN = 1e-9


class Values(NamedTuple):
    """What all periods from one onward are worth to each side. One owner counts as the retailer."""

    retailer: float = 0.0
    supplier: float = 0.0


class Play(NamedTuple):
    price: float
    growth: float
    profits: Values = Values()
    wholesale_price: float | None = None
    """None when the period is idle."""
    order: float = 0.0
    score: float = math.nan
    """The order in standard deviations from mean demand."""


class Period:
    def __init__(self, request: MultiPeriodRequest, index: int, noise: Variable) -> None:
        def now(value: float | list[float]) -> float:
            return in_period(value, index)

        def curve(spec: float | list[float] | PeriodCurve) -> Curve:
            return Curve(spec.type, now(spec.a), now(spec.b)) if isinstance(spec, PeriodCurve) else Curve.of(now(spec))

        spec, contract, memory = request.demand, request.contract, request.memory
        self.demand = PriceDemandModel(curve(spec.mean), curve(spec.std or spec.cv or 0.0), spec.std is None, noise)
        self.chain = Chain(*(now(getattr(request, name)) for name in Chain._fields))
        self.terms = Terms(0.0)
        self.supplier_leads = request.structure == "stackelberg" and contract.wholesale_price is None
        if request.structure == "centralized":
            self.chain = self.chain.merged()
        else:
            self.terms = Terms(*(now(getattr(contract, name, None) or d) for name, d in self.terms._asdict().items()))
        if not self.supplier_leads and not self.demand.is_certain:
            field = "contract.buyback_price" if self.terms.buyback_price else "salvage_value"
            check_overage(noise, self.chain.retailer(0.0, self.terms).overage, field)
        self.floor = now(request.min_price)
        self.ceiling = math.inf if request.max_price is None else now(request.max_price)
        self.discount, self.may_idle = now(request.discount_factor), request.allow_idle_periods
        self._is_exponential = memory is not None and memory.type == "exponential"
        self._strength, self._reference = (now(memory.strength), now(memory.reference_price)) if memory else (0.0, 0.0)
        self.has_memory = self._strength > 0
        self.idle = Play(self.floor, self.growth(self.floor))

    def smoothed(self) -> "Period":
        """The same period with normal noise."""
        twin = copy(self)
        twin.demand = self.demand.with_noise(standard_noise(standard_normal()))
        return twin

    def growth(self, price: Numbers) -> Numbers:
        """The factor by which this price multiplies all later demand."""
        pull = self._strength * (self._reference - price)
        return exp(minimum(pull, 700.0)) if self._is_exponential else maximum(1 + pull, 0.0)

    def reply(self, wholesale_price: float, later: float) -> tuple[Play, float]:
        """The retailer's play, and the amount by which selling beats its alternative: positive just when it sells."""
        terms = self.terms._replace(wholesale_price=wholesale_price)
        at_zero, demand = self.chain.retailer(0.0, terms), self.demand
        start = self._lowest_price(terms)
        if start > min(self.ceiling, demand.choke_price):
            return self.idle, 0.0
        grid = self._prices_from(start, terms)
        stake = self.discount * later if self._strength else 0.0
        if demand.noise.has_kinks or stake:
            # Linear memory has a kink where the market is gone and the retailer has nothing more to lose.
            gone = self._reference + 1 / (self._strength or 1.0)
            kinks = demand.kinks(at_zero, terms.retailer_share)
            grid = grid_within(start, grid[-1], grid, kinks, gone * (1 - 1e-9), gone * (1 + 1e-9))

        first_stake = stake if self.may_idle else 0.0
        peak = maximize(lambda price: self._gain(price, terms, first_stake), grid)
        assert peak is not None  # Nothing is forbidden.
        if not demand.revenue_fades:
            demand.check_peak(peak.value, self._gain(float(grid[-1]), terms, first_stake).value, self.ceiling)
        advantage = peak.value
        if advantage <= 0:
            return self.idle, advantage
        if stake and not self.may_idle:
            # Some price sells at a profit, so the retailer must pick one of those.
            grid = grid_within(start, grid[-1], grid, peak.point)
            peak = maximize(lambda price: self._gain(price, terms, stake, must_profit=True), grid) or peak
        return self._play(peak.point, terms), advantage

    def fastest_growth(self, wholesale_price: float) -> float:
        """That of the lowest price which sells at a profit. 0 if there is none."""
        terms = self.terms._replace(wholesale_price=wholesale_price)
        start = self._lowest_price(terms)
        if start > min(self.ceiling, self.demand.choke_price):
            return 0.0
        best = self.reply(wholesale_price, 0.0)[0].price
        grid = grid_within(start, max(best, start), self._prices_from(start, terms))
        lowest = maximize(lambda price: Sample(-price, self._gain(price, terms, 0.0).value), grid)
        return float(self.growth(lowest.point)) if lowest else 0.0

    def _lowest_price(self, terms: Terms) -> float:
        cost = terms.wholesale_price + self.chain.retailer_unit_cost
        return self.demand.lowest_price(max(self.floor, cost / terms.retailer_share), self.ceiling)

    def _prices_from(self, start: float, terms: Terms) -> Array:
        at_zero = self.chain.retailer(0.0, terms)
        risk = max(-at_zero.per_leftover, at_zero.shortage_penalty) / terms.retailer_share
        return self.demand.price_grid(start, self.ceiling, _GRID_SIZE, risk)

    def _gain(self, price: Numbers, terms: Terms, stake: float, must_profit: bool = False) -> Sample:
        """What selling at this price gains over idling, and its slope.

        A negative order is left unclipped: it always shows a loss, so it is never chosen, and the curve stays smooth.
        """
        payoff, noise = self.chain.retailer(price, terms), self.demand.noise
        underage, overage, margin = payoff.underage, payoff.overage, payoff.per_sale - payoff.unit_cost
        mean, std = self.demand.moments(price)
        score = noise.quantile(finite_level(critical_ratio(underage, overage)))
        sales, leftover = noise.sales_and_leftover(score)
        # The leftover is not score − sales, whose rounding error times a large overage would pass for a profit.
        risk = underage * sales - overage * leftover
        profit = margin * mean + risk * std
        mean_slope, std_slope = self.demand.slopes(price, mean)
        slope = terms.retailer_share * (mean + std * sales) + margin * mean_slope + risk * std_slope
        slack = profit if must_profit else None
        if not stake:
            return Sample(profit, slack, slope)
        growth = self.growth(price)
        growth_slope = -self._strength * (growth if self._is_exponential else where(growth > 0, 1.0, 0.0))
        return Sample(profit + stake * (growth - self.idle.growth), slack, slope + stake * growth_slope)

    def _play(self, price: float, terms: Terms) -> Play:
        retailer, supplier = self.chain.retailer(price, terms), self.chain.supplier(price, terms)
        mean, std = self.demand.moments(price)
        ratio = critical_ratio(retailer.underage, retailer.overage)
        score = float(self.demand.noise.quantile(finite_level(ratio)))
        if ratio < _NO_MARGIN and std > 0:
            score = _break_even_score(self.demand.noise, mean / std, score)
        order, sales = mean + std * score, mean + std * float(self.demand.noise.sales(score))
        profits = Values(max(retailer.expected(order, sales, mean), 0.0), supplier.expected(order, sales, mean))
        return Play(price, self.growth(price), profits, terms.wholesale_price, order, score)


def _break_even_score(noise: Variable, mean: float, above: float) -> float:
    """The order at the lowest price that makes no loss, whose margin is too thin for a float to hold.

    Without a penalty, the best order q earns a multiple of E[D; D ≤ q]. That is zero at the least demand or, where
    demand can be negative, at the q that makes up for it. `mean` is in standard deviations.
    """

    def earned(score: float) -> float:
        return float((mean + score) * noise.cdf(score) - noise.leftover(score))

    if noise.low >= -mean:
        return noise.low
    if earned(above) <= 0:
        return above
    return float(scipy.optimize.brentq(earned, -mean, above, maxiter=500)) if earned(-mean) < 0 else -mean

"""Prices and stock for channels that share a market (Tran et al. 2021; Tran 2024, chapter 2).

Channel i takes the share Gᵢ = gᵢ(rᵢ) / (g₀ + Σ gⱼ(rⱼ)) of a random market ξ and stocks Gᵢ·zᵢ. Total profit is
Σ Gᵢ·Vᵢ(rᵢ), where Vᵢ is the newsvendor profit of stock zᵢ against ξ.
"""

import math

from schemas.common import Notice, SolverReport
from schemas.problems.multichannel import EXAMPLES, ChannelOutcome, MultichannelRequest, MultichannelResult
from solvers import distributions
from solvers.economics.price_limits import limit_warnings
from solvers.economics.stock import demand_warnings, never_negative, stock_figures
from solvers.problem import Problem
from solvers.problems.multichannel.channel import ChannelModel, Offer
from solvers.problems.multichannel.market import GAP, optimise

_METHOD = "fractional programming with branch and bound"
_OPTIMAL = SolverReport(status="optimal", method=_METHOD, gap=GAP)


def solve(request: MultichannelRequest) -> MultichannelResult:
    common = distributions.build(request.market_size) if request.market_size else None
    warnings: list[Notice] = []
    if common and any(channel.market_size is None for channel in request.channels):
        warnings += demand_warnings(common, "market_size")
    models = []
    for index, channel in enumerate(request.channels):
        market = distributions.build(channel.market_size) if channel.market_size else common
        assert market is not None  # The schema asks for one or the other.
        if market is not common:
            warnings += demand_warnings(market, f"channels.{index}.market_size")
        models.append(ChannelModel(channel, market, f"channels.{index}"))

    plan, proven = optimise(models, math.log(request.no_purchase_attraction))

    outcomes = []
    for model, offer, share in zip(models, plan.offers, plan.shares, strict=True):
        figures = never_negative(stock_figures(model.market, offer.stock, share))
        profit = share * offer.value + 0.0
        name = model.channel.name
        outcomes.append(
            ChannelOutcome(**figures, expected_profit=profit, name=name, price=offer.price, market_share=share)
        )
        warnings += _channel_warnings(model, offer)
    if plan.profit <= 0:
        message = "no plan earns anything on average: check the costs, fixed prices, ceilings and service targets"
        warnings.append(Notice(code="unprofitable", message=message))
    return MultichannelResult(
        expected_profit=plan.profit,
        no_purchase_share=math.exp(plan.log_no_purchase_share),
        channels=outcomes,
        warnings=warnings,
        solver=_report(models, proven),
    )


def _report(models: list[ChannelModel], proven: bool) -> SolverReport:
    if all(model.channel.price is not None and model.stock_is_fixed for model in models):
        return SolverReport(status="evaluated", method="closed form")
    if proven:
        return _OPTIMAL
    return SolverReport(status="converged", method=_METHOD)


def _channel_warnings(model: ChannelModel, offer: Offer) -> list[Notice]:
    channel = model.channel
    if math.isinf(offer.log_appeal):
        message = f"nobody buys from {channel.name!r} at {offer.price:g}, so this plan closes the channel"
        return [Notice(code="channel_closed", message=message)]
    return limit_warnings(f"the price of {channel.name!r}", offer.price, channel)


def _is_quick(request: MultichannelRequest) -> bool:
    """Stock that follows the price takes dozens of quantiles a channel, which some families are slow to give."""
    markets = [request.market_size, *(channel.market_size for channel in request.channels)]
    slow = ("poisson", "negative_binomial", "truncated_normal")
    return len(request.channels) <= 4 and not any(market and market.type in slow for market in markets)


PROBLEM = Problem(
    name="multichannel",
    summary="Prices and stock for channels that compete for the same customers",
    request=MultichannelRequest,
    result=MultichannelResult,
    solve=solve,
    examples=EXAMPLES,
    is_quick=_is_quick,
)

"""A store with stock K beside an online channel that never runs out (Tran 2024, chapter 3).

For given prices the best K is a newsvendor quantile, in which a missed store sale is still worth its converted margin.
That leaves a search over the two prices.
"""

from schemas.common import Notice, Seller, SolverReport
from schemas.problems.store_online import (
    EXAMPLES,
    OnlineOutcome,
    ProfitBreakdown,
    Showroom,
    StoreOnlineRequest,
    StoreOnlineResult,
    StoreOutcome,
)
from solvers import distributions
from solvers.economics.price_limits import limit_warnings
from solvers.economics.stock import check_overage, demand_warnings, never_negative, stock_figures
from solvers.problem import Problem
from solvers.problems.store_online.ceilings import Ceilings, may_cut_off, usual_ceiling, wide_ceilings
from solvers.problems.store_online.model import TwoChannels
from solvers.problems.store_online.prices import Plan, PriceSearch

_DIES = "the default max_price, where its own demand dies, because "
_CONVERSION = (
    "customers who find the store empty are assumed to order online at any price: send the max_price they would pay"
)
_CLOSED = "a higher price would earn at least as much: send a max_price, or do without the channel"


def solve(request: StoreOnlineRequest) -> StoreOnlineResult:
    specs = [side.market_size or request.market_size for side in (request.store, request.online)]
    market, online_market = (distributions.build(spec) for spec in specs if spec)
    model = TwoChannels(request, market, online_market, request.store.capacity)
    if model.capacity is None:
        check_overage(market, model.stock_cost - request.store.salvage_value, "store.salvage_value")
    models = [model] if model.capacity is not None else [model, TwoChannels(request, market, online_market, 0.0)]
    usual = Ceilings(usual_ceiling(request.store, market), usual_ceiling(request.online, online_market))
    wide = wide_ceilings(request, market, usual)
    found = [_search(one, usual, wide) for one in models]
    (plan, ceilings), showroom = found[0], None
    if model.capacity is None:
        # Summed as a result's is, so that it is to the last digit the answer for a capacity of 0.
        without_stock = sum(_terms(models[1], *found[1][0][:2]).values())
        showroom = Showroom(wins=without_stock >= plan[2] - 1e-10 * abs(plan[2]), expected_profit=without_stock)
        if showroom.wins:
            model, (plan, ceilings) = models[1], found[1]
    return _result(model, plan[0], plan[1], showroom, ceilings)


def _search(model: TwoChannels, usual: Ceilings, wide: Ceilings) -> tuple[Plan, Ceilings]:
    plan = PriceSearch(model, usual).best()
    if may_cut_off(model.request, usual, wide, plan[:2]):
        wider = PriceSearch(model, wide).best()
        if wider[2] > plan[2] + 1e-9 * abs(plan[2]):
            return wider, wide
    return plan, usual


def _terms(model: TwoChannels, store_price: float, online_price: float) -> dict[str, float]:
    return {name: float(value) + 0.0 for name, value in model.terms(store_price, online_price).items()}


def _result(
    model: TwoChannels, store_price: float, online_price: float, showroom: Showroom | None, ceilings: Ceilings
) -> StoreOnlineResult:
    request, market = model.request, model.market
    state = model.state(store_price, online_price)
    terms = _terms(model, store_price, online_price)
    profit = sum(terms.values())
    figures = never_negative(stock_figures(market, float(state.market_covered), float(state.store_share)))
    figures["order_quantity"] = state.capacity
    figures["expected_leftover"] = max(state.capacity - figures["expected_sales"], 0.0)
    if market.has_kinks and model.capacity:
        # On a ridge the store just covers one step of demand, which the search reaches only to within rounding.
        figures["in_stock_probability"] = float(market.cdf(state.market_covered * (1 + 1e-9)))
    converted = request.stockout_conversion * figures["expected_shortage"]

    warnings = demand_warnings(market, "store.market_size" if request.store.market_size else "market_size")
    warnings += _price_warnings("store", store_price, request.store, ceilings.store, _CLOSED)
    warnings += _price_warnings(
        "online", online_price, request.online, ceilings.online, _CONVERSION if converted else _CLOSED
    )
    if profit <= 0:
        warnings.append(
            Notice(code="unprofitable", message="no prices earn anything: check the costs and the capacity")
        )
    return StoreOnlineResult(
        expected_profit=profit,
        breakdown=ProfitBreakdown(**terms),
        store=StoreOutcome(
            **figures,
            expected_profit=profit - terms["converted_profit"] - terms["online_profit"],
            price=store_price,
            market_share=state.store_share,
            capacity=state.capacity,
        ),
        online=OnlineOutcome(
            price=online_price,
            market_share=state.online_share,
            expected_sales=state.online_share * model.online_market.mean,
        ),
        expected_converted_sales=converted,
        showroom=showroom,
        warnings=warnings,
        solver=_report(request),
    )


def _price_warnings(name: str, price: float, seller: Seller, ceiling: float, why: str) -> list[Notice]:
    if seller.price is None and seller.max_price is None and price == ceiling:
        return [Notice(code="price_at_limit", message=f"the {name} price is held at {_DIES}{why}")]
    return limit_warnings(f"the {name} price", price, seller)


def _report(request: StoreOnlineRequest) -> SolverReport:
    if request.store.price is None or request.online.price is None:
        return SolverReport(status="converged", method="global search over the edges and inside of the price box")
    if request.store.capacity is None:
        return SolverReport(status="optimal", method="critical fractile", gap=0)
    return SolverReport(status="evaluated", method="closed form")


PROBLEM = Problem(
    name="store-online",
    summary="Prices and store stock when customers who find the shelf empty may order online",
    request=StoreOnlineRequest,
    result=StoreOnlineResult,
    solve=solve,
    examples=EXAMPLES,
)

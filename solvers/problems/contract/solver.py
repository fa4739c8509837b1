"""Supply contracts for one season (Hedayatinia et al.; Gholami et al. 2019, appendix B).

The retailer is a newsvendor whose margins depend on the terms. The supplier leads: it picks the open terms knowing
how the retailer will respond.
"""

from typing import Any

from schemas.common import Notice, SolverReport
from schemas.problems.contract import EXAMPLES, CentralizedChain, ChainOutcome, ContractRequest, ContractResult
from solvers import distributions
from solvers.economics.cash_flows import Chain
from solvers.economics.stock import check_overage, demand_warnings, never_negative, stock_figures
from solvers.problem import Problem
from solvers.problems.contract.season import NO_TRADE, Deal, Response, Season
from solvers.problems.contract.supplier import NOTHING, Supplier

# Less than any rounding of a price, and more than the hair by which a search stops short.
_NUDGE = 1e-8


def solve(request: ContractRequest) -> ContractResult:
    chain = Chain(*(getattr(request, name) for name in Chain._fields))
    takes_back = getattr(request.contract, "supplier_takes_back", False)
    season = Season(distributions.build(request.demand), request.price, chain, takes_back)
    centralized = _centralized(season, request)
    deal: Deal = request.contract.model_dump(exclude={"type", "supplier_takes_back"}, exclude_none=True)
    missing = [name for name, value in request.contract if value is None]
    if "option_price" in deal:
        check_overage(season.demand, deal["option_price"], "contract.option_price")
    if missing:
        deal = Supplier(season, request).choose(deal, missing)
    response = season.outcome(deal)
    if response is not NO_TRADE:
        culprit = "buyback_price" if deal.get("buyback_price") else "wholesale_price"
        check_overage(season.demand, season.margins(deal)[0].overage, f"contract.{culprit}")

    warnings = demand_warnings(season.demand, "demand") + _warnings(request, response)
    if not request.price_step and response is not NO_TRADE:
        warnings += _edge_warnings(season, deal, missing, response)
    plain, wholesale_only = {"wholesale_price": deal["wholesale_price"]}, None
    if request.contract.type != "wholesale" and season.margins(plain)[0].overage > 0:
        wholesale_only = ChainOutcome(**_outcome(season, season.outcome(plain), centralized))
    elif request.contract.type != "wholesale":
        message = "wholesale_only is null: at this wholesale price a plain contract would make over-ordering free"
        warnings.append(Notice(code="no_comparison", message=message))
    return ContractResult(
        **_outcome(season, response, centralized),
        contract=request.contract.model_copy(update={name: float(deal[name]) for name in missing}),
        centralized=centralized,
        wholesale_only=wholesale_only,
        warnings=warnings,
        solver=SolverReport(status="converged", method="global search over the open terms")
        if missing
        else SolverReport(status="optimal", method="critical fractile", gap=0),
    )


def _centralized(season: Season, request: ContractRequest) -> CentralizedChain:
    chain, price = season.chain, season.price
    if request.contract.type == "call_option":
        # Units that are never called are never handled. One owner could hold them back too.
        chain, price = chain._replace(retailer_unit_cost=0.0), price - chain.retailer_unit_cost
    owner, at_cost = Season(season.demand, price, chain.merged()), {"wholesale_price": 0.0}
    check_overage(season.demand, owner.margins(at_cost)[0].overage, "salvage_value")
    best = owner.outcome(at_cost)
    return CentralizedChain(order_quantity=best.total, expected_profit=best.retailer_profit)


def _outcome(season: Season, response: Response, centralized: CentralizedChain) -> dict[str, Any]:
    figures = never_negative(stock_figures(season.demand, float(response.total)))
    together = response.retailer_profit + response.supplier_profit
    return {
        "order_quantity": response.firm,
        "option_quantity": response.total - response.firm,
        "retailer_profit": response.retailer_profit,
        "supplier_profit": response.supplier_profit,
        "chain_profit": together,
        "expected_sales": figures["expected_sales"],
        "in_stock_probability": figures["in_stock_probability"],
        "fill_rate": figures["fill_rate"],
        "efficiency": together / centralized.expected_profit if centralized.expected_profit else None,
    }


def _warnings(request: ContractRequest, response: Response) -> list[Notice]:
    if response is NO_TRADE:
        message = "no order covers the retailer's costs on terms that suit the supplier, so nothing is traded"
        return [Notice(code="no_trade", message=message)]
    warnings = []
    if response.retailer_profit < request.min_retailer_profit * (1 - 1e-9):
        message = "these terms leave the retailer less than min_retailer_profit: leave a term out to have it chosen"
        warnings.append(Notice(code="below_min_retailer_profit", message=message))
    if response.retailer_profit <= NOTHING * response.supplier_profit:
        message = "the retailer only breaks even on these terms, and may well refuse them: send a min_retailer_profit"
        warnings.append(Notice(code="unprofitable", message=message))
    if response.supplier_profit < 0:
        warnings.append(Notice(code="unprofitable", message="the supplier loses money on these terms"))
    return warnings


def _edge_warnings(season: Season, deal: Deal, missing: list[str], response: Response) -> list[Notice]:
    """For chosen terms that cannot be rounded without changing what the retailer does."""
    for name in missing:
        nudge = _NUDGE * (1.0 if name == "retailer_share" else season.price)
        nudged = (season.outcome({**deal, name: deal[name] + sign * nudge}) for sign in (1, -1) if deal[name] > nudge)
        worst = min(nudged, key=lambda other: other.supplier_profit, default=response)
        has_jumped = worst is NO_TRADE or (
            season.demand.has_kinks
            and abs(worst.total - response.total) + abs(worst.firm - response.firm) > 1e-4 * response.total
        )
        if has_jumped and worst.supplier_profit < response.supplier_profit:
            message = (
                f"{name} stops a hair short of where the retailer would order otherwise, and rounding it could leave "
                f"the supplier {worst.supplier_profit:.6g} for {response.supplier_profit:.6g}: send a price_step, such "
                "as 0.01"
            )
            return [Notice(code="terms_at_edge", message=message)]
    return []


PROBLEM = Problem(
    name="contract",
    summary="A retailer's order and a supplier's terms: wholesale, buyback, revenue sharing or call options",
    request=ContractRequest,
    result=ContractResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("chain_profit",),
    is_quick=lambda request: distributions.is_quick(request.demand) and None not in dict(request.contract).values(),
)

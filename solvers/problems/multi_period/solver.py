"""Pricing over time in a market with memory (Gholami, Sandal and Ubøe 2019).

A period's price multiplies all later demand by φ(price), so the future's worth is proportional to the market's size
and two numbers, one per firm, carry all that a period needs to know of it.
"""

from schemas.common import Notice, SolverReport
from schemas.problems.multi_period import EXAMPLES, MultiPeriodRequest, MultiPeriodResult, PeriodOutcome
from solvers.economics.price_demand import standard_noise
from solvers.economics.stock import demand_warnings, never_negative, stock_figures
from solvers.problem import Problem
from solvers.problems.multi_period import horizon
from solvers.problems.multi_period.period import Period, Play
from solvers.problems.multi_period.steady import steady_state


def solve(request: MultiPeriodRequest) -> MultiPeriodResult:
    noise, wobble = standard_noise(request.demand.noise), 0.0
    if request.periods == "infinite":
        periods = [Period(request, 0, noise)]
        play, totals, wobble = steady_state(periods[0])
        plays = [play]
    else:
        distinct = request.periods if request.varies else 1
        periods = [Period(request, index, noise) for index in range(distinct)] * (request.periods // distinct)
        plays, totals = horizon.plan(periods)

    two_firms = request.structure == "stackelberg"
    outcomes, scale, discount = [], 1.0, 1.0
    for period, play in zip(periods, plays, strict=True):
        horizon.check_size(scale)
        outcomes.append(_outcome(period, play, scale, discount, two_firms))
        scale, discount = scale * play.growth, discount * period.discount
    return MultiPeriodResult(
        retailer_profit=totals.retailer if two_firms else None,
        supplier_profit=totals.supplier if two_firms else None,
        chain_profit=sum(totals),
        idle_periods=sum(outcome.idle for outcome in outcomes),
        periods=outcomes,
        warnings=_warnings(periods, outcomes, wobble),
        solver=SolverReport(status="converged", method="backward induction with a global search in each period"),
    )


def _outcome(period: Period, play: Play, scale: float, discount: float, two_firms: bool) -> PeriodOutcome:
    figures = None if play.wholesale_price is None else stock_figures(period.demand.at(play.price), play.order)
    return PeriodOutcome(
        idle=figures is None,
        price=play.price,
        wholesale_price=play.wholesale_price if two_firms else None,
        order_quantity=scale * play.order,
        market_scale=scale,
        discount=discount,
        in_stock_probability=figures["in_stock_probability"] if figures else 0,
        fill_rate=never_negative(figures)["fill_rate"] if figures else 0,
        retailer_profit=scale * play.profits.retailer if two_firms else None,
        supplier_profit=scale * play.profits.supplier if two_firms else None,
        chain_profit=scale * sum(play.profits),
    )


def _warnings(periods: list[Period], outcomes: list[PeriodOutcome], wobble: float) -> list[Notice]:
    selling = [(n, *pair) for n, pair in enumerate(zip(periods, outcomes, strict=True), 1) if not pair[1].idle]
    remedy = "use a smaller spread, or noise that is bounded below"
    negative = (demand_warnings(p.demand.at(o.price), f"demand in period {n}", remedy) for n, p, o in selling)
    warnings = next(filter(None, negative), [])
    if idle := len(outcomes) - len(selling):
        message = (
            f"{idle} of {len(outcomes)} periods are idle: nothing is sold, yet the market remembers min_price. "
            "The model charges nothing for such a give-away: if that is unrealistic, raise min_price"
        )
        if periods[0].may_idle:
            message += " or set allow_idle_periods to false"
        else:
            message += ". These periods are idle because no price sells at a profit at the wholesale price asked"
        warnings.append(Notice(code="idle_periods", message=message))
    if wobble > 1e-6:
        message = (
            f"the best price keeps hopping between steps of the noise, by up to {wobble:.2%}, and this is the play "
            "nearest to a steady one: use smooth noise, such as gamma, for an exact steady state"
        )
        warnings.append(Notice(code="nearly_steady", message=message))
    if held := sum(outcome.price in (period.floor, period.ceiling) for _, period, outcome in selling):
        message = f"in {held} of {len(outcomes)} periods the price is held at min_price or max_price"
        warnings.append(Notice(code="price_at_limit", message=message))
    return warnings


PROBLEM = Problem(
    name="multi-period",
    summary="Wholesale and retail prices over time, when today's price changes tomorrow's market",
    request=MultiPeriodRequest,
    result=MultiPeriodResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("chain_profit",),
)

"""Reads the history, fits the demand model, replays the latest periods, and orders."""

from functools import partial

import numpy as np

from schemas.common import Notice, SolverReport
from schemas.problems.replenishment import EXAMPLES, Order, ReplenishmentRequest, ReplenishmentResult
from solvers import progress
from solvers.errors import SolveError
from solvers.forecasting.model import fit
from solvers.forecasting.regression_terms import MOST_FEATURES, untried_prices
from solvers.inventory.horizon import Horizon
from solvers.inventory.orders import lots, plan
from solvers.problem import Problem
from solvers.problems.replenishment.backtest import tune_and_test
from solvers.problems.replenishment.budget import budget_warnings, fit_budget, read_budget
from solvers.problems.replenishment.charts import charts_of
from solvers.problems.replenishment.rules import read_rules
from solvers.problems.replenishment.stock import read_stock, without_far_expiry
from solvers.problems.replenishment.timing import dates_of
from solvers.sales import Panel, Sales
from solvers.sales.flags import sales_stopped
from solvers.sales.off_season import in_off_season
from solvers.sales.row_dates import counted

_REPORT = SolverReport(status="converged", method="pooled quantile forecast, with demand paths through the shelf")


def solve(request: ReplenishmentRequest) -> ReplenishmentResult:
    sales = Sales(request)
    supply, stock_flags = read_stock(sales)
    rules, flags = read_rules(request, sales, supply)
    budget = None if request.budget is None else read_budget(request.budget, sales)
    horizon = None if request.carry_over else request.horizon
    reach, most = rules.reach(horizon), request.limits.periods
    panel = sales.panel(int(Horizon.of(rules, supply, most, horizon).near.max()))
    _check_history(panel, sales)
    rules, supply = without_far_expiry(rules, supply, panel)
    ahead = Horizon.of(rules, supply, len(panel.dates) - panel.past, horizon)
    with progress.part(0.1, 0.75):
        model = fit(panel, reach, joint=request.carry_over, country=request.country)
    progress.report(0.75, "Replaying the latest periods")
    sees_stockouts = bool(sales.roles.in_stock or sales.roles.stock)
    model, tuned, backtest, test_warnings = tune_and_test(model, rules, horizon, sees_stockouts=sees_stockouts)
    parts = partial(lots, model, tuned, supply, ahead, horizon)
    with progress.part(0.85, 0.93):
        allowed, spending = fit_budget(budget, parts(), sales) if budget else (None, None)
    with progress.part(0.93 if budget else 0.85, 1):
        ceilings = model.ceilings(np.ceil(rules.review + 2 * rules.lead_std).astype(int), reach)
        planned = plan(parts(), allowed, ceilings)
    resting = in_off_season(panel)
    sales.flags["dormant"] &= ~resting
    item_flags = sales.row_flags(
        stock_flags | flags,
        sales_stopped=sales_stopped(panel) & ~resting,
        off_season=resting,
        untried_price=untried_prices(panel),
        plain_forecast=model.runaways[model.rank],
    )
    dates = dates_of(np.array([arrival for _, arrival, *_ in planned]), sales)
    orders = [
        Order(item=sales.items[item], date=date, flags=item_flags[item] + [f for f in own if own[f]], **figures)
        for date, (item, _, figures, own) in zip(dates, planned, strict=True)
    ]
    return ReplenishmentResult(
        orders=orders,
        budget=spending,
        backtest=backtest,
        history=sales.report,
        charts=charts_of(sales, panel, model, rules, supply, reach) if request.charts else None,
        warnings=sales.warnings + budget_warnings(spending) + _list_warnings(orders, panel) + test_warnings,
        solver=_REPORT,
    )


def _check_history(panel: Panel, sales: Sales) -> None:
    if (periods := int(np.isfinite(panel.units).any(0).sum())) < 2:
        shorter = "" if panel.period == "day" else ", or plan by a shorter period"
        message = f"this is too short to learn from, with sales in {counted(periods, panel.period)}: send more{shorter}"
        raise SolveError("history", message)
    if len(panel.features) > MOST_FEATURES:
        message = (
            f"the features make {len(panel.features)} columns, and only the first {MOST_FEATURES} are used: put the "
            "most telling first, or merge the values of a text feature"
        )
        sales.warnings.append(Notice(code="columns_ignored", message=message))


def _list_warnings(orders: list[Order], panel: Panel) -> list[Notice]:
    if not any(order.expected_demand for order in orders):
        closed = ", as on a day when you are closed" if panel.period == "day" else ""
        message = (
            f"no demand is expected from {orders[0].date:%A %Y-%m-%d}{closed}: order for longer, or from another date"
        )
        return [Notice(code="no_demand", message=message)]
    notices = []
    if count := sum("capped" in order.flags for order in orders):
        message = (
            f"the limits hold {counted(count, 'order')} below what the target or the costs ask for: see those flagged "
            "capped, and raise max_quantity, or lower min_quantity or pack_size"
        )
        notices.append(Notice(code="order_capped", message=message))
    if count := sum("short_shelf_life" in order.flags for order in orders):
        message = (
            f"the shelf will stand empty after {counted(count, 'order')} flagged short_shelf_life, which cannot last "
            "until the next one comes: lower review_period to the shelf life or less"
        )
        notices.append(Notice(code="short_shelf_life", message=message))
    if count := sum("unusual_order" in order.flags for order in orders):
        message = (
            f"nothing in the history or the plans explains the size of {counted(count, 'order')}: check those flagged "
            "unusual_order before you send them"
        )
        notices.append(Notice(code="unusual_order", message=message))
    return notices


PROBLEM = Problem(
    name="replenishment",
    summary="An order for every item, from a sales history",
    request=ReplenishmentRequest,
    result=ReplenishmentResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("-backtest.model.cost",),
)

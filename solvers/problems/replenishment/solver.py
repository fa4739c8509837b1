"""Reads the history, fits the demand model, replays the latest periods, orders, and looks ahead."""

from functools import partial

import numpy as np

from schemas.common import Notice, SolverReport
from schemas.problems.replenishment import EXAMPLES, Order, ReplenishmentRequest, ReplenishmentResult, Warehouse
from solvers import progress
from solvers.errors import SolveError
from solvers.forecasting.model import Model, fit
from solvers.forecasting.regression_terms import MOST_FEATURES, untried_prices
from solvers.inventory.horizon import Horizon
from solvers.inventory.orders import OrderList
from solvers.inventory.pace import Days, Pace
from solvers.numeric.elementwise import Mask
from solvers.problem import Problem
from solvers.problems.replenishment.backtest import left_out, tune_and_test
from solvers.problems.replenishment.budget import budget_warnings, read_budget
from solvers.problems.replenishment.charts import charts_of
from solvers.problems.replenishment.next_orders import next_orders
from solvers.problems.replenishment.outlook import check_outlook, outlook_of, outlook_warnings
from solvers.problems.replenishment.purchase_orders import purchase_orders, terms_warnings
from solvers.problems.replenishment.purchases import Purchases
from solvers.problems.replenishment.rows import order_rows
from solvers.problems.replenishment.rules import read_rules
from solvers.problems.replenishment.shelves import Shelves, expected_of, forecast_of
from solvers.problems.replenishment.stock import read_stock, without_far_expiry
from solvers.problems.replenishment.suppliers import check_costs, read_buying
from solvers.problems.replenishment.timing import read_timing, with_order_days
from solvers.purchasing.terms import Horizons
from solvers.purchasing.warehouse import Chain
from solvers.sales import Panel, Sales
from solvers.sales.flags import sales_stopped
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.off_season import in_off_season
from solvers.sales.row_dates import counted

_REPORT = SolverReport(status="converged", method="pooled quantile forecast, with demand paths through the shelf")


def solve(request: ReplenishmentRequest) -> ReplenishmentResult:
    sales = Sales(request)
    check_outlook(request, sales)
    year, fresh = FREQUENCIES[sales.period].year, None if request.carry_over else request.horizon
    days, buying = Days.of(sales.first_days(round(4 * year))), read_buying(request, sales)
    supply, stock_flags = read_stock(sales)
    timing, schedule = with_order_days(read_timing(request, sales), buying, days, is_fresh=bool(fresh))
    rules, costs, flags = read_rules(request, sales, supply, timing, buying.has_cycle)
    is_transfer, reach, most = buying.purchase_order < 0, rules.reach(fresh), request.limits.periods
    budget = None if request.budget is None else read_budget(request.budget, buying.unit_cost, is_transfer, sales)

    near = Horizon.of(rules, supply, most, fresh).near
    # A purchase for a warehouse must last through a transfer too.
    longest = int(near.max() + 2 * near[is_transfer].max(initial=0))
    periods = request.outlook or 0
    far = longest + (periods if fresh else int(np.ceil(max(year, periods + year / 4))))
    panel = sales.panel(int(near.max()), far)
    _check_history(panel, sales)
    rules, supply = without_far_expiry(rules, supply, panel)
    furthest = far if buying.has_cycle.any() and not fresh else max(periods, longest * bool(request.warehouse))
    with progress.part(0.1, 0.7):
        model = fit(panel, reach, joint=request.carry_over, country=request.country, furthest=furthest, near=near)
    progress.report(0.7, "Replaying the latest periods")
    sees_stockouts = bool(sales.roles.in_stock or sales.roles.stock)
    model, tuned, backtest, test_warnings = tune_and_test(model, rules, fresh, sees_stockouts=sees_stockouts)

    pace = Pace.of(expected_of(model, sales.has_no_demand, far))
    chain = Chain.of(sales.warehouse_rows, rules, pace.average, panel, days.length) if request.warehouse else None
    tuned = tuned if chain is None else chain.echelon_costs(tuned, costs.holding)
    alone = OrderList(partial(forecast_of, model, sales.has_no_demand), pace, tuned, supply, int(near.max()), fresh)
    shelves = Shelves(alone, costs, chain, keeps_needs=request.charts)
    check_costs(buying, sales, costs.holding, shelves.pace.average * year >= 0.5)
    horizons = Horizons(cycle=min(year, max(most - longest, 1)), top_up=max(2 * year, 2 * longest))
    with progress.part(0.8, 0.88):
        purchases = Purchases(shelves, buying, days, horizons, np.isfinite(sales.numbers("service.level")))
    with progress.part(0.88, 0.95):
        spending = purchases.settle(budget)
    with progress.part(0.95, 1):
        later = next_orders(purchases, schedule, periods)

    orders = order_rows(sales, panel, model, purchases, later, stock_flags | flags | _sales_flags(sales, panel, model))
    bought = purchase_orders(purchases, later)
    warnings = budget_warnings(spending) + terms_warnings(bought, purchases)
    warnings += _list_warnings(orders, panel) + outlook_warnings(periods, model, sales)
    return ReplenishmentResult(
        orders=orders,
        purchase_orders=bought,
        warehouse=_warehouse(sales, chain),
        outlook=outlook_of(purchases, later, model, sales) if periods else None,
        budget=spending,
        backtest=backtest and backtest.model_copy(update={"leaves_out": left_out(request, buying)}),
        history=sales.report,
        charts=charts_of(sales, panel, shelves, buying) if request.charts else None,
        warnings=sales.warnings + warnings + test_warnings,
        solver=_REPORT,
    )


def _sales_flags(sales: Sales, panel: Panel, model: Model) -> dict[str, Mask]:
    resting = in_off_season(panel)
    sales.flags["dormant"] &= ~resting
    return {
        "sales_stopped": sales_stopped(panel) & ~resting,
        "off_season": resting,
        "untried_price": untried_prices(panel),
        "plain_forecast": model.runaways[model.rank],
    }


def _warehouse(sales: Sales, chain: Chain | None) -> Warehouse | None:
    if chain is None or not sales.warehouse_column:
        return None
    name = sales.items[int(chain.is_warehouse.argmax())][sales.warehouse_column]
    return Warehouse(column=sales.warehouse_column, name=name)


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
            "capped, and raise max_quantity or max_load, or lower min_quantity or pack_size"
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
    if count := sum("breaks_terms" in order.flags for order in orders):
        message = (
            f"your own order_quantity breaks a pack or a limit in {counted(count, 'order')}, and was kept: see those "
            "flagged breaks_terms"
        )
        notices.append(Notice(code="terms_broken", message=message))
    if count := sum({"own_quantity", "cut_by_warehouse"} <= {*order.flags} for order in orders):
        message = (
            f"your own order_quantity asks for more than the warehouse holds, so {counted(count, 'transfer')} had to "
            "be cut: see those flagged cut_by_warehouse"
        )
        notices.append(Notice(code="terms_broken", message=message))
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

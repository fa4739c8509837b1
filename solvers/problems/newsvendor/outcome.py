"""What comes of an order: its figures, and what to say about them."""

from typing import Any

from schemas.common import RiskFigures
from solvers.economics.fill_rate import Cycle
from solvers.economics.ordering import Orders
from solvers.economics.pack_rounding import ROUNDING
from solvers.economics.stock import critical_ratio, never_negative, stock_figures
from solvers.numeric.elementwise import Numbers, anywhere, where
from solvers.problems.newsvendor.terms import Terms


def figures_of(cycle: Cycle, terms: Terms, order: Numbers) -> dict[str, Any]:
    """The numbers of a `Stocked`, in its order. Those that need money are there even where none was sent."""
    demand, stock = cycle.span, terms.on_hand + order
    found = stock_figures(demand, stock)
    figures: dict[str, Any] = {**never_negative(found), "order_quantity": order}
    if anywhere(terms.on_hand > 0):
        # The sum may be rounded to just under the step of demand that it was chosen to reach.
        figures["in_stock_probability"] = demand.cdf(where(terms.on_hand > 0, stock * (1 + ROUNDING), stock))
    if anywhere(cycle.has_lead):
        figures["fill_rate"] = where(cycle.has_lead, cycle.fill_rate(stock), figures["fill_rate"])
    sales = found["expected_sales"]
    profit = terms.margin * sales - terms.overage * (stock - sales) - terms.penalty * (demand.mean - sales)
    figures["expected_profit"] = profit + terms.unit_cost * terms.on_hand
    figures["expected_cost"] = terms.overage * found["expected_leftover"] + terms.underage * found["expected_shortage"]
    figures["critical_ratio"] = critical_ratio(terms.underage, terms.overage)
    figures["safety_stock"] = stock - demand.mean
    return figures


def unknown_figures(has_price: bool, has_costs: bool) -> dict[str, Any]:
    names = ("expected_profit",) if has_costs else ("expected_profit", "expected_cost", "critical_ratio")
    return {} if has_price else dict.fromkeys(names)


def risk_of(orders: Orders, terms: Terms, order: float, has_price: bool) -> RiskFigures:
    """Of one item."""
    stock = terms.on_hand + order
    peak = terms.margin * stock + terms.unit_cost * terms.on_hand if has_price else 0.0
    return orders.exposure.figures(stock, peak, has_price)

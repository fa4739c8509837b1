"""The reply's `outlook`: demand, deliveries, stock and spending by period and by month."""

import numpy as np

from schemas.common import Notice
from schemas.problems.replenishment import Outlook, ReplenishmentRequest
from solvers.errors import SolveError, TooLargeError
from solvers.forecasting.model import Model
from solvers.numeric.elementwise import Array, Mask, tidy
from solvers.problems.replenishment.next_orders import NextOrders
from solvers.problems.replenishment.purchases import Purchases
from solvers.sales import Sales
from solvers.sales.charts import as_records
from solvers.sales.frequency import FREQUENCIES
from solvers.sales.row_dates import counted

_LONGEST_YEARS = 1.5
# An item's period in a reply takes as much memory as this many cells of a history.
_CELLS_PER_ENTRY = 8
_ITEMS_AT_ONCE = 1000


def check_outlook(request: ReplenishmentRequest, sales: Sales) -> None:
    if not (periods := request.outlook):
        return
    if periods > (most := int(np.ceil(_LONGEST_YEARS * FREQUENCIES[sales.period].year)) + 2 * (sales.period == "day")):
        message = f"{counted(periods, sales.period)} is past the limit of 18 months: send {most} or less"
        raise SolveError("outlook", message)
    if periods > request.limits.periods:
        raise SolveError(
            "outlook",
            f"this is past the limit of {request.limits.periods:,} periods: shorten it, or raise FRACTILE_MAX_PERIODS",
        )
    if _CELLS_PER_ENTRY * periods * len(sales) > request.limits.cells:
        message = (
            f"{counted(len(sales), 'item')} by {counted(periods, sales.period)} are over the limit of "
            f"{request.limits.cells // _CELLS_PER_ENTRY:,}: look less far, plan by a longer period, or raise "
            "FRACTILE_MAX_CELLS"
        )
        raise TooLargeError("outlook", message)


def outlook_warnings(periods: int, model: Model, sales: Sales) -> list[Notice]:
    if periods <= model.supported:
        return []
    message = (
        f"the history can support an outlook of about {counted(model.supported, sales.period)}, so take the rest as a "
        "rough guide: its range is assumed, and a season that the history has not seen is missing. "
        "Send a longer history"
    )
    return [Notice(code="outlook_beyond_history", message=message)]


def outlook_of(purchases: Purchases, later: NextOrders, model: Model, sales: Sales) -> Outlook:
    shelves, buying, days, periods = purchases.shelves, purchases.buying, purchases.days, later.stock.shape[1]
    end, count = int(days.at(periods)), len(sales)
    months, month_of = np.unique(days.dates(np.arange(end)).astype("datetime64[M]"), return_inverse=True)
    deliveries, ordered = np.zeros((count, periods + 1)), np.zeros((count, len(months)))
    for day, rows, quantity, due_days in later.placed:
        if day < end:
            np.add.at(deliveries, (rows, days.time(due_days).astype(int).clip(max=periods)), quantity)
            np.add.at(ordered, (rows, month_of[day]), quantity)
    low, expected, high = _ranges(model, sales.has_no_demand, periods)
    if shelves.chain is not None:
        low, expected, high = shelves.chain.ranges(low, expected, high)
    lists = {"low": low, "expected": expected, "high": high, "stock": later.stock}
    columns = {name: values.round(4).tolist() for name, values in lists.items()}
    columns |= {
        name: tidy(values, values).tolist()
        for name, values in (("deliveries", deliveries[:, :-1]), ("ordered", ordered))
    }

    suppliers = list(dict.fromkeys(supplier for supplier, _ in buying.addresses))
    places = {supplier: place for place, supplier in enumerate(suppliers)}
    owners = np.array([*(places[supplier] for supplier, _ in buying.addresses), len(suppliers)])[buying.purchase_order]
    values, names = np.zeros((len(suppliers) + 1, len(months))), months.astype(str).tolist()
    np.add.at(values, owners, ordered * np.nan_to_num(buying.unit_cost)[:, None])
    spending = [
        {"supplier": suppliers[owner], "month": names[month], "value": round(values[owner, month], 6)}
        for owner, month in np.argwhere(values[:-1]).tolist()
    ]
    items = as_records(columns | {"item": sales.items})
    return Outlook.model_validate(
        {"dates": sales.first_days(periods).tolist(), "months": names, "items": items, "spending": spending}
    )


def _ranges(model: Model, is_idle: Mask, periods: int) -> Array:
    found, selling = np.zeros((3, len(is_idle), periods)), np.flatnonzero(~is_idle)
    for items in np.split(selling, range(_ITEMS_AT_ONCE, len(selling), _ITEMS_AT_ONCE)):
        found[:, items] = model.ranges(items, periods)
    return found

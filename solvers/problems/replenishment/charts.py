"""What a chart of each order needs: the latest sales, the forecast for each period, and the other stock."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from schemas.problems.replenishment import OrderCharts
from solvers.forecasting import curves
from solvers.forecasting.model import Forecast
from solvers.inventory.figures import LEVELS
from solvers.inventory.supply import ON_HAND, Supply
from solvers.numeric.elementwise import Index
from solvers.problems.replenishment.shelves import Shelves
from solvers.problems.replenishment.suppliers import Buying
from solvers.sales import Panel, Sales
from solvers.sales.charts import as_records, latest_periods, latest_sales, or_none, periods_shown, rounded

_BAND = {"low": 0.1, "median": 0.5, "high": 0.9}
_FORECASTS_AT_ONCE = 20_000


def charts_of(sales: Sales, panel: Panel, shelves: Shelves, buying: Buying) -> OrderCharts:
    alone, chain, forecast, needs = shelves.alone, shelves.chain, shelves.alone.forecast, shelves.figures.needs
    assert needs is not None
    rules, reach = alone.rules, alone.rules.reach(alone.fresh)
    if chain is not None:
        units = np.where(chain.is_warehouse[:, None], chain.add_up(np.nan_to_num(panel.units)), panel.units)
        panel, forecast = replace(panel, units=units), chain.forecast(forecast, 0 * rules.lead)
    columns = latest_sales(panel) | _bands(forecast, reach.clip(max=periods_shown(panel)))
    limits = {"pack_size": rules.pack, "min_quantity": rules.least, "max_quantity": rules.most}
    columns |= {
        **_stock(sales, alone.supply, int(reach.max())),
        "review_period": (rules.reach(None) - rules.lead.astype(int)).tolist(),
        "unit_cost": or_none(buying.unit_cost),
        "need": rounded(needs[:: alone.fresh or 1], 4),
        "need_share": shelves.figures.need_share[:: alone.fresh or 1].round(4).tolist(),
        **{name: or_none(np.where((limit > 0) & np.isfinite(limit), limit, np.nan)) for name, limit in limits.items()},
        "load": buying.load.tolist(),
    }
    dates = {"past_dates": panel.dates[latest_periods(panel)].tolist(), "dates": sales.first_days(reach.max()).tolist()}
    return OrderCharts.model_validate(dates | {"items": as_records(columns), "need_levels": LEVELS.tolist()})


def _stock(sales: Sales, supply: Supply, periods: int) -> dict[str, list[Any]]:
    if "supply" not in sales.request.tables:
        return {"on_hand": sales.values("on_hand"), "on_order": sales.lists("on_order")}
    here, coming = (
        supply._replace(quantity=supply.quantity * chosen) for chosen in (supply.due == ON_HAND, supply.due > ON_HAND)
    )
    on_order = [np.trim_zeros(row, "b") for row in coming.by_period(len(sales), periods).tolist()]
    return {"on_hand": here.by_period(len(sales), 1)[:, 0].tolist(), "on_order": on_order}


def _bands(forecast_of: Callable[[Index, Index], Forecast], reach: Index) -> dict[str, list[Any]]:
    reading = curves.weights(special.logit(np.array(list(_BAND.values()))))
    found: list[Any] = [None] * len(reach)
    for periods in np.unique(reach).tolist():
        alike, size = np.flatnonzero(reach == periods), _FORECASTS_AT_ONCE // periods
        for items in np.split(alike, range(size, len(alike), size)):
            forecast = forecast_of(items, np.arange(periods))
            band = np.sort(forecast.curves @ reading, axis=2).clip(0).swapaxes(1, 2)
            band[forecast.whole] = np.rint(band[forecast.whole])
            for item, row in zip(items.tolist(), rounded(band.reshape(len(items), -1), 4), strict=True):
                found[item] = row[:periods], row[periods:-periods], row[-periods:]
    return {name: [row[place] for row in found] for place, name in enumerate(_BAND)}

"""From a sales history to an order for every item."""

from schemas.problems.replenishment.examples import EXAMPLES
from schemas.problems.replenishment.purchases import Outlook, PurchaseOrder
from schemas.problems.replenishment.request import ReplenishmentOptions, ReplenishmentRequest, Warehouse
from schemas.problems.replenishment.result import (
    Backtest,
    Baseline,
    Order,
    OrderChart,
    OrderCharts,
    Replayed,
    ReplenishmentResult,
    ServiceReached,
    Spending,
)

__all__ = [
    "EXAMPLES",
    "Backtest",
    "Baseline",
    "Order",
    "OrderChart",
    "OrderCharts",
    "Outlook",
    "PurchaseOrder",
    "Replayed",
    "ReplenishmentOptions",
    "ReplenishmentRequest",
    "ReplenishmentResult",
    "ServiceReached",
    "Spending",
    "Warehouse",
]

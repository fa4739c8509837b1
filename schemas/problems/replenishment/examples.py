"""Requests that solve."""

import datetime
from typing import Any

from schemas.base import (
    Examples,
)


def _history(step: int, **sales: list[int]) -> list[dict[str, Any]]:
    first = datetime.date(2025, 3, 3)
    return [
        {"date": str(first + datetime.timedelta(step * period)), "item": item, "units": count}
        for item, units in sales.items()
        for period, count in enumerate(units)
    ]


_BREAD = [
    31, 28, 30, 35, 44, 58, 22, 29, 33, 27, 36, 47, 61, 25,
    34, 26, 31, 33, 42, 55, 20, 30, 29, 32, 38, 45, 63, 24,
]  # fmt: skip

EXAMPLES: Examples = {
    "Stock that keeps, with a lead time": {
        "history": _history(
            7, coffee=[42, 38, 51, 45, 40, 47, 55, 43, 49, 46, 52, 48], tea=[3, 0, 5, 2, 4, 1, 0, 3, 6, 2, 3, 4]
        ),
        "items": [{"item": "coffee", "on_hand": 70, "pack_size": 12}, {"item": "tea", "on_hand": 4}],
        "service": {"level": 0.95},
        "lead_time": 1,
    },
    "A purchase order with a minimum, and the next quarter": {
        "history": _history(7, coffee=[42, 38, 51, 45, 40, 47, 55, 43], tea=[11, 9, 12, 10, 8, 11, 10, 9]),
        "items": [
            {"item": "coffee", "supplier": "Acme", "unit_cost": 6, "on_hand": 60, "pack_size": 6},
            {"item": "tea", "supplier": "Acme", "unit_cost": 3, "on_hand": 35},
        ],
        "suppliers": [{"supplier": "Acme", "lead_time": 1, "order_cost": 15, "min_order_value": 1200}],
        "service": {"level": 0.95},
        "outlook": 13,
    },
    "Fresh goods, for each of the next three days": {
        "history": _history(1, bread=_BREAD),
        "carry_over": False,
        "horizon": 3,
        "price": 3.5,
        "unit_cost": 1.2,
    },
}

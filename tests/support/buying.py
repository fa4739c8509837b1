"""Small chains of shops, read as an order list reads them."""

import numpy as np
import pytest

from schemas.problems.replenishment import ReplenishmentRequest
from service.errors import ApiError
from service.inputs.validation import validate
from service.settings import Settings
from solvers.errors import SolveError
from solvers.sales import Sales
from tests.support.sales import rows_of

SETTINGS = Settings()


def steady(days=14, **rates):
    """Each item sells the same every day. `North_A=3` is item A in the store North."""
    keys = {name: dict(zip(("item", "store"), name.split("_")[::-1], strict=False)) for name in rates}
    return [row for name, rate in rates.items() for row in rows_of([rate] * days, **keys[name])]


def read(history, **fields):
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        return Sales(validate(ReplenishmentRequest, {"history": history, **fields}, SETTINGS))


def refused(history, **fields):
    """The field and the message."""
    with pytest.raises((ApiError, SolveError)) as caught:
        read(history, **fields)
    error = caught.value
    return error.faults[0] if isinstance(error, ApiError) else (error.field, error.message)


def by_item(sales, values):
    """With None for NaN."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    names = ["_".join(item.values()) for item in sales.items]
    return {name: None if value != value else value for name, value in zip(names, values, strict=True)}


def sold(sales):
    return by_item(sales, np.nansum(sales.panel(1).units, axis=1))


def said(sales, code):
    notices = [*(notice for table in sales.request.tables.values() for notice in table.notices), *sales.warnings]
    return " | ".join(notice.message for notice in notices if notice.code == code)

"""A request that has only the sales history and a few fields for each item, and plain ways to make histories."""

import itertools
from datetime import date, timedelta
from typing import Annotated

import numpy as np
import pytest
from pydantic import Field

from schemas.base import LIST, SINGLE, Count, Flag, Name, NonNegative, by_shape
from schemas.common import Service
from schemas.sales import SalesOptions, SalesRequest
from service.errors import ApiError
from service.inputs.validation import validate
from service.settings import Settings
from solvers.errors import SolveError
from solvers.sales import Sales

MONDAY = date(2025, 1, 6)


class Options(SalesOptions):
    item_fields = ("service.level", "service.measure", "lead_time", "on_hand", "on_order", "unit_cost", "fresh")
    grouping_fields = ("categories", "substitutes")

    service: Service | None = None
    lead_time: Count = 0
    on_hand: NonNegative = 0
    on_order: Annotated[Annotated[NonNegative, SINGLE] | Annotated[list[NonNegative], LIST], by_shape(LIST)] = []
    unit_cost: NonNegative | None = None
    fresh: Flag = False
    horizon: Count = 1
    substitutes: list[Name] = Field(default_factory=list)


class Request(Options, SalesRequest):
    options = Options


def read(history, ahead=1, settings=None, **fields):
    """The `Sales` and its panel, under the same floating-point rules as a solver."""
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        sales = Sales(validate(Request, {"history": history, **fields}, settings or Settings()))
        return sales, sales.panel(ahead)


def refused(history, **fields):
    """The field and the message."""
    with pytest.raises((ApiError, SolveError)) as caught:
        read(history, **fields)
    error = caught.value
    return error.faults[0] if isinstance(error, ApiError) else (error.field, error.message)


def day(number):
    return str(MONDAY + timedelta(days=int(number)))


def rows_of(units, step=1, **labels):
    """A record for each value that is not None, from MONDAY on."""
    return [{"date": day(t * step), **labels, "units": u} for t, u in enumerate(units) if u is not None]


def codes(sales):
    return [warning.code for warning in sales.warnings]


def export(stores=("north", "south"), skus=("007", "=1+1"), weeks=30):
    """A CSV of weekly sales that fall with the price."""
    draw, lines = np.random.default_rng(3), ["date,store,sku,units,price"]
    for store, sku, week in itertools.product(stores, skus, range(weeks)):
        price = draw.choice([1.7, 2.0, 2.3]) if week < weeks - 4 else 2.0
        lines.append(f"{day(7 * week)},{store},{sku},{draw.poisson(400 * price**-2.5)},{price}")
    return "\n".join(lines) + "\n"

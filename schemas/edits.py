"""A buyer's changes to a finished list."""

from typing import Self

from pydantic import model_validator

from schemas.base import Count, Model, NonNegative, Positive, invalid


class Edit(Model):
    row: Count
    """Its place in `orders` or `prices`, from 0. The rows of several groups count on from one to the next."""
    order_quantity: NonNegative | None = None
    """For an order list: the units to order instead."""
    price: Positive | None = None
    """For a price list: the price to charge instead."""

    @model_validator(mode="after")
    def _changes_one_thing(self) -> Self:
        if (self.order_quantity is None) == (self.price is None):
            raise invalid("", "send order_quantity for an order list, or price for a price list")
        return self


class Edits(Model):
    """Such as `{"edits": [{"row": 3, "order_quantity": 12}]}`."""

    edits: list[Edit]
    """Of two for one row, the later counts."""

"""What a reply adds for drawing each item, when the request has `charts`."""

from datetime import date

from schemas.base import Model


class ItemChart(Model):
    item: dict[str, str]
    """The item, as in the list."""
    units: list[float | None]
    """Its sales in each of `past_dates`. Null where they are unknown."""
    sold_out: list[int]
    """The places in `units`, from 0, of the periods in which it ran out."""


class Charts(Model):
    """Sales and forecasts are rounded, since they are for drawing."""

    past_dates: list[date]
    """The first day of each of the latest periods. A long list gets fewer."""

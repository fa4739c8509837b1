"""Says so when a bound, and not the market, decides a price."""

from typing import Protocol

from schemas.common import Notice


class Priced(Protocol):
    @property
    def unit_cost(self) -> float: ...
    @property
    def price(self) -> float | None: ...
    @property
    def min_price(self) -> float | None: ...
    @property
    def max_price(self) -> float | None: ...


def limit_warnings(subject: str, price: float, request: Priced) -> list[Notice]:
    if request.price is not None:
        return []
    if price == request.max_price != request.min_price:
        reason = "its max_price: a higher ceiling may earn more"
    elif price == request.min_price != request.max_price:
        reason = "its min_price: a lower floor may earn more"
    elif request.min_price is None and price == request.unit_cost:
        reason = (
            "its unit cost, the default min_price, because drawing customers is worth more than the margin: "
            "send a lower min_price to allow selling at a loss"
        )
    else:
        return []
    return [Notice(code="price_at_limit", message=f"{subject} is held at {reason}")]

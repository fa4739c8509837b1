"""The highest price to try for a channel that has no `max_price`."""

import math
from typing import NamedTuple

from schemas.base import LARGEST
from schemas.common import Seller
from schemas.problems.store_online import StoreOnlineRequest
from solvers.distributions import Variable
from solvers.economics.attraction import choke_price, log_attraction, price_for

# Log-odds of a channel against buying nothing: above the first it plainly sells, and at the last it earns nothing.
_ALIVE, _FADING, _DEAD, _GONE = math.log(1 / 20), math.log(1 / 100), math.log(1 / 1000), -30.0


class Ceilings(NamedTuple):
    store: float
    online: float


def floor_of(seller: Seller) -> float:
    return next(price for price in (seller.price, seller.min_price, seller.unit_cost) if price is not None)


def usual_ceiling(seller: Seller, market: Variable) -> float:
    """The price at which a channel's own demand dies: under half a customer in the largest market. That takes the
    market to be counted in customers, and `no_purchase_attraction` to be 1."""
    if seller.price is not None or seller.max_price is not None:
        return floor_of(seller) if seller.price is not None else max(floor_of(seller), seller.max_price or 0.0)
    if seller.attraction.type == "linear":
        return max(floor_of(seller), choke_price(seller.attraction))
    largest = market.high if math.isfinite(market.high) else float(market.quantile(0.9999))
    return max(floor_of(seller), _price_at(seller, -math.log(2 * largest or 1.0)))


def wide_ceilings(request: StoreOnlineRequest, market: Variable, usual: Ceilings) -> Ceilings:
    """Ceilings that cut off no optimum, in any units. Where profit has none, they only see that demand is dead."""
    store, online, nobody = request.store, request.online, math.log(request.no_purchase_attraction)
    can_miss = store.capacity is None or store.capacity < market.high
    is_endless = request.stockout_conversion > 0 and request.stockout_discount < 1 and can_miss

    def widened(seller: Seller, ceiling: float, cost: float, has_peak: bool) -> float:
        if seller.price is not None or seller.max_price is not None or seller.attraction.type == "linear":
            return ceiling
        if has_peak and (seller.attraction.type == "logit" or seller.attraction.b > 1):
            at_cost = log_attraction(seller.attraction, max(cost, floor_of(seller)))
            return max(ceiling, _price_at(seller, min(nobody, at_cost) + _GONE))
        return _price_at(seller, nobody + _DEAD) if _log_odds(request, seller, ceiling) > _ALIVE else ceiling

    return Ceilings(
        widened(store, usual.store, store.unit_cost + store.capacity_cost, has_peak=True),
        widened(online, usual.online, online.unit_cost, has_peak=not is_endless),
    )


def may_cut_off(request: StoreOnlineRequest, usual: Ceilings, wide: Ceilings, prices: tuple[float, float]) -> bool:
    """Whether a second search is called for: a price found is at its usual ceiling, or customers are left there."""
    return any(
        wide[side] > usual[side] and (prices[side] == usual[side] or _log_odds(request, seller, usual[side]) > _FADING)
        for side, seller in enumerate((request.store, request.online))
    )


def _log_odds(request: StoreOnlineRequest, seller: Seller, price: float) -> float:
    return float(log_attraction(seller.attraction, price)) - math.log(request.no_purchase_attraction)


def _price_at(seller: Seller, log_appeal: float) -> float:
    return min(float(price_for(seller.attraction, log_appeal)), LARGEST)

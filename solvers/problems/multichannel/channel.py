"""One channel's side of the problem: the price r that maximises g(r)·(V(r) − θ) for a given hurdle θ.

V(r) is what the channel would earn with the whole market. For a fixed stock it is a straight line in r, and with the
stock chosen freely it is the upper envelope of such lines, so it is convex. Against a line, the best price has a
closed form. Tangents therefore lead uphill, and chords give upper bounds that prove a peak to be the highest.
"""

import math
from typing import NamedTuple

from schemas.problems.multichannel import Channel
from solvers.distributions import Variable
from solvers.economics.attraction import best_price, choke_price, log_attraction
from solvers.economics.stock import best_stock, check_overage, service_stock
from solvers.errors import UnboundedError

# The rounding error of a profit, as a fraction of the money that changes hands.
ROUNDING = 1e-13
PRICE_TOLERANCE = 1e-10
# A proof takes about ten splits. Only a peak that is flat to many digits needs more.
MOST_SPLITS = 2000
MOST_STEPS = 30
# A step this much smaller than a climb's first is not taken, since the next hurdle moves the peak anyway.
_LEFT_TO_CLIMB = 1 / 20


class Offer(NamedTuple):
    """A price with its best stock. Quantities and value are for the whole market, before the channel's share."""

    price: float
    stock: float
    sales: float
    value: float
    log_appeal: float


class Proof(NamedTuple):
    offer: Offer
    complete: bool


class ChannelModel:
    def __init__(self, channel: Channel, market: Variable, field: str) -> None:
        self.channel, self.market, self.field = channel, market, field
        self.overage = channel.unit_cost - channel.salvage_value
        self._break_even = channel.unit_cost - channel.shortage_penalty
        self._full_penalty = channel.shortage_penalty * market.mean
        self.least_stock = service_stock(market, channel.service, f"{field}.service") if channel.service else 0.0
        self.stock_is_fixed = market.mean == 0 or (
            channel.service is not None and channel.service.constraint == "exact"
        )
        self.least_sales = float(market.sales(self.least_stock))
        self.low, self.high = self._price_range()
        if not self.stock_is_fixed:
            check_overage(market, self.overage, f"{field}.salvage_value")

    def _price_range(self) -> tuple[float, float]:
        channel = self.channel
        if channel.price is not None:
            return channel.price, channel.price
        low = channel.unit_cost if channel.min_price is None else channel.min_price
        high = math.inf if channel.max_price is None else channel.max_price
        if math.isinf(high) and channel.attraction.type == "mci" and channel.attraction.b <= 1:
            raise UnboundedError(
                f"{self.field}.max_price",
                f"with an mci b of 1 or less, {channel.name!r} earns more at every higher price: send a max_price",
            )
        return low, max(low, min(high, choke_price(channel.attraction)))

    def offer(self, price: float) -> Offer:
        stock, sales, underage = self.least_stock, self.least_sales, price - self._break_even
        if not self.stock_is_fixed and (wanted := float(best_stock(self.market, underage, self.overage))) > stock:
            stock, sales = wanted, float(self.market.sales(wanted))
        value = underage * sales - self.overage * (stock - sales) - self._full_penalty
        return Offer(price, stock, sales, value, log_attraction(self.channel.attraction, price))

    def first_offer(self) -> Offer:
        """The best price if demand were certain and the channel had no rival."""
        return self.offer(best_price(self.channel.attraction, 1.0, -self.channel.unit_cost, self.low, self.high))

    def climb(self, offer: Offer, hurdle: float) -> Offer:
        """Move most of the way to the nearest peak. Later calls, with a better hurdle, finish the climb."""
        enough = 0.0
        for _ in range(MOST_STEPS):
            price = self._best_on_line(offer, offer.sales, hurdle, self.low, self.high)
            if math.isinf(price):
                return self._start_selling(offer)
            if self.stock_is_fixed:
                return self.offer(price)
            move = abs(price - offer.price)
            if move <= enough:
                break
            offer = self.offer(price)
            enough = enough or max(move * _LEFT_TO_CLIMB, PRICE_TOLERANCE * price / 10)
        return offer

    def _start_selling(self, offer: Offer) -> Offer:
        """The stock at this price sells nothing, so look for a higher price at which stocking pays."""
        while not self.stock_is_fixed and offer.sales <= 0 and offer.price < 1e30:
            offer = self.offer(2 * offer.price + self.overage)
        if offer.sales <= 0:
            raise UnboundedError(
                f"{self.field}.max_price",
                f"{self.channel.name!r} sells nothing at its stock level, so ever higher prices do better: raise its "
                "service level or market size, send a max_price, or remove the channel",
            )
        return offer

    def prove(self, held: Offer, hurdle: float, log_total: float, slack: float) -> Proof:
        """Branch and bound: show that no price beats `held` by more than `slack`, or find the one that does.

        The surplus is g(r)·(V(r) − hurdle) over the market's total appeal exp(log_total).
        """

        def surplus(log_appeal: float, value: float) -> float:
            return math.exp(min(log_appeal - log_total, 600.0)) * (value - hurdle)

        def to_beat(offer: Offer) -> float:
            return surplus(offer.log_appeal, offer.value + self.rounding(offer)) + slack

        if self.stock_is_fixed:
            peak = self.climb(held, hurdle)
            return Proof(peak if surplus(peak.log_appeal, peak.value) > to_beat(held) else held, complete=True)
        best, bar = held, to_beat(held)
        top = None if math.isinf(self.high) else self.offer(self.high)
        bottom = self.offer(self.low)
        for end in (bottom, top):
            if end and surplus(end.log_appeal, end.value) > bar:
                best, bar = end, to_beat(end)
        spans: list[tuple[Offer, Offer | None]] = [(bottom, held), (held, top)]
        for _ in range(MOST_SPLITS):
            if not spans:
                return Proof(best, complete=True)
            start, end = spans.pop()
            stop = self.high if end is None else end.price
            if stop <= start.price:
                continue
            if end is None:
                slope = self.market.mean
            else:
                # Convexity puts the chord between the two tangents, and holding it there removes rounding error.
                slope = min(max((end.value - start.value) / (stop - start.price), start.sales), end.sales)
            price = self._best_on_line(start, slope, hurdle, start.price, stop)
            if not start.price < price < stop:
                continue
            ceiling = start.value + slope * (price - start.price)
            if surplus(log_attraction(self.channel.attraction, price), ceiling) > bar:
                middle = self.offer(price)
                if surplus(middle.log_appeal, middle.value) > bar:
                    best, bar = middle, to_beat(middle)
                spans += [(start, middle), (middle, end)]
        return Proof(best, complete=False)

    def rounding(self, offer: Offer) -> float:
        money = offer.price + self.channel.unit_cost + self.channel.shortage_penalty
        return ROUNDING * (money * self.market.mean + self.overage * offer.stock)

    def _best_on_line(self, through: Offer, slope: float, hurdle: float, low: float, high: float) -> float:
        return best_price(self.channel.attraction, slope, through.value - hurdle - slope * through.price, low, high)

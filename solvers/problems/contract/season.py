"""What the retailer orders under given terms, and what each side then earns. Any one term may be an array."""

from collections.abc import Mapping
from typing import NamedTuple

from solvers.distributions import Variable
from solvers.economics.cash_flows import Chain, Payoff, Terms
from solvers.economics.stock import best_stock, critical_ratio
from solvers.numeric.elementwise import Numbers, maximum, where

Deal = Mapping[str, Numbers]
"""A contract's terms, by their field names."""

# A margin within this fraction of the price is zero but for rounding.
_EVEN = 1e-14


class Margins(NamedTuple):
    underage: Numbers
    overage: Numbers


class Response(NamedTuple):
    firm: Numbers
    total: Numbers
    """Firm and reserved units together."""
    retailer_profit: Numbers
    supplier_profit: Numbers


NO_TRADE = Response(0.0, 0.0, 0.0, 0.0)


class Season(NamedTuple):
    demand: Variable
    price: float
    chain: Chain
    takes_back: bool = False
    """Whether the supplier, and not the retailer, salvages the units that it buys back."""

    def margins(self, deal: Deal) -> list[Margins]:
        """The retailer's trade-offs, each linear in any one term: a firm unit against none and then, with options, a
        firm unit against a reserved one, and a reserved unit against none."""
        plain = self._payoffs(deal)[0]
        if "option_price" not in deal:
            return [Margins(plain.underage, plain.overage)]
        premium = deal["option_price"] + deal["exercise_price"] - deal["wholesale_price"]
        return [
            Margins(plain.underage, plain.overage),
            Margins(premium, plain.overage - deal["option_price"]),
            Margins(plain.underage - premium, deal["option_price"]),
        ]

    def respond(self, deal: Deal) -> Response:
        """The retailer's best orders, even if they lose money."""
        alone, *with_options = self.margins(deal)
        firm = total = best_stock(self.demand, *alone)
        if with_options:
            switch, reserve = with_options
            # Where the reserved layer would be negative, firm units alone are best. Where reserving and calling
            # costs no more than buying, the first ratio is 0 and options alone are best.
            firm_margins = Margins(switch.underage, maximum(switch.overage, 0.0))
            useful = critical_ratio(*firm_margins) < critical_ratio(*reserve)
            firm = where(useful, best_stock(self.demand, *firm_margins), firm)
            total = where(useful, best_stock(self.demand, *reserve), total)
        elif self.demand.low > 0:
            # With no margin the retailer does not mind stocking what is sure to sell, and the supplier has its way.
            firm = total = where(abs(alone.underage) <= _EVEN * self.price, self.demand.low, firm)
        return Response(firm, total, *self.profits(deal, firm, total))

    def profits(self, deal: Deal, firm: Numbers, total: Numbers) -> tuple[Numbers, Numbers]:
        """The retailer's and the supplier's."""
        firm_sales = self.demand.sales(firm)
        retailer, supplier = (payoff.expected(firm, firm_sales, self.demand.mean) for payoff in self._payoffs(deal))
        if "option_price" in deal:
            reserve = self.margins(deal)[-1]
            chain, reserved, called = self.chain, total - firm, self.demand.sales(total) - firm_sales
            retailer = retailer + reserve.underage * called - reserve.overage * (reserved - called)
            supplier = supplier + (
                (deal["option_price"] - chain.production_cost) * reserved
                + (deal["exercise_price"] + chain.supplier_shortage_penalty) * called
                + chain.salvage_value * (reserved - called)
            )
        return retailer, supplier

    def accepts(self, response: Response, least: float = 0.0) -> Numbers:
        """A retailer who just breaks even, or just makes its minimum, takes the terms."""
        return (response.total > 0) & (response.retailer_profit >= least - _EVEN * self.price * response.total)

    def outcome(self, deal: Deal) -> Response:
        """There is no trade on terms that would be a loss to the retailer."""
        response = self.respond(deal)
        return response if self.accepts(response) else NO_TRADE

    def _payoffs(self, deal: Deal) -> tuple[Payoff, Payoff]:
        terms = Terms(
            deal["wholesale_price"],
            deal.get("buyback_price", 0.0),
            deal.get("retailer_share", 1.0),
            float(self.takes_back and "buyback_price" in deal),
        )
        return self.chain.retailer(self.price, terms), self.chain.supplier(self.price, terms)

"""Who receives what for each unit that is bought, sold, left over or missed.

Wholesale, buyback and revenue-sharing contracts are one formula: a buyback price of 0 and a share of 1 change nothing.
"""

from typing import NamedTuple

from solvers.numeric.elementwise import Numbers


class Payoff(NamedTuple):
    """One party's money per unit. Each field may be an array."""

    per_sale: Numbers
    per_leftover: Numbers
    unit_cost: Numbers
    shortage_penalty: Numbers

    @property
    def underage(self) -> Numbers:
        """What one unit too few costs."""
        return self.per_sale + self.shortage_penalty - self.unit_cost

    @property
    def overage(self) -> Numbers:
        """What one unit too many costs."""
        return self.unit_cost - self.per_leftover

    def expected(self, stock: Numbers, sales: Numbers, mean_demand: Numbers) -> Numbers:
        margin = self.per_sale - self.unit_cost
        return margin * sales - self.overage * (stock - sales) - self.shortage_penalty * (mean_demand - sales)


class Terms(NamedTuple):
    wholesale_price: Numbers
    buyback_price: Numbers = 0.0
    retailer_share: Numbers = 1.0
    supplier_takes_back: float = 0.0
    """1 if unsold units go back to the supplier, who then has their salvage value."""

    @property
    def salvage_share(self) -> Numbers:
        """The retailer's."""
        return self.retailer_share * (1 - self.supplier_takes_back)


class Chain(NamedTuple):
    """The costs of a supplier and a retailer, whatever the contract between them."""

    production_cost: float
    salvage_value: float = 0.0
    retailer_unit_cost: float = 0.0
    retailer_shortage_penalty: float = 0.0
    supplier_shortage_penalty: float = 0.0

    def retailer(self, price: Numbers, terms: Terms) -> Payoff:
        return Payoff(
            per_sale=terms.retailer_share * price,
            per_leftover=terms.salvage_share * self.salvage_value + terms.buyback_price,
            unit_cost=terms.wholesale_price + self.retailer_unit_cost,
            shortage_penalty=self.retailer_shortage_penalty,
        )

    def supplier(self, price: Numbers, terms: Terms) -> Payoff:
        return Payoff(
            per_sale=(1 - terms.retailer_share) * price,
            per_leftover=(1 - terms.salvage_share) * self.salvage_value - terms.buyback_price,
            unit_cost=self.production_cost - terms.wholesale_price,
            shortage_penalty=self.supplier_shortage_penalty,
        )

    def merged(self) -> "Chain":
        """The same chain under one owner: a retailer who bears every cost and pays a wholesale price of 0."""
        cost = self.production_cost + self.retailer_unit_cost
        return Chain(0.0, self.salvage_value, cost, self.retailer_shortage_penalty + self.supplier_shortage_penalty)

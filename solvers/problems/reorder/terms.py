"""An item's terms of supply, the min-max rule that orders it, and what comes of that in a period."""

import math
from typing import NamedTuple, Self

import numpy as np

from schemas.problems.reorder import ReorderRequest
from solvers.distributions import build
from solvers.inventory.shelf import KEEPS
from solvers.numeric.elementwise import Numbers
from solvers.problems.reorder.demand import Demand

# A shelf life that is reached with no more than this chance is left out, which may allow the exact method.
_NEGLIGIBLE_WASTE = 1e-12


class Figures(NamedTuple):
    """Averages for one period in the long run. Floats for one rule, and arrays for many."""

    stock: Numbers
    unmet: Numbers
    """Demand that the shelf could not meet in its own period."""
    backlog: Numbers
    stockouts: Numbers
    """The chance that a sale is lost, or that the period ends with a customer waiting."""
    waste: Numbers
    orders: Numbers


class Terms(NamedTuple):
    demand: Demand
    lead: int
    lead_std: float
    review: int
    life: float
    newest_first: float
    backorders: bool
    pack: float
    """0 where any quantity will do."""
    most: float
    overage: float
    underage: float
    waste_cost: float
    order_cost: float

    @classmethod
    def of(cls, request: ReorderRequest) -> Self:
        demand, pack = Demand(build(request.demand)), request.pack_size or 0.0
        most = math.inf if request.max_quantity is None else request.max_quantity
        if pack and most < math.inf:
            most = math.floor(most / pack + 1e-9) * pack
        waste_cost = request.waste_cost
        if waste_cost is None:
            waste_cost = 0.0 if request.unit_cost is None else request.unit_cost - request.salvage_value
        return cls(
            demand=demand,
            lead=request.lead_time,
            lead_std=request.lead_time_std,
            review=request.review_period,
            life=request.shelf_life or KEEPS,
            newest_first=request.newest_first if request.shelf_life else 0.0,
            backorders=request.backorders,
            pack=pack,
            most=most,
            overage=request.overage_cost or 0.0,
            underage=request.underage_cost or 0.0,
            waste_cost=waste_cost if request.shelf_life else 0.0,
            order_cost=request.order_cost,
        )

    @property
    def review_demand(self) -> float:
        return self.demand.mean * self.review

    def std_over(self, periods: Numbers) -> Numbers:
        """Of the demand in a lead time and this many periods more."""
        return np.hypot(self.demand.std * np.sqrt(self.lead + periods), self.demand.mean * self.lead_std)

    @property
    def grid(self) -> float:
        """A rule is stated in multiples of this."""
        return self.demand.grid

    @property
    def fuzz(self) -> float:
        """Sums of tenths that are closer than this are equal."""
        return 1e-6 * self.grid

    def sells_in_time(self, level: float) -> bool:
        """Whether those who take the oldest are all but sure to clear a shelf of this level within its life, by the
        bound on the lower tail of a sum that Maurer (2003) gives."""
        if self.life == KEEPS:
            return False
        periods, demand = (1 - self.newest_first) * self.life, self.demand
        shortfall = math.sqrt(2 * periods * (demand.mean**2 + demand.std**2) * -math.log(_NEGLIGIBLE_WASTE))
        return periods * demand.mean - shortfall > level + self.pack

    def keeping(self) -> Self:
        return self._replace(life=KEEPS, newest_first=0.0)

    def cost_parts(self, figures: Figures) -> dict[str, Numbers]:
        return {
            "holding": self.overage * figures.stock,
            "shortage": self.underage * (figures.backlog if self.backorders else figures.unmet),
            "waste": self.waste_cost * figures.waste,
            "ordering": self.order_cost * figures.orders,
        }

    def cost(self, figures: Figures) -> Numbers:
        return sum(self.cost_parts(figures).values())

    def failures(self, figures: Figures, measure: str) -> Numbers:
        """One minus the service."""
        return figures.unmet / self.demand.mean if measure == "fill_rate" else figures.stockouts


class Rule(NamedTuple):
    """The (s, S) rule with a cap on each order (Johansen and Thorstenson 2008). Floats, or arrays for many rules."""

    reorder_point: Numbers
    order_up_to: Numbers
    cap: Numbers

    def order(self, position: Numbers, terms: Terms) -> Numbers:
        """`position` is the stock on hand and on order. An order is rounded up to whole packs."""
        wanted = self.order_up_to - position
        if terms.pack:
            wanted = np.ceil((wanted - terms.fuzz) / terms.pack) * terms.pack
        trigger = np.minimum(self.reorder_point + terms.fuzz, self.order_up_to - terms.fuzz)
        return np.minimum(wanted, self.cap) * (position <= trigger)

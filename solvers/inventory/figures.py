"""The quantity of each order and what comes of it, as columns that the lots fill in."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from solvers.forecasting import curves
from solvers.inventory.orders import Lot
from solvers.numeric.elementwise import Array, Index, Mask, tidy

LEVELS = np.array([1, 10, 25, 50, 100, 200, 300, 400, 500, 600, 700, 800, 850, 900, 950, 975, 990, 995, 999]) / 1000
# Up to this many whole values are each listed with their own probability.
_MOST_STEPS = 40


class Figures:
    """Every array has an entry for each order."""

    def __init__(self, count: int, *, keeps_needs: bool = False) -> None:
        self.quantity, self.demand, self.lost, self.leftover, self.waste, self.in_stock = np.zeros((6, count))
        self.quantiles: list[dict[str, list[float]]] = [{}] * count
        self.needs = np.zeros((count, len(LEVELS))) if keeps_needs else None
        """The order that lasts with each of the chances `LEVELS`."""
        self.need_share = np.ones(count)
        self.order_up_to, self.lost_unaided, self.lasts_unaided = np.zeros((3, count))
        """The last two are the lost sales and the chance of none, with no order."""
        self.rate, self.passing, self.lasting = np.zeros((3, count))
        """A period's mean demand until the order runs out, and its variance: its own, and what all periods share."""
        self.is_capped, self.is_raised, self.whole = np.zeros((3, count), bool)

    def choose(self, lots: Iterable[Lot], weighs_waiting: Mask | None = None) -> None:
        """Gives each order what it needs alone."""
        for lot in lots:
            rows, cover = lot.rows, lot.cover
            quantity, self.is_capped[rows], self.is_raised[rows] = cover.choose(lot.rules, lot.whole)
            ahead, shared, whole = lot.forecast
            variances = curves.variances(ahead, whole[:, None])
            self.rate[rows] = curves.means(ahead, whole[:, None]).mean(1)
            self.passing[rows] = (1 - shared).clip(0) * variances.mean(1)
            self.lasting[rows] = shared.clip(0) * np.sqrt(variances).mean(1) ** 2
            self.whole[rows] = lot.whole
            if not lot.is_fresh:
                self.order_up_to[rows] = cover.order_up_to(lot.rules, lot.whole)
            if weighs_waiting is not None and weighs_waiting[rows].any():
                self.lost_unaided[rows] = cover.need().mean(1)
                self.lasts_unaided[rows] = cover.in_stock(0 * quantity)
            self._judge(lot, quantity)

    def judge(self, lots: Iterable[Lot], quantity: Array) -> None:
        """Gives the orders in these lots their entries of `quantity`."""
        for lot in lots:
            self._judge(lot, quantity[lot.rows])

    def columns(self) -> dict[str, Array]:
        """By their names in a reply."""
        sales = np.clip(self.demand - self.lost, 0, self.demand)
        return {
            "order_quantity": self.quantity,
            "expected_demand": self.demand,
            "expected_sales": sales,
            "expected_leftover": self.leftover,
            "expected_waste": self.waste,
            "in_stock_probability": self.in_stock,
            "fill_rate": np.divide(sales, self.demand, out=np.ones(len(sales)), where=self.demand > 0),
        }

    def _judge(self, lot: Lot, quantity: Array) -> None:
        rows, cover = lot.rows, lot.cover
        self.quantity[rows], self.demand[rows] = tidy(quantity, quantity), cover.expected_demand
        self.lost[rows], self.leftover[rows], self.in_stock[rows], waste = cover.outcome(quantity)
        self.waste[rows] = self.leftover[rows] if lot.is_fresh else waste
        for row, forecast in zip(rows.tolist(), _quantiles(cover.demand, lot.whole), strict=True):
            self.quantiles[row] = forecast
        if self.needs is not None:
            self.needs[rows] = _at_levels(cover.need(), cover.windows[:, None])
            self.need_share[rows] = cover.windows / cover.demand.shape[1]


def _at_levels(draws: Array, count: Index) -> Array:
    """Of the `count` highest of each row's sorted draws."""
    return np.take_along_axis(draws, draws.shape[1] - count + np.ceil(LEVELS * count - 1e-9).astype(int) - 1, axis=1)


def _quantiles(draws: Array, whole: Mask) -> Iterator[dict[str, list[float]]]:
    """From each order's sorted draws."""
    count = draws.shape[1]
    is_stepped = whole & (draws[:, -1] - draws[:, 0] < _MOST_STEPS)
    is_first = np.ones(draws.shape, bool)
    np.greater(draws[:, 1:], draws[:, :-1], out=is_first[:, 1:])
    rows, firsts = np.nonzero(is_first & is_stepped[:, None])
    # Levels must rise, so each step is a very steep line, which ends where the next value's probability begins.
    ends = (np.roll(firsts, -1) - 1) % count + 1
    levels = np.column_stack([firsts / count + 1e-6 * (firsts > 0), ends / count]).round(9).ravel().tolist()
    values, edges = draws[rows, firsts].repeat(2).tolist(), (2 * rows.searchsorted(np.arange(len(draws) + 1))).tolist()
    spaced = _at_levels(draws, np.array([[count]])).tolist()
    for (start, stop), row in zip(pairwise(edges), spaced, strict=True):
        if start < stop:
            yield {"levels": levels[start:stop], "values": values[start:stop]}
        else:
            yield {"levels": LEVELS.tolist(), "values": row}

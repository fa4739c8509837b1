"""One period's demand as a list of values to draw from, and the grid on which a rule for it is stated."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from solvers.distributions import Variable
from solvers.numeric.elementwise import Array

_MOST_VALUES = 2048
# A longer list is cut into cells at these log odds, and each cell stands at its own mean.
_CELL_ODDS = np.linspace(-16, 22, _MOST_VALUES)
# A forecast's quantiles join whole values with steep lines, which hold next to none of the demand.
_OFF_GRID_SHARE = 1e-3
_MOST_DECIMALS = 3
# Where demand is not counted, a rule is stated to the power of ten below this share of its standard deviation.
_GRID_SHARE = 1 / 50
_STEADIEST = 1e-4
# A binomial count with this variance is as good as normal, which is far quicker to draw.
_NORMAL_VARIANCE = 25


class Demand:
    """What would fall below zero counts as zero."""

    def __init__(self, variable: Variable) -> None:
        self.variable, self.mean = variable, float(variable.shortage(0.0))
        self.values, self.probabilities = _cells(variable)
        if abs(self.values @ self.probabilities - self.mean) > _OFF_GRID_SHARE * self.mean:
            raise FloatingPointError("the mean lies in a tail too thin to list")
        self.std = math.sqrt((self.values - self.mean) ** 2 @ self.probabilities)
        self.sale_chance = float(variable.survival(0.0))
        """That a period has any demand."""
        counted = self._counted_in() if variable.has_kinks and self.mean else None
        self.is_counted = counted is not None
        """Whether all demand is a multiple of `grid`."""
        spread = max(min(self.std, self.mean / max(self.sale_chance, 1e-300)), _STEADIEST * self.mean) or 1.0
        self.grid: float = counted or 10.0 ** math.floor(math.log10(_GRID_SHARE * spread))
        if counted:
            self.values = np.rint(self.values / counted) * counted

    def draw(self, random: np.random.Generator, count: int) -> Array:
        return random.permutation(self.values.repeat(random.multinomial(count, self.probabilities)))

    def draw_newest(self, random: np.random.Generator, demand: Array, share: float) -> Array | None:
        """The part of each demand that takes the freshest units. Where units are whole, each is one customer's."""
        if 0 < share < 1 and self.is_counted and self.grid == 1:
            if self.variable.quantile(0.001) * share * (1 - share) < _NORMAL_VARIANCE:
                return np.asarray(random.binomial(demand.astype(np.int64), share), float)
            spread = np.sqrt(demand * share * (1 - share)) * random.standard_normal(demand.shape)
            return np.asarray(np.rint(share * demand + spread).clip(0, demand))
        return share * demand if share else None

    @cached_property
    def sizes(self) -> tuple[Array, Array]:
        """The values above zero, and the chance of each or less in a period that has any demand."""
        is_sale = self.values > 0
        chances = self.probabilities[is_sale].cumsum()
        return self.values[is_sale], chances / chances[-1]

    def _counted_in(self) -> float | None:
        for decimals in range(_MOST_DECIMALS + 1):
            steps = self.variable.steps(_MOST_VALUES).clip(0) if self.variable.stepped else self.values
            scaled = steps * 10**decimals
            is_off = np.abs(scaled - np.rint(scaled)) > 1e-9 * scaled
            off = is_off.any() if self.variable.stepped else (self.values * is_off) @ self.probabilities / self.mean
            if off < _OFF_GRID_SHARE:
                return 10.0**-decimals
        return None


def _cells(variable: Variable) -> tuple[Array, Array]:
    if variable.stepped and len(steps := variable.steps(_MOST_VALUES + 1)) <= _MOST_VALUES:
        chances = -np.diff(variable.survival(steps[:-1]), prepend=1, append=0).clip(max=0)
        return steps, chances / chances.sum()
    # The levels are spread over the periods that have any demand, however rare those are.
    levels = 1 - variable.survival(0.0) * special.expit(-_CELL_ODDS)
    edges = np.unique(np.append(0, variable.quantile(levels[levels < 1 - 1e-13]).clip(0)))
    above = variable.survival(edges)
    chances, masses = -np.diff(above, append=0), -np.diff(variable.shortage(edges) + edges * above, append=0)
    means = np.clip(masses / np.maximum(chances, 1e-300), edges, np.append(edges[1:], variable.high))
    chances = np.append(1 - above[0], chances)
    return np.append(0, means)[chances > 0], chances[chances > 0] / chances[chances > 0].sum()

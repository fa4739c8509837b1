"""Builds the cover that some orders' terms call for."""

from solvers.inventory.cover import Cover
from solvers.inventory.dated import DatedNeeds
from solvers.inventory.horizon import Method
from solvers.inventory.needs import Needs
from solvers.inventory.part_periods import cut_periods
from solvers.inventory.perishable import Perishable
from solvers.inventory.rules import Rules
from solvers.inventory.supply import Supply
from solvers.inventory.timeline import Timeline
from solvers.numeric.elementwise import Array, Mask


def cover_of(method: int, paths: Array, far: int, whole: Mask, supply: Supply, rules: Rules) -> tuple[Cover, Rules]:
    """And the rules to choose by on it. `paths` are as `draw_paths` gives them."""
    if method != Method.ON_TIME:
        line = Timeline(paths, far, whole, supply, rules)
        return Perishable(line, rules) if method == Method.EXPIRING else DatedNeeds(line), rules
    review = rules.review[0]
    needs = Needs(*cut_periods(paths, supply.by_period(*paths.shape[:2]), whole, rules.lead[0], review))
    # A leftover is charged for after each part of a period, so the parts share the cost of the whole cover.
    return needs, rules._replace(overage=rules.overage * (review / needs.needs.shape[1]))

"""Chooses or measures a rule on a lattice, which is widened until it holds the answer."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from schemas.common import Service
from solvers.numeric.elementwise import Array, tidy
from solvers.problems.reorder.renewal import OffLatticeError, Renewal
from solvers.problems.reorder.search import Search, economic_batch, first_guess
from solvers.problems.reorder.terms import Figures, Rule, Terms

# The first lattice reaches this many standard deviations and batches beyond the first guess.
_SPARE_STDS, _SPARE_BATCHES = 4, 1.5
_WIDENING, _MOST_WIDENINGS = 4, 12


class Exact(NamedTuple):
    rule: Rule
    figures: Figures
    is_proven: bool
    """The lattice is the demand's own, and no rule is cheaper."""


def measure(terms: Terms, rule: Rule) -> Exact | None:
    """None where the method does not apply."""
    renewal = Renewal.covering(terms, rule.order_up_to, rule.order_up_to - rule.reorder_point)
    return Exact(rule, renewal.figures(rule), False) if renewal else None


def choose(terms: Terms, service: Service | None) -> Exact | None:
    """The best rule that stocks anything. None where the method does not apply."""
    batch = economic_batch(terms)
    start = first_guess(terms, service.level if service else 0, batch)
    spare = _SPARE_STDS * float(terms.std_over(terms.review)) + _SPARE_BATCHES * batch + 2 * terms.grid
    choice = _for_service(service) if service else _for_cost
    for _ in range(_MOST_WIDENINGS):
        widest = spare + start.order_up_to - start.reorder_point
        if not (renewal := Renewal.covering(terms, start.order_up_to + spare, widest)):
            return None
        try:
            rule, is_proven = choice(renewal, start)
            return Exact(rule, renewal.figures(rule), is_proven and renewal.is_exact)
        except OffLatticeError:
            spare *= _WIDENING
    return None


def _for_cost(renewal: Renewal, start: Rule) -> tuple[Rule, bool]:
    grid = renewal.terms.grid
    point, top = (round(value / grid) * grid for value in renewal.optimum(start)[:2])
    top = max(top, grid * (not renewal.terms.backorders))
    return Rule(tidy(point, abs(point)), tidy(top, top), math.inf), True


def _for_service(service: Service) -> Callable[[Renewal, Rule], tuple[Rule, bool]]:
    def choice(renewal: Renewal, _: Rule) -> tuple[Rule, bool]:
        terms = renewal.terms

        def judge(rules: Rule) -> tuple[Array, Array]:
            figures = Figures._make(
                np.array([renewal.figures(Rule._make(rule)) for rule in zip(*rules, strict=True)]).T
            )
            shortfalls = terms.failures(figures, service.measure) - (1 - service.level) - 1e-12
            return np.maximum(shortfalls, 0), terms.cost(figures)

        search = Search(terms, judge, flat=0)
        found = search.best(service.level, with_caps=False)
        if found.shortfall or not search.is_settled:
            raise OffLatticeError
        return found.rule, False

    return choice

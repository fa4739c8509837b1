"""Chooses a rule on one set of draws, sets its level on a second and larger one, and measures it on a third."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy import special

from schemas.common import Service
from solvers import progress
from solvers.inventory.shelf import KEEPS
from solvers.numeric.elementwise import Array, Numbers
from solvers.problems.reorder.search import Found, Judge, Search, economic_batch
from solvers.problems.reorder.simulation import Runs, Simulation, Span
from solvers.problems.reorder.terms import Figures, Rule, Terms

_SHAPE_SEED, _LEVEL_SEED, _MEASURE_SEED = range(3)
# Periods drawn to compare shapes and to set the level. The second grow where stockouts are rare, up to the last factor.
_SHAPE_PERIODS, _LEVEL_PERIODS, _USUAL_RARITY, _MOST_GROWTH = 80_000, 600_000, 0.01, 4
# A period that may skip takes this many times as long, and tells as much more of a rule that orders in batches.
_SKIPPING_WORK = 3
_MEASURED_AT_ONCE, _FEWEST_LOOPS = 1_000_000, 6
# Measuring stops at the first margin, as a share of the cost, that has had its periods of work.
_MARGINS_AND_WORK = ((0.002, 0), (0.004, 3e6), (0.007, 7e6), (math.inf, 30e6))
# Work is counted in periods and not in seconds, so that the same request always gets the same answer.
_MOST_SEARCH_WORK = 300e6
# A level must keep its target by this many standard errors.
_SURE_ERRORS = 2.5
_CONFIDENCE_ERRORS = 1.96
# Where a lead time sees a stockout more rarely than this, a cap saves nothing but what chance in the draws suggests.
_RAREST_WITH_CAP = 1e-3
# The halves of a run disagree if they differ by this many standard errors and by this share of the cost.
_DRIFT_ERRORS, _DRIFT_SHARE = 3.5, 0.003
_LONGER_RUNS, _LONGEST_RUN = 4, 20_000


class Measured(NamedTuple):
    figures: Figures
    margins: Figures
    cost_margin: float
    """The margins are half the width of 95% confidence intervals."""
    periods: float
    is_steady: bool


def choose(terms: Terms, service: Service | None) -> tuple[Found, bool]:
    """The best rule that stocks anything, and whether the search settled."""
    batch, level = max(economic_batch(terms), terms.pack), service.level if service else 0.0
    span = Span.of(terms, batch)
    cycle = max(batch / terms.demand.mean, terms.review) if span.skips else terms.review
    overage = terms.overage * cycle + terms.waste_cost / terms.life
    rarity = min(1 - level, overage / (overage + terms.underage))
    growth = min(max(math.sqrt(_USUAL_RARITY / max(rarity, 1e-9)), 1), _MOST_GROWTH)
    growth /= _SKIPPING_WORK if span.skips and batch > 2 * terms.grid else 1
    most = _MOST_SEARCH_WORK / _SKIPPING_WORK**span.skips

    progress.report(0, "Comparing rules")
    rough = Simulation(terms, span, int(min(growth, 1) * _SHAPE_PERIODS), (_SHAPE_SEED,))
    search = Search(terms, _judge(rough, service, 0), lambda: rough.work < most)
    # A cap steadies the orders that lost sales and expiry would bunch together. Nothing else makes one worth having.
    loses_sales = terms.underage > 0 and not terms.backorders and rarity * (terms.lead + 1) > _RAREST_WITH_CAP
    found = search.best(level, with_caps=terms.life != KEEPS or loses_sales)

    progress.report(0.5, "Setting the level")
    fine = Simulation(terms, span, int(growth * _LEVEL_PERIODS), (_LEVEL_SEED,))
    last = Search(terms, _judge(fine, service, _SURE_ERRORS), lambda: fine.work < most)
    std = float(terms.std_over(terms.review))
    found = last.tune([found.rule], std / 10, finest=std / (100 if service else 20))
    return found, search.is_settled and last.is_settled


def measure(terms: Terms, rule: Rule) -> Measured:
    progress.report(0.7, "Measuring the rule")
    span = Span.of(terms, min(rule.order_up_to - rule.reorder_point, rule.cap))
    while True:
        runs, batches, work = _runs_for_precision(terms, rule, span)
        (figures, errors), (change, change_errors) = runs.estimate(), runs.drift()
        allowed = max(_DRIFT_ERRORS * _error(terms.cost(change_errors)), _DRIFT_SHARE * terms.cost(figures))
        is_steady = bool(abs(terms.cost(change)) <= allowed)
        if is_steady or span.counted * _LONGER_RUNS > _LONGEST_RUN or work * _LONGER_RUNS > _MOST_SEARCH_WORK:
            break
        span = span.longer(_LONGER_RUNS)
    periods = float(runs.periods[0])
    # Stockouts too rare to have been drawn may still be there: up to three in as many periods (the rule of three).
    unseen = 3 / periods * (terms.demand.std > 0 or terms.lead_std > 0)
    size = terms.demand.std / math.sqrt(terms.demand.sale_chance) + terms.demand.mean * (terms.lead_std > 0)
    hidden = Figures(0, unseen * size, unseen * size, unseen, 0, 0)
    margins = Figures._make(math.hypot(_margin(part, batches), rest) for part, rest in zip(errors, hidden, strict=True))
    cost_margin = math.hypot(_margin(terms.cost(errors), batches), terms.cost(hidden))
    return Measured(Figures._make(float(part[0]) for part in figures), margins, cost_margin, periods, is_steady)


def _runs_for_precision(terms: Terms, rule: Rule, span: Span) -> tuple[Runs, int, int]:
    """With the number of batches that they came in, and the work that they took."""
    runs, work, fewest = None, 0, _FEWEST_LOOPS if span.skips else 1
    for batches in count(1):
        simulation = Simulation(
            terms, span, _MEASURED_AT_ONCE // (fewest * _SKIPPING_WORK**span.skips), (_MEASURE_SEED, batches)
        )
        runs = runs.joined(simulation.run(rule)) if runs else simulation.run(rule)
        work += simulation.work
        if batches >= fewest:
            figures, errors = runs.estimate()
            margin, cost = _margin(terms.cost(errors), batches), float(terms.cost(figures)[0])
            if not cost or any(margin <= share * cost and work >= least for share, least in _MARGINS_AND_WORK):
                break
    assert runs
    return runs, batches, work


def _margin(parts: Array, batches: int) -> float:
    """Runs that skip share their batch's loop of sales, so its error shows only between batches."""
    margin = _CONFIDENCE_ERRORS * float(_error(parts)[0])
    if batches < _FEWEST_LOOPS:
        return margin
    between = _error(parts.reshape(batches, -1).sum(1)) * math.sqrt(batches / (batches - 1))
    return max(margin, float(special.stdtrit(batches - 1, 0.975) * between))


def _judge(simulation: Simulation, service: Service | None, sure_errors: float) -> Judge:
    terms = simulation.terms

    def judge(rules: Rule) -> tuple[Array, Array]:
        figures, errors = simulation.run(rules).estimate()
        costs = terms.cost(figures)
        if not service:
            return 0 * costs, costs
        failures, error = terms.failures(figures, service.measure), _error(terms.failures(errors, service.measure))
        return np.maximum(failures + sure_errors * error - (1 - service.level) - 1e-12, 0), costs

    return judge


def _error(parts: Array) -> Numbers:
    return np.sqrt((parts**2).sum(-1))

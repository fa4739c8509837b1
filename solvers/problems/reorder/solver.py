"""Finds or evaluates a min-max rule: exactly where renewal theory applies, and otherwise by simulation."""

import math
from typing import NamedTuple

from schemas.common import Notice, Service, SolverReport, SolverStatus
from schemas.problems.reorder import EXAMPLES, CostParts, Precision, ReorderRequest, ReorderResult
from solvers.economics.stock import NEGATIVE_DEMAND_THRESHOLD, chance_below_zero
from solvers.errors import InfeasibleError, NoSteadyStateError, SolveError, UnboundedError
from solvers.inventory.shelf import KEEPS
from solvers.numeric.elementwise import tidy
from solvers.problem import Problem
from solvers.problems.reorder import exact, simulated
from solvers.problems.reorder.search import economic_batch
from solvers.problems.reorder.simulated import Measured
from solvers.problems.reorder.terms import Figures, Rule, Terms

_RENEWAL, _SIMULATION = "renewal equations (Zheng and Federgruen)", "seeded simulation of the shelf"
# A simulated cost whose margin is above this share of it gets a warning.
_IMPRECISE = 0.01


class Answer(NamedTuple):
    rule: Rule
    figures: Figures
    status: SolverStatus
    method: str
    measured: Measured | None = None


def solve(request: ReorderRequest) -> ReorderResult:
    terms = Terms.of(request)
    _check(request, terms)
    if request.reorder_point is not None and request.order_up_to is not None:
        answer = _evaluate(_aims(request, terms), Rule(request.reorder_point, request.order_up_to, terms.most))
    else:
        answer = _optimise(request, terms)
    rule, figures, measured, mean = answer.rule, answer.figures, answer.measured, terms.demand.mean
    has_costs, order = request.overage_cost is not None, float(rule.order(request.on_hand + request.on_order, terms))
    return ReorderResult(
        reorder_point=tidy(rule.reorder_point, max(abs(rule.reorder_point), rule.order_up_to)),
        order_up_to=rule.order_up_to,
        max_quantity=None if rule.cap == math.inf else tidy(rule.cap, rule.cap),
        order_quantity=tidy(abs(order), max(order, rule.order_up_to)),
        expected_cost=terms.cost(figures) if has_costs else None,
        costs=CostParts(**terms.cost_parts(figures)) if has_costs else None,
        in_stock_probability=max(1 - figures.stockouts, 0),
        fill_rate=max(1 - figures.unmet / mean, 0) if mean else 1,
        expected_stock=figures.stock,
        expected_shortage=min(figures.unmet, mean),
        expected_backorders=figures.backlog,
        expected_waste=figures.waste,
        orders_per_period=min(figures.orders, 1 / terms.review),
        precision=measured
        and Precision(
            periods=round(measured.periods),
            expected_cost=measured.cost_margin if has_costs else None,
            in_stock_probability=measured.margins.stockouts,
            fill_rate=measured.margins.unmet / mean,
        ),
        warnings=_input_warnings(request, terms) + _answer_warnings(request, terms, answer),
        solver=SolverReport(status=answer.status, method=answer.method, gap=0 if answer.status == "optimal" else None),
    )


def _check(request: ReorderRequest, terms: Terms) -> None:
    if not terms.demand.mean:
        if request.order_up_to:
            raise SolveError("demand", "with no demand a rule has no long run: send a demand above 0, or no rule")
        return
    if terms.backorders and terms.most <= terms.review_demand * (1 - 1e-12 * (terms.demand.std == 0)):
        message = (
            f"orders of up to {terms.most:g} cannot keep up with the demand of {terms.review_demand:g} in each review "
            "period, so the backorders grow without end: raise max_quantity"
        )
        raise NoSteadyStateError("max_quantity", message)
    if request.order_up_to is not None or request.overage_cost is None:
        return
    if not (terms.overage or terms.waste_cost) and (terms.underage or terms.order_cost):
        raise UnboundedError("overage_cost", "stock costs nothing, so more always pays: send an overage_cost above 0")
    if terms.life == 1 and terms.underage and not terms.waste_cost and terms.most == math.inf:
        message = "what is left expires at once and costs nothing, so more always pays: send a waste_cost above 0"
        raise UnboundedError("waste_cost", message)
    if terms.backorders and not terms.underage and not request.service:
        message = "waiting costs nothing, so never ordering is cheapest: send an underage_cost above 0, or service"
        raise UnboundedError("underage_cost", message)


def _aims(request: ReorderRequest, terms: Terms) -> Terms:
    """The costs to choose by. With none, a unit held for a period and a unit thrown away count alike."""
    if request.service and request.service.constraint == "exact" and request.order_up_to is None:
        terms = terms._replace(underage=0.0)
    if terms.overage or terms.waste_cost:
        return terms
    return terms._replace(overage=1.0, waste_cost=float(terms.life != KEEPS))


def _evaluate(terms: Terms, rule: Rule) -> Answer:
    if not terms.demand.mean or not (terms.backorders or (rule.order_up_to and rule.cap)):
        return _stocking_nothing(terms, "evaluated")._replace(rule=rule)
    terms = terms.keeping() if terms.sells_in_time(rule.order_up_to) else terms
    if found := exact.measure(terms, rule):
        return Answer(rule, found.figures, "evaluated", _RENEWAL)
    measured = simulated.measure(terms, rule)
    return Answer(rule, measured.figures, "evaluated", _SIMULATION, measured)


def _optimise(request: ReorderRequest, terms: Terms) -> Answer:
    aims, service = _aims(request, terms), request.service
    nothing = _stocking_nothing(terms, "optimal")
    may_stock_nothing = not terms.backorders and _keeps(aims, nothing.figures, service)
    if not terms.demand.mean or (may_stock_nothing and not (aims.underage and terms.most)):
        return nothing
    if not terms.most:
        raise InfeasibleError("max_quantity", "this allows no order, and the service target needs some: raise it")
    best = _best(aims, service)
    if may_stock_nothing and aims.cost(nothing.figures) <= aims.cost(best.figures):
        return nothing._replace(status=best.status, method=best.method)
    return best


def _best(terms: Terms, service: Service | None) -> Answer:
    """Of the rules that stock anything."""
    if terms.overage and terms.sells_in_time(terms.demand.mean * (terms.lead + terms.review) + economic_batch(terms)):
        answer = _best(terms.keeping(), service)
        if terms.sells_in_time(answer.rule.order_up_to):
            return answer
    found = exact.choose(terms, None) if terms.underage else None
    if service and not (found and _keeps(terms, found.figures, service)):
        found = exact.choose(terms, service)
    if found:
        return Answer(found.rule, found.figures, "optimal" if found.is_proven else "converged", _RENEWAL)
    chosen, is_settled = simulated.choose(terms, service)
    if service and chosen.shortfall:
        raise _out_of_reach(terms, max(service.level - chosen.shortfall, 0))
    measured = simulated.measure(terms, chosen.rule)
    return Answer(chosen.rule, measured.figures, "converged" if is_settled else "time_limit", _SIMULATION, measured)


def _out_of_reach(terms: Terms, reached: float) -> SolveError:
    remedies = ["raise max_quantity"] * (terms.most < math.inf) + ["order more often"] * (terms.life != KEEPS)
    if not remedies:
        message = f"large demands are too rare for a simulation to vouch for more than about {reached:.3g}"
        return SolveError("service.level", f"{message}: lower the level, or describe demand over a longer period")
    message = f"under these terms the best rule found reaches about {reached:.3g}"
    return InfeasibleError("service.level", f"{message}: lower the level, or {', or '.join(remedies)}")


def _stocking_nothing(terms: Terms, status: SolverStatus) -> Answer:
    figures = Figures(0.0, terms.demand.mean, 0.0, terms.demand.sale_chance, 0.0, 0.0)
    return Answer(Rule(0.0, 0.0, terms.most), figures, status, "closed form")


def _keeps(terms: Terms, figures: Figures, service: Service | None) -> bool:
    return not (service and terms.demand.mean) or terms.failures(figures, service.measure) <= 1 - service.level + 1e-12


def _input_warnings(request: ReorderRequest, terms: Terms) -> list[Notice]:
    found = {}
    if (chance := chance_below_zero(terms.demand.variable)) > NEGATIVE_DEMAND_THRESHOLD:
        found["negative_demand"] = (
            f"demand is negative with probability {chance:.1%}, which counts as 0 and raises its mean to "
            f"{terms.demand.mean:.4g}: use a gamma or a negative_binomial demand"
        )
    if request.shelf_life and request.overage_cost is not None and request.waste_cost is request.unit_cost is None:
        found["free_waste"] = "what expires is taken to cost nothing: send waste_cost, or unit_cost"
    if terms.life < terms.review:
        found["short_shelf_life"] = (
            "each delivery expires before the next comes, so the shelf stands empty in between: lower review_period "
            f"to {terms.life:g} or less"
        )
    return [Notice(code=code, message=message) for code, message in found.items()]


def _answer_warnings(request: ReorderRequest, terms: Terms, answer: Answer) -> list[Notice]:
    found, service, measured, cost = {}, request.service, answer.measured, terms.cost(answer.figures)
    if request.order_up_to is None and terms.demand.mean and not answer.figures.orders:
        found["stocks_nothing"] = (
            "no stock pays for itself or is needed for the target, so the level is 0: check the costs, or send a "
            "service target by fill_rate to keep the item"
        )
    if service and request.order_up_to is not None and not _keeps(terms, answer.figures, service):
        reached = max(1 - terms.failures(answer.figures, service.measure), 0)
        found["service_target_missed"] = (
            f"the rule reaches {reached:.4g}, short of {service.level:g}: leave it out to keep the target"
        )
    if answer.status == "time_limit":
        found["time_limit"] = (
            "the search was cut short, so a cheaper rule may exist, though the figures are true of this one: describe "
            "demand over a longer period"
        )
    if measured and not measured.is_steady:
        found["not_settled"] = (
            "the stock was still drifting at the end of the longest simulation, so the figures may be further off than "
            "precision says: raise max_quantity further above the demand, or describe demand over a longer period"
        )
    elif measured and request.overage_cost is not None and measured.cost_margin > _IMPRECISE * cost > 0:
        found["imprecise"] = (
            f"expected_cost is known only to within {measured.cost_margin / cost:.1%}, since it rests on rare events "
            "or long spans, and the rule may be as far from the best: allow for that, or describe demand over a longer "
            "period"
        )
    return [Notice(code=code, message=message) for code, message in found.items()]


PROBLEM = Problem(
    name="reorder",
    summary="The minimum and maximum by which to order one item again and again",
    request=ReorderRequest,
    result=ReorderResult,
    solve=solve,
    examples=EXAMPLES,
    objective=("-expected_cost", "-expected_stock"),
)

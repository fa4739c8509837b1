"""Finds the best total profit θ, the one root of g₀·θ = Σᵢ max over rᵢ of gᵢ(rᵢ)·(Vᵢ(rᵢ) − θ).

This is the fractional programming of Dinkelbach (1967). For a trial θ the channels separate, so a pass costs one
small search per channel, and the number of passes does not grow with the number of channels.
"""

import math
import operator
from typing import NamedTuple

from solvers.problems.multichannel.channel import PRICE_TOLERANCE, ChannelModel, Offer

# The fraction of profit by which a result may fall short and still be called optimal.
GAP = 1e-9
MOST_PASSES = 200
MOST_PROOFS = 20
# Prices that still move after this many passes that gain nothing are only following rounding error.
MOST_LEVEL_PASSES = 8


class Plan(NamedTuple):
    offers: list[Offer]
    shares: list[float]
    log_no_purchase_share: float
    log_total_appeal: float
    profit: float


def optimise(models: list[ChannelModel], log_no_purchase: float) -> tuple[Plan, bool]:
    """The best plan, and whether it is proven to be within GAP of the optimum."""
    plan = _plan([model.first_offer() for model in models], log_no_purchase)
    for _ in range(MOST_PROOFS):
        plan = _ascend(models, plan, log_no_purchase)
        # If no channel can do better against a hurdle just above this profit, no plan reaches that hurdle.
        margin = GAP * abs(plan.profit)
        slack = margin * math.exp(plan.log_no_purchase_share) / len(models)
        proofs = [
            model.prove(offer, plan.profit + margin, plan.log_total_appeal, slack + margin * share)
            for model, offer, share in zip(models, plan.offers, plan.shares, strict=True)
        ]
        offers = [proof.offer for proof in proofs]
        if offers == plan.offers:
            return plan, all(proof.complete for proof in proofs)
        plan = max(plan, _plan(offers, log_no_purchase), key=lambda candidate: candidate.profit)
    return plan, False


def _ascend(models: list[ChannelModel], plan: Plan, log_no_purchase: float) -> Plan:
    """Climb until neither the profit nor any price moves."""
    best, hurdle, ceiling, level_passes = plan, plan.profit, math.inf, 0
    for _ in range(MOST_PASSES):
        before = plan.offers
        plan = _plan([model.climb(offer, hurdle) for model, offer in zip(models, before, strict=True)], log_no_purchase)
        noise = sum(s * m.rounding(offer) for s, m, offer in zip(plan.shares, models, plan.offers, strict=True))
        if abs(plan.profit - hurdle) <= noise and plan.profit >= best.profit - noise:
            level_passes += 1
            moves = zip(models, before, plan.offers, strict=True)
            settled = all(m.stock_is_fixed or abs(a.price - b.price) <= PRICE_TOLERANCE * a.price for m, a, b in moves)
            if settled or level_passes == MOST_LEVEL_PASSES:
                return plan
            best, hurdle = plan, plan.profit
        elif plan.profit < hurdle:
            # The leap went past the root. Go back to the best plan, from which climbing cannot lose.
            ceiling = hurdle
            plan = best = plan if plan.profit >= best.profit - noise else best
            hurdle = best.profit
        else:
            best = plan
            ceiling = ceiling if ceiling > plan.profit else math.inf
            hurdle = max(plan.profit, min(_leap(plan, hurdle), (plan.profit + ceiling) / 2))
    return best


def _leap(plan: Plan, hurdle: float) -> float:
    """A Newton step on the logarithm of the root equation. The plain step, to the plan's profit, adds only about
    1/b to a logit price, which would take a thousand passes when a is 1000."""
    buying = -math.expm1(plan.log_no_purchase_share)
    surplus = plan.profit - hurdle * buying
    if hurdle <= 0 or surplus <= 0:
        return plan.profit + abs(hurdle) if hurdle < 0 else plan.profit
    miss = math.log(surplus) - math.log(hurdle) - plan.log_no_purchase_share
    return hurdle + miss / (buying / surplus + 1 / hurdle)


def _plan(offers: list[Offer], log_no_purchase: float) -> Plan:
    largest = max(log_no_purchase, *[offer.log_appeal for offer in offers])
    appeals = [math.exp(offer.log_appeal - largest) for offer in offers]
    total = math.exp(log_no_purchase - largest) + math.fsum(appeals)
    shares, log_total = [appeal / total for appeal in appeals], math.log(total)
    profit = math.fsum(map(operator.mul, shares, [offer.value for offer in offers]))
    return Plan(offers, shares, log_no_purchase - largest - log_total, largest + log_total, profit)

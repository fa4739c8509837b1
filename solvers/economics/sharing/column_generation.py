"""The prices of several limits at once, by the decomposition of Dantzig and Wolfe (1960).

The items are put in blocks. A linear programme blends each block's responses so far into the cheapest plan that keeps
the limits, and its duals are the next prices to try. That ends when the blend costs no more than the bound.
"""

from typing import NamedTuple

import numpy as np
import scipy

from solvers.economics.sharing.programme import Blend, Programme, Response
from solvers.numeric.elementwise import Array, Index, Mask

_GOAL = 1e-11
_BLOCKS, _MOST_ROUNDS, _PATIENCE = 64, 300, 8
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False}


class _Offer(NamedTuple):
    order: Array
    figures: Array
    """For each block, its cost and then its use of each row."""
    idle: Index
    """For each block, the rounds since this was part of its blend."""


def blend_blocks(programme: Programme, start: list[Array], tried: list[Blend]) -> Blend | None:
    """If any plan keeps the limits, some blend of `start` does."""
    block = _blocks(programme)
    adding = scipy.sparse.csr_array((np.ones(len(block)), (block, np.arange(len(block)))))

    def offer(response: Response) -> _Offer:
        figures = adding @ np.column_stack((response.cost, programme.usage(response)))
        return _Offer(response.order, figures, np.zeros(len(figures), np.intp))

    offers = [offer(programme.outcome(order)) for order in (*start, *(part for each in tried for part in each.parts))]
    bound, best = max(((programme.bound(each.best, each.prices), each) for each in tried), key=lambda pair: pair[0])
    centre, found, narrowest, waited = offer(best.best), None, np.inf, 0
    for _ in range(_MOST_ROUNDS):
        if (solved := _cheapest(programme, centre, offers, programme.size(bound))) is None:
            break
        weights, duals, cost = solved
        found = centre, offers, weights
        narrowest, waited = (cost - bound, 0) if cost - bound < 0.999 * narrowest else (narrowest, waited + 1)
        if cost - bound <= _GOAL * programme.size(cost) or waited > _PATIENCE:
            break
        for each, used in zip(offers, weights > 0, strict=True):
            each.idle[:] = np.where(used, 0, each.idle + 1)
        offers = [each for each in offers if each.idle.min() <= _PATIENCE]
        # The duals swing widely at first, so the point halfway from the best prices is often better.
        for prices in ((best.prices + duals) / 2, duals):
            latest = offer(response := programme.respond(prices))
            if (reached := programme.bound(response, prices)) > bound:
                bound, best, centre, latest = reached, best._replace(prices=prices, best=response), latest, centre
            offers.append(latest)
    if found is None:
        return None
    centre, offers, weights = found
    shares = [(each.order, own) for each, own in zip(offers, weights, strict=True) if own.any()]
    order = centre.order + sum(own[block] * (other - centre.order) for other, own in shares)
    parts, own_weights = [other for other, _ in shares], [own[block] for _, own in shares]
    return best._replace(order=order, parts=[centre.order, *parts], weights=[1 - sum(own_weights), *own_weights])


def _blocks(programme: Programme) -> Index:
    """Items that use the limits alike are put together, so that a block answers to few mixes of prices."""
    uses, count = programme.uses, len(programme.uses)
    shares = uses / np.maximum(uses.sum(0), 1e-100)
    shares /= np.maximum(shares.sum(1, keepdims=True), 1e-100)
    ranks = np.lexsort((shares[:, 0], shares.argmax(1))).argsort()
    blocks: Index = ranks * min(count, max(_BLOCKS, 3 * programme.limits)) // count
    return blocks


def _cheapest(
    programme: Programme, centre: _Offer, offers: list[_Offer], size: float
) -> tuple[Array, Array, float] | None:
    """Each offer's weight in each block, the duals and the cost. Changes from the centre keep more digits."""
    changes, totals = np.array([each.figures for each in offers]) - centre.figures, centre.figures.sum(0)
    live: Mask = changes.any(2) & (np.array([each.idle for each in offers]) <= _PATIENCE)
    if not live.any():
        return None
    columns, blocks = changes[live], live.nonzero()[1]
    unit, scales = (
        size / 1e4,
        np.maximum(np.maximum(programme.amounts, 1e-6 * np.abs(columns[:, 1:]).max(0)), 1e-100) / 1e3,
    )
    within = scipy.sparse.csr_array(
        (np.ones(len(blocks)), (blocks, np.arange(len(blocks)))), (live.shape[1], len(blocks))
    )
    rows = scipy.sparse.vstack((scipy.sparse.csr_array((columns[:, 1:] / scales).T), within))
    room = np.append((programme.amounts - totals[1:]) / scales, np.ones(live.shape[1]))
    solved = scipy.optimize.linprog(columns[:, 0] / unit, rows, room, method="highs-ds", options=_TIGHT)
    if solved.status:
        return None
    weights = np.zeros(live.shape)
    weights[live] = solved.x.clip(0, 1)
    duals = np.maximum(-solved.ineqlin.marginals[: len(scales)], 0) * unit / scales
    return weights, duals, float(totals[0] + solved.fun * unit)

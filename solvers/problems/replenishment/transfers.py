"""Keeps the stores' transfers within what the warehouse has on hand."""

import numpy as np

from solvers.inventory.figures import Figures
from solvers.inventory.supply import ON_HAND
from solvers.numeric.elementwise import Array, Mask
from solvers.numeric.groups import ahead_of
from solvers.problems.replenishment.shelves import Shelves
from solvers.purchasing.rationing import Stakes, ration, steps_of
from solvers.purchasing.terms import fits
from solvers.sales.arrays import cell_sums


def within_stock(shelves: Shelves, stakes: Stakes, asked: Array, is_own: Mask) -> Array:
    """The buyer's own quantities go first. The warehouse's own customers then have the same claim as a store's."""
    chain, supply, count = shelves.chain, shelves.alone.supply, len(asked)
    assert chain is not None
    source, held = chain.source.clip(0), cell_sums(supply.item, supply.quantity * (supply.due == ON_HAND), count)
    own = asked * (is_own & chain.is_store)
    is_there = fits(cell_sums(source, own, count), held)[source]
    sent = np.where(is_there, own, (held[source] - ahead_of(own, source)).clip(0, own))
    held = (held - cell_sums(source, sent, count)).clip(0)

    sells, customers, reserve = (
        chain.is_warehouse & (shelves.alone.pace.average > 0),
        shelves.own_sales(),
        Figures(count),
    )
    reserve.choose(customers.lots(sells))
    wanted = np.where(chain.is_store & ~is_own, asked, reserve.quantity)
    is_short = ~fits(cell_sums(source, wanted, count), held)[source] & (wanted > 0)
    if (is_shared := is_short & (held[source] > 0)).any():
        parts = shelves.alone.lots(is_shared & ~sells), customers.lots(is_shared & sells)
        sent += ration(steps_of((lot for part in parts for lot in part), stakes, wanted), source, np.ones(count), held)
    return np.where(chain.is_store, sent + wanted * ~is_short, asked)

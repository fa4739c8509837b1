"""Shares a lorry's load or a warehouse's stock among the orders that want more, where each unit saves most.

An order is cut into steps, each worth what it saves on the demand paths. Steps that a service target needs come first.
Among steps of like worth the order with the least cover is served, so a shortage is spread evenly.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solvers.economics.pack_rounding import in_packs
from solvers.inventory.cover import Claim
from solvers.inventory.orders import Lot
from solvers.numeric.elementwise import Array, Index, Mask, tidy
from solvers.numeric.groups import ahead_of

_STEPS = 48
# An empty shelf is worth this much more than a full one, which only breaks ties.
_EVENING = 1e-3


class Stakes(NamedTuple):
    """An entry for each order."""

    unit_value: Array
    """What a lost sale counts for where no costs are weighed."""
    is_promised: Mask
    """Whether it has a service target of the user's."""

    def claim(self, lot: Lot, wanted: Array) -> tuple[Claim, Array, Array]:
        """With its underage cost, and the part of `wanted` that its target needs."""
        rules, level = lot.rules, lot.rules.level * self.is_promised[lot.rows]
        floor = lot.cover.choose(
            rules._replace(level=level, weighs_costs=np.zeros(len(level), bool)), lot.whole
        ).quantity
        underage = np.nan_to_num(np.where(rules.weighs_costs, rules.underage, self.unit_value[lot.rows]))
        overage, waste_cost = rules.overage * rules.weighs_costs, rules.waste_cost * rules.weighs_costs
        priced = rules._replace(underage=underage, overage=overage, waste_cost=waste_cost)
        return lot.cover.claim(wanted, priced, lot.whole), underage, np.minimum(floor, wanted)


def saving_of(claim: Claim, underage: Array, quantities: Array) -> Array:
    """Orders × quantities."""
    sold = np.minimum(claim.values.clip(0)[:, None], quantities[..., None])
    return np.asarray(
        np.vecdot(sold, claim.weights[:, None]) * (underage > 0)[:, None] - claim.overage[:, None] * quantities
    )


class Steps(NamedTuple):
    """An entry for each step of each order."""

    row: Index
    size: Array
    pack: Array
    """The smallest part of the step that can be taken alone."""
    worth: Array
    is_promised: Mask


def steps_of(lots: Iterable[Lot], stakes: Stakes, wanted: Array) -> Steps:
    found = []
    for lot in lots:
        rules, want = lot.rules, wanted[lot.rows]
        claim, underage, floor = stakes.claim(lot, want)
        pack = np.where(rules.pack > 0, rules.pack, lot.whole)[:, None]
        least = in_packs(rules.least[:, None], pack, 1)
        ends = in_packs(np.maximum(want[:, None] * np.linspace(0, 1, _STEPS + 1), least), pack, 1)
        ends = np.sort(np.minimum(np.c_[0 * want, ends, floor], want[:, None]))
        size = np.diff(ends)
        each = np.diff(saving_of(claim, underage, ends)) / np.where(size > 0, size, 1)
        each = np.minimum.accumulate(np.where(size > 0, each, np.inf), axis=1).clip(1e-9 * underage[:, None] + 1e-200)
        cover = (
            1
            - (want[:, None] - ends[:, :-1] - size / 2)
            / np.maximum(lot.cover.expected_demand, want).clip(1e-12)[:, None]
        )
        parts = np.where(ends[:, :-1] < least, size, pack)
        columns = lot.rows[:, None], size, parts, each * (1 - _EVENING * cover), ends[:, :-1] < floor[:, None]
        found.append([np.broadcast_to(column, size.shape)[size > 0] for column in columns])
    return Steps._make(map(np.concatenate, zip(*found, strict=True)))


def ration(steps: Steps, groups: Index, weight: Array, limits: Array) -> Array:
    """The quantity of each row. `groups` and `weight` have an entry for each row, and `limits` one for each group."""
    worth = steps.worth / weight[steps.row].clip(1e-100)
    in_turn = np.lexsort((-worth, ~steps.is_promised))
    steps = Steps._make(part[in_turn] for part in steps)
    quantity, room = np.zeros(len(groups)), limits * (1 + 1e-13)
    while len(steps.row):
        group, each = groups[steps.row], weight[steps.row]
        left = room[group] - ahead_of(steps.size * each, group)
        part = np.divide(left, each, out=np.full(len(each), np.inf), where=each > 0).clip(0, steps.size)
        taken = np.where(part < steps.size, in_packs(part, steps.pack, -1), steps.size)
        quantity += np.bincount(steps.row, taken, len(groups))
        room -= np.bincount(group, taken * each, len(room))
        # A step that was too large leaves its room to the smaller ones behind it, and ends its own order.
        is_open = taken < steps.size
        is_blocked = is_open & ((left > 0) | (steps.pack * each > room[group]))
        goes_on = is_open & ~np.isin(steps.row, steps.row[is_blocked]) & (room[group] > 1e-11 * limits[group])
        steps = Steps._make(column[goes_on] for column in steps)
    return np.asarray(tidy(quantity, quantity))

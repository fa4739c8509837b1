"""The shelves day by day, if demand is as expected."""

from collections import defaultdict

import numpy as np

from solvers.inventory.pace import Days, Pace
from solvers.inventory.rules import Rules
from solvers.inventory.shelf import KEEPS, Shelf
from solvers.inventory.supply import Supply
from solvers.numeric.elementwise import Array, Index
from solvers.numeric.groups import members, numbered

# Items with one life share a shelf, so lives over this many days are rounded down, by up to this factor.
_EXACT_LIFE, _LIFE_ROUNDING = 21, 1.08


class Projection:
    """Call `deliver` and then `sell` for each day in turn."""

    def __init__(self, pace: Pace, days: Days, rules: Rules, supply: Supply) -> None:
        self._pace, self.days, self._newest = pace, days, rules.newest_first
        self._supply, self._due_days = supply, days.at(supply.due.clip(0))
        self.day, self.stock, self._sold = 0, np.zeros(len(rules.life)), np.zeros(len(rules.life))
        self.expires = np.isfinite(rules.life) | supply.has(np.isfinite(supply.expires), len(rules.life))
        life = np.maximum(np.rint(rules.life / days.length), 1)
        steps = np.floor(np.log(life / _EXACT_LIFE) / np.log(_LIFE_ROUNDING))
        life = np.where(life > _EXACT_LIFE, np.floor(_EXACT_LIFE * _LIFE_ROUNDING**steps), life)
        kinds = numbered(np.where(np.isinf(life), -1.0 * self.expires, life))
        self._shelves = [(rows, float(life[rows[0]]), Shelf()) for rows in members(kinds)]
        self._lines: dict[tuple[int, int], list[tuple[float, Index, Array]]] = defaultdict(list)
        """By shelf and day: the last day of sale, places on the shelf, and units."""
        for kind, (rows, own_life, _) in enumerate(self._shelves):
            lines = supply.take(rows)
            due, is_dated = days.at(lines.due.clip(0)), np.isfinite(lines.expires)
            last = np.where(np.isnan(lines.expires), due + own_life - 1, KEEPS)
            last[is_dated] = days.at(lines.expires[is_dated]) - 1
            last[last >= len(days.times)] = KEEPS
            for alike in members(numbered(numbered(last) * (due.max(initial=0) + 1) + due)) if len(due) else ():
                found = float(last[alike[0]]), lines.item[alike], lines.quantity[alike]
                self._lines[kind, int(due[alike[0]])].append(found)

    def deliver(self, units: Array | None = None) -> None:
        """The lines of supply that are due, and these further units."""
        for kind, (rows, life, shelf) in enumerate(self._shelves):
            for last, places, quantity in self._lines.pop((kind, self.day), ()):
                shelf.receive(np.bincount(places, quantity, len(rows)), last)
            if units is not None and units[rows].any():
                shelf.receive(units[rows], self.day + life - 1)
            self.stock[rows] = shelf.stock

    def sell(self, sent: Array | float = 0.0) -> tuple[Array, Array]:
        """The day's demand, and the part that is not met. `sent` leaves the shelves first."""
        sold = self._pace.until(self.days.time(self.day + 1))
        demand, self._sold, lost = sold - self._sold, sold, np.zeros(len(sold))
        for rows, life, shelf in self._shelves:
            newest = (demand * self._newest)[rows] if life < KEEPS and self._newest[rows].any() else None
            lost[rows] = shelf.sell((demand + sent)[rows], newest)
            shelf.discard(self.day)
            self.stock[rows] = shelf.stock
        self.day += 1
        return demand, lost

    def coming(self) -> Supply:
        """The lines that are due after today."""
        return Supply._make(part[self._due_days > self.day] for part in self._supply)

    def doomed(self, pace: Pace, until: Array) -> Array:
        """The stock that will expire unsold before these times, if it sells at this pace."""
        found = np.zeros(len(until))
        for rows, _, shelf in self._shelves:
            if lots := shelf.lots()[:-1]:
                own = pace.take(rows)
                sold, held = own.until(self.days.time(self.day)), 0.0
                for last, units in lots:
                    end, held = self.days.time(int(last) + 1), held + units
                    unsold = (held - (own.until(end) - sold)) * (end < until[rows] - 1e-9)
                    found[rows] = np.maximum(found[rows], unsold)
        return found

"""What the planner knows and no history shows, from `future`: a factor on demand, and units that are already booked."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from schemas.common import Notice
from schemas.sales.future_columns import ADJUSTMENT, EXTRA_UNITS
from schemas.sales.roles import counted, listed
from solvers.errors import SolveError
from solvers.numeric.elementwise import Array, Index, Mask
from solvers.sales.arrays import cell_sums, factorize
from solvers.sales.date_spacing import DAY
from solvers.sales.flows import Bundles, Flows
from solvers.sales.future import Future
from solvers.sales.schedule import Schedule

# A factor from here on may well be a percentage.
_LARGE_FACTOR = 10


class Overrides(NamedTuple):
    factors: Schedule | None = None
    extras: Schedule | None = None

    def take(self, rows: Index) -> "Overrides":
        return Overrides(*(part and part.take(rows) for part in self))

    def moved(self, flows: Flows, bundles: Bundles | None) -> "Overrides":
        """From the items as they were sent to those that are planned: components for bundles, and successors."""
        factors, extras = self
        if extras:
            everyone = np.ones(len(flows.source), bool)
            extras = extras.like(_matrix(flows, everyone, flows.quantity) @ extras.sparse(extras.values))
        return Overrides(factors and _moved_factors(factors, flows, bundles), extras)


def _moved_factors(factors: Schedule, flows: Flows, bundles: Bundles | None) -> Schedule:
    """A successor with no factor takes its forerunner's. A bundle's counts for its share of each component."""
    if (factors.item_sets[flows.source] == factors.item_sets[flows.kept[flows.target]]).all():
        return factors.take(flows.kept)
    rise, given = factors.sparse(factors.values - 1), factors.sparse(np.ones(len(factors.values)))
    is_older = flows.is_moved[flows.source] & ~flows.is_unpacked[flows.source]
    forerunners = _matrix(flows, is_older, np.ones(is_older.sum()))
    inherited = (forerunners @ rise) * (forerunners @ given).power(-1)
    found = rise[flows.kept] + inherited - inherited * given[flows.kept]
    if bundles:
        shares = _matrix(flows, flows.is_bundle[flows.source], bundles.share)
        found += shares @ rise - found * (shares @ given)
    moved = factors.like(found, 1.0)
    return moved._replace(values=moved.values.round(12).clip(0))


def _matrix(flows: Flows, chosen: Mask, values: Array) -> Any:
    """Planned items by those sent, with a value for each chosen flow."""
    places = flows.target[chosen], flows.source[chosen]
    return scipy.sparse.csr_array((values, places), shape=(len(flows.kept), len(flows.is_moved)))


def read_overrides(future: Future, item: Sequence[str], last_sale: np.datetime64, notices: list[Notice]) -> Overrides:
    """`item` is the history's item columns, and `last_sale` its last date."""
    factors = extras = None
    if ADJUSTMENT in future.columns.overrides:
        factors = _factors(replace(future, chosen=future.gives([ADJUSTMENT])), last_sale, notices)
    if EXTRA_UNITS in future.columns.overrides:
        extras = _extras(replace(future, chosen=future.table.numbers(EXTRA_UNITS) > 0), item)
    return Overrides(factors, extras)


def _factors(future: Future, last_sale: np.datetime64, notices: list[Notice]) -> Schedule | None:
    if not future.rows.size:
        return None
    values = future.values(ADJUSTMENT, future.table.numbers(ADJUSTMENT))
    if values.max() >= _LARGE_FACTOR:
        message = (
            f"an adjustment of {values.max():g} in future makes demand that many times as large: if it is a "
            "percentage, send a factor, such as 1.2 for 20% more"
        )
        notices.append(Notice(code="large_adjustment", message=message))
    # Beside a history by week or month, a row is a whole period unless the dates show that they are days.
    by_day = len(factorize(future.cells)[0]) < len(future.cells)
    if future.calendar.spacing == "week":
        start, weekdays = future.calendar.start, future.dates[future.chosen].astype(int) % 7
        by_day |= not np.isin(weekdays, np.array([start, start - DAY, last_sale]).astype(int) % 7).all()
    return future.schedule(values, 1.0, by_day=by_day)._replace(rest=np.ones(1))


def _extras(future: Future, item: Sequence[str]) -> Schedule | None:
    """A booking is for one item on one date. Any other reading would multiply it."""
    if not future.rows.size:
        return None

    def refusal(place: int, message: str) -> SolveError:
        return SolveError(f"future.{future.table.rows[int(future.rows[place])]}.{EXTRA_UNITS}", message)

    if not future.columns.date:
        raise refusal(0, "these units have no date on which they are needed: add a column headed date")
    sharing = np.bincount(future.item_sets)[future.row_sets[future.rows]]
    if sharing.max() > 1:
        lacking = listed([name for name in item if name not in future.columns.keys])
        place = int((sharing > 1).argmax())
        fault = f"these units could be for any of {counted(sharing[place], 'item')}"
        raise refusal(place, f"{fault}: add a column {lacking} to say whose they are")
    cells, places = factorize(future.cells[future.entries])
    units = cell_sums(places, future.table.numbers(EXTRA_UNITS)[future.rows], len(cells))
    return Schedule(future.item_sets, cells, units, future.width, np.zeros(1))

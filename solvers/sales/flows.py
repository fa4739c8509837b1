"""Moves sales and stock from bundles to their components, and from replaced items to their successors."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from schemas.sales import SalesRequest
from schemas.sales.roles import find
from solvers.errors import TooLargeError
from solvers.numeric.elementwise import Array, Mask
from solvers.sales.arrays import Indices, cell_sums, factorize
from solvers.sales.catalogue import Catalogue
from solvers.sales.item_links import Links
from solvers.sales.row_dates import DatedRows

_RECENT_DAYS = 91


class Bundles(NamedTuple):
    """The arrays have an entry for each component of each bundle."""

    catalogue: Catalogue
    """The bundles, store by store."""
    bundle: Indices
    item: Indices
    quantity: Array
    share: Array
    """Of the component's recent units, those that were sold in this bundle."""


class Flows(NamedTuple):
    """From the items as they were sent, which include the bundles, to those that are planned."""

    source: Indices
    """Sorted. An item that stays as it is flows to itself."""
    target: Indices
    quantity: Array
    kept: Indices
    """Each planned item's place among those sent."""
    is_moved: Mask
    is_bundle: Mask
    is_unpacked: Mask
    """These three are for each item sent, and are as in `Links`."""

    @classmethod
    def of(cls, links: Links, catalogue: Catalogue) -> "Flows":
        places = {key: place for place, key in enumerate(catalogue.keys)}
        is_moved, is_unpacked, is_bundle = (
            np.isin(np.arange(catalogue.count), [places[key] for key in keys])
            for keys in (links.ends, links.unpacked, links.bundles)
        )
        moves = [(places[key], places[end], units) for key, ends in links.ends.items() for end, units in ends.items()]
        moves += [(place, place, 1.0) for place in np.flatnonzero(~is_moved).tolist()]
        source, target, quantity = map(np.array, zip(*sorted(moves), strict=True))
        target = (np.cumsum(~is_bundle) - 1)[target]
        return cls(source, target, quantity, np.flatnonzero(~is_bundle), is_moved, is_bundle, is_unpacked)

    def spread(self, items: Indices) -> tuple[Indices, Indices]:
        """For each flow of each of these items, its place in `items` and its place here."""
        counts = np.bincount(self.source)
        firsts, counts = (np.cumsum(counts) - counts)[items], counts[items]
        at = np.arange(len(items)).repeat(counts)
        return at, np.arange(len(at)) - (np.cumsum(counts) - counts - firsts)[at]

    def add_up(self, amounts: Array) -> Array:
        return cell_sums(self.target, amounts[self.source] * self.quantity, len(self.kept))

    def inherited(self, values: Array) -> Array:
        """Each planned item's own value, or else the greatest of those that it replaces."""
        older, plain = np.full(len(self.kept), np.nan), ~self.is_unpacked[self.source]
        np.fmax.at(older, self.target[plain], values[self.source[plain]])
        return np.where(np.isnan(values[self.kept]), older, values[self.kept])

    def bundles(self, catalogue: Catalogue, dated: DatedRows, row_items: Indices, units: Array) -> Bundles | None:
        gone = np.flatnonzero(self.is_bundle)
        if not gone.size:
            return None
        recent = (dated.days > dated.days[-1] - np.timedelta64(_RECENT_DAYS, "D"))[dated.row_days]
        sold = cell_sums(row_items[recent], np.nan_to_num(units[recent]), catalogue.count).clip(0)
        own, totals = self.is_bundle[self.source], self.add_up(sold)
        source, target, quantity = self.source[own], self.target[own], self.quantity[own]
        share = sold[source] * quantity / np.where(totals > 0, totals, 1)[target]
        return Bundles(catalogue.take(gone), gone.searchsorted(source), target, quantity, share)


def move_rows(request: SalesRequest, flows: Flows, dated: DatedRows, row_items: Indices) -> tuple[DatedRows, Indices]:
    """The history with each row under the items that it is demand for, and those items."""
    import polars as pl

    from schemas.tables.cells import only

    roles, most = request.roles, request.limits.history_rows
    if (count := int(np.bincount(flows.source)[row_items].sum())) > max(most, len(row_items)):
        message = (
            f"the bundles' sales make {count:,} rows, over the limit of {most:,}: send fewer dates, or add them up"
        )
        raise TooLargeError("components", message)
    units = dated.table.frame[roles.units].to_numpy()
    rows, flow = flows.spread(row_items)
    speaks = _speaks(flows, row_items[units > 0], dated.row_days[units > 0], flow, dated.row_days[rows])
    is_told = speaks | ~np.isnan(units[rows])
    rows, flow, speaks = rows[is_told], flow[is_told], speaks[is_told]
    items, days, is_part = flows.target[flow], dated.row_days[rows], flows.is_unpacked[flows.source[flow]]

    frame = dated.table.frame[rows]
    changed = [frame[roles.units] * pl.Series(flows.quantity[flow])]
    features = [name for name in frame.columns if find(name, request.features_beside(roles))]
    if features:
        # A bundle's promotion is not its component's, whose own row says what the day was like.
        distinct, cells = factorize(items * np.int64(len(dated.days)) + days)
        own = np.full(len(distinct), -1)
        own[cells[~is_part]] = np.flatnonzero(~is_part)
        donors = np.where(is_part & (own[cells] >= 0), own[cells], np.arange(len(rows)))
        changed += [frame[name].gather(donors) for name in features]
    groups = [name for name in frame.columns if find(name, request.grouped_by) and name not in (*roles.item, *features)]
    # A bundle that is made up to order has a stock of 0 at all times.
    blanks = dict.fromkeys([roles.price, *groups], is_part) | {roles.in_stock: ~speaks, roles.stock: ~speaks | is_part}
    changed += [only(pl.Series(~blank), frame[name]).alias(name) for name, blank in blanks.items() if name]
    table = replace(dated.table, frame=frame.with_columns(changed), rows=dated.table.rows.gather(rows))
    return replace(dated, table=table, row_days=days, sent=(dated, row_items)), items.astype(np.int32)


def _speaks(flows: Flows, sellers: Indices, sale_days: Indices, flow: Indices, days: Indices) -> Mask:
    """The rows whose blanks and empty shelves count for their item. `flow` and `days` are for each row.

    An old item runs out on purpose, and a new one is not on sale before its launch. So of several that become one, each
    speaks from its first sale until the next one's. A bundle speaks only for a component that sells in no other way.
    """
    never = np.iinfo(np.int32).max
    firsts = np.full(len(flows.is_moved), never)
    np.minimum.at(firsts, sellers, sale_days)
    first = firsts[flows.source]
    sources = np.bincount(flows.target[first < never], minlength=len(flows.kept))[flows.target]
    is_alone = np.where(first < never, sources == 1, sources == 0)
    begins, ends = np.where(is_alone, 0, never), np.full(len(first), never)
    turns = np.flatnonzero(~is_alone & (first < never) & ~flows.is_unpacked[flows.source])
    turns = turns[np.lexsort((~flows.is_moved[flows.source[turns]], first[turns], flows.target[turns]))]
    begins[turns] = first[turns]
    is_followed = flows.target[turns[:-1]] == flows.target[turns[1:]]
    ends[turns[:-1][is_followed]] = first[turns[1:][is_followed]]
    return np.asarray((days >= begins[flow]) & (days < ends[flow]))

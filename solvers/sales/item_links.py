"""Where an item's sales and stock go: a bundle's to its components, and a replaced item's to its successor."""

from collections.abc import Iterator
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from schemas.base import LARGEST
from schemas.common import Notice
from schemas.sales import SalesRequest
from schemas.sales.roles import NAMING, counted, listed, name_item
from schemas.sales.side_tables import ComponentsColumns, ItemsColumns, text_column
from schemas.suggestions import suggest
from schemas.tables import Table, has_role
from solvers.errors import SolveError
from solvers.sales.catalogue import Catalogue, Key, respelt
from solvers.sales.item_rows import by_reach
from solvers.sales.warehouse import Warehouse

Labels = dict[str, str]


class Links(NamedTuple):
    ends: dict[Key, dict[Key, float]]
    """For each bundle and each replaced item, the items that it comes down to, and how many units of each."""
    bundles: set[Key]
    unpacked: set[Key]
    """Those whose way leads through a bundle."""


class _Part(NamedTuple):
    variants: Labels
    """Those of the bundle, where the row is for only one."""
    component: Labels
    quantity: float
    row: int


class _Claim(NamedTuple):
    """A row that says `replaces`."""

    labels: Labels
    cell: str
    is_override: bool


def find_links(
    request: SalesRequest, catalogue: Catalogue, warehouse: Warehouse | None, notices: list[Notice]
) -> Links | None:
    has_successors = any(text_column("replaces") in table.frame.columns for table in request.tables.values())
    if not has_successors and not request.tables.get("components"):
        return None
    links = _Linker(request, catalogue, warehouse, notices).follow()
    return links if links.ends else None


class _Linker:
    def __init__(
        self, request: SalesRequest, catalogue: Catalogue, warehouse: Warehouse | None, notices: list[Notice]
    ) -> None:
        self._request, self._catalogue, self._warehouse, self._notices = request, catalogue, warehouse, notices
        self._names, self._is_group = list(catalogue.codes), bool(request.table.all_days)
        self._parts: dict[str, list[_Part]] = {}
        self._claims: dict[str, list[_Claim]] = {}
        self._read_parts()
        for name in ("items", "overrides"):
            for table, columns in by_reach(request, name, catalogue):
                self._read_claims(name, table, columns)
        self._check_known()

    @cached_property
    def _product(self) -> str:
        if components := self._request.tables.get("components"):
            return ComponentsColumns(**components.uses).item_column
        if not self._names:
            raise SolveError("items", "the history has no item column, so nothing is replaced: name it as columns.item")
        return self._request.roles.product or max(self._names, key=lambda name: len(self._catalogue.labels[name]))

    @cached_property
    def _traits(self) -> list[str]:
        """The item columns that describe the product, such as its size or its brand. The others say where it is."""
        codes, count = self._catalogue.codes, len(self._catalogue.labels[self._product])

        def follows_product(name: str) -> bool:
            pairs = set(zip(codes[self._product].tolist(), codes[name].tolist(), strict=True))
            return len(pairs) == count and not has_role(name, "place")

        others = (
            name for name in self._names if name not in (self._product, self._warehouse and self._warehouse.column)
        )
        return [name for name in others if has_role(name, "variant", *NAMING) or follows_product(name)]

    @cached_property
    def _kinds(self) -> dict[str, set[Key]]:
        """The traits with which each product comes."""
        found: dict[str, set[Key]] = {}
        for item in self._catalogue.items:
            found.setdefault(item[self._product], set()).add(tuple(item[name] for name in self._traits))
        return found

    def _spelt(self, name: str, labels: list[str]) -> list[str]:
        distinct = sorted(set(labels))
        spelt = dict(zip(distinct, respelt(distinct, self._catalogue.labels[name], []), strict=True))
        return [spelt[label] for label in labels]

    def _read_parts(self) -> None:
        if not (table := self._request.tables.get("components")):
            return
        variants = ComponentsColumns(**table.uses).variants
        for row, cells in zip(table.rows, table.frame.iter_rows(named=True), strict=True):
            own, theirs = (
                {name: cells[f"{side}.{name}"] for name in variants if cells[f"{side}.{name}"] is not None}
                for side in ("product", "component")
            )
            part = _Part(own, theirs | {self._product: cells["component"]}, cells["quantity"], row)
            self._parts.setdefault(cells["product"], []).append(part)

    def _read_claims(self, name: str, table: Table, columns: ItemsColumns) -> None:
        if "replaces" not in columns.labels:
            return
        table = table.take(table.frame[text_column("replaces")].is_not_null())
        heading = self._request.sent_heading(name, columns.labels["replaces"])
        if len(table) and self._product not in columns.keys:
            raise SolveError(f"{name}.{table.rows[0]}.{heading}", f"nothing names the successor: add {self._product!r}")
        keys = {own: self._spelt(own, table.frame[there].to_list()) for own, there in columns.keys.items()}
        for at, old in enumerate(self._spelt(self._product, table.frame[text_column("replaces")].to_list())):
            labels = {own: values[at] for own, values in keys.items()}
            # What the warehouse no longer buys, no store can get.
            if self._warehouse and labels.get(self._warehouse.column) == self._warehouse.name:
                del labels[self._warehouse.column]
            claim = _Claim(labels, f"{name}.{table.rows[at]}.{heading}", name == "overrides")
            self._claims.setdefault(old, []).append(claim)

    def _check_known(self) -> None:
        """One group of a history need not have every product."""
        if self._is_group:
            return
        known = {*self._kinds, *(claim.labels[self._product] for claims in self._claims.values() for claim in claims)}
        if (listing := self._request.listing) and self._product in listing[1].keys:
            known |= set(self._spelt(self._product, listing[0].labels(listing[1].keys[self._product]) or []))
        held = {part.component[self._product] for parts in self._parts.values() for part in parts}
        for old in sorted(self._claims.keys() - known - held):
            message = f"neither the history nor items has {old[:60]!r}, so nothing can replace it"
            if listed_in_items := [claim for claim in self._claims[old] if not claim.is_override]:
                raise SolveError(listed_in_items[0].cell, f"{message}: {suggest(old, sorted(known))}")
            self._notices.append(Notice(code="unmatched_items", message=f"{message}: remove the override"))
        if unsold := sorted(self._parts.keys() - known - held):
            message = (
                f"neither the history nor items has {counted(len(unsold), 'product')} of components, such as "
                f"{listed(unsold[:3])}: if it has been sold, spell it as the history does"
            )
            self._notices.append(Notice(code="unmatched_items", message=message))
        if new := sorted(held - known - self._parts.keys()):
            message = (
                f"neither the history nor items has {counted(len(new), 'component')}, such as {listed(new[:3])}, so "
                "each is planned as a new item: add its row to items, or correct its name"
            )
            self._notices.append(Notice(code="new_components", message=message))

    def follow(self) -> Links:
        steps, bundles, at = dict[Key, list[tuple[Key, float]]](), set[Key](), self._names.index(self._product)
        cells: dict[Key, str] = {}
        waiting = [key for key in self._catalogue.keys if key[at] in self._parts or key[at] in self._claims]
        while waiting:
            if (key := waiting.pop()) in steps:
                continue
            item = dict(zip(self._names, key, strict=True))
            if parts := list(self._components_of(item)):
                steps[key] = parts
                bundles.add(key)
            if claim := self._claim_on(item):
                steps[key], cells[key] = [(self._successor(item, claim), 1.0)], claim.cell
            waiting += [end for end, _ in steps.get(key, ())]
        try:
            order = list(
                TopologicalSorter({key: [end for end, _ in ends] for key, ends in steps.items()}).static_order()
            )
        except CycleError as error:
            circle = error.args[1]
            chain = "".join(
                f"{', which' * bool(place)} {'replaces' if key in cells else 'is in'} {key[at][:60]!r}"
                for place, key in enumerate(circle[1:13])
            )
            cell = next((cells[key] for key in circle if key in cells), "components")
            raise SolveError(cell, f"this goes in a circle, since {circle[0][at][:60]!r}{chain}: remove one") from None
        links = Links({}, bundles, bundles - cells.keys())
        for key in (key for key in order if key in steps):
            ends = links.ends[key] = {}
            for step, quantity in steps[key]:
                for end, units in links.ends.get(step, {step: 1.0}).items():
                    ends[end] = ends.get(end, 0) + quantity * units
                if step in links.unpacked:
                    links.unpacked.add(key)
            if max(ends.values()) > LARGEST:
                raise SolveError("components", f"{key[at][:60]!r} holds over 10^15 units: correct its quantities")
        return links

    def _components_of(self, bundle: Labels) -> Iterator[tuple[Key, float]]:
        for part in self._parts.get(bundle[self._product], ()):
            if part.variants.items() <= bundle.items():
                if (key := self._with_traits(bundle, part.component, "")) is None:
                    name = part.component[self._product][:60]
                    message = f"{name!r} comes in several kinds of {listed(self._traits)}: give the code of one"
                    raise SolveError(f"components.{part.row}.component", message)
                yield key, part.quantity

    def _successor(self, old: Labels, claim: _Claim) -> Key:
        return self._with_traits(old, claim.labels, None) or tuple((old | claim.labels).values())

    def _with_traits(self, source: Labels, target: Labels, unknown: str | None) -> Key | None:
        """The target in the source's store. It has the source's size if it comes in that, or else its only one."""
        item = source | target
        if missing := [name for name in self._traits if name not in target]:
            kinds = (dict(zip(self._traits, kind, strict=True)) for kind in self._kinds.get(item[self._product], ()))
            fitting = [kind for kind in kinds if all(target.get(name, kind[name]) == kind[name] for name in kind)]
            if len(fitting) == 1:
                item |= fitting[0]
            elif not fitting and unknown is not None:
                item |= dict.fromkeys(missing, unknown)
            elif not any(kind.items() <= item.items() for kind in fitting):
                return None
        return tuple(item.values())

    def _claim_on(self, old: Labels) -> _Claim | None:
        """A row for one store goes before a row for all, and an override before `items`."""

        def agrees(claim: _Claim, names: list[str]) -> bool:
            return all(claim.labels.get(name, old[name]) == old[name] for name in names)

        if not (claims := self._claims.get(old[self._product])):
            return None
        places = [name for name in self._names if name != self._product and name not in self._traits]
        claims = [claim for claim in claims if agrees(claim, places)]
        has_one_kind = len(self._kinds.get(old[self._product], ())) <= 1
        claims = [claim for claim in claims if agrees(claim, self._traits)] or claims * has_one_kind
        if not claims:
            return None
        rank = max((claim.is_override, len(claim.labels)) for claim in claims)
        best, *rivals = (claim for claim in claims if (claim.is_override, len(claim.labels)) == rank)
        for rival in (rival for rival in rivals if rival.labels != best.labels):
            both = listed([claim.labels[self._product] for claim in (best, rival)])
            raise SolveError(rival.cell, f"both {both} replace {name_item(old)}: keep one of them")
        return best

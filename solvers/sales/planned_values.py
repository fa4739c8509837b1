"""The matrices that span both the history and the plan: prices and features."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from schemas.common import Notice
from schemas.sales.roles import listed
from schemas.sales.side_tables import text_labels, truth_of
from solvers.errors import SolveError, TooLargeError
from solvers.numeric.elementwise import Array, Mask
from solvers.sales.aggregation import RowCells
from solvers.sales.arrays import Indices
from solvers.sales.calendar import Calendar
from solvers.sales.features import Feature, Layout, find_layout
from solvers.sales.future import Future
from solvers.sales.schedule import PRICE, Schedule

# Features may together take this many times the cells that one matrix may.
FEATURE_ALLOWANCE = 3


@dataclass(frozen=True)
class PlannedValues:
    row_cells: RowCells
    calendar: Calendar
    ahead: int
    future: Future | None
    """For all the periods that are looked at, which may be more than `ahead`."""
    notices: list[Notice]
    schedules: dict[str, Schedule] = field(default_factory=dict)
    """All of `future`, for each matrix that has been made."""

    @cached_property
    def _near(self) -> Future | None:
        return self.future and self.future.first(self.ahead)

    def prices(self, past: Array) -> Array:
        planned = np.full((1, 1), np.nan)
        if (near := self._near) and (name := near.columns.price):
            planned = near.matrix(_prices(near, name))
            self._keep(PRICE, lambda whole: whole.schedule(_prices(whole, name)))
        return self._joined(past, np.nan, planned)

    def features(
        self, names: list[str], groupings: list[Indices], most_cells: int
    ) -> tuple[dict[str, Array], dict[str, Mask]]:
        """A panel's `features` and `recorded`."""
        matrices, recorded = dict[str, Array](), dict[str, Mask]()
        room, unplanned = FEATURE_ALLOWANCE * most_cells, []
        for name in names:
            layout = find_layout(self._read(name), self.row_cells, groupings)
            feature, values = layout.feature, self._planned_values(self._near, layout.feature)
            if (given := layout.recorded()) is not None:
                given = np.pad(given, ((0, 0), (0, self.calendar.past - self.calendar.whole)))
                recorded |= dict.fromkeys(feature.names, given)
            for place, title in enumerate(feature.names):
                planned, rest = self._planned(layout, values, place)
                # A list of only the promoted days is a whole plan, but the weather has no usual value.
                has_holes = feature.usual is None and np.isnan(planned).any()
                if has_holes or (values is None and layout.steady is None):
                    unplanned.append(name)
                past = layout.past(place)
                room -= max(len(past), len(planned)) * (self.calendar.past + self.ahead)
                if room < 0:
                    remedy = "use fewer features or values, split the items with group_by, or raise FRACTILE_MAX_CELLS"
                    raise TooLargeError("features", f"with {name!r} the features are too large to hold: {remedy}")
                matrices[title] = self._joined(past, rest, planned)
                if values is not None:
                    self._keep(title, partial(self._schedule, feature, place, rest[:, 0]))
        if unplanned and self.ahead:
            message = (
                f"future does not give {listed(list(dict.fromkeys(unplanned)))} for every period to plan, so an "
                "ordinary period is assumed: send the planned values"
            )
            self.notices.append(Notice(code="features_not_planned", message=message))
        return matrices, recorded

    def _keep(self, title: str, lay_out: Callable[[Future], Schedule]) -> None:
        """A fault in a row that no order reaches does not hold up the list."""
        assert self.future
        try:
            self.schedules[title] = lay_out(self.future)
        except SolveError as error:
            message = f"a column of future went unused after the orders' own periods. At {error.field}, {error.message}"
            self.notices.append(Notice(code="features_not_planned", message=message))

    def _schedule(self, feature: Feature, place: int, rest: Array, future: Future) -> Schedule:
        values = self._planned_values(future, feature)
        assert values is not None
        usual = feature.encoded(np.array(np.nan if feature.usual is None else feature.usual), place)
        return future.schedule(feature.encoded(values, place), float(usual))._replace(rest=rest)

    def _read(self, name: str) -> Feature:
        table = self.row_cells.table
        if (labels := table.labels(name)) is None:
            return Feature.of_numbers(name, self.row_cells.numbers(name))
        codes = table.frame[name].to_physical().cast(float).fill_null(-1).to_numpy()[self.row_cells.kept]
        if text_labels(table, name):
            return Feature(name, codes, labels, -1.0)
        return Feature.of_numbers(name, np.array([*(truth_of(labels) or ()), np.nan])[codes.astype(int)])

    def _planned_values(self, future: Future | None, feature: Feature) -> Array | None:
        """For each entry of `future`, in the feature's own coding."""
        if not future or feature.name not in future.columns.features:
            return None
        table = future.table
        column = table.frame[feature.name].to_physical().cast(float).to_numpy()
        if (labels := table.labels(feature.name)) is not None:
            places = {label: place for place, label in enumerate(feature.labels or ())}
            codes = np.nan_to_num(column, nan=-1).astype(int)
            column = np.array([*(places.get(label, np.nan) for label in labels), -1.0])[codes]
            used = [labels[code] for code in np.unique(codes[future.rows]) if code >= 0]
            if unseen := [label for label in used if label not in places]:
                message = f"{feature.name!r} is never {listed(unseen, 'or')} in the history, so that has no effect"
                self.notices.append(Notice(code="unseen_category", message=message))
        return future.values(feature.name, column)

    def _planned(self, layout: Layout, values: Array | None, place: int) -> tuple[Array, Array]:
        """One matrix over the periods to plan, and its value where nothing is said."""
        feature = layout.feature
        usual = np.array([np.nan if feature.usual is None else feature.usual])
        rest = feature.encoded(usual if layout.steady is None else layout.steady, place)[:, None]
        if self._near is None or values is None:
            return rest, rest
        given = self._near.matrix(feature.encoded(values, place), float(feature.encoded(usual, place)[0]))
        planned = np.where(np.isnan(given), rest, given)
        alike = np.array_equal(planned, np.broadcast_to(planned[:1], planned.shape), equal_nan=True)
        return planned[:1] if alike else planned, rest

    def _joined(self, past: Array, between: Array | float, planned: Array) -> Array:
        whole, start = self.calendar.whole, self.calendar.past
        matrix = np.empty((max(len(past), len(planned), np.size(between)), start + self.ahead))
        matrix[:, :whole], matrix[:, whole:start], matrix[:, start:] = past, between, planned
        count = self.row_cells.shape[0]
        return matrix if len(matrix) == count else np.broadcast_to(matrix, (count, matrix.shape[1]))


def _prices(future: Future, name: str) -> Array:
    column = future.table.numbers(name)
    if (free := column[future.rows] == 0).any():
        row = future.table.rows[int(future.rows[free.argmax()])]
        raise SolveError(f"future.{row}.{name}", "a planned price cannot be 0: correct it, or leave it blank")
    return future.values(name, column)

"""Gathers rows' answers into a piece, with the columns that they fill and the best of them."""

from itertools import islice
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json

from schemas.common import Result
from service import solving
from service.errors import ApiError
from service.grids.array_rows import NO_ID, ArrayRows
from service.grids.flatten import flatten
from service.grids.pieces import Best, Piece, Rows, best_of
from service.grids.plan import Plan
from service.inputs import paths
from solvers.registry import PROBLEMS

# More than a chart can show.
_ENTRIES_SEEN = 11
_NUMBERS = b"0123456789.e+-"


class PieceBuilder:
    def __init__(self, plan: Plan, start: int) -> None:
        self._problem, self._objective, self._start = PROBLEMS[plan.outline.problem], plan.outline.objective, start
        self._lines: list[bytes] = []
        self._arrays: list[ArrayRows] = []
        self._has_ids = False
        self._columns: dict[int, list[str]] = {}
        """Of one row of each kind, by its index."""
        self._kinds: set[bytes] = set()
        self._best: Best | None = None
        self.size = 0

    def add(self, index: int, head: bytes, answer: Result | ApiError) -> None:
        """A row that was solved alone. `head` is the start of its line."""
        listing = self._problem.listing
        self._has_ids |= head.startswith(b'{"index":%d,"id":' % index)
        if isinstance(answer, ApiError):
            tail = b',"error":' + to_json(answer.body())
        else:
            tail = b',"result":' + solving.encode(answer)
            self._compare(answer, index)
        self._lines.append(b"%b%b}" % (head, tail))
        self.size += len(self._lines[-1])
        if listing and isinstance(answer, Result):
            self._columns[index] = list(flatten(from_json(head + b"}") | {"result": _shortened(answer, listing[0])}))
        # Rows alike but for their numbers have the same columns, unless the user names them and may use digits.
        elif (kind := tail.translate(None, b"" if self._problem.reads_history else _NUMBERS)) not in self._kinds:
            self._kinds.add(kind)
            self._columns[index] = list(flatten(from_json(self._lines[-1])))

    def add_arrays(self, solved: ArrayRows) -> None:
        if not len(indexes := solved.indexes):
            return
        first = from_json(solved.between(indexes[0], indexes[0] + 1).lines()[0])
        self._arrays.append(solved)
        self._has_ids |= any(own is not NO_ID for own in solved.labels.get("id", ()))
        self._columns[first["index"]] = list(flatten(first))
        for path in self._objective:
            if (values := solved.figures.get(path.removeprefix("-"))) is not None:
                # Only scores near the highest can round to it, and of equal ones the first wins.
                scores, firsts = np.unique(-values if path.startswith("-") else values, return_index=True)
                for place in firsts[scores >= scores[-1] - 1e-10 * abs(scores[-1])].tolist():
                    self._compare({path.removeprefix("-"): values.item(place)}, indexes.item(place))
                return
        self._compare(first["result"], first["index"])

    def piece(self) -> Piece:
        listed = [column for index in sorted(self._columns) for column in self._columns[index]]
        columns = list(dict.fromkeys(["index", *["id"] * self._has_ids, *listed]))
        stop = self._start + len(self._lines) + sum(len(each.indexes) for each in self._arrays)
        return Piece(self._start, stop, Rows(b"\n".join(self._lines), self._arrays, self._start), columns, self._best)

    def _compare(self, result: Any, index: int) -> None:
        for path in self._objective:
            if isinstance(value := paths.pick(result, path.removeprefix("-")), int | float):
                # Rows that differ only by rounding error are a tie, which goes to the earliest.
                score = float(f"{-value if path.startswith('-') else value:.11e}")
                self._best = best_of([self._best, Best(score, index)])
                return


def _shortened(result: Result, field: str) -> dict[str, Any]:
    """A list of items becomes lines of a table and not columns, so its first entries say enough, with one that has
    the figures of risk if any has. An optional field is there only if any entry fills it."""
    entries = getattr(result, field)
    with_risk = islice((entry for entry in entries[_ENTRIES_SEEN:] if vars(entry).get("risk")), 1)
    shortened = result.model_copy(update={field: [*entries[:_ENTRIES_SEEN], *with_risk]})
    optional = (
        [name for name, about in type(entries[0]).model_fields.items() if about.default is None] if entries else []
    )
    unfilled = {name for name in optional if all(getattr(entry, name) is None for entry in entries)}
    left_out: dict[str, Any] = {field: {"__all__": unfilled}, "charts": True, "outlook": True, "purchase_orders": True}
    return shortened.model_dump(mode="json", exclude=left_out)

"""Gathers rows' answers into a piece, with the columns that they fill and the best of them."""

import re
from itertools import islice
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json

from schemas.common import Result
from service import solving
from service.errors import ApiError
from service.grids.flatten import flatten
from service.grids.pieces import Best, Piece, best_of
from service.grids.plan import Plan
from service.grids.vectorised import Solved
from service.inputs import paths
from solvers.registry import PROBLEMS

# More than a chart can show.
_ENTRIES_SEEN = 11
_HAS_ID = re.compile(rb'\{"index":\d+,"id":')
_NUMBERS = b"0123456789.e+-"


class PieceBuilder:
    def __init__(self, plan: Plan, start: int) -> None:
        self._problem, self._objective, self._start = PROBLEMS[plan.outline.problem], plan.outline.objective, start
        self._lines: list[bytes] = []
        self._columns: dict[int, list[str]] = {}
        """Of one row of each kind, by its place."""
        self._kinds: set[bytes] = set()
        self._best: Best | None = None
        self.size = 0

    def add(self, head: bytes, answer: Result | ApiError) -> None:
        """A row that was solved alone."""
        place, listing = len(self._lines), self._problem.listing
        if isinstance(answer, ApiError):
            tail = b',"error":' + to_json(answer.body())
        else:
            tail = b',"result":' + solving.encode(answer)
            self._compare(answer, place)
        self._lines.append(b"%b%b}" % (head, tail))
        self.size += len(self._lines[-1])
        if listing and isinstance(answer, Result):
            self._columns[place] = list(flatten(from_json(head + b"}") | {"result": _shortened(answer, listing[0])}))
        # Rows alike but for their numbers have the same columns, unless the user names them and may use digits to.
        elif (kind := tail.translate(None, b"" if self._problem.reads_history else _NUMBERS)) not in self._kinds:
            self._kinds.add(kind)
            self._columns[place] = list(flatten(from_json(self._lines[-1])))

    def extend(self, lines: list[bytes]) -> None:
        """Rows that were solved together, to be told of through `note` once they are all in."""
        self._lines += lines

    def note(self, solved: Solved, first: int) -> None:
        places = solved.rows + first - self._start
        if not len(places := places[places < len(self._lines)]):
            return
        self._columns[int(places[0])] = list(flatten(from_json(self._lines[places[0]])))
        for path in self._objective:
            if (values := solved.figures.get(path.removeprefix("-"))) is not None:
                scores = (-1 if path.startswith("-") else 1) * values[: len(places)]
                places = places[scores >= scores.max() - 1e-10 * np.abs(scores.max())]
                break
        for place in places.tolist() if self._objective else ():
            self._compare(from_json(self._lines[place])["result"], place)

    def piece(self) -> Piece:
        listed = [column for place in sorted(self._columns) for column in self._columns[place]]
        has_ids = any(map(_HAS_ID.match, self._lines))
        columns = list(dict.fromkeys(["index", *["id"] * has_ids, *listed]))
        return Piece(self._start, self._start + len(self._lines), b"\n".join(self._lines), columns, self._best)

    def _compare(self, result: Any, place: int) -> None:
        for path in self._objective:
            if isinstance(value := paths.pick(result, path.removeprefix("-")), int | float):
                # Rows that differ only by rounding error are a tie, which goes to the earliest.
                score = float(f"{-value if path.startswith('-') else value:.11e}")
                self._best = best_of([self._best, Best(score, self._start + place)])
                return


def _shortened(result: Result, field: str) -> dict[str, Any]:
    """A list of items becomes lines of a table and not columns, so its first entries say enough, with one that has
    the figures of risk if any has."""
    entries = getattr(result, field)
    with_risk = islice((entry for entry in entries[_ENTRIES_SEEN:] if vars(entry).get("risk")), 1)
    shortened = result.model_copy(update={field: [*entries[:_ENTRIES_SEEN], *with_risk]})
    return shortened.model_dump(mode="json", exclude={"charts"})

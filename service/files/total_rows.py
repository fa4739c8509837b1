"""Finds totals and subtotals by their arithmetic and their place.

A total equals the sum of the data rows between itself and the table's edge or an earlier total. Chance makes such sums
too, so each is weighed: by how unlikely the equality is, by how many rows it takes in, and by how score its labels are.
Weights are in powers of ten of the odds. Totals that tile the whole table are weighed together, and others alone.
"""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from service.files.total_row_scores import BLANK, MENTIONED, UNLIKE, TotalRowScores
from solvers.numeric.elementwise import Array

_ENOUGH = 3.0
# Each further row in a sum halves the chance that one value of data is as large.
_PER_ROW = math.log10(2)
# In a longer table, a subtotal is looked for only where its labels stand out.
_ANY_ROW_UP_TO = 200_000
_MOST_SUMMARIES = 6

Weights = dict[int, float]
"""The weight of each row that is taken for a total."""


def find_totals(scores: TotalRowScores) -> tuple[list[int], list[int]]:
    """The rows that sum up others, and those that may."""
    measures = scores.measures() if scores.size > 1 else []
    if not measures:
        return [], []
    summaries = _summaries(measures, scores, set())
    rows = np.delete(np.arange(scores.size), summaries) if summaries else None
    best: Weights = {}
    for values in measures:
        for found in _candidate_totals(values if rows is None else values[rows], scores, rows):
            best = max(best, found, key=lambda weights: sum(weights.values()))
    totals = {index if rows is None else int(rows[index]) for index in best}
    totals.update(summaries, _summaries(measures, scores, totals) if totals else ())
    return sorted(totals), [] if totals else _possible_totals(measures[0], scores)


def _candidate_totals(values: Array, scores: TotalRowScores, rows: NDArray[np.int_] | None) -> Iterator[Weights]:
    """Totals stand below their rows or above them, and a grand total may stand at the other end."""
    column, size = _Column(values), len(values)
    for is_upward, has_grand in product((False, True), (0, 1)):
        running = _RunningSums(column, is_upward, has_grand)
        if not running.may_start():
            continue
        row_scores = (scores.overall if rows is None else scores.overall[rows])[:: -1 if is_upward else 1]
        for least_score, fewest in ((0, 2), (0, 1), (UNLIKE, 1), (BLANK, 1), (MENTIONED, 1), (math.inf, 1)):
            if least_score == 0 and size > _ANY_ROW_UP_TO:
                continue
            found = _accepted(running.totals(row_scores[has_grand:], least_score, fewest), row_scores[has_grand:])
            found = {index + has_grand: weight for index, weight in found.items()}
            if has_grand:
                data = float(column.whole.sum() - running.ordered[[0, *found]].sum())
                if not found or row_scores[0] < 0 or abs(running.ordered[0] - data) > column.slack(size, row_scores[0]):
                    continue
                found[0] = column.weight(data, size, 0) + row_scores[0]
            yield {size - 1 - index if is_upward else index: weight for index, weight in found.items()}


class _Column:
    """In whole units of its last decimal, so that sums are exact."""

    def __init__(self, values: Array) -> None:
        sample = np.concatenate((values[:500], values[-500:]))
        exact = (d for d in range(5) if np.allclose(sample * 10**d, np.round(sample * 10**d), rtol=1e-13, atol=1e-9))
        decimals = next(exact, None)
        self.is_exact = decimals is not None
        self.whole: Array = np.round(values * 10.0 ** (4 if decimals is None else decimals))
        self.sums: Array = np.append(0.0, self.whole.cumsum())
        self.upward_sums: Array = self.sums[-1] - self.sums[::-1]
        # 100 + 200 = 300 is no more of a coincidence than 1 + 2 = 3.
        self._grain = max(int(np.gcd.reduce(self.whole[:1000].clip(-1e18, 1e18).astype(np.int64))), 1)

    def slack(self, rows: int, row_scores: float) -> float:
        """Figures that were rounded for show do not add up exactly. That is allowed where the label stands out."""
        return 0.5 + math.sqrt(rows) if row_scores >= BLANK or not self.is_exact else 0.0

    def weight(self, total: float, rows: int, error: float) -> float:
        if rows < 2:
            return 0.0
        return math.log10(max(abs(total) / max(self._grain, 4 * error), 1)) + _PER_ROW * (min(rows, 20) - 1)


class _RunningSums:
    """Goes along the column in one direction, and past a first row that may be a grand total."""

    def __init__(self, column: _Column, is_upward: bool, skipped: int) -> None:
        self._column = column
        self.ordered = column.whole[::-1] if is_upward else column.whole
        sums = column.upward_sums if is_upward else column.sums
        self._values, self._before = self.ordered[skipped:], sums[skipped:-1] - sums[skipped] if skipped else sums[:-1]
        # The first total of all reaches back to the edge, which rules out nearly every table at once.
        errors = np.abs(self._before - self._values)
        near = np.flatnonzero(errors <= column.slack(len(sums), BLANK))
        self._firsts = near[(near > 0) & (errors[near] <= np.maximum(np.abs(self._values[near]) / 50, len(sums) < 100))]

    def may_start(self) -> bool:
        return len(self._firsts) > 0

    def totals(self, row_scores: Array, least_score: float, fewest: int) -> Weights:
        """`fewest` is how many rows other than zeros a total with an ordinary label must take in."""
        values, last = self._values, len(self._values) - 1
        eligible = row_scores >= least_score
        eligible[last] = row_scores[last] >= 0
        if not len(firsts := self._firsts[eligible[self._firsts]]):
            return {}
        counts = np.append(0, np.cumsum(values != 0))
        farthest = np.abs(values).max() - values[values < 0].sum()
        # Where each stretch of data may start: the sum of the data above it, and how many of those are not zero.
        starts, latest = {0.0: 0}, 0.0
        found, removed, removed_count = Weights(), 0.0, 0
        for index in (np.flatnonzero(eligible[firsts[0] :]) + firsts[0]).tolist():
            value, score = float(values[index]), float(row_scores[index])
            above, count = float(self._before[index]) - removed, int(counts[index]) - removed_count
            if above - latest > farthest + 1:
                break
            start = above - value
            if start not in starts:
                start = min((latest, 0.0), key=lambda near: abs(near - above + value))
            rows, error = count - starts[start], abs(above - value - start)
            is_close = error <= self._column.slack(rows, score) and (score >= MENTIONED or error <= abs(value) / 50)
            if is_close and (rows >= (1 if score >= UNLIKE else fewest) or (score >= BLANK and bool(found))):
                found[index] = self._column.weight(value, rows, error) + (
                    score if rows >= 2 or score > MENTIONED else 0
                )
                removed, removed_count, latest = removed + value, removed_count + (value != 0), above
                starts[above] = count
        return found


def _accepted(found: Weights, row_scores: Array) -> Weights:
    if not found:
        return {}
    after = row_scores[max(found) + 1 :]
    is_tiling = len(after) <= _MOST_SUMMARIES and bool((after >= BLANK).all())
    real = [index for index, weight in found.items() if weight > 0]
    stand_out = bool((row_scores[list(found)] >= UNLIKE).all())
    # A row that merely equals the one above is a total only among others that add several up.
    if not stand_out and 2 * len(real) < len(found):
        return {}
    if is_tiling:
        return found if sum(found.values()) >= _ENOUGH else {}
    if stand_out and len(real) >= 2 and sum(found.values()) >= _ENOUGH * len(real):
        return found
    return {index: w for index, w in found.items() if w >= _ENOUGH and w > row_scores[index] >= BLANK}


def _summaries(measures: list[Array], scores: TotalRowScores, totals: set[int]) -> list[int]:
    """Last rows that give the average, an extreme or the count of the data."""
    start, row_scores = scores.size, scores.of_last_rows(_MOST_SUMMARIES)
    while start > max(scores.size - _MOST_SUMMARIES, 2) and row_scores[start - 1 - scores.size] >= UNLIKE:
        start -= 1
    found = set()
    for values in measures if start < scores.size else ():
        data = np.delete(values[:start], [index for index in totals if index < start])
        for index in set(range(start, scores.size)) - totals if len(data) > 1 else ():
            value = float(values[index])
            decimals = next((d for d in range(6) if value == round(value, d)), 6)
            is_mean = abs(value - data.mean()) <= 0.501 * 10**-decimals
            is_other = value in (data.min(), data.max(), np.median(data), len(data))
            # With no word to say so, it takes a figure too precise to be the mean by chance.
            is_precise = decimals > 0 and len(data) >= 5 and 50 * 10**-decimals <= data.std()
            is_after_total = start <= max(totals, default=-1) < index
            if ((is_mean or is_other) and value and scores.is_summary(index)) or (
                is_mean and (is_after_total or (is_precise and not (data % 1).any()))
            ):
                found.add(index)
    return sorted(found)


def _possible_totals(values: Array, scores: TotalRowScores) -> list[int]:
    """An end row that is the sum of the rest on thin evidence, or that stands out and comes near it."""
    found = []
    for index, rest in ((0, values[1:]), (scores.size - 1, values[:-1])):
        value, total = values[index], rest.sum()
        if np.count_nonzero(rest) >= 3 and value > rest.max() and 0.5 * total <= value:
            is_sum = math.isclose(value, total)
            if is_sum or (scores.overall[index] >= UNLIKE and value > 3 * rest.max()):
                found.append(index)
    return found

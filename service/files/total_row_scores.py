"""Scores each row for how much its labels look like those of a total or a note, in any language.

A score is in powers of ten of the odds that a row is not data, so that it adds to the evidence of arithmetic.
"""

from collections.abc import Mapping
from functools import cache, cached_property, partial

import numpy as np
import polars as pl

from schemas.tables import Want
from schemas.tables.cells import Cells, Style, matches, positions
from schemas.tables.dates import days_of, looks_like_dates
from schemas.tables.numbers import likeliest
from service.files.sheet import Grid
from solvers.numeric.elementwise import Array

ALIKE, UNLIKE, BLANK, MENTIONED, NAMED = -1.0, 1.0, 1.5, 2.0, 3.0
"""Labelled just as the others are; unlike them; not labelled; with a word for a total; with that word alone."""

# Arithmetic finds a total in any language. These words only settle the cases where there is little to add up.
_WORDS = (
    "(?:sub|grand|sous|del|zwischen|gesamt|end|eind|teil)?[- ]?(?:totals?|totaux|totale|totali|totaal|totalt|sum|"
    "summe|summa|somme|somma|suma|soma|gesamt|ergebnis|insgesamt|i alt|yhteensä|razem|ogółem|celkem|spolu|összesen|"
    "toplam|ukupno|jumlah|итого?|всего|разом|σύνολο|合計|合计|総計|总计|小計|小计|합계|소계|총계|المجموع)"
)
_AVERAGE = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio|media|média|gemiddelde|среднее|平均|ø"
_ALONE = rf"(?i)^\W*(?:{_WORDS}(?: g[eé]n[eé]rale?| geral)?|average)\W*$"
_SUMMARY = rf"(?i)^\W*(?:{_AVERAGE}|min|max|minimum|maximum|median|count|rows|records|anzahl)\W*$"
_AMONG = rf"(?i:(?:^|\W){_WORDS}(?:$|\W))|{_SUMMARY}"
# In a larger table only the wanted columns are added up.
_SMALL, _MOST_MEASURES = 20_000, 8


class TotalRowScores:
    """Each column inside the table is a measure or a label. Nothing is worked out until it is asked for."""

    def __init__(self, grid: Grid, inside: list[int], wants: Mapping[int, Want], style: Style) -> None:
        self._style, self.size, self._parts = style, len(grid), (grid, inside, wants)
        self._columns = [(grid.columns[place], wants.get(place, Want("any"))) for place in inside]
        self._is_measure = cache(partial(_is_measure, style=style))
        self._wanted = [pair for pair in self._columns if pair[1].holds != "any" and self._is_measure(*pair)]
        self.needs_numbers = any(not want.blanks for _, want in self._wanted) or len(self._wanted) > _MOST_MEASURES

    def _values(self, cells: Cells) -> Array:
        values: Array = cells.spread(likeliest(cells, self._style)).to_numpy()
        return values

    def measures(self) -> list[Array]:
        """The columns that a total might add up, with 0 where a cell is no number."""
        others = [p for p in self._columns if self.size <= _SMALL and p[1].holds == "any" and self._is_measure(*p)]
        wanted = sorted(self._wanted, key=lambda pair: pair[1].holds != "numbers")
        summed = [pair for pair in wanted if pair[1].is_summed]
        cells, wanted = [cells for cells, _ in summed or wanted + others], summed or wanted

        def plain(column: Cells) -> Array:
            values = self._values(column)
            return np.where(np.abs(values) < 1e15, values, 0.0)

        # With a column for each date, any one of them may be too thin to tell.
        across = [sum(map(plain, cells[1 : len(wanted)]), plain(cells[0]))] if wanted[_MOST_MEASURES:] else []
        return across + [plain(column) for column in cells[:_MOST_MEASURES]]

    def without_numbers(self) -> list[int]:
        """The rows that have no number in any wanted column."""
        lacking = pl.repeat(bool(self._wanted), self.size, eager=True)
        for cells, _ in self._wanted:
            is_no_number = likeliest(cells, self._style).is_null() & ~matches(cells.text, r"^\[[\d\s.,eE+-]*\]$")
            if not is_no_number.any():
                return []
            lacking &= cells.spread(is_no_number)
        return lacking.arg_true().to_list()

    @cached_property
    def _labels(self) -> list[tuple[Cells, Want]]:
        """A column that is mostly blank holds remarks, and says nothing of what a row is."""
        labels = [pair for pair in self._columns if not self._is_measure(*pair)]
        return [(cells, want) for cells, want in labels if 2 * cells.spread(~cells.blank).sum() >= self.size][:8]

    @cached_property
    def by_labels(self) -> Array:
        found = np.full(self.size, ALIKE if self._labels else 0.0, dtype=np.float32)
        for cells, want in self._labels:
            np.maximum(found, cells.spread(_label_scores(cells, want, self.size)).to_numpy(), out=found)
        return found.astype(float)

    @cached_property
    def overall(self) -> Array:
        """With the cells of numbers, which a total row leaves blank where they do not add up, or puts its label in."""
        found = self.by_labels.copy()
        for cells, want in [pair for pair in self._columns if self._is_measure(*pair)][:_MOST_MEASURES]:
            blanks = cells.spread(cells.blank).sum()
            is_needed = (want.holds != "any" and not want.blanks) or blanks <= self.size / 10
            is_word = likeliest(cells, self._style).is_null() & ~cells.blank & (want.holds != "lists")
            scores = np.where((is_word | (cells.blank & is_needed)).to_numpy(), BLANK, ALIKE)
            np.maximum(found, cells.spread(pl.Series(np.maximum(scores, _keyword_scores(cells)))).to_numpy(), out=found)
        return found

    def of_last_rows(self, count: int) -> Array:
        """In a large table, the last rows are compared only with those near them."""
        if self.size <= _SMALL:
            return self.overall[-count:]
        grid, inside, wants = self._parts
        near = grid.take(positions(_SMALL // 10, self.size - _SMALL // 10))
        return TotalRowScores(near, inside, wants, self._style).overall[-count:]

    def is_ordinary_label(self, index: int) -> bool:
        """Whether the row has a label that other rows have too, such as its store."""
        return any(_uses(cells, index) > 2 for cells, _ in self._labels)

    def is_labelled_as_data(self, index: int) -> bool:
        """Whether the row has every label that is wanted, and no word for a total."""
        texts = [(cells.shown_at(index), want) for cells, want in self._columns]
        has_labels = all(text for text, want in texts if want.holds == "labels" and not want.blanks)
        return has_labels and not matches(pl.Series([text for text, _ in texts], dtype=pl.String), _AMONG).any()

    def is_summary(self, index: int) -> bool:
        """Whether the row calls itself an average, an extreme or a count."""
        texts = pl.Series([cells.shown_at(index) for cells, _ in self._columns[:_MOST_MEASURES]])
        return matches(texts, _SUMMARY).any()

    def lone_total_label(self, index: int) -> str | None:
        """The row's word for a total. One that other rows have too is a name, such as a brand called Total."""
        for cells, _ in self._columns:
            if text := cells.shown_at(index):
                return text if matches(pl.Series([text]), _ALONE)[0] and _uses(cells, index) == 1 else None
        return None


def is_numeric(cells: Cells | None, style: Style) -> bool:
    if cells is None:
        return False
    is_varied = len(cells.text) > _SMALL
    sample = cells.take(positions(len(cells)).gather_every(len(cells) // 200)) if is_varied else cells
    numbers = sample.spread(likeliest(sample, style)).count()
    return numbers > 0 and 2 * numbers >= sample.spread(~sample.blank).sum()


def _is_measure(cells: Cells, want: Want, style: Style) -> bool:
    if want.holds in ("numbers", "lists"):
        return True
    return want.holds in ("either", "any") and is_numeric(cells, style) and not looks_like_dates(cells)


def _uses(cells: Cells, index: int) -> int:
    text = cells.shown_at(index)
    return int(cells.spread(cells.shown() == text).sum()) if text else 0


def _keyword_scores(cells: Cells) -> Array:
    alone, among = (matches(cells.text, pattern).to_numpy() for pattern in (_ALONE, _AMONG))
    return np.where(alone, NAMED, np.where(among, MENTIONED, ALIKE))


def _date_shapes(cells: Cells) -> pl.Series:
    """The names in a date are all of one kind. Millions of timestamps fall on few days, so each day is read once."""
    days = Cells.coded(days_of(cells))
    return days.spread(days.text.str.replace_all(r"\p{L}+\.?", "a").str.replace_all(r"\d+", "9"))


def _label_scores(cells: Cells, want: Want, size: int) -> pl.Series:
    """For each value."""
    uses, blank = cells.uses().to_numpy(), cells.blank.to_numpy()
    is_dated = want.holds == "dates" or looks_like_dates(cells)
    # M1 and M12 have one shape, and Q1 another.
    shapes = _date_shapes(cells) if is_dated else cells.shown().str.replace_all(r"\d+", "9")
    counts = pl.DataFrame({"shape": shapes, "uses": uses}).drop_nulls().group_by("shape").sum().sort("uses", "shape")
    usual, rows = counts.row(-1)
    if "9" in usual and 2 * rows >= size:
        is_usual = shapes.eq_missing(usual)
        scores = np.where(is_usual.to_numpy(), ALIKE, BLANK if is_dated else UNLIKE)
        # Many thousand order numbers or times have one shape, and one of them is enough to search for a word.
        if len(shapes) > _SMALL and not matches(cells.text.filter(is_usual).head(1), _AMONG).any():
            cells = cells.without(is_usual)
    else:
        scores = np.where((uses == 1) & (uses[uses > 1].sum() >= 0.7 * size), UNLIKE, 0.0)
    is_needed = (want.holds != "any" and not want.blanks) or uses[blank].sum() <= max(size / 10, 1)
    scores = np.where(blank, BLANK if is_needed else UNLIKE, scores)
    return pl.Series(np.maximum(scores, _keyword_scores(cells)), dtype=pl.Float32)

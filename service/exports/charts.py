"""Draws a sweep: lines for one axis, a heat map for two. Imported only when a chart is asked for, as it is slow."""

import io
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from service.exports.series import Points, describe, label, objective_path, position
from service.grids.plan import Outline
from service.inputs.paths import pick
from solvers.numeric.elementwise import Array

_STYLE: Any = {
    # A user's name such as $x$ is text and not mathematics.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "fractile",
    "font.size": 13,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.constrained_layout.h_pad": 0.1,
    "figure.constrained_layout.w_pad": 0.12,
}
# The first few are those of Okabe and Ito, which colour-blind readers can tell apart. Totals are near-black.
_COLOURS = [
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#999999", "#B8A800", "#7B4FA3", "#5C3A21",
]  # fmt: skip
_STAR: Any = {
    "marker": "*",
    "markersize": 19,
    "color": "#D62728",
    "markeredgecolor": "white",
    "linestyle": "",
    "zorder": 5,
}


def draw(outline: Outline, paths: list[str], parts: list[Points], best: Any, file_format: str) -> bytes:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|constrained_layout")
        figure = _Chart(outline, paths, parts, best).figure
        file = io.BytesIO()
        figure.savefig(file, format=file_format, dpi=150, metadata={"Date": None} if file_format == "svg" else None)
    return file.getvalue()


class _Chart:
    def __init__(self, outline: Outline, paths: list[str], parts: list[Points], best: Any) -> None:
        self._outline, self._paths, self._best = outline, paths, best
        self._sample = best["result"] if best else next((part.sample for part in parts if part.sample), None)
        self._grid = np.full([count for _, count in outline.axes] + [len(paths)], np.nan)
        self._ticks: list[dict[int, Any]] = [{} for _ in outline.axes]
        for part in parts:
            self._grid[position(outline, part.indexes)] = part.numbers
            for ticks, seen in zip(self._ticks, part.ticks, strict=True):
                ticks |= seen
        self._labels = [_printable(label(axis_paths, self._sample)) for axis_paths, _ in outline.axes]
        self.figure = Figure(figsize=(10, 5.625), layout="constrained")
        if len(outline.axes) == 1:
            self._lines()
        else:
            self._heat_maps()
        self.figure.suptitle(self._title(), x=0.012, ha="left", fontsize=15, fontweight="bold", wrap=True)

    def _lines(self) -> None:
        """One panel for each measure, since a price and a profit do not share a scale."""
        named = [describe(path, self._sample) for path in self._paths]
        measures = list(dict.fromkeys(measure for measure, _ in named))
        owners = list(dict.fromkeys(owner for _, owner in named if owner))
        self.figure.set_figheight(max(5.625, 2.6 * len(measures)))
        panels = self.figure.subplots(len(measures), sharex=True, squeeze=False)[:, 0]
        places, xs = self._coordinates(0, panels[-1].xaxis)
        legend: list[tuple[Any, str]] = []
        for number, (measure, owner) in enumerate(named):
            panel, colour = panels[measures.index(measure)], _COLOURS[owners.index(owner)] if owner else "#222222"
            ys = self._grid[places, number]
            (line,) = panel.plot(xs, ys, color=colour, linewidth=2.4, marker="o" if len(xs) <= 25 else "")
            if owners:
                legend.append((line, _printable(owner or "total")))
        for panel, measure in zip(panels, measures, strict=True):
            panel.set_ylabel(measure)
            panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _number(value)))
            panel.grid(axis="y", color="#E4E4E4")
        panels[-1].set_xlabel(self._labels[0])
        if self._best:
            (place,) = position(self._outline, self._best["index"])
            x = xs[places.index(place)]
            for panel in panels:
                panel.axvline(x, color=_STAR["color"], linewidth=1, linestyle=":")
            goal = objective_path(self._outline, self._best)
            number = self._paths.index(goal) if goal in self._paths else 0
            panel = panels[measures.index(named[number][0])]
            legend += [(panel.plot(x, self._grid[place, number], clip_on=False, **_STAR)[0], "best point")]
        self._add_legend(legend)

    def _add_legend(self, entries: list[tuple[Any, str]]) -> None:
        """Names are passed in so that one starting with an underscore is not hidden."""
        if by_name := {name: line for line, name in entries}:
            self.figure.legend(by_name.values(), by_name.keys(), loc="outside lower center", ncols=min(len(by_name), 4))

    def _heat_maps(self) -> None:
        self.figure.set_figheight(5.625 * len(self._paths) ** 0.75)
        panels = self.figure.subplots(len(self._paths), squeeze=False)[:, 0]
        for number, panel in enumerate(panels):
            (columns, xs), (rows, ys) = self._coordinates(0, panel.xaxis), self._coordinates(1, panel.yaxis)
            values = self._grid[np.ix_(columns, rows)][..., number].T
            mesh = panel.pcolormesh(xs, ys, values, shading="nearest", cmap="viridis", rasterized=True)
            _add_contours(panel, xs, ys, values)
            name = _printable(label([self._paths[number]], self._sample))
            self.figure.colorbar(mesh, label=name, format=FuncFormatter(lambda value, _: _number(value)), pad=0.02)
            panel.set(xlabel=self._labels[0], ylabel=self._labels[1])
            if self._best:
                column, row = position(self._outline, self._best["index"])
                (star,) = panel.plot(xs[columns.index(column)], ys[rows.index(row)], clip_on=False, **_STAR)
                self._add_legend([] if number else [(star, "best point")])

    def _coordinates(self, number: int, axis: Axis) -> tuple[list[int], Array]:
        """An axis's positions in drawing order, and where to draw each. Words are spaced evenly."""
        ticks = self._ticks[number]
        if all(type(value) in (int, float) and abs(value) < 1e300 for value in ticks.values()):
            places = sorted(ticks, key=ticks.__getitem__)
            axis.set_major_formatter(FuncFormatter(lambda value, _: _number(value)))
            return places, np.array([ticks[place] for place in places], dtype=float)
        places = sorted(ticks)
        shown = places[:: len(places) // 12 + 1]
        axis.set_ticks(shown, [_printable(str(ticks[place]), 24) for place in shown])
        return places, np.array(places, dtype=float)

    def _title(self) -> str:
        if not self._best:
            return f"{label(self._paths[:1], self._sample)} by {' and '.join(self._labels).lower()}"
        goal = objective_path(self._outline, self._best)
        values = [self._best["values"][paths[0]] for paths, _ in self._outline.axes]
        where = " and ".join(_number(value) if type(value) is float else _printable(str(value), 24) for value in values)
        extreme = "lowest" if f"-{goal}" in self._outline.objective else "highest"
        name = _printable(label([goal], self._sample))
        height = float(f"{pick(self._best['result'], goal):.5g}")
        return f"{name} is {extreme}, {_number(height)}, at {where}"


def _add_contours(panel: Axes, xs: Array, ys: Array, values: Array) -> None:
    finite = values[np.isfinite(values)]
    if min(values.shape) >= 5 and finite.size and np.ptp(finite) > 1e-9 * np.abs(finite).max():
        lines = panel.contour(xs, ys, values, levels=8, colors="#1A1A1A", linewidths=0.6, alpha=0.75)
        panel.clabel(lines, fontsize=10, fmt=_number)


def _number(value: float) -> str:
    return f"{value:,.10g}"


def _printable(text: str, most: int = 70) -> str:
    """Control characters are not allowed in SVG, and a long name would crowd out the plot."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= most else f"{text[: most - 1]}…"

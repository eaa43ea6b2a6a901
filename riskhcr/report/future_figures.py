"""The figures of projections and evaluations."""

from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator

from riskhcr.arrays import Floats
from riskhcr.report.style import ALARM, GREY, INK, distinct, drawn, short


def fans(rows: Mapping[str, Mapping[str, pd.DataFrame]], tops: Mapping[str, float]) -> str:
    """Draw bands by year: a row for each name, and a column for each title in `tops`."""

    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(len(rows), len(tops), sharex=True, sharey="col", squeeze=False)
        for name, variables, line in zip(distinct(list(rows)), rows.values(), grid, strict=True):
            line[0].set_ylabel(fill(name, 16), fontweight="bold")
            for axes, (title, top) in zip(line, tops.items(), strict=True):
                bands = variables[title]
                years = bands.index.to_numpy()
                for low, high, alpha in (("q025", "q975", 0.15), ("q10", "q90", 0.25)):
                    axes.fill_between(years, bands[low], bands[high], color=INK, alpha=alpha, lw=0)
                dot = "o" if len(years) < 4 else ""
                axes.plot(years, bands["median"], color=INK, linewidth=1.4, marker=dot, ms=3)
                if "MSY" in title:
                    axes.axhline(1, color="black", linestyle="--", linewidth=0.7)
                axes.set_ylim(0, top)
                axes.margins(x=0)
                axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
                axes.yaxis.set_major_locator(MaxNLocator(3))
        for axes, title in zip(grid[0], tops, strict=True):
            axes.set_title(title)

    return drawn(0.4 + 0.95 * len(rows), draw)


class Axis(NamedTuple):
    label: str
    values: Floats
    errors: Floats
    is_probability: bool


def trade_offs(x: Axis, others: Sequence[Axis], beaten: Sequence[bool]) -> str:
    """Set one statistic against each of the others. Points are numbered as in the table."""

    def draw(canvas: Canvas) -> None:
        for axes, y in zip(canvas.subplots(1, len(others), squeeze=False)[0], others, strict=True):
            axes.errorbar(
                x.values, y.values, 2 * y.errors, 2 * x.errors, "none", ecolor=GREY, lw=0.6
            )
            fills = ["white" if lost else INK for lost in beaten]
            axes.scatter(x.values, y.values, 26, fills, edgecolors=INK, linewidths=0.9, zorder=3)
            axes.margins(0.14)
            axes.set(xlabel=short(x.label, 40), title=short(y.label, 40))
            axes.xaxis.set_major_locator(MaxNLocator(4))
            if y.is_probability:
                low, high = axes.get_ylim()
                pad = (high - low) * 0.05
                axes.set_ylim(max(low, -pad), min(high, 1 + 2 * pad))
                axes.yaxis.set_major_formatter(lambda share, _: f"{share * 100:.4g}%")
            _number(axes, x.values, y.values)

    return drawn(2.2, draw)


def _number(axes: Axes, x: Floats, y: Floats) -> None:
    """Points that nearly coincide share one label."""
    spans = np.array([np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())])
    places, groups = np.column_stack([x, y]) / spans, dict[int, list[str]]()
    for at, place in enumerate(places):
        near = (first for first in groups if np.abs(places[first] - place).max() < 0.05)
        groups.setdefault(next(near, at), []).append(str(at + 1))
    for first, numbers in groups.items():
        axes.annotate(
            short(", ".join(numbers), 18),
            (x[first], y[first]),
            (0, 5),
            textcoords="offset points",
            ha="center",
            color=ALARM,
            fontweight="bold",
        )

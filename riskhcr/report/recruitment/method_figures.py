"""Figures of the other methods: posteriors, the drift, the two BMSYs, and weights against tau."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from riskhcr.analysis.record import Record
from riskhcr.arrays import Floats
from riskhcr.report.recruitment import words
from riskhcr.report.recruitment.curve_figures import (
    TICKS,
    axis_label,
    by_year,
    floats,
    grid,
    log_ticks,
)
from riskhcr.report.style import ALARM, FAINT, GREY, INK, distinct, drawn, short

_LINES = list(
    zip(
        (INK, ALARM, "#44aa99", "#882255", "#999933", GREY),
        "os^Dv.",
        ("-", "--", "-.") * 2,
        strict=True,
    )
)
_BMSYS = {
    "ssb": ("Spawning biomass", {"color": "black", "linewidth": 1.3}),
    "floating": ("Floating BMSY", {"color": "#2166ac", "linestyle": "--", "linewidth": 1.1}),
    "pseudo_constant": (
        "Pseudo-constant BMSY",
        {"color": ALARM, "linestyle": "-.", "linewidth": 0.9},
    ),
}


def _key(canvas: Canvas, handles: Sequence[Line2D], labels: Sequence[str]) -> None:
    canvas.legend(
        handles, distinct(labels, 30), loc="outside lower center", ncols=min(len(labels), 3)
    )


def weight_lines(
    x: Sequence[float], panels: Mapping[str, Mapping[str, Sequence[float]]], label: str
) -> str:
    """Draw each model's weight against tau or the last year, in panels side by side."""

    def draw(canvas: Canvas) -> None:
        for axes, (title, lines) in zip(
            canvas.subplots(1, len(panels), sharey=True), panels.items(), strict=True
        ):
            for weights, (colour, marker, dashes) in zip(lines.values(), _LINES, strict=False):
                axes.plot(
                    x,
                    weights,
                    color=colour,
                    marker=marker,
                    linestyle=dashes,
                    markersize=2.5,
                    linewidth=1.1,
                    clip_on=False,
                )
            axes.set(title=title, xlabel=label, ylim=(0, 1))
            axes.yaxis.set_major_formatter(PercentFormatter(1.0))
            if label.startswith("tau"):
                axes.set_xscale("symlog", linthresh=0.2, linscale=0.4)
                axes.set_xticks([t for t in (0, 0.2, 0.5, 1, 2, 5, 10, 100) if t <= max(x)] or x)
                axes.xaxis.set_major_formatter(TICKS)
                axes.minorticks_off()
                axes.set_xlim(*([min(x), max(x)] * (len(x) > 1)))
            else:
                axes.locator_params(axis="x", integer=True, nbins=5)
        canvas.axes[0].set_ylabel("Weight")
        _key(canvas, axes.lines, list(lines))

    return drawn(2.4, draw)


def posteriors(draws: Mapping[str, Mapping[str, Floats]]) -> str:
    def draw(axes: Axes, item: tuple[str, str]) -> None:
        name, parameter = item
        values = draws[name][parameter]
        low, high = np.quantile(values, [0.002, 0.998])
        edges = np.linspace(low, high * (1 + 1e-9), 31)
        if parameter == "shift":
            edges = np.arange(np.floor(low) - 1.5, high + 2)
        elif low > 0 and high > 8 * low:
            edges = np.geomspace(low, high, 31)
            axes.set(xscale="log", xlim=(low, high))
            log_ticks(axes.xaxis)
        axes.stairs(np.histogram(values, edges)[0], edges, fill=True, color=INK, alpha=0.7)
        if axes.get_xscale() == "linear":
            axes.locator_params(axis="x", nbins=3, integer=parameter == "shift")
            axes.xaxis.set_major_formatter("{x:.0f}" if parameter == "shift" else TICKS)
        axes.set(yticks=[], xlabel=words.parameter(parameter))
        axes.spines["left"].set_visible(False)
        axes.set_title(short(name, 24), fontsize=7)

    return grid(
        [(name, parameter) for name, own in draws.items() for parameter in own], draw, 4, 1.1
    )


def drift(record: Record) -> str:
    def draw(axes: Axes, item: tuple[str, Record]) -> None:
        name, model = item
        (year, path), (_, sd) = by_year(record, model["drift"]), by_year(record, model["drift_sd"])
        ends = np.exp(path - 1.96 * sd), np.exp(path + 1.96 * sd)
        axes.fill_between(year, *ends, color=FAINT, linewidth=0)
        axes.plot(year, np.exp(path), color=INK, linewidth=1.4)
        axes.axhline(1, color="black", linestyle="--", linewidth=0.7)
        label = "K" if name.endswith("k") else "a"
        axes.set(
            title=name, yscale="log", ylabel=f"{label} over its median", xlabel="Year of recruits"
        )
        axes.set_ylim(min(np.nanmin(ends[0]), 0.6), max(np.nanmax(ends[1]), 2.1))
        axes.locator_params(axis="x", integer=True, nbins=6)
        log_ticks(axes.yaxis)

    return grid(list(record["drift"]["models"].items()), draw, 2, 1.9)


def bmsys(record: Record, panels: Mapping[str, Mapping[str, Any]], label: str) -> str:
    """Draw the biomass with both BMSYs. Each panel has a pair of x and y for each of the three."""

    def draw(canvas: Canvas) -> None:
        for axes, (title, lines) in zip(
            canvas.subplots(1, len(panels), squeeze=False, sharey=True)[0],
            panels.items(),
            strict=True,
        ):
            for name, (_, style) in _BMSYS.items():
                axes.plot(lines[name][0], floats(lines[name][1]), **style)
            axes.set(title=title, xlabel=label)
            axes.locator_params(axis="x", integer=True, nbins=6)
            axes.yaxis.set_major_formatter(TICKS)
        canvas.axes[0].set(ylabel=axis_label(record, "ssb"), ylim=(0, None))
        _key(canvas, axes.lines, [name for name, _ in _BMSYS.values()])

    return drawn(2.2, draw)

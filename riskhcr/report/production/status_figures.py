"""Figures of the stock's status: the Kobe plot, the trajectories and the production curve."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from riskhcr.analysis.production import pooling
from riskhcr.arrays import Floats
from riskhcr.names import drawn_risk
from riskhcr.production.fitted import Fitted
from riskhcr.production.model import growth_rate
from riskhcr.production.posterior import quantiles
from riskhcr.report.figures import PANEL_HEIGHT, panels
from riskhcr.report.joint_status import draw_quadrants
from riskhcr.report.production.words import LABELS
from riskhcr.report.style import ALARM, FAINT, GREY, INK, distinct, drawn

# Paul Tol's muted colours. The dashes tell lines apart in grey.
_COLOURS = ("#332288", "#cc6677", "#117733", "#88ccee", "#882255", "#999933", "#44aa99", "#aa4499")
_DASHES = ("-", "--", "-.")
MOST_LINES = 12
_DOTS = 800


def line_style(number: int) -> dict[str, Any]:
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def reference_line(axes: Axes, level: float) -> None:
    axes.axhline(level, color="black", linestyle="--", linewidth=0.7)


def yearly_axes(axes: Axes, name: str) -> None:
    axes.set_title(LABELS[name])
    axes.locator_params(axis="x", integer=True)
    if name in ("B_Bmsy", "F_Fmsy", "deviation"):
        reference_line(axes, float(name != "deviation"))
    if name != "deviation":
        axes.set_ylim(0, None)
    if axes.get_ylim()[1] > 1000:
        axes.yaxis.set_major_formatter("{x:,.0f}")


def band(axes: Axes, x: Sequence[int] | Floats, points: Floats) -> None:
    axes.fill_between(x, points[0], points[2], color=FAINT, linewidth=0)
    axes.plot(x, points[1], color=INK, linewidth=1.4)


def legend(canvas: Canvas, axes: Axes, labels: Sequence[str]) -> None:
    """Name the last lines drawn. Handed over like this, a label may start with an underscore."""
    names = distinct(labels, 44)
    columns = max(min(110 // (max(map(len, names)) + 8), 6), 1)
    canvas.legend(axes.lines[-len(names) :], names, loc="outside lower center", ncols=columns)


def kobe(fits: Sequence[Fitted]) -> str:
    (size, weights), (rate, _) = pooling.pooled(fits, "B_Bmsy"), pooling.pooled(fits, "F_Fmsy")
    dots = np.searchsorted(np.cumsum(weights), (np.arange(_DOTS) + 0.5) / _DOTS)
    tracks = [(f.bands["B_Bmsy"][1], f.bands["F_Fmsy"][1]) for f in fits[:MOST_LINES]]

    def end(draws: Floats, axis: int) -> float:
        return 1.08 * max(2, np.quantile(draws[dots], 0.98), *(t[axis].max() for t in tracks))

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.set(xlim=(0, end(size, 0)), ylim=(0, end(rate, 1)), xlabel="B/BMSY", ylabel="F/FMSY")
        draw_quadrants(axes, 1, 1, pd.Series(pooling.quadrants(fits)).map(drawn_risk), False)
        axes.plot(size[dots], rate[dots], ".", color=GREY, markersize=2, alpha=0.6)
        for x, y in tracks:
            axes.plot(x, y, color=INK, linewidth=1.1 if len(tracks) == 1 else 0.6)
            axes.plot(x[0], y[0], "s", color=INK, markerfacecolor="white", markersize=4)
            axes.plot(x[-1], y[-1], "o", color=INK, markerfacecolor="white", markersize=6, zorder=4)

    return drawn(3.3, draw)


def compared(fits: Mapping[str, Fitted]) -> str:
    def draw(canvas: Canvas) -> None:
        for axes, name in zip(panels(canvas, 4), ("B_Bmsy", "F_Fmsy", "B_K", "B"), strict=True):
            for number, fitted in enumerate(fits.values()):
                axes.plot(fitted.model.years, fitted.bands[name][1], lw=1.1, **line_style(number))
            yearly_axes(axes, name)
        legend(canvas, axes, list(fits))

    return drawn(2 * PANEL_HEIGHT + 0.3 + 0.04 * len(fits), draw)


def _production(axes: Axes, fitted: Fitted) -> None:
    model, every = fitted.model, max(fitted.draws["r"].size // 2_000, 1)
    r, size, m = (fitted.draws[name].ravel()[::every, None] for name in ("r", "K", "m"))
    depletion, track = np.linspace(0.001, 1, 80), fitted.bands["B_K"][1]
    band(axes, depletion, quantiles(r * size * depletion * growth_rate(depletion, m, model.plim)))
    axes.plot(track, model.catch, ".-", color=ALARM, linewidth=0.7, markersize=2.5)
    for at in (0, -1):
        axes.plot(
            track[at], model.catch[at], "so"[at], color=ALARM, markerfacecolor="white", markersize=4
        )
        axes.annotate(
            str(model.years[at]),
            (track[at], model.catch[at]),
            (-4, 3),
            textcoords="offset points",
            ha="right",
        )
    axes.set(
        title="Surplus production, and catch (dots)", xlabel="B/K", xlim=(0, None), ylim=(0, None)
    )
    if axes.get_ylim()[1] > 1000:
        axes.yaxis.set_major_formatter("{x:,.0f}")


def trajectories(fitted: Fitted) -> str:
    def draw(canvas: Canvas) -> None:
        *yearly, last = panels(canvas, 6)
        for axes, name in zip(yearly, ("B_Bmsy", "F_Fmsy", "B", "F", "deviation"), strict=True):
            band(axes, fitted.model.years, fitted.bands[name])
            yearly_axes(axes, name)
        _production(last, fitted)

    return drawn(3 * PANEL_HEIGHT, draw)

"""The figures of a risk report. They draw numbers that the analysis has computed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from riskhcr.analysis.curves import Stack
from riskhcr.arrays import Floats
from riskhcr.names import percent
from riskhcr.report.style import ALARM, FAINT, GREY, INK, LAYERS, distinct, drawn, short
from riskhcr.risk.quantity import Quantity

PANEL_HEIGHT = 1.7


def panels(canvas: Canvas, count: int) -> list[Axes]:
    grid = canvas.add_gridspec((count + 1) // 2, min(count, 2))
    return [canvas.add_subplot(grid[divmod(index, 2)]) for index in range(count)]


def _height(count: int) -> float:
    return PANEL_HEIGHT * ((count + 1) // 2) + (0.3 if count <= 2 else 0)


def mark_threshold(axes: Axes, quantity: Quantity, x: Floats) -> None:
    axes.set_xlim(x[0], x[-1])
    axes.set_title(short(quantity.label, 44))
    if quantity.risk:
        edge = x[-1] if quantity.risk == "above" else x[0]
        axes.axvspan(quantity.threshold, edge, color=ALARM, alpha=0.07, linewidth=0, zorder=0)
        axes.axvline(quantity.threshold, color="black", linestyle="--", linewidth=0.9, zorder=3)


def densities(stacks: Sequence[tuple[Quantity, Stack]]) -> str:
    names = distinct(stacks[0][1].states)
    columns = min(len(names), max(2, 96 // (max(map(len, names)) + 8)), 6)
    legend_rows = -(-len(names) // columns)

    def draw(canvas: Canvas) -> None:
        styles: list[dict[str, Any]] = [
            {"facecolor": colour, "hatch": hatch} for colour, hatch in LAYERS
        ]
        for axes, (quantity, stack) in zip(panels(canvas, len(stacks)), stacks, strict=True):
            tops = np.cumsum(stack.layers, axis=0)
            for top, layer, style in zip(tops, stack.layers, styles, strict=False):
                axes.fill_between(stack.x, top - layer, top, edgecolor="#333", lw=0.2, **style)
            axes.plot(stack.x, tops[-1], color="black", linewidth=0.8)
            axes.set_ylim(bottom=0)
            axes.set_ylabel("Density")
            mark_threshold(axes, quantity, stack.x)
        keys = [Patch(edgecolor="#333", linewidth=0.3, **style) for style in styles[: len(names)]]
        legend = canvas.legend(
            keys, ["?"] * len(names), loc="outside lower center", ncols=columns, handleheight=1.2
        )
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set_text(name)  # set afterwards, since a legend drops names that start with "_"

    return drawn(_height(len(stacks)) + 0.17 * legend_rows + 0.1, draw)


@dataclass(frozen=True, kw_only=True)
class Curves:
    """A combined curve, with one for each state behind it."""

    quantity: Quantity
    x: Floats
    total: Floats
    states: Floats
    level: float | None = None  # a probability to mark
    marks: Mapping[str, float] = field(default_factory=dict)  # values of x to mark


def _curve_figure(curves: Sequence[Curves], finish: Callable[[Axes, Curves], None]) -> str:
    def draw(canvas: Canvas) -> None:
        for axes, curve in zip(panels(canvas, len(curves)), curves, strict=True):
            axes.plot(curve.x, curve.states.T, color=FAINT, linewidth=0.6)
            axes.plot(curve.x, curve.total, color=INK, linewidth=2)
            axes.set_ylim(-0.02, 1.02)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            finish(axes, curve)

    return drawn(_height(len(curves)) + 0.3, draw)


def cdfs(curves: Sequence[Curves]) -> str:
    def finish(axes: Axes, curve: Curves) -> None:
        quantity = curve.quantity
        mark_threshold(axes, quantity, curve.x)
        axes.set_ylabel("Cumulative probability")
        if curve.level is not None:
            height = 1 - curve.level if quantity.risk == "above" else curve.level
            axes.plot(quantity.threshold, height, "o", color=ALARM, markersize=5, zorder=4)
            axes.set_title(f"risk {percent(curve.level)}", loc="right", color=ALARM)

    return _curve_figure(curves, finish)


def risk_curves(curves: Sequence[Curves], x_label: str) -> str:
    def finish(axes: Axes, curve: Curves) -> None:
        axes.set(xlim=(curve.x[0], curve.x[-1]), xlabel=x_label, ylabel="Risk")
        axes.set_title(short(curve.quantity.label, 44))
        keys = []
        if curve.level is not None:
            label = f"The rule's {curve.level * 100:g}%"
            keys.append(axes.axhline(curve.level, color="black", ls="--", lw=0.9, label=label))
        looks: list[dict[str, Any]] = [
            {"color": GREY, "ls": ":", "lw": 1.3},
            {"color": ALARM, "lw": 1.1},
        ]
        for (label, x), look in zip(curve.marks.items(), looks, strict=False):
            keys.append(axes.axvline(x, label=label, **look))
        falling = curve.total[0] >= curve.total[-1]
        backing: dict[str, Any] = {"frameon": True, "edgecolor": "none", "framealpha": 0.9}
        axes.legend(handles=keys, loc="upper right" if falling else "upper left", **backing)

    return _curve_figure(curves, finish)


@dataclass(frozen=True)
class Twig:
    """A node of the tree as it is drawn."""

    name: str
    probability: float
    conditional: float = 1.0
    children: Sequence["Twig"] = ()
    label: str = ""


def probability_tree(branches: Sequence[Twig]) -> str:
    rows = sum(max(len(branch.children), 1) + 0.5 for branch in branches)
    largest = max(twig.probability for b in branches for twig in b.children or [b])

    def draw(canvas: Canvas) -> None:
        axes = canvas.add_axes((0, 0, 1, 1), xlim=(0, 100), ylim=(rows + 0.2, -1.4))
        canvas.set_layout_engine("none")
        axes.axis("off")
        titles = {4: "Overarching", 31: "Hypothesis", 73: "In branch", 83.3: "Overall"}
        for x, title in titles.items():
            axes.text(x, -0.8, title, weight="bold", va="center")
        row = 0.3
        for branch, title in zip(branches, distinct([b.name for b in branches], 18), strict=True):
            middle = row + (max(len(branch.children), 1) - 1) / 2
            _link(axes, (0.5, (rows - 0.9) / 2), (4, middle), branch.probability)
            label = f"{title}: {percent(branch.probability)}"
            box = {
                "boxstyle": "round,pad=0.35",
                "facecolor": "#eaf1f6",
                "edgecolor": INK,
                "lw": 0.6,
            }
            axes.text(4.5, middle, label, va="center", bbox=box)
            if branch.children:
                axes.plot([4, 26], [middle, middle], **_line(branch.probability))
            names = distinct(
                [f"{t.name}: {t.label}" if t.label else t.name for t in branch.children], 47
            )
            for offset, twig in enumerate(branch.children):
                _link(axes, (26, middle), (30.3, row + offset), twig.conditional)
                _leaf(axes, twig, names[offset], row + offset, largest)
            row += max(len(branch.children), 1) + 0.5

    return drawn(0.175 * (rows + 1.6), draw)


def _line(probability: float) -> dict[str, Any]:
    if probability == 0:
        return {"color": GREY, "linewidth": 0.6, "linestyle": ":"}
    return {"color": INK, "linewidth": 0.4 + 2.6 * probability, "solid_capstyle": "round"}


def _link(axes: Axes, start: tuple[float, float], end: tuple[float, float], share: float) -> None:
    along = np.linspace(0, 1, 16)
    eased = along**2 * (3 - 2 * along)
    x, y = start[0] + (end[0] - start[0]) * along, start[1] + (end[1] - start[1]) * eased
    axes.plot(x, y, **_line(share))


def _leaf(axes: Axes, twig: Twig, name: str, row: float, largest: float) -> None:
    axes.text(31, row, name, va="center", color="k" if twig.probability else GREY)
    if twig.probability == 0:
        axes.text(77, row, "eliminated", va="center", color=GREY)
        return
    axes.text(81.2, row, percent(twig.conditional, 1), va="center", ha="right")
    axes.text(89.5, row, percent(twig.probability, 1), va="center", ha="right")
    axes.barh(row, 9 * twig.probability / largest, left=90.5, height=0.62, color=INK)

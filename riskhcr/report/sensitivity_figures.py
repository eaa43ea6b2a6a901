"""The figures of a sensitivity analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import MaxNLocator, PercentFormatter

from riskhcr.arrays import Floats
from riskhcr.report.figures import PANEL_HEIGHT, panels
from riskhcr.report.style import ALARM, GREY, INK, LAYERS, distinct, drawn, short


@dataclass(frozen=True, kw_only=True)
class Tornado:
    """An outcome under each score moved down and up. NaN where it cannot move."""

    title: str
    baseline: float
    down: Floats
    up: Floats
    is_risk: bool = True
    bar: float | None = None


def tornado(names: Sequence[str], outcomes: Sequence[Tornado]) -> str:
    def draw(canvas: Canvas) -> None:
        grid = canvas.subplots(1, len(outcomes), sharey=True, squeeze=False)[0]
        rows = np.arange(len(names))
        for axes, outcome in zip(grid, outcomes, strict=True):
            sides = {"Down one category": outcome.down, "Up one category": outcome.up}
            for offset, (label, values), (colour, _) in zip(
                (-0.2, 0.2), sides.items(), LAYERS, strict=False
            ):
                change = np.where(np.isfinite(values), values - outcome.baseline, 0.0)
                axes.barh(
                    rows + offset,
                    change,
                    0.4,
                    outcome.baseline,
                    color=colour,
                    ec="#333",
                    lw=0.3,
                    label=label,
                )
            axes.use_sticky_edges = False
            axes.axvline(outcome.baseline, color="black", linewidth=0.7)
            low, high = axes.get_xlim()
            if outcome.bar is not None and low < outcome.bar < high:
                axes.axvline(outcome.bar, color=ALARM, linestyle="--", linewidth=0.9)
            axes.set_title(short(outcome.title, 13), fontsize=7.5)
            axes.xaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 5, 10]))
            axes.tick_params(axis="y", length=0)
            axes.tick_params(axis="x", labelrotation=90)  # the panels are narrow
            if outcome.is_risk:
                axes.xaxis.set_major_formatter(lambda value, _: f"{value * 100:.5g}%")
        grid[0].set_yticks(rows, distinct(names, 52))
        grid[0].set_ylim(len(names) - 0.5, -0.5)
        canvas.legend(*grid[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)

    return drawn(0.2 * len(names) + 1.1, draw)


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """The outcomes against the probability of one overarching hypothesis."""

    name: str
    probability: float
    x: Floats
    risks: Mapping[str, Floats]
    tips: Mapping[str, tuple[float, float]]
    advice: Floats | None
    advice_label: str


def sweep(curves: Sweep) -> str:
    def draw(canvas: Canvas) -> None:
        left, *right = panels(canvas, 1 if curves.advice is None else 2)
        looks = [(INK, "-"), (INK, "--"), (ALARM, "-."), (ALARM, ":"), (GREY, "-"), (GREY, "--")]
        lines = [
            left.plot(curves.x, risks, color=colour, linestyle=dashes, linewidth=1.4)[0]
            for risks, (colour, dashes) in zip(curves.risks.values(), looks, strict=False)
        ]
        for point in curves.tips.values():
            left.plot(*point, "o", color="black", markerfacecolor="white", markersize=5)
        left.set(ylabel="Risk", ylim=(0, None))
        left.yaxis.set_major_formatter(PercentFormatter(1))
        legend = canvas.legend(lines, ["?"] * len(lines), loc="outside lower center", ncols=6)
        for text, name in zip(legend.get_texts(), curves.risks, strict=False):
            text.set_text(short(name, 18))
        if curves.advice is not None:
            right[0].plot(
                curves.x, np.where(np.isfinite(curves.advice), curves.advice, np.nan), color=INK
            )
            right[0].set_ylabel(curves.advice_label)
        for axes in (left, *right):
            axes.set(xlim=(0, 1), xlabel=f"Probability of {short(curves.name)}")
            axes.xaxis.set_major_formatter(PercentFormatter(1))
            axes.axvline(curves.probability, color=GREY, linewidth=0.8)

    return drawn(PANEL_HEIGHT + 0.5, draw)

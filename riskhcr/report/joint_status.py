"""The section on fishing and biomass together, and on the draws."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.patches import Rectangle

from riskhcr.analysis import sampling
from riskhcr.analysis.curves import plot_range, stack
from riskhcr.analysis.result import Result
from riskhcr.arrays import Floats
from riskhcr.names import drawn_risk, percent
from riskhcr.report import figures
from riskhcr.report.cells import MOST_ROWS, number, risk_cell, weight_cell
from riskhcr.report.decisions import grouping
from riskhcr.report.document import Block, Cell, Figure, Section, Table, Text
from riskhcr.report.style import ALARM, FAINT, GREY, INK, drawn, short
from riskhcr.risk.ensemble import Ensemble, Level
from riskhcr.risk.joint import QUADRANTS

_DOTS = 800
_MOST_ESTIMATES = 100
_COVERED = 0.999  # of the weight, for a year to be drawn
# The customary colours, made to differ in lightness. Each quadrant is labelled as well.
_FILLS = {"green": "#bfe3d0", "yellow": "#fdf7cf", "orange": "#f9d9a8", "red": "#e9a39b"}


def joint_section(result: Result) -> Section:
    blocks: list[Block] = []
    years = result.trajectory().query(f"coverage > {_COVERED}")
    for limit, title in ((False, "Kobe"), (True, "Majuro")):
        if pair := result._pair(limit):
            blocks += _plot(result, pair, years, title, limit)
    if pair := result._pair(limit=False):
        blocks.append(_quadrant_table(result, pair))
    if len(years) > 1:
        caption = "The weighted mean of the models' ratios, in the years that all of them cover."
        blocks.append(Figure(_history(result, years), caption))
    elif result._ensemble.trajectories:
        blocks.append(
            Text(
                "No trajectory is drawn, because too few years have values from every model.",
                "small",
            )
        )
    return Section("Fishing and biomass together", blocks)


def _total(ensemble: Ensemble, name: str, edges: Floats) -> tuple[Floats, Floats]:
    layers = stack(ensemble, name, Level([""], np.zeros(len(ensemble.weights), dtype=int)), edges)
    return layers.x, layers.layers[0]


def _plot(
    result: Result, pair: tuple[str, str], years: pd.DataFrame, title: str, limit: bool
) -> list[Block]:
    ensemble, (fishing, biomass) = result._ensemble, pair
    shares = result.kobe(limit=limit).iloc[-1]
    dots = result.sample(_DOTS)
    kept = np.argsort(-ensemble.weights, kind="stable")[:_MOST_ESTIMATES]
    kept = kept[ensemble.weights[kept] > 0]
    path = years.reindex(columns=[biomass, fishing]).dropna()
    edges, centre = {}, {}
    for name in pair:
        span, bar = plot_range(ensemble, name), ensemble.quantities[name].threshold
        edges[name] = np.linspace(0, max([span[-1], 1.6 * bar, *(1.05 * path[name])]), 161)
        centre[name] = ensemble.mixture(name).estimate[0]

    def draw(canvas: Canvas) -> None:
        grid = canvas.add_gridspec(2, 2, width_ratios=(7, 1), height_ratios=(1, 6))
        axes = canvas.add_subplot(grid[1, 0])
        axes.set(xlim=(0, edges[biomass][-1]), ylim=(0, edges[fishing][-1]))
        axes.set(
            xlabel=short(ensemble.quantities[biomass].label, 60),
            ylabel=short(ensemble.quantities[fishing].label, 50),
        )
        x, y = (ensemble.quantities[name].threshold for name in (biomass, fishing))
        draw_quadrants(
            axes, x, y, shares.map(drawn_risk) if ensemble.has_draws(*pair) else shares, limit
        )
        axes.plot(
            dots[biomass], dots[fishing], ".", color=GREY, markersize=1.8, mew=0, label="Draws"
        )
        estimates = [ensemble.distributions[name].estimate[kept] for name in (biomass, fishing)]
        axes.plot(
            *estimates, "o", color="black", mfc="white", mew=0.7, markersize=4, label="Models"
        )
        if len(path) > 1:
            axes.plot(
                path[biomass],
                path[fishing],
                ".-",
                color=INK,
                lw=0.9,
                markersize=3,
                label="Trajectory",
            )
            for end in (0, -1):
                axes.annotate(
                    f"{path.index[end]:g}",
                    tuple(path.iloc[end]),
                    (4, 5),
                    textcoords="offset points",
                    weight="bold",
                )
        axes.plot(
            centre[biomass],
            centre[fishing],
            "D",
            color=INK,
            mec="white",
            markersize=8,
            label="Weighted estimate",
        )
        top, side = (
            canvas.add_subplot(grid[0, 0], sharex=axes),
            canvas.add_subplot(grid[1, 1], sharey=axes),
        )
        top.fill_between(
            *_total(ensemble, biomass, edges[biomass]), color=FAINT, edgecolor=GREY, lw=0.6
        )
        side.fill_betweenx(
            *_total(ensemble, fishing, edges[fishing]), color=FAINT, edgecolor=GREY, lw=0.6
        )
        top.axis("off")
        side.axis("off")
        canvas.legend(loc="outside lower center", ncols=4)

    reference = "limit" if limit else "target"
    caption = (
        f"The {title} plot: fishing against its target, and biomass against its {reference}. Each "
        "corner gives its quadrant's probability, and the margins each ratio's density."
    )
    blocks: list[Block] = [Figure(drawn(3.7, draw), caption)]
    if (unknown := shares["assumed_independent"]) > 0:
        text = (
            f"For {percent(unknown)} of the weight no correlation between the two ratios is given, "
            "so they are taken as independent. They usually move in opposite ways, which would "
            "raise the top left and bottom right. Each ratio's own risk is not affected."
        )
        blocks.append(Text(text, "small"))
    return blocks


def draw_quadrants(
    axes: Axes, x: float, y: float, shares: "pd.Series[float]", majuro: bool
) -> None:
    right, top = axes.get_xlim()[1], axes.get_ylim()[1]
    for name, high, low in zip(QUADRANTS, (0, 0, 1, 1), (0, 1, 0, 1), strict=True):
        fill = _FILLS["red" if majuro and low else name]  # below the limit is red, whatever F is
        corner = (0 if low else x, y if high else 0)
        axes.add_patch(
            Rectangle(
                corner, x if low else right - x, top - y if high else y, facecolor=fill, zorder=0
            )
        )
        axes.text(
            0.012 if low else 0.988, 0.975 if high else 0.025, percent(shares[name]),
            transform=axes.transAxes, ha="left" if low else "right", va="top" if high else "bottom",
            size=10, weight="bold", zorder=5,
        )  # fmt: skip
    axes.axvline(x, color="black", linestyle="--", linewidth=0.8)
    axes.axhline(y, color="black", linestyle="--", linewidth=0.8)


def _quadrant_table(result: Result, pair: tuple[str, str]) -> Table:
    states = grouping(result, result._main_level, 15)
    table = sampling.quadrant_table(result._ensemble, *pair, states.level)
    table = table.map(drawn_risk) if result._ensemble.has_draws(*pair) else table
    names = [*table.index[:-1], "All combined"]
    return Table(
        caption=f"The probability of each Kobe quadrant, by {states.name}",
        headings=[
            "State",
            "Neither (green)",
            "Overfished only (yellow)",
            "Overfishing only (orange)",
            "Both (red)",
        ],
        rows=[
            [Cell(name), weight_cell(row[0], decimals=0), *map(risk_cell, row[1:4])]
            for name, row in zip(names, table.to_numpy(), strict=True)
        ],
        total=True,
    )


def _history(result: Result, years: pd.DataFrame) -> str:
    names = [name for name in result.quantities if name in years][:4]

    def draw(canvas: Canvas) -> None:
        for axes, name in zip(figures.panels(canvas, len(names)), names, strict=True):
            axes.plot(years.index, years[name], color=INK, linewidth=1.5)
            axes.axhline(
                result.quantities[name].threshold, color="black", linestyle="--", linewidth=0.8
            )
            axes.set(title=short(result.quantities[name].label, 44), ylim=(0, None))
            axes.locator_params(axis="x", integer=True)

    return drawn(figures.PANEL_HEIGHT * ((len(names) + 1) // 2), draw)


def draws_section(result: Result) -> Section:
    ensemble = result._ensemble
    sampled = {n: d.sampled & (ensemble.weights > 0) for n, d in ensemble.distributions.items()}
    names = [name for name in result._outcome.risks if sampled[name].any()]
    if not names:
        return Section("Draws", [])
    table = Table(
        caption="The Monte Carlo error of each risk",
        headings=["Quantity", "Models with draws", "Risk", "Standard error"],
        rows=[
            [
                Cell(result.quantities[name].label),
                Cell(f"{sampled[name].sum():,}"),
                Cell(percent(drawn_risk(result.risk(name)), 1)),
                Cell(percent(result.monte_carlo_error(name), 2)),
            ]
            for name in names
        ],
        note="It allows for autocorrelation. A model with more draws gets no more weight.",
    )
    return Section("Draws", [table, *_approximation(result, names[:4])])


def _approximation(result: Result, names: list[str]) -> Iterator[Block]:
    ensemble, other = result._ensemble, sampling.approximated(result._ensemble)
    tails = result.approximation()
    if other is None or tails.empty:
        return

    def draw(canvas: Canvas) -> None:
        for axes, name in zip(figures.panels(canvas, len(names)), names, strict=True):
            edges = plot_range(ensemble, name)
            axes.fill_between(*_total(ensemble, name, edges), color=FAINT, edgecolor=GREY, lw=0.6)
            axes.plot(*_total(other, name, edges), color=ALARM, linewidth=1.4)
            axes.set(ylabel="Density", ylim=(0, None))
            figures.mark_threshold(axes, ensemble.quantities[name], edges)

    yield Figure(
        drawn(figures.PANEL_HEIGHT * ((len(names) + 1) // 2), draw),
        "The combined density from the draws (grey), and with each model's normal or lognormal "
        "approximation in their place (line). The advice under both is in the table of "
        "other weights.",
    )
    gaps = (tails["risk_draws"] - tails["risk_approximation"]).abs()
    shown = tails.loc[gaps.nlargest(MOST_ROWS).index]
    yield Table(
        caption="The tails of the draws and of the approximation, by how far their risks differ",
        spans=[("", 2), ("Risk", 2), ("2.5% quantile", 2), ("97.5% quantile", 2)],
        headings=["Model", "Quantity", *["Draws", "Approx."] * 3],
        rows=[
            [
                Cell(model),
                Cell(result.quantities[name].label),
                *(Cell(percent(drawn_risk(p), 1)) for p in row[:2]),
                *(Cell(number(v)) for v in row[2:]),
            ]
            for (name, model), row in zip(shown.index, shown.to_numpy(), strict=True)
        ],
        text_columns=2,
        note=f"These are {len(shown)} of {len(tails):,}; the workbook has them all."
        * (len(tails) > len(shown)),
    )

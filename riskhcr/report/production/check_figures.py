"""Figures of a fit's diagnostics."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas

from riskhcr.arrays import Floats
from riskhcr.production.diagnostics import RUNS_LEVEL, IndexFit, control_limit
from riskhcr.production.fitted import Fitted
from riskhcr.production.refits import RETROSPECTIVE, Cut, Refits
from riskhcr.report.figures import PANEL_HEIGHT, panels
from riskhcr.report.production.status_figures import (
    MOST_LINES,
    band,
    legend,
    line_style,
    reference_line,
    yearly_axes,
)
from riskhcr.report.production.words import label
from riskhcr.report.style import ALARM, FAINT, GREY, INK, drawn, short

_MARKERS = "os^vD<>ph*"


def _index_fit(axes: Axes, name: str, each: IndexFit) -> None:
    axes.fill_between(each.years, each.predictive[0], each.predictive[2], color="#e8ecef", lw=0)
    band(axes, each.years.tolist(), each.expected)
    axes.plot(
        each.years, each.observed, "o", color="black", markerfacecolor="white", ms=2.8, mew=0.7
    )
    axes.set(title=short(name), ylim=(0, None))


def _runs(axes: Axes, each: IndexFit) -> None:
    limit, failed = control_limit(each.residuals), each.runs_p < RUNS_LEVEL
    if np.isfinite(limit):
        axes.axhspan(
            -limit, limit, color=ALARM if failed else FAINT, alpha=0.15 if failed else 0.5, lw=0
        )
    axes.vlines(each.years, 0, each.residuals, color=INK, linewidth=0.6)
    axes.plot(each.years, each.residuals, "o", color=INK, markersize=2.2)
    reference_line(axes, 0)
    verdict = "not tested" if np.isnan(each.runs_p) else "failed" if failed else "passed"
    axes.set_title(f"Log residuals: runs test {verdict}")


def index_fits(indices: list[tuple[str, IndexFit]]) -> str:
    def draw(canvas: Canvas) -> None:
        rows = canvas.subplots(len(indices), 2, squeeze=False, sharex="row")
        for (left, right), (name, each) in zip(rows, indices, strict=True):
            _index_fit(left, name, each)
            _runs(right, each)
            left.locator_params(axis="x", integer=True)

    return drawn(1.4 * len(indices) + 0.2, draw)


def residuals(fitted: Fitted) -> str:
    indices = fitted.goodness.indices
    years = np.concatenate([each.years for each in indices.values()])
    values = np.concatenate([each.residuals for each in indices.values()])
    span = np.unique(years)
    nearness = np.exp(-(((span[:, None] - years) / max(np.ptp(years) / 14, 1)) ** 2) / 2)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        ends = np.array([(values[years == y].min(), values[years == y].max()) for y in span])
        axes.vlines(span, *ends.T, color=FAINT, linewidth=2.5)
        reference_line(axes, 0)
        axes.plot(span, nearness @ values / nearness.sum(axis=1), color="black", linewidth=1.4)
        for number, each in enumerate(indices.values()):
            colour, marker = line_style(number)["color"], _MARKERS[number % len(_MARKERS)]
            axes.plot(each.years, each.residuals, marker, color=colour, markersize=2.8)
        axes.set_ylabel("Log residual")
        axes.locator_params(axis="x", integer=True)
        if len(indices) <= MOST_LINES:
            legend(canvas, axes, list(indices))

    return drawn(2.3, draw)


def priors(fitted: Fitted) -> str:
    names = [*dict.fromkeys([*list(fitted.priors)[:7], "MSY", "B_Bmsy"])][
        : 6 if len(fitted.priors) < 6 else 9
    ]

    def draw(canvas: Canvas) -> None:
        grid = canvas.add_gridspec((len(names) + 2) // 3, 3)
        for number, name in enumerate(names):
            axes, draws = canvas.add_subplot(grid[divmod(number, 3)]), fitted.draws[name].ravel()
            low, high = np.quantile(draws, [0.002, 0.985])
            edges = np.linspace(
                max(low - 0.4 * (high - low), low / 10), high + 0.4 * (high - low), 61
            )
            density = np.histogram(draws, edges)[0] / len(draws) / np.diff(edges)
            axes.stairs(density, edges, fill=True, facecolor=FAINT, edgecolor=GREY, linewidth=0.5)
            if name in fitted.priors:
                axes.plot(edges, fitted.priors[name].density(edges), color=ALARM, linewidth=1.3)
            axes.set(title=short(label(name), 26), yticks=[], ylim=(0, 1.15 * density.max()))
            axes.locator_params(axis="x", nbins=4)
            if high > 1000:
                axes.xaxis.set_major_formatter("{x:,.0f}")
                axes.locator_params(axis="x", nbins=3)

    return drawn(1.25 * ((len(names) + 2) // 3), draw)


def refitted(refits: Refits, kind: str) -> str:
    fitted, shown = refits.full, dict(list(refits.of_kind(kind).items())[:MOST_LINES])
    years = fitted.model.years

    def draw(canvas: Canvas) -> None:
        for axes, name in zip(panels(canvas, 2), ("B_Bmsy", "F_Fmsy"), strict=True):
            band(axes, years, fitted.bands[name])
            yearly_axes(axes, name)
            for number, (which, each) in enumerate(shown.items()):
                end = fitted.model.indexed_years - int(which) if kind == RETROSPECTIVE else None
                axes.plot(
                    years[:end],
                    each.medians[name][:end],
                    lw=0.9,
                    marker="o",
                    ms=2.5,
                    markevery=[-1],
                    **line_style(number),
                )
            highest = max(each.medians[name].max() for each in shown.values())
            axes.set_ylim(0, max(axes.get_ylim()[1], 1.05 * highest))
        legend(canvas, axes, [str(Cut(kind, which)) for which in shown])

    return drawn(PANEL_HEIGHT + 0.6, draw)


def _hindcasts(refits: Refits, name: str) -> Iterator[tuple[list[int], Floats]]:
    years, end = refits.full.model.years, refits.full.model.indexed_years
    for peel, each in refits.of_kind(RETROSPECTIVE).items():
        if name in each.log_indices:
            steps = [end - int(peel) - 1, end - int(peel)]
            yield [years[step] for step in steps], np.exp(each.log_indices[name][steps])


def hindcast(refits: Refits) -> str:
    skills = dict(list(refits.skills().items())[:6])
    model, longest = refits.full.model, max(map(int, refits.of_kind(RETROSPECTIVE)))
    first = model.first_year + model.indexed_years - longest - 5

    def draw(canvas: Canvas) -> None:
        for axes, (name, skill) in zip(panels(canvas, len(skills)), skills.items(), strict=True):
            each = refits.full.goodness.indices[name]
            recent = each.years >= first
            axes.plot(
                each.years[recent],
                each.observed[recent],
                "o:",
                color="black",
                mfc="white",
                ms=3.5,
                lw=0.7,
            )
            for years, expected in _hindcasts(refits, name):
                axes.plot(years, expected, color=ALARM, lw=1, marker="o", ms=3, markevery=[-1])
            axes.set(title=f"{short(name, 28)}: MASE {skill.mase():.2f}")
            axes.locator_params(axis="x", integer=True, nbins=6)

    return drawn(PANEL_HEIGHT * ((len(skills) + 1) // 2), draw)

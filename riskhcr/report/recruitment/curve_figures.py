"""Figures of the fits: curves over the data, the years, the residuals and the profiles."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure as Canvas
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from riskhcr.analysis.record import Record
from riskhcr.arrays import Floats
from riskhcr.recruitment.profiles import CUTOFF
from riskhcr.report.recruitment import words
from riskhcr.report.style import ALARM, GREY, INK, drawn, short

_REGIMES: Sequence[dict[str, Any]] = (
    {"color": ALARM, "marker": "^"},
    {"color": INK, "marker": "o"},
)


def floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float)


def axis_label(record: Record, name: str) -> str:
    unit = record["series"]["units"].get(name)
    return {"ssb": "Spawning biomass", "recruits": "Recruits"}[name] + (
        f" ({short(unit, 16)})" if unit else ""
    )


def _tick(value: float, _: object = None) -> str:
    for size, letter in ((1e15, ""), (1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if value >= size:
            return f"{value / size:g}{letter}" if letter else f"{value:g}"
    return f"{value:g}"


TICKS = FuncFormatter(_tick)


def log_ticks(axis: Any) -> None:
    decades = np.log10(np.divide(*axis.get_view_interval()[::-1]))
    steps = (1,) if decades > 1.8 else (1, 2, 5) if decades > 0.7 else range(1, 10)
    axis.set_major_locator(LogLocator(subs=steps, numticks=6 if decades > 1.8 else 20))
    axis.set_major_formatter(TICKS)
    axis.set_minor_formatter(NullFormatter())


def by_year(record: Record, values: Sequence[float | None]) -> tuple[Floats, Floats]:
    """Return every year, with NaN in the gaps so that a line breaks there."""
    years = np.array(record["series"]["year"])
    after_gaps = np.flatnonzero(np.diff(years) > 1) + 1
    return np.insert(years * 1.0, after_gaps, np.nan), np.insert(floats(values), after_gaps, np.nan)


def grid(
    items: Sequence[Any], draw: Callable[[Axes, Any], None], across: int, height: float
) -> str:
    """Return a figure with a panel for each item."""
    across = min(across, max(len(items), 2))
    down = -(-len(items) // across)

    def fill(canvas: Canvas) -> None:
        spec = canvas.add_gridspec(down, across)
        for index, item in enumerate(items):
            draw(canvas.add_subplot(spec[divmod(index, across)]), item)

    return drawn(height * down, fill)


def _dot_size(record: Record) -> float:
    return 3.0 if record["series"]["pairs"] <= 100 else 1.5


def curves(record: Record, names: Sequence[str]) -> str:
    year, ssb, recruits = (floats(record["series"][key]) for key in ("year", "ssb", "recruits"))

    def draw(axes: Axes, name: str) -> None:
        model = record["models"][name]
        shift = model["estimates"].get("shift", -np.inf)
        regimes = [(year < shift, f"Before {shift}"), (year >= shift, f"From {shift}")]
        count = len(model["bands"])
        for band, (own, label), style in zip(
            model["bands"], regimes[-count:], _REGIMES[-count:], strict=True
        ):
            x, colour = floats(band["ssb"]), style["color"]
            axes.fill_between(
                x, floats(band["low"]), floats(band["high"]), color=colour, alpha=0.14, linewidth=0
            )
            seen = (x >= ssb[own].min() * 0.9999) & (x <= ssb[own].max() * 1.0001)
            axes.plot(x, band["median"], color=colour, linewidth=0.8, linestyle="--")
            axes.plot(x[seen], floats(band["median"])[seen], color=colour, linewidth=1.4)
            axes.plot(
                ssb[own],
                recruits[own],
                linestyle="",
                markersize=_dot_size(record),
                markeredgewidth=0,
                label=label,
                **style,
            )
        if count > 1:
            axes.legend(loc="upper left", handletextpad=0, borderpad=0, fontsize=6.5)
        axes.set(xlim=(0, ssb.max() * 1.05), ylim=(0, recruits.max() * 1.12), title=short(name, 30))
        axes.set(xlabel=axis_label(record, "ssb"), ylabel=axis_label(record, "recruits"))
        axes.xaxis.set_major_formatter(TICKS)
        axes.yaxis.set_major_formatter(TICKS)

    return grid(names, draw, 2 if len(names) in (2, 4) else 3, 2.0)


def years(record: Record, models: Mapping[str, Record]) -> str:
    """Draw each model's fit by year, with its residuals beside it."""
    series = record["series"]
    reach = 1.1 * max(np.abs(model["residuals"]).max() for model in models.values()) + 1e-3

    def draw(axes: Axes, item: tuple[str, bool]) -> None:
        name, residuals = item
        model = models[name]
        if residuals:
            axes.vlines(
                series["year"], 0, model["residuals"], color=INK, linewidth=_dot_size(record) / 2
            )
            axes.axhline(0, color=GREY, linewidth=0.6)
            rho = model["residual_autocorrelation"]
            title = "Residuals" + ("" if rho is None else f" (autocorrelation {rho:.2f})")
            axes.set(ylim=(-reach, reach), title=title, ylabel="ln(obs. / fit)")
        else:
            axes.plot(
                series["year"],
                series["recruits"],
                "o",
                color=GREY,
                markersize=_dot_size(record),
                markeredgewidth=0,
            )
            axes.plot(*by_year(record, model["fitted"]), color=INK, linewidth=1.2)
            axes.set(yscale="log", title=short(name, 44), ylabel=axis_label(record, "recruits"))
            log_ticks(axes.yaxis)
        if shift := model["estimates"].get("shift"):
            axes.axvline(shift - 0.5, color=ALARM, linestyle="--", linewidth=0.9)
        axes.locator_params(axis="x", integer=True, nbins=6)

    return grid([(name, side) for name in models for side in (False, True)], draw, 2, 1.3)


def profiles(record: Record, names: Sequence[str]) -> str:
    wanted = ("a", "k", "max_recruits", "rho", "shift")
    items = [
        (n, p) for n in names for p in record["models"][n]["profiles"] if words.stem(p) in wanted
    ]

    def draw(axes: Axes, item: tuple[str, str]) -> None:
        name, parameter = item
        model, linear = record["models"][name], parameter in ("rho", "shift")
        x, rise = (floats(model["profiles"][parameter][key]) for key in ("values", "rise"))
        kept = np.isfinite(x) & (linear | (x > 0))
        x, rise = x[kept], np.nan_to_num(rise[kept], nan=99.0)
        axes.plot(x, rise, color=INK, linewidth=1.1, marker="." if parameter == "shift" else "")
        axes.axhline(CUTOFF, color=ALARM, linestyle="--", linewidth=0.7)
        near = np.flatnonzero(rise <= max(6, rise.min()))
        low, high = x[max(near[0] - 1, 0)], x[min(near[-1] + 1, len(x) - 1)]
        axes.set(ylim=(0, 6), xscale="linear" if linear else "log")
        if high > low:
            axes.set_xlim(low, high)
        if linear:
            axes.locator_params(axis="x", integer=parameter == "shift", nbins=3)
        elif high < 5 * low:
            axes.set_xscale("linear")
            axes.locator_params(axis="x", nbins=3)
            axes.xaxis.set_major_formatter(TICKS)
        else:
            log_ticks(axes.xaxis)
        axes.set_title(short(name, 24), fontsize=7)
        axes.set_xlabel(words.parameter(parameter))

    return grid(items, draw, 4, 1.2)

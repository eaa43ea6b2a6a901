"""The curves in the coordinates that they are fitted in.

A curve's height is a linear parameter in the logarithm, which has a closed form. What remains is
its shape: one number a regime, close to ln K. A shape's bounds are the curve's limits, a line
through the origin and a flat line, so that a fit can reach them.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Floats
from riskhcr.recruitment.curves import steepness_of
from riskhcr.recruitment.model import RecruitmentModel
from riskhcr.recruitment.series import Series

_BEYOND = 4.0  # how far ln K goes past the data before it is bent to its limit
_STEEPEST = 6.2  # the log of the most S/K of a Ricker curve, whose a would soon overflow


class Regime(NamedTuple):
    """A curve in relative units, by 1/a and 1/(aK). Either is 0 at a limit."""

    per_slope: Floats
    per_level: Floats

    def raised(self, log_factor: ArrayLike) -> "Regime":
        factor = np.exp(-np.asarray(log_factor, dtype=float))
        return Regime(self.per_slope * factor, self.per_level * factor)

    def log_mean(self, shape: str, x: Floats) -> Floats:
        """Return the logarithm of median recruitment, with the biomasses on a new last axis."""
        return log_mean(shape, self.per_slope[..., None], self.per_level[..., None], x)

    def natural(self, series: Series) -> tuple[Floats, Floats]:
        """Return a and aK in the series' own units. Either may be infinite."""
        with np.errstate(divide="ignore"):
            level = series.recruit_unit / self.per_level
            return series.recruit_unit / series.ssb_unit / self.per_slope, level


def log_mean(shape: str, per_slope: Floats, per_level: Floats, x: Floats) -> Floats:
    if shape == "ricker":
        logs: Floats = np.log(x) - np.log(per_slope) - x * (per_level / per_slope)
        return logs
    if shape == "beverton_holt":
        return -np.log(per_slope / x + per_level)
    with np.errstate(divide="ignore"):  # logs first, so that none is taken for every pair
        lower: Floats = np.minimum(np.log(x) - np.log(per_slope), -np.log(per_level))
    return lower


def peak_share(shape: str) -> float:
    """Return the most that a curve can yield, over aK."""
    return math.exp(-1) if shape == "ricker" else 1.0


def curve_parameters(
    shape: str, curve: Regime, series: Series, ssb_per_recruit: float | None
) -> dict[str, Floats]:
    """Return a curve in the series' own units, in each way that it is written."""
    a, level = curve.natural(series)
    with np.errstate(divide="ignore"):
        k = curve.per_slope / curve.per_level * series.ssb_unit
    found = {"a": a, "k": k, "max_recruits": level * peak_share(shape)}
    if ssb_per_recruit:
        r0 = equilibrium_recruits(shape, a, level, ssb_per_recruit)
        found["steepness"] = steepness_of(shape, a, ssb_per_recruit)
        found |= {"r0": r0, "b0": r0 * ssb_per_recruit}
    return found


def equilibrium_recruits(
    shape: str, a: ArrayLike, level: ArrayLike, ssb_per_recruit: ArrayLike
) -> Floats:
    """Return the recruits that replace themselves. The slope or aK may be infinite."""
    surplus = np.maximum(np.multiply(a, ssb_per_recruit), 1.0).astype(float)
    share = 1 - 1 / surplus if shape == "beverton_holt" else 1.0 * (surplus > 1)
    if shape == "ricker":
        share = np.log(surplus) / surplus
    return np.asarray(share * np.where(share > 0, level, 0.0), dtype=float)


def _logistic(value: ArrayLike) -> Floats:
    share: Floats = 1 / (1 + np.exp(-np.asarray(value, dtype=float)))
    return share


class Form:
    """A model's shapes on one series. `reach` lets a hinge go that far past the data, in logs."""

    def __init__(self, model: RecruitmentModel, series: Series, reach: float = 0.0) -> None:
        self.shape, self.change, self.series = model.shape, model.change, series
        self.hinge = None if model.hinge is None else np.log(model.hinge / series.ssb_unit)
        self.heights = 1 if self.change in ("", "k") else 2
        self.own_first = self.change in ("k", "both")
        count = self.own_first + (self.hinge is None)
        self.axes = [self._axis(index, count, reach) for index in range(count)]
        self.low = np.array([axis[0] for axis in self.axes])
        self.high = np.array([axis[-1] for axis in self.axes])

    def _axis(self, index: int, count: int, reach: float) -> Floats:
        """Return the values at which one shape is first tried."""
        logs, depth = np.log(self.series.x), float(np.ptp(self.series.y))
        low, high = logs.min(), logs.max()
        if self.shape == "ricker":
            return np.linspace(high - _STEEPEST, high + _BEYOND, 56)
        if self.shape == "beverton_holt" and self.change == "k" and index == 0:
            # This one sets the first regime's level too, which the data fix closely.
            far = depth + high - low + _BEYOND
            return np.union1d(
                np.linspace(-1, 1, 80) * (0.75 * depth + 0.5), np.linspace(-far, far, 8)
            )
        if self.shape == "beverton_holt":
            return np.linspace(low - _BEYOND, high + _BEYOND, 48 if count == 1 else 24)
        points = 192 if count == 1 else 32
        parts = [np.quantile(logs, np.linspace(0, 1, points)), [low - reach, high + reach]]
        if self.change == "k":
            if self.hinge is not None:
                low, high = min(low, self.hinge), max(high, self.hinge)
            low, points = low - depth, points * 3 // 2
        return np.unique(np.concatenate([*parts, np.linspace(low, high, points)]))

    def grid(self) -> Floats:
        """Return every combination of the axes' values, as rows."""
        if not self.axes:
            return np.zeros((1, 0))
        return np.stack([part.ravel() for part in np.meshgrid(*self.axes, indexing="ij")], axis=-1)

    def _curve(self, shapes: Floats, index: int) -> Regime:
        value, low, high = shapes[..., index], self.low[index], self.high[index]
        if self.shape == "beverton_holt":
            span = _logistic(high) - _logistic(low)
            slope, level = _logistic(value) - _logistic(low), _logistic(high) - _logistic(value)
            return Regime(np.maximum(slope, 0.0) / span, np.maximum(level, 0.0) / span)
        bend = np.exp(-high) if self.shape == "ricker" else 0.0
        return Regime(np.ones_like(value), np.maximum(np.exp(-value) - bend, 0.0))

    def regimes(self, shapes: Floats) -> list[Regime]:
        """Return the curve of each regime before its height is set. Shapes are on the last axis."""
        ones = np.ones(shapes.shape[:-1])
        if self.hinge is None:
            last = self._curve(shapes, len(self.axes) - 1)
        else:
            last = Regime(ones, ones * np.exp(-self.hinge))
        if self.change == "k" and self.shape == "beverton_holt":
            level = np.maximum(np.exp(-shapes[..., 0]) - np.exp(-self.high[0]), 0.0)
            # With no slope and no level there would be no curve at all.
            return [Regime(last.per_slope, level + 1e-30 * (last.per_slope == 0)), last]
        if self.own_first:
            return [self._curve(shapes, 0), last]
        return {"": [last], "a": [last, last], "flat": [Regime(0 * ones, ones), last]}[self.change]

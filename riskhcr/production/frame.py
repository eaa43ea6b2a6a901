"""The coordinates that a chain moves in, learnt from its warm-up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from riskhcr.arrays import Flags, Floats
from riskhcr.production.kernels import DRIVERS, PSI, SIGMA, SOFTNESS, Packed
from riskhcr.production.target import Target

_MANY = 200  # draws, enough to learn more than the parameters' covariance
_TILTS, _KNOTS = np.array(
    [
        (0, 0),
        *((tilt, knot) for tilt in (-0.8, -0.6, -0.3, 0.3, 0.6, 0.8) for knot in (-1, 0, 1, 1.7)),
    ]
).T[..., None]


@dataclass(frozen=True)
class Draws:
    """A stretch of one chain, or of several joined."""

    position: Floats
    states: Floats  # log B/K
    medians: Floats
    gradient: Floats  # kept only in warm-up
    stats: Floats  # of every transition: log density, acceptance, steps and divergence

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def only(self, rows: slice | Flags) -> Self:
        return type(self)(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True)
class Frame:
    """A map from a standard normal to nearly the posterior, or to one mode of it."""

    target: Target
    centre: Floats
    scale: Floats  # of the surprises and catch errors, and 0 for the parameters
    factor: Floats  # lower triangular, for the parameters

    def packed(self) -> Packed:
        return self.centre, self.scale, self.factor, *self.target.records()

    @cached_property
    def _square(self) -> Floats:
        return self.factor + np.diag(~self.target.free)

    @cached_property
    def whitener(self) -> Floats:
        return np.linalg.inv(self._square).astype(float)

    @cached_property
    def log_volume(self) -> float:
        return float(np.log(np.r_[np.diag(self._square), self.scale[len(self.factor) :]]).sum())

    @cached_property
    def middle(self) -> Floats:
        """The parameters at the origin."""
        each = self.target.parameters
        centre = (
            self.centre[: len(self.factor)] + self.factor @ each["bow_by"].sum(axis=1) * SOFTNESS
        )
        return np.asarray(centre + each["tilt"] * np.hypot(centre - each["knot"], each["width"]))

    def point(self, position: Floats) -> Floats:
        p = len(self.factor)
        straight = _unbent(self.target, position[:p])[0]
        others = (position - self.centre)[p:] / self.scale[p:]
        point = self.whitener @ (straight - self.centre[:p])
        each = self.target.parameters
        for rows in (*(slice(j, j + 1) for j in range(1, DRIVERS)), slice(DRIVERS, p)):
            hyperbola = np.hypot(point[:DRIVERS], SOFTNESS)
            spread = np.exp(each["spread_by"][rows] @ (point[:DRIVERS] / hyperbola))
            point[rows] = (point[rows] - each["bow_by"][rows] @ hyperbola) / spread
        return np.concatenate([point, others])

    def distance(self, other: Self) -> float:
        """Return how far apart two frames' parameters are, in standard deviations."""
        gap = self.middle - other.middle
        covariance = (self._square @ self._square.T + other._square @ other._square.T) / 2
        return float(np.sqrt(gap @ np.linalg.solve(covariance, gap)))

    def fitted(self, draws: Draws) -> Self:
        """Return the frame that suits these draws."""
        free, p = self.target.free, len(self.factor)
        values, slopes = draws.position[:, :p], draws.gradient[:, :p]
        target = self.target.guided(values, draws.states, draws.medians)
        centre, scale, factor = np.zeros(target.size), np.ones(target.size), np.zeros((p, p))
        if len(values) > _MANY:
            target = _bent(target, values, slopes)
            target, centre[:p], factor = _curved(target, _unbent(target, values)[0])
            z, pull = draws.position[:, p:], draws.gradient[:, p:]
            scale[p:] = np.sqrt((z.std(axis=0) + 1e-3) / (pull.std(axis=0) + 1e-3))
            centre[p:] = z.mean(axis=0) + pull.mean(axis=0) * scale[p:] ** 2
        else:
            target = replace(target, parameters=target.parameters.copy())
            for name in ("tilt", "spread_by", "bow_by"):
                target.parameters[name] = 0.0
            centre[:p] = values.mean(axis=0)
            factor[np.ix_(free, free)] = _factor(values[:, free], slopes[:, free])
        centre[:p], scale[:p] = np.where(free, centre[:p], values[0]), 0.0
        return replace(self, target=target, centre=centre, scale=scale, factor=factor)


def _regression(values: Floats, means: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    """Fit a mean and a log SD. The first column of each design is ones, and the next are shrunk."""
    ridge = np.diag([1e-9, *[3.0] * DRIVERS, *[1e-9] * (means.shape[1] - 1 - DRIVERS)])
    solver = np.linalg.solve(spreads.T @ spreads + np.diag([0, *[10] * DRIVERS]), spreads.T)
    by, weights = np.zeros(spreads.shape[1]), np.ones(len(values))
    for _ in range(3):
        weighted = means.T * weights
        terms = np.linalg.solve(weighted @ means + ridge * weights.mean(), weighted @ values)
        size = np.abs(values - means @ terms) * np.sqrt(weights * np.pi / 2) + 1e-9
        by += solver @ (size / size.mean() - 1 + np.log(size.mean()))
        weights = np.exp(spreads @ by * -2)
    return terms, by


def _curved(target: Target, values: Floats) -> tuple[Target, Floats, Floats]:
    """Let each parameter's mean and spread depend on sigma, r and K, as along a curved ridge.

    Return the target, and the centre and factor of its frame.
    """
    parameters, (count, p) = target.parameters.copy(), values.shape
    centre, unit = values.mean(axis=0), values.std(axis=0) + 1e-9
    linear, offset, spread = np.eye(p), np.zeros(p), np.zeros(p)
    standard = np.where(target.free, (values - centre) / unit, 0.0)
    means = np.asfortranarray(np.c_[np.ones(count), np.zeros((count, DRIVERS)), standard])
    spreads, start = means[:, : 1 + DRIVERS].copy(), 1 + DRIVERS
    for j in np.flatnonzero(target.free):
        terms, by = _regression(standard[:, j], means[:, : start + j], spreads)
        spread[j], offset[j], linear[j, :j] = np.exp(by[0]), terms[0], -terms[start:]
        parameters["spread_by"][j], parameters["bow_by"][j] = by[1:], terms[1:start] / spread[j]
        if j < DRIVERS:
            point = (standard[:, j] - means[:, : start + j] @ terms) * np.exp(-spreads @ by)
            means[:, 1 + j] = np.hypot(point, SOFTNESS)
            spreads[:, 1 + j] = point / means[:, 1 + j]
    inverse = np.tril(np.linalg.inv(linear)) * (unit * target.free)[:, None]
    return replace(target, parameters=parameters), centre + inverse @ offset, inverse * spread


def _factor(values: Floats, slopes: Floats) -> Floats:
    """Solve S cov(slopes) S = cov(values), which is exact for a normal from very few draws."""
    count, size = values.shape
    unit = np.sqrt((values.std(axis=0) + 1e-4) / (slopes.std(axis=0) + 1e-4))

    def covariance(columns: Floats) -> Floats:
        centred = columns - columns.mean(axis=0)
        full = centred.T @ centred / count
        return np.asarray(full + np.diag(np.diag(full) * (size / count) ** 2 / 10 + 1e-4))

    def power(matrix: Floats, exponent: float) -> Floats:
        roots, axes = np.linalg.eigh(matrix)
        return np.asarray(axes * np.maximum(roots, roots[-1] * 1e-12) ** exponent @ axes.T)

    half = power(covariance(values / unit), 0.5)
    solved = half @ power(half @ covariance(slopes * unit) @ half, -0.5) @ half
    return np.asarray(unit[:, None] * np.linalg.cholesky(solved + 1e-9 * np.eye(size)))


def _inverse(
    values: Floats, tilt: Floats, knot: Floats, width: Floats
) -> tuple[Floats, Floats, Floats]:
    """Invert value = x + tilt sqrt((x - knot)^2 + width^2).

    Return x, the slope there, and the derivative of the log of the slope.
    """
    over, flat = values - knot, 1 - tilt**2
    gap = (over - tilt * np.sqrt(over**2 + flat * width**2)) / flat
    root = np.sqrt(gap * gap + width * width) + 1e-30
    stretch = 1 + tilt * gap / root
    return knot + gap, stretch, tilt * width**2 / (root * root * root * stretch)


def _unbent(target: Target, values: Floats) -> tuple[Floats, Floats, Floats]:
    each = target.parameters
    return _inverse(values, each["tilt"], each["knot"], each["width"])


def _bent(target: Target, values: Floats, slopes: Floats) -> Target:
    """Stretch the steep side of psi and each SD, where a bound or a vague prior makes a wall."""
    parameters, every = target.parameters.copy(), max(len(values) // 300, 1)
    for j in (PSI, SIGMA, *range(len(parameters))[target.taus]):
        if target.free[j]:
            value, slope = values[::every, j], slopes[::every, j]
            width = 0.6 * value.std() + 1e-6
            knots = value.mean() - np.sign(_TILTS) * _KNOTS * value.std() - _TILTS * width
            x, stretch, curvature = _inverse(value, _TILTS, knots, width)
            # This product is least for a normal distribution.
            best = (x.var(axis=1) * (slope * stretch + curvature).var(axis=1)).argmin()
            parameters[["tilt", "knot", "width"]][j] = _TILTS[best, 0], knots[best, 0], width
    return replace(target, parameters=parameters)

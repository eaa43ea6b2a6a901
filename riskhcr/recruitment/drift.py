"""Beverton-Holt with a Gaussian process in ln a or ln K (Cooke 2016).

The process is integrated out by Laplace's approximation, which is exact for a. Its covariance dies
away within a few length scales, so the matrices are banded and the cost is linear in the years.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import linalg, optimize

from riskhcr.arrays import Floats
from riskhcr.recruitment.curves import drift_covariance
from riskhcr.recruitment.fitting import fit_model
from riskhcr.recruitment.likelihood import SMALLEST_SIGMA
from riskhcr.recruitment.model import RecruitmentModel
from riskhcr.recruitment.series import Series

SHORTEST_SCALE = 2.0  # years: anything quicker cannot be told from the annual noise
HYPERPARAMETERS = 3  # the process's variance and length scale, and the noise
_FARTHEST_K = 9.0  # in logs, from the mean biomass
_SMALLEST_SD = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class DriftFit:
    """`a` and `k` are the medians, in the series' own units."""

    parameter: str
    a: float
    k: float
    alpha: float
    beta: float
    noise_sd: float
    log_marginal: float
    drift: Floats  # in the logarithm of the parameter, for each pair
    drift_sd: Floats  # given the other estimates
    residuals: Floats
    effective_parameters: float
    k_limit: str  # "zero" or "infinity" if the data do not hold K away from it

    @property
    def sigma(self) -> float:
        return max(float(np.sqrt(np.mean(self.residuals**2))), SMALLEST_SIGMA)

    @property
    def nll(self) -> float:
        return float(len(self.residuals) * (np.log(self.sigma) + 0.5))


class _Mode(NamedTuple):
    cost: float
    drift: Floats


def _ahead(values: NDArray[Any], width: int) -> NDArray[Any]:
    """Return each value with the `width` that follow it. Past the end, the last is repeated."""
    return sliding_window_view(np.append(values, values[-1:].repeat(width)), width + 1)


class _Laplace:
    """A point is ln f at the mean biomass, and the logs of K, the process's sd, its scale and s."""

    def __init__(self, series: Series, parameter: str) -> None:
        self.series, self.parameter = series, parameter
        self.drift = np.zeros(len(series))

    def linearised(self, point: Floats, drift: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the residuals, and the slopes of ln f in the drift and in ln K."""
        x, in_k = self.series.x, self.parameter == "k"
        crowding = x * np.exp(-point[1] - drift * in_k)
        log_a = point[0] + np.log1p(np.exp(-point[1])) + drift * (not in_k)
        share = crowding / (1 + crowding)
        residuals = self.series.y - log_a - np.log(x) + np.log1p(crowding)
        return residuals, share if in_k else np.ones(len(x)), share

    def mode(self, point: Floats) -> _Mode:
        years, n = self.series.years, len(self.series)
        sd, scale, noise = np.exp(point[2:])
        width = min(n - 1, int(6 * scale) + 1)  # beyond it the correlation is under 1e-15
        # LAPACK's bands are the transposes of these, which have a row for each year.
        kernel = sd**2 * np.exp(-(np.minimum(np.arange(np.ptp(years) + 1) / scale, 8) ** 2))
        band = kernel.take(_ahead(years, width) - years[:, None])
        drift, damping, last = self.drift, 1.0, np.inf
        for _ in range(100):
            residuals, slope, _ = self.linearised(point, drift)
            total = band * _ahead(slope, width)
            total *= slope[:, None]
            total[:, 0] += noise**2
            root = linalg.cholesky_banded(
                total.T, overwrite_ab=True, lower=True, check_finite=False
            )
            z = residuals + slope * drift
            solved = linalg.cho_solve_banded((root, True), z, check_finite=False)
            step = linalg.blas.dsbmv(width, 1.0, band.T, slope * solved, lower=1) - drift
            size = np.abs(step).max()
            damping = max(damping / 2, 0.1) if size > 0.9 * last else damping
            exact = self.parameter == "a"
            drift, last = drift + step * (1.0 if exact else min(damping, 2 / (size + 1e-300))), size
            if exact or size < 1e-9:
                break
        self.drift = drift if last < 1e-3 else np.zeros(n)  # the next point will be near
        return _Mode(float(np.log(root[0]).sum() + z @ solved / 2), drift)


def _starts(laplace: _Laplace) -> list[Floats]:
    """Return the best few of a grid, each with its own length scale: long ones end at no drift."""
    series = laplace.series
    plain = fit_model(RecruitmentModel(curve="beverton_holt"), series)
    per_slope, per_level = (float(value) for value in plain.regimes[0])
    log_k = float(np.clip(np.log((per_slope + 1e-9) / (per_level + 1e-9)), -2, 2))
    sigma, span = max(plain.sigmas[0], 0.01), float(np.ptp(series.years))
    best = []
    for scale in np.geomspace(2.5, max(span / 3, 5), 5):
        points = [
            np.array([0.0, k, np.log(sigma * share), np.log(scale), np.log(sigma * rest)])
            for k in (log_k, -2.0)
            for share, rest in ((0.3, 0.95), (0.8, 0.7), (2.0, 0.6))
        ]
        costs = [laplace.mode(point).cost for point in points]
        best.append((min(costs), points[int(np.argmin(costs))]))
    best.sort(key=lambda each: each[0])
    return [point for cost, point in best[:3] if cost < best[0][0] + 5]


def fit_drift(series: Series, parameter: str) -> DriftFit:
    """Fit the model in which `parameter`, "a" or "k", drifts."""
    laplace, n = _Laplace(series, parameter), len(series)
    bounds = [
        (-20.0, 20.0),
        (-_FARTHEST_K, _FARTHEST_K),
        (np.log(_SMALLEST_SD), np.log(5.0)),
        (np.log(SHORTEST_SCALE), np.log(2.0 * np.ptp(series.years))),
        (np.log(_SMALLEST_SD), np.log(10.0)),
    ]

    def cost(point: Floats) -> float:
        return laplace.mode(point).cost

    searches = [
        optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds, options={"eps": 1e-6})
        for start in _starts(laplace)
    ]
    point = min(searches, key=lambda search: search.fun).x
    least, k_limit = cost(point), ""
    for limit, end in (("zero", -_FARTHEST_K), ("infinity", _FARTHEST_K)):
        moved = np.array([point[0], end, *point[2:]])
        if abs(point[1] - end) < _FARTHEST_K - 3 and cost(moved) < least + 0.01:
            point, k_limit = moved, limit
    mode = laplace.mode(point)
    residuals, slope, share = laplace.linearised(point, mode.drift)
    sd, scale, noise = np.exp(point[2:])
    prior = drift_covariance(series.years, sd**2, scale**-2)
    inverse = linalg.inv(prior * np.outer(slope, slope) + noise**2 * np.eye(n))
    # The trace of the hat matrix, with a and K as fixed effects. At a limit K has no effect.
    effects = np.column_stack([np.ones(n), share][: 1 if k_limit else 2])
    weighed = inverse @ effects
    left = np.trace(inverse) - np.trace(np.linalg.pinv(effects.T @ weighed) @ weighed.T @ weighed)
    linked = prior * slope
    variance = sd**2 - np.sum((linked @ inverse) * linked, axis=1)
    return DriftFit(
        parameter=parameter,
        a=np.exp(point[0]) * (1 + np.exp(-point[1])) * series.recruit_unit / series.ssb_unit,
        k=np.exp(point[1]) * series.ssb_unit,
        alpha=sd**2,
        beta=scale**-2,
        noise_sd=noise,
        log_marginal=-mode.cost,
        drift=mode.drift,
        drift_sd=np.sqrt(np.maximum(variance, 0.0)),
        residuals=residuals,
        effective_parameters=float(n - noise**2 * left),
        k_limit=k_limit,
    )

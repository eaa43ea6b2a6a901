"""The values that every method reports: a model's parameters, reference points and weights."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Floats
from riskhcr.hierarchy.evidence import interpolated
from riskhcr.recruitment.forms import Regime, curve_parameters
from riskhcr.recruitment.likelihood import shares
from riskhcr.recruitment.model import RecruitmentModel
from riskhcr.recruitment.reference import Stock
from riskhcr.recruitment.series import Series

# Where the evidence on steepness is first worked out. Beverton-Holt is flat at 1, with no slope.
STEEPNESS = np.array([0.21, 0.225, *np.arange(25, 96, 5) / 100, 0.975, 0.99, 1.0])
STEEPEST = 1 - 1e-6
_HALVINGS = 7
_SMOOTH = 0.01  # the error of interpolation that is allowed, in logs near the peak


def steepness_grid(curves: Sequence[Callable[[Floats], Floats]]) -> Floats:
    """Add values of steepness until a cubic follows each log evidence, however sharp its peak."""
    grid = STEEPNESS
    for curve in curves:
        logs, middles = curve(grid), (grid[:-1] + grid[1:]) / 2
        for _ in range(_HALVINGS):
            exact = curve(middles)
            allowed = _SMOOTH * (1 + np.abs(logs.max() - exact) / 10)
            missed = np.abs(interpolated(grid, logs, middles) - exact) > allowed
            if not missed.any():
                break
            grid, order = np.unique(np.r_[grid, middles[missed]], return_index=True)
            logs, added = np.r_[logs, exact[missed]][order], order >= len(logs)
            middles = ((grid[:-1] + grid[1:]) / 2)[added[:-1] | added[1:]]
    return grid


def parameters_of(
    model: RecruitmentModel,
    regimes: Sequence[Regime],
    series: Series,
    ssb_per_recruit: float | None,
) -> dict[str, Floats]:
    """Return the parameters of each regime's curve. Those that they share have no suffix."""
    found = {}
    for regime in (0, -1) if model.change else (-1,):
        own = curve_parameters(model.shape, regimes[regime], series, ssb_per_recruit)
        flat = model.change == "flat" and regime == 0
        for name in ["max_recruits"] if flat else own:
            found[model.name_of(name, regime)] = own[name]
    return found


def sigmas_of(model: RecruitmentModel, sigmas: Sequence[ArrayLike]) -> dict[str, ArrayLike]:
    return {"sigma_1": sigmas[0], "sigma_2": sigmas[-1]} if model.separate else {"sigma": sigmas[0]}


def reference_points(stock: Stock, shape: str, a: ArrayLike, level: ArrayLike) -> dict[str, Floats]:
    """Return the equilibrium of median recruitment at FMSY, for the slope a and aK = `level`."""
    best = stock.msy(shape, a, level)
    unfished = stock.at(shape, a, level, 0.0).ssb
    return {"fmsy": best.f, "msy": best.catch, "bmsy": best.ssb, "b0": unfished}


def weights_of(logs: Mapping[str, float]) -> dict[str, float]:
    """Return probabilities in proportion to exp(logs)."""
    return dict(zip(logs, shares(list(logs.values())).tolist(), strict=True))


def interval_of(draws: Floats) -> dict[str, float]:
    ends = np.quantile(draws, [0.025, 0.5, 0.975], method="inverted_cdf")
    return dict(zip(("q025", "q50", "q975"), ends.tolist(), strict=True))

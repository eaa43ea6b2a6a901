"""The stock-recruit curves, and the process by which a parameter drifts.

Every curve is written as a x S x g(S / K), after Cooke: `a` is recruits per unit of spawning
biomass at the origin, and `k` is a biomass that sets the scale. All arguments broadcast.

    beverton_holt   g(x) = 1 / (1 + x)
    ricker          g(x) = exp(-x)
    hockey_stick    g(x) = min(1, 1 / x)
"""

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Floats

CURVES = ("beverton_holt", "ricker", "hockey_stick")


def _floats(value: ArrayLike) -> Floats:
    return np.asarray(value, dtype=float)


def recruits(curve: str, ssb: ArrayLike, a: ArrayLike, k: ArrayLike) -> Floats:
    """Return the median recruitment.

    Examples
    --------
    >>> [round(float(recruits(curve, 100, a=2, k=100)), 1) for curve in CURVES]
    [100.0, 73.6, 200.0]
    """
    line, x = _floats(a) * _floats(ssb), _floats(ssb) / _floats(k)
    if curve == "ricker":
        return line * np.exp(-x)
    return line / (1 + x if curve == "beverton_holt" else np.maximum(x, 1.0))


def equilibrium_ssb(curve: str, ssb_per_recruit: ArrayLike, a: ArrayLike, k: ArrayLike) -> Floats:
    """Return the spawning biomass that replaces itself, or 0 where none does."""
    surplus = np.maximum(_floats(a) * _floats(ssb_per_recruit), 1.0)
    if curve == "ricker":
        return _floats(k) * _floats(np.log(surplus))
    multiple = surplus - 1 if curve == "beverton_holt" else surplus * (surplus > 1)
    return _floats(k) * _floats(multiple)


def from_steepness(
    curve: str, steepness: ArrayLike, r0: ArrayLike, ssb_per_recruit: ArrayLike
) -> tuple[Floats, Floats]:
    """Return a and K, given the unfished recruits and their spawning biomass per recruit.

    Steepness is the share of `r0` that a fifth of the unfished biomass yields. It must be above
    0.2, and for Beverton-Holt below 1. A hockey stick's is at most 1, with its hinge at a fifth.

    Examples
    --------
    >>> a, k = from_steepness("beverton_holt", 0.75, r0=1000, ssb_per_recruit=2)
    >>> round(float(recruits("beverton_holt", 400, a, k)))
    750
    """
    h, unfished = _floats(steepness), _floats(r0) * _floats(ssb_per_recruit)
    if curve == "ricker":
        surplus = (5 * h) ** 1.25
    else:
        surplus = 4 * h / (1 - h) if curve == "beverton_holt" else 5 * h
    return surplus / _floats(ssb_per_recruit), unfished / equilibrium_ssb(curve, 1.0, surplus, 1.0)


def steepness_of(curve: str, a: ArrayLike, ssb_per_recruit: ArrayLike) -> Floats:
    """Return the steepness, which does not depend on K. An infinite `a` is allowed."""
    surplus = _floats(a) * _floats(ssb_per_recruit)
    if curve == "ricker":
        return surplus**0.8 / 5
    return 1 / (1 + 4 / surplus) if curve == "beverton_holt" else np.minimum(surplus / 5, 1.0)


def drift_covariance(years: ArrayLike, alpha: float, beta: float) -> Floats:
    """Return Cooke's covariance of the drift in ln a or ln K: alpha exp(-beta (t - t')^2)."""
    t = _floats(years)
    return alpha * np.exp(-beta * (t[:, None] - t) ** 2)


def drift_factor(years: ArrayLike, alpha: float, beta: float) -> Floats:
    """Return L, a row for each year, such that L z is a drift for standard normal z.

    The covariance of so smooth a process is singular to rounding, and has no Cholesky factor.
    """
    values, vectors = np.linalg.eigh(drift_covariance(years, alpha, beta))
    # The symmetric root is the same whichever signs the eigenvectors were given.
    root: Floats = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    return root


def draw_drift(
    rng: np.random.Generator, runs: int, years: int, alpha: float, beta: float
) -> Floats:
    """Return stationary drifts in the logarithm of a parameter, with a row for each run."""
    return rng.standard_normal((runs, years)) @ drift_factor(np.arange(years), alpha, beta)

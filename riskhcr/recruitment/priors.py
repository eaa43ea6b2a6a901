"""Priors with two finite ends, which a Bayes factor needs."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from riskhcr.arrays import Floats
from riskhcr.errors import InputError
from riskhcr.recruitment.model import MOST_RHO
from riskhcr.recruitment.series import Series

KINDS = ("uniform", "log_uniform")
# What each can be given a prior on, and the values that it can take.
RANGES = {
    "recruits": (0.0, np.inf),
    "b0": (0.0, np.inf),
    "steepness": (0.2, 1.0),
    "k": (0.0, np.inf),
    "sigma": (0.0, np.inf),
    "rho": (-MOST_RHO, MOST_RHO),
}
_NEGLIGIBLE = 1e-7
_PER_UNIT = 256  # entries of a table for each unit of ln(squares)


class Prior(NamedTuple):
    kind: str
    low: float
    high: float

    def quantile(self, share: ArrayLike) -> Floats:
        shares = np.asarray(share, dtype=float)
        values: Floats = (
            self.low * np.exp(np.log(self.high / self.low) * shares)
            if self.power
            else self.low + (self.high - self.low) * shares
        )
        return values

    @property
    def power(self) -> int:
        """The density is proportional to the value to the minus this."""
        return int(self.kind == "log_uniform")


def default_priors(series: Series) -> dict[str, Prior]:
    """Return wide priors that scale with the series, so that its units do not matter."""
    return {
        "recruits": Prior("log_uniform", series.recruit_unit / 10, series.recruit_unit * 50),
        "steepness": Prior("uniform", 0.21, 0.99),
        "k": Prior("log_uniform", float(series.ssb.min() / 10), float(series.ssb.max() * 10)),
        "sigma": Prior("log_uniform", 0.05, 2.0),
        "rho": Prior("uniform", -0.9, 0.9),
    }


def read_prior(name: str, given: Mapping[str, Sequence[float]]) -> Prior:
    """Check the prior on one of `RANGES`, written as {kind: [low, high]}."""
    if len(given) != 1 or not set(given) <= set(KINDS):
        fix = "Write {uniform: [low, high]} or {log_uniform: [low, high]}."
        raise InputError(f"The prior on {name} is not of one known kind.", fix)
    ((kind, ends),) = given.items()
    if len(ends) != 2 or not np.isfinite(ends).all() or (kind == "log_uniform" and ends[0] == 0):
        cause = f"The prior on {name} is improper, so a Bayes factor would be arbitrary."
        fix = "Give two finite ends" + " above 0" * (kind == "log_uniform")
        raise InputError(cause, f"{fix}, as {{{kind}: [low, high]}}.")
    low, high = float(ends[0]), float(ends[1])
    least, most = RANGES[name]
    positive = kind == "log_uniform" or name == "sigma"
    if not least <= low < high <= min(most, 1e100) or (positive and low < 1e-100):
        within = f"from {least:g} to {most:g}" if np.isfinite(most) else "above 0"
        fix = f"Give a low end and then a higher one, both {within}."
        if name == "rho":
            fix += " It must be uniform to reach 0."
        raise InputError(f"The prior on {name} runs from {low:g} to {high:g}.", fix)
    return Prior(kind, low, high)


def over_sigma(squares: Floats, count: ArrayLike, prior: Prior) -> Floats:
    """Return the log of the normal likelihood of `count` residuals, averaged over sigma's prior.

    `count` has a value for each position on the last axis. Large arrays are interpolated.
    """
    counts, at = np.atleast_1d(count), squares + 1e-200
    np.log(at, out=at)
    low, high = 4 * int(at.min() // 4), 4 * int(at.max() // 4) + 4
    if 2 * at.size < (high - low) * _PER_UNIT * len(counts):
        return _over_sigma(squares, counts, prior)
    values, slopes = _tabulated(tuple(counts.tolist()), prior, low, high)
    at -= low
    at *= _PER_UNIT
    entry = at.astype(np.int64)
    at -= entry
    if len(counts) > 1:
        entry += np.arange(len(counts)) * (len(values) // len(counts))
    at *= slopes.take(entry, mode="clip")  # none is out of range, and this skips the check
    at += values.take(entry, mode="clip")
    return at


@lru_cache(maxsize=8)
def _tabulated(counts: tuple[int, ...], prior: Prior, low: int, high: int) -> tuple[Floats, Floats]:
    """Return the values for each count end to end, and the step from each to the next."""
    squares = np.exp(np.arange(low * _PER_UNIT, high * _PER_UNIT + 2) / _PER_UNIT)
    values = _over_sigma(squares[:, None], counts, prior).T.ravel()
    return values, np.diff(values)


def _over_sigma(squares: Floats, count: ArrayLike, prior: Prior) -> Floats:
    m, half = np.asarray(count, dtype=float), np.maximum(squares, 1e-200) / 2
    shape = (m + prior.power - 1) / 2
    width = np.log(prior.high / prior.low) if prior.power else prior.high - prior.low
    whole = special.gammaln(shape) - m / 2 * np.log(2 * np.pi) - np.log(2 * width)
    logs: Floats = whole - shape * np.log(half)
    # The incomplete gamma function is slow, and is 1 wherever the prior holds all likely sigmas.
    cut = (half > special.gammaincinv(shape, _NEGLIGIBLE) * prior.high**2) | (
        half < special.gammainccinv(shape, _NEGLIGIBLE) * prior.low**2
    )
    if cut.any():
        shape, half = np.broadcast_to(shape, cut.shape)[cut], np.broadcast_to(half, cut.shape)[cut]
        logs[cut] += _log_between(shape, half / prior.high**2, half / prior.low**2)
    return logs


def _log_between(shape: Floats, low: Floats, high: Floats) -> Floats:
    """Return the log of a gamma distribution's mass between two points, however far out."""
    upper, mass = low > shape, np.empty_like(low)
    for side, tail, near, far in (
        (upper, special.gammaincc, low, high),
        (~upper, special.gammainc, high, low),
    ):
        mass[side] = tail(shape[side], near[side]) - tail(shape[side], far[side])
    logs = np.log(np.maximum(mass, 1e-300))
    if (lost := mass < 1e-280).any():
        s, x = shape[lost], np.where(upper, low, high)[lost]
        logs[lost] = s * np.log(x) - x - special.gammaln(s) - np.log(np.abs(x - s) + 1)
    return logs


def draw_sigma(squares: Floats, count: ArrayLike, prior: Prior, shares: Floats) -> Floats:
    """Return quantiles of sigma's posterior, given the residuals' sum of squares."""
    shape, half = (np.asarray(count, dtype=float) + prior.power - 1) / 2, squares / 2 + 1e-200
    low, high = (special.gammainc(shape, half / end**2) for end in (prior.high, prior.low))
    gamma = special.gammaincinv(shape, low + (high - low) * shares)
    sigma: Floats = np.sqrt(half / np.maximum(gamma, 1e-100))
    # Far outside the prior the mass between its ends rounds to 0, and all lies at the nearer end.
    sigma = np.where(high - low > 1e-12, sigma, np.sqrt(half / shape))
    return np.clip(sigma, prior.low, prior.high)

"""Rank-normalised R-hat and effective sample sizes, after Vehtari et al. (2021).

Draws have a row for each chain.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from riskhcr.arrays import Floats


class Mixing(NamedTuple):
    rhat: float
    ess: float  # bulk
    ess_tail: float


@lru_cache(maxsize=4)
def _normal_scores(size: int) -> Floats:
    """Return the score of every rank and half rank, since a rejected proposal makes a tie."""
    return np.asarray(ndtri((np.arange(2, 2 * size + 1) / 2 - 3 / 8) / (size + 1 / 4)))


def _normalised(draws: Floats) -> Floats:
    order = np.argsort(draws, axis=None)
    ordered = draws.ravel()[order]
    edges = np.flatnonzero(np.r_[True, ordered[1:] != ordered[:-1], True])
    scores = np.empty(draws.size)
    scores[order] = _normal_scores(draws.size)[edges[:-1] + edges[1:] - 1].repeat(np.diff(edges))
    return scores.reshape(draws.shape)


def _rhat(draws: Floats) -> float:
    n, within = draws.shape[1], draws.var(axis=1, ddof=1).mean()
    between = draws.mean(axis=1).var(ddof=1)
    return math.sqrt((n - 1) / n + between / within) if within > 1e-20 else math.inf


def _ess(draws: Floats) -> float:
    n, means = draws.shape[1], draws.mean(axis=1)
    padded = 1 << (2 * n - 1).bit_length()
    spectrum = np.fft.rfft(draws - means[:, None], padded)
    covariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0))[:n] / n
    total = covariance[0] + means.var(ddof=1)
    if not total > 0:
        return 0.0
    correlation = 1 - (covariance[0] * n / (n - 1) - covariance) / total
    correlation[0] = 1
    # Geyer's initial monotone sequence, on the sums of pairs of lags
    pairs = correlation[: (n - 1) // 2 * 2].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs <= 0)) if (pairs <= 0).any() else len(pairs) - 1
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    return float(draws.size / max(time, 1 / math.log10(draws.size)))


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def bulk_ess(draws: Floats) -> float:
    return _ess(_normalised(_split(draws)))


def mixing(draws: Floats) -> Mixing:
    halves = _split(draws)
    bulk, folded = _normalised(halves), _normalised(np.abs(halves - np.median(halves)))
    tails = [_ess((halves <= edge).astype(float)) for edge in np.quantile(draws, [0.05, 0.95])]
    return Mixing(max(_rhat(bulk), _rhat(folded)), _ess(bulk), min(tails))

"""Summaries of one fit, or of several with equal weight however many draws each has."""

from collections.abc import Sequence

import numpy as np

from riskhcr.analysis.production.columns import STATUS
from riskhcr.arrays import Floats
from riskhcr.production.fitted import Fitted
from riskhcr.production.posterior import LEVELS, quantiles

Summary = dict[str, dict[str, float]]
_NOT_SUMMARISED = ("catch", "deviation", "limit_K")


def pooled(fits: Sequence[Fitted], name: str) -> tuple[Floats, Floats]:
    """Return the draws of every fit, and their weights."""
    parts = [fitted.draws[name].ravel() for fitted in fits]
    weights = [np.full(len(part), 1 / len(part) / len(parts)) for part in parts]
    return np.concatenate(parts), np.concatenate(weights)


def _quantiles(fits: Sequence[Fitted], name: str) -> Floats:
    if len(fits) == 1:
        return quantiles(fits[0].draws[name].ravel())
    draws, weights = pooled(fits, name)
    return np.quantile(draws, LEVELS, weights=weights, method="inverted_cdf")


def posterior(fits: Sequence[Fitted]) -> Summary:
    """Summarise what all the fits have. An ESS and R-hat go with what was checked in each."""
    summary = {}
    for name in fits[0].draws:
        if name not in _NOT_SUMMARISED and all(name in fitted.draws for fitted in fits):
            points = _quantiles(fits, name).tolist()
            summary[name] = dict(zip(("q025", "q50", "q975"), points, strict=True))
            checks = [fitted.verdict.mixing.get(name) for fitted in fits]
            rhat, ess, tail = np.array([each or (np.nan,) * 3 for each in checks]).T
            with np.errstate(divide="ignore"):
                sizes = len(fits) / np.mean(1 / np.array([ess, tail]), axis=1)
            summary[name] |= {"ess": sizes[0], "ess_tail": sizes[1], "rhat": rhat.max()}
    return summary


def risks(fits: Sequence[Fitted]) -> dict[str, float]:
    names = [name for name in STATUS if all(name in fitted.draws for fitted in fits)]
    beyond = {name: np.greater if name.startswith("F") else np.less for name in names}
    return {n: float(np.mean([beyond[n](f.draws[n], 1).mean() for f in fits])) for n in names}


def quadrants(fits: Sequence[Fitted]) -> dict[str, float]:
    (size, weights), (rate, _) = pooled(fits, "B_Bmsy"), pooled(fits, "F_Fmsy")
    shares = np.bincount((size < 1) + 2 * (rate > 1), weights, minlength=4)
    return dict(zip(("green", "yellow", "orange", "red"), shares.tolist(), strict=True))

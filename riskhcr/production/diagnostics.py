"""How well one fit follows its indices. The definitions are JABBA's, except where stated."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from riskhcr.arrays import Floats, Ints
from riskhcr.production.posterior import Posterior, quantiles

RUNS_LEVEL = 0.05
_FEWEST_RUNS_VALUES = 4


@dataclass(frozen=True)
class IndexFit:
    """One index in the years that have a value. A band is the 2.5%, 50% and 97.5% points."""

    years: Ints
    observed: Floats
    expected: Floats  # band
    predictive: Floats  # band of a new observation
    sd: Floats  # of the log
    predictive_p: float

    @property
    def residuals(self) -> Floats:
        return np.asarray(np.log(self.observed / self.expected[1]))

    @property
    def runs_p(self) -> float:
        return runs_p(self.residuals)

    @property
    def coverage(self) -> float:
        """The share of the values that are inside their predictive interval."""
        low, _, high = self.predictive
        return float(((self.observed >= low) & (self.observed <= high)).mean())


@dataclass(frozen=True)
class Goodness:
    indices: dict[str, IndexFit]
    rmse: float  # in percent
    sdnr: float
    dic: float
    predictive_p: float

    @property
    def runs(self) -> list[float]:
        """The p-value of each index that is long enough to test."""
        return [p for each in self.indices.values() if not math.isnan(p := each.runs_p)]


def runs_p(residuals: Floats) -> float:
    """Return the one-sided p-value of too few runs of one sign.

    Examples
    --------
    >>> round(runs_p(np.array([1, 1, 1, 1, -1, -1, -1, -1])), 4)
    0.011
    """
    above = residuals[residuals != 0] > 0
    n, both = len(above), 2 * int(above.sum()) * int((~above).sum())
    if n < _FEWEST_RUNS_VALUES:
        return math.nan
    if not both:
        return 0.001
    runs = 1 + int((above[1:] != above[:-1]).sum())
    variance = both * (both - n) / (n**2 * (n - 1))
    return math.erfc((1 + both / n - runs) / math.sqrt(2 * variance)) / 2


def control_limit(residuals: Floats) -> float:
    """Return three SDs, as estimated from the steps between residuals without the largest."""
    steps = np.abs(np.diff(residuals))
    if not steps.any():
        return math.nan
    return float(3 * steps[steps < 3.267 * steps.mean()].mean() / 1.128)


def log_expected(posterior: Posterior, name: str, years: Ints | slice) -> Floats:
    """Return draws of the log of q B, with a column for each of some years."""
    parameters = posterior.path_parameters
    level = np.log(parameters[f"q_{name}"] * parameters["K"])
    return np.asarray(level[:, None] + posterior.whole.states[:, years])


def judge(posterior: Posterior) -> Goodness:
    """The predictive p is that of chi-square, and the deviance is of the indices alone."""
    model, parameters = posterior.target.model, posterior.path_parameters
    count = len(parameters["K"])
    noise = np.random.default_rng(0).standard_normal((count, 1))
    chi_square, deviance, indices = np.zeros(count), np.zeros(count), {}
    for column, name in enumerate(model.names):
        years = np.flatnonzero(model.observed[:, column])
        observed, expected = model.index[years, column], log_expected(posterior, name, years)
        tau, known = parameters.get(f"tau_{name}", np.zeros(1)), model.known_variance[years, column]
        variance = known + tau[:, None] ** 2
        misfit = ((np.log(observed) - expected) ** 2 / variance).sum(axis=1)
        chi_square += misfit
        deviance += misfit + np.log(2 * np.pi * observed**2 * variance).sum(axis=1)
        indices[name] = IndexFit(
            years + model.first_year,
            observed,
            np.exp(quantiles(expected)),
            np.exp(quantiles(expected + np.sqrt(variance) * noise)),
            np.sqrt(known + np.median(tau) ** 2),
            float(chdtrc(len(years), misfit).mean()),
        )
    residuals = np.concatenate([each.residuals for each in indices.values()])
    sd = np.concatenate([each.sd for each in indices.values()])
    n = len(residuals)
    spare = n - 5 - len(set(model.q_groups)) - len(set(model.variance_groups or model.names))
    return Goodness(
        indices,
        rmse=100 * math.sqrt((residuals**2).sum() / spare) if spare > 0 else math.nan,
        sdnr=math.sqrt(((residuals / sd + sd / 2) ** 2).sum() / (n - 1)),
        dic=float(deviance.mean() + deviance.var(ddof=1) / 2),
        predictive_p=float(chdtrc(n, chi_square).mean()),
    )

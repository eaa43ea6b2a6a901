"""Fit a production model to every replicate's data at once.

The model is Pella and Tomlinson's, with process error. A Kalman filter follows log B/BMSY, and the
parameters minimise its squared prediction errors plus normal priors. The filter's variances are
those at BMSY, where the dynamics have a slope of 1, so they do not depend on the parameters.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from riskhcr.arrays import Flags, Floats, Ints

FMSY, MSY, START, LEVEL = range(4)
"""The rows of the parameters, all logs. LEVEL is the index at BMSY, and START the first B/BMSY."""

_LEAST_LEFT = 0.05  # of the biomass, after a catch that the parameters cannot explain
_LONGEST_STEP = 1.0
_SMALL_GAIN = 1e-3  # in twice the log posterior
_MOST_STEPS = 30


@dataclass(frozen=True, kw_only=True)
class Data:
    """Years by replicates, and the priors as parameters by replicates."""

    catch: Floats
    index: Floats  # logs
    variance: Floats  # of each year's index; infinite in a gap
    shape: Floats
    sigma: float
    prior: Floats
    prior_sd: Floats

    def only(self, columns: Ints) -> "Data":
        catch, index, prior = (x.take(columns, 1) for x in (self.catch, self.index, self.prior))
        return replace(self, catch=catch, index=index, prior=prior, shape=self.shape[columns])


class Pass(NamedTuple):
    """The filter's run through the data."""

    cost: Floats
    step: Floats  # Gauss and Newton's
    gain: Floats  # what that step should take off the cost
    status: Floats  # log B/BMSY in the last year


def run_filter(data: Data, parameters: Floats) -> Pass:
    rate, per_msy = np.exp(parameters[FMSY]), np.exp(-parameters[MSY])
    power, scaled = data.shape - 1, rate / (data.shape - 1)
    x, spread = parameters[START].copy(), 0.0
    slopes = np.zeros_like(parameters)  # of x, to each parameter
    slopes[START] = 1
    gaps = (parameters - data.prior) / data.prior_sd[:, None]
    cost, pull = (gaps**2).sum(axis=0), -gaps / data.prior_sd[:, None]
    curvature = np.zeros((4, *parameters.shape))
    curvature[range(4), range(4)] = data.prior_sd[:, None] ** -2.0
    for year, variance in enumerate(data.variance.tolist()):
        if year:
            biomass, bent = np.exp(x), np.exp(power * x)
            removed = rate * per_msy * data.catch[year - 1]
            change = scaled * biomass * (data.shape - bent) - removed
            after = np.maximum(biomass + change, _LEAST_LEFT * biomass)
            inverse = (after > _LEAST_LEFT * biomass) / after
            slope = biomass * (1 + scaled * data.shape * (1 - bent)) * inverse
            slopes *= np.where(inverse > 0, slope, 1.0)
            slopes[FMSY] += change * inverse
            slopes[MSY] += removed * inverse
            x, spread = np.clip(np.log(after), -30, 5), spread + data.sigma**2
        if variance < np.inf:
            total = spread + variance
            error = data.index[year] - parameters[LEVEL] - x
            seen = slopes.copy()
            seen[LEVEL] += 1
            weighted = seen / total
            cost += error**2 / total
            pull += weighted * error
            for row in range(4):
                curvature[row, : row + 1] += weighted[row] * seen[: row + 1]
            x += spread / total * error
            slopes -= spread * weighted
            spread *= variance / total
    step = _solve(curvature, pull)
    return Pass(cost, step, (step * pull).sum(axis=0), x)


def _solve(lower: Floats, right: Floats) -> Floats:
    """Solve symmetric systems, given their lower triangles, by elimination across replicates."""
    size, solution = len(right), right.copy()
    for k in range(size):
        lower[k, k] = np.maximum(lower[k, k], 1e-9)
        for row in range(k + 1, size):
            factor = lower[row, k] / lower[k, k]
            lower[row, k + 1 : row + 1] -= factor * lower[k + 1 : row + 1, k]
            solution[row] -= factor * solution[k]
    for k in reversed(range(size)):
        solution[k] -= (lower[k + 1 :, k] * solution[k + 1 :]).sum(axis=0)
        solution[k] /= lower[k, k]
    return solution


class Fitted(NamedTuple):
    parameters: Floats
    status: Floats
    unsettled: Flags  # where the search ran out of steps


def fit(data: Data, start: Floats) -> Fitted:
    """Take Gauss-Newton steps, shortened where they fail, until no replicate has more to gain."""
    parameters, best = start.copy(), run_filter(data, start)
    length = np.ones(start.shape[1])
    for _ in range(_MOST_STEPS):
        going = np.flatnonzero(best.gain * length > _SMALL_GAIN)
        if not going.size:
            break
        step = best.step[:, going]
        step *= length[going] / np.maximum(np.abs(step).max(axis=0) / _LONGEST_STEP, 1)
        trial = parameters[:, going] + step
        trial[FMSY] = np.minimum(trial[FMSY], 0.0)
        tried = run_filter(data.only(going), trial)
        better = tried.cost < best.cost[going]
        parameters[:, going[better]] = trial[:, better]
        for kept, new in zip(best, tried, strict=True):
            kept[..., going[better]] = new[..., better]
        length[going] = np.minimum(length[going] * np.where(better, 2, 0.25), 1)
    return Fitted(parameters, best.status, best.gain * length > 100 * _SMALL_GAIN)

"""Control rules: from an estimate of the stock to the F that is wanted, over FMSY."""

import numpy as np
from scipy.special import ndtri

from riskhcr.arrays import Flags, Floats
from riskhcr.futures.estimators import Estimate
from riskhcr.futures.stock import surplus
from riskhcr.futures.strategy import Strategy
from riskhcr.futures.world import World

_HALVINGS = 8


def hockey_stick(status: Floats, strategy: Strategy) -> Floats:
    """Return the target from the threshold up, falling in a line to the floor at the limit.

    Examples
    --------
    >>> rule = Strategy(target=0.8, threshold=1.0, limit=0.5, floor=0.2)
    >>> hockey_stick(np.array([0.3, 0.75, 1.4]), rule).round(6).tolist()
    [0.2, 0.5, 0.8]
    """
    span = strategy.threshold - strategy.limit
    share = np.clip((status - strategy.limit) / span, 0, 1) if span else status >= strategy.limit
    return np.asarray(strategy.floor + (strategy.target - strategy.floor) * share)


class Plans:
    """Each replicate's rebuilding plan: the most F that it allows, until a year."""

    def __init__(self, size: int) -> None:
        self.fishing, self.until = np.full(size, np.inf), np.zeros(size, dtype=int)


def probabilistic(
    estimate: Estimate, world: World, target: float, year: int, plans: Plans
) -> Floats:
    """Apply Resolution C-16-02 to an estimate that is known to have a lognormal error.

    A plan holds until its period is over or the target is thought to be reached. Passing the limit
    does not end it.
    """
    rule, values, sd = world.setup.rule, world.values, world.setup.errors.assessment_error
    likely = float(np.exp(-ndtri(rule.target_probability) * sd))
    safe = float(np.exp(ndtri(rule.limit_probability) * sd))
    best = np.exp(-(sd**2) / 2) if rule.best_estimate == "mean" else likely
    fishing = target * values["f_target"] * best
    breached = estimate.fishing > values["f_limit"] * safe
    fishing = np.where(breached, np.minimum(fishing, values["f_target"] * likely), fishing)
    fishing = np.fmin(fishing, values["f_limit"] * safe)
    held = (year < plans.until) & (estimate.status * likely < values["s_target"])
    fishing = np.where(held, np.minimum(fishing, plans.fishing), fishing)
    plans.until[~held], years = 0, world.setup.dynamics._rebuilding_years
    low = np.flatnonzero(estimate.biomass * safe < values["s_limit"])
    if low.size:
        fishing[low] = _rebuilding(
            np.array([estimate.status[low] * likely, estimate.biomass[low] * safe]),
            np.array([values["s_target"][low], values["s_limit"][low]]),
            fishing[low],
            estimate.harvest_rate[low],
            estimate.shape[low],
            years,
        )
        plans.fishing[low] = fishing[low]
        plans.until[low] = np.where(held[low], plans.until[low], year + years)
    return fishing


def _rebuilding(
    start: Floats, goal: Floats, most: Floats, harvest_rate: Floats, shape: Floats, years: int
) -> Floats:
    """Return the largest F, up to `most`, that takes each row of starts to its goal in time."""

    def arrives(fishing: Floats) -> Flags:
        biomass = start
        for _ in range(years):
            change = harvest_rate * (surplus(biomass, shape) - fishing * biomass)
            biomass = np.maximum(biomass + change, 1e-9)
        return np.asarray((biomass >= goal).all(axis=0))

    fishing = np.where(arrives(most), most, 0.0)
    for halving in range(1, _HALVINGS + 1):
        trial = np.minimum(fishing + most / 2**halving, most)
        fishing = np.where(arrives(trial), trial, fishing)
    return fishing

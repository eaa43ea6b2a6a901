"""The models with their weights: the seam between every source of models and every result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskhcr.arrays import Flags, Floats, Ints
from riskhcr.risk.distributions import Distributions
from riskhcr.risk.mixture import GridMixture, Mixture
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.recovery import Recovery


@dataclass(frozen=True)
class Level:
    """A way to group the models into states of nature."""

    states: Sequence[str]
    codes: Ints  # the state of each model
    labels: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def from_values(cls, values: Sequence[str], repeat: int = 1) -> Self:
        """Group by a value that is given for each model, or for each run of `repeat` models."""
        states: dict[str, int] = {}
        codes = [states.setdefault(value, len(states)) for value in values]
        return cls(tuple(states), np.repeat(codes, repeat))

    def totals(self, weights: Floats) -> Floats:
        return np.bincount(self.codes, weights, len(self.states)).astype(float)

    def largest(self, weights: Floats, count: int) -> Self:
        """Return at most `count` states that have weight, the last being all the lesser ones."""
        totals = self.totals(weights)
        living = np.count_nonzero(totals)
        if living <= count:
            return self
        kept = np.sort(np.argsort(-totals, kind="stable")[: count - 1])
        renumbered = np.full(len(totals), len(kept))
        renumbered[kept] = np.arange(len(kept))
        states = (*(self.states[state] for state in kept), f"{living - len(kept):,} others")
        return type(self)(states, renumbered[self.codes], self.labels)


@dataclass(frozen=True, kw_only=True)
class Ensemble:
    """A record for each model, as arrays in one order. Eliminated models have weight zero."""

    levels: Mapping[str, Level]  # where each model sits; "model" is always one of them
    converged: Flags
    facts: Mapping[str, Floats]  # AIC and the like, NaN where a model has none
    quantities: Mapping[str, Quantity]
    distributions: Mapping[str, Distributions]
    weights: Floats
    grid_points: int | None = None
    correlations: Mapping[tuple[str, str], Floats] = field(default_factory=dict)
    approximations: Mapping[str, Distributions] = field(default_factory=dict)  # in place of draws
    trajectories: Mapping[int, pd.DataFrame] = field(default_factory=dict)  # years, by model
    recovery: Recovery | None = None  # if the models have dynamics and a biomass limit

    def correlation(self, first: str, second: str) -> Floats:
        """Return each model's correlation between two quantities, NaN where it is not known."""
        return self.correlations.get((first, second), np.full(len(self.weights), np.nan))

    @property
    def usable(self) -> Flags:
        """The models that any weighting may use: converged, with every estimate."""
        known = [distribution.known for distribution in self.distributions.values()]
        return np.asarray(self.converged & np.all(known, axis=0))

    def nested_levels(self, axes: Sequence[str]) -> list[str]:
        """Return the levels on the way from the root of the tree to a model."""
        in_tree = "overarching" in self.levels
        return ["overarching", "hypothesis", *axes] if in_tree else list(self.levels)

    def has_draws(self, *quantities: str) -> bool:
        """Say whether any model gives one of these quantities by draws."""
        return any(self.distributions[name].sampled.any() for name in quantities)

    def reweighted(self, weights: Floats) -> Self:
        return replace(self, weights=weights / weights.sum())

    def mixture(self, quantity: str, level: Level | None = None) -> Mixture:
        codes = None if level is None else level.codes
        if self.grid_points:
            return GridMixture(self.distributions[quantity], self.weights, codes, self.grid_points)
        return Mixture(self.distributions[quantity], self.weights, codes)

    def risk(
        self, quantity: str, f_multiplier: ArrayLike = 1.0, level: Level | None = None
    ) -> Floats:
        """Return P(breach) as states by multipliers of F (Equation 10)."""
        return breach(self.mixture(quantity, level), self.quantities[quantity], f_multiplier)


def breach(mixture: Mixture, quantity: Quantity, f_multiplier: ArrayLike = 1.0) -> Floats:
    """Return the probability that the ratio, scaled by each multiplier, breaches its threshold."""
    multiplier = np.atleast_1d(np.asarray(f_multiplier, dtype=float))
    with np.errstate(divide="ignore", over="ignore"):
        # Rounded so that an estimate of 1.25 under a multiplier of 0.8 is at 1, and not beyond.
        bound = quantity.threshold * np.round(1 / multiplier, 13)
    return mixture.above(bound) if quantity.risk == "above" else mixture.below(bound)

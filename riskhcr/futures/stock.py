"""What the loop needs of an operating model."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from riskhcr.arrays import Flags, Floats
from riskhcr.futures.dynamics import Dynamics
from riskhcr.futures.noise import Noise

Values = Mapping[str, Floats]
"""Each replicate's start and parameters. Every kind of model has these:

    fishing, biomass                      F/FMSY and S/SMSY in year zero
    f_target, s_target, f_limit, s_limit  the rule's reference points; a limit may be NaN
    unfished                              S0/SMSY
"""


class Fished(NamedTuple):
    """A year of fishing, and the state at the start of the next."""

    state: Any
    fishing: Floats
    catch: Floats
    capped: Flags


@dataclass(frozen=True, kw_only=True)
class History:
    """The data that a production model was fitted to, up to year zero."""

    catch: Floats  # in the study's units
    index: Floats  # the logs of all the indices, as one that measures biomass; NaN in a gap
    variance: Floats
    start: float  # the fit's B/BMSY in the first year, and its other medians
    fmsy: float
    msy: float
    shape: float
    sigma: float


class Stock(ABC):
    """Many replicates of a population. A state is opaque, and is never changed in place."""

    msy: Floats  # in the study's units of catch
    # The production model that is most like it, for strategies that assume one:
    harvest_rate: Floats  # MSY over the exploitable biomass that gives it
    shape: Floats

    def __init__(self, values: Values) -> None:
        self.values = values

    @abstractmethod
    def state_at(self, biomass: Floats) -> Any:
        """Return the population that has this biomass in year zero."""

    @abstractmethod
    def biomass(self, state: Any) -> Floats:
        """Return spawning biomass at the start of the year."""

    @abstractmethod
    def exploitable(self, state: Any) -> Floats:
        """Return the biomass that the fleet and its index see, over that at MSY."""

    @abstractmethod
    def catch_at(self, state: Any, fishing: Floats) -> Floats:
        """Return what a year of fishing would catch."""

    @abstractmethod
    def fish(self, state: Any, year: int, fishing: Floats) -> Fished:
        """Fish at a rate, or at the most that is possible."""

    @abstractmethod
    def take(self, state: Any, year: int, catch: Floats) -> Fished:
        """Take a catch, or as much of it as the stock can supply."""

    def path(self, biomass: Floats, fishing: float, years: int) -> Floats:
        """Return the biomass of a twin population that meets the same luck under a constant F."""
        state, rate = self.state_at(biomass), np.full(len(biomass), fishing)
        rows = [self.biomass(state)]
        for year in range(years):
            state = self.fish(state, year, rate).state
            rows.append(self.biomass(state))
        return np.array(rows)


class Kind(Protocol):
    """A kind of operating model. It is small, as it travels to the workers."""

    def stock(self, values: Values, dynamics: Dynamics, noise: Noise, years: int) -> Stock:
        """Return a stock that can be fished in every year from 0 to `years`."""

    def unfished(self, values: Values) -> Floats:
        """Return S0/SMSY."""

    def fishing_for(self, values: Values, biomass: Floats) -> Floats:
        """Return the F that leads to a biomass in the long run."""


def surplus(biomass: Floats, shape: Floats) -> Floats:
    """Return Pella and Tomlinson's production over MSY, for a biomass over BMSY."""
    power = shape - 1
    production: Floats = np.log(biomass)  # in place from here: this is the inner loop
    production *= power
    np.subtract(shape, np.exp(production, out=production), out=production)
    production *= biomass
    production /= power
    return production


def away_from_one(shape: Floats) -> Floats:
    """The Fox model is the limit at a shape of 1, where the formulas divide by zero."""
    return np.where(np.abs(shape - 1) < 1e-6, 1 + 1e-6, shape)

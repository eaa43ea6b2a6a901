"""The posterior draws of a surplus production fit, as an operating model.

The dynamics and their timing are the fit's: biomass is that at the start of the year, F is the
share of it that is caught, and the process error has a median of zero.
"""

import numpy as np

from riskhcr.arrays import Flags, Floats
from riskhcr.futures.dynamics import Dynamics
from riskhcr.futures.noise import Noise, Stream, autocorrelated
from riskhcr.futures.stock import Fished, Stock, Values, surplus

MOST_HARVEST = 0.95  # of the biomass that there is to catch
FLOOR = 0.001  # of K, as in the fit


class Production:
    """Its values are each draw's r, K, m, plim, sigma_proc, deviation and catchability."""

    def stock(self, values: Values, dynamics: Dynamics, noise: Noise, years: int) -> Stock:
        return _Biomass(values, dynamics, noise, years)

    def unfished(self, values: Values) -> Floats:
        ratio: Floats = values["m"] ** (1 / (values["m"] - 1))
        return ratio

    def fishing_for(self, values: Values, biomass: Floats) -> Floats:
        hinge = np.maximum(values["plim"] * values["unfished"], biomass)
        return surplus(biomass, values["m"]) / hinge


PRODUCTION = Production()  # one kind, so that fits can share a block


class _Biomass(Stock):
    def __init__(self, values: Values, dynamics: Dynamics, noise: Noise, years: int) -> None:
        super().__init__(values)
        self.shape = values["m"]
        self.harvest_rate = values["r"] / values["m"]
        self.msy = self.harvest_rate * values["K"] / values["unfished"]
        self._floor = FLOOR * values["unfished"]
        self._hinge = values["plim"] * values["unfished"] if values["plim"].any() else None
        self._most = MOST_HARVEST / self.harvest_rate
        sigma = values["sigma_proc"] if dynamics.sigma_proc is None else dynamics.sigma_proc
        shocks = noise.normal(Stream.PROCESS, years + 2)
        shocks *= sigma
        shocks[0] = values["deviation"] * (np.asarray(sigma) > 0)
        self._luck = np.exp(autocorrelated(shocks, dynamics.autocorrelation))

    def state_at(self, biomass: Floats) -> Floats:
        return biomass

    def biomass(self, state: Floats) -> Floats:
        return state

    def exploitable(self, state: Floats) -> Floats:
        return state

    def catch_at(self, state: Floats, fishing: Floats) -> Floats:
        return state * fishing

    def fish(self, state: Floats, year: int, fishing: Floats) -> Fished:
        return self.take(state, year, state * fishing)

    def take(self, state: Floats, year: int, catch: Floats) -> Fished:
        growth = surplus(state, self.shape)
        if self._hinge is not None:
            growth *= state / np.maximum(self._hinge, state)
        growth *= self.harvest_rate
        grown = np.add(state, growth, out=growth)
        most = np.minimum(grown, state) * self._most if year else catch  # year zero's is history
        most = np.maximum(most, 0.0) if most.min() < 0 else most
        capped: Flags = catch > most
        catch = np.minimum(catch, most) if capped.any() else catch
        grown -= catch * self.harvest_rate
        np.maximum(grown, self._floor, out=grown)
        grown *= self._luck[year + 1]
        return Fished(grown, catch / state, catch, capped)

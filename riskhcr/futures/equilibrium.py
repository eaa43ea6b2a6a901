"""MSY and the other equilibria of a life history with a recruitment curve."""

from dataclasses import dataclass

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.biology.life_history import LifeHistory
from riskhcr.biology.per_recruit import spawners_per_recruit, survivorship, yield_per_recruit
from riskhcr.futures.stock import away_from_one
from riskhcr.recruitment.curves import equilibrium_ssb, from_steepness

MOST_F = 5.0  # a year, on the age that is most selected: it takes over 99% of that age
_SHAPES = np.geomspace(0.05, 10, 400)


def most_fishing(life: LifeHistory) -> float:
    return MOST_F / float(life._at_age.selectivity.max())


@dataclass(frozen=True, kw_only=True)
class Equilibrium:
    """The reference points of one steepness, with biomass in units of SMSY."""

    a: float
    k: float
    fmsy: float
    msy: float
    unfished: float
    exploitable: float
    shape: float  # of the production curve whose peak is at the same share of unfished biomass
    rates: Floats  # a grid of F, falling
    biomass: Floats  # and where each leads

    @classmethod
    def of(cls, life: LifeHistory, curve: str, steepness: float) -> "Equilibrium":
        at_age = life._at_age
        # Beverton and Holt's a is infinite at a steepness of 1.
        h = min(steepness, 1 - 1e-10) if curve == "beverton_holt" else steepness
        a, k = map(float, from_steepness(curve, h, 1.0, spawners_per_recruit(life, 0.0)))

        def settle(rates: Floats) -> tuple[Floats, Floats]:
            per_recruit = spawners_per_recruit(life, rates)
            spawners = equilibrium_ssb(curve, per_recruit, a, k)
            return spawners, spawners / np.maximum(per_recruit, 1e-300)

        rates = grid = most_fishing(life) * np.linspace(0, 1, 2000) ** 3
        for _ in range(7):
            best = int(np.argmax(settle(grid)[1] * yield_per_recruit(life, grid)))
            fmsy = float(grid[best])
            grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 21)

        ends = np.array([fmsy, 0.0])
        (smsy, s0), recruits = settle(ends)
        seen = recruits * (survivorship(life, ends) @ (at_age.weight * at_age.selectivity))
        shape = np.interp(seen[0] / seen[1], _SHAPES ** (1 / (1 - _SHAPES)), _SHAPES)
        rates = np.unique(np.append(rates, fmsy))
        biomass = settle(rates)[0] / smsy
        viable = slice(np.count_nonzero(biomass) + 1)
        return cls(
            a=a,
            k=k / smsy,
            fmsy=fmsy,
            msy=float(recruits[0] * yield_per_recruit(life, fmsy) / smsy),
            unfished=s0 / smsy,
            exploitable=seen[0] / smsy,
            shape=float(away_from_one(np.asarray(shape))),
            rates=rates[viable][::-1],
            biomass=biomass[viable][::-1],
        )

    def rate_for(self, biomass: Floats) -> Floats:
        """Return the F that leads to a biomass, or the nearest that there is."""
        return np.asarray(np.interp(biomass, self.biomass, self.rates))

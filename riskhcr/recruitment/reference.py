"""Reference points from a curve and a life history, and Cooke's two BMSYs when K drifts."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Floats
from riskhcr.biology.life_history import LifeHistory
from riskhcr.biology.per_recruit import spawners_per_recruit, survivorship, yield_per_recruit
from riskhcr.recruitment.curves import draw_drift, recruits
from riskhcr.recruitment.forms import equilibrium_recruits

MOST_F = 5.0


class Equilibrium(NamedTuple):
    f: Floats
    ssb: Floats
    catch: Floats
    recruits: Floats


class Stock:
    """A life history with its per-recruit values tabulated, to serve many curves at once."""

    def __init__(self, life: LifeHistory) -> None:
        self.life = life
        self._f = np.append(0.0, np.geomspace(1e-5, MOST_F, 8000))
        self._spawners = spawners_per_recruit(life, self._f)
        self._yield = yield_per_recruit(life, self._f)
        self.ssb_per_recruit = float(self._spawners[0])

    def at(self, shape: str, a: ArrayLike, level: ArrayLike, f: ArrayLike) -> Equilibrium:
        """Return the equilibrium at F of the curve with slope a and aK = `level`."""
        rates = np.asarray(f, dtype=float)
        spawners = np.maximum(np.interp(rates, self._f, self._spawners), 1e-300)
        young = equilibrium_recruits(shape, a, level, spawners)
        with np.errstate(invalid="ignore"):  # an infinite stock that is not fished
            catch = young * np.interp(rates, self._f, self._yield)
        return Equilibrium(rates, young * spawners, catch, young)

    def msy(self, shape: str, a: ArrayLike, level: ArrayLike) -> Equilibrium:
        """Return the equilibrium with the most catch. Its F does not depend on the level.

        F is 0 for a stock that cannot replace itself, and MOST_F if the catch still rises there.
        """
        slopes = np.asarray(a, dtype=float)[..., None]
        rates = np.broadcast_to(np.append(0.0, self._f[1::64]), (*slopes.shape[:-1], 126)).copy()
        rates[..., -1] = MOST_F
        for _ in range(8):
            best = self.at(shape, slopes, 1.0, rates).catch.argmax(axis=-1)[..., None]
            f = np.take_along_axis(rates, best, axis=-1)
            low, high = (
                np.take_along_axis(rates, np.clip(best + step, 0, rates.shape[-1] - 1), axis=-1)
                for step in (-1, 1)
            )
            rates = low + (high - low) * np.linspace(0, 1, 11)
        return self.at(shape, a, level, f[..., 0])


@dataclass(frozen=True)
class Paths:
    """Runs by years, in spawning biomass."""

    ssb: Floats
    floating: Floats
    pseudo_constant: Floats


class DriftingStock(NamedTuple):
    stock: Stock
    a: float
    k: float

    def pseudo_constant(self, drift: Floats) -> Floats:
        """Return the BMSY that would hold if K stayed where it is."""
        at_median: Floats = self.stock.msy("beverton_holt", self.a, self.a * self.k).ssb
        return at_median * np.exp(drift)

    def fished(self, f: float, drift: Floats, noise: Floats) -> Floats:
        """Return the spawning biomass by year under a constant F, from its equilibrium.

        Each year's drift and noise act on what that year's spawners produce.
        """
        life, years = self.stock.life, drift.shape[-1]
        start, ages = self.stock.at("beverton_holt", self.a, self.a * self.k, f), life._at_age
        # What one recruit adds to the spawning biomass at each age, with the plus group unrolled.
        alive, fertile = survivorship(life, f), ages.weight * ages.maturity
        survival = np.exp(-(ages.mortality[-1] + f * ages.selectivity[-1])) * life.plus_group
        older = alive[-1] * (1 - survival) * fertile[-1] * survival ** np.arange(years)
        adds = np.concatenate([np.zeros(int(ages.age[0])), (alive * fertile)[:-1], older])[:years]
        ssb, surplus = np.empty((years, *drift.shape[:-1])), np.zeros((years, *drift.shape[:-1]))
        for year in range(years):
            ssb[year] = start.ssb + adds[year:0:-1] @ surplus[:year]
            born = recruits("beverton_holt", ssb[year], self.a, self.k * np.exp(drift[..., year]))
            surplus[year] = born * np.exp(noise[..., year]) - start.recruits
            ssb[year] += adds[0] * surplus[year]
        return np.moveaxis(ssb, 0, -1)

    def simulate(
        self,
        process: tuple[float, float, float],
        f_multiplier: float,
        size: tuple[int, int],
        rng: np.random.Generator,
    ) -> Paths:
        """Fish at a multiple of FMSY beside a twin at FMSY. `process` is alpha, beta and s."""
        drift = draw_drift(rng, *size, *process[:2])
        noise = process[2] * rng.standard_normal(size)
        fmsy = float(self.stock.msy("beverton_holt", self.a, 1.0).f)
        return Paths(
            self.fished(min(f_multiplier * fmsy, MOST_F), drift, noise),
            self.fished(fmsy, drift, noise),
            self.pseudo_constant(drift),
        )

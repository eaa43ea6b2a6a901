"""An age-structured operating model: one sex, one fleet and Baranov's catch equation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.biology.life_history import LifeHistory
from riskhcr.biology.per_recruit import survivorship
from riskhcr.futures.dynamics import Dynamics
from riskhcr.futures.equilibrium import Equilibrium, most_fishing
from riskhcr.futures.noise import Noise, Stream, autocorrelated
from riskhcr.futures.stock import Fished, Stock, Values
from riskhcr.recruitment.curves import drift_covariance, drift_factor, recruits

_NEWTON_STEPS = 40
_LAST_STEP = 1e-5  # Newton's error is about the square of its last step
_EXTINCT = 1e-100  # keeps a collapsed stock clear of underflow


@dataclass(frozen=True)
class AgeStructure:
    """Its values are each replicate's steepness, sigma_r and MSY."""

    life: LifeHistory
    equilibria: Mapping[float, Equilibrium]  # by steepness

    def stock(self, values: Values, dynamics: Dynamics, noise: Noise, years: int) -> Stock:
        return _Ages(self, values, dynamics, noise, years)

    def each(self, values: Values, name: str) -> Floats:
        """Return one of the reference points for each replicate."""
        levels, codes = np.unique(values["steepness"], return_inverse=True)
        return np.array([getattr(self.equilibria[h], name) for h in levels.tolist()])[codes]

    def unfished(self, values: Values) -> Floats:
        return self.each(values, "unfished")

    def fishing_for(self, values: Values, biomass: Floats) -> Floats:
        fishing = np.empty(len(biomass))
        for h in np.unique(values["steepness"]).tolist():
            own, equilibrium = values["steepness"] == h, self.equilibria[h]
            fishing[own] = equilibrium.rate_for(biomass[own]) / equilibrium.fmsy
        return fishing


class _State(NamedTuple):
    numbers: Floats  # ages by replicates
    spawners: tuple[Floats, ...]  # of this year, then the years whose young have yet to recruit


def _total(by_age: Floats, numbers: Floats) -> Floats:
    # Not a matrix product, whose rounding may depend on the number of threads.
    total: Floats = np.einsum("a,an->n", by_age, numbers)
    return total


def _regimes(dynamics: Dynamics, noise: Noise, years: int) -> Floats:
    """Start in the first regime. Each year it may end, and give way to any other alike."""
    count, chance = len(dynamics.regimes), 1 / (dynamics.regime_years or np.inf)
    draws = noise.uniform(Stream.REGIME, years) / chance
    steps = np.where(draws < 1, 1 + (draws * (count - 1)).astype(int), 0)
    steps[0] = 0
    factors: Floats = np.array(dynamics.regimes, dtype=float)[np.cumsum(steps, axis=0) % count]
    return factors / dynamics.regimes[0]  # the reference points are those of the first


def _drift(alpha: float, beta: float, noise: Noise, years: int) -> Floats:
    """Return Cooke's drift in K, given that year zero has the K of the reference points."""
    # Whole blocks of years, so that most horizons share their drift.
    span = np.arange(-(-years // 64) * 64)
    shocks = noise.normal(Stream.DRIFT, len(span))
    drift = np.einsum("ts,sn->tn", drift_factor(span, alpha, beta)[:years].round(6), shocks)
    factor: Floats = np.exp(drift - drift_covariance(span, 1.0, beta)[:years, :1] * drift[0])
    return factor


class _Ages(Stock):
    def __init__(
        self, kind: AgeStructure, values: Values, dynamics: Dynamics, noise: Noise, years: int
    ) -> None:
        super().__init__(values)
        self._kind, self._curve = kind, dynamics.curve
        at_age = kind.life._at_age
        self._lag = int(at_age.age[0])
        self._mortality, self._selectivity = at_age.mortality[:, None], at_age.selectivity[:, None]
        self._mature = at_age.weight * at_age.maturity
        self._caught = at_age.weight * at_age.selectivity
        self._most = most_fishing(kind.life)
        self._a, self._fmsy, self._yield, self._seen, self.shape = (
            kind.each(values, name) for name in ("a", "fmsy", "msy", "exploitable", "shape")
        )
        self.harvest_rate = np.minimum(self._yield / self._seen, 1.0)

        rows, sigma = years + 2, values["sigma_r"]
        shocks = autocorrelated(noise.normal(Stream.PROCESS, rows), dynamics.autocorrelation)
        self._luck = np.exp(sigma * shocks - sigma**2 / 2)
        if dynamics.regimes:
            self._luck *= _regimes(dynamics, noise, rows)
        self._k = np.broadcast_to(kind.each(values, "k"), self._luck.shape)
        if drift := dynamics.drift:
            self._k = self._k * _drift(drift["alpha"], drift["beta"], noise, rows)

        self.msy = values["MSY"]
        if dynamics.current_catch:
            now = self.catch_at(self.state_at(values["biomass"]), values["fishing"])
            self.msy = dynamics.current_catch / now

    def state_at(self, biomass: Floats) -> _State:
        """The ages are in the proportions of the constant F that leads to this biomass."""
        rate = self._kind.fishing_for(self.values, biomass) * self._fmsy
        numbers = np.ascontiguousarray(survivorship(self._kind.life, rate).T)
        numbers *= biomass / _total(self._mature, numbers)
        return _State(numbers, (biomass,) * max(self._lag, 1))

    def biomass(self, state: _State) -> Floats:
        return state.spawners[0]

    def exploitable(self, state: _State) -> Floats:
        return _total(self._caught, state.numbers) / self._seen

    def _baranov(self, numbers: Floats, rate: Floats) -> tuple[Floats, Floats, Floats]:
        """Return minus Z, the survivors, and the mean numbers over the year."""
        loss = self._selectivity * -rate
        loss -= self._mortality
        alive = np.exp(loss)
        alive *= numbers
        mean = alive - numbers
        mean /= loss
        return loss, alive, mean

    def catch_at(self, state: _State, fishing: Floats) -> Floats:
        rate = np.minimum(fishing * self._fmsy, self._most)
        return _total(self._caught, self._baranov(state.numbers, rate)[2]) * rate / self._yield

    def fish(self, state: _State, year: int, fishing: Floats) -> Fished:
        wanted = fishing * self._fmsy
        rate = np.minimum(wanted, self._most)
        _, alive, mean = self._baranov(state.numbers, rate)
        catch = _total(self._caught, mean) * rate / self._yield
        after = self._age(state, alive, year + 1)
        return Fished(after, rate / self._fmsy, catch, wanted > self._most)

    def take(self, state: _State, year: int, catch: Floats) -> Fished:
        return self.fish(state, year, self._solve(state.numbers, catch * self._yield) / self._fmsy)

    def _solve(self, numbers: Floats, catch: Floats) -> Floats:
        """Return the F that takes a catch, or more than the most if none does.

        Newton's method, on only the replicates that still need it.
        """
        mortality, selectivity = self._mortality[:, 0], self._selectivity[:, 0]
        unfished = -np.expm1(-mortality) / mortality
        bend = selectivity * (unfished - np.exp(-mortality)) / mortality
        slope = _total(self._caught * unfished, numbers)
        least = catch / slope
        curvature = _total(self._caught * bend, numbers) / slope
        rate = np.minimum(least / np.maximum(1 - curvature * least, 0.5), self._most)
        found, places = rate.copy(), np.arange(len(rate))
        for _ in range(_NEWTON_STEPS):
            loss, alive, mean = self._baranov(numbers, rate)
            seen = _total(self._caught, mean)
            mean -= alive
            mean /= loss
            step = (catch - rate * seen) / (seen + rate * _total(self._caught * selectivity, mean))
            beyond = (rate >= self._most) & (step > 0)
            rate = np.minimum(np.maximum(rate + step, least), self._most)
            found[places] = np.where(beyond, 2 * self._most, rate)
            going = np.flatnonzero((np.abs(step) > _LAST_STEP * rate) & ~beyond)
            if not going.size:
                break
            if going.size < len(rate) / 2:
                places, rate, catch, least = places[going], rate[going], catch[going], least[going]
                numbers = numbers.take(going, axis=1)
        return found

    def _age(self, state: _State, alive: Floats, year: int) -> _State:
        numbers = np.empty_like(alive)
        numbers[1:] = alive[:-1]
        if self._kind.life.plus_group:
            numbers[-1] += alive[-1]
        older = _total(self._mature[1:], numbers[1:])
        # Fish of age 0 cannot be their own parents, so last year's stand in for them.
        parents = state.spawners[-1] if self._lag else older + self._mature[0] * state.numbers[0]
        young = recruits(self._curve, parents, self._a, self._k[year]) * self._luck[year]
        numbers[0] = np.maximum(young, _EXTINCT)
        return _State(numbers, (older + self._mature[0] * numbers[0], *state.spawners[:-1]))

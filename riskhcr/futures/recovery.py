"""Clause c: which constant measures rebuild each model's stock in time.

Less fishing leaves more fish, so each replicate has a mildest measure that rebuilds it, which a
bisection finds. Counting those gives the probability under every measure at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from riskhcr.arrays import Flags, Floats, Ints
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.world import Setup, World
from riskhcr.risk.closure import Actions
from riskhcr.risk.recovery import Prospects

_DECADES = np.arange(-3, 2)  # of catch, around a typical MSY


@dataclass(frozen=True)
class Simulated:
    """The prospects of a study's models, worked out when they are first asked for."""

    models: OperatingModels
    seed: int

    @property
    def years(self) -> int:
        return self.models.dynamics._rebuilding_years

    @cached_property
    def by_multiplier(self) -> Prospects:
        multipliers = [Actions.of(closure).multipliers for closure in (None, self.models.closure)]
        return self._search(np.unique(np.concatenate(multipliers)), by_catch=False)

    @cached_property
    def by_catch(self) -> Prospects | None:
        """Catches of three significant digits."""
        if not self.models.has_scale:
            return None
        models = self.models
        typical = np.median(next(models.weighted().blocks(self.seed)).stock(models.dynamics, 0).msy)
        powers = _DECADES + int(np.floor(np.log10(typical))) - 2
        catches = [float(f"{digits}e{power}") for power in powers for digits in range(100, 1000)]
        return self._search(np.array([0.0, *catches]), by_catch=True)

    def _search(self, measures: Floats, by_catch: bool) -> Prospects:
        models = self.models
        setup = Setup.of(models, models.dynamics._first_year + self.years)
        # Of each model's replicates, how many pass under exactly the first 0, 1, ... measures.
        counts = np.zeros((2, len(models.ensemble.weights), len(measures) + 1), dtype=np.int32)
        for block in models.blocks(self.seed):
            world = World(block, setup)
            for side, bar in enumerate((world.s_target[-1], world.s_limit)):

                def passes(at: Ints, world: World = world, bar: Floats = bar) -> Flags:
                    return _final_biomass(world, measures[at], by_catch) >= bar

                passed = _count_passing(passes, len(measures), world.size)
                for piece, own in zip(
                    block.noise.pieces, np.split(passed, block.starts[1:]), strict=True
                ):
                    counts[side, piece.model] += np.bincount(own, minlength=len(measures) + 1)
        failing = np.cumsum(counts, axis=2)[:, :, :-1] / models.replicates
        failing[:, ~counts[0].any(axis=1)] = 1.0  # nothing shows that these would recover
        return Prospects(measures, np.ascontiguousarray(failing.transpose(0, 2, 1)))


def _final_biomass(world: World, measure: Floats, by_catch: bool) -> Floats:
    stock, state = world.stock, world.interim[-1].state
    step = stock.take if by_catch else stock.fish
    wanted = measure / stock.msy if by_catch else measure * world.values["fishing"]
    for year in range(world.first, world.setup.years):
        state = step(state, year, wanted).state
    return stock.biomass(state)


def _count_passing(passes: Callable[[Ints], Flags], count: int, size: int) -> Ints:
    """Return how many of the measures, from the strictest on, each replicate passes under."""
    low, high = np.zeros(size, dtype=np.int64), np.full(size, count)
    while (low < high).any():
        middle = (low + high) // 2
        passed = passes(np.minimum(middle, count - 1)) & (low < high)
        low, high = np.where(passed, middle + 1, low), np.where(passed, high, middle)
    return low

"""The closed loop: observe, estimate, advise, implement and fish, year after year."""

import traceback
from pathlib import Path
from typing import Any

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.errors import InputError
from riskhcr.futures import rules
from riskhcr.futures.estimators import ESTIMATORS, Estimate, observed_catch, observed_index
from riskhcr.futures.stock import Fished
from riskhcr.futures.strategy import Observation, Strategy
from riskhcr.futures.world import Paths, World
from riskhcr.risk.closure import DAYS_PER_YEAR


def simulate(world: World, strategy: Strategy) -> tuple[Paths, Floats]:
    """Return the truth under a settled strategy, and each replicate's count of failed fits."""
    stock, paths = world.stock, Paths(world)
    manager = Manager(world, paths, strategy)
    decisions = range(world.first, world.setup.years + 1, strategy.cycle or 1)
    assessed = {manager.data_year(year) for year in decisions}
    step = stock.take if strategy.output == "catch" else stock.fish
    state, states, wanted = world.opening, {}, np.empty(0)
    for year in range(world.setup.years + 1):
        paths.biomass[year], paths.exploitable[year] = (
            stock.biomass(state),
            stock.exploitable(state),
        )
        if year in assessed:
            states[year] = state
        if year in decisions:
            wanted = manager.decide(year, states[manager.data_year(year)])
        fished: Fished = (
            world.interim[year]
            if year < world.first
            else step(state, year, wanted * world.implementation[year])
        )
        state, paths.fishing[year], paths.catch[year], paths.capped[year] = fished
    return paths, manager.estimator.unsettled


class Manager:
    """Gives advice in the strategy's output: a catch, a multiple of F or FMSY, or days."""

    def __init__(self, world: World, paths: Paths, strategy: Strategy) -> None:
        self.world, self.paths, self.strategy = world, paths, strategy
        self.estimator = ESTIMATORS[strategy.estimator](world, paths, strategy.shape)
        self._per_effort: Floats | None = None
        self._plans = rules.Plans(world.size)

    def data_year(self, year: int) -> int:
        return max(year - (self.strategy.lag or 1), 0)

    def decide(self, year: int, state: Any) -> Floats:
        """Record the advice, and return the catch or the F that following it would mean."""
        world, strategy = self.world, self.strategy
        if strategy.rule == "constant":
            advice = np.full(world.size, float(strategy.target))
        else:
            advice = self._advise(year, self.estimator(self.data_year(year), state))
        self.paths.advice[year] = advice
        if strategy.output == "catch":
            return np.asarray(advice / world.stock.msy)
        return (
            advice if strategy.output == "fmsy" else self._effort(advice) * world.values["fishing"]
        )

    def _effort(self, advice: Floats) -> Floats:
        closure = self.world.setup.closure
        return (
            closure.f_multiplier(advice)
            if closure and self.strategy.output == "closure"
            else advice
        )

    def _in_force(self, year: int) -> Floats:
        """Return the advice that applied in a year, or before any its counterpart."""
        if given := [start for start in self.paths.advice if start <= year]:
            return self.paths.advice[given[-1]]
        world, closure, output = self.world, self.world.setup.closure, self.strategy.output
        if closure and output == "closure":
            return np.full(world.size, float(closure.current_days))
        if output == "catch":
            return np.asarray(self.paths.catch[year] * world.stock.msy)
        return np.asarray(self.paths.fishing[year] / (output == "fmsy" or world.values["fishing"]))

    def _advise(self, year: int, estimate: Estimate) -> Floats:
        strategy, world, previous = self.strategy, self.world, self._in_force(year - 1)
        status = estimate.depletion if strategy.basis == "unfished" else estimate.status
        if strategy.basis == "dynamic_unfished":
            status = estimate.biomass / world.dynamic_unfished[self.data_year(year)]
        if callable(strategy.rule):
            advice = self._ask(year, estimate, previous)
        elif strategy.rule == "hockey_stick":
            advice = self._as_output(year, estimate, rules.hockey_stick(status, strategy))
        else:
            fishing = rules.probabilistic(estimate, world, strategy.target, year, self._plans)
            advice = self._as_output(year, estimate, fishing)
        return self._bounded(advice, previous, status)

    def _as_output(self, year: int, estimate: Estimate, fishing: Floats) -> Floats:
        world, closure, output = self.world, self.world.setup.closure, self.strategy.output
        if output == "fmsy":
            return fishing
        if output == "catch":
            return estimate.catch_at(fishing) * world.stock.msy
        multiplier = fishing / self._fishing_per_effort(self.data_year(year), estimate)
        if closure and output == "closure":
            days = DAYS_PER_YEAR - closure.extra_days
            return days - multiplier * ((days - closure.current_days) / closure.capacity_ratio)
        return multiplier

    def _fishing_per_effort(self, year: int, estimate: Estimate) -> Floats:
        """Return the F that today's effort is thought to exert. A closed year tells nothing."""
        world = self.world
        if self._per_effort is None:
            self._per_effort = world.values["fishing"] / world.assessment[0]
        if year < world.first:
            effort = self.paths.fishing[year] / world.values["fishing"]
        else:
            effort = self._effort(self._in_force(year))
        known = (effort > 0) & (estimate.fishing > 0)
        np.divide(estimate.fishing, effort, out=self._per_effort, where=known)
        return self._per_effort

    def _bounded(self, advice: Floats, previous: Floats, status: Floats) -> Floats:
        strategy, closure, capped = self.strategy, self.world.setup.closure, advice
        if strategy.max_decrease is not None:
            capped = np.maximum(capped, previous * (1 - strategy.max_decrease))
        if strategy.max_increase is not None:  # a closed fishery could otherwise never reopen
            most = np.where(previous > 0, previous * (1 + strategy.max_increase), np.inf)
            capped = np.minimum(capped, most)
        if (days := strategy.max_change_days) is not None:
            capped = np.clip(capped, previous - days, np.floor(previous + days))
        if strategy.caps_above is not None:
            capped = np.where(status >= strategy.caps_above, capped, advice)
        if closure and strategy.output == "closure":
            return np.clip(np.ceil(capped - 1e-6), 0, closure.longest)
        return capped if strategy.max_catch is None else np.minimum(capped, strategy.max_catch)

    def _ask(self, year: int, estimate: Estimate, previous: Floats) -> Floats:
        """Call a user's rule. It gets copies, so it cannot reach the truth or another strategy."""
        world, last, rule = self.world, self.data_year(year), self.strategy.rule
        assert callable(rule)
        calendar = (world.setup.dynamics.year or 0) + year
        seen = Observation(
            year=calendar,
            biomass=estimate.status.copy(),
            fishing=estimate.fishing.copy(),
            depletion=estimate.depletion.copy(),
            catch_at_fmsy=estimate.catch_at(np.ones(world.size)) * world.stock.msy,
            index=observed_index(world, self.paths, last),
            catch=observed_catch(world, self.paths, last) * world.stock.msy,
            previous=previous.copy(),
            target=self.strategy.target,
        )
        try:
            advice = np.array(rule(seen), dtype=float)
        except Exception as error:
            inside = traceback.extract_tb(error.__traceback__)[1:]
            where = f"{Path(inside[0].filename).name}, line {inside[0].lineno}" if inside else ""
            cause = f"The rule raised {type(error).__name__}: {error}."
            raise InputError(cause, "Correct it.", where) from None
        if advice.shape not in ((), (world.size,)):
            cause = f"The rule returned an array of shape {advice.shape}."
            raise InputError(cause, "Return one number, or one for each replicate.")
        for wrong in advice[~((advice >= 0) & (advice < 1e100))].ravel()[:1]:
            cause = f"The rule advised {wrong:g} for year {calendar}."
            raise InputError(cause, "Return finite numbers of 0 or more.")
        if self.strategy.output == "closure" and advice.max() > DAYS_PER_YEAR + 1:
            cause = f"The rule advised a closure of {advice.max():g} days for year {calendar}."
            raise InputError(cause, "Return days, or change 'output'.")
        return np.full(world.size, advice)

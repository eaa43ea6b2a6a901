"""What every strategy meets alike: a block's stock, its luck and its errors."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.futures.dynamics import Dynamics
from riskhcr.futures.models import Block, OperatingModels
from riskhcr.futures.noise import Stream, autocorrelated
from riskhcr.futures.plans import EvaluationPlan
from riskhcr.futures.stock import Fished
from riskhcr.risk.closure import Closure
from riskhcr.risk.rule import Rule

# A projection applies each option exactly, and looks at no data.
EXACT = EvaluationPlan(implementation_error=0.0)
AT_THE_POINT = 1e-9  # fishing at FMSY is not overfishing, however it was rounded


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The settings of a simulation of the years from 0 to `years`."""

    years: int
    dynamics: Dynamics
    rule: Rule
    closure: Closure | None
    errors: EvaluationPlan

    @classmethod
    def of(cls, models: OperatingModels, years: int, errors: EvaluationPlan = EXACT) -> "Setup":
        return cls(
            years=years,
            dynamics=models.dynamics,
            rule=models.rule,
            closure=models.closure,
            errors=replace(errors, strategies={}),  # a user's rule may not pickle
        )


class World:
    """Each series has a row for each year, and is made when it is first needed."""

    def __init__(self, block: Block, setup: Setup) -> None:
        self.setup, self.values, self.noise = setup, block.values, block.noise
        self.stock = block.stock(setup.dynamics, setup.years)
        self.size = len(block.values["biomass"])
        self.pieces = [
            (slice(start, start + piece.size), history)
            for start, piece, history in zip(
                block.starts, block.noise.pieces, block.histories, strict=True
            )
        ]
        self.first = setup.dynamics._first_year

    @cached_property
    def opening(self) -> Any:
        return self.stock.state_at(self.values["biomass"])

    @cached_property
    def interim(self) -> list[Fished]:
        """Year zero and the years before a new measure starts."""
        known, state, years = self.setup.dynamics.interim_catch, self.opening, []
        for year in range(self.first):
            if 0 < year <= len(known):
                years.append(self.stock.take(state, year, known[year - 1] / self.stock.msy))
            else:
                years.append(self.stock.fish(state, year, self.values["fishing"]))
            state = years[-1].state
        return years

    @cached_property
    def smsy(self) -> Floats:
        """SMSY over its equilibrium value. A dynamic one is a twin that is fished at FMSY."""
        if self.setup.dynamics.smsy == "dynamic":
            return self.stock.path(np.ones(self.size), 1.0, self.setup.years)
        return np.ones((self.setup.years + 1, 1))

    @cached_property
    def dynamic_unfished(self) -> Floats:
        return self.stock.path(self.values["unfished"], 0.0, self.setup.years)

    @cached_property
    def s_target(self) -> Floats:
        """The biomass below which the stock is overfished."""
        return self.values["s_target"] * (1 - AT_THE_POINT) * self.smsy

    @cached_property
    def s_limit(self) -> Floats:
        return self.values["s_limit"] * (1 - AT_THE_POINT)

    def _error(self, stream: Stream, sd: float, mean_one: bool = False, rho: float = 0) -> Floats:
        rows = self.setup.years + 1
        if not sd:
            return np.ones((rows, 1))
        logs = autocorrelated(self.noise.normal(stream, rows), rho)
        logs *= sd
        logs -= mean_one * sd**2 / 2
        return np.exp(logs, out=logs)

    @cached_property
    def assessment(self) -> Floats:
        errors = self.setup.errors
        rho = errors.assessment_autocorrelation
        factors = self._error(Stream.ASSESSMENT, errors.assessment_error, rho=rho)
        return factors * errors.assessment_bias

    @cached_property
    def scale_error(self) -> Floats:
        """How wrong year zero's assessment is about the size of the stock."""
        return np.exp(
            self.noise.normal(Stream.SCALE, 1) * self.setup.errors.assessment_error
        ).ravel()

    @cached_property
    def index_error(self) -> Floats:
        return self._error(Stream.INDEX, self.setup.errors.index_error)

    @cached_property
    def catch_error(self) -> Floats:
        return self._error(Stream.CATCH, self.setup.errors.catch_error)

    @cached_property
    def implementation(self) -> Floats:
        errors = self.setup.errors
        factors = self._error(Stream.IMPLEMENTATION, errors.implementation_error, mean_one=True)
        return factors * errors.implementation_bias


class Paths:
    """The truth under one strategy, by year and replicate."""

    def __init__(self, world: World) -> None:
        shape = (world.setup.years + 1, world.size)
        self.biomass, self.exploitable, self.fishing, self.catch = np.empty((4, *shape))
        self.capped = np.empty(shape, dtype=bool)
        self.advice: dict[int, Floats] = {}  # by the year that it starts in

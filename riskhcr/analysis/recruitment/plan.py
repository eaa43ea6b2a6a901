"""What a recruitment file asks for, once it has been read and checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from riskhcr import defaults, limits
from riskhcr.biology.life_history import LifeHistory
from riskhcr.errors import Findings, InputError, is_number
from riskhcr.recruitment.model import RecruitmentModel, is_whole
from riskhcr.recruitment.priors import Prior
from riskhcr.recruitment.reference import MOST_F, Stock
from riskhcr.recruitment.series import Series
from riskhcr.study.definition import InputFile

DRIFTING = {"a": "variable_a", "k": "variable_k"}
FEWEST_FOR_DRIFT = 12  # pairs: it has a, K and the process's three parameters to find


def _require(name: str, value: float, low: float, high: float, *, whole: bool = False) -> None:
    if not ((is_whole if whole else is_number)(value) and low <= value <= high):
        fix = f"Give a {'whole ' * whole}number from {low:,.10g} to {high:,.10g}."
        raise InputError(f"'{name}' cannot be {value}.", fix, name)


@dataclass(frozen=True)
class Case:
    """Models on a series with their priors: the main analysis, or one variant of it."""

    series: Series
    models: Mapping[str, RecruitmentModel]
    priors: Mapping[str, Prior] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Bayes:
    reference: str
    given_priors: Sequence[str] = ()
    draws: int | None = None
    variants: Mapping[str, Case] | None = None  # None for the usual ones
    by_last_year: Mapping[int, Case] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.draws:
            _require("draws", self.draws, 1_000, limits.PRIOR_DRAWS, whole=True)


@dataclass(frozen=True, kw_only=True)
class Drift:
    parameters: Sequence[str] = tuple(DRIFTING)
    f_multiplier: float = 0.8
    runs: int = 4_000
    years: int = 50

    def __post_init__(self) -> None:
        if not self.parameters or not set(self.parameters) <= set(DRIFTING):
            raise InputError("Only a and k can drift.", "List one or both.", "parameters")
        _require("f_multiplier", self.f_multiplier, 0, 10)
        _require("years", self.years, 2, 500, whole=True)
        _require("runs", self.runs, 10, limits.SIMULATED_YEARS // self.years, whole=True)


@dataclass(frozen=True, kw_only=True)
class SsbError:
    tau: Sequence[float] = (0, 0.01, 0.1, 0.5, 0.8, 1, 1.2, 1.5, 2, 5, 10)  # the paper's
    compare_at: Sequence[float] = ()

    def __post_init__(self) -> None:
        for name, most in (("tau", limits.RECRUITMENT_CASES), ("compare_at", 2)):
            if len(values := getattr(self, name)) > most:
                raise InputError(f"There are {len(values)} values.", f"Give up to {most}.", name)
            for value in filter(None, values):
                _require(name, value, 0.001, 100)
        if not self.tau:
            raise InputError("There is no value of tau.", "List them, as [0, 1, 2].", "tau")

    @property
    def values(self) -> list[float]:
        return sorted({float(tau) for tau in (*self.tau, *self.compare_at)})

    @property
    def compared(self) -> list[float]:
        """The values that stand beside the other methods: by default the nearest to 1."""
        nearest = min(self.tau, key=lambda tau: abs(np.log(tau + 1e-9)))
        return sorted({float(tau) for tau in self.compare_at or [nearest]})


@dataclass(frozen=True, kw_only=True)
class Status:
    """The stock now, with lognormal errors."""

    ssb: float
    year: int | None = None  # of the biomass, if it is the table's last
    ssb_cv: float = 0.0
    f: float | None = None
    f_cv: float = 0.0

    def __post_init__(self) -> None:
        findings = Findings()
        if not (is_number(self.ssb) and self.ssb > 0):
            findings.add("ssb", f"A biomass of {self.ssb} is not possible.", "Give one above 0.")
        for name, most in (("f", MOST_F), ("ssb_cv", 2), ("f_cv", 2)):
            with findings.collecting():
                _require(name, getattr(self, name) or 0, 0, most)
        findings.raise_if_any()


@dataclass(frozen=True, kw_only=True)
class Plan:
    title: str
    case: Case
    lag: int
    note: str = ""
    units: Mapping[str, str] = field(default_factory=dict)
    count: str = "all"
    given_ssb_per_recruit: float | None = None
    life_history: LifeHistory | None = None
    bayes: Bayes | None = None
    drift: Drift | None = None
    ssb_error: SsbError | None = None
    status: Status | None = None
    seed: int = defaults.SEED
    files: Sequence[InputFile] = ()
    warnings: Sequence[str] = ()

    @cached_property
    def stock(self) -> Stock | None:
        return Stock(self.life_history) if self.life_history else None

    @property
    def ssb_per_recruit(self) -> float | None:
        return self.stock.ssb_per_recruit if self.stock else self.given_ssb_per_recruit

    def rng(self, *purpose: str) -> np.random.Generator:
        """Return a stream of its own, so that adding a model or a method changes no other."""
        return np.random.default_rng([self.seed, *"/".join(purpose).encode(errors="replace")])

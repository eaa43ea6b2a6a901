"""The settings that give a study's models a future."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from riskhcr import limits
from riskhcr.biology.life_history import LifeHistory
from riskhcr.biology.per_recruit import generation_time
from riskhcr.errors import Findings, require_type
from riskhcr.futures.checks import POSITIVE, Range, as_tuple, check, check_ranges
from riskhcr.names import as_number
from riskhcr.recruitment.curves import CURVES

FEWEST_REBUILDING_YEARS = 5
SIGMA = Range(0, 3)
REPLICATES = Range(2, limits.REPLICATES, whole=True)
_LIMIT = re.compile(r"(\S+?)\s*[*x×]?\s*(S0|B0|K|SMSY|BMSY)", re.IGNORECASE)
_RANGES = {
    "sigma_r": SIGMA,
    "sigma_proc": SIGMA,
    "autocorrelation": Range(-0.99, 0.99),
    "regime_years": Range(1, 1000),
    "current_catch": POSITIVE,
    "msy": POSITIVE,
    "generation_time": Range(0.1, limits.FUTURE_YEARS / 2),
    "year": Range(0, 9999, whole=True),
    "interim_years": Range(0, limits.INTERIM_YEARS, whole=True),
    "replicates": REPLICATES,
}


def steepness_range(curve: str) -> Range:
    return Range(0.201, 10 if curve == "ricker" else 1)


@dataclass(frozen=True, kw_only=True)
class Dynamics:
    """How the stock moves on from each model's status. Its fields mirror the keys of ``dynamics``.

    A model with the draws of a production fit needs none of them. Any other model needs a
    `life_history`, and a `steepness` and `sigma_r` from here or from columns of the model table.
    """

    life_history: LifeHistory | None = None
    curve: str = "beverton_holt"
    steepness: float | None = None
    sigma_r: float | None = None
    regimes: Sequence[float] = ()
    regime_years: float | None = None
    drift: Mapping[str, float] | None = None
    current_catch: float | None = None
    msy: float | None = None
    sigma_proc: float | None = None
    autocorrelation: float = 0.0
    smsy: Literal["dynamic", "equilibrium"] | None = None
    limit: str | None = None
    generation_time: float | None = None
    year: int | None = None
    interim_years: int | None = None
    interim_catch: Sequence[float] = ()
    replicates: int | None = None

    def __post_init__(self) -> None:
        require_type("life_history", self.life_history, LifeHistory | None, "a LifeHistory")
        require_type("drift", self.drift, Mapping | None, "{'alpha': ..., 'beta': ...}")
        findings = Findings()
        findings.require_choice("curve", self.curve, CURVES)
        findings.require_choice("smsy", self.smsy, ["dynamic", "equilibrium", None])
        check_ranges(self, _RANGES | {"steepness": steepness_range(self.curve)}, findings)
        for key, allowed in (("regimes", Range(0.001, 1000)), ("interim_catch", Range(0))):
            object.__setattr__(self, key, as_tuple(getattr(self, key)))
            for value in getattr(self, key):
                check(findings, key, value, allowed)
        findings.raise_if_any()
        self._check_together(findings)
        findings.raise_if_any()

    def _check_together(self, findings: Findings) -> None:
        if (len(self.regimes) > 1) != (self.regime_years is not None):
            fix = "Give two or more 'regimes', and in 'regime_years' how long one lasts on average."
            findings.add("regimes", "The regimes are not complete.", fix)
        if self.drift is not None:
            if set(self.drift) != {"alpha", "beta"}:
                findings.add("drift", "These are not the terms of drift.", "Give {alpha, beta}.")
            for value in self.drift.values():
                check(findings, "drift", value, Range(0, 9))
        if self.current_catch and self.msy:
            findings.add("msy", "Both current_catch and msy would set the scale.", "Keep one.")
        most = limits.INTERIM_YEARS if self.interim_years is None else self.interim_years
        if len(self.interim_catch) > most:
            cause = f"There are {len(self.interim_catch)} catches for {most} interim years."
            findings.add("interim_catch", cause, "Give at most one for each year.")
        if self.limit is not None and self._limit is None:
            fix = "Write a share below 1 of the unfished biomass or SMSY: 0.077*S0, or 0.4*SMSY."
            findings.add("limit", f"'{self.limit}' is not a limit.", fix)
        if self._rebuilding_years > limits.FUTURE_YEARS:
            cause = f"Two generations are over the limit of {limits.FUTURE_YEARS} years."
            findings.add("life_history", cause, "Check natural mortality, or give generation_time.")

    @property
    def _limit(self) -> tuple[float, bool] | None:
        """The limit as a share, and whether that is of the unfished biomass."""
        match = _LIMIT.fullmatch(str(self.limit).strip())
        share = as_number(match[1]) if match else None
        if match is None or share is None or not 0 < share < 1:
            return None
        return share, "MSY" not in match[2].upper()

    @property
    def _first_year(self) -> int:
        """The first year under a new measure, counted from the year of the status."""
        return 1 + (self.interim_years or len(self.interim_catch))

    @property
    def _generation(self) -> float | None:
        life = self.life_history
        return self.generation_time or (generation_time(life) if life else None)

    @property
    def _rebuilding_years(self) -> int:
        return max(math.ceil(2 * (self._generation or 0) - 1e-9), FEWEST_REBUILDING_YEARS)

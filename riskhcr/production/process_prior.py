"""A prior for the process variance, from an unfished age-structured stock."""

from dataclasses import dataclass

import numpy as np
from scipy.special import digamma, polygamma

from riskhcr import defaults, limits
from riskhcr.arrays import Floats
from riskhcr.biology.life_history import LifeHistory
from riskhcr.biology.per_recruit import survivorship
from riskhcr.errors import Findings, is_number, require_type

_RUNS = 10_000
_LEAST_SD = 1e-4


@dataclass(frozen=True)
class ProcessPrior:
    """An inverse gamma for the process variance, and the mean and CV of the simulated SDs."""

    shape: float
    rate: float
    sd: float
    cv: float


def process_variance_prior(
    life_history: LifeHistory,
    *,
    years: int = 68,
    recruitment_sd: float = 0.55,
    recruitment_sd_cv: float = 0.2,
    mortality_cv: float = 0.15,
    seed: int = defaults.SEED,
) -> ProcessPrior:
    """Simulate the yearly changes in exploitable biomass, as in Winker et al., section 2.4.

    Each of 10,000 runs draws its own SD of log recruitment, with the median `recruitment_sd`.
    Natural mortality varies from year to year, at all ages together. The defaults are the paper's.
    """
    require_type("life_history", life_history, LifeHistory, "a LifeHistory")
    findings = Findings()
    if not (is_number(years) and years == int(years) and 3 <= years <= limits.CATCH_YEARS):
        findings.add("years", f"{years} years cannot be run.", f"Use 3 to {limits.CATCH_YEARS:,}.")
    spreads = {"recruitment_sd": recruitment_sd, "recruitment_sd_cv": recruitment_sd_cv}
    for name, value in (spreads | {"mortality_cv": mortality_cv}).items():
        if not (is_number(value) and 0 <= value <= 2):
            findings.add(name, f"The {name} is {value}.", "Give a value from 0 to 2.")
    findings.raise_if_any()

    random, at_age = np.random.default_rng(seed), life_history._at_age

    def errors(sd: Floats | float, columns: int = 1) -> Floats:
        return np.asarray(np.exp(sd * random.standard_normal((_RUNS, columns)) - sd**2 / 2))

    sigma_r = recruitment_sd * np.exp(recruitment_sd_cv * random.standard_normal((_RUNS, 1)))
    cohorts = len(at_age.age) - life_history.plus_group
    numbers = np.tile(survivorship(life_history, 0.0), (_RUNS, 1))
    numbers[:, :cohorts] *= errors(sigma_r, cohorts)
    caught, squares = at_age.weight * at_age.selectivity, np.zeros(_RUNS)
    for _ in range(int(years) - 1):
        survivors = numbers * np.exp(-at_age.mortality * errors(mortality_cv))
        before, numbers = numbers @ caught, np.c_[errors(sigma_r), survivors[:, :-1]]
        # The paper's Equation 5 rebuilds the plus group from one cohort. Its results do not.
        numbers[:, -1] += survivors[:, -1] * life_history.plus_group
        squares += np.log(numbers @ caught / before) ** 2
    sd = np.sqrt(squares / (years - 1))
    if not sd.min() > _LEAST_SD:
        fix = "Raise recruitment_sd or mortality_cv."
        findings.add("recruitment_sd", "The simulated biomass hardly varies.", fix)
        findings.raise_if_any()
    return ProcessPrior(*_gamma(sd**-2), float(sd.mean()), float(sd.std() / sd.mean()))


def _gamma(values: Floats) -> tuple[float, float]:
    """Return the shape and rate of greatest likelihood. scipy.stats takes a second to import."""
    gap = np.log(values.mean()) - np.log(values).mean()
    shape = 0.5 / gap
    for _ in range(30):
        shape -= (np.log(shape) - digamma(shape) - gap) / (1 / shape - polygamma(1, shape))
    return float(shape), float(shape / values.mean())

"""A model's draws, as the quantities that people use."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.production.frame import Draws
from riskhcr.production.kernels import SIGMA, K, M, R
from riskhcr.production.model import Model, bmsy_over_k, growth_rate
from riskhcr.production.target import Target, log_psi

LEVELS = (0.025, 0.5, 0.975)
PATHS = 4_000  # the most draws whose every year is kept


@dataclass(frozen=True)
class Sample:
    """Draws of the parameters, and of some years. The years are the last axis."""

    values: Floats
    states: Floats
    deviations: Floats
    catch_errors: Floats

    @classmethod
    def cut(cls, target: Target, draws: Draws, rows: slice, years: slice) -> Self:
        p, states = len(target.parameters), draws.states[rows, years].copy()
        errors = draws.position[rows, p + target.years :][:, years].copy()
        deviations = states - draws.medians[rows, years]
        return cls(draws.position[rows, :p].copy(), states, deviations, errors)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def every(self, step: int) -> Self:
        return type(self)(*(values[::step].copy() for values in vars(self).values()))


def _parameters(target: Target, values: Floats) -> dict[str, Floats]:
    model, natural = target.model, np.exp(values)
    r, size, m = natural[:, R], natural[:, K], natural[:, M]
    m = np.where(np.abs(m - 1) > 1e-6, m, 1 + 1e-6)
    bmsy = size * bmsy_over_k(m)
    found = {"r": r, "K": size, "m": m, "psi": np.exp(log_psi(model, values))}
    found |= {"sigma_proc": natural[:, SIGMA], "MSY": bmsy * r / m, "Bmsy": bmsy, "Fmsy": r / m}
    for name, group in zip(model.names, model.q_groups, strict=True):
        found[f"q_{name}"] = natural[:, target.qs.start + group]
    for name, group in zip(model.names, model.variance_groups or (), strict=False):
        found[f"tau_{name}"] = natural[:, target.taus.start + group]
    return found


def _yearly(model: Model, sample: Sample, parameters: dict[str, Floats]) -> dict[str, Floats]:
    size, bmsy, fmsy = (parameters[name][:, None] for name in ("K", "Bmsy", "Fmsy"))
    depletion = np.exp(sample.states)
    catch = np.broadcast_to(model.catch[-depletion.shape[1] :], depletion.shape)
    if model.catch_cv:
        errors = np.abs(sample.catch_errors) if model.catch_under else sample.catch_errors
        catch = catch * np.exp(model.catch_cv * errors)
    biomass = depletion * size
    rate = catch / biomass
    found = {"B_Bmsy": biomass / bmsy, "F_Fmsy": rate / fmsy, "B_K": depletion, "B": biomass}
    return found | {"F": rate, "catch": catch, "deviation": sample.deviations}


@dataclass(frozen=True)
class Posterior:
    target: Target
    chains: int
    latest: Sample  # every draw's last year, one chain after another
    whole: Sample  # every year of up to PATHS draws

    @cached_property
    def draws(self) -> dict[str, Floats]:
        """The parameters and the last year's status, with a row for each chain."""
        model = self.target.model
        found = _parameters(self.target, self.latest.values)
        found |= {name: values[:, 0] for name, values in _yearly(model, self.latest, found).items()}
        if model.limit:
            share = (
                found["Bmsy"] / found["K"]
                if model.limit[0] == "B_Bmsy"
                else np.ones_like(found["K"])
            )
            found["limit_K"] = limit = model.limit[1] * share
            found["S_Slim"] = found["B_K"] / limit
            found["F_Flim"] = found["F"] / (found["r"] * growth_rate(limit, found["m"], model.plim))
        return {name: values.reshape(self.chains, -1) for name, values in found.items()}

    @cached_property
    def path_parameters(self) -> dict[str, Floats]:
        return _parameters(self.target, self.whole.values)

    @cached_property
    def paths(self) -> dict[str, Floats]:
        """Each yearly quantity, with a row for each of the `path_parameters`."""
        return _yearly(self.target.model, self.whole, self.path_parameters)

    @cached_property
    def bands(self) -> dict[str, Floats]:
        """The 2.5%, 50% and 97.5% points of each yearly quantity. The last year uses every draw."""
        bands = {name: quantiles(values) for name, values in self.paths.items()}
        for name, band in bands.items():
            band[:, -1] = quantiles(self.draws[name].ravel())
        return bands


def quantiles(draws: Floats, levels: Sequence[float] = LEVELS) -> Floats:
    """Return numpy's quantiles along the first axis. Sorting is several times quicker."""
    ordered = draws.T.copy()
    ordered.sort(axis=-1)
    found = []
    for level in levels:
        part, below = math.modf(level * (len(draws) - 1))
        low, high = ordered[..., int(below)], ordered[..., min(int(below) + 1, len(draws) - 1)]
        found.append(low + part * (high - low))
    return np.array(found)

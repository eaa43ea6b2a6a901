"""Diagnostics that refit the model to part of its index data. The catches are always kept."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.production.diagnostics import log_expected
from riskhcr.production.fitted import Fitted
from riskhcr.production.model import Model
from riskhcr.production.posterior import quantiles
from riskhcr.production.sampler import Sampling, sample

RETROSPECTIVE, PROGRESSIVE, LEAVE_OUT = KINDS = "retrospective", "progressive", "leave_one_out"
RHO_QUANTITIES = ("B", "F", "B_Bmsy", "F_Fmsy", "deviation", "MSY")
FEWEST_VALUES = 3
_ESS, _ENOUGH = 4_000, 1_000  # only medians are used
_MOST_STEPS = 10
_SMALLEST_NAIVE_ERROR = 0.1


@dataclass(frozen=True)
class Plan:
    peels: int = 5
    progressive_years: int | None = None  # a third of those with an index value, by default


class Cut(NamedTuple):
    """What a refit leaves out: a number of last years, the years before one, or an index."""

    kind: str
    which: int | str

    def __str__(self) -> str:
        words = {RETROSPECTIVE: "peel", PROGRESSIVE: "indices from", LEAVE_OUT: "without"}
        return f"{words[self.kind]} {self.which}"


@dataclass(frozen=True)
class Refit:
    medians: dict[str, Floats]  # by year
    log_indices: dict[str, Floats]  # as expected in each year
    converged: bool


def cut_models(model: Model, plan: Plan) -> dict[Cut, Model]:
    """Return the refits that leave enough data to be made."""
    years, columns = np.array(model.years)[:, None], np.arange(len(model.names))
    seen = years[model.observed.any(axis=1), 0]
    # From the last index value, since a peel that removed nothing would show no pattern.
    peels = range(1, min(plan.peels, model.indexed_years - 1) + 1)
    kept = {Cut(RETROSPECTIVE, peel): years <= seen[-1] - peel for peel in peels}
    most = round(len(seen) / 3) if plan.progressive_years is None else plan.progressive_years
    most = min(most, len(seen) - 1)
    for dropped in np.linspace(0, most, min(most, _MOST_STEPS) + 1)[1:].round().astype(int):
        kept[Cut(PROGRESSIVE, int(seen[dropped]))] = years >= seen[dropped]
    for column, name in enumerate(model.names):
        kept[Cut(LEAVE_OUT, name)] = np.broadcast_to(columns != column, model.index.shape)
    return {
        cut: model.keeping(values)
        for cut, values in kept.items()
        if (values & model.observed).sum() >= FEWEST_VALUES
    }


def refit(model: Model, sampling: Sampling) -> Refit:
    posterior, verdict = sample(
        model, replace(sampling, ess=min(sampling.ess, _ESS), enough=_ENOUGH)
    )
    medians = {name: band[1] for name, band in posterior.bands.items()}
    medians["MSY"] = np.full(len(model.catch), np.median(posterior.draws["MSY"]))
    expected = {
        name: quantiles(log_expected(posterior, name, slice(None)), [0.5])[0]
        for name in model.names
    }
    return Refit(medians, expected, not verdict.faults)


class Skill(NamedTuple):
    """Errors in the log of an index, by year: of the hindcast, and of "no change"."""

    hindcast: list[float]
    naive: list[float]

    def mase(self, *, adjusted: bool = False) -> float:
        total = sum(max(error, _SMALLEST_NAIVE_ERROR * adjusted) for error in self.naive)
        return sum(self.hindcast) / total if total else math.nan


@dataclass(frozen=True)
class Refits:
    """A fit, and those of its refits that converged."""

    full: Fitted
    refits: Mapping[Cut, Refit]

    def of_kind(self, kind: str) -> dict[int | str, Refit]:
        return {cut.which: refit for cut, refit in self.refits.items() if cut.kind == kind}

    def full_median(self, name: str) -> Floats:
        if name == "MSY":
            return np.full(len(self.full.model.catch), np.median(self.full.draws["MSY"]))
        return np.asarray(self.full.bands[name][1])

    def mohn_rho(self, name: str, *, forecast: bool = False) -> float:
        """Return the mean relative difference in each peel's last year of data, or the next."""
        full, gaps = self.full_median(name), []
        for peel, each in self.of_kind(RETROSPECTIVE).items():
            year = self.full.model.indexed_years - int(peel) - 1 + forecast
            if name == "deviation":
                gaps.append(math.expm1(each.medians[name][year] - full[year]))
            elif full[year]:  # F is zero in a year without catch
                gaps.append(each.medians[name][year] / full[year] - 1)
        return float(np.mean(gaps)) if gaps else math.nan

    def skills(self) -> dict[str, Skill]:
        """Pair the errors by year, for each index with two values after the longest peel's end."""
        model, peels = self.full.model, self.of_kind(RETROSPECTIVE)
        longest, skills = max(map(int, peels), default=0), {}
        end = model.indexed_years
        for name, logs in zip(model.names, np.log(model.index).T, strict=True):
            skill = Skill([], [])
            seen = [year for year in range(end - longest - 1, end) if not np.isnan(logs[year])]
            for before, year in pairwise(seen):
                each = peels.get(end - year)
                if each and name in each.log_indices:
                    skill.hindcast.append(abs(each.log_indices[name][year] - logs[year]))
                    skill.naive.append(abs(logs[year] - logs[before]))
            if skill.naive and sum(year >= end - longest for year in seen) >= 2:
                skills[name] = skill
        return skills

    def joint_skill(self) -> Skill:
        skills = self.skills().values()
        return Skill([e for s in skills for e in s.hindcast], [e for s in skills for e in s.naive])

    def shift(self, kind: str) -> float:
        """Return the largest relative change in the last year's B/BMSY, with its sign."""
        full = self.full_median("B_Bmsy")[-1]
        shifts = [each.medians["B_Bmsy"][-1] / full - 1 for each in self.of_kind(kind).values()]
        return float(max(shifts, key=abs, default=math.nan))

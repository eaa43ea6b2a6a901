"""Put one fit's settings and tables together as a model, checking that they agree."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from riskhcr.arrays import Flags
from riskhcr.errors import Findings
from riskhcr.io.production.keys import Layer
from riskhcr.io.production.tables import Yearly, refuse_lookalikes, standard_errors
from riskhcr.io.production.values import K_PRIOR
from riskhcr.names import Names, counted
from riskhcr.production.averaging import average
from riskhcr.production.model import CatchabilityPrior, Model, renumbered
from riskhcr.production.priors import Lognormal
from riskhcr.production.refits import FEWEST_VALUES

FIXED_SD = {True: 0.001, False: 0.1}  # with a table of SEs, and without
_HUGE_K = 200  # times the largest catch
_FIELDS = {
    "catch_cv": "catch_cv",
    "shape": "m",
    "plim": "plim",
    "limit": "limit",
    "priors.r": "r",
    "priors.psi": "psi",
    "priors.process_variance": "process",
    "priors.observation_variance": "observation",
    "priors.status": "status",
    "process.sd": "process",
    "process.by_biomass": "process_by_biomass",
    "bounds.P": "p_bounds",
    "bounds.K": "k_bounds",
    "bounds.q": "q_bounds",
    "bounds.sigma_proc": "sigma_bound",
    "bounds.tau": "tau_bound",
}


@dataclass(frozen=True)
class _Settings:
    layer: Layer
    findings: Findings
    indices: Names

    def get(self, name: str, usual: Any = None) -> Any:
        return self.layer[name].value if name in self.layer else usual

    def refuse(self, name: str, cause: str, fix: str) -> None:
        self.findings.add(self.layer.get(name, self.layer["indices"]).key, cause, fix)

    def by_index(self, name: str, given: dict[str, Any]) -> dict[int, Any]:
        found = {text: self.indices.find(text) for text in given}
        for text in (text for text, column in found.items() if column is None):
            self.refuse(name, f"'{text}' is not one of the indices.", self.indices.hint(text))
        return {column: given[text] for text, column in found.items() if column is not None}

    def groups(self, name: str) -> tuple[int, ...]:
        count, given = len(self.indices.names), self.get(name, {})
        if isinstance(given, dict):
            named = self.by_index(name, given)
            return renumbered([named.get(column, f"\n{column}") for column in range(count)])
        if len(given) != count:
            cause = (
                f"There are {counted(len(given), 'group')} for "
                f"{counted(count, 'index', 'indices')}."
            )
            self.refuse(
                name, cause, "Give one for each column of the table, or write {index: group}."
            )
            return tuple(range(count))
        return renumbered(given)

    def catchability(self, groups: tuple[int, ...], used: Flags) -> tuple[CatchabilityPrior, ...]:
        given = self.get("priors.q", "uniform")
        if isinstance(given, str):
            return (given,) * len(groups)  # type: ignore[return-value]
        named = {0: given} if isinstance(given, Lognormal) else self.by_index("priors.q", given)
        if isinstance(given, Lognormal) and not used[0]:
            self.refuse(
                "priors.q",
                "This prior is for the first index, which is not used.",
                "Write {index: prior}.",
            )
        priors: dict[int, CatchabilityPrior] = {}
        for column, prior in named.items():
            if priors.setdefault(groups[column], prior) != prior:
                self.refuse(
                    "priors.q", "Indices that share a q have different priors.", "Give one."
                )
        return tuple(priors.get(group, "uniform") for group in groups)

    def used(self, indices: Yearly) -> Flags:
        used = np.full(len(indices.names), "use_indices" not in self.layer)
        used[list(self.by_index("use_indices", dict.fromkeys(self.get("use_indices", ()))))] = True
        names = [name for name, on in zip(indices.names, used, strict=True) if on]
        if "use_indices" not in self.layer:
            refuse_lookalikes(indices, names)
        for name, count in zip(
            names, (~np.isnan(indices.values[:, used])).sum(axis=0), strict=True
        ):
            if count == 0:
                self.findings.warn(f"The index {name} has no values, and is left out.")
            elif count == 1:
                self.findings.warn(f"The index {name} has one value, which shows no trend.")
        return used


def _size_prior(settings: _Settings, largest: float) -> Lognormal:
    prior: Lognormal = settings.get("priors.K", K_PRIOR)
    if prior.median < largest:
        cause = (
            f"The prior's median K, {prior.median:,.7g}, is below the largest catch, "
            f"{largest:,.7g}."
        )
        settings.refuse("priors.K", cause, "Give K in the units of the catches.")
    if prior.median > _HUGE_K * largest:
        settings.findings.warn(
            f"The prior's median K is {prior.median / largest:,.0f} times the largest catch, so "
            "fishing hardly matters. Check that it is in the units of the catches."
        )
    if settings.get("bounds.K", (0, math.inf))[1] < largest:
        cause = f"K is bounded below the largest catch, {largest:,.7g}."
        settings.refuse("bounds.K", cause, "Give K in the units of the catches.")
    return replace(prior, median=8 * largest) if math.isnan(prior.median) else prior


def _early_years(settings: _Settings, model: Model) -> int:
    given = settings.get("process.first_year", model.first_year)
    if given == "first_index":
        return int(model.observed.any(axis=1).argmax())
    if given > model.years[-1]:
        fix = "Give an earlier year, or 'first_index'."
        settings.refuse("process.first_year", f"{given} is after the last catch year.", fix)
    return max(int(given) - model.first_year, 0)


def _check(settings: _Settings, model: Model) -> None:
    if status := model.status:
        if status.year not in model.years:
            fix = f"Use {model.years[0]} to {model.years[-1]}."
            settings.refuse("priors.status", f"{status.year} is not a catch year.", fix)
        elif status.quantity == "F_Fmsy" and not model.catch[status.year - model.first_year]:
            settings.refuse(
                "priors.status",
                f"F is zero in {status.year}, which has no catch.",
                "Use another year.",
            )
    if {"process.sd", "priors.process_variance"} <= set(settings.layer):
        cause = "The process SD is fixed, and its variance also has a prior."
        settings.refuse("process.sd", cause, "Remove 'sd' or 'process_variance'.")
    if model.catch_under and not model.catch_cv:
        settings.refuse(
            "catch_error", "With a catch_cv of 0, no catch is under-reported.", "Raise catch_cv."
        )
    if not model.variance_groups and model.known_variance[model.observed].min() < 1e-12:
        fix = "Raise 'fixed_sd', or set 'estimate_variance: yes'."
        settings.refuse("observation.fixed_sd", "Some index values have no error at all.", fix)
    if (
        not model.p_bounds[0]
        < model.psi.mean / (1 + model.psi.cv**2) ** 0.5
        <= 1.5 * model.p_bounds[1]
    ):
        cause = "The prior of psi is outside the bounds of P, which is B/K."
        settings.refuse(
            "bounds.P" if "bounds.P" in settings.layer else "priors.psi", cause, "Widen the bounds."
        )


def _warn(settings: _Settings, model: Model) -> None:
    if not model.catch[-1]:
        settings.findings.warn(
            f"The catch of {model.years[-1]} is 0, so F is 0 and there is no risk of overfishing. "
            "If that catch is only unknown, delete the year."
        )
    if "priors.observation_variance" in settings.layer and not model.variance_groups:
        settings.findings.warn("Without 'estimate_variance', 'observation_variance' is not used.")


def _averaged(settings: _Settings, model: Model) -> Model:
    if any(isinstance(prior, Lognormal) and prior != model.q[0] for prior in model.q):
        cause = f"The average is on the scale of {model.names[0]}, so only its q can have a prior."
        settings.refuse("priors.q", cause, "Move the index with the prior to the first column.")
    if {"observation.q_groups", "observation.variance_groups"} & set(settings.layer):
        settings.findings.warn("With 'average', the groups of q and of variance are not used.")
    trend, seen = average(model.index, model.known_variance), model.observed.any(axis=1)
    return replace(
        model,
        names=("average",),
        index=np.where(seen, np.exp(trend.mean), np.nan)[:, None],
        known_variance=trend.sd[:, None] ** 2,
        q=model.q[:1],
        q_groups=(0,),
        variance_groups=model.variance_groups and (0,),
    )


def build_model(
    layer: Layer, catch: Yearly, indices: Yearly, se: Yearly | None, findings: Findings
) -> Model | None:
    settings, years = _Settings(layer, findings, Names(indices.names)), np.sort(catch.years)
    used = settings.used(indices)
    outside = ~np.isnan(indices.values) & used & ~np.isin(indices.years, years)[:, None]
    cause = f"{{year}} is outside the catch years, {years[0]} to {years[-1]}."
    indices.refuse(outside, cause, "Add that year's catch, or delete this value.")
    by_position = settings.get("se_by_position", False)
    errors = (
        standard_errors(indices, se, by_position=by_position)
        if se
        else np.zeros_like(indices.values)
    )
    fixed = settings.get("observation.fixed_sd", FIXED_SD[se is not None])
    total, q_groups = np.nansum(catch.over(years), axis=1), settings.groups("observation.q_groups")
    variance_groups = settings.groups("observation.variance_groups")
    model = Model(
        first_year=int(years[0]),
        catch=total,
        fleets=catch.names,
        names=indices.names,
        index=indices.over(years),
        known_variance=replace(indices, values=errors).over(years) ** 2 + fixed**2,
        q_groups=q_groups,
        variance_groups=variance_groups
        if settings.get("observation.estimate_variance", True)
        else None,
        q=settings.catchability(q_groups, used),
        K=_size_prior(settings, float(total.max())),
        catch_under=settings.get("catch_error") == "under",
        **{field: layer[name].value for name, field in _FIELDS.items() if name in layer},
    ).keeping(np.broadcast_to(used, (len(years), len(used))))
    if model.observed.sum() < FEWEST_VALUES or model.observed.sum(axis=0).max() < 2:
        if not findings.problems:
            fix = f"Give at least {FEWEST_VALUES}, with two in one index."
            settings.refuse("use_indices", "There are too few index values to fit.", fix)
        return None
    model = replace(model, early_years=_early_years(settings, model))
    _check(settings, model)
    _warn(settings, model)
    return (
        _averaged(settings, model)
        if settings.get("observation.average") and not findings.problems
        else model
    )

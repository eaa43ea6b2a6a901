"""Give each model of a study its dynamics: a production fit's draws, or the life history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from riskhcr import limits
from riskhcr.arrays import Ints
from riskhcr.columns import Columns
from riskhcr.errors import Findings
from riskhcr.futures.ages import AgeStructure
from riskhcr.futures.checks import POSITIVE, Range
from riskhcr.futures.dynamics import SIGMA, Dynamics, steepness_range
from riskhcr.futures.equilibrium import Equilibrium, most_fishing
from riskhcr.futures.models import OperatingModels, Source, usual_replicates
from riskhcr.futures.plans import NO_SCALE
from riskhcr.names import as_number, listed
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.rule import Rule
from riskhcr.study.definition import Study
from riskhcr.study.posteriors import production_source
from riskhcr.study.samples import Attached

NO_LIFE_HISTORY = (
    "Add a 'life_history', a 'steepness' and a 'sigma_r' under 'dynamics' in a study file, or use "
    "the models of a production fit."
)
_FAR_ABOVE_UNFISHED = 2.0  # a run of good years can pass the unfished level, but not double it
_HARDLY_FISHED = 0.01  # of FMSY
_OF_AGES = (
    *("curve", "steepness", "sigma_r", "regimes", "regime_years", "drift"),
    *("current_catch", "msy"),
)


@dataclass(frozen=True, kw_only=True)
class Builder:
    """What operating models are made from. `rows` has each model's row of the table."""

    study: Study
    ensemble: Ensemble
    rule: Rule
    table: Columns
    rows: Ints
    draws: Attached
    years: Attached
    findings: Findings

    @property
    def dynamics(self) -> Dynamics:
        return self.study.dynamics or Dynamics()

    def build(self) -> OperatingModels | None:
        """Return the operating models, or record why there can be none."""
        usable = np.flatnonzero(self.ensemble.usable | (self.ensemble.weights > 0))
        if not (self.dynamics.life_history or self.draws.frames):
            cause = "A future needs a life history, and the study has none."
            self.findings.add(("dynamics",), cause, NO_LIFE_HISTORY)
        elif len(usable) > limits.OPERATING_MODELS:
            cause = f"Dynamics are limited to {limits.OPERATING_MODELS:,} models."
            self.findings.add(("dynamics",), cause, "Use a sample of the models.")
        elif ratios := self._ratios():
            return self._assemble(usable.tolist(), *ratios)
        return None

    def _ratios(self) -> tuple[str, str] | None:
        quantities, found = self.ensemble.quantities, []
        for names, target in (
            (["F_Fmsy"], self.rule.f_target),
            (["S_Smsy", "B_Bmsy"], self.rule.s_target),
        ):
            name = next((n for n in (target, *names) if n in names and n in quantities), target)
            if name is None or target is None:
                cause = f"A future starts from each model's {names[0]}, and the study has none."
                self.findings.add(("dynamics",), cause, "Add it to the models and the quantities.")
                continue
            if name not in names:
                self.findings.warn(f"The dynamics take {name} for {names[0]}, the ratio to MSY.")
            found.append(name)
        return (found[0], found[1]) if len(found) == 2 else None

    def _assemble(self, usable: list[int], fishing: str, biomass: str) -> OperatingModels | None:
        dynamics, weights = self.dynamics, self.ensemble.weights
        fits = {
            model: source
            for model in usable
            if (
                source := production_source(self.draws, self.years, self.rows[model], self.findings)
            )
        }
        ages, has_scale = self._age_sources([model for model in usable if model not in fits])
        if dynamics.interim_catch and not has_scale:
            self.findings.add(
                ("dynamics", "interim_catch"), "These catches have no unit.", NO_SCALE
            )
        for model, source in ages.items():
            self._check_reach(model, source, fishing, biomass)
        if self.findings.problems:
            return None
        self._warn_about_unused(bool(fits), bool(ages))
        years = self.ensemble.facts["year"][weights > 0]
        if not np.isnan(years).all():
            last = int(np.clip(np.nanmax(years), 0, 9999))
            if dynamics.year is None:
                dynamics = replace(dynamics, year=last)
            elif dynamics.year != last:
                self.findings.warn(
                    f"The status is of {last}, and 'year' only renames that {dynamics.year}. "
                    "To fish the years between, use 'interim_years' instead."
                )
        dynamics = replace(
            dynamics,
            smsy=dynamics.smsy or ("dynamic" if ages else "equilibrium"),
            replicates=dynamics.replicates or usual_replicates(len(fits) + len(ages)),
        )
        return OperatingModels(
            ensemble=self.ensemble,
            sources=dict(sorted((fits | ages).items())),
            dynamics=dynamics,
            rule=self.rule,
            closure=self.study.closure,
            fishing=fishing,
            biomass=biomass,
            has_scale=has_scale,
        )

    def _names(self, models: Sequence[int]) -> str:
        return listed((self.ensemble.levels["model"].states[model] for model in models), 4)

    def _weighted(self, models: Sequence[int]) -> list[int]:
        return [model for model in models if self.ensemble.weights[model] > 0]

    def _age_sources(self, models: list[int]) -> tuple[dict[int, Source], bool]:
        """Return the sources, and whether their catches have a unit."""
        dynamics, life = self.dynamics, self.dynamics.life_history
        if life is None or not models:
            if weighted := self._weighted(models):
                cause = (
                    f"The study has no life history, and {self._names(weighted)} cannot do "
                    "without one: there are no draws of r, K, m and sigma_proc."
                )
                self.findings.add(("dynamics",), cause, NO_LIFE_HISTORY)
            return {}, True
        steepness = steepness_range(dynamics.curve)
        values = {
            "steepness": self._column("steepness", models, steepness, dynamics.steepness),
            "sigma_r": self._column("sigma_r", models, SIGMA, dynamics.sigma_r),
        }
        for name, column in values.items():
            if lacking := self._weighted([m for m in models if np.isnan(column[m])]):
                fix = f"Give '{name}' under 'dynamics', or in a column of the model table."
                self.findings.add(("dynamics",), f"{self._names(lacking)}: no {name}.", fix)
        msy = self._column("MSY", models, POSITIVE, dynamics.msy)
        known = not np.isnan([msy[model] for model in self._weighted(models)]).any()
        if known and dynamics.current_catch:
            self.findings.warn(
                "'current_catch' sets the unit of catch, so the MSY column is not used."
            )
        values["MSY"] = msy if known and not dynamics.current_catch else dict.fromkeys(models, 1.0)
        whole = [m for m in models if not np.isnan([column[m] for column in values.values()]).any()]
        levels = {values["steepness"][model] for model in whole}
        kind = AgeStructure(life, {h: Equilibrium.of(life, dynamics.curve, h) for h in levels})
        sources = {
            model: Source(kind, {name: np.array([each[model]]) for name, each in values.items()})
            for model in whole
        }
        return sources, known or bool(dynamics.current_catch)

    def _column(
        self, name: str, models: Sequence[int], allowed: Range, default: float | None
    ) -> Mapping[int, float]:
        """Return each model's own value, or the study's where its cell is blank."""
        texts, values = self.table.texts(name), {}
        for model in models:
            text = texts[row := int(self.rows[model])]
            value = as_number(text) if text else default
            if text and not allowed.holds(value):
                self.table.refuse(row, name, f"{text} is not possible for {name}.", allowed.advice)
                value = allowed.low
            values[model] = np.nan if value is None else float(value)
        return values

    def _check_reach(self, model: int, source: Source, fishing: str, biomass: str) -> None:
        assert isinstance(source.kind, AgeStructure)
        if not self.ensemble.weights[model]:
            return
        h = float(source.values["steepness"][0])
        points, most = source.kind.equilibria[h], most_fishing(source.kind.life)
        if points.fmsy > 0.99 * most:
            cause = f"At a steepness of {h:g}, yield rises with F without end, so there is no FMSY."
            fix = "Lower the steepness, or let the fleet select younger fish."
            self.findings.add(("dynamics", "life_history"), cause, fix)
            return
        f, s = (float(self.ensemble.distributions[n].estimate[model]) for n in (fishing, biomass))
        where, fix = self.table.where(int(self.rows[model])), "Check it, and the life history."
        cause = f"The dynamics cannot reach the status of {self._names([model])}:"
        above = f"{biomass} is {s:.3g}, where the unfished stock has {points.unfished:.3g}."
        if s <= 0 or s > _FAR_ABOVE_UNFISHED * points.unfished:
            self.findings.add(where, f"{cause} {above}", fix)
        elif s > points.unfished:
            self.findings.warn(f"{self._names([model])} starts above the unfished level: {above}")
        if self.dynamics.current_catch and f < _HARDLY_FISHED:
            cause = (
                f"With {fishing} at {f:.3g}, the current catch says nothing of the stock's size."
            )
            self.findings.add(where, cause, "Give 'msy' under 'dynamics' instead.")
        elif f * points.fmsy > most:
            cause += (
                f" {fishing} is {f:.3g}, and the most there can be is {most / points.fmsy:.3g}."
            )
            self.findings.add(where, cause, fix)

    def _warn_about_unused(self, fits: bool, ages: bool) -> None:
        defaults = {field.name: field.default for field in fields(Dynamics)}
        keys = [*(() if ages else _OF_AGES), *(() if fits else ["sigma_proc"])]
        if unused := [key for key in keys if getattr(self.dynamics, key) != defaults[key]]:
            kind = "age-structured" if ages else "a production model"
            self.findings.warn(
                f"Every operating model is {kind}, and makes no use of {listed(unused)}."
            )

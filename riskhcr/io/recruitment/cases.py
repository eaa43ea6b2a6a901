"""Put the models, the series and the priors together, and refuse what cannot be fitted."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from riskhcr import defaults, limits
from riskhcr.analysis.recruitment.plan import Bayes, Case
from riskhcr.columns import Columns
from riskhcr.errors import Findings, InputError, Key
from riskhcr.io.files import beside
from riskhcr.io.recruitment.keys import ERROR_KEYS, Values
from riskhcr.io.recruitment.series import SeriesTables
from riskhcr.names import Names, listed
from riskhcr.recruitment.bayes import BayesModel, prior_name
from riskhcr.recruitment.curves import CURVES
from riskhcr.recruitment.model import ESTIMATE, RecruitmentModel, is_whole, splits_of
from riskhcr.recruitment.priors import default_priors
from riskhcr.recruitment.series import Series, pair

_FAR = 1000  # a hinge this many times beyond the biomasses is in other units


def _idle_keys(model: RecruitmentModel, bayes: bool) -> dict[str, str]:
    """Return the keys that would change nothing for this model, and what each one needs."""
    needs = {
        "prior": (bayes, "the method 'bayes'"),
        "shortest_regime": (model.searched, "a shift that is searched for"),
        "shift_from_data": (model.shift is not None, "a 'shift'"),
        "sigmas": (model.shift is not None, "a 'shift'"),
    }
    return {key: need for key, (met, need) in needs.items() if not met}


def models_of(settings: Values, findings: Findings) -> dict[str, RecruitmentModel]:
    shared = {key: settings[key] for key in ERROR_KEYS if key in settings}
    try:
        RecruitmentModel(curve=CURVES[0], **shared)
    except InputError as error:  # once, where it was typed, and not for each model
        for problem in error.problems:
            findings.add((problem.where,), problem.cause, problem.fix)
        shared = {}
    models = {}
    for name, keys in settings.get("models", {curve: {"curve": curve} for curve in CURVES}).items():
        own = {key: v for key, v in keys.items() if (key, v) != ("hinge", ESTIMATE)}
        if not findings.is_faulty(("models", name, "curve")):
            with findings.collecting(under=("models", name)):
                models[name] = RecruitmentModel(**(shared | own))
                for key, needs in _idle_keys(models[name], "bayes" in settings).items():
                    if key in own:
                        findings.warn(f"The '{key}' of {name} has no effect without {needs}.")
    seen: dict[str, str] = {}
    for name, model in models.items():
        if (first := seen.setdefault(repr(replace(model, label="", prior=1)), name)) != name:
            findings.warn(f"{first} and {name} are the same model, which so counts twice.")
    return models


@dataclass
class Cases:
    """Makes the main case and its variants. `path` is the file whose neighbours are named."""

    tables: SeriesTables
    path: Path | None  # None for a bare table
    settings: Values

    @property
    def findings(self) -> Findings:
        return self.tables.reader.findings

    def table(self, keys: Values, key: Key = ()) -> Columns:
        if self.path is None:
            return self.tables.get(keys["data"], Path(keys["data"]))
        named_at = self.findings.locate((*key, "data"))
        return self.tables.get(keys["data"], beside(self.path, keys["data"]), named_at)

    def lag(self, keys: Values, key: Key = ()) -> int:
        lag = keys.get("lag", defaults.LAG)
        if not (is_whole(lag) and 0 <= lag <= limits.AGES):
            fix = f"Give the recruits' age, as a whole number from 0 to {limits.AGES}."
            raise InputError(
                f"A lag of {lag} is not possible.", fix, self.findings.locate((*key, "lag"))
            )
        return int(lag)

    def series(self, keys: Values, key: Key = ()) -> Series:
        table, exclude = self.table(keys, key), keys.get("exclude", ())
        series = pair(table, self.lag(keys, key), keys.get("years"), exclude)
        if unknown := [f"{year}" for year in exclude if year not in table.numbers("year")]:
            cause = f"{table.name} has no year {listed(unknown)} to exclude."
            self.findings.add((*key, "exclude"), cause, "Give the years of the recruits.")
        return series

    def check(self, case: Case, key: Key = ()) -> None:
        """Refuse a model that the series cannot support. `key` is the variant's."""
        ssb = case.series.ssb
        # Too few pairs are one fault, however many models they are too few for.
        short = {n: m for n, m in case.models.items() if len(ssb) < m.count + 2}
        largest = max(short, key=lambda name: short[name].count, default=None)
        for name, model in ({largest: short[largest]} if largest else case.models).items():
            own = key or (("models", name) if "models" in self.settings else ("data",))
            whose = f"For {name}: " if "models" in self.settings else ""
            try:
                splits_of(model, case.series)
            except InputError as error:
                (problem,) = error.problems
                self.findings.add((*own, problem.where), whose + problem.cause, problem.fix)
            if model.hinge and not ssb.min() / _FAR < model.hinge < ssb.max() * _FAR:
                cause = f"{whose}A hinge of {model.hinge:g} is far from every biomass."
                self.findings.add((*own, "hinge"), cause, "Give it in the units of the ssb.")
            elif model.hinge and not key and not ssb.min() <= model.hinge <= ssb.max():
                self.findings.warn(
                    f"The hinge of {name} ({model.hinge:g}) is outside the spawning biomasses, "
                    f"which run from {ssb.min():g} to {ssb.max():g}."
                )

    def _check_priors(self, case: Case, given: Values, key: Key, phi: float | None) -> None:
        models = [
            BayesModel(model, case.series, case.priors, phi) for model in case.models.values()
        ]
        used = {"sigma", *(prior_name(name) for model in models for name in model.parameters)}
        for name in [name for name in given if name not in used]:
            fix = f"Remove it. These models have priors on {listed(sorted(used))}."
            if name in ("steepness", "b0") and not phi:
                fix = "Add 'ssb_per_recruit' or 'life_history', which Beverton-Holt needs for it."
            self.findings.add((*key, "priors", name), f"No model has a prior on {name}.", fix)

    def _variant(self, main: Case, keys: Values, key: Key, phi: float | None) -> Case:
        other_data = any(name in keys for name in ("data", "lag", "years", "exclude"))
        series = self.series(self.settings | keys, key) if other_data else main.series
        models, used = {}, set(ERROR_KEYS)
        for name, model in main.models.items():
            own = [*ERROR_KEYS, *["shift"] * bool(model.change), *["hinge"] * bool(model.hinge)]
            used.update(own)
            with self.findings.collecting(under=key):
                models[name] = replace(model, **{each: keys[each] for each in own if each in keys})
        for idle in {"shift", "hinge"} & set(keys) - used:
            self.findings.add((*key, idle), f"No model has a {idle} to change.", "Remove it.")
        # Another table may be in other units, which the default priors follow.
        priors = self.priors(series) if "data" in keys else main.priors
        case = Case(series, models, {**priors, **keys.get("priors", {})})
        self.check(case, key)
        self._check_priors(case, keys.get("priors", {}), key, phi)
        return case

    def priors(self, series: Series) -> Values:
        given: Values = self.settings.get("bayes", {}).get("priors", {})
        return default_priors(series) | given

    def _by_last_year(self, main: Case, first: int, last: int) -> dict[int, Case]:
        key = ("bayes", "last_years")
        whole = self.series(self.settings | {"years": (main.series.years[0], last)})
        years = whole.years[whole.years >= first].tolist()
        if not 0 < len(years) <= limits.RECRUITMENT_CASES:
            fix = f"Choose 1 to {limits.RECRUITMENT_CASES} of its years."
            self.findings.add(key, f"The series has {len(years)} years in that span.", fix)
            return {}
        cases = {year: replace(main, series=whole.where(whole.years <= year)) for year in years}
        self.check(cases[years[0]], key)
        return cases

    def bayes(self, main: Case, phi: float | None) -> Bayes | None:
        keys, findings, names = self.settings["bayes"], self.findings, Names(main.models)
        self._check_priors(main, keys.get("priors", {}), ("bayes",), phi)
        typed = keys.get("reference", names.names[0])
        if (reference := names.find(typed)) is None:
            findings.add(("bayes", "reference"), f"There is no model '{typed}'.", names.hint(typed))
        variants, by_last_year = {}, {}
        for name, own in keys.get("sensitivity", {}).items():
            with findings.collecting():
                variants[name] = self._variant(main, own, ("bayes", "sensitivity", name), phi)
        if "last_years" in keys:
            with findings.collecting():
                by_last_year = self._by_last_year(main, *keys["last_years"])
        with findings.collecting(under=("bayes",)):
            return Bayes(
                reference=names.names[reference or 0],
                given_priors=tuple(keys.get("priors", ())),
                draws=keys.get("draws"),
                variants=variants if "sensitivity" in keys else None,
                by_last_year=by_last_year,
            )
        return None


def latest_ssb(table: Columns) -> tuple[int, float]:
    year, ssb = table.numbers("year"), table.numbers("ssb")
    row = np.nanargmax(np.where(ssb > 0, year, np.nan))
    return int(year[row]), float(ssb[row])

"""The result of a risk analysis."""

from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from riskhcr import defaults, limits
from riskhcr.analysis import record, sampling, tables
from riskhcr.analysis.cautions import cautions
from riskhcr.analysis.outcome import Outcome, other_weightings, outcome_of
from riskhcr.analysis.rebuilding import about_rebuilding, rebuilding_table
from riskhcr.arrays import Floats
from riskhcr.errors import InputError, require_type
from riskhcr.names import Names, percent
from riskhcr.risk import joint
from riskhcr.risk.closure import Closure
from riskhcr.risk.ensemble import Level
from riskhcr.risk.mixture import Mixture
from riskhcr.risk.modes import Modes, find_modes
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.rule import Advice
from riskhcr.study.anonymity import anonymised
from riskhcr.study.definition import Study
from riskhcr.study.prepare import prepare

if TYPE_CHECKING:
    import networkx as nx


def analyse(study: Study, *, seed: int = defaults.SEED) -> "Result":
    """Weigh a study's models and apply its rule. Bad input raises `InputError`.

    `seed` is for the projections of clause c, where the study has dynamics.
    """
    return Result(study, seed=seed)


class Result:
    """The weights, distributions, risks and advice of a study. `analyse` makes one.

    In every method, `by` names one of `levels`, and `top` merges all but the likeliest states
    so that at most that many are left.
    """

    def __init__(self, study: Study, *, seed: int = defaults.SEED) -> None:
        self.study = study
        self._prepared = prepare(study)  # under the experts' own names, for the messages
        # Either way a copy, which later edits to the tables cannot reach.
        if study.anonymise:
            self._shown = anonymised(study, self._prepared.panel)
            self._prepared = prepare(self._shown)
        else:
            self._shown = study.replace()
        self._prepared, self._seed = self._prepared.seeded(seed), seed
        self._ensemble = self._prepared.ensemble
        used = seed if self._ensemble.recovery else None
        self._provenance = record.provenance(study, self._shown._source, used)

    def __repr__(self) -> str:
        risks = ", ".join(f"{n} {percent(risk, 1)}" for n, risk in self._outcome.risks.items())
        return f"<Result of {self.study.title!r}: risks {risks}>"

    @cached_property
    def _outcome(self) -> Outcome:
        return outcome_of(self._ensemble, self._prepared.rule, self.study.closure, with_catch=True)

    @cached_property
    def _modes(self) -> dict[str, Modes]:
        weights = self._ensemble.weights
        return {n: find_modes(d, weights) for n, d in self._ensemble.distributions.items()}

    @cached_property
    def _weightings(self) -> tuple[dict[str, Floats], list[str]]:
        return other_weightings(self._ensemble)

    @cached_property
    def _comparisons(self) -> dict[str, Outcome]:
        rule, closure = self._prepared.rule, self.study.closure
        others = {
            n: self._ensemble.reweighted(weights) for n, weights in self._weightings[0].items()
        }
        if approximated := sampling.approximated(self._ensemble):
            others["approximation"] = approximated
        return {"study": self._outcome} | {
            n: outcome_of(e, rule, closure) for n, e in others.items()
        }

    @property
    def quantities(self) -> dict[str, Quantity]:
        """The quantities by name, with their defaults filled in."""
        return dict(self._ensemble.quantities)

    @property
    def levels(self) -> list[str]:
        """The ways to group the models, from the coarsest to ``"model"``."""
        return list(self._ensemble.levels)

    @property
    def rule(self) -> Advice:
        """What the harvest control rule calls for."""
        return self._outcome.advice

    @property
    def days_for_target(self) -> int | None:
        """The shortest closure with P(F > FMSY) at most 0.5."""
        return self._outcome.days_for_target

    @property
    def days_for_mean(self) -> int | None:
        """The shortest closure that brings the mean of F/FMSY to 1 or less."""
        return self._outcome.days_for_mean

    @property
    def warnings(self) -> list[str]:
        """What a reader of the numbers should know."""
        return list(self._warnings)

    @cached_property
    def _warnings(self) -> list[str]:
        about_results = cautions(self._ensemble, self._modes)
        about_draws = sampling.about_monte_carlo_error(self._ensemble, self._prepared.rule)
        operating = self._prepared.operating
        about_future = about_rebuilding(operating, self.rule.c, self._seed) if operating else ()
        others = [*self._prepared.warnings, *self._weightings[1]]
        return [*about_results, *about_draws, *about_future, *others]

    def risk(
        self, quantity: str, closure: float | None = None, *, f_multiplier: float | None = None
    ) -> float:
        """Return P(breach) now, under a closure of so many days, or under a multiple of F."""
        name = self._at_risk(quantity, changed=closure is not None or f_multiplier is not None)
        require_type("closure", closure, Real | None, "one number; decision_table takes several")
        require_type("f_multiplier", f_multiplier, Real | None, "one number")
        if closure is not None:
            if f_multiplier is not None:
                raise InputError("A closure and a multiplier were both given.", "Give one.")
            f_multiplier = float(self._closure.f_multiplier(closure))
        if f_multiplier is not None and not 0 <= f_multiplier < np.inf:
            raise InputError(f"F cannot be multiplied by {f_multiplier}.", "Use 0 or more.")
        return float(self._ensemble.risk(name, 1.0 if f_multiplier is None else f_multiplier)[0, 0])

    def weights(self, by: str = "model", top: int | None = None) -> pd.DataFrame:
        """Return the final probability of every state of a level, eliminated ones at 0."""
        return tables.weights(self._ensemble, self._level(by, top), by)

    def metrics(self) -> pd.DataFrame:
        """Return the probability that each metric, and each part, gives an item in its branch."""
        return tables.metrics(self._prepared.weights)

    def scores(self) -> pd.DataFrame:
        """Return the scores and rationales, under aliases if the study is anonymised."""
        return tables.scores(self._shown)

    def models(self) -> pd.DataFrame:
        """Return each model's place, weight, estimates and, if it has none, reason."""
        return tables.models(self._prepared)

    def eliminated(self) -> pd.DataFrame:
        """Return the models that have no weight, and why."""
        return tables.eliminated(self._prepared)

    def tree(self) -> "nx.DiGraph[tuple[str, ...]]":
        """Return the probability tree. Nodes are paths from the root, which is ``()``."""
        return tables.tree(self._ensemble, list(self._prepared.weights.evidence.tree.axes))

    def summary(self, by: str | None = None, top: int | None = None) -> pd.DataFrame:
        """Return each quantity's estimate, mean, SD, median, 80% and 95% intervals and risk."""
        return tables.summary(self._ensemble, self._level(by, top) if by else None, by)

    def density(self, quantity: str, x: ArrayLike, by: str | None = None) -> pd.DataFrame:
        """Return the density at each x, by state. Draws are smoothed, and points add nothing."""
        return self._curves(quantity, by, "x", x, lambda mixture, at: mixture.density(at))

    def cdf(self, quantity: str, x: ArrayLike, by: str | None = None) -> pd.DataFrame:
        """Return P(quantity <= x) at each x, given each state."""
        return self._curves(quantity, by, "x", x, lambda mixture, at: mixture.cdf(at))

    def quantile(self, quantity: str, p: ArrayLike, by: str | None = None) -> pd.DataFrame:
        """Return the smallest value at which the CDF reaches each p, given each state."""
        if not np.all((np.asarray(p, dtype=float) > 0) & (np.asarray(p, dtype=float) < 1)):
            raise InputError("A quantile needs a probability between 0 and 1.")
        return self._curves(quantity, by, "p", p, lambda mixture, at: mixture.quantile(at))

    def interval(self, quantity: str, mass: float = 0.8, by: str | None = None) -> pd.DataFrame:
        """Return the central interval that holds `mass`, with a row for each state."""
        if not 0 < mass < 1:
            raise InputError("An interval needs a probability between 0 and 1.")
        ends = self.quantile(quantity, [(1 - mass) / 2, (1 + mass) / 2], by)
        return ends.set_axis(["lower", "upper"]).T

    def modes(self, quantity: str) -> pd.DataFrame:
        """Return each peak of a distribution, and what holds if its models are the right ones."""
        name = self._quantity(quantity)
        return tables.modes(self._prepared, self._modes[name], self.study.closure)

    def decision_table(
        self,
        quantity: str,
        by: str | None = None,
        closures: Sequence[float] | None = None,
        top: int | None = None,
    ) -> pd.DataFrame:
        """Return each state's probability and its risk under each closure (Tables 14 and 15).

        The closures default to the study's options, and `by` to the hypotheses.
        """
        days = np.ravel(self._options if closures is None else closures).tolist()
        multipliers = dict(zip(days, self._closure.f_multiplier(days), strict=True))
        return self._decisions(quantity, by, top, multipliers)

    def measures(
        self, quantity: str, by: str | None = None, top: int | None = None
    ) -> pd.DataFrame:
        """Return the decision table of the study's other measures."""
        return self._decisions(quantity, by, top, dict(self.study.measures))

    def closure_curve(self) -> pd.DataFrame:
        """Return the multiplier of F and the risks for every closure of whole days."""
        return tables.closure_curve(self._ensemble, self._closure)

    def rebuilding(self, *, catch: bool = False) -> pd.DataFrame:
        """Return the risks at the end of clause c's period, under every closure or multiple of F.

        With `catch`, the measures are constant catches. The study needs dynamics.
        """
        return rebuilding_table(self._prepared, self.study.closure, catch)

    def comparisons(self) -> pd.DataFrame:
        """Return the risks and closures under the study's, equal, AIC and given weights."""
        return tables.outcomes(self._comparisons, "weighting")

    def kobe(self, by: str | None = None, *, limit: bool = False) -> pd.DataFrame:
        """Return the probability of each quadrant, and the weight whose correlation is unknown.

        Red is overfishing and overfished, orange overfishing alone and yellow overfished alone.
        With `limit`, overfished means below the biomass limit, as in a Majuro plot.
        """
        pair = self._pair(limit)
        if pair is None:
            cause = "The quadrants need quantities for both fishing mortality and biomass."
            raise InputError(cause, f"Give F_Fmsy and {'S_Slim' if limit else 'S_Smsy'}.")
        return sampling.quadrant_table(self._ensemble, *pair, self._level(by) if by else None)

    def _pair(self, limit: bool) -> tuple[str, str] | None:
        rule = self._prepared.rule
        biomass = rule.s_limit if limit else rule.s_target
        return (rule.f_target, biomass) if rule.f_target and biomass else None

    def trajectory(self) -> pd.DataFrame:
        """Return the weighted mean of each ratio by year, and the weight that covers the year."""
        return sampling.trajectory(self._ensemble)

    def approximation(self) -> pd.DataFrame:
        """Return each model's risk and tails from its draws, and from its estimate and SD."""
        return sampling.approximation_table(self._ensemble)

    def monte_carlo_error(self, quantity: str) -> float:
        """Return the standard error of a current risk. It is 0 if no model has draws."""
        return sampling.monte_carlo_error(self._ensemble, self._at_risk(quantity, changed=False))

    def sample(self, draws: int = 10_000, seed: int = defaults.SEED) -> pd.DataFrame:
        """Return equally weighted joint draws of every quantity, with each one's model."""
        if not (isinstance(draws, int | np.integer) and 1 <= draws <= limits.EXPORTED_DRAWS):
            raise InputError(
                f"{draws} draws are not possible.", f"Use 1 to {limits.EXPORTED_DRAWS:,}."
            )
        names = sorted(self.quantities, key=lambda name: name != self._prepared.rule.f_target)
        models, values = joint.sample(self._ensemble, names, draws, np.random.default_rng(seed))
        states = np.array(self._ensemble.levels["model"].states, dtype=object)
        return pd.DataFrame({"model": states[models], **values})

    def to_dict(self) -> dict[str, Any]:
        """Return what results.json holds."""
        return record.plain(
            {
                "format": record.FORMAT,
                "title": self.study.title,
                "note": self.study.note,
                "rule": record.advice(self.rule),
                "quantities": record.quantities(self._ensemble, self._modes),
                "closure": self.study.closure
                and record.closure(self._ensemble, self._closure, self._options, self._outcome),
                "measures": record.measures(self._ensemble, self.study.measures),
                **{
                    key: self._pair(limit) and self.kobe(limit=limit).iloc[-1].to_dict()
                    for key, limit in (("kobe", False), ("majuro", True))
                },
                "trajectory": self.trajectory().reset_index().to_dict("list"),
                "comparisons": {k: record.outcome(o) for k, o in self._comparisons.items()},
                "weights": record.weights(self._prepared),
                "warnings": self.warnings,
                "provenance": self._provenance,
            }
        )

    @property
    def _closure(self) -> Closure:
        if self.study.closure is None:
            raise InputError("The study has no closure.", "Add one, or use a multiplier of F.")
        return self.study.closure

    @property
    def _options(self) -> list[int]:
        closure = self._closure
        current = min(round(closure.current_days), closure.whole_year)
        usual = {0, current // 2, current, self.rule.days, self.days_for_target, self.days_for_mean}
        usual.add(closure.max_days)
        return sorted({int(days) for days in closure.options or usual if days is not None})

    @property
    def _main_level(self) -> str:
        return "hypothesis" if "hypothesis" in self._ensemble.levels else "model"

    def _quantity(self, name: str) -> str:
        return _known(name, list(self._ensemble.quantities), "a quantity of the study")

    def _at_risk(self, quantity: str, changed: bool) -> str:
        name = self._quantity(quantity)
        if self._ensemble.quantities[name].risk is None:
            raise InputError(f"{name} has no risk.", "Set its 'risk' to 'above' or 'below'.")
        if changed and not self._ensemble.quantities[name].scales_with_f:
            cause = f"{name} does not scale with fishing mortality."
            raise InputError(cause, "Its risk under another measure needs a projection.")
        return name

    def _level(self, by: str, top: int | None = None) -> Level:
        level = self._ensemble.levels[_known(by, self.levels, "a level of the study")]
        if top is not None and top < 2:
            raise InputError(f"top={top} leaves nothing to compare.", "Use 2 or more.")
        return level if top is None else level.largest(self._ensemble.weights, top)

    def _decisions(
        self, quantity: str, by: str | None, top: int | None, multipliers: dict[Any, float]
    ) -> pd.DataFrame:
        name, by = self._at_risk(quantity, changed=True), by or self._main_level
        return tables.decisions(self._ensemble, name, self._level(by, top), by, multipliers)

    def _curves(
        self,
        quantity: str,
        by: str | None,
        axis: str,
        at: ArrayLike,
        function: Callable[[Mixture, Floats], Floats],
    ) -> pd.DataFrame:
        values = np.asarray(at, dtype=float).ravel()
        if np.isnan(values).any():
            raise InputError(f"{axis} holds a missing value.", "Give numbers only.")
        level = self._level(by) if by else None
        mixture = self._ensemble.mixture(self._quantity(quantity), level)
        names = tables.state_names(mixture, level)
        return pd.DataFrame(function(mixture, values).T, pd.Index(values, name=axis), names)


def _known(name: str, choices: Sequence[str], what: str) -> str:
    names = Names(choices)
    if (found := names.find(name)) is None:
        raise InputError(f"'{name}' is not {what}.", names.hint(name))
    return choices[found]

"""The result of a closed-loop evaluation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.analysis.futures import Futures
from riskhcr.analysis.result import Result
from riskhcr.arrays import ROUNDING, Floats
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.outlook import Replicated, mixed
from riskhcr.futures.planning import scored_years
from riskhcr.futures.plans import EvaluationPlan
from riskhcr.futures.statistics import SHORT_TERM, STATISTICS
from riskhcr.futures.strategy import Strategy, Tuning
from riskhcr.futures.tuning import Tuned
from riskhcr.names import percent

_NEAR_ENOUGH = 0.01  # of a tuned probability
_MANY_FITS = 0.01


class Evaluation(Futures):
    """How strategies perform on a study's models. `evaluate` makes one.

    In every method, `by` names a level of the study, and `top` merges its lesser states.

    Attributes
    ----------
    strategies
        Each strategy as it was run, with its defaults and its tuned value filled in.
    failed
        The reason for each strategy that has no results.
    """

    _axis = "strategy"
    _models: OperatingModels

    def __init__(
        self,
        result: Result,
        models: OperatingModels,
        plan: EvaluationPlan,
        runs: Mapping[str, tuple[Strategy, Replicated]],
        tuned: Mapping[str, tuple[Tuning, Tuned]],
        failed: Mapping[str, str],
        seed: int,
        warnings: Sequence[str],
    ) -> None:
        self._runs = {name: outlook for name, (_, outlook) in runs.items()}
        notes = [f"The strategy '{name}' has no results. {why}" for name, why in failed.items()]
        super().__init__(result, models, self._runs, seed, [*notes, *warnings])
        self.strategies = {name: strategy for name, (strategy, _) in runs.items()}
        self.failed, self._plan, self._tuned = dict(failed), plan, dict(tuned)

    def __repr__(self) -> str:
        return f"<Evaluation of {len(self.strategies)} strategies on {self.study.title!r}>"

    def _table(self, weights: Floats, side: int) -> pd.DataFrame:
        rows = [
            {n: pair[side] for n, pair in o.statistics(weights).items()}
            for o in self._runs.values()
        ]
        table = pd.DataFrame(rows, pd.Index(self._runs, name="strategy"))
        return table[[name for name in STATISTICS if name in table]]

    def statistics(self, by: str | None = None, top: int | None = None) -> pd.DataFrame:
        """Return the performance statistics, with a row for each strategy."""
        return self._by_state(lambda weights: self._table(weights, 0), by, top)

    def monte_carlo_error(self, by: str | None = None, top: int | None = None) -> pd.DataFrame:
        """Return the standard error of each of the `statistics`."""
        return self._by_state(lambda weights: self._table(weights, 1), by, top)

    def definitions(self) -> pd.DataFrame:
        """Return each statistic's aim, definition and years, and which way is better."""
        models, period = self._models, scored_years(self._plan, self._models)
        first = models.dynamics._first_year
        spans = {
            "period": (period[0], period[-1]),
            "last": (period[-1], period[-1]),
            "first": (first, min(first + SHORT_TERM - 1, self._plan.years)),
        }
        rows = {
            name: [each.label, each.aim, each.definition, each.better]
            + [models.year + end for end in spans[each.years]]
            for name, each in STATISTICS.items()
            if name in self._statistics
        }
        columns = ["label", "aim", "definition", "better", "first_year", "last_year"]
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="statistic"), columns)

    @cached_property
    def _statistics(self) -> pd.DataFrame:
        return self.statistics()

    @cached_property
    def _errors(self) -> pd.DataFrame:
        return self.monte_carlo_error()

    @cached_property
    def _definitions(self) -> pd.DataFrame:
        return self.definitions()

    @property
    def _objectives(self) -> list[str]:
        """One statistic for each of status, safety, yield and stability."""
        choices = (["green"], ["ever_below_limit", "lowest_biomass"], ["catch", "catch_msy"])
        known = [next(n for n in names if n in self._statistics) for names in choices]
        return [*known, "catch_variation"]

    def dominated(self) -> dict[str, list[str]]:
        """Return the strategies that beat each one: no worse on any aim, and better on one.

        The aims are `green`, `ever_below_limit` (or `lowest_biomass` without a limit), `catch`
        (or `catch_msy`) and `catch_variation`.
        """
        signs = [1 if STATISTICS[name].better == "higher" else -1 for name in self._objectives]
        merits, names = self._statistics[self._objectives].to_numpy() * signs, list(self._runs)
        gaps = merits[None] - merits[:, None]
        rounding = ROUNDING * np.maximum(np.abs(merits).max(axis=0), 1)
        beaten = (gaps >= -rounding).all(axis=2) & (gaps > rounding).any(axis=2)
        return {
            name: [names[other] for other in np.flatnonzero(row)]
            for name, row in zip(names, beaten, strict=True)
        }

    def _cautions(self) -> Iterator[str]:
        for name, (tuning, tuned) in self._tuned.items():
            if abs(tuned.probability - tuning.probability) > _NEAR_ENOUGH:
                yield (
                    f"'{name}' could not be tuned to {tuning.probability * 100:g}%, because "
                    f"{tuning.statistic} jumps past it. The nearest on the safe side is "
                    f"{percent(tuned.probability, 1)}."
                )
        managed = range(self._models.dynamics._first_year, self._plan.years + 1)
        for name, outlook in self._runs.items():
            fits = outlook.replicates * len(managed[:: self.strategies[name].cycle])
            share = float(mixed(self._weights, outlook.totals["unsettled"])) / fits
            if share >= _MANY_FITS:
                yield (
                    f"Under '{name}', {percent(share)} of the refits did not converge. Their best "
                    "estimates were used."
                )
        yield from super()._cautions()

    def _settings(self, name: str) -> dict[str, Any]:
        strategy = self.strategies[name]
        found = {f.name: getattr(strategy, f.name) for f in fields(strategy)}
        found = {key: value for key, value in found.items() if key not in strategy._unused}
        if callable(strategy.rule):
            found["rule"] = f"python: {getattr(strategy.rule, '__name__', 'a function')}"
        if name in self._tuned:
            tuning, tuned = self._tuned[name]
            found["tune"] = tuning._asdict() | {"value": tuned.value, "reached": tuned.probability}
        return found

    def to_dict(self) -> dict[str, Any]:
        """Return what results.json holds."""

        def rows(weights: Floats, side: int = 0) -> dict[Any, Any]:
            return self._table(weights, side).to_dict("index")

        plan = {f.name: getattr(self._plan, f.name) for f in fields(self._plan)}
        return self._record(
            {
                "procedures": rows(self._weights),
                "mc_error": rows(self._weights, 1),
                "statistics": self.definitions().to_dict("index"),
                "dominated_by": self.dominated(),
                "strategies": {name: self._settings(name) for name in self.strategies},
                "failed": self.failed,
                "states": {
                    state: {"probability": probability, "procedures": rows(weights)}
                    for state, (probability, weights) in self._shown_states.items()
                },
                "evaluation": {key: value for key, value in plan.items() if key != "strategies"},
            }
        )

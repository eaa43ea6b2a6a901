"""What a projection and an evaluation share: outlooks by name, under the study's weights."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.analysis import record
from riskhcr.analysis.result import Result
from riskhcr.analysis.tables import TOTAL
from riskhcr.arrays import Floats
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.outlook import BANDS, Outlook, Replicated, mixed
from riskhcr.futures.tally import VARIABLES
from riskhcr.names import listed, percent
from riskhcr.risk import joint
from riskhcr.study.forecasts import EVENTS

_OFTEN = 0.01


class Futures:
    """In every method, `by` names a level of the study, and `top` merges its lesser states."""

    _axis = "option"
    _most_states = 12  # in results.json and the reports

    def __init__(
        self,
        result: Result,
        models: OperatingModels | None,
        outlooks: Mapping[str, Outlook],
        seed: int,
        notes: list[str],
    ) -> None:
        self.study, self._result, self._models = result.study, result, models
        self._outlooks, self._notes = dict(outlooks), notes
        self._weighted = result._ensemble.weights > 0
        self._weights = result._ensemble.weights[self._weighted]
        simulated = {"seed": int(seed)} if models else {"seed": result._provenance.get("fit_seed")}
        self._provenance = result._provenance | simulated

    @property
    def _inputs(self) -> list[Path]:
        return [file.path for file in self.study._source.files]

    def _states(self, by: str, top: int | None = None) -> dict[str, tuple[float, Floats]]:
        """Return each living state's probability, and the weights given that it is true."""
        level = self._result._level(by, top)
        codes, states = level.codes[self._weighted], {}
        for code in np.unique(codes).tolist():
            own = self._weights * (codes == code)
            states[level.states[code]] = float(own.sum()), own / own.sum()
        return states

    def _by_state(
        self, make: Callable[[Floats], pd.DataFrame], by: str | None, top: int | None
    ) -> pd.DataFrame:
        if by is None:
            return make(self._weights)
        parts = {state: make(weights) for state, (_, weights) in self._states(by, top).items()}
        return pd.concat(parts, names=["state"])

    def yearly(self, by: str | None = None, top: int | None = None) -> pd.DataFrame:
        """Return each year's probabilities, and its mean biomass, fishing and catch."""

        def make(weights: Floats) -> pd.DataFrame:
            parts = {
                name: pd.DataFrame({n: each.mean(n, weights) for n in each.means}, each.years)
                for name, each in self._outlooks.items()
            }
            return pd.concat(parts, names=[self._axis, "year"])

        return self._by_state(make, by, top)

    def trajectories(self, by: str | None = None, top: int | None = None) -> pd.DataFrame:
        """Return the median and the 80% and 95% bands of biomass, fishing and catch, by year."""

        def make(weights: Floats) -> pd.DataFrame:
            parts = {
                (name, variable): pd.DataFrame(bands.T, each.years, list(BANDS))
                for name, each in self._outlooks.items()
                for variable, bands in each.bands(weights).items()
            }
            # Forecasts of the limits alone have no variable to draw.
            none = {("", ""): pd.DataFrame(columns=list(BANDS), dtype=float)}
            return pd.concat(parts or none, names=[self._axis, "variable", "year"])

        return self._by_state(make, by, top)

    @cached_property
    def _trajectories(self) -> pd.DataFrame:
        return self.trajectories()

    @cached_property
    def _state_trajectories(self) -> pd.DataFrame:
        return self.trajectories(self._level, self._most_states)

    def year_zero(self) -> pd.DataFrame:
        """Return today's risks by the assessment, and as the dynamics start from them."""
        first, rule, rows = next(iter(self._outlooks.values())), self._result._prepared.rule, {}
        for event, role in EVENTS.items():
            if self._models and event in first.means:
                name = getattr(rule, role)
                ours = (first.mean(event, self._weights), first.error(event, self._weights))
                rows[event] = [self._result.risk(name) if name else np.nan, *(x[0] for x in ours)]
        columns = ["assessment", "dynamics", "mc_error"]
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="event"), columns)

    @property
    def warnings(self) -> list[str]:
        """What a reader of the numbers should know."""
        prepared = self._result._prepared
        of_study = prepared.warnings_with_future() if self._models else prepared.warnings
        return [*self._notes, *self._cautions(), *of_study]

    def _cautions(self) -> Iterator[str]:
        models = self._models
        if models is None:
            return
        capped = {n: o.mean("capped", self._weights).max() for n, o in self._outlooks.items()}
        if often := [f"{n} ({percent(share)})" for n, share in capped.items() if share >= _OFTEN]:
            yield (
                "The stock cannot always supply what is asked of it, and the catch is then capped. "
                f"The risk of that in the worst year is, by {self._axis}: {listed(often, 12)}."
            )
        for event, (theirs, ours, error) in self.year_zero().iterrows():
            if "limit" in str(event) and abs(theirs - ours) > max(3 * error, _OFTEN):
                subject = "biomass" if event == "below_limit" else "fishing"
                yield (
                    f"Today's risk of breaching the {subject} limit is {percent(theirs, 1)} by the "
                    f"assessment and {percent(ours, 1)} by the dynamics. Later years follow the "
                    "dynamics."
                )
        unknown = joint.assumed_independent(models.ensemble, models.fishing, models.biomass)
        if share := float(models.ensemble.weights @ unknown):
            yield (
                f"For {percent(share)} of the weight no correlation between F/FMSY and S/SMSY is "
                "given, so they start independent. A 'correlation' column can give it."
            )
        first = next(iter(self._outlooks.values()))
        assert isinstance(first, Replicated)
        raised = float(mixed(self._weights, first.totals["raised"])) / models.replicates
        if raised >= _OFTEN:
            yield (
                f"In {percent(raised)} of replicates a ratio was drawn near or below zero, and was "
                "raised to a tenth of its estimate, or to 0.1. A lognormal would avoid that."
            )

    def _record(self, own: record.Record) -> dict[str, Any]:
        models, bands = self._models, self._trajectories
        trajectories: dict[str, record.Record] = {name: {} for name in self._outlooks}
        for name, each in self._outlooks.items():
            for variable in (v for v in VARIABLES if v in each.means):
                rows = pd.DataFrame(bands.xs((name, variable), level=[0, 1]))
                trajectories[name][variable] = {"year": each.years} | rows.to_dict("list")
        dynamics = models and {
            "kinds": models.kinds,
            "catch_unit": "catch" if models.has_scale else "msy",
            "first_year": models.year + models.dynamics._first_year,
            **{k: v for k, v in asdict(models.dynamics).items() if k != "life_history"},
        }
        return record.plain(
            {
                "format": record.FORMAT,
                "title": self.study.title,
                "note": self.study.note,
                **own,
                "year_zero": self.year_zero().to_dict("index"),
                "trajectories": trajectories,
                "dynamics": dynamics,
                "warnings": self.warnings,
                "provenance": self._provenance,
            }
        )

    @cached_property
    def _level(self) -> str:
        """The level that results.json and the reports group by."""
        return self._result._main_level

    @property
    def _shown_states(self) -> dict[str, tuple[float, Floats]]:
        states = self._states(self._level, self._most_states)
        return states if len(states) > 1 else {}

    def _with_total(self, by: str | None, top: int | None) -> list[tuple[str, float, Floats]]:
        states = self._states(by or self._level, top)
        return [*((name, *own) for name, own in states.items()), (TOTAL, 1.0, self._weights)]

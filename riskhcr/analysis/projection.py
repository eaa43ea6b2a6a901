"""The result of a projection."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.analysis.futures import Futures
from riskhcr.analysis.result import Result, _known
from riskhcr.arrays import ROUNDING, Floats
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.outlook import Outlook
from riskhcr.futures.strategy import Strategy
from riskhcr.futures.tally import VARIABLES
from riskhcr.names import listed
from riskhcr.study.forecasts import EVENTS


class Projection(Futures):
    """The future of a study's models under constant measures. `project` makes one.

    In every method, `by` names a level of the study, and `top` merges its lesser states.
    """

    def __init__(
        self,
        result: Result,
        models: OperatingModels | None,
        outlooks: Mapping[str, Outlook],
        seed: int,
        notes: list[str],
        measures: Mapping[str, Strategy],
    ) -> None:
        super().__init__(result, models, outlooks, seed, notes)
        self._measures = measures

    def __repr__(self) -> str:
        return f"<Projection of {self.study.title!r} under {len(self.options)} options>"

    @property
    def options(self) -> list[str]:
        """The names of the options."""
        return list(self._outlooks)

    @property
    def _events(self) -> list[str]:
        names = ("overfishing", "overfished", "green", "below_limit", "above_f_limit", "capped")
        return [name for name in names if name in next(iter(self._outlooks.values())).means]

    def matrix(
        self, event: str = "green", by: str | None = None, top: int | None = None
    ) -> pd.DataFrame:
        """Return a Kobe II strategy matrix: the probability of an event, as options by years.

        The events are ``overfishing``, ``overfished``, ``green``, ``below_limit``,
        ``above_f_limit`` and ``capped``.
        """
        name = _known(event, self._events, "an event of this projection")
        return self._by_state(lambda weights: self._matrix(Outlook.mean, name, weights), by, top)

    def monte_carlo_error(self, event: str = "green") -> pd.DataFrame:
        """Return the standard error of each cell of a matrix."""
        name = _known(event, self._events, "an event of this projection")
        return self._matrix(Outlook.error, name, self._weights)

    def _matrix(self, function: Any, event: str, weights: Floats) -> pd.DataFrame:
        rows = {
            name: pd.Series(function(each, event, weights), each.years)
            for name, each in self._outlooks.items()
        }
        return pd.DataFrame(rows).T.rename_axis(index="option", columns="year")

    @property
    def _bars(self) -> dict[str, float]:
        """The most risk that the rule allows of each event."""
        rule = self._result._prepared.rule
        target, limit = 1 - rule.target_probability, rule.limit_probability
        return {e: limit if "limit" in e else target for e in EVENTS if e in self._events}

    def _cautions(self) -> Iterator[str]:
        close = []
        for name, each in self._outlooks.items():
            excess, errors = np.array(
                [
                    (each.mean(e, self._weights)[-1] - bar, each.error(e, self._weights)[-1])
                    for e, bar in self._bars.items()
                ]
            ).T
            close += [name] * bool((excess - 2 * errors).max() < 0 < (excess + 2 * errors).max())
        if close:
            yield (
                f"Whether {'option' if len(close) == 1 else 'options'} {listed(close)} would meet "
                "the rule's probabilities in the last year is within two Monte Carlo errors. More "
                "replicates could change the verdict."
            )
        yield from super()._cautions()

    def _choice(self, weights: Floats) -> tuple[str, bool]:
        """Return the option that catches most while it meets the rule's bars in the last year.

        If none does, it is the one that comes nearest.
        """

        def merit(name: str) -> tuple[float, float]:
            each = self._outlooks[name]
            excess = max(each.mean(event, weights)[-1] - bar for event, bar in self._bars.items())
            gain = next((v for v in ("catch", "fishing", "biomass") if v in each.means), None)
            size = (
                each.mean(gain, weights).mean() * (-1 if gain == "biomass" else 1)
                if gain
                else excess
            )
            if excess <= ROUNDING:
                return 0.0, float(size)
            return -float(excess), -float(size)

        best = max(self._outlooks, key=merit)
        return best, merit(best)[0] == 0

    def wrong_state(
        self, event: str = "overfished", by: str | None = None, top: int | None = None
    ) -> pd.DataFrame:
        """Return the last year's risk in each true state (columns) of the option for each state.

        That option catches most among those that would meet the rule's probabilities in the last
        year if the state were true. Where none would, `meets` is False and it is the nearest.
        """
        name = _known(event, self._events, "an event of this projection")
        states, rows = self._with_total(by, top), []
        for _, probability, assumed in states:
            option, meets = self._choice(assumed)
            risks = [self._outlooks[option].mean(name, true)[-1] for _, _, true in states]
            rows.append([probability, option, meets, *risks])
        names = [state for state, _, _ in states]
        columns = ["probability", "option", "meets", *names]
        return pd.DataFrame(rows, pd.Index(names, name="assumed"), columns)

    def _years(self, weights: Floats, *, errors: bool = False) -> dict[str, Any]:
        found = {}
        for name, each in self._outlooks.items():
            if errors:
                columns = {event: each.error(event, weights) for event in self._events}
            else:
                names = [*self._events, *(v for v in VARIABLES if v in each.means)]
                columns = {n: each.mean(n, weights) for n in names}
            found[name] = {
                str(year): {n: values[at] for n, values in columns.items()}
                for at, year in enumerate(each.years.tolist())
            }
        return found

    def to_dict(self) -> dict[str, Any]:
        """Return what results.json holds."""
        states = {}
        for state, (probability, weights) in self._shown_states.items():
            option, meets = self._choice(weights)
            own = {"probability": probability, "option": option, "meets": meets}
            states[state] = own | {"projection": self._years(weights)}
        option, meets = self._choice(self._weights)
        return self._record(
            {
                "options": {n: {s.output: s.target} for n, s in self._measures.items()},
                "option": option,
                "meets": meets,
                "projection": self._years(self._weights),
                "mc_error": self._years(self._weights, errors=True),
                "states": states,
            }
        )

"""Several stocks under one closure: the strictest sets it (clause a)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from riskhcr import defaults
from riskhcr.analysis import record, tables
from riskhcr.analysis.result import Result
from riskhcr.errors import Findings, InputError
from riskhcr.study.definition import Study
from riskhcr.version import __version__


@dataclass(frozen=True)
class JointResult:
    """The results of stocks that one fishery catches. `analyse_stocks` makes one."""

    stocks: Mapping[str, Result]

    @property
    def _evaluated(self) -> dict[str, Result]:
        return {
            name: result
            for name, result in self.stocks.items()
            if {result.rule.a.status, result.rule.b.status} != {"not_evaluated"}
        }

    @property
    def strictest(self) -> str:
        """The stock that needs the longest closure, or else the deepest cut in F."""

        def need(name: str) -> tuple[float, float]:
            rule = self.stocks[name].rule
            bound = math.inf if rule.f_multiplier is None else rule.f_multiplier
            return math.inf if rule.days is None else rule.days, -bound

        return max(self._evaluated, key=need)

    @property
    def days(self) -> int | None:
        """The shortest closure that satisfies every stock. None if there is none."""
        return self.stocks[self.strictest].rule.days

    @property
    def complete(self) -> bool:
        """False if a clause that was not worked out, for any stock, might call for more."""
        return all(result.rule.complete for result in self.stocks.values())

    @property
    def warnings(self) -> list[str]:
        """Every stock's warnings, each under its name."""
        return [f"{name}: {text}" for name, r in self.stocks.items() for text in r.warnings]

    def table(self) -> pd.DataFrame:
        """Return each stock's current risks and the closure that it needs."""
        return tables.outcomes({name: r._outcome for name, r in self.stocks.items()}, "stock")

    def decision_table(self) -> pd.DataFrame:
        """Return the risks of every stock under the closure that each needs, or the longest."""
        days = sorted(
            {
                result._closure.longest if result.rule.days is None else result.rule.days
                for result in self._evaluated.values()
                if result.study.closure
            }
        )
        rows = {
            (stock, name): [
                result.risk(name, min(closure, result._closure.whole_year)) for closure in days
            ]
            for stock, result in self.stocks.items()
            for name, quantity in result.quantities.items()
            if quantity.scales_with_f
        }
        index = pd.MultiIndex.from_tuples(list(rows), names=["stock", "quantity"])
        return pd.DataFrame(list(rows.values()), index, days)

    @property
    def _provenance(self) -> dict[str, Any]:
        inputs = [
            {"stock": name} | file
            for name, result in self.stocks.items()
            for file in result._provenance["inputs"]
        ]
        changed = any(result._provenance["changed_in_code"] for result in self.stocks.values())
        seeds = [result._provenance["seed"] for result in self.stocks.values()]
        seed = next((seed for seed in seeds if seed is not None), None)
        return {"version": __version__, "seed": seed, "inputs": inputs, "changed_in_code": changed}

    def to_dict(self) -> dict[str, Any]:
        """Return what results.json holds."""
        return record.plain(
            {
                "format": record.FORMAT,
                "strictest": self.strictest,
                "rule": {"days": self.days, "complete": self.complete},
                "stocks": {name: result.to_dict() for name, result in self.stocks.items()},
                "warnings": self.warnings,
                "provenance": self._provenance,
            }
        )


def analyse_stocks(studies: Mapping[str, Study], *, seed: int = defaults.SEED) -> JointResult:
    """Analyse stocks, by name, that share one closure."""
    findings = Findings()
    results = {}
    for name, study in studies.items():
        with findings.collecting():
            results[name] = Result(study, seed=seed)
    for key in ("current_days", "max_days"):
        values = {name: getattr(study.closure, key, None) for name, study in studies.items()}
        first = next(iter(values), "")
        if other := next((name for name in values if values[name] != values[first]), None):
            said = ["none" if values[name] is None else values[name] for name in (other, first)]
            findings.add(
                studies[other]._source.locate(("closure", key)),
                f"For {key}, '{other}' has {said[0]} and '{first}' has {said[1]}.",
                f"Stocks under one closure need the same {key}.",
            )
    findings.raise_if_any()
    joint = JointResult(results)
    if not joint._evaluated:
        raise InputError("No stock has a quantity for fishing mortality.", "Give F_Fmsy or F_Flim.")
    return joint

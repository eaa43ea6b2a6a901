"""The risks and the rule's verdict for many sets of model weights at once.

Risks are linear in the weights, so each model's risks are worked out once and then only summed.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from riskhcr.arrays import ROUNDING, Flags, Floats, Ints
from riskhcr.risk.closure import Actions, Closure
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.rule import Rule, rebuilds


@dataclass(frozen=True)
class Trigger:
    """A clause is triggered when the weighted sum of `values` is above `bar`."""

    values: Floats
    bar: float


def _weighted(weights: Floats, values: Floats) -> Floats:
    return np.asarray(np.einsum("...m,...m->...", weights, values))


class Judge:
    """Applies a study's rule to rows of weights over its models."""

    def __init__(self, ensemble: Ensemble, rule: Rule, closure: Closure | None) -> None:
        self.rule, self.closure, self.actions = rule, closure, Actions.of(closure)
        self.usable, self._recovery = ensemble.usable, ensemble.recovery
        self._even = replace(ensemble, weights=self.usable.astype(float), grid_points=None)
        at_risk = [name for name, quantity in ensemble.quantities.items() if quantity.risk]
        self.now = {name: self._by_model(name, np.ones(1))[0] for name in at_risk}
        self._curves = {
            name: self._by_model(name, self.actions.multipliers)
            for name in (rule.f_target, rule.f_limit)
            if name
        }
        self.triggers: dict[str, Trigger] = {}
        if name := rule.f_target:
            self.triggers["a"] = Trigger(self.now[name], 1 - rule.target_probability + ROUNDING)
            if rule.best_estimate == "mean":
                means = ensemble.distributions[name].mean / ensemble.quantities[name].threshold
                self.triggers["a"] = Trigger(np.where(self.usable, means, 0.0), 1 + ROUNDING)
        for clause, limit in (("b", rule.f_limit), ("c", rule.s_limit)):
            if limit:
                self.triggers[clause] = Trigger(self.now[limit], rule.limit_probability + ROUNDING)

    def _by_model(self, name: str, multipliers: Floats) -> Floats:
        risks = np.zeros((len(multipliers), len(self.usable)))
        risks[:, self.usable] = self._even.risk(name, multipliers, self._even.levels["model"]).T
        return risks

    @cached_property
    def _prospects(self) -> Floats:
        assert self._recovery
        return self._recovery.by_multiplier.at(self.actions.multipliers)

    @property
    def advice_column(self) -> str:
        return "rule_days" if self.closure else "f_multiplier"

    def margin(self, clause: str, weights: Floats) -> Floats:
        """Return how far each row is past a clause's trigger. NaN if it has no model."""
        trigger = self.triggers[clause]
        return np.where(
            weights.any(axis=-1), _weighted(weights, trigger.values) - trigger.bar, np.nan
        )

    def outcomes(self, weights: Floats) -> dict[str, Floats]:
        """Return the columns of an outcome table. Advice that no action meets is infinite."""
        columns = {name: _weighted(weights, risks) for name, risks in self.now.items()}
        triggered = {clause: self.margin(clause, weights) > 0 for clause in self.triggers}
        if self.closure and (target := self.rule.f_target):
            columns["days_for_target"] = self._first(
                lambda at: self._risk(target, weights, at) <= 0.5 + ROUNDING, len(weights)
            )
        if self._curves:
            advice = self._first(lambda at: self._meets_rule(weights, at, triggered), len(weights))
            # Without a closure, a stock that nothing rebuilds in time is allowed no fishing.
            columns[self.advice_column] = (
                advice if self.closure else np.nan_to_num(advice, posinf=0)
            )
        columns |= {
            f"{clause}_triggered": flags.astype(float) for clause, flags in triggered.items()
        }
        return {
            key: np.where(weights.any(axis=1), column, np.nan) for key, column in columns.items()
        }

    def _risk(self, name: str, weights: Floats, actions: Ints) -> Floats:
        return _weighted(weights, self._curves[name][actions])

    def _meets_rule(self, weights: Floats, at: Ints, triggered: Mapping[str, Flags]) -> Flags:
        rule, met = self.rule, np.ones(len(weights), dtype=bool)
        strict = triggered.get("b", ~met)
        if rule.f_target:
            most = 1 - rule.target_probability + ROUNDING
            met = self._risk(rule.f_target, weights, at) <= most
            if rule.best_estimate == "mean":
                mean = _weighted(weights, self.triggers["a"].values) * self.actions.multipliers[at]
                met = (mean <= self.triggers["a"].bar) & (met | ~strict)
        if rule.f_limit:
            allowed = rule.limit_probability + np.where(strict, -ROUNDING, ROUNDING)
            met &= self._risk(rule.f_limit, weights, at) <= allowed
        if self._recovery and triggered["c"].any():
            met &= rebuilds(rule, _weighted(weights, self._prospects[:, at])) | ~triggered["c"]
        return met

    def _first(self, meets: Callable[[Ints], Flags], rows: int) -> Floats:
        count = len(self.actions.values)
        low, high = np.zeros(rows, dtype=np.int64), np.full(rows, count)
        while (low < high).any():
            middle = (low + high) // 2
            met = meets(np.minimum(middle, count - 1)) | (low == high)
            low, high = np.where(met, low, middle + 1), np.where(met, middle, high)
        return np.append(self.actions.values, np.inf)[low]

    def table(self, batches: Iterable[Floats]) -> pd.DataFrame:
        """Return the outcomes of every row of every batch of weights."""
        parts = [(self.outcomes(weights), len(weights)) for weights in batches]
        parts = parts or [(self.outcomes(np.zeros((0, len(self.usable)))), 0)]
        columns = {key: np.concatenate([part[key] for part, _ in parts]) for key in parts[0][0]}
        return pd.DataFrame(columns, pd.RangeIndex(sum(rows for _, rows in parts)))

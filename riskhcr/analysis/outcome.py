"""The headline numbers of an ensemble, and the ensembles that other weightings would give."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.hierarchy.fit import group_range
from riskhcr.risk.closure import Closure, shortest_closure
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.rule import Advice, Rule, apply_rule, mean_condition, risk_condition


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The risks, and the closures that they call for."""

    risks: Mapping[str, float]
    advice: Advice
    days_for_target: int | None
    days_for_mean: int | None


def outcome_of(
    ensemble: Ensemble, rule: Rule, closure: Closure | None, with_catch: bool = False
) -> Outcome:
    for_target = for_mean = None
    if closure and rule.f_target:
        for_target = shortest_closure(closure, risk_condition(ensemble, rule.f_target, 0.5).meets)
        for_mean = shortest_closure(closure, mean_condition(ensemble, rule.f_target).meets)
    return Outcome(
        risks={n: float(ensemble.risk(n)[0, 0]) for n, q in ensemble.quantities.items() if q.risk},
        advice=apply_rule(rule, ensemble, closure, with_catch),
        days_for_target=for_target,
        days_for_mean=for_mean,
    )


def other_weightings(ensemble: Ensemble) -> tuple[dict[str, Floats], list[str]]:
    """Return equal, AIC and given weights where they can be had, and warnings where not."""
    usable = ensemble.usable
    if ensemble.grid_points:
        usable &= ~np.any([d.points | d.sampled for d in ensemble.distributions.values()], axis=0)
    weightings, warnings = {"equal": 1.0 * usable}, []
    for scheme, column in (("aic", "aic"), ("given", "weight")):
        values = np.where(usable, ensemble.facts[column], np.nan)
        if np.isnan(values).all():
            continue
        if np.isnan(values[ensemble.weights > 0]).any() or (
            scheme == "given" and not np.nansum(values)
        ):
            warnings.append(
                f"The weights from the '{column}' column are not compared with the study's, "
                "because some models that have weight have no value there."
            )
        else:
            weights = _akaike_weights(values, ensemble) if scheme == "aic" else values
            weightings[scheme] = np.nan_to_num(weights)
    return {scheme: weights / weights.sum() for scheme, weights in weightings.items()}, warnings


def _akaike_weights(aic: Floats, ensemble: Ensemble) -> Floats:
    """AICs of different data cannot be compared, so each data group keeps the study's total."""
    groups = np.nan_to_num(ensemble.facts["data"]).astype(np.int64)
    likelihood = np.nan_to_num(np.exp((group_range(aic, groups)[0] - aic) / 2))
    within = likelihood / np.maximum(np.bincount(groups, likelihood), 1.0)[groups]
    return np.asarray(within * np.bincount(groups, ensemble.weights)[groups])

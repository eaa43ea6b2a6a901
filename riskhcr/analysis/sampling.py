"""Results that involve draws, or fishing mortality and biomass together."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from riskhcr.analysis.tables import TOTAL
from riskhcr.arrays import Flags
from riskhcr.names import percent
from riskhcr.risk import joint
from riskhcr.risk.draws import variance_of_mean
from riskhcr.risk.ensemble import Ensemble, Level
from riskhcr.risk.rule import Rule


def monte_carlo_error(ensemble: Ensemble, name: str) -> float:
    """Return the standard error that a finite number of draws leaves in a current risk."""
    quantity, models = ensemble.quantities[name], ensemble.distributions[name]
    variance = 0.0
    for model in np.flatnonzero(models.sampled & (ensemble.weights > 0)):
        values = models.draws[model].values
        breached = (
            values > quantity.threshold if quantity.risk == "above" else values < quantity.threshold
        )
        variance += ensemble.weights[model] ** 2 * variance_of_mean(breached.astype(float))
    return float(np.sqrt(variance))


def about_monte_carlo_error(ensemble: Ensemble, rule: Rule) -> Iterator[str]:
    bars = {rule.f_target: 1 - rule.target_probability}
    bars |= dict.fromkeys([rule.f_limit, rule.s_limit], rule.limit_probability)
    for name, bar in bars.items():
        if name and (error := monte_carlo_error(ensemble, name)) > 0:
            risk = float(ensemble.risk(name)[0, 0])
            if abs(risk - bar) < 2 * error:
                yield (
                    f"The risk for {ensemble.quantities[name].label} "
                    f"({percent(risk, 1)}) is within "
                    f"two Monte Carlo errors ({percent(error, 1)} each) of the rule's "
                    f"{bar * 100:g}%. "
                    "More draws could change the verdict."
                )


def with_both(ensemble: Ensemble, name: str) -> Flags:
    """Return the weighted models that have both draws and a normal or lognormal approximation."""
    other = ensemble.approximations.get(name, ensemble.distributions[name])
    return np.asarray(
        ensemble.distributions[name].sampled & ~other.sampled & (ensemble.weights > 0)
    )


def approximated(ensemble: Ensemble) -> Ensemble | None:
    """Return the ensemble with each model's approximation in place of its draws, if any has one."""
    if not any(with_both(ensemble, name).any() for name in ensemble.quantities):
        return None
    return replace(ensemble, distributions={**ensemble.distributions, **ensemble.approximations})


def approximation_table(ensemble: Ensemble) -> pd.DataFrame:
    """Set the tails of the draws beside those of the approximation (the paper's Figure 8)."""
    level, parts = ensemble.levels["model"], {}
    keys = ["risk", "q025", "q975"]
    columns = [f"{key}_{kind}" for key in keys for kind in ("draws", "approximation")]
    other = approximated(ensemble)
    for name, quantity in ensemble.quantities.items():
        both = with_both(ensemble, name)
        if other is None or not quantity.risk or not both.any():
            continue
        sides = []
        for version in (ensemble, other):
            own = version.reweighted(ensemble.weights * both)
            tails = own.mixture(name, level).quantile([0.025, 0.975])
            sides.append(np.column_stack([own.risk(name, level=level), tails]))
        names = [level.states[model] for model in np.flatnonzero(both).tolist()]
        parts[name] = pd.DataFrame(np.stack(sides, axis=2).reshape(len(names), -1), names, columns)
    empty = pd.DataFrame(columns=columns, index=pd.MultiIndex.from_arrays([[], []]), dtype=float)
    return (pd.concat(parts) if parts else empty).rename_axis(["quantity", "model"])


def quadrant_table(
    ensemble: Ensemble, fishing: str, biomass: str, level: Level | None
) -> pd.DataFrame:
    weighted = joint.quadrants(ensemble, fishing, biomass) * ensemble.weights[:, None]
    unknown = ensemble.weights * joint.assumed_independent(ensemble, fishing, biomass)
    columns = np.column_stack([weighted, unknown])
    rows, names = [columns.sum(axis=0)[None]], [TOTAL]
    if level:
        totals = level.totals(ensemble.weights)
        living = np.flatnonzero(totals)
        sums = np.column_stack([level.totals(column) for column in columns.T])
        rows.insert(0, sums[living] / totals[living, None])
        names = [*(level.states[state] for state in living.tolist()), TOTAL]
    return pd.DataFrame(
        np.vstack(rows), pd.Index(names, name="state"), [*joint.QUADRANTS, "assumed_independent"]
    )


def trajectory(ensemble: Ensemble) -> pd.DataFrame:
    """Return the weighted mean of the models' yearly values, and the weight that has each year."""
    paths = {
        model: path for model, path in ensemble.trajectories.items() if ensemble.weights[model] > 0
    }
    if not paths:
        return pd.DataFrame({"coverage": []}, pd.Index([], name="year"))
    stacked = pd.concat(paths).dropna(axis=1, how="all")
    weights = ensemble.weights[stacked.index.get_level_values(0).to_numpy()]
    present = stacked.notna().mul(weights, axis=0).groupby(level=1).sum()
    means = stacked.mul(weights, axis=0).groupby(level=1).sum() / present.where(present > 0)
    return means.assign(coverage=present.min(axis=1)).rename_axis("year")

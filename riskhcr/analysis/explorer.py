"""The curves that the HTML report reweights. The page only takes weighted sums of them."""

from dataclasses import replace
from typing import Any

import numpy as np

from riskhcr.analysis.curves import plot_range, stack
from riskhcr.arrays import ROUNDING, Floats
from riskhcr.risk.closure import Actions, Closure
from riskhcr.risk.ensemble import Ensemble, Level
from riskhcr.risk.rule import Advice

MOST_STATES = 40
_MOST_QUANTITIES = 8


def branch_states(ensemble: Ensemble) -> list[tuple[str, Level, Floats]] | None:
    """Return each overarching hypothesis with its likeliest hypotheses and its models' weights."""
    if "overarching" not in ensemble.levels:
        return None
    top, hypotheses = ensemble.levels["overarching"], ensemble.levels["hypothesis"]
    living = np.flatnonzero(top.totals(ensemble.weights)).tolist()
    if len(living) > MOST_STATES // 2:
        return None
    few = np.count_nonzero(hypotheses.totals(ensemble.weights)) <= MOST_STATES
    most = MOST_STATES if few else MOST_STATES // len(living)
    inside = [ensemble.weights * (top.codes == code) for code in living]
    return [
        (top.states[code], hypotheses.largest(weights, most), weights)
        for code, weights in zip(living, inside, strict=True)
    ]


def explorer_data(
    ensemble: Ensemble, advice: Advice, closure: Closure | None, fallback: Level
) -> dict[str, Any]:
    """Return the branches with their states, and each state's curves, in one order."""
    top = ensemble.levels.get("overarching")
    branches = []
    names: list[str] = []
    codes = np.zeros(len(ensemble.weights), dtype=np.int64)
    for name, level, weights in branch_states(ensemble) or [("", fallback, ensemble.weights)]:
        totals, states = level.totals(weights), []
        for code in np.flatnonzero(totals).tolist():
            state = level.states[code]
            codes[(level.codes == code) & (weights > 0)] = len(names)
            share = float(totals[code] / totals.sum())
            label = level.labels.get(state, "")
            states.append({"index": len(names), "name": state, "label": label, "share": share})
            names.append(state)
        label = top.labels.get(name, "") if top else ""
        branches.append(
            {"name": name, "label": label, "share": float(totals.sum()), "states": states}
        )

    exact, level = replace(ensemble, grid_points=None), Level(names, codes)
    actions, rule = Actions.of(closure), advice.settings
    roles = [rule.f_target, rule.f_limit, rule.s_target, rule.s_limit]
    at_risk = [name for name, quantity in ensemble.quantities.items() if quantity.risk]
    shown = sorted(at_risk, key=lambda name: name not in roles)[:_MOST_QUANTITIES]
    start = 1.0
    if closure:
        start = closure.current_days if advice.days is None else advice.days
    return {
        "branches": branches,
        "quantities": [_curves(exact, name, level, actions) for name in shown],
        "rebuilding": _rebuilding(exact, advice, level, actions),
        "closure": closure is not None,
        "actions": actions.values.tolist(),
        "multipliers": actions.multipliers.round(14).tolist(),
        "start": int(np.argmin(np.abs(actions.values - start))),
        "rule": vars(rule),
        "grid": bool(ensemble.grid_points),
        "rounding": ROUNDING,
    }


def _rebuilding(
    ensemble: Ensemble, advice: Advice, level: Level, actions: Actions
) -> dict[str, Any] | None:
    """Each state's risks at the end of clause c's period, if any weights could trigger it."""
    rule, recovery = advice.settings, ensemble.recovery
    if recovery is None or rule.s_limit is None:
        return None
    if ensemble.risk(rule.s_limit, level=level).max() <= rule.limit_probability:
        return None
    shares = (level.codes == np.arange(len(level.states))[:, None]) * ensemble.weights
    shares /= shares.sum(axis=1, keepdims=True)
    target, limit = (shares @ risks.T for risks in recovery.by_multiplier.at(actions.multipliers))
    return {
        "years": recovery.years,
        "target": target.round(12).tolist(),
        "limit": limit.round(12).tolist(),
    }


def _curves(ensemble: Ensemble, name: str, level: Level, actions: Actions) -> dict[str, Any]:
    quantity, mixture = ensemble.quantities[name], ensemble.mixture(name, level)
    layers = stack(ensemble, name, level, plot_range(ensemble, name)[::2])
    densities = layers.layers / mixture.probability[:, None]
    curve = ensemble.risk(name, actions.multipliers, level) if quantity.scales_with_f else None
    return {
        "name": name,
        "label": quantity.label,
        "direction": quantity.risk,
        "drawn": ensemble.has_draws(name),
        "threshold": quantity.threshold,
        "now": ensemble.risk(name, level=level)[:, 0].round(12).tolist(),
        "mean": mixture.mean.tolist(),
        "curve": None if curve is None else curve.round(12).tolist(),
        "x": [float(layers.x[0]), float(layers.x[-1])],
        "density": (densities / densities.max()).round(4).tolist(),
    }

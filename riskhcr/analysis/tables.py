"""The result's tables, as pandas objects."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from riskhcr.analysis.outcome import Outcome, outcome_of
from riskhcr.arrays import Floats
from riskhcr.hierarchy.metrics import all_terms
from riskhcr.hierarchy.scores import SCORE_COLUMNS
from riskhcr.hierarchy.tree import MODEL
from riskhcr.hierarchy.weights import Weights
from riskhcr.risk.closure import Closure
from riskhcr.risk.ensemble import Ensemble, Level, breach
from riskhcr.risk.mixture import Mixture
from riskhcr.risk.modes import Modes
from riskhcr.study.definition import Study, score_table
from riskhcr.study.prepare import Prepared

if TYPE_CHECKING:
    import networkx as nx

TOTAL = "Total"
QUANTILES = {"q025": 0.025, "q10": 0.1, "median": 0.5, "q90": 0.9, "q975": 0.975}


def state_names(mixture: Mixture, level: Level | None) -> list[str]:
    return [level.states[state] for state in mixture.states] if level else [TOTAL]


def weights(ensemble: Ensemble, level: Level, by: str) -> pd.DataFrame:
    columns = {
        "label": [level.labels.get(state, "") for state in level.states],
        "models": level.totals(np.sign(ensemble.weights)).astype(int),
        "probability": level.totals(ensemble.weights),
    }
    return pd.DataFrame(columns, pd.Index(level.states, name=by))


def metrics(weights: Weights) -> pd.DataFrame:
    tree, terms = weights.evidence.tree, all_terms(weights.evidence.terms)
    whole = {part.name: name for name, term in terms.items() for part in term.parts}
    rows = [
        (name, whole.get(name, ""), term.level, item, probability)
        for name, term in terms.items()
        for item, probability in zip(tree.items(term.level), weights.metric(term), strict=True)
    ]
    return pd.DataFrame(rows, columns=["metric", "part_of", "level", "item", "probability"])


def scores(study: Study) -> pd.DataFrame:
    table = score_table(study)
    given = pd.DataFrame({n: table.texts(n) for n in (*SCORE_COLUMNS, "rationale")}, dtype=str)
    return given[(given["score"] != "") | (given["rationale"] != "")].drop_duplicates(
        ignore_index=True
    )


def _places(ensemble: Ensemble) -> pd.DataFrame:
    places = {n: np.array(lv.states, dtype=object)[lv.codes] for n, lv in ensemble.levels.items()}
    return pd.DataFrame(places).set_index(MODEL)


def models(prepared: Prepared) -> pd.DataFrame:
    ensemble = prepared.ensemble
    table = _places(ensemble)
    table["weight"] = ensemble.weights
    for name, distributions in ensemble.distributions.items():
        table[name] = distributions.estimate
        table[f"{name}_sd"] = np.where(distributions.known, distributions.sd, np.nan)
    table["eliminated"] = [prepared.reasons.get(model, "") for model in range(len(table))]
    return table


def eliminated(prepared: Prepared) -> pd.DataFrame:
    table = _places(prepared.ensemble).iloc[list(prepared.reasons)]
    return table.assign(reason=list(prepared.reasons.values()))


def tree(ensemble: Ensemble, axes: Sequence[str]) -> "nx.DiGraph[tuple[str, ...]]":
    import networkx as nx  # slow to import, and only reports need it

    names = ensemble.nested_levels(axes)
    graph: nx.DiGraph[tuple[str, ...]] = nx.DiGraph()
    graph.add_node((), level="root", label="", probability=1.0)
    for model, weight in enumerate(ensemble.weights.tolist()):
        path: tuple[str, ...] = ()
        for name in names:
            level = ensemble.levels[name]
            parent, path = path, (*path, level.states[level.codes[model]])
            if path not in graph:
                graph.add_node(
                    path, level=name, label=level.labels.get(path[-1], ""), probability=0.0
                )
                graph.add_edge(parent, path)
            graph.nodes[path]["probability"] += weight
    for parent, child, edge in graph.edges(data=True):
        above = graph.nodes[parent]["probability"]
        edge["probability"] = graph.nodes[child]["probability"] / above if above else 0.0
    return graph


def statistics(ensemble: Ensemble, name: str, mixture: Mixture) -> dict[str, Floats]:
    quantity = ensemble.quantities[name]
    return {
        "estimate": mixture.estimate,
        "mean": mixture.mean,
        "sd": mixture.sd,
        **dict(zip(QUANTILES, mixture.quantile(list(QUANTILES.values())).T, strict=True)),
        "risk": breach(mixture, quantity)[:, 0] if quantity.risk else mixture.mean * np.nan,
    }


def summary(ensemble: Ensemble, level: Level | None, by: str | None) -> pd.DataFrame:
    parts = {}
    for name in ensemble.quantities:
        mixture = ensemble.mixture(name, level)
        columns = {"probability": mixture.probability} if level else {}
        columns |= statistics(ensemble, name, mixture)
        parts[name] = pd.DataFrame(columns, state_names(mixture, level))
    table = pd.concat(parts, names=["quantity", by or ""])
    return table if level else table.droplevel(1)


def decisions(
    ensemble: Ensemble, name: str, level: Level, by: str, multipliers: Mapping[Any, float]
) -> pd.DataFrame:
    mixture, scales = ensemble.mixture(name, level), list(multipliers.values())
    risks = [breach(mixture, ensemble.quantities[name], scales), ensemble.risk(name, scales)]
    values = np.column_stack([np.append(mixture.probability, 1.0), np.vstack(risks)])
    states = pd.Index([*state_names(mixture, level), TOTAL], name=by)
    return pd.DataFrame(values, states, ["probability", *multipliers])


def scaled_risks(ensemble: Ensemble, multipliers: Floats | Sequence[float]) -> dict[str, Floats]:
    """Return the risks that a change in F moves, under each multiplier."""
    scaling = [name for name, quantity in ensemble.quantities.items() if quantity.scales_with_f]
    return {name: ensemble.risk(name, multipliers)[0] for name in scaling}


def closure_curve(ensemble: Ensemble, closure: Closure) -> pd.DataFrame:
    days = np.arange(closure.whole_year + 1)
    multipliers = closure.f_multiplier(days)
    columns = {"f_multiplier": multipliers, **scaled_risks(ensemble, multipliers)}
    return pd.DataFrame(columns, pd.Index(days, name="days"))


def outcomes(by_name: Mapping[str, Outcome], axis: str) -> pd.DataFrame:
    index = pd.Index(by_name, name=axis)
    rows = by_name.values()
    table = pd.DataFrame([outcome.risks for outcome in rows], index)
    table["days_for_target"] = pd.array([row.days_for_target for row in rows], dtype="Int64")
    table["rule_days"] = pd.array([row.advice.days for row in rows], dtype="Int64")
    table["f_multiplier"] = np.array([row.advice.f_multiplier for row in rows], dtype=float)
    return table


def modes(prepared: Prepared, found: Modes, closure: Closure | None) -> pd.DataFrame:
    ensemble, level = prepared.ensemble, found.level
    under = {
        mode: outcome_of(
            ensemble.reweighted(ensemble.weights * (level.codes == code)), prepared.rule, closure
        )
        for code, mode in enumerate(level.states)
    }
    table = outcomes(under, "mode")
    table.insert(0, "probability", level.totals(ensemble.weights))
    table.insert(0, "peak", found.peaks)
    return table

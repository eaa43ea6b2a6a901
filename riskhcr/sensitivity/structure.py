"""What the tree and the panel show without changing a score."""

import numpy as np
import pandas as pd

from riskhcr.arrays import Floats
from riskhcr.hierarchy.metrics import Scored, all_terms
from riskhcr.hierarchy.tree import OVERARCHING
from riskhcr.hierarchy.weights import Weights
from riskhcr.risk.ensemble import Ensemble, Level
from riskhcr.risk.mixture import Mixture
from riskhcr.sensitivity.judge import Judge
from riskhcr.sensitivity.variations import Varier

STEPS = np.arange(101) / 100


def sweeps(varier: Varier) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Vary each overarching probability, the others keeping their proportions.

    Return the outcomes, and where each risk crosses the rule's bar. A risk is linear in the
    probability, so the crossing is exact.
    """
    judge, rule, weights = varier.judge, varier.judge.rule, varier.prepared.ensemble.weights
    bars = dict.fromkeys([rule.f_target, rule.s_target], 1 - rule.target_probability)
    bars |= dict.fromkeys([rule.f_limit, rule.s_limit], rule.limit_probability)
    conditional, codes = varier.weigh().conditional, varier.tree.codes(OVERARCHING)
    tables, tips = {}, []
    for code, name in enumerate(varier.tree.overarching):
        inside, outside = conditional * (codes == code), weights * (codes != code)
        if not (inside.any() and outside.any()):
            continue
        mixed = np.outer(STEPS, inside) + np.outer(1 - STEPS, outside / outside.sum())
        tables[name] = table = judge.table([mixed]).set_axis(STEPS)
        for quantity in judge.now:
            at_0, at_1 = table[quantity].iloc[[0, -1]]
            bar = bars.get(quantity, np.nan)
            tip = (bar - at_0) / (at_1 - at_0) if (at_0 > bar) != (at_1 > bar) else np.nan
            if quantity == rule.f_target and rule.best_estimate == "mean":
                ends = judge.margin("a", mixed[[0, -1]])  # the clause turns on the mean
                tip = ends[0] / (ends[0] - ends[1]) if (ends[0] > 0) != (ends[1] > 0) else np.nan
                bar = np.nan
            tips.append((name, quantity, weights[codes == code].sum(), at_0, at_1, bar, tip))
    columns = ["probability", "risk_at_0", "risk_at_1", "bar", "tipping_point"]
    tipping = pd.DataFrame(tips, columns=["overarching", "quantity", *columns])
    empty = judge.table([]).set_axis(pd.MultiIndex.from_arrays([[], []]))
    swept = (pd.concat(tables) if tables else empty).rename_axis(["overarching", "probability"])
    return swept, tipping.set_index(["overarching", "quantity"])


def variance(ensemble: Ensemble, levels: list[str]) -> pd.DataFrame:
    """Split each variance by the law of total variance, one level of the tree after another."""
    rows = {}
    for name, models in ensemble.distributions.items():
        whole = Mixture(models, ensemble.weights)
        total, explained = float(whole.sd[0] ** 2), 0.0
        parts: dict[str, float] = {}
        codes = np.zeros(len(ensemble.weights), dtype=np.int64)
        for key in levels:
            level = ensemble.levels[key]
            codes = np.unique(codes * len(level.states) + level.codes, return_inverse=True)[1]
            groups = Mixture(models, ensemble.weights, codes)
            between = float((groups.probability * (groups.mean - whole.mean[0]) ** 2).sum())
            added, explained = between - explained, between
            parts[key] = added if added > 1e-12 * total else 0.0
        within = (ensemble.weights * np.nan_to_num(models.variance))[ensemble.weights > 0].sum()
        rows[name] = parts | {"within_models": float(within), "total": total}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("quantity")


def wrong_state(ensemble: Ensemble, judge: Judge, name: str, level: Level) -> pd.DataFrame:
    """Return the risk under each state (columns) of the advice for each state (rows)."""
    totals = level.totals(ensemble.weights)
    states = np.flatnonzero(totals).tolist()
    given = (ensemble.weights[None] * (level.codes == state) / totals[state] for state in states)
    advice = judge.table(given)[judge.advice_column].to_numpy()
    attainable = np.isfinite(advice)
    action = np.where(attainable, advice, 0.0)
    multipliers = judge.closure.f_multiplier(action) if judge.closure else action
    risks = np.where(attainable, ensemble.risk(name, multipliers, level), np.nan).T
    names = [level.states[state] for state in states]
    return pd.DataFrame(
        np.column_stack([totals[states], advice, risks]),
        pd.Index(names, name="assumed"),
        ["probability", judge.advice_column, *names],
    )


def agreement(weights: Weights) -> pd.DataFrame:
    """Compare the experts on each metric, over the branches that two or more of them scored.

    Two experts' overlap is the probability that they place alike: 1 less the total variation
    distance between their rescaled scores.
    """
    tree, rows = weights.evidence.tree, {}
    for name, term in all_terms(weights.evidence.terms).items():
        if not isinstance(term.metric, Scored):
            continue
        opinions, branches = weights.opinions(term), tree.branches(term.level)
        own = opinions.voting & ~opinions.voting[-1]
        shares = branches.rescale(opinions.values)
        items = np.flatnonzero((own.sum(axis=0) > 1) & ~np.isnan(weights.metric(term)))
        if not items.size:
            continue
        gaps = np.array([_mean_gap(shares[own[:, item], item]) for item in items])
        same = [_same_pairs(opinions.values[own[:, item], item]) for item in items]
        disputed = int(items[np.argmax(gaps.round(12))])
        rows[name] = (
            int(own.any(axis=1).sum()),
            1 - gaps.sum() / 2 / len(np.unique(branches.codes[items])),
            float(np.mean(same)),
            tree.items(term.level)[disputed] if gaps.max() > 1e-12 else "",
        )
    columns = ["experts", "overlap", "same_score", "most_disputed"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("metric")
    return table.sort_values("overlap", kind="stable")


def _mean_gap(values: Floats) -> float:
    """The mean absolute difference over all pairs, found by sorting."""
    count = len(values)
    ranks = 2 * np.arange(count) - count + 1
    return float(2 * (ranks * np.sort(values)).sum() / (count * (count - 1)))


def _same_pairs(values: Floats) -> float:
    counts = np.unique(values, return_counts=True)[1]
    return float((counts * (counts - 1)).sum() / (len(values) * (len(values) - 1)))

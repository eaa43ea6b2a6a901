"""The stock's status under each curve, as a model table that a risk analysis can read."""

from collections.abc import Mapping

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment import values
from riskhcr.analysis.recruitment.factors import DRAWS, Posterior
from riskhcr.analysis.recruitment.plan import Plan
from riskhcr.arrays import Floats
from riskhcr.study.model_table import Row, Tables, tabulate

# A curve too shallow to replace the unfished stock has an FMSY of 0, and so no ratios. It counts
# as this far on the wrong side of both reference points.
WORST_RATIO = 20.0
Ratios = Mapping[str, Mapping[str, Floats]]  # by model, then by quantity


def status_draws(plan: Plan, posterior: Posterior) -> dict[str, Floats]:
    assert plan.status
    now, points = plan.status, posterior.reference_points
    errors = plan.rng("status").standard_normal((2, DRAWS))
    ssb_error, f_error = np.exp(errors * np.sqrt(np.log1p(np.square([[now.ssb_cv], [now.f_cv]]))))
    viable = points["bmsy"] > 0
    size = np.where(
        viable, now.ssb * ssb_error / np.where(viable, points["bmsy"], 1), 1 / WORST_RATIO
    )
    if now.f is None:
        return {"S_Smsy": size}
    rate = np.minimum(now.f * f_error / np.maximum(points["fmsy"], 1e-12), WORST_RATIO)
    return {"F_Fmsy": rate, "S_Smsy": size}


def _risk(quantity: str, draws: Floats) -> float:
    return float((draws > 1 if quantity == "F_Fmsy" else draws < 1).mean())


def status_record(plan: Plan, ratios: Ratios, methods: Mapping[str, Mapping[str, float]]) -> Record:
    """Combine the risks under each method that weighs just these models."""
    assert plan.status
    models = {
        name: {q: values.interval_of(draws) | {"risk": _risk(q, draws)} for q, draws in own.items()}
        for name, own in ratios.items()
    }
    quantities = next(iter(ratios.values()))
    risk = {
        method: {q: sum(w * models[n][q]["risk"] for n, w in weights.items()) for q in quantities}
        for method, weights in methods.items()
        if set(weights) == set(models)
    }
    return vars(plan.status) | {"models": models, "risk": risk}


def model_tables(ratios: Ratios, weights: Mapping[str, float]) -> Tables:
    rows = [
        Row(
            name,
            {"hypothesis": name},
            {"converged": True, "weight": weights[name]}
            | {quantity: float(np.median(draws)) for quantity, draws in own.items()},
            draws=own,
        )
        for name, own in ratios.items()
    ]
    tables = tabulate(rows)
    return tables._replace(models=tables.models.dropna(axis="columns", how="all"))

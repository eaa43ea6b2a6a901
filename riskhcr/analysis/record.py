"""The content of results.json. Keys may be added here, but never renamed or removed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from riskhcr.analysis import sampling, tables
from riskhcr.analysis.outcome import Outcome
from riskhcr.hierarchy.metrics import all_terms
from riskhcr.hierarchy.tree import HYPOTHESIS, MODEL, OVERARCHING
from riskhcr.names import as_number
from riskhcr.risk.closure import Closure
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.modes import Modes
from riskhcr.risk.rule import Advice
from riskhcr.study.definition import Source, Study, fingerprint
from riskhcr.study.prepare import Prepared
from riskhcr.version import __version__

FORMAT = 1
Record = dict[str, Any]


def plain(record: Record) -> Record:
    """Return strict JSON values: no NaN, and no digits that differ from machine to machine."""
    return {key: _plain(value) for key, value in record.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    if isinstance(value, dict):
        return plain(value)
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def provenance(study: Study, source: Source, seed: int | None) -> Record:
    """`seed` is that of the projections, if there can be any."""
    return {
        "version": __version__,
        "seed": source.fit_seed if seed is None else int(seed),
        **({} if source.fit_seed is None else {"fit_seed": source.fit_seed}),
        "inputs": [{"role": f.role, "file": f.path.name, "sha256": f.sha256} for f in source.files],
        "changed_in_code": fingerprint(study) != source.fingerprint,
        "max_gradient": study.max_gradient,
        "columns": dict(study.columns),
    }


def advice(given: Advice) -> Record:
    totals = {"days": given.days, "f_multiplier": given.f_multiplier, "complete": given.complete}
    return asdict(given) | totals


def outcome(found: Outcome) -> Record:
    return {
        "risk": dict(found.risks),
        "days_for_target": found.days_for_target,
        "rule_days": found.advice.days,
        "f_multiplier": found.advice.f_multiplier,
    }


def quantities(ensemble: Ensemble, modes: Mapping[str, Modes]) -> Record:
    record = {}
    for name, quantity in ensemble.quantities.items():
        statistics = tables.statistics(ensemble, name, ensemble.mixture(name))
        level, peaks = modes[name].level, modes[name].peaks
        risks = ensemble.risk(name, level=level)[:, 0] if quantity.risk else peaks * np.nan
        record[name] = {
            "label": quantity.label,
            "direction": quantity.risk,
            "threshold": quantity.threshold,
            **{key: values[0] for key, values in statistics.items()},
            "mc_error": sampling.monte_carlo_error(ensemble, name) if quantity.risk else None,
            "modes": [
                {"peak": peak, "probability": share, "risk": risk}
                for peak, share, risk in zip(
                    peaks, level.totals(ensemble.weights), risks, strict=True
                )
            ],
        }
    return record


def closure(ensemble: Ensemble, given: Closure, options: Sequence[int], found: Outcome) -> Record:
    curve = tables.scaled_risks(ensemble, given.f_multiplier(np.arange(given.whole_year + 1)))
    return {
        "current_days": given.current_days,
        "extra_days": given.extra_days,
        "capacity_ratio": given.capacity_ratio,
        "max_days": given.longest,
        "days_for_target": found.days_for_target,
        "days_for_mean": found.days_for_mean,
        "risk": {name: {str(days): risk[days] for days in options} for name, risk in curve.items()},
        "curve": curve,
    }


def measures(ensemble: Ensemble, multipliers: Mapping[str, float]) -> Record:
    risks = tables.scaled_risks(ensemble, list(multipliers.values()))
    return {
        measure: {"f_multiplier": multiplier, "risk": {n: risk[i] for n, risk in risks.items()}}
        for i, (measure, multiplier) in enumerate(multipliers.items())
    }


def weights(prepared: Prepared) -> Record:
    ensemble, tree = prepared.ensemble, prepared.weights.evidence.tree

    def totals(name: str) -> dict[str, float]:
        level = ensemble.levels.get(name)
        return dict(zip(level.states, level.totals(ensemble.weights), strict=True)) if level else {}

    axes = [*tree.axes, *tree.factors]
    columns: dict[str, list[Any]] = {}
    for name in (MODEL, OVERARCHING, HYPOTHESIS, *axes):
        if level := ensemble.levels.get(name):
            states = _axis_values(level.states) if name in axes else level.states
            columns[name] = [states[code] for code in level.codes.tolist()]
    columns["weight"] = ensemble.weights.tolist()
    models = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    for model, reason in prepared.reasons.items():
        models[model]["eliminated"] = reason

    metrics = {}
    for name, term in all_terms(prepared.weights.evidence.terms).items():
        pairs = zip(tree.items(term.level), prepared.weights.metric(term).tolist(), strict=True)
        metrics[name] = {item: value for item, value in pairs if not math.isnan(value)}
    return {
        "overarching": totals(OVERARCHING),
        "hypotheses": totals(HYPOTHESIS),
        "sub_hypotheses": {axis: totals(axis) for axis in axes},
        "metrics": metrics,
        "models": models,
    }


def _axis_values(names: Sequence[str]) -> Sequence[str | float]:
    """Write an axis as numbers only if they print as typed: `1.10` and `010` are names."""
    values: list[str | float] = []
    for name in names:
        number = as_number(name)
        if (
            number is None
            or not math.isfinite(number)
            or name not in (str(number), str(int(number)))
        ):
            return names
        values.append(number if name == str(number) else int(number))
    return values if len(set(values)) == len(names) else names

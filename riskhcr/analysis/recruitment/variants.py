"""How the Bayes factors depend on the priors, the errors and the years (McAllister's Table 8)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment.factors import DAMPING, ROUGH, Posterior, factors, probabilities
from riskhcr.analysis.recruitment.plan import Case, Plan
from riskhcr.errors import InputError
from riskhcr.recruitment.bayes import BayesModel
from riskhcr.recruitment.model import splits_of
from riskhcr.recruitment.priors import Prior
from riskhcr.recruitment.quadrature import TOLERANCE, integrate

_USUAL_RHO = 0.5


def _usual(case: Case, used: set[str]) -> Iterator[tuple[str, Case]]:
    priors, models, series = case.priors, case.models, case.series
    sizes: dict[str, Prior] = {name: priors[name] for name in ("recruits", "b0") if name in used}
    if any(prior.power for prior in sizes.values()):
        flat = {name: prior._replace(kind="uniform") for name, prior in sizes.items()}
        yield "Uniform prior on the size of the curve", replace(case, priors={**priors, **flat})
    scales = {name: priors[name] for name in sorted(used - {"steepness", "rho"})}
    wide = {name: Prior(p.kind, p.low / 3, p.high * 3) for name, p in scales.items()}
    yield "Priors on scales 3 times as wide each way", replace(case, priors={**priors, **wide})

    def with_errors(**changes: Any) -> Case:
        return replace(case, models={n: replace(m, **changes) for n, m in models.items()})

    if any(model.rho for model in models.values()):
        yield "No autocorrelation", with_errors(rho=0.0)
    else:
        yield f"Autocorrelation of {_USUAL_RHO}", with_errors(rho=_USUAL_RHO)
    if any(model.separate for model in models.values()):
        yield "One variance for both regimes", with_errors(sigmas="same")
    elif any(model.change for model in models.values()):
        yield "A variance for each regime", with_errors(sigmas="separate")
    position, largest = np.arange(len(series)), series.recruits.argmax()
    for name, kept in (
        ("Without the last year", position < len(series) - 1),
        ("Without the last 3 years", position < len(series) - 3),
        ("Without the first 3 years", position >= 3),
        (f"Without the largest year class ({series.years[largest]})", position != largest),
    ):
        # Without this, a shift near an end of the series would drop out of the search.
        lost = int((~kept).sum())
        shorter = {
            n: replace(m, shortest_regime=max(m.shortest_regime - lost, 2))
            for n, m in models.items()
        }
        yield name, Case(series.where(kept), shorter, priors)


def _can_fit(case: Case) -> bool:
    try:
        for model in case.models.values():
            splits_of(model, case.series)
    except InputError:
        return False
    return True


def _weighed(plan: Plan, case: Case, main: Mapping[str, Posterior], tolerance: float) -> Record:
    assert plan.bayes
    same_data, integrals = case.series is plan.case.series, {}
    for name, model in case.models.items():
        own, before = BayesModel(model, case.series, case.priors, plan.ssb_per_recruit), main[name]
        errors = [
            (m.rho, m.separate, m.ar1_start, m.shift, m.hinge) for m in (model, before.model.model)
        ]
        same = same_data and errors[0] == errors[1] and case.priors == plan.case.priors
        integrals[name] = before.integral if same else integrate(own, tolerance)
    logs = {name: each.log_marginal for name, each in integrals.items()}
    record: Record = {
        "pairs": len(case.series),
        "log_marginal": logs,
        "error": max(each.error for each in integrals.values()),
        "bayes_factor": factors(logs, plan.bayes.reference),
        "probability": probabilities(case, logs),
        "damped": {str(power): probabilities(case, logs, power) for power in DAMPING},
        "support": None,
    }
    if same_data:  # only then can the data choose between the variant and the main analysis
        priors = np.log([model.prior for model in case.models.values()])
        ours = np.logaddexp.reduce(priors + list(logs.values()))
        theirs = np.logaddexp.reduce(
            priors + [each.integral.log_marginal for each in main.values()]
        )
        record["support"] = np.exp(ours - np.logaddexp(ours, theirs))
    return record


def variants_record(plan: Plan, main: Mapping[str, Posterior]) -> Record:
    assert plan.bayes
    variants, tolerance = plan.bayes.variants, TOLERANCE
    if variants is None:
        used = {name for each in main.values() for name in each.priors_used}
        variants = {name: case for name, case in _usual(plan.case, used) if _can_fit(case)}
        tolerance = ROUGH
    last_years = plan.bayes.by_last_year.items()
    return {
        "sensitivity": {n: _weighed(plan, case, main, tolerance) for n, case in variants.items()},
        "by_last_year": {str(y): _weighed(plan, case, main, tolerance) for y, case in last_years},
    }

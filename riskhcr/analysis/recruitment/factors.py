"""Bayes factors, the probabilities that they give, and each model's posterior."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment import values
from riskhcr.analysis.recruitment.plan import Case, Plan
from riskhcr.arrays import Floats
from riskhcr.recruitment import posterior
from riskhcr.recruitment.bayes import BayesModel, prior_name
from riskhcr.recruitment.likelihood import shares
from riskhcr.recruitment.model import RecruitmentModel
from riskhcr.recruitment.quadrature import integrate

DAMPING = (0.5, 0.25)  # the paper's square root and double square root
DRAWS = 5_000
ROUGH = 0.03  # the tolerance of integrals that are only compared
MOST_CV = 0.05  # of the mean importance weight
_MOST_DRAWS = 2_000_000
_SAMPLED_PAIRS = 80_000_000  # prior draws times pairs


def probabilities(case: Case, logs: Mapping[str, float], power: float = 1.0) -> dict[str, float]:
    return values.weights_of({n: np.log(case.models[n].prior) + power * logs[n] for n in logs})


def factors(logs: Mapping[str, float], reference: str) -> dict[str, float]:
    with np.errstate(over="ignore"):
        return {name: float(np.exp(log - logs[reference])) for name, log in logs.items()}


def margins(models: Mapping[str, RecruitmentModel], weights: Mapping[str, float]) -> Record:
    """Return the joint, marginal and conditional probabilities of curve and regime."""
    joint = {model.shape: {"no_shift": 0.0, "shift": 0.0} for model in models.values()}
    for name, model in models.items():
        joint[model.shape]["shift" if model.change else "no_shift"] += weights[name]
    curve = {shape: sum(cells.values()) for shape, cells in joint.items()}
    regime = {key: sum(cells[key] for cells in joint.values()) for key in ("no_shift", "shift")}
    return {
        "joint": joint,
        "curve": curve,
        "regime": regime,
        "shift_given_curve": {c: joint[c]["shift"] / (curve[c] or np.nan) for c in joint},
        "curve_given_shift": {c: joint[c]["shift"] / (regime["shift"] or np.nan) for c in joint},
    }


class Posterior:
    def __init__(self, plan: Plan, name: str) -> None:
        case = plan.case
        self.plan, self.name = plan, name
        self.model = BayesModel(case.models[name], case.series, case.priors, plan.ssb_per_recruit)
        self.integral = integrate(self.model)

    @cached_property
    def _drawn(self) -> posterior.Draws:
        rng = self.plan.rng("posterior", self.name)
        return posterior.draw(self.model, self.integral.grid, DRAWS, rng)

    def parameters_at(self, drawn: posterior.Draws) -> dict[str, Floats]:
        model, series = self.model.model, self.model.series
        given = self.model.values(drawn.shares)
        curves = self.model.regimes(given)
        found = values.parameters_of(model, curves, series, self.plan.ssb_per_recruit)
        found |= {k: np.asarray(v) for k, v in values.sigmas_of(model, drawn.sigmas).items()}
        found |= {"rho": given["rho"]} if "rho" in given else {}
        found |= {"shift": series.years[drawn.splits].astype(float)} if model.searched else {}
        if model.hinge is not None:
            del found[model.name_of("k", -1)]
        return {name: np.broadcast_to(each, drawn.splits.shape) for name, each in found.items()}

    @cached_property
    def draws(self) -> dict[str, Floats]:
        return self.parameters_at(self._drawn)

    @cached_property
    def reference_points(self) -> dict[str, Floats]:
        """Their draws under the last regime. There are none without a life history."""
        if self.plan.stock is None:
            return {}
        curve = self.model.regimes(self.model.values(self._drawn.shares))[-1]
        shape, series = self.model.model.shape, self.model.series
        return values.reference_points(self.plan.stock, shape, *curve.natural(series))

    @property
    def priors_used(self) -> set[str]:
        return {"sigma", *map(prior_name, self.model.parameters)}

    def pressed_priors(self) -> list[str]:
        """Return the priors with over half of the posterior in an outer twentieth of them."""
        drawn, sigma = self._drawn, self.model.priors["sigma"]
        ends = sigma.quantile([0.05, 0.95])
        sides = [
            (prior_name(name), column < 0.05, column > 0.95)
            for name, column in zip(self.model.parameters, drawn.shares.T, strict=True)
        ] + [("sigma", each < ends[0], each > ends[1]) for each in drawn.sigmas]
        return [name for name, low, high in sides if max(low.mean(), high.mean()) > 0.5]

    def by_steepness(self, grid: Floats) -> Floats:
        """Return the log marginal likelihood with the steepness held at each value."""
        held = (replace(self.model, steepness=min(h, values.STEEPEST)) for h in grid)
        return np.array([integrate(model, ROUGH).log_marginal for model in held])

    def _sampling(self) -> Record:
        assert self.plan.bayes
        given, rng = self.plan.bayes.draws, self.plan.rng("sampling", self.name)
        if given == 0:
            return {}
        most = min(_MOST_DRAWS, _SAMPLED_PAIRS // len(self.model.series))
        draws = given or most // 10
        log_marginal, cv = self.model.sample(draws, rng)
        # The paper's stopping rule, where it can be met.
        if not given and cv > MOST_CV and (needed := int(1.5 * draws * (cv / MOST_CV) ** 2)) < most:
            draws, (log_marginal, cv) = needed, self.model.sample(needed, rng)
        return {"sampling": {"draws": draws, "log_marginal": log_marginal, "cv": cv}}

    def record(self) -> Record:
        grid, model = self.integral.grid, self.model
        likeliest = np.sort(grid.splits[np.argsort(-self.integral.by_split, kind="stable")[:12]])
        mode = self.parameters_at(posterior.mode(model, likeliest, self._drawn.shares[:24]))
        summary = {
            name: {"mode": mode[name][0], "mean": each.mean(), "sd": each.std()}
            | values.interval_of(each)
            for name, each in self.draws.items()
        }
        record = self._sampling() | {"posterior": summary}
        if model.model.searched:
            years = map(str, model.series.years[grid.splits])
            record["shift"] = dict(zip(years, shares(self.integral.by_split), strict=True))
        if points := self.reference_points:
            record["reference_points"] = {n: values.interval_of(v) for n, v in points.items()}
        return record


def bayes_record(plan: Plan, posteriors: Mapping[str, Posterior]) -> Record:
    assert plan.bayes
    case, reference = plan.case, plan.bayes.reference
    logs = {name: each.integral.log_marginal for name, each in posteriors.items()}
    before, after = probabilities(case, logs, 0.0), probabilities(case, logs)
    damped = {str(power): probabilities(case, logs, power) for power in DAMPING}
    used = {name for each in posteriors.values() for name in each.priors_used}
    models = {
        name: {
            "prior": before[name],
            "log_marginal": logs[name],
            "error": each.integral.error,
            "bayes_factor": factors(logs, reference)[name],
            "probability": after[name],
            "damped": {power: weights[name] for power, weights in damped.items()},
            **each.record(),
        }
        for name, each in posteriors.items()
    }
    priors = {
        name: prior._asdict() | {"given": name in plan.bayes.given_priors}
        for name, prior in case.priors.items()
        if name in used
    }
    found = {"reference": reference, "priors": priors, "models": models}
    return found | margins(case.models, after) | {"before": margins(case.models, before)}

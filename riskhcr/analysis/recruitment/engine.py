"""Runs each method when it is first needed: a study wants the weights, and not the profiles."""

from functools import cached_property, partial

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment import status, values
from riskhcr.analysis.recruitment.drifting import Drifting
from riskhcr.analysis.recruitment.estimates import Estimate
from riskhcr.analysis.recruitment.factors import Posterior, bayes_record, probabilities
from riskhcr.analysis.recruitment.plan import DRIFTING, Plan
from riskhcr.analysis.recruitment.taus import Taus
from riskhcr.analysis.recruitment.variants import variants_record
from riskhcr.hierarchy.evidence import method_key
from riskhcr.recruitment.ssb_error import METHODS

Logs = dict[str, float]


class Engine:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.models = plan, plan.case.models

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        return {name: Estimate(self.plan, model) for name, model in self.models.items()}

    @cached_property
    def posteriors(self) -> dict[str, Posterior]:
        return {name: Posterior(self.plan, name) for name in self.models} if self.plan.bayes else {}

    @cached_property
    def variants(self) -> Record:
        return variants_record(self.plan, self.posteriors) if self.posteriors else {}

    @cached_property
    def drifting(self) -> dict[str, Drifting]:
        asked = self.plan.drift.parameters if self.plan.drift else ()
        return {name: Drifting(self.plan, key) for key, name in DRIFTING.items() if key in asked}

    @cached_property
    def taus(self) -> Taus | None:
        return Taus(self.plan, self.estimates) if self.plan.ssb_error else None

    @cached_property
    def ratios(self) -> status.Ratios:
        posteriors = self.posteriors if self.plan.status else {}
        return {name: status.status_draws(self.plan, each) for name, each in posteriors.items()}

    @cached_property
    def logs(self) -> dict[str, Logs]:
        """The log of each model's evidence, by method: -AICc/2, or the log marginal likelihood."""
        logs = {"aicc": {name: -each.aicc / 2 for name, each in self.estimates.items()}}
        if self.posteriors:
            logs["bayes"] = {n: each.integral.log_marginal for n, each in self.posteriors.items()}
        if self.drifting:
            logs["drift"] = logs["aicc"] | {n: -each.aicc / 2 for n, each in self.drifting.items()}
        for method in METHODS if self.taus else ():
            assert self.taus
            for tau, row in zip(self.taus.values, self.taus.criteria(method), strict=True):
                logs[method_key(method, tau)] = dict(zip(self.models, -row / 2, strict=True))
        return logs

    @cached_property
    def weights(self) -> dict[str, dict[str, float]]:
        """The weights of the methods that stand side by side."""
        taus = self.plan.ssb_error.compared if self.plan.ssb_error else ()
        keys = ["aicc", "bayes", "drift", *(method_key(m, tau) for m in METHODS for tau in taus)]
        weights = {key: values.weights_of(self.logs[key]) for key in keys if key in self.logs}
        if self.posteriors:
            weights["bayes"] = probabilities(self.plan.case, self.logs["bayes"])
        return weights

    def _steepness(self) -> Record | None:
        names = [name for name, model in self.models.items() if model.shape == "beverton_holt"]
        if not (names and (phi := self.plan.ssb_per_recruit)):
            return None
        profiles = {name: partial(self.estimates[name].by_steepness, phi) for name in names}
        grid = values.steepness_grid(list(profiles.values()))
        logs = {"aicc": {name: profile(grid) for name, profile in profiles.items()}}
        if self.posteriors:
            logs["bayes"] = {name: self.posteriors[name].by_steepness(grid) for name in names}
        return {"values": grid, "log": logs}

    @cached_property
    def evidence(self) -> Record:
        """All that a study's metric reads."""
        models = {
            name: {"curve": model.shape, "shift": bool(model.change), "prior": float(model.prior)}
            for name, model in self.models.items()
        }
        found = {"models": models, "log": self.logs, "compared": list(self.weights)}
        return found | {"lag": self.plan.lag, "steepness": self._steepness()}

    def _models(self) -> Record:
        return {
            name: {
                "label": each.model.label,
                "curve": each.model.curve,
                "parameters": each.count,
                "nll": each.fit.nll,
                "aicc": each.aicc,
                "weight": self.weights["aicc"][name],
                **each.record(),
            }
            for name, each in self.estimates.items()
        }

    def _drift(self) -> Record:
        weights = self.weights["drift"]
        models = {n: {"weight": weights[n], **each.record()} for n, each in self.drifting.items()}
        simulations = (each.simulation() for each in self.drifting.values())
        return {"models": models, "simulation": next(filter(None, simulations), None)}

    def record(self) -> Record:
        plan, series = self.plan, self.plan.case.series
        record: Record = {
            "lag": plan.lag,
            "count": plan.count,
            "ssb_per_recruit": plan.ssb_per_recruit,
            "methods": self.weights,
            "models": self._models(),
        }
        if self.posteriors:
            record["bayes"] = bayes_record(plan, self.posteriors) | self.variants
        if self.drifting:
            record["drift"] = self._drift()
        if self.taus:
            record["ssb_error"] = self.taus.record()
        if self.ratios:
            record["status"] = status.status_record(plan, self.ratios, self.weights)
        pairs = {"year": series.years, "ssb": series.ssb, "recruits": series.recruits}
        units = {"units": dict(plan.units), "gaps": np.array(series.gaps, dtype=int)}
        return record | {"series": {"pairs": len(series), **units, **pairs}}

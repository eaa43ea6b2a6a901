"""The weights over a range of tau, by profiling and by integration (Porch and Lauretta 2016)."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment import values
from riskhcr.analysis.recruitment.estimates import Estimate
from riskhcr.analysis.recruitment.plan import Plan
from riskhcr.arrays import Floats
from riskhcr.recruitment.fitting import fit_model
from riskhcr.recruitment.likelihood import shares
from riskhcr.recruitment.ssb_error import METHODS, ErrorFit, fit_with_error

_TIED = 1e-3  # in AICc: curves at the same limit differ only by the searches' tolerance


class Taus:
    """The paper's model has independent errors and one variance, so every model is given those."""

    def __init__(self, plan: Plan, estimates: Mapping[str, Estimate]) -> None:
        assert plan.ssb_error
        self.plan, self.values = plan, np.array(plan.ssb_error.values)
        self.simplified = [n for n, e in estimates.items() if e.model.rho or e.model.separate]
        self._plain = {name: each.fit for name, each in estimates.items()}
        for name in self.simplified:
            plain = replace(estimates[name].model, rho=0.0, sigmas="same")
            self._plain[name] = fit_model(plain, plan.case.series)
        self.fits = {
            method: {n: fit_with_error(fit, method, self.values) for n, fit in self._plain.items()}
            for method in METHODS
        }

    def criteria(self, method: str) -> Floats:
        """Return AICc, with a row for each tau and a column for each model."""
        return np.array([[fit.aicc for fit in fits] for fits in self.fits[method].values()]).T

    def _crossings(self, method: str) -> Iterator[Record]:
        """Find where the best model changes, from fits of the two between the values given."""
        names, criteria = list(self._plain), self.criteria(method)
        leader = int(criteria[0].argmin())
        for step in range(1, len(self.values)):
            rival, (low, high) = int(criteria[step].argmin()), self.values[step - 1 : step + 1]
            if criteria[step, leader] - criteria[step, rival] < _TIED:
                continue
            between = np.linspace(low, high, 6)
            old, new = (
                np.array([f.aicc for f in fit_with_error(self._plain[names[i]], method, between)])
                for i in (leader, rival)
            )
            lead = old - new
            after = max(int((lead > 0).argmax()), 1)
            pair = slice(after - 1, after + 1)
            tau = float(np.interp(0.0, lead[pair], between[pair]))
            if method == "profiled" and between[after - 1] == 0:
                tau = 0.0  # its AICc jumps there
            yield {"tau": tau, "from": names[leader], "to": names[rival]}
            leader = rival

    def _estimates(self, name: str, fit: ErrorFit, tau: float) -> Record:
        model, series = self.plan.case.models[name], self.plan.case.series
        found: Record = values.parameters_of(model, fit.regimes, series, self.plan.ssb_per_recruit)
        found |= {"shift": series.years[fit.split]} if model.change else {}
        errors = {"sigma_recruits": fit.sigma * (1 + tau) ** 0.5, "sigma_ssb": fit.sigma * tau**0.5}
        return found | {"sigma": fit.sigma} | errors

    def record(self) -> Record:
        assert self.plan.ssb_error
        record: Record = {"tau": self.values, "compare_at": self.plan.ssb_error.compared}
        for method, by_name in self.fits.items():
            weights, models = shares(-self.criteria(method) / 2).T, {}
            for (name, fits), own in zip(by_name.items(), weights, strict=True):
                models[name] = [
                    {"tau": tau, "parameters": fit.count, "nll": fit.nll, "aicc": fit.aicc}
                    | {"weight": weight, "estimates": self._estimates(name, fit, tau)}
                    for fit, tau, weight in zip(fits, self.values, own, strict=True)
                ]
            record[method] = {"models": models, "crossings": list(self._crossings(method))}
        return record

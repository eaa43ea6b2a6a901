"""The models whose a or K drifts, with their reference points (Cooke 2016)."""

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment import values
from riskhcr.analysis.recruitment.estimates import autocorrelation
from riskhcr.analysis.recruitment.plan import Plan
from riskhcr.arrays import Floats
from riskhcr.recruitment.drift import HYPERPARAMETERS, DriftFit, fit_drift
from riskhcr.recruitment.likelihood import aicc
from riskhcr.recruitment.reference import DriftingStock, Stock

_SHAPE = "beverton_holt"
_RUNS_SHOWN = 3


class Drifting:
    def __init__(self, plan: Plan, parameter: str) -> None:
        self.plan, self.series = plan, plan.case.series
        self.fit: DriftFit = fit_drift(self.series, parameter)
        effective = self.fit.effective_parameters
        self.counts = {"cooke": effective, "all": effective + HYPERPARAMETERS}
        self.criteria = {
            rule: float(aicc(self.fit.nll, count, len(self.series)))
            for rule, count in self.counts.items()
        }
        self.aicc = self.criteria[plan.count]

    def _floating(self, stock: Stock, fmsy: float) -> Floats:
        """Return the biomass of a twin that was fished at FMSY, and had the same luck."""
        fit, years = self.fit, self.series.years
        every = np.arange(years[0], years[-1] + 1)
        drift, noise = np.interp(every, years, fit.drift), np.zeros(len(every))
        noise[years - years[0]] = fit.residuals
        twin = DriftingStock(stock, fit.a, fit.k * np.exp(drift[0]))
        return twin.fished(fmsy, drift - drift[0], noise)[np.isin(every, years)]

    def _reference(self, stock: Stock) -> Record:
        fit, grown = self.fit, np.exp(self.fit.drift)
        level = np.inf if fit.k_limit == "infinity" else fit.a * fit.k
        points = values.reference_points(stock, _SHAPE, fit.a, level)
        slopes = fit.a * grown ** (fit.parameter == "a")
        yearly = values.reference_points(stock, _SHAPE, slopes, level * grown)
        by_year = {"fmsy": yearly["fmsy"], "pseudo_constant_bmsy": yearly["bmsy"]}
        if fit.parameter == "k" and 0 < points["bmsy"] < np.inf:
            by_year["floating_bmsy"] = self._floating(stock, float(points["fmsy"]))
        return {"reference_points": points, "reference_points_by_year": by_year}

    def record(self) -> Record:
        fit = self.fit
        # At a limit only one of a and K is estimated, and their product.
        a = np.inf if fit.k_limit == "zero" else fit.a
        k = {"zero": 0.0, "infinity": np.inf}.get(fit.k_limit, fit.k)
        estimates = {"a": a, "k": k, "max_recruits": np.inf if k == np.inf else fit.a * fit.k}
        estimates |= {"sigma": fit.sigma, "noise_sd": fit.noise_sd}
        estimates |= {"alpha": fit.alpha, "beta": fit.beta}
        estimates |= {"process_sd": fit.alpha**0.5, "length_scale": fit.beta**-0.5}
        record = {
            "parameters": self.counts[self.plan.count],
            "effective_parameters": fit.effective_parameters,
            "nll": fit.nll,
            "aicc": self.aicc,
            "aicc_by_count": self.criteria,
            "log_marginal": fit.log_marginal,
            "estimates": estimates,
            "k_limit": fit.k_limit or None,
            "drift": fit.drift,
            "drift_sd": fit.drift_sd,
            "fitted": self.series.recruits * np.exp(-fit.residuals),
            "residuals": fit.residuals,
            "residual_autocorrelation": autocorrelation(self.series, fit.residuals),
        }
        return record | (self._reference(self.plan.stock) if self.plan.stock else {})

    def simulation(self) -> Record | None:
        """Compare the two BMSYs on a stock fished at a steady multiple of FMSY."""
        fit, stock, settings = self.fit, self.plan.stock, self.plan.drift
        if not (stock and settings) or fit.parameter != "k" or fit.k_limit == "infinity":
            return None
        best = stock.msy(_SHAPE, fit.a, fit.a * fit.k)
        fished = stock.at(_SHAPE, fit.a, fit.a * fit.k, best.f * settings.f_multiplier)
        if not (best.catch > 0 and fished.ssb > 0):
            return None
        paths = DriftingStock(stock, fit.a, fit.k).simulate(
            (fit.alpha, fit.beta, fit.noise_sd),
            settings.f_multiplier,
            (settings.runs, settings.years),
            self.plan.rng("drift"),
        )
        rivals = {"floating": paths.floating, "pseudo_constant": paths.pseudo_constant}
        return {
            "f_multiplier": settings.f_multiplier,
            "runs": settings.runs,
            "years": settings.years,
            "yield_over_msy": fished.catch / best.catch,
            "ssb_over_bmsy": fished.ssb / best.ssb,
            "years_below": {name: (paths.ssb < each).mean() for name, each in rivals.items()},
            "log_sd": {name: np.log(each[:, -1]).std() for name, each in rivals.items()},
            "examples": {name: each[:_RUNS_SHOWN] for name, each in vars(paths).items()},
        }

"""Each model at its maximum likelihood, with its profiles, bands and residuals."""

from functools import cached_property

import numpy as np

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment import values
from riskhcr.analysis.recruitment.plan import Plan
from riskhcr.arrays import Floats
from riskhcr.recruitment.fitting import fit_model
from riskhcr.recruitment.likelihood import aicc
from riskhcr.recruitment.model import MOST_RHO, RecruitmentModel
from riskhcr.recruitment.profiles import Profiler
from riskhcr.recruitment.series import Series

_FITTED = ("a", "k", "max_recruits", "rho")  # the others follow from these


def autocorrelation(series: Series, residuals: Floats) -> float:
    """Return the correlation of residuals one year apart, leaving out steps over a gap."""
    adjacent = np.diff(series.years) == 1
    products = (residuals[1:] * residuals[:-1])[adjacent].sum()
    share = adjacent.sum() / len(adjacent)
    return float(products / share / (residuals @ residuals + 1e-300)) if share else np.nan


class Estimate:
    def __init__(self, plan: Plan, model: RecruitmentModel) -> None:
        self.plan, self.model, self.series = plan, model, plan.case.series
        self.fit = fit_model(model, self.series)
        self.count = model.count - self.fit.at_limits * (plan.count == "cooke")
        self.aicc = float(aicc(self.fit.nll, self.count, len(self.series)))

    @cached_property
    def estimates(self) -> dict[str, float]:
        fit, model = self.fit, self.model
        curves = values.parameters_of(model, fit.regimes, self.series, self.plan.ssb_per_recruit)
        found = curves | values.sigmas_of(model, fit.sigmas)
        found |= {"rho": fit.rho} if model.rho else {}
        numbers: dict[str, float] = {k: np.asarray(value).item() for k, value in found.items()}
        return numbers | ({"shift": int(self.series.years[fit.split])} if model.change else {})

    @cached_property
    def _profiler(self) -> Profiler:
        return Profiler(self.fit, self.plan.ssb_per_recruit)

    def by_steepness(self, ssb_per_recruit: float, grid: Floats) -> Floats:
        """Return -AICc/2 with the steepness held at each value."""
        held = np.minimum(grid, values.STEEPEST)
        nll = Profiler(self.fit).at_steepness(held, ssb_per_recruit)
        return -aicc(nll, self.model.count - 1, len(self.series)) / 2

    def interval(self, name: str) -> tuple[float, float]:
        profile = self._profiler.profiles.get(name)
        return profile.interval if profile else (np.nan, np.nan)

    @cached_property
    def not_identified(self) -> list[str]:
        """The parameters whose 95% interval has no end on one side."""
        names, profiles = [], self._profiler.profiles
        for name, estimate in self.estimates.items():
            low, high = profiles[name].interval if name in profiles else (estimate, estimate)
            stem = name.removesuffix("_1").removesuffix("_2")
            least, most = (-MOST_RHO, MOST_RHO) if stem == "rho" else (0.0, np.inf)
            given = stem == "rho" and name not in profiles
            if stem in _FITTED and not given and not least < low <= high < most:
                names.append(name)
        return names

    def _bands(self) -> list[Record]:
        series, fit, bands = self.series, self.fit, []
        reach = series.x.max() * 1.05
        ends = [
            end(part) for part in np.split(series.x, [fit.split]) if part.size for end in (min, max)
        ]
        grid = np.union1d(
            np.linspace(reach / 500, reach, 40), [*ends, *np.quantile(series.x, [0.1, 0.25])]
        )
        for regime in (0, -1) if self.model.change else (-1,):
            curve, x = fit.regimes[regime], grid
            if self.model.shape == "hockey_stick" and 0 < curve.per_slope < curve.per_level * reach:
                x = np.union1d(grid, [curve.per_slope / curve.per_level])
            median = np.exp(curve.log_mean(self.model.shape, x))
            low, high = self._profiler.band(regime, x)
            lines = {
                "median": median,
                "low": np.minimum(low, median),
                "high": np.maximum(high, median),
            }
            scaled = {name: line * series.recruit_unit for name, line in lines.items()}
            bands.append({"ssb": x * series.ssb_unit, **scaled})
        return bands

    @property
    def autocorrelation(self) -> float:
        return autocorrelation(self.series, self.series.y - self.fit.log_fitted)

    def record(self) -> Record:
        fit, series, profiles = self.fit, self.series, self._profiler.profiles
        residuals = series.y - fit.log_fitted
        record: Record = {
            "estimates": self.estimates,
            "intervals": {name: profile.interval for name, profile in profiles.items()},
            "not_identified": self.not_identified,
        }
        if stock := self.plan.stock:
            curve = fit.regimes[-1].natural(series)
            record["reference_points"] = values.reference_points(stock, self.model.shape, *curve)
        return record | {
            "residual_autocorrelation": self.autocorrelation,
            "fitted": np.exp(fit.log_fitted) * series.recruit_unit,
            "residuals": residuals,
            "bands": self._bands(),
            "profiles": {n: {"values": p.values, "rise": p.rise} for n, p in profiles.items()},
        }

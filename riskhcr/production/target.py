"""A model packed for the compiled code, and the guide that suits its posterior."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from riskhcr.arrays import Flags, Floats
from riskhcr.production import records
from riskhcr.production.kernels import (
    BOUND_PRECISION,
    FIRST_Q,
    PSI,
    SIGMA,
    K,
    M,
    R,
    Records,
    log_density,
)
from riskhcr.production.model import EARLY_SD, Bounds, Model, bmsy_over_k, growth_rate
from riskhcr.production.priors import Beta, InverseGamma, Lognormal

STATUS_KINDS = ("B_K", "B_Bmsy", "F_Fmsy")


@dataclass(frozen=True)
class Target:
    model: Model
    parameters: Records
    stock: Records  # an array of one
    indices: Records
    free: Flags  # of the parameters; a fixed one stays at its "mean"

    @property
    def years(self) -> int:
        return len(self.model.catch)

    @property
    def size(self) -> int:
        return len(self.parameters) + self.years * (2 if self.model.catch_cv else 1)

    @property
    def qs(self) -> slice:
        return slice(FIRST_Q, FIRST_Q + max(self.model.q_groups) + 1)

    @property
    def taus(self) -> slice:
        return slice(self.qs.stop, len(self.parameters))

    def records(self) -> tuple[Records, Records, Records]:
        """Return copies, because the compiled code keeps its working values in them."""
        return _copied(self.parameters), _copied(self.stock), _copied(self.indices)

    def position(self, draw: Floats) -> Floats:
        """Return the position that has a draw's parameters and states under this guide.

        A draw is a position under any guide, and then its states.
        """
        p, n, (parameters, stock, indices) = len(self.parameters), self.years, self.records()
        position, years = draw[: self.size].copy(), _rows(stock[0], n)
        log_density(position, np.empty(self.size), parameters, stock[0], indices)
        miss = draw[self.size : self.size + n] - years["state"]
        carried = years["share"] * np.r_[0.0, (years["slope"] * miss)[:-1]]
        position[p : p + n] += (miss - carried) / years["spread"]
        return np.asarray(position)

    def guided(self, values: Floats, states: Floats, medians: Floats) -> Self:
        """Centre the guide on draws of the parameters, log B/K and its log median."""
        model, stock = self.model, _copied(self.stock)
        years = _rows(stock[0], self.years)
        reference, log_m = states.mean(axis=0), values[:, M].mean()
        level, m = np.exp(reference), math.exp(log_m)
        m = m if abs(m - 1) > 2e-4 else 1.0002
        # A median far below its state is a collapse, where no straight line is any guide.
        following = np.maximum(medians.mean(axis=0), reference - 0.5)[1:]
        per_median = np.r_[np.exp(-following), 0.0]

        def growth(level: Floats, m: float) -> Floats:
            return np.asarray(level * growth_rate(level, m, model.plim) * per_median)

        by_m = (growth(level, m * math.exp(1e-4)) - growth(level, m)) / 1e-4
        years["reference"][:], years["per_median"][:], years["level"][:] = (
            reference,
            per_median,
            level * per_median,
        )
        years["growth"][:], years["growth_by_m"][:] = growth(level, m) - by_m * log_m, by_m
        years["growth_slope"][:] = (growth(level * 1.01, m) - growth(level / 1.01, m)) / 0.0199
        years["offset"][:-1] = following - reference[1:] - 1 + years["level"][:-1]
        if model.process_by_biomass:
            years["scale"][1:] = bmsy_over_k(m) / level[:-1] + 0.01

        excess = states - np.clip(states, *_logs(model.p_bounds))
        years["extra_precision"][:] = BOUND_PRECISION * (excess != 0).mean(axis=0)
        years["extra_pull"][:] = -BOUND_PRECISION * excess.mean(axis=0)
        if model.status:
            year, prior = model.status.year - model.first_year, model.status.prior
            wanted = math.log(prior.median)
            if model.status.quantity == "F_Fmsy":
                fmsy_k = (values[:, R] - values[:, M] + values[:, K]).mean()
                wanted = math.log(model.catch[year]) - fmsy_k - wanted
            elif model.status.quantity == "B_Bmsy":
                wanted += math.log(bmsy_over_k(m))
            years["extra_precision"][year] += prior.log_sd**-2
            years["extra_pull"][year] += (wanted - reference[year]) / prior.log_sd**2
        return replace(self, stock=stock)


def _copied(array: Records) -> Records:
    """Copy the bytes, which is far quicker than numpy's way with records."""
    return array.view(np.uint8).copy().view(array.dtype)


def _rows(record: Records, years: int) -> dict[str, Floats]:
    return {
        name: record[name][:years] for name, (kind, _) in record.dtype.fields.items() if kind.shape
    }


def _logs(bounds: Bounds) -> Bounds:
    return math.log(bounds[0]) if bounds[0] > 0 else -math.inf, math.log(bounds[1])


def _parameter(prior: object, bounds: Bounds = (0.0, math.inf)) -> dict[str, float]:
    terms = dict(zip(("low", "high"), _logs(bounds), strict=True))
    if isinstance(prior, Lognormal):
        return terms | {"mean": math.log(prior.median), "precision": prior.log_sd**-2}
    if isinstance(prior, InverseGamma):
        return terms | {"slope": -2 * prior.shape, "rate": prior.rate}
    if isinstance(prior, float | int):
        return {"low": -math.inf, "high": math.inf, "mean": math.log(prior)}
    return terms | {"slope": float(prior == "uniform")}


def _stock(model: Model) -> Records:
    stock = np.zeros(1, dtype=records.STOCK)
    values: dict[str, Any] = {
        "years": len(model.catch),
        "plim": model.plim,
        "catch_cv": model.catch_cv,
        "catch_under": model.catch_under,
        "by_biomass": model.process_by_biomass,
        "scale": 1.0,
        "ratio": 1.0,
    }
    values["low_p"], values["high_p"] = _logs(model.p_bounds)
    if isinstance(model.psi, Beta):
        values["beta_a"], values["beta_b"] = model.psi.shapes
    if status := model.status:
        values["status_precision"] = status.prior.log_sd**-2
        values["status_value"] = math.log(status.prior.median)
        values["status_year"] = status.year - model.first_year
        values["status_kind"] = STATUS_KINDS.index(status.quantity)
    for name, value in values.items():
        stock[name] = value
    stock["reported"][0, : len(model.catch)] = model.catch
    stock["early"][0, : model.early_years] = EARLY_SD**2
    return stock


def _indices(model: Model, first_tau: int) -> Records:
    indices, n, seen = (
        np.zeros(len(model.names), dtype=records.INDEX),
        len(model.catch),
        model.observed.T,
    )
    indices["seen"][:, :n] = seen
    indices["log_index"][:, :n] = np.log(np.where(seen, model.index.T, 1.0))
    indices["known_variance"][:, :n] = np.where(seen, model.known_variance.T, 1.0)
    indices["first"], indices["end"] = seen.argmax(axis=1), n - seen[:, ::-1].argmax(axis=1)
    indices["q"] = FIRST_Q + np.array(model.q_groups)
    if model.variance_groups:
        indices["tau"] = first_tau + np.array(model.variance_groups)
    return indices


def pack(model: Model) -> Target:
    q_priors = dict(zip(model.q_groups, model.q, strict=True))
    rows = [
        _parameter(model.process, (0.0, model.sigma_bound)),
        _parameter(model.r),
        _parameter(model.K, model.k_bounds),
        _parameter(model.psi),
        _parameter(model.m),
        *(_parameter(q_priors[group], model.q_bounds) for group in sorted(q_priors)),
        *[_parameter(model.observation, (0.0, model.tau_bound))]
        * len(set(model.variance_groups or ())),
    ]
    parameters = np.zeros(len(rows), dtype=records.PARAMETER)
    for name in set().union(*rows):
        parameters[name] = [row.get(name, 0.0) for row in rows]
    free = np.ones(len(rows), dtype=bool)
    free[M], free[SIGMA] = isinstance(model.m, Lognormal), isinstance(model.process, InverseGamma)
    return Target(model, parameters, _stock(model), _indices(model, FIRST_Q + len(q_priors)), free)


def log_psi(model: Model, values: Floats) -> Floats:
    psi = values[..., PSI]
    return -np.logaddexp(0, -psi) if isinstance(model.psi, Beta) else psi

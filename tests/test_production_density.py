"""The compiled density, against the model written out with scipy, and its gradient."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskhcr.io.production.load import load_grid
from riskhcr.production import kernels
from riskhcr.production.chain import Path
from riskhcr.production.priors import Beta, InverseGamma, Lognormal
from riskhcr.production.target import pack
from riskhcr.production.warmup import warm_up
from tests.production_stocks import fished, two_way

YEARS = 24


def status(quantity):
    return {"status": {"quantity": quantity, "year": 1912, "median": 0.8, "log_sd": 0.3}}


ESTIMATED = {"shape": {"m": 1.4, "estimate": True}}
OPTIONS = {
    "defaults": {},
    "exact catch": {"catch_cv": 0},
    "under-reported catch": {"catch_error": "under"},
    "Fox": {"shape": "fox"},
    "m below 1": {"shape": {"m": 0.7}},
    "m estimated": ESTIMATED,
    "hockey stick": {"plim": 0.8, **ESTIMATED},
    "beta psi": {"priors": {"psi": {"distribution": "beta", "mean": 0.8, "cv": 0.15}}},
    "flat on log q": {"priors": {"q": "log_uniform"}},
    "lognormal q": {"priors": {"q": {"median": 0.001, "log_sd": 0.4}}},
    "prior on B/K": {"priors": status("B_K")},
    "prior on B/BMSY": {"priors": status("B_Bmsy"), **ESTIMATED},
    "prior on F/FMSY": {"priors": status("F_Fmsy"), **ESTIMATED},
    "fixed process SD": {"process": {"sd": 0.07}},
    "late process error": {"process": {"first_year": "first_index"}},
    "process error by biomass": {"process": {"by_biomass": True}, **ESTIMATED},
    "groups": {"observation": {"q_groups": [1, 1, 2], "variance_groups": [1, 2, 2]}},
    "no extra variance": {"observation": {"estimate_variance": False}},
    "bounds": {"bounds": {"P": [0.6, 0.8], "K": [200, 600], "sigma_proc": 0.03, "tau": 0.05}},
    "floor": {"bounds": {"P": [0, 1.3]}},
}


@pytest.fixture(scope="module", params=OPTIONS)
def tuned(request):
    """A frame after warm-up, and some points in it."""
    data, _ = fished(two_way(YEARS), indices=3)
    data["indices"].iloc[:4, 1:] = data["indices"].iloc[[7, 8, 23], 2] = np.nan
    random = np.random.default_rng(3)
    data["se"] = data["indices"].assign(
        **{name: random.uniform(0.05, 0.2, YEARS) for name in data["indices"].columns[1:]}
    )
    if request.param == "floor":
        data["catch"].loc[YEARS - 2, "catch"] = 1e6
        data["indices"].iloc[-1, 1:] *= 0.002
        data["priors"] = {"K": {"median": 1e6, "log_sd": 0.05}}
    model = load_grid(data | OPTIONS[request.param]).scenarios[0].model
    with np.errstate(all="ignore"):
        _, modes = warm_up(pack(model), np.random.SeedSequence(1), 4, Path(2.7, 64), 0.85, 1)
    frame = modes[0].frame
    return frame, random.standard_normal((3, frame.target.size))


def at_point(frame, point):
    force, position, gradient = np.empty((3, len(point)))
    density = kernels._whitened(point, force, position, gradient, packed := frame.packed())
    return density, force - point, position, packed[4]["state"][0, :YEARS].copy()


def jacobian(function, point, step=1e-6):
    moves = step * np.eye(len(point))
    return np.array([(function(point + h) - function(point - h)) / (2 * step) for h in moves])


def written_out(target, position, states):
    """The log density of the log parameters, log B/K and the catch errors."""
    model, count = target.model, len(target.parameters)
    sigma, r, size, psi, m = np.exp(position[:5])
    qs, taus, p = np.exp(position[target.qs]), np.exp(position[target.taus]), np.exp(states)
    errors = position[count + YEARS :]

    def prior(form, value):
        if isinstance(form, Lognormal):
            return stats.norm.logpdf(np.log(value), np.log(form.median), form.log_sd)
        if isinstance(form, InverseGamma):
            return stats.invgamma.logpdf(value**2, form.shape, scale=form.rate) + np.log(value**2)
        if isinstance(form, Beta):
            return stats.beta.logpdf(value, *form.shapes) + np.log(value * (1 - value))
        return np.log(value) if form == "uniform" else 0.0

    def bound(value, low, high):
        return -500 * (np.log(value / np.clip(value, low, high)) ** 2).sum()

    psi = psi / (1 + psi) if isinstance(model.psi, Beta) else psi
    total = prior(model.r, r) + prior(model.K, size) + prior(model.psi, psi) + prior(model.m, m)
    total += prior(model.process, sigma) + sum(prior(model.observation, tau) for tau in taus)
    total += sum(prior(model.q[model.q_groups.index(i)], q) for i, q in enumerate(qs))
    total += bound(p, *model.p_bounds) + bound(size, *model.k_bounds)
    total += bound(sigma, 0, model.sigma_bound) + bound(taus, 0, model.tau_bound)

    catch = model.catch
    if model.catch_cv:
        catch = catch * np.exp(model.catch_cv * (np.abs(errors) if model.catch_under else errors))
        total += stats.norm.logpdf(errors).sum()
    stick = np.minimum(p / model.plim, 1) if model.plim else 1
    following = np.maximum(p + r / (m - 1) * p * (1 - p ** (m - 1)) * stick - catch / size, 0.001)
    sd, b_bmsy = np.where(np.arange(YEARS) < model.early_years, 0.01, sigma), p * m ** (1 / (m - 1))
    if model.process_by_biomass:
        sd[1:] /= np.sqrt(b_bmsy / (1 + b_bmsy / 100))[:-1]
    total += stats.norm.logpdf(states, np.log(np.r_[psi, following[:-1]]), sd).sum()

    extra = taus[list(model.variance_groups)] ** 2 if model.variance_groups else 0
    expected = np.log(qs[list(model.q_groups)] * size * p[:, None])
    spread = np.sqrt(model.known_variance + extra)
    total += np.nansum(stats.norm.logpdf(np.log(model.index), expected, spread))
    if model.status:
        ratios = pd.DataFrame({"B_K": p, "B_Bmsy": b_bmsy, "F_Fmsy": catch / (p * size) * m / r})
        total += prior(model.status.prior, ratios[model.status.quantity][12])
    return total


def test_the_gradient_matches_finite_differences(tuned):
    frame, points = tuned
    for point in points:
        expected = jacobian(lambda x: at_point(frame, x)[0], point)
        assert at_point(frame, point)[1] == pytest.approx(expected, rel=1e-4, abs=1e-4)


def test_the_density_is_the_models_after_the_change_of_variables(tuned):
    frame, points = tuned
    target, count = frame.target, len(frame.target.parameters)
    free = np.r_[target.free, np.ones(target.size - count, dtype=bool)]

    def natural(point):
        *_, position, states = at_point(frame, point)
        return np.r_[position[:count], states, position[count + YEARS :]]

    gaps = []
    for point in points * free:
        density, _, position, states = at_point(frame, point)
        volume = np.linalg.slogdet(jacobian(natural, point)[np.ix_(free, free)])[1]
        gaps.append(density - written_out(target, position, states) - volume)
    assert np.ptp(gaps) < 1e-5


def test_a_position_leads_back_to_its_point(tuned):
    frame, points = tuned
    free = np.r_[frame.target.free, np.ones(frame.target.size - len(frame.factor), dtype=bool)]
    for point in points * free:
        assert frame.point(at_point(frame, point)[2])[free] == pytest.approx(point[free], abs=1e-7)

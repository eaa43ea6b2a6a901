"""The searches and integrals, against brute force that shares no code with them."""

import itertools

import numpy as np
import pytest
from scipy import optimize, special, stats

from riskhcr import LifeHistory
from riskhcr.biology.per_recruit import spawners_per_recruit, yield_per_recruit
from riskhcr.recruitment.bayes import BayesModel
from riskhcr.recruitment.curves import CURVES, drift_covariance
from riskhcr.recruitment.drift import fit_drift
from riskhcr.recruitment.fitting import fit_model
from riskhcr.recruitment.forms import Regime
from riskhcr.recruitment.model import RecruitmentModel
from riskhcr.recruitment.priors import Prior, default_priors, over_sigma
from riskhcr.recruitment.profiles import CUTOFF, Profiler
from riskhcr.recruitment.quadrature import integrate
from riskhcr.recruitment.reference import DriftingStock, Stock
from riskhcr.recruitment.ssb_error import integrated_nll, least_squares
from tests.recruitment_cases import dense_nll, median, simulated

LIFE = LifeHistory(
    ages=(1, 8),
    natural_mortality=0.25,
    weight=[0.2, 0.6, 1.2, 1.9, 2.6, 3.2, 3.7, 4.2],
    maturity={"age": 3, "width": 0.5},
    selectivity={"age": 2, "width": 0.7},
)


def least_on_a_grid(series, shape, rho=0.0, ks=None):
    ks = np.geomspace(200, 1e4, 400) if ks is None else ks
    a, k = np.meshgrid(np.geomspace(1, 30, 400), ks)
    return dense_nll(
        series, np.log(median(shape, series.ssb, a[..., None], k[..., None])), rho
    ).min()


@pytest.mark.parametrize(("shape", "rho"), list(itertools.product(CURVES, (0.0, 0.6))))
def test_a_fit_is_the_least_of_a_fine_grid_with_gaps_in_the_years(shape, rho):
    series = simulated(3, shape=shape, gaps=9)
    fit = fit_model(RecruitmentModel(curve=shape, rho=rho), series)
    assert 0 <= least_on_a_grid(series, shape, rho) - fit.nll < 0.03
    a, level = fit.regimes[0].natural(series)
    at_estimate = dense_nll(series, np.log(median(shape, series.ssb, a, level / a)), rho)
    assert fit.nll == pytest.approx(at_estimate)


@pytest.mark.parametrize("seed", range(6))
def test_no_hinge_and_year_fit_the_three_line_curve_better(seed):
    series = simulated(seed, shape="hockey_stick", drop=0.7, sigma=0.5)
    logs, n, least = np.log(series.recruits), len(series), np.inf
    hinges = np.union1d(series.ssb, np.geomspace(series.ssb.min(), series.ssb.max(), 3000))
    for split in range(5, n - 4):
        late = logs[split:] - np.log(np.minimum(series.ssb[split:], hinges[:, None]))
        least = min(least, split * logs[:split].var() + (n - split) * late.var(axis=1).min())
    fit = fit_model(RecruitmentModel(curve="three_line"), series)
    assert fit.nll == pytest.approx(n * (np.log(least / n) + 1) / 2, abs=1e-4)


@pytest.mark.parametrize("changes", ["k", "a", "both"])
@pytest.mark.parametrize("shape", CURVES)
def test_a_shift_with_autocorrelation_is_as_good_as_a_general_optimiser_finds(shape, changes):
    series = simulated(5, shape=shape, drop=0.4, gaps=4)
    early = np.arange(len(series)) < 12

    def nll(v):
        a = np.exp(np.where(early & (changes != "k"), v[0], v[1]))
        k = np.exp(np.where(early & (changes != "a"), v[2], v[3]))
        return dense_nll(series, np.log(median(shape, series.ssb, a, k)), np.tanh(v[4]))

    starts = [[1, 1, 7, k, 0] for k in (5.8, 6.5)]
    bounds = [(-2, 5)] * 2 + [(4, 11)] * 2 + [(-2, 2)]
    least = min(optimize.minimize(nll, s, method="SLSQP", bounds=bounds).fun for s in starts)
    year = int(series.years[12])
    model = RecruitmentModel(curve=shape, shift=year, changes=changes, rho="estimate")
    fit = fit_model(model, series)
    assert fit.nll <= least + 1e-5
    log_median = fit.log_fitted + np.log(series.recruit_unit)
    assert fit.nll == pytest.approx(dense_nll(series, log_median, fit.rho))


def test_a_variance_for_each_regime_with_autocorrelation_across_the_shift():
    series = simulated(6, drop=0.5, gaps=3)
    early, kept = np.arange(30) < 12, np.append(0.0, 0.5 ** np.diff(series.years))

    def nll(v):
        k, sigma = np.exp(np.where(early, v[1], v[2])), np.exp(np.where(early, v[3], v[4]))
        errors = np.log(series.recruits / median("beverton_holt", series.ssb, np.exp(v[0]), k))
        sd = sigma * np.sqrt(1 - kept**2)
        return np.sum(np.log(sd) + ((errors - kept * np.roll(errors, 1)) / sd) ** 2 / 2)

    year = int(series.years[12])
    model = RecruitmentModel(curve="beverton_holt", shift=year, rho=0.5, sigmas="separate")
    least = optimize.minimize(nll, [1, 7, 6, -1, -1]).fun
    assert fit_model(model, series).nll == pytest.approx(least, abs=1e-5)


@pytest.mark.parametrize(
    "keys",
    [
        {"curve": "three_line", "sigmas": "separate"},
        {"curve": "beverton_holt", "shift": "estimate", "changes": "a", "rho": 0.4},
        {"curve": "ricker", "rho": "estimate"},
    ],
)
def test_quadrature_agrees_with_sampling_that_draws_sigma_and_the_year(keys):
    series = simulated(2, n=12, sigma=0.8, gaps=3)
    model = BayesModel(RecruitmentModel(**keys), series, default_priors(series), 2.0)
    sampled, cv = model.sample(400_000, np.random.default_rng(1))
    assert cv < 0.1
    assert integrate(model, 0.02).log_marginal == pytest.approx(sampled, abs=3 * cv)


@pytest.mark.parametrize("shape", CURVES)
def test_the_likelihood_falls_by_the_cutoff_at_the_ends_of_an_interval(shape):
    series = simulated(3, n=40, shape=shape)
    fit = fit_model(RecruitmentModel(curve=shape), series)
    for end in Profiler(fit).profiles["k"].interval:
        assert least_on_a_grid(series, shape, ks=[end]) - fit.nll == pytest.approx(CUTOFF, abs=0.03)


@pytest.mark.parametrize("kind", ["uniform", "log_uniform"])
@pytest.mark.parametrize("squares", [0.01, 3.0, 400.0])
def test_sigma_is_integrated_out_even_far_beyond_its_prior(kind, squares):
    prior, points = Prior(kind, 0.1, 1.0), 400_000
    sigma = prior.quantile((np.arange(points) + 0.5) / points)
    logs = -20 * np.log(sigma * (2 * np.pi) ** 0.5) - squares / (2 * sigma**2)
    expected = special.logsumexp(logs) - np.log(points)
    assert over_sigma(np.array([squares]), 20, prior) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("shape", CURVES)
def test_a_marginal_likelihood_is_the_mean_over_a_grid_of_the_priors(shape):
    series, rho = simulated(1, n=15, shape=shape, gaps=5), 0.4
    priors = default_priors(series)
    k, top, sigma = (
        priors[name].quantile((np.arange(points) + 0.5) / points)
        for name, points in (("k", 150), ("recruits", 200), ("sigma", 40))
    )
    a = top[:, None, None] * (np.e if shape == "ricker" else 1) / k[:, None]
    errors = np.log(series.recruits / median(shape, series.ssb, a, k[:, None]))
    correlation = rho ** np.abs(series.years[:, None] - series.years)
    logs = [stats.multivariate_normal(cov=s**2 * correlation).logpdf(errors).ravel() for s in sigma]
    found = integrate(BayesModel(RecruitmentModel(curve=shape, rho=rho), series, priors, None))
    assert found.error < 0.005
    expected = special.logsumexp(logs) - np.log(np.size(logs))
    assert found.log_marginal == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize("tau", [0.1, 2.0])
@pytest.mark.parametrize("shape", CURVES)
def test_true_biomasses_are_profiled_and_integrated_as_on_a_fine_grid(shape, tau):
    series, variance = simulated(2, shape=shape), 0.16 / (1 + tau)
    moved = np.linspace(-4, 4, 20_001)[:, None]
    errors = series.y - np.log(median(shape, series.x * np.exp(moved), 2.0, 0.9))
    squares = errors**2 / (1 + tau) + moved**2 / tau
    given = shape, Regime(np.array([[0.5]]), np.array([[0.5 / 0.9]])), series.x, series.y
    least = least_squares(*given, np.array([[tau]]))[0]
    assert least == pytest.approx(squares.min(axis=0), abs=2e-4)
    density = np.exp(-squares / (2 * variance)) / (2 * np.pi * tau * (1 + tau) * variance**2) ** 0.5
    found = integrated_nll(*given, np.array([[tau]]), np.array([[variance]]))[0]
    assert found == pytest.approx(-np.log(density.sum(axis=0) * 4e-4), abs=1e-4)


def test_the_banded_likelihood_of_a_drifting_slope_is_the_dense_one_at_its_maximum():
    series = simulated(4, n=70, drop=0.3, gaps=10)
    fit = fit_drift(series, "a")

    def log_marginal(v):
        a, k, alpha, beta, noise = np.exp(v)
        total = drift_covariance(series.years, alpha, beta) + noise**2 * np.eye(70)
        errors = np.log(series.recruits / median("beverton_holt", series.ssb, a, k))
        return stats.multivariate_normal(cov=total).logpdf(errors) + 35 * np.log(2 * np.pi)

    found = np.log([fit.a, fit.k, fit.alpha, fit.beta, fit.noise_sd])
    assert fit.log_marginal == pytest.approx(log_marginal(found))
    assert all(log_marginal(found + step) < fit.log_marginal for step in np.eye(5) * 0.05)
    assert all(log_marginal(found - step) < fit.log_marginal for step in np.eye(5) * 0.05)


@pytest.mark.parametrize("shape", CURVES)
def test_msy_is_the_most_that_a_stock_run_to_equilibrium_yields(shape):
    f, ssb = np.linspace(0.01, 1.5, 1500), np.full(1500, 1000.0)
    spawners = spawners_per_recruit(LIFE, f)
    for _ in range(3000):
        ssb = (ssb + median(shape, ssb, 1.5, 900) * spawners) / 2
    catch = ssb / spawners * yield_per_recruit(LIFE, f)
    found = Stock(LIFE).msy(shape, 1.5, 1.5 * 900)
    assert found.f == pytest.approx(f[catch.argmax()], abs=0.002)
    assert found.catch == pytest.approx(catch.max(), rel=0.003)


def test_a_drifting_stock_follows_its_numbers_at_age():
    rng, f, ages = np.random.default_rng(1), 0.15, LIFE._at_age
    drift, noise = rng.normal(0, 0.5, (2, 30))
    survival = np.exp(-ages.mortality - f * ages.selectivity)
    numbers, expected = np.ones(8), []
    for year in range(-500, 30):
        expected.append(numbers @ (ages.weight * ages.maturity))
        k, luck = (900 * np.exp(drift[year]), np.exp(noise[year])) if year >= 0 else (900, 1)
        alive = numbers * survival
        born = median("beverton_holt", expected[-1], 1.5, k) * luck
        numbers = np.array([born, *alive[:-2], alive[-2:].sum()])
    found = DriftingStock(Stock(LIFE), 1.5, 900).fished(f, drift, noise)
    assert found == pytest.approx(expected[-30:], rel=1e-5)

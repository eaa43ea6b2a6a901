"""Diagnostics and the paper's tools, against brute force, hand sums and planted faults."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import riskhcr
from riskhcr.production import averaging, process_prior
from riskhcr.production.diagnostics import control_limit, runs_p
from riskhcr.production.model import bmsy_over_k, growth_rate
from riskhcr.production.priors import Beta, InverseGamma, Lognormal
from tests.helpers import problems_of, warned
from tests.production_stocks import fished, two_way

BIGEYE = riskhcr.LifeHistory(  # Winker et al., Table 2
    ages=(0, 10),
    natural_mortality=[0.72, 0.486, 0.383, 0.326, 0.29, 0.265, 0.248, 0.235, 0.225, 0.218, 0.212],
    growth={"linf": 217.3, "k": 0.18, "t0": -0.709},
    weight={"a": 2.396e-5, "b": 2.9774},
    maturity={"age": 3},
    selectivity={"length": 107, "width": 9},
)
QUICK = {"catch_cv": 0, "sampler": {"ess": 2000}}


@pytest.fixture(scope="module")
def checked():
    data, _ = fished(two_way(30), indices=2)
    data["indices"].loc[27, "index 2"] = np.nan
    plan = {"diagnostics": {"peels": 4, "progressive_years": 2}}
    return data, riskhcr.fit_production(data | QUICK | plan)


def test_mohns_rho_and_mase_follow_from_fits_to_shortened_tables(checked):
    data, result = checked
    full, logs = result.trajectory(), np.log(data["indices"]["index 1"])
    rhos, errors = [], []
    for peel in range(1, 5):
        part = riskhcr.fit_production(data | QUICK | {"indices": data["indices"][:-peel]})
        biomass, q = part.trajectory()["B"], part.draws()["q_index 1"].median()
        rhos.append(biomass[29 - peel] / full["B"][29 - peel] - 1)
        errors.append(abs(np.log(q * biomass[30 - peel]) - logs[30 - peel]))
    refits = result.to_dict()["fits"]["base"]["refits"]
    assert result.models["mohn_rho"][0] == pytest.approx(np.mean(rhos), abs=0.025)
    naive = logs.diff().abs()[-4:].mean()
    assert refits["mase"]["index 1"] == pytest.approx(np.mean(errors) / naive, abs=0.06)


def test_years_of_catch_after_the_last_index_hide_no_pattern():
    data, _ = fished(two_way(40), noise=0.03)
    data["indices"].loc[29:, "index 1"] *= 0.8 ** np.arange(1, 12)
    data |= QUICK | {"indices": data["indices"][:35], "diagnostics": {"progressive_years": 0}}
    short, long = (
        riskhcr.fit_production(data | {"catch": data["catch"][:years]}).models.iloc[0]
        for years in (35, 40)
    )
    assert short["mohn_rho_B_Bmsy"] > 0.05
    assert long["mohn_rho_B_Bmsy"] == pytest.approx(short["mohn_rho_B_Bmsy"], abs=0.025)
    assert long["mase"] == pytest.approx(short["mase"], rel=0.1)


def test_leaving_out_data_is_fitting_without_it(checked):
    data, result = checked
    refits = result.to_dict()["fits"]["base"]["refits"]
    for found, change in (
        (refits["leave_one_out"]["index 1"], {"use_indices": ["index 2"]}),
        (refits["progressive"]["1902"], {"indices": data["indices"][2:]}),
    ):
        expected = riskhcr.fit_production(data | QUICK | change).models.iloc[0]
        assert found == pytest.approx(expected[list(found)].to_dict(), rel=0.025)


def test_a_study_can_weigh_by_the_diagnostics(checked):
    columns = ["rmse", "dic", "runs_passed", "predictive_p", "mohn_rho", "mase", "index_shift"]
    assert checked[1].models[columns].notna().all(axis=None)
    data, _ = fished(two_way(30), indices=2)
    data["indices"]["index 2"] *= np.exp(np.random.default_rng(1).normal(0, 0.6, 30))
    scenarios = {"Clean": {"use_indices": ["index 1"]}, "Noisy": {"use_indices": ["index 2"]}}
    fits = riskhcr.fit_production(data | QUICK | {"scenarios": scenarios})
    metric = riskhcr.Thresholds(column="rmse", thresholds={"High": 30}, otherwise="Low")
    result = riskhcr.analyse(fits.study(metrics={"RMSE": metric}))
    assert result.weights("hypothesis")["probability"].tolist() == pytest.approx([0.8, 0.2])


def test_planted_faults_are_found():
    data, _ = fished(two_way(40), indices=2, noise=0.05)
    data["indices"]["index 2"] *= np.exp(np.linspace(-0.5, 0.5, 40))
    tight = {"observation": {"estimate_variance": False, "fixed_sd": 0.06}}
    result = riskhcr.fit_production(data | QUICK | tight)
    assert warned(result, "index 2", "runs test")
    assert warned(result, "further from the fit than their errors allow")

    data, _ = fished(two_way(40), noise=0.03)
    data["indices"].loc[34:, "index 1"] *= 0.75 ** np.arange(1, 7)
    plan = {"diagnostics": {"progressive_years": 0}, "process": {"sd": 0.02}}
    assert warned(riskhcr.fit_production(data | QUICK | plan), "retrospective pattern")


def test_a_sound_fit_passes_its_checks(checked):
    row = checked[1].models.iloc[0]
    assert 0.1 < row["predictive_p"] < 0.9
    assert abs(row["mohn_rho"]) < 0.15


def test_dic_is_of_the_density_of_the_indices():
    """With nothing left to estimate, it is minus twice the log likelihood."""
    data, _ = fished(two_way(20), sigma=0)
    sure = {"r": 0.4, "K": 1000, "psi": 1, "q": 0.001}
    settings = {
        "priors": {name: {"median": value, "log_sd": 1e-4} for name, value in sure.items()},
        "process": {"sd": 1e-4},
        "observation": {"estimate_variance": False, "fixed_sd": 0.15},
    }
    result = riskhcr.fit_production(data | QUICK | settings)
    truth = fished(two_way(20), sigma=0)[1] / 2
    expected = -2 * stats.lognorm.logpdf(data["indices"]["index 1"], 0.15, scale=truth).sum()
    assert result.models["dic"][0] == pytest.approx(expected, abs=0.02)


def test_the_runs_test_and_control_limits_by_hand():
    residuals = np.array([1, 2, -1, -2, -1, 3, 1, 2, -1, 1.0])  # 5 runs, 6 above and 4 below
    assert runs_p(residuals) == pytest.approx(stats.norm.cdf(5, 5.8, np.sqrt(48 * 38 / 900)))
    assert runs_p(np.ones(5)) == 0.001
    assert np.isnan(runs_p(residuals[:3]))
    assert control_limit(np.array([0, 1, 0, 1, 0, 1, 0, 50.0])) == pytest.approx(3 / 1.128)


@given(st.floats(0.2, 6).filter(lambda m: abs(m - 1) > 1e-3))
def test_production_peaks_at_bmsy_where_f_is_r_over_m(m):
    depletion = np.linspace(1e-4, 1, 20_000)
    peak = depletion[np.argmax(depletion * growth_rate(depletion, m))]
    assert bmsy_over_k(m) == pytest.approx(peak, abs=1e-4)
    assert growth_rate(bmsy_over_k(m), m) == pytest.approx(1 / m)


@pytest.mark.parametrize("prior", [Lognormal(0.3, 0.4), Beta(0.7, 0.2), InverseGamma(4, 0.01)])
def test_a_priors_moments_are_those_of_its_density(prior):
    x = np.linspace(1e-4, 5, 200_001)
    mass, mean, square = (np.trapezoid(prior.density(x) * x**k, x) for k in range(3))
    assert [mass, mean, np.sqrt(square / mean**2 - 1)] == pytest.approx(
        [1, prior.mean, prior.cv], rel=1e-3
    )


def test_the_process_prior_is_near_the_papers():
    """The paper has a mean SD of 0.06 with a CV of 0.174, and a shape of 9.94 and rate of 0.03."""
    prior = riskhcr.process_variance_prior(BIGEYE)
    assert round(prior.sd, 2) == 0.06
    assert [prior.cv, prior.shape, prior.rate] == pytest.approx([0.174, 9.94, 0.03], rel=0.1)


def test_a_stock_of_recruits_alone_varies_as_they_do():
    young = riskhcr.LifeHistory(
        ages=(0, 1), natural_mortality=0.2, weight=[1, 1], maturity=[1, 1], selectivity=[1, 0]
    )
    prior = riskhcr.process_variance_prior(
        young, years=400, recruitment_sd=0.3, recruitment_sd_cv=0
    )
    assert prior.sd == pytest.approx(0.3 * np.sqrt(2), rel=0.005)
    assert "cannot be run" in problems_of(riskhcr.process_variance_prior, young, years=1)[0]


def test_the_gamma_is_scipys():
    values = np.random.default_rng(1).gamma(7, 30, 500)
    shape, _, scale = stats.gamma.fit(values, floc=0)
    assert process_prior._gamma(values) == pytest.approx((shape, 1 / scale))


def test_averaging_matches_a_dense_solution_on_a_fine_grid():
    random, n = np.random.default_rng(4), 9
    logs = np.cumsum(random.normal(-0.05, 0.15, n))[:, None] + random.normal(
        [0, 2, -1], 0.2, (n, 3)
    )
    logs[[0, 1, 5], 0] = logs[6:, 1] = logs[5, 1:] = np.nan
    known = random.uniform(0.001, 0.02, logs.shape)
    year, column = np.nonzero(~np.isnan(logs))
    seen = np.c_[np.eye(n)[year], np.eye(3)[column, 1:], np.zeros(len(year))]
    steps = np.c_[np.diff(np.eye(n), axis=0), np.zeros((n - 1, 2)), -np.ones(n - 1)]
    design, values, rows = np.r_[seen, steps], np.r_[logs[year, column], np.zeros(n - 1)], []
    for sigma in np.geomspace(0.004, 10, 70):
        for tau in np.geomspace(0.004, 10, 70):
            variance = np.r_[known[year, column] + tau**2, np.full(n - 1, sigma**2)]
            covariance = np.linalg.inv(design.T / variance @ design)
            mean = covariance @ design.T @ (values / variance)
            mass = stats.norm.logpdf(values, design @ mean, np.sqrt(variance)).sum()
            mass += np.linalg.slogdet(covariance)[1] / 2
            mass -= sum(0.002 * np.log(sd) + 0.001 / sd**2 for sd in (sigma, tau))
            rows.append([mass, *mean[:n], *(np.diag(covariance) + mean**2)[:n]])
    rows = np.array(rows)
    mean, square = np.average(rows[:, 1:], axis=0, weights=np.exp(rows[:, 0])).reshape(2, n)
    trend = averaging.average(np.exp(logs), known)
    assert trend.mean == pytest.approx(mean, abs=1e-4)
    assert trend.sd == pytest.approx(np.sqrt(square - mean**2), rel=1e-3)


def test_the_average_is_nearer_the_truth_than_any_index_and_can_be_fitted():
    data, truth = fished(two_way(40), indices=3, noise=0.25)
    data["indices"].iloc[:, 2:] *= [100, 0.01]
    trend = riskhcr.average_indices(data["indices"])
    errors = np.log(pd.concat([trend["average"], data["indices"].iloc[:, 1:]], axis=1).T / truth)
    assert errors.T.std().iloc[0] < errors.T.std().iloc[1:].min() / 2
    fit = riskhcr.fit_production(data | QUICK | {"observation": {"average": True}})
    assert fit.trajectory()["index_average"].tolist() == pytest.approx(trend["average"].tolist())

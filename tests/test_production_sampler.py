"""The posterior, against JABBA, the paper, ArviZ and stocks with a known truth."""

import json
import os
import subprocess
import sys

import arviz
import numpy as np
import pandas as pd
import pytest
import yaml

import riskhcr
from riskhcr.production import convergence
from riskhcr.production.sampler import Verdict
from tests import calibration
from tests.helpers import ROOT, warned
from tests.production_stocks import HARD, conflicting, fished, tables, two_way

THEIRS = {"B_BMSY": "B_Bmsy", "F_FMSY": "F_Fmsy"}
LEVELS = {"q025": 0.025, "median": 0.5, "q975": 0.975}


@pytest.fixture(scope="module", params=["bigeye", "swordfish", "blue-marlin"])
def case(request, shared):
    folder = shared / "production" / request.param
    return riskhcr.fit_production(folder), json.loads((folder / "reference.json").read_text())


def test_quantiles_and_risks_are_jabbas(case):
    """The tolerance is six of the reference's Monte Carlo errors, and three of ours."""
    result, reference = case
    draws = result.to_arviz().posterior
    assert result.to_dict()["converged"]
    for theirs, expected in reference["quantities"].items():
        values = np.asarray(draws[THEIRS.get(theirs, theirs)])
        for point, level in LEVELS.items():
            ours = float(np.squeeze(arviz.mcse(values, method="quantile", prob=level)))
            allowed = 6 * expected["mcse"][point] + 3 * ours
            assert np.quantile(values, level) == pytest.approx(expected[point], abs=allowed), theirs
    for theirs, name in (("B_below_BMSY", "B_Bmsy"), ("F_above_FMSY", "F_Fmsy")):
        expected, risk = reference["probabilities"][theirs], result.risk(name)
        ours = np.sqrt(risk * (1 - risk) / result.summary().loc[name, "ess_tail"])
        assert risk == pytest.approx(expected["value"], abs=6 * expected["mcse"] + 3 * ours + 1e-4)


def test_rmse_and_sdnr_are_jabbas(case):
    result, reference = case
    row, theirs = result.models.iloc[0], reference["default_run"]
    assert row["rmse"] == pytest.approx(theirs["rmse_percent"], rel=0.02)
    assert row["sdnr"] == pytest.approx(theirs["sdnr"], abs=0.02)


def arviz_mixing(values):
    tails = [arviz.ess(values, method="quantile", prob=level) for level in (0.05, 0.95)]
    return [float(np.squeeze(x)) for x in (arviz.rhat(values), arviz.ess(values), min(tails))]


def test_ess_and_rhat_are_arvizs(case):
    result, _ = case
    draws, summary = result.to_arviz().posterior, result.summary()
    for name in ("r", "K", "MSY", "sigma_proc", "B_Bmsy", "F_Fmsy"):
        ours = summary.loc[name, ["rhat", "ess", "ess_tail"]].tolist()
        assert ours == pytest.approx(arviz_mixing(np.asarray(draws[name])), rel=1e-6)


@pytest.mark.parametrize("correlation", [-0.6, 0.0, 0.95])
@pytest.mark.parametrize("offset", [0.0, 1.0])
def test_poor_chains_are_judged_as_arviz_judges_them(correlation, offset):
    values = np.random.default_rng(1).standard_normal((4, 601))
    for t in range(1, 601):
        values[:, t] += correlation * values[:, t - 1]
    values[0] += offset
    assert list(convergence.mixing(values)) == pytest.approx(arviz_mixing(values), rel=1e-6)


@pytest.mark.parametrize(
    ("mixing", "divergences", "fault"),
    [
        ((1.02, 900, 900), 0, "disagree about r"),
        ((1.0, 300, 900), 0, "only 300 effective"),
        ((1.0, 900, 300), 0, "only 300 effective"),
        ((1.0, 900, 900), 20, "2.0% of the transitions diverged"),
    ],
)
def test_each_check_can_fail_a_fit(mixing, divergences, fault):
    (found,) = Verdict({"r": convergence.Mixing(*mixing)}, 1000, divergences, 1).faults
    assert fault in found


def test_the_bigeye_grid_gives_table_4(shared):
    folder = shared / "production" / "bigeye"
    fit = yaml.safe_load((folder / "fit.yaml").read_text("utf-8"))
    fit |= {role: folder / fit[role] for role in ("catch", "indices", "se")}
    del fit["shape"]
    result = riskhcr.fit_production(fit | {"axes": {"bmsy_k": [0.278, 0.306, 0.332]}})
    table = [(76_768, 0.879, 1.148), (77_493, 0.822, 1.214), (78_608, 0.775, 1.272)]
    for row, (msy, size, rate) in zip(result.models.to_dict("records"), table, strict=True):
        assert row["MSY"] == pytest.approx(msy, rel=0.02)
        assert [row["B_Bmsy"], row["F_Fmsy"]] == pytest.approx([size, rate], abs=0.03)
    assert riskhcr.analyse(result.study()).risk("B_Bmsy") == pytest.approx(result.risk("B_Bmsy"))


@pytest.mark.parametrize("name", HARD)
def test_hard_stocks_converge_on_the_truth(name):
    rates, settings = HARD[name]
    data, truth = fished(rates)
    result = riskhcr.fit_production(data | settings, ess=4000)
    found = result.summary().loc["B_Bmsy"]
    assert result.to_dict()["converged"]
    assert result.models["ess"][0] >= 4000
    assert found["q025"] < truth[-1] < found["q975"]


def test_conflicting_indices_give_each_mode_its_mass():
    """Two indices that mirror each other, with catches too small to matter, are equally likely."""
    random = np.random.default_rng(2)
    wave = 0.3 * np.sin(np.arange(24) * np.pi / 6) + 0.03 * random.standard_normal(24)
    settings = {
        "priors": {
            "r": {"median": 1e-4, "log_sd": 0.01},
            "K": {"median": 1e6, "log_sd": 0.1},
            "psi": {"median": 0.3, "log_sd": 0.01},
            "q": "log_uniform",
        },
        "process": {"sd": 0.12},
        "observation": {"fixed_sd": 0.03},
        "catch_cv": 0,
    }
    result = riskhcr.fit_production(
        tables(np.ones(24), np.exp(wave), np.exp(-wave)) | settings, ess=2000
    )
    draws = result.draws()
    first = (draws["tau_index 1"] < draws["tau_index 2"]).groupby(draws["chain"]).mean()
    assert first.tolist() == pytest.approx([0.5] * 4, abs=0.08)
    assert warned(result, "more than one mode")


def test_a_conflict_gives_the_same_risk_from_any_seed():
    fits = [riskhcr.fit_production(conflicting(), ess=2000, seed=seed) for seed in range(3)]
    assert all(fit.to_dict()["converged"] for fit in fits)
    assert np.ptp([fit.risk("B_Bmsy") for fit in fits]) < 0.05


def test_ranks_of_the_truth_are_uniform():
    found = calibration.ranks(40)
    assert found["converged"].mean() > 0.95
    assert calibration.uniformity(found).min(axis=None) > 0.001


def test_hard_bounds_on_q_are_kept():
    data, _ = fished(two_way(25))
    draws = riskhcr.fit_production(data | {"bounds": {"q": [0.0008, 0.001]}}, ess=500).draws()
    assert draws["q_index 1"].between(0.0008, 0.001).all()


def test_the_draws_do_not_depend_on_the_cores():
    data, _ = fished(two_way(25))
    fit = data | {"axes": {"shape": ["schaefer", "fox", "pella"]}}
    one, two = (riskhcr.fit_production(fit, ess=500, workers=n) for n in (1, 2))
    other = riskhcr.fit_production(fit, ess=500, seed=2)
    for name in one.models["model"]:
        pd.testing.assert_frame_equal(one.draws(name), two.draws(name), check_exact=True)
        assert one.draws(name)["r"][0] != other.draws(name)["r"][0]


def test_newly_compiled_and_cached_code_give_the_same_draws(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for out in ("new", "cached"):
        fit = ["fit", ROOT / "hierarchies" / "albacore", "--ess", "400", "--workers", "1"]
        command = [
            sys.executable,
            "-m",
            "riskhcr",
            *fit,
            "--format",
            "json",
            "--out",
            tmp_path / out,
        ]
        subprocess.run(command, check=True, capture_output=True, env=environment, cwd=ROOT)
    new, cached = ((tmp_path / out / "results.json").read_bytes() for out in ("new", "cached"))
    assert new == cached

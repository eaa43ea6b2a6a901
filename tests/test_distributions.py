"""Mixtures against scipy.stats and closed forms."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from scipy import integrate, stats

import riskhcr
from riskhcr import Quantity
from tests.helpers import bare, problems_of, warned

LOGNORMAL = {"F_Fmsy": Quantity(distribution="lognormal")}
X = np.array([-0.5, 0.0, 0.3, 1.0, 2.5])


@pytest.mark.parametrize(
    ("quantities", "truth"),
    [(None, stats.norm(0.9, 0.3)), (LOGNORMAL, stats.lognorm(np.sqrt(np.log(10 / 9)), scale=0.9))],
)
def test_one_model_is_its_own_distribution(quantities, truth):
    result = bare(F_Fmsy=[0.9], F_Fmsy_sd=[0.3], quantities=quantities)
    p = [1e-9, 0.1, 0.5, 0.975]
    assert result.risk("F_Fmsy") == approx(truth.sf(1))
    assert result.cdf("F_Fmsy", X)["Total"].tolist() == approx(truth.cdf(X))
    assert result.density("F_Fmsy", X)["Total"].tolist() == approx(truth.pdf(X))
    assert result.quantile("F_Fmsy", p)["Total"].tolist() == approx(truth.ppf(p))
    assert result.interval("F_Fmsy", 0.9).iloc[0].tolist() == approx(truth.interval(0.9))
    summary = result.summary().iloc[0]
    assert summary[["estimate", "mean", "sd"]].tolist() == approx([0.9, truth.mean(), truth.std()])


def test_the_density_integrates_to_the_cdf(bigeye):
    x = np.linspace(-2, 1, 3001)
    area = integrate.simpson(bigeye.density("F_Fmsy", x)["Total"], x=x)
    assert area == approx(1 - bigeye.risk("F_Fmsy"), abs=1e-9)


@pytest.mark.parametrize("level", ["overarching", "2A", "2B", "hypothesis", "steepness", "model"])
def test_every_level_adds_up_to_the_total(bigeye, level):
    by_state = bigeye.summary(level).loc["S_Smsy"]
    assert by_state["probability"] @ by_state["risk"] == approx(bigeye.risk("S_Smsy"))
    medians = bigeye.quantile("S_Smsy", 0.5, level).iloc[0]
    assert np.diag(bigeye.cdf("S_Smsy", medians, level)) == approx(0.5)


def test_merged_states_keep_the_total(bigeye):
    table = bigeye.decision_table("F_Fmsy", top=4)
    assert table.index.tolist() == ["Env-Gro", "Srt-Gro", "Gro", "9 others", "Total"]
    assert table["probability"][:-1] @ table[36][:-1] == approx(table.at["Total", 36])


def test_a_far_tail_keeps_its_digits():
    risk = bare(F_Fmsy=[0.1], F_Fmsy_sd=[0.05]).risk("F_Fmsy")
    assert risk == approx(stats.norm.sf(18), rel=1e-9, abs=0)


def test_a_point_estimate_at_the_reference_point_is_no_breach():
    result = bare(F_Fmsy=[1.0, 1.0, 1.5, 0.5], S_Smsy=[1.0, 0.5, 0.5, 2.0])
    assert (result.risk("F_Fmsy"), result.risk("S_Smsy")) == (0.25, 0.5)
    assert warned(result, "only structural uncertainty")


def test_a_quantile_is_the_smallest_value_that_reaches_p():
    result = bare(F_Fmsy=np.arange(1, 11) / 10)
    assert result.quantile("F_Fmsy", [0.1, 0.3, 0.8, 0.81])["Total"].tolist() == [
        0.1,
        0.3,
        0.8,
        0.9,
    ]


def test_points_mix_with_normals():
    result = bare(F_Fmsy=[1.2, 1.0], F_Fmsy_sd=[0, 0.1])
    assert result.risk("F_Fmsy") == approx(0.75)
    assert result.quantile("F_Fmsy", [0.25, 0.7])["Total"].tolist() == approx([1.0, 1.2])
    assert warned(result, "point estimate in 1 model")


def test_a_cv_stands_in_for_an_sd_and_can_be_borrowed():
    quantities = {"F_Fmsy": Quantity(), "S_Smsy": Quantity(cv_from="F_Fmsy")}
    result = bare(F_Fmsy=[0.8], F_Fmsy_cv=[0.25], S_Smsy=[2.0], quantities=quantities)
    assert result.risk("F_Fmsy") == approx(stats.norm.sf(1))
    assert result.risk("S_Smsy") == approx(stats.norm.cdf(-2))


def test_a_mapped_estimate_never_takes_another_columns_sd():
    models = pd.DataFrame({"F_Fmsy": [9.0], "F_Fmsy_sd": [9.0], "Frec": [0.8], "Frec_sd": [0.2]})
    study = riskhcr.Study(models=models, columns={"F_Fmsy": "Frec"})
    assert riskhcr.analyse(study).summary()["risk"].to_dict() == approx(
        {"F_Fmsy": stats.norm.sf(1)}
    )
    without = riskhcr.analyse(study.replace(models=models.drop(columns="Frec_sd")))
    assert warned(without, "only structural")


def test_a_bare_table_finds_its_quantities():
    result = bare(b_bmsy=[1.2], SSB=[0.9], SSB_sd=[0.1], MSY=[5.0], MSY_cv=[0.1], other=[1])
    assert {n: q.risk for n, q in result.quantities.items()} == {
        "B_Bmsy": "below",
        "SSB": "below",
        "MSY": None,
    }
    assert result.to_dict()["quantities"]["MSY"]["risk"] is None
    assert "has no risk" in problems_of(result.risk, "MSY")[0]


def test_the_grid_of_equation_7_converges_to_the_exact_risk(bigeye):
    def error(points):
        result = riskhcr.analyse(bigeye.study.replace(grid_points=points))
        assert warned(result, "too coarse") == (points == 20)
        return max(abs(result.risk(name) - bigeye.risk(name)) for name in bigeye.quantities)

    coarse, medium, fine = error(20), error(400), error(4000)
    assert coarse > medium > 50 * fine  # the trapezoidal rule is of second order
    assert fine < 1e-5


def test_each_mode_gets_its_own_risk():
    result = bare(F_Fmsy=[0.5, 0.55, 1.5], F_Fmsy_sd=0.1, weight=[1, 1, 2])
    modes = result.modes("F_Fmsy")
    assert modes["probability"].tolist() == approx([0.5, 0.5])
    assert modes["peak"].tolist() == approx([0.525, 1.5], abs=0.01)
    assert modes["F_Fmsy"].tolist() == approx([0, 1], abs=1e-5)
    assert warned(result, "bimodal")


@pytest.mark.parametrize(("gap", "modes"), [(1.9, 1), (3.0, 2)])
def test_two_equal_normals_are_bimodal_only_beyond_two_sds(gap, modes):
    assert len(bare(F_Fmsy=[1, 1 + gap / 10], F_Fmsy_sd=0.1).modes("F_Fmsy")) == modes


def test_a_slight_outlier_or_a_sample_from_one_normal_is_not_a_mode():
    assert not warned(bare(F_Fmsy=[0.5, 3.0], F_Fmsy_sd=0.1, weight=[97, 3]), "modal")
    assert not warned(bare(F_Fmsy=np.random.default_rng(1).normal(1, 0.1, 200)), "modal")


def test_mass_below_zero_and_a_dominant_model_are_warned_of():
    assert warned(bare(F_Fmsy=[0.5], F_Fmsy_sd=[0.25]), "2.3%", "below zero", "lognormal")
    assert not warned(bare(F_Fmsy=[0.5], F_Fmsy_sd=[0.2]), "below zero")
    assert warned(bare(F_Fmsy=[1, 1], weight=[51, 49]), "most of the weight")
    assert not warned(bare(F_Fmsy=[1, 1]), "most of the weight")

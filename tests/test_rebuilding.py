"""Clause c, against projections of each measure on its own."""

import re
from dataclasses import replace

import numpy as np
import pytest

import riskhcr
from riskhcr.report.advice import clause_points, headline
from riskhcr.sensitivity.judge import Judge
from tests.helpers import problems_of, warned
from tests.stocks import CLOSURE, aged, depleted, produced


def final_risks(study, output, measure, years):
    end = 1 + (study.dynamics.interim_years or 0) + years
    last = riskhcr.project(study, **{output: measure}, years=end).yearly().iloc[-1]
    return [last["overfished"], last["below_limit"]]


def meets(*arguments):
    below_target, below_limit = final_risks(*arguments)
    return below_target <= 0.5 + 1e-9 and below_limit < 0.1 - 1e-9


STUDIES = {
    "dynamic": lambda: depleted(),
    "equilibrium": lambda: depleted(smsy="equilibrium", interim_years=2),
    "ricker": lambda: depleted(curve="ricker", steepness=1.1),
    "production": lambda: produced(
        {"B_Bmsy": 0.45, "S_Slim": np.linspace(0.8, 1.3, 300)}, CLOSURE, generation_time=4
    ),
}


@pytest.mark.parametrize("kind", STUDIES)
def test_the_closure_and_the_catch_rebuild_the_stock_and_the_next_milder_do_not(kind):
    study = STUDIES[kind]()
    rule = riskhcr.analyse(study).rule
    c = rule.c
    assert (c.triggered, c.status, rule.complete or kind == "production") == (True, "met", True)
    assert rule.days == c.days > rule.a.days
    assert meets(study, "closure", c.days, c.years)
    assert not meets(study, "closure", c.days - 1, c.years)
    assert meets(study, "catch", c.catch, c.years)
    assert not meets(study, "catch", c.catch + 10 ** (np.floor(np.log10(c.catch)) - 2), c.years)


def test_the_table_of_every_measure_is_what_projecting_each_gives():
    study = depleted()
    result = riskhcr.analyse(study)
    for days in (0, 150, 250, 365):
        row = result.rebuilding().loc[days, ["below_target", "below_limit"]].tolist()
        assert row == pytest.approx(final_risks(study, "closure", days, result.rule.c.years))


def test_the_limit_can_be_what_binds():
    study = depleted(smsy="equilibrium", sigma_r=1.0, autocorrelation=0.7, limit="0.7*SMSY")
    result = riskhcr.analyse(study)
    fewer = result.rebuilding().loc[result.rule.c.days - 1]
    assert fewer["below_target"] < 0.45
    assert fewer["below_limit"] >= 0.1 - 1e-9


def test_the_period_is_two_generations_or_five_years():
    years = [riskhcr.analyse(depleted(generation_time=g)).rule.c.years for g in (2, 3, 4.2)]
    assert years == [5, 6, 9]
    unknown = riskhcr.analyse(produced({"S_Slim": 0.9, "B_Bmsy": 0.6}))
    assert (unknown.rule.c.years, warned(unknown, "generation")) == (5, True)


@pytest.mark.parametrize("closure", [CLOSURE, None])
def test_a_stock_that_cannot_be_rebuilt_in_time_is_allowed_no_fishing(closure):
    study = produced({"r": 0.05, "B_Bmsy": 0.2, "S_Slim": 0.5}, closure)
    result = riskhcr.analyse(study)
    rule = result.rule
    assert (rule.c.status, rule.days, rule.f_multiplier) == ("unattainable", None, 0)
    assert "Even with no fishing" in headline(result)
    advice = riskhcr.analyse_sensitivity(result).baseline()
    assert advice["rule_days"] == np.inf if closure else advice["f_multiplier"] == 0


def test_a_closure_that_is_not_allowed_is_not_advised():
    rule = riskhcr.analyse(depleted().replace(closure=replace(CLOSURE, max_days=100))).rule
    assert (rule.c.status, rule.days) == ("unattainable", None)
    assert 0 < rule.f_multiplier < CLOSURE.f_multiplier(100)


def test_a_clause_that_is_not_triggered_asks_for_nothing():
    result = riskhcr.analyse(aged({"F_Fmsy": [1.2], "S_Smsy": 0.9, "S_Slim": 3}, CLOSURE))
    assert (result.rule.c.days, result.rule.days) == (None, result.rule.a.days)
    assert "no biomass limit" in problems_of(riskhcr.analyse(aged()).rebuilding)[0]


@pytest.mark.parametrize("closure", [CLOSURE, None])
def test_the_rule_for_many_weights_agrees_with_the_rule_for_one(closure):
    study = depleted().replace(closure=closure)
    result = riskhcr.analyse(study)
    rows = np.array([[0.02, 0.98], [0.3, 0.7], [0.6, 0.4], [1.0, 0.0]])
    judge = Judge(result._ensemble, result.rule.settings, closure)
    outcomes = judge.outcomes(rows)
    assert outcomes["c_triggered"].tolist() == [0, 1, 1, 1]
    for weights, advice in zip(rows, outcomes[judge.advice_column], strict=True):
        rule = riskhcr.analyse(study.replace(models=study.models.assign(weight=weights))).rule
        assert advice == (rule.days if closure else np.floor(rule.f_multiplier * 100 + 1e-9) / 100)


def test_the_report_states_the_measure_the_approximation_and_the_seed(tmp_path):
    result = riskhcr.analyse(depleted(), seed=7)
    assert (
        f"closure of {result.rule.c.days} days, or a constant catch" in clause_points(result)[2][1]
    )
    page = riskhcr.write_reports(result, tmp_path, "html,xlsx", seed=7)[0].read_text("utf-8")
    assert "not from the assessment model" in page
    assert "The seed is 7." in page
    low, high = re.search(r"two Monte Carlo errors, that is (\d+) to (\d+) days", page).groups()
    assert int(low) < result.rule.c.days < int(high)
    assert not result.rebuilding().equals(riskhcr.analyse(depleted()).rebuilding())


def test_a_risk_from_draws_is_not_called_nil():
    result = riskhcr.analyse(produced({"S_Slim": np.linspace(2, 3, 300)}))
    assert result.risk("S_Slim") == 0
    assert "is <1%" in clause_points(result)[2][1]


def test_run_says_when_the_dynamics_start_from_another_risk_of_the_limit(tmp_path):
    models = {"F_Fmsy": [0.9], "S_Smsy": 1.1, "S_Smsy_sd": 0.1, "S_Slim": 1.6, "S_Slim_sd": 0.8}
    result = riskhcr.analyse(aged(models, CLOSURE))
    assert warned(result, "22.7% by the assessment and 0.0% by the dynamics", "too mild")
    (page,) = riskhcr.write_reports(result, tmp_path, "html")
    assert page.read_text("utf-8").count("too mild") == 2  # beside the measure, and as a warning
    assert not warned(riskhcr.analyse(depleted(replicates=2000)), "by the dynamics")


def test_a_limit_of_the_dynamics_alone_is_not_passed_over():
    result = riskhcr.analyse(aged({"F_Fmsy": [1.2], "S_Smsy": 0.2}, limit="0.4*SMSY"))
    assert warned(result, "100.0%", "triggered only by a quantity")

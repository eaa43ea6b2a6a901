"""Closures and the rule, against closed forms."""

import math

import pytest
from pytest import approx  # noqa: PT013
from scipy.stats import norm

import riskhcr
from riskhcr import Closure, Quantity, Rule
from riskhcr.report.advice import capacity_point, headline, joint_headline
from tests.helpers import bare, problems_of

CLOSURE = Closure(current_days=72, extra_days=3)  # 290 days open


def days_to_bring(value):
    """The closure that scales a ratio down to 1."""
    return math.ceil(362 - 290 / value)


def stock(target, limit, biomass=3.0, closure=CLOSURE, rule=None):
    return bare(
        closure,
        rule,
        F_Fmsy=[target],
        F_Fmsy_sd=0.2,
        F_Flim=[limit],
        F_Flim_sd=0.2,
        S_Slim=[biomass],
        S_Slim_sd=0.5,
    )


def test_equations_8_to_10():
    result = stock(1.1, 0.5, closure=Closure(current_days=72, extra_days=3, capacity_ratio=1.1))
    c = 1.1 * (365 - 100 - 3) / (365 - 72 - 3)
    assert result.risk("F_Fmsy", closure=100) == approx(norm(1.1, 0.2).sf(1 / c))
    assert result.risk("F_Fmsy", f_multiplier=c) == result.risk("F_Fmsy", closure=100)
    assert result.risk("F_Fmsy", closure=362) == 0
    assert result.closure_curve().at[100, "F_Fmsy"] == result.risk("F_Fmsy", closure=100)


def test_clause_a_brings_the_median_to_the_target():
    rule = stock(1.3, 0.4).rule
    assert (rule.a.triggered, rule.b.triggered, rule.complete) == (True, False, True)
    assert rule.days == rule.a.days == days_to_bring(1.3)
    assert rule.f_multiplier == approx(1 / 1.3)


def test_clause_b_needs_both_the_target_and_the_limit():
    by_limit, by_target = stock(1.05, 1.0).rule, stock(1.6, 0.8).rule
    assert by_limit.b.triggered is by_target.b.triggered is True
    assert by_limit.days == days_to_bring(norm(1.0, 0.2).ppf(0.9)) > by_limit.a.days
    assert by_target.b.days == days_to_bring(1.6)


def test_the_advice_never_opens_the_fishery_so_far_as_to_trigger_clause_b():
    result = stock(0.8, 0.7)
    assert (result.rule.b.triggered, result.rule.a.days) == (False, 0)
    assert result.rule.days == days_to_bring(norm(0.7, 0.2).ppf(0.9))


def test_a_risk_of_exactly_ten_percent_neither_triggers_nor_satisfies_clause_b():
    assert not bare(CLOSURE, F_Flim=[0.5] * 72 + [1.5] * 8).rule.b.triggered
    triggered = bare(CLOSURE, F_Flim=[0.5] * 8 + [1.2, 1.5]).rule
    assert triggered.days == days_to_bring(1.5)
    assert triggered.f_multiplier == approx(1 / 1.5)


def test_a_closure_that_lands_exactly_on_the_target_is_enough():
    result = bare(CLOSURE, F_Fmsy=[1.25])
    assert (result.days_for_target, result.days_for_mean) == (130, 130)  # 232 / 290 = 0.8


def test_clause_c_says_that_it_needs_a_projection():
    result = stock(1.3, 0.4, biomass=1.2)
    assert (result.rule.c.triggered, result.rule.c.status) == (True, "needs_projection")
    assert not result.rule.complete
    assert f"at least {days_to_bring(1.3)} days" in headline(result)
    assert headline(result).startswith("The stock must be rebuilt (clause c)")
    assert "fewer" not in headline(stock(0.5, 0.2, biomass=0.5))
    assert "needs a projection" in problems_of(result.risk, "S_Slim", closure=100)[0]


def test_a_missing_quantity_is_not_taken_for_a_safe_one():
    rule = bare(CLOSURE, F_Fmsy=[1.3]).rule
    assert (rule.b.status, rule.b.triggered, rule.complete) == ("not_evaluated", None, False)
    assert rule.days == days_to_bring(1.3)
    assert "could not be evaluated" in headline(bare(CLOSURE, F_Fmsy=[1.3]))


def test_it_says_when_no_closure_is_enough():
    capped = stock(2.0, 0.4, closure=Closure(current_days=72, max_days=120))
    assert (capped.rule.a.status, capped.rule.days) == ("unattainable", None)
    assert "No closure of up to 120 days" in headline(capped)
    assert "must close all year" in headline(stock(500.0, 0.4))


def test_probabilities_and_reference_points_can_be_changed():
    cautious = stock(1.0, 0.1, rule=Rule(target_probability=0.8))
    assert cautious.rule.days == days_to_bring(norm(1, 0.2).ppf(0.8))
    assert cautious.days_for_target == 72
    assert not stock(1.0, 0.8, rule=Rule(limit_probability=0.2)).rule.b.triggered
    proxy = bare(CLOSURE, Rule(f_target="U"), {"U": Quantity(risk="above", threshold=0.4)}, U=[0.5])
    assert proxy.rule.days == 130


def test_clause_a_can_use_the_mean(bigeye):
    assert riskhcr.analyse(bigeye.study.replace(rule=Rule(best_estimate="mean"))).rule.days == 88


def test_without_a_closure_the_advice_is_a_multiple_of_f_rounded_down():
    result = stock(1.5, 0.4, closure=None)
    assert (result.rule.days, result.rule.a.status) == (None, "no_closure")
    assert "up to 0.66 times" in headline(result)


def test_other_measures_multiply_f():
    study = stock(1.1, 0.5).study.replace(measures={"Fewer sets": 0.8, "Moratorium": 0})
    total = riskhcr.analyse(study).measures("F_Fmsy").loc["Total"]
    assert total.tolist() == approx([1, norm(1.1, 0.2).sf(1.25), 0])


def test_the_strictest_stock_sets_the_closure():
    studies = {
        "a": stock(0.9, 0.4, 1.0).study,
        "b": stock(1.3, 0.4).study,
        "c": stock(1.1, 0.4).study,
    }
    joint = riskhcr.analyse_stocks(studies)
    assert (joint.strictest, joint.days, joint.complete) == ("b", days_to_bring(1.3), False)
    assert "More may be needed for a" in joint_headline(joint)
    assert (joint.decision_table().xs("F_Fmsy", level="quantity")[joint.days] <= 0.5).all()
    capped = Closure(current_days=72, max_days=110)
    joint = riskhcr.analyse_stocks({n: s.replace(closure=capped) for n, s in studies.items()})
    assert (joint.strictest, joint.days, joint.stocks["c"].rule.days) == ("b", None, 99)


def test_a_joint_closure_cannot_pass_any_stocks_longest():
    capped = stock(0.9, 0.4, closure=Closure(current_days=72, max_days=80)).study
    [problem] = problems_of(riskhcr.analyse_stocks, {"a": capped, "b": stock(1.3, 0.4).study})
    assert "same max_days" in problem


def test_stocks_must_share_the_current_closure():
    other = stock(1.0, 0.4, closure=Closure(current_days=60)).study
    [problem] = problems_of(riskhcr.analyse_stocks, {"a": stock(1.0, 0.4).study, "b": other})
    assert "same current_days" in problem


@pytest.mark.parametrize("days", [-1, 363, math.nan])
def test_an_impossible_closure_is_refused(bigeye, days):
    assert "not possible" in problems_of(bigeye.risk, "F_Fmsy", closure=days)[0]


def test_page_one_explains_a_change_in_capacity():
    result = stock(0.95, 0.4, closure=Closure(current_days=72, capacity_ratio=1.3))
    [(opening, text)] = capacity_point(result)
    assert opening == "Fleet capacity rises by 30%."
    assert f"becomes {norm(0.95, 0.2).sf(1 / 1.3):.0%}" in text

"""Weights that can be checked by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import riskhcr
from riskhcr import Fit, Product, R0Aspm, Scored, Sum, Thresholds, Weighting
from tests.helpers import hierarchy, problems_of, scores, small_study, warned, weights_of

AB, ABC, ABCD = (hierarchy(Top=names) for names in ("A B", "A B C", "A B C D"))
NAN = np.nan


def scored(tree, *rows, metrics=None, **settings):
    metrics = metrics or {row[0]: Scored() for row in rows}
    return small_study(tree, metrics=metrics, scores=scores(*rows), **settings)


def shares(*values):
    return approx([value / sum(values) for value in values])


def test_experts_are_rescaled_before_they_are_averaged():
    study = scored(AB, ("M", "X", "A=High B=High"), ("M", "Y", "A=Low B=None"))
    assert weights_of(study) == approx([0.75, 0.25])


def test_na_counts_as_one_and_initials_and_numbers_are_scores():
    assert weights_of(scored(ABCD, ("M", "X", "A=NA B=m C=0.1 D=LOW"))) == shares(1, 0.5, 0.1, 0.25)


def test_a_study_may_have_its_own_categories():
    study = scored(AB, ("M", "X", "A=Good B=Poor"), categories={"Good": 3, "Poor": 1})
    assert weights_of(study) == approx([0.75, 0.25])


def test_an_expert_may_abstain_in_one_branch():
    study = scored(
        hierarchy(P="A B", Q="C D"),
        ("M", "X", "A=High B=High C=High D=Low"),
        ("M", "Y", "A=High B=None"),
    )
    assert weights_of(study) == approx([0.375, 0.125, 0.4, 0.1])


def test_an_expert_who_gives_none_to_everything_abstains_with_a_warning():
    study = scored(AB, ("M", "X", "A=High B=Low"), ("M", "Y", "A=None B=None"))
    assert weights_of(study) == approx([0.8, 0.2])
    assert warned(riskhcr.analyse(study), "Y gave zero to every item")


def test_consensus_fills_in_for_every_expert():
    study = scored(
        ABC, ("M", "X", "A=High B=None"), ("M", "Y", "A=Low B=Low"), ("M", "consensus", "C=High")
    )
    assert weights_of(study) == approx([(1 / 2 + 1 / 6) / 2, 1 / 12, (1 / 2 + 2 / 3) / 2])


def test_consensus_conflicts_with_an_expert_unless_it_overrides():
    study = scored(AB, ("M", "X", "A=Low B=Low"), ("M", "Consensus", "A=High B=Low"))
    [problem] = problems_of(riskhcr.analyse, study)
    assert "conflicts with High from Consensus" in problem
    assert weights_of(study.replace(weighting=Weighting(consensus="overrides"))) == approx(
        [0.8, 0.2]
    )


def test_a_product_is_taken_for_each_expert():
    rows = [("P", "X", "A=High B=Low"), ("Q", "X", "A=High B=Low")]
    rows += [("P", "Y", "A=Low B=High"), ("Q", "Y", "A=High B=Low")]
    first = (16 / 17 + 1 / 2) / 2
    assert weights_of(scored(AB, *rows, metrics={"M": Product(["P", "Q"])})) == approx(
        [first, 1 - first]
    )


def test_a_consensus_part_multiplies_each_experts_part():
    rows = [
        ("P", "X", "A=High B=Low"),
        ("P", "Y", "A=Low B=High"),
        ("Q", "Consensus", "A=High B=Low"),
    ]
    first = (16 / 17 + 1 / 2) / 2
    study = scored(AB, *rows, metrics={"M": Product(["P", "Q"])})
    assert weights_of(study) == approx([first, 1 - first])
    assert not warned(riskhcr.analyse(study), "abstention")


def test_an_expert_who_scores_half_a_product_is_left_out_with_a_warning():
    rows = [("P", "X", "A=High B=Low"), ("Q", "X", "A=Low B=Low"), ("P", "Y", "A=Low B=High")]
    study = scored(AB, *rows, metrics={"M": Product(["P", "Q"])})
    assert weights_of(study) == approx([0.8, 0.2])
    assert warned(riskhcr.analyse(study), "Y scored only some parts")
    [problem] = problems_of(riskhcr.analyse, study.replace(scores=scores(*rows[1:])))
    assert "No expert scored every part" in problem


def test_none_in_one_part_of_a_product_spares_scoring_the_other():
    rows = [("P", "X", "A=High B=Low C=None"), ("Q", "X", "A=Low B=Low")]
    assert weights_of(scored(ABC, *rows, metrics={"M": Product(["P", "Q"])})) == approx(
        [0.8, 0.2, 0]
    )


def test_sums_and_products_nest_and_a_part_counts_once():
    rows = [("P", "X", "A=High B=Low"), ("Q", "X", "A=Low B=Medium"), ("R", "X", "A=None B=Low")]
    inline = {"M": Sum([Product(["P", "Q"]), "R"])}
    named = {"PQ": Product(["P", "Q"]), "M": Sum(["pq", "R"]), "R": Scored()}
    for metrics in (inline, named):
        assert weights_of(scored(AB, *rows, metrics=metrics)) == approx([1 / 3, 2 / 3])
    inside = {"M": Product([Sum(["P", "R"]), "Q"])}
    assert weights_of(scored(AB, *rows, metrics=inside)) == shares(0.8 * 0.25, 1.2 * 0.5)


def test_fit_is_compared_across_branches_within_a_data_group():
    facts = {"aic": [100, 130, 140, 7], "data": ["all", "all", "ALL", "short"]}
    study = small_study(hierarchy(P="A B", Q="C D"), facts, metrics={"Fit": Fit()})
    assert weights_of(study) == approx([1 / 1.4375 / 2, 0.4375 / 1.4375 / 2, 0.1, 0.4])
    assert warned(riskhcr.analyse(study), "alone in its data group")


def test_equal_aics_score_high():
    study = small_study(AB, {"aic": [5, 5]}, metrics={"Fit": Fit()})
    assert weights_of(study) == approx([0.5, 0.5])


def test_a_failed_runs_aic_does_not_set_the_scale():
    facts = {"aic": [100, 110, 9999], "converged": ["yes", "yes", "no"]}
    assert weights_of(small_study(ABC, facts, metrics={"Fit": Fit()})) == approx([0.8, 0.2, 0])


def test_the_text_rescales_fit_within_each_data_group():
    facts = {"aic": [100, 110, 7], "data": ["all", "all", "short"]}
    study = small_study(ABC, facts, metrics={"Fit": Fit(rescale="data")})
    assert weights_of(study) == approx([0.4, 0.1, 0.5])


def test_fit_on_the_common_data_compares_all_models():
    facts = {"aic": [1, 500, 2], "aic_common": [120, 100, 110], "data": ["a", "b", "a"]}
    study = small_study(ABC, facts, metrics={"Fit": Fit(different_data="common")})
    assert weights_of(study) == shares(0.25, 1, 0.625)


@pytest.mark.parametrize(("common", "score"), [(105, 0.8125), (125, 1.0), (10, 0.25)])
def test_equation_4_costs_a_model_what_dropping_data_gained_it(common, score):
    facts = {
        "aic": [200, 230, 260, NAN],
        "aic_common": [100, 110, 120, common],
        "limited": ["no", "no", "no", "yes"],
    }
    study = small_study(ABCD, facts, metrics={"Fit": Fit(different_data="limited")})
    assert weights_of(study) == shares(1, 0.625, 0.25, score)


def test_table_1_is_the_default_for_r_shift_and_includes_each_upper_end():
    metric = Thresholds(column="R_shift", not_applicable=["E"])
    facts = {"r_shift": [1.25, 1.5, 1.75, 1.751, NAN]}
    study = small_study(hierarchy(Top="A B C D E"), facts, metrics={"Regime": metric})
    assert weights_of(study) == shares(1, 0.5, 0.25, 0, 1)


def test_mohns_rho_by_size_or_by_range():
    facts = {"rho": [-0.18, 0.18, -0.5]}
    by_size = Thresholds(column="rho", thresholds={"High": 0.2}, otherwise="Low", absolute=True)
    by_range = Thresholds(column="rho", thresholds={"High": (-0.15, 0.2), "Medium": (-0.3, 0.3)})
    signed = Thresholds(column="rho", thresholds={"High": 0.2})
    assert weights_of(small_study(ABC, facts, metrics={"R": by_size})) == shares(1, 1, 0.25)
    assert weights_of(small_study(ABC, facts, metrics={"R": by_range})) == shares(0.5, 1, 0)
    assert warned(riskhcr.analyse(small_study(ABC, facts, metrics={"R": signed})), "absolute")


def test_a_missing_diagnostic_is_not_taken_for_a_good_one():
    metric = Thresholds(column="rho", thresholds={"High": 0.2})
    study = small_study(AB, {"rho": [0.1, NAN]}, metrics={"R": metric})
    [problem] = problems_of(riskhcr.analyse, study)
    assert "row 1, column rho: This model has weight, but no rho" in problem


def test_the_r0_profile_decides_where_no_aspm_was_run():
    facts = {
        "aspm_interval": ["", "", "", "failed"],
        "r0_consistent": ["yes", "no", "no", "yes"],
        "r0_composition_driven": ["yes", "no", "yes", "no"],
    }
    assert weights_of(small_study(ABCD, facts, metrics={"D": R0Aspm()})) == shares(
        1, 0.5, 0.25, 0.5
    )


def grid(converged, drop=(), **settings):
    """Hypotheses A and B, each with two values of h."""
    models = pd.DataFrame(
        {"hypothesis": list("AABB"), "h": [1, 0.7] * 2, "converged": converged, "F_Fmsy": 1.0}
    )
    models["gradient"] = [1e-5, 0.005, 1e-5, 1e-5]
    study = riskhcr.Study(
        models=models.drop(list(drop)), hierarchy=AB, sub_hypotheses={"h": [1, 0.7]}
    )
    return study.replace(**settings)


def test_a_hypothesis_loses_its_failed_runs_weight_unless_it_is_shared():
    converged = [True, False, True, True]
    assert weights_of(grid(converged), "model") == shares(1, 0, 1, 1)
    shared = grid(converged, weighting=Weighting(failed_runs="share"))
    assert weights_of(shared, "model") == shares(2, 0, 1, 1)


def test_a_failed_reference_run_eliminates_its_hypothesis():
    result = riskhcr.analyse(grid([False, True, True, True]))
    assert result.eliminated()["reason"].tolist() == [
        "did not converge",
        "its reference run did not converge",
    ]


def test_a_missing_row_counts_as_failed_and_is_warned_of():
    result = riskhcr.analyse(grid([True] * 4, drop=[1]))
    assert result.weights()["probability"].tolist() == shares(1, 0, 1, 1)
    assert warned(result, "would have had weight", "A (h 0.7)")


def test_a_gradient_metric_can_weigh_each_model():
    metric = Thresholds(column="gradient", thresholds={"High": 1e-3, "Low": 0.01}, level="model")
    assert weights_of(grid([True] * 4, metrics={"G": metric}), "model") == shares(1, 0.25, 1, 1)


def test_a_gradient_limit_eliminates_and_says_so():
    result = riskhcr.analyse(grid([True] * 4, max_gradient=0.001))
    assert result.eliminated()["reason"].tolist() == [
        "did not converge (gradient 0.005, limit 0.001)"
    ]


def test_without_a_converged_column_a_gradient_above_a_tenth_fails():
    assert weights_of(small_study(ABC, {"gradient": [0.1, -0.2, 0.0]})) == shares(1, 0, 1)


def test_elimination_passes_down_a_chain_of_bases_in_any_order():
    study = scored(hierarchy(Top="C<B B<A A D"), ("M", "X", "A=None D=Low"))
    assert riskhcr.analyse(study).eliminated()["reason"].to_dict() == {
        "C": "its base, B, was eliminated",
        "B": "its base, A, was eliminated",
        "A": "scored zero on M",
    }


def test_an_empty_overarching_hypothesis_hands_on_its_probability():
    study = small_study(
        hierarchy(P="A", Q="B", R="C"),
        {"converged": ["no", "yes", "yes"]},
        metrics={"O": Scored(level="overarching")},
        scores=scores(("O", "X", "P=High Q=High R=Low")),
    )
    assert weights_of(study) == approx([0, 0.8, 0.2])
    assert warned(riskhcr.analyse(study), "'P' has no model left")


def test_many_axes_multiply():
    axes = {"h": [1, 0.7], "m": ["low", "mid", "high"]}
    models = pd.MultiIndex.from_product([["A"], *axes.values()], names=["hypothesis", *axes])
    study = riskhcr.Study(
        models=models.to_frame(index=False).assign(F_Fmsy=1.0).iloc[::-1],
        hierarchy=hierarchy(Top="A"),
        sub_hypotheses=axes,
        metrics={"H": Scored(level="h"), "M": Scored(level="m")},
        scores=scores(("H", "X", "1.0=High 0.70=Low"), ("M", "X", "low=Low mid=Medium high=Low")),
    )
    assert weights_of(study, "model") == approx(np.outer([0.8, 0.2], [0.25, 0.5, 0.25]).ravel())
    assert weights_of(study, "m") == approx([0.25, 0.5, 0.25])


def test_equal_aic_and_given_weights_are_compared():
    facts = {"aic": [10, 12], "weight": [1, 9], "F_Fmsy": [0.5, 1.5], "F_Fmsy_sd": 0}
    study = scored(AB, ("M", "X", "A=High B=Low"), facts=facts)
    assert riskhcr.analyse(study).comparisons()["F_Fmsy"].to_dict() == approx(
        {"study": 0.2, "equal": 0.5, "aic": 1 / (1 + np.e), "given": 0.9}
    )


def test_aic_weights_do_not_compare_different_data():
    facts = {"aic": [1000, 1002, 5], "data": list("aab"), "F_Fmsy": [0.5, 1.5, 0.5], "F_Fmsy_sd": 0}
    risk = riskhcr.analyse(small_study(ABC, facts)).comparisons().at["aic", "F_Fmsy"]
    assert risk == approx(2 / 3 / (1 + np.e))


def test_the_trees_edges_multiply_to_the_models_weights(bigeye):
    tree, path = bigeye.tree(), ("Artifact", "Gro", "0.9")
    steps = [tree.edges[path[:depth], path[: depth + 1]]["probability"] for depth in range(3)]
    assert np.prod(steps) == approx(bigeye.weights().at["Gro (steepness 0.9)", "probability"])
    assert steps[0] == approx(0.8)


def test_a_base_whose_every_run_is_eliminated_takes_its_heirs_with_it():
    metric = Thresholds(column="g", thresholds={"High": 0.1}, level="model")
    study = small_study(hierarchy(Top="A B<A C"), {"g": [5, 0, 0]}, metrics={"G": metric})
    assert weights_of(study) == [0, 0, 1]

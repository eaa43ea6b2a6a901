"""Every sensitivity figure against a plain re-run of the changed study."""

import itertools
import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import riskhcr
from riskhcr import Closure, Rule, Scored
from riskhcr.sensitivity.scenarios import draw_panels, other_categories
from tests.helpers import BIGEYE, hierarchy, problems_of, scores, small_study, warned
from tests.strategies import studies

LADDER = ["None", "Low", "Medium", "High"]


@pytest.fixture(scope="module")
def sensitivity(bigeye):
    return riskhcr.analyse_sensitivity(bigeye)


@pytest.fixture(scope="module")
def table(sensitivity):
    return sensitivity.scenarios()


def rerun(study):
    result = riskhcr.analyse(study)
    outcome = {name: result.risk(name) for name in result.quantities}
    for name in "abc":
        if (triggered := getattr(result.rule, name).triggered) is not None:
            outcome[f"{name}_triggered"] = triggered
    if study.closure is None:
        return outcome | {"f_multiplier": min(np.floor(result.rule.f_multiplier * 100) / 100, 5)}
    days = {"days_for_target": result.days_for_target, "rule_days": result.rule.days}
    return outcome | {key: np.inf if value is None else value for key, value in days.items()}


def assert_equals_rerun(row, study):
    expected = {key: float(value) for key, value in rerun(study).items()}
    assert {key: row[key] for key in expected} == approx(expected, abs=1e-12)


def keeping_out(study, names):
    """Eliminate hypotheses by a further metric, with no effect on their heirs."""
    everyone = [name for branch in study.hierarchy.values() for name in branch.hypotheses]
    given = " ".join(f"{name}={'None' if name in names else 'High'}" for name in everyone)
    return study.replace(
        hierarchy=hierarchy(**{t: " ".join(b.hypotheses) for t, b in study.hierarchy.items()}),
        metrics={**study.metrics, "Out": Scored()},
        scores=pd.concat([study.scores, scores(("Out", "Consensus", given))]),
    )


def seated(study, seats):
    """Copy each expert so many times. A metric that none of them scored stays as it is."""
    given = study.scores
    parts = [given[given["expert"] == "Consensus"]]
    for expert, count in seats.items():
        own = given[given["expert"] == expert]
        parts += [own.assign(expert=f"{expert}/{copy}") for copy in range(int(count))]
    chosen = pd.concat(parts)
    return study.replace(scores=pd.concat([chosen, given[~given["metric"].isin(chosen["metric"])]]))


def moved(study, metric, item, expert, to):
    given = study.scores.copy()
    at = (given["metric"] == metric) & (given["item"] == item) & (given["expert"] == expert)
    assert at.sum() == 1
    given.loc[at, "score"] = to
    return study.replace(scores=given)


@pytest.mark.parametrize("expert", [f"Expert {number}" for number in range(1, 7)])
def test_leaving_out_an_expert_or_all_the_others(bigeye, table, expert):
    study = bigeye.study
    without = study.replace(scores=study.scores[study.scores["expert"] != expert])
    assert_equals_rerun(table.loc["leave_one_out", expert], without)
    assert_equals_rerun(table.loc["expert_alone", expert], seated(study, {expert: 1}))
    assert ("Steepness" in table.loc["expert_alone", expert]["note"]) == (expert == "Expert 4")


def test_leaving_out_each_metric_and_part(bigeye, table):
    study = bigeye.study
    assert len(table.loc["without_metric"]) == 15
    for name, row in table.loc["without_metric"].iterrows():
        gone = {name, *getattr(study.metrics.get(name), "parts", ())}
        metrics = {
            key: type(m)([part for part in m.parts if part != name]) if hasattr(m, "parts") else m
            for key, m in study.metrics.items()
            if key != name
        }
        changed = study.replace(
            metrics=metrics, scores=study.scores[~study.scores["metric"].isin(gone)]
        )
        assert_equals_rerun(row, keeping_out(changed, ["Ind", "Cmp"]))
        revived = {"Fix regime": "Ind", "Empirical selectivity": "Cmp"}.get(name)
        assert f"{revived} stay out" in row["note"] if revived else row["note"] == ""


def test_leaving_out_each_hypothesis(bigeye, table):
    assert len(table.loc["without_hypothesis"]) == 12
    for name, row in table.loc["without_hypothesis"].iterrows():
        assert_equals_rerun(row, keeping_out(bigeye.study, [name]))


def test_other_categories_and_weights(bigeye, table):
    usual = bigeye.study.categories
    schemes = {n: {k: f(v) for k, v in usual.items()} for n, f in other_categories(usual).items()}
    assert list(schemes["even"].values()) == approx([0, 1 / 3, 2 / 3, 1])
    for name, values in schemes.items():
        assert_equals_rerun(table.loc["categories", name], bigeye.study.replace(categories=values))
    usable = bigeye.study.models.dropna(subset="F_Fmsy")
    flat = riskhcr.Study(
        models=usable, quantities=bigeye.study.quantities, closure=bigeye.study.closure
    )
    assert_equals_rerun(table.loc["weightings", "equal"], flat)
    totals = (
        bigeye.weights()["probability"][lambda w: w > 0].groupby(usable["data"].to_numpy()).sum()
    )
    akaike = np.exp(-usable.groupby("data")["aic"].transform(lambda aic: aic - aic.min()) / 2)
    weight = akaike / akaike.groupby(usable["data"]).transform("sum") * usable["data"].map(totals)
    assert_equals_rerun(
        table.loc["weightings", "aic"], flat.replace(models=usable.assign(weight=weight))
    )


def test_single_moves(bigeye, sensitivity):
    moves = sensitivity.moves()
    steps = Counter(bigeye.study.scores["score"])
    assert len(moves) == steps["None"] + 2 * (steps["Low"] + steps["Medium"]) + steps["High"]
    drastic = moves[moves.index.get_level_values("to") == "None"]
    for (metric, item, expert, start, end), row in pd.concat(
        [moves[::12], drastic[::8]]
    ).iterrows():
        assert abs(LADDER.index(start) - LADDER.index(end)) == 1
        if not row["note"]:
            assert_equals_rerun(row, moved(bigeye.study, metric, item, expert, end))


def test_a_move_cannot_revive_a_hypothesis_without_estimates(bigeye, sensitivity):
    row = sensitivity.moves().loc["Fix regime", "Ind", "Consensus", "None", "Low"]
    assert "Ind stay out" in row["note"]
    assert_equals_rerun(row, bigeye.study)


def test_a_move_revives_a_hypothesis_with_estimates_but_not_the_heir_of_one_without():
    tree, given = hierarchy(Top="A B C D<C"), scores(("M", "X", "A=High B=None C=None D=High"))
    study = small_study(
        tree, {"F_Fmsy": [0.5, 1.5, np.nan, 2]}, metrics={"M": Scored()}, scores=given
    )
    moves = riskhcr.analyse_sensitivity(study).moves()
    assert_equals_rerun(moves.loc["M", "B", "X", "None", "Low"], moved(study, "M", "B", "X", "Low"))
    assert_equals_rerun(moves.loc["M", "C", "X", "None", "Low"], study)


def test_the_bootstrap_is_a_rerun_of_each_drawn_panel(bigeye):
    seats, counts = draw_panels(6, 40, seed=3)
    experts = [f"Expert {number}" for number in range(1, 7)]
    reruns = [rerun(seated(bigeye.study, dict(zip(experts, row, strict=True)))) for row in seats]
    panels = pd.DataFrame(reruns, dtype=float).loc[np.repeat(range(len(seats)), counts.astype(int))]
    summary = riskhcr.analyse_sensitivity(bigeye, panels=40, seed=3).bootstrap().loc[panels.columns]
    assert summary["mean"].tolist() == approx(panels.mean().tolist())
    assert summary["q90"].tolist() == approx(
        np.quantile(panels, 0.9, axis=0, method="inverted_cdf")
    )


def test_panels_are_drawn_with_replacement():
    seats, counts = draw_panels(3, 27_000, seed=1)
    assert (seats.sum(axis=1) == 3).all()
    assert counts[(seats == 1).all(axis=1)].item() / 27_000 == approx(6 / 27, abs=0.01)


def test_the_moves_that_flip_a_clause_do_so(bigeye, sensitivity):
    for clause, flip in sensitivity.flips().iterrows():
        study = bigeye.study
        for move in flip["moves"]:
            study = moved(study, move["metric"], move["item"], move["expert"], move["to"])
        assert rerun(study)[f"{clause}_triggered"]
        steps = sum(abs(LADDER.index(m["from"]) - LADDER.index(m["to"])) for m in flip["moves"])
        assert steps == flip["at_most"] >= flip["at_least"]
        assert (flip["status"] == "exact") == (flip["at_most"] == flip["at_least"])


@settings(max_examples=25)
@given(st.lists(st.integers(1, 3), min_size=6, max_size=6), st.integers(2, 18))
def test_the_fewest_moves_are_those_of_a_search_of_every_panel(steps, twentieths):
    risky, bar, values = np.array([0, 0.5, 1]), twentieths / 20 + 0.001, np.array([0, 0.25, 0.5, 1])
    given = [("P", "X", steps[:3]), ("Q", "X", steps[3:])]
    rows = [
        (m, e, " ".join(f"{h}={LADDER[s]}" for h, s in zip("ABC", own, strict=True)))
        for m, e, own in given
    ]
    study = small_study(
        hierarchy(Top="A B C"),
        {"F_Fmsy": [0.5, 1.0, 1.5], "F_Fmsy_sd": [0, 0.1, 0]},
        metrics={"P": Scored(), "Q": Scored()},
        scores=scores(*rows),
        rule=Rule(target_probability=1 - bar),
    )
    panels = np.array(list(itertools.product(range(4), repeat=6)))
    weights = values[panels[:, :3]] * values[panels[:, 3:]]
    panels, weights = panels[weights.any(axis=1)], weights[weights.any(axis=1)]
    triggered = weights @ risky / weights.sum(axis=1) > bar
    distance = np.abs(panels - steps).sum(axis=1)
    fewest = distance[triggered != triggered[distance == 0]].min()
    flip = riskhcr.analyse_sensitivity(study).flips().loc["a"]
    assert (flip["status"], flip["at_most"]) == ("exact", fewest)


def test_no_move_flips_a_clause_that_every_model_agrees_on():
    given = scores(("M", "X", "A=High B=Low"))
    study = small_study(
        hierarchy(Top="A B"), {"F_Fmsy": 0.5}, metrics={"M": Scored()}, scores=given
    )
    assert riskhcr.analyse_sensitivity(study).flips().at["a", "status"] == "impossible"


def with_probability(study, real):
    study = moved(study, "Overarching", "Real", "Consensus", f"{real:.17f}")
    return moved(study, "Overarching", "Artifact", "Consensus", f"{1 - real:.17f}")


def test_the_sweep_and_its_tipping_points(bigeye, sensitivity):
    for real in (0.0, 0.35, 1.0):
        assert_equals_rerun(
            sensitivity.sweep().loc["Real", real], with_probability(bigeye.study, real)
        )
    tips = sensitivity.tipping_points()["tipping_point"]
    for name in ("F_Fmsy", "S_Smsy"):
        assert rerun(with_probability(bigeye.study, tips["Real", name]))[name] == approx(0.5)
    assert np.isnan(tips["Real", "F_Flim"])


def test_the_variance_splits_by_level():
    facts = {"F_Fmsy": [0.5, 1.5, 3.0], "F_Fmsy_sd": [0.1, 0.1, 0.3]}
    variance = riskhcr.analyse_sensitivity(small_study(hierarchy(P="A B", Q="C"), facts)).variance()
    expected = {"overarching": 1, "hypothesis": 0.125, "within_models": 0.05, "total": 1.175}
    assert variance.loc["F_Fmsy"].to_dict() == approx(expected)


def test_the_wrong_state_table(bigeye, sensitivity):
    wrong = sensitivity.wrong_state("F_Flim")
    everyone = set(wrong.index) | {"Rcr"}
    alone = {
        n: riskhcr.analyse(keeping_out(bigeye.study, everyone - {n}))
        for n in ("Gro", "Env-Sel", "Srt-Gro")
    }
    for assumed, true in itertools.product(alone, repeat=2):
        days = alone[assumed].rule.days
        assert wrong.at[assumed, "rule_days"] == days
        assert wrong.at[assumed, true] == approx(alone[true].risk("F_Flim", days))


def test_agreement_by_hand():
    rows = [("M", "X", "A=High B=Low C=None"), ("M", "Y", "A=Low B=Low C=Medium")]
    rows += [("N", e, "A=High B=Low C=Low") for e in "XY"] + [
        ("O", "Consensus", "A=Low B=Low C=Low")
    ]
    study = small_study(
        hierarchy(Top="A B C"), metrics=dict.fromkeys("NMO", Scored()), scores=scores(*rows)
    )
    agreement = riskhcr.analyse_sensitivity(study).agreement()
    assert agreement.index.tolist() == ["M", "N"]
    assert agreement["overlap"].tolist() == approx([0.25 + 0.2, 1])
    assert agreement["same_score"].tolist() == approx([1 / 3, 1])
    assert agreement["most_disputed"].tolist() == ["A", ""]


RULES = [Rule(), Rule(best_estimate="mean"), Rule(target_probability=0.7, limit_probability=0.2)]
CLOSURES = [
    None,
    Closure(current_days=72),
    Closure(current_days=30, capacity_ratio=1.2, max_days=100),
]


@given(studies(), st.sampled_from(RULES), st.sampled_from(CLOSURES))
def test_random_studies_equal_their_reruns(study, rule, closure):
    study = study.replace(rule=rule, closure=closure)
    sensitivity = riskhcr.analyse_sensitivity(study)
    assert_equals_rerun(sensitivity.baseline(), study)
    for expert, row in sensitivity.scenarios().loc["expert_alone"].iterrows():
        assert_equals_rerun(row, seated(study, {expert: 1}))
    for (metric, item, expert, _, end), row in sensitivity.moves()[::25].iterrows():
        changed = moved(study, metric, item, expert, end)
        if row["note"] == "No model is left.":
            assert "No model is left" in problems_of(riskhcr.analyse, changed)[0]
        else:
            assert_equals_rerun(row, changed)


def test_the_command_writes_the_documented_keys(cli, tmp_path, bigeye):
    assert cli("sensitivity", BIGEYE, "--out", "o", "--seed", "5").status == 0
    record = json.loads((tmp_path / "o/results.json").read_text())
    study = bigeye.study
    expected = rerun(study.replace(scores=study.scores[study.scores["expert"] != "Expert 2"]))
    assert record["leave_one_out"]["Expert 2"]["risk"]["F_Fmsy"] == approx(expected["F_Fmsy"])
    assert record["leave_one_out"]["Expert 2"]["days_for_target"] == expected["days_for_target"]
    assert record["provenance"]["seed"] == 5
    page = (tmp_path / "o/report.html").read_text(encoding="utf-8")
    assert 0 < page.index("Without each expert") - page.index("shuffles its experts") < 500
    assert all(words in page for words in ("reconstructed", "Ind stay out", "That is a bound"))


def test_a_bare_table_has_a_sensitivity_too(cli, tmp_path):
    (tmp_path / "t.csv").write_text("model,F_Fmsy,weight\nA,0.5,2\nB,1.5,1\nC,2,1\n")
    assert cli("sensitivity", "t.csv", "--out", "o").status == 0
    record = json.loads((tmp_path / "o/results.json").read_text())
    assert record["leave_one_out"] == {}
    assert record["without_hypothesis"]["B"]["risk"]["F_Fmsy"] == approx(1 / 3)
    assert cli("sensitivity", "t.csv", "--panels", "0").status == 2


def test_numeric_scores_move_with_the_categories():
    def varied(given):
        rows = scores(("M", "X", given), ("M", "Consensus", "B=Medium"))
        study = small_study(
            hierarchy(Top="A B C"), {"F_Fmsy": [0.5, 1, 2]}, metrics={"M": Scored()}, scores=rows
        )
        return riskhcr.analyse_sensitivity(study).scenarios().loc["categories", "F_Fmsy"].tolist()

    assert varied("A=1 B=0.5 C=0.25") == approx(varied("A=High B=Medium C=Low"))
    assert len(set(varied("A=1 C=0.25"))) == 3


def test_under_the_mean_the_tipping_point_is_where_clause_a_flips(bigeye):
    study = bigeye.study.replace(rule=Rule(best_estimate="mean"))
    tip = (
        riskhcr.analyse_sensitivity(study).tipping_points().at[("Real", "F_Fmsy"), "tipping_point"]
    )
    assert riskhcr.analyse(with_probability(study, tip)).summary().at["F_Fmsy", "mean"] == approx(1)


def test_the_sweep_says_what_it_cannot_revive():
    study = small_study(
        hierarchy(P="A", Q="B C"),
        {"F_Fmsy": [1, 0.5, np.nan]},
        metrics={"O": Scored(level="overarching")},
        scores=scores(("O", "X", "P=High Q=None")),
    )
    assert warned(riskhcr.analyse_sensitivity(study), "rises from zero", "C stay out")

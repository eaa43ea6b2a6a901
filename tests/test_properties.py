import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

import riskhcr
from tests.helpers import weights_of
from tests.strategies import studies, weights_by_loops


@given(studies())
def test_weights_sum_to_one_and_agree_with_plain_loops(study):
    result = riskhcr.analyse(study)
    weights = result.weights()["probability"]
    assert weights.sum() == approx(1)
    assert weights.tolist() == approx(weights_by_loops(study), abs=1e-12)
    assert list(result.eliminated().index) == list(weights.index[weights == 0])
    assert "vanishing" not in str(result.eliminated()["reason"].tolist())


@given(studies(), st.integers(0, 1000))
def test_the_order_of_rows_and_experts_is_irrelevant(study, seed):
    scores = study.scores.sample(frac=1, random_state=seed)
    shuffled = study.replace(
        models=study.models.sample(frac=1, random_state=seed),
        scores=scores.assign(expert=scores["expert"].map({"E0": "Z", "E1": "Y", "E2": "X"})),
    )
    assert weights_of(shuffled, "model") == approx(weights_of(study, "model"), abs=1e-14)
    assert riskhcr.analyse(shuffled).risk("F_Fmsy") == approx(riskhcr.analyse(study).risk("F_Fmsy"))


@given(studies(), st.sampled_from(["lose", "share"]))
def test_splitting_a_sub_hypothesis_leaves_its_hypothesis_alone(study, failed_runs):
    study = study.replace(weighting=riskhcr.Weighting(failed_runs=failed_runs))
    last = study.sub_hypotheses["run"][-1]
    scores = study.scores.copy()
    split = (scores["metric"] == "Run") & (scores["item"] == last)
    halves = {"None": "0", "Low": "0.125", "Medium": "0.25", "High": "0.5", "NA": "0.5"}
    scores.loc[split, "score"] = scores.loc[split, "score"].map(halves)
    twins = study.models[study.models["run"] == last].assign(run="twin")
    finer = study.replace(
        sub_hypotheses={"run": [*study.sub_hypotheses["run"], "twin"]},
        scores=pd.concat([scores, scores[split].assign(item="twin")]),
        models=pd.concat([study.models, twins]),
    )
    assert weights_of(finer) == approx(weights_of(study))


@given(studies())
def test_risk_falls_as_the_closure_grows_and_the_advice_is_the_first_safe_day(study):
    result = riskhcr.analyse(study)
    curve = result.closure_curve()
    assert (curve.diff().iloc[1:] <= 1e-15).all(axis=None)
    limit = curve["F_Flim"].round(11)
    safe = (curve["F_Fmsy"].round(11) <= 0.5) & (
        limit < 0.1 if result.rule.b.triggered else limit <= 0.1
    )
    assert result.rule.days == safe.idxmax()


@given(studies())
def test_the_mixture_agrees_with_monte_carlo(study):
    result, count = riskhcr.analyse(study), 100_000
    random = np.random.default_rng(1)
    weights = result.weights()["probability"]
    picked = study.models.iloc[random.choice(len(weights), count, p=weights)]
    estimate, sd = picked["F_Fmsy"].to_numpy(), picked["F_Fmsy_sd"].to_numpy()
    if study.quantities["F_Fmsy"].distribution == "normal":
        draws = random.normal(estimate, sd)
    else:
        draws = random.lognormal(np.log(estimate), np.sqrt(np.log(1 + (sd / estimate) ** 2)))
    summary = result.summary().loc["F_Fmsy"]
    error = 4 * 0.5 / np.sqrt(count)  # four standard errors of a proportion, at its widest
    assert (draws > 1).mean() == approx(summary["risk"], abs=error)
    assert (draws <= summary["q10"]).mean() == approx(0.1, abs=error)
    assert (draws <= summary["median"]).mean() == approx(0.5, abs=error)
    assert draws.mean() == approx(summary["mean"], abs=4 * draws.std() / np.sqrt(count))

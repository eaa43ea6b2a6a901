"""Recruitment evidence as a study's metric."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import special

import riskhcr
from riskhcr import RecruitmentEvidence
from riskhcr.biology.per_recruit import spawners_per_recruit
from tests.helpers import DATA, edit, hierarchy, problems_of, small_study, warned, weights_of
from tests.recruitment_cases import as_table, dense_nll, median, simulated

FROZEN = DATA / "recruitment-format-1"
SERIES = simulated(4, n=25)
TREE = hierarchy(Dome="ricker", Level="beverton_holt hockey_stick")


@pytest.fixture(scope="module")
def result():
    keys = {"data": as_table(SERIES), "lag": 0, "ssb_per_recruit": 2, "ssb_error": {"tau": [1]}}
    models = {"ricker": {"prior": 2}, "beverton_holt": {}, "hockey_stick": {}}
    return riskhcr.weigh_recruitment(keys | {"models": models, "bayes": {}})


def two_levels(result, **keys):
    items = {"Dome": "ricker", "Level": ["beverton_holt", "hockey_stick"]}
    top = RecruitmentEvidence(result=result, level="overarching", items=items, **keys)
    return small_study(
        TREE, metrics={"Top": top, "Own": RecruitmentEvidence(result=result, **keys)}
    )


@pytest.mark.parametrize("method", ["aicc", "bayes", "profiled 1", "integrated 1"])
def test_the_two_levels_multiply_back_to_the_models_weights(result, method):
    name, _, tau = method.partition(" ")
    study = two_levels(result, method=name, tau=int(tau) if tau else None)
    assert weights_of(study) == pytest.approx(result.weights()[method].tolist())


def test_damping_takes_a_root_of_the_factors_and_not_of_the_priors(result):
    roots = np.sqrt(result.weights()["bayes"] / [2, 1, 1]) * [2, 1, 1]
    found = weights_of(two_levels(result, method="bayes", damping=0.5))
    assert found == pytest.approx((roots / roots.sum()).tolist())


def test_overwhelming_evidence_still_ranks_the_hypotheses_of_a_losing_branch(result):
    logs = {"aicc": {"ricker": 0, "beverton_holt": -2000, "hockey_stick": -2000 - np.log(3)}}
    analysis = riskhcr.analyse(two_levels({"evidence": result._evidence | {"log": logs}}))
    assert analysis.to_dict()["weights"]["metrics"]["Own"]["beverton_holt"] == pytest.approx(0.75)
    assert analysis.eliminated().empty


def steepness_study(result, values, **keys):
    return riskhcr.Study(
        models=pd.DataFrame({"hypothesis": "A", "steepness": values, "F_Fmsy": 1.0}),
        hierarchy=hierarchy(Top="A"),
        sub_hypotheses={"steepness": values},
        metrics={"h": RecruitmentEvidence(result=result, level="steepness", **keys)},
    )


@pytest.mark.parametrize("method", ["aicc", "bayes"])
def test_a_steepness_axis_is_weighed_by_the_evidence_at_each_value(result, method):
    values, priors = [0.45, 0.62, 0.8, 1.0], result._plan.case.priors
    h = np.array(values)[:, None, None]
    r0 = priors["recruits"].quantile((np.arange(3000) + 0.5) / 3000)[:, None]
    logs = np.log(SERIES.ssb / (2 * (1 - h) / (4 * h) + SERIES.ssb * (5 * h - 1) / (4 * h * r0)))
    expected = -dense_nll(SERIES, logs).min(axis=1)
    if method == "bayes":
        sigma = priors["sigma"].quantile((np.arange(100) + 0.5) / 100)
        squares = ((np.log(SERIES.recruits) - logs) ** 2).sum(axis=-1, keepdims=True)
        expected = special.logsumexp(-25 * np.log(sigma) - squares / 2 / sigma**2, axis=(1, 2))
    found = weights_of(steepness_study(result, values, method=method), "steepness")
    assert np.log(found) == pytest.approx(special.log_softmax(expected), abs=0.02)


@pytest.mark.parametrize("method", ["aicc", "bayes"])
def test_a_sharp_peak_in_steepness_is_not_lost_between_the_stored_values(method):
    random, values = np.random.default_rng(0), [0.92, 0.945, 0.96, 1.0]
    ssb = 1000 * np.exp(random.uniform(np.log(0.005), 0, 50))

    def curve(h, r0):
        return ssb / ((1 - h) / (4 * h) + ssb * (5 * h - 1) / (4 * h * r0))

    recruits = curve(0.95, 1000) * np.exp(random.normal(0, 0.2, 50))
    table = pd.DataFrame({"year": range(50), "ssb": ssb, "recruits": recruits})
    keys = {"data": table, "lag": 0, "ssb_per_recruit": 1, "models": ["beverton_holt"]}
    found = riskhcr.weigh_recruitment(keys | {"bayes": {"sensitivity": False}})
    r0 = np.geomspace(300, 3000, 5000)[:, None]
    logs = np.array([-25 * np.log((np.log(recruits / curve(h, r0)) ** 2).sum(1)) for h in values])
    expected = logs.max(axis=1) if method == "aicc" else special.logsumexp(logs, axis=1)
    weights = weights_of(steepness_study(found, values, method=method), "steepness")
    assert weights == pytest.approx(special.softmax(expected), abs=0.01)


def test_models_that_the_items_leave_out_or_share_are_named(result):
    def analysed(logs, **items):
        source = {"evidence": result._evidence | {"log": logs}}
        top = RecruitmentEvidence(result=source, level="overarching", items=items)
        return riskhcr.analyse(small_study(TREE, metrics={"Top": top}))

    aicc = {"ricker": 0, "beverton_holt": -9, "hockey_stick": -9}
    without = analysed({"aicc": aicc}, Dome="hockey_stick", Level="beverton_holt")
    assert warned(without, "leaves out >99%", "ricker")
    drift = {"aicc": aicc, "drift": aicc | {"variable_k": 9}}
    shared = analysed(drift, Dome="no_shift", Level="ricker")
    assert warned(shared, "ricker stands for more than one item")
    assert warned(shared, "no item stands for variable_k")


def test_a_bare_table_states_its_lag_and_a_status_in_other_units_is_refused(cli):
    cli("example", "bluefin", "tuna")
    Path("models.csv").write_text("model,F_Fmsy\nricker,1\nbeverton_holt,2\nhockey_stick,3\n")
    Path("s.yaml").write_text(
        "models: models.csv\nmetrics: {R: {recruitment: tuna/assessment-2014.csv}}"
    )
    assert "a lag of 1" in cli("run", "s.yaml", "--format", "json").err
    text = Path("tuna/recruitment.yaml").read_text("utf-8")
    Path("tuna/t.yaml").write_text(
        re.sub(r"(?ms)^status:.*?(?=^\w|\Z)", "status: {ssb: 22.7}\n", text), "utf-8"
    )
    assert "table's units" in problems_of(riskhcr.weigh_recruitment, "tuna/t.yaml")[0]


def test_warnings_about_an_axis_off_the_evidence_and_about_counting_twice(result):
    assert warned(riskhcr.analyse(steepness_study(result, [0.95, 1.0])), "favours a steepness near")
    twice = {name: RecruitmentEvidence(result=result, method=name) for name in ("aicc", "bayes")}
    assert warned(riskhcr.analyse(small_study(TREE, metrics=twice)), "counts twice")
    table = result.weights()["aicc"].rename("weight").reset_index().assign(F_Fmsy=1.0)
    flat = riskhcr.Study(models=table, metrics={"Again": twice["aicc"]})
    assert warned(riskhcr.analyse(flat), "'weight' column", "counts twice")


@pytest.fixture
def stored(tmp_path):
    return Path(shutil.copytree(FROZEN, tmp_path / "stock")) / "study.yaml"


def test_a_stored_result_serves_every_command(cli, stored):
    bayes = json.loads((FROZEN / "results.json").read_text("utf-8"))["bayes"]
    assert cli("check", stored).status == 0
    assert cli("run", stored, "--out", "run", "--format", "json,html").status == 0
    record = json.loads(Path("run/results.json").read_text("utf-8"))
    shift = bayes["regime"]["shift"]
    assert record["weights"]["overarching"]["Low"] == pytest.approx(shift)
    assert "results.json" in [file["file"] for file in record["provenance"]["inputs"]]
    html = Path("run/report.html").read_text("utf-8")
    assert "The metric Regime, by each method" in html
    sliders = re.search(r'"branches": ?(\[.*?\]\}\])', html, re.DOTALL)
    assert json.loads(sliders[1])[1]["share"] == pytest.approx(shift)

    assert (
        cli("sensitivity", stored, "--out", "s", "--format", "json", "--panels", "100").status == 0
    )
    sensitivity = json.loads(Path("s/results.json").read_text("utf-8"))
    assert set(sensitivity["leave_one_out"]) == {"Expert A", "Expert B"}

    (stored.parent / "results.json").unlink()  # the panel can score before the evidence is in
    assert cli("template", stored, "--expert", "C", "--out", "t").status == 0
    cells = {
        cell for sheet in openpyxl.load_workbook("t/C.xlsx") for row in sheet.values for cell in row
    }
    assert cells & {"Plausible", "Regime", "Steepness", "Curve"} == {"Plausible"}


BAD_METRICS = [
    ("recruitment: results.json", "recruitment: result.json", "Did you mean 'results.json'?"),
    ("recruitment: results.json", "recruitment: series.csv", "Add 'bayes: yes'"),
    ("method: bayes", "method: profiled", "needs a tau"),
    ("method: bayes", "method: profiled, tau: 7", "no tau of 7"),
    ("method: bayes", "method: bayes, damping: 2", "A damping of 2"),
    ("Low: shift", "Low: shfit", "Did you mean 'shift'?"),
    (", Low: shift", "", "No recruitment model stands for Low"),
    ("Low: shift", "Lwo: shift", "Did you mean 'Low'?"),
    ("level: overarching", "level: model", "cannot weigh the level 'model'"),
]


@pytest.mark.parametrize(("old", "new", "message"), BAD_METRICS)
def test_a_bad_metric_is_traced_to_its_line(stored, old, new, message):
    edit(stored, old, new)
    problem = problems_of(riskhcr.load_study, stored)[0]
    assert message in problem
    assert problem.startswith(f"{stored}, line ")


@pytest.mark.parametrize("content", ["{", "[]", '{"evidence": {"models": 1}}', '{"weights": {}}'])
def test_another_file_is_not_taken_for_a_result(stored, content):
    (stored.parent / "results.json").write_text(content, "utf-8")
    for problem in problems_of(riskhcr.load_study, stored):
        assert re.search("not valid JSON|not a recruitment result", problem)


def test_the_bluefin_example_carries_the_curves_into_a_risk(cli):
    assert cli("example", "bluefin", "tuna").status == 0
    analysis = riskhcr.analyse(riskhcr.load_study("tuna/study.yaml"))
    assert "Illustrative" in analysis.study.note
    assert warned(analysis, "'Regime' depends on the method")
    assert warned(analysis, "not robust")
    source = analysis.study.metrics["Regime"].result
    roots = (source.weights()["bayes"].dropna() / [2, 1, 1]) ** 0.25 * [2, 1, 1]
    draws = [source.draws(name) for name in roots.index]
    overfished = [(each["S_Smsy"] < 1).mean() for each in draws]
    assert analysis.risk("S_Smsy") == pytest.approx(np.average(overfished, weights=roots))
    assert overfished[0] > 0.99 > 0.05 > overfished[2]  # badly overfished, or rebuilt
    # Each draw's BMSY is an equilibrium of its own curve.
    high, life = draws[0], source._plan.life_history
    recruits = median("beverton_holt", high["bmsy"], high["a"], high["k"])
    spawners = spawners_per_recruit(life, high["fmsy"])
    assert (recruits * spawners).to_numpy() == pytest.approx(high["bmsy"], rel=1e-4)

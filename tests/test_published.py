"""Results against the paper's tables and against real ensembles."""

import json

import numpy as np
import pandas as pd
import pytest

import riskhcr
from tests.helpers import DATA, warned

PUBLISHED = json.loads((DATA / "bigeye-published.json").read_text())


@pytest.mark.parametrize("metric", PUBLISHED["metrics"])
def test_metric_probabilities_are_the_papers(bigeye, metric):
    ours = bigeye.to_dict()["weights"]["metrics"][metric]
    assert ours == pytest.approx(PUBLISHED["metrics"][metric], abs=0.0051)


def test_hypothesis_probabilities_are_table_13(bigeye):
    weights = bigeye.to_dict()["weights"]
    expected = PUBLISHED["hypotheses"] | {"Rcr": 0, "Ind": 0, "Cmp": 0}
    assert weights["hypotheses"] == pytest.approx(expected, abs=0.0051)
    assert weights["overarching"] == pytest.approx({"Real": 0.2, "Artifact": 0.8})
    assert sum(model["weight"] > 0 for model in weights["models"]) == 44


@pytest.mark.parametrize("name", PUBLISHED["risk"])
def test_estimates_and_risks_are_table_13(bigeye, name):
    ours = bigeye.to_dict()["quantities"][name]
    assert ours["estimate"] == pytest.approx(PUBLISHED["mean"][name], abs=0.01)
    assert ours["mean"] == pytest.approx(PUBLISHED["mean"][name], abs=0.01)
    assert ours["risk"] == pytest.approx(PUBLISHED["risk"][name], abs=0.01)


@pytest.mark.parametrize("name", ["F_Fmsy", "F_Flim"])
def test_totals_are_tables_14_and_15(bigeye, name):
    ours = bigeye.to_dict()["closure"]["risk"][name]
    assert ours == pytest.approx(PUBLISHED["closure"][name], abs=0.02)


def test_closures_are_70_and_88_days(bigeye):
    assert (bigeye.days_for_target, bigeye.days_for_mean, bigeye.rule.days) == (70, 88, 70)
    assert (bigeye.rule.b.triggered, bigeye.rule.c.triggered) == (False, False)


def test_all_four_distributions_are_bimodal_as_the_paper_says(bigeye):
    assert [len(bigeye.modes(name)) for name in bigeye.quantities] == [2, 2, 2, 2]
    assert warned(bigeye, "F/FMSY is bimodal")


def test_the_reasons_for_elimination_are_the_papers(bigeye):
    reasons = bigeye.eliminated()["reason"]
    assert reasons["Rcr (steepness 1.0)"] == "did not converge"
    assert reasons["Ind (steepness 1.0)"] == "scored zero on Fix regime"
    assert reasons["Cmp (steepness 0.8)"] == "scored zero on Empirical selectivity"
    assert reasons["Srt-Fix (steepness 0.7)"] == "did not converge"


def test_the_r0_and_aspm_rule_gives_table_8(bigeye):
    table_8 = {
        "Mov": ("Narrow", "No"),
        "Gro": ("Narrow", "Yes"),
        "Sel": ("Narrow", "Yes"),
        "Mrt": ("Narrow", "Yes"),
        "Cmp": ("Narrow", "No"),
    }
    study = bigeye.study
    facts = [table_8.get(name, ("Wide", "")) for name in study.models["hypothesis"]]
    interval, consistent = zip(*facts, strict=True)
    changed = study.replace(
        models=study.models.assign(aspm_interval=interval, aspm_consistent=consistent),
        scores=study.scores[study.scores["metric"] != "R0 and ASPM"],
        metrics={**study.metrics, "R0 and ASPM": riskhcr.R0Aspm(not_applicable=["Ind"])},
    )
    weights = riskhcr.analyse(changed).to_dict()["weights"]
    expected = PUBLISHED["metrics"]["R0 and ASPM"]
    assert weights["metrics"]["R0 and ASPM"] == pytest.approx(expected, abs=0.0051)
    assert weights["hypotheses"] == pytest.approx(bigeye.to_dict()["weights"]["hypotheses"])


@pytest.mark.parametrize(
    ("folder", "block"),
    [
        ("wcpfc-albacore-2024", "normal_mixture"),
        ("wcpfc-albacore-2024", "point_estimates"),
        ("wcpfc-bigeye-2026", "point_estimates"),
        ("wcpfc-swordfish-2025", "point_estimates"),
    ],
)
def test_real_ensembles_give_their_answers(shared, cli, tmp_path, folder, block):
    table = shared / "ensembles" / folder / "models.csv"
    answers = json.loads(table.with_name("answers.json").read_text())
    columns = {ours: theirs for ours, theirs in answers["columns"].items() if ours != "axes"}
    if block == "point_estimates":
        columns = {k: v for k, v in columns.items() if not k.endswith(("_sd", "_cv"))}
    flags = [word for pair in columns.items() for word in ("--column", "=".join(pair))]
    rows = pd.read_csv(table)
    if "retain" in answers:
        flags += ["--max-gradient", "1e-4"]
        rows = rows[rows["maximum_gradient"] <= 1e-4]
    assert cli("run", table, *flags, "--format", "json", "--out", "out").status == 0

    results = json.loads((tmp_path / "out" / "results.json").read_text())
    expected = answers["computed"][block]
    assert sum(model["weight"] > 0 for model in results["weights"]["models"]) == len(rows)
    assert ("only structural" in str(results["warnings"])) == (block == "point_estimates")
    for name, risk in (("F_Fmsy", "P_F_above_Fmsy"), ("S_Smsy", "P_S_below_Smsy")):
        ours = results["quantities"][name]
        assert ours["risk"] == pytest.approx(expected[risk], rel=1e-5, abs=0)
        assert ours["mean"] == pytest.approx(expected[name]["mean"], rel=1e-5)
        values = np.sort(rows[columns[name]])
        for key in ("q10", "median", "q90"):
            if block == "normal_mixture":
                assert ours[key] == pytest.approx(expected[name][key], rel=1e-5)
            else:  # theirs interpolates between our value and the next; it has six digits
                at = int(np.argmin(np.abs(values - ours[key])))
                assert values[at] == pytest.approx(ours[key], rel=1e-10)
                assert values[at] * (1 - 1e-5) <= expected[name][key] <= values[at + 1] * (1 + 1e-5)

"""Each fault gets one message, with its place."""

import zipfile

import pandas as pd
import pytest

import riskhcr
from riskhcr import limits
from tests.helpers import bare, edit, problems_of, warned

STUDY, MODELS, SCORES = "study.yaml", "models.csv", "scores.csv"
FIT = "Fit: {from: aic}"
GRO = "Gro,1.0,yes,0.00003,5127.69,medium,0.59,0.162"

FAULTS = [
    (STUDY, "closure:", "closur:", "line 55: The key 'closur' is unknown. Did you mean 'closure'?"),
    (STUDY, "hierarchy:", "hierachy:", "line 9: The key 'hierachy' is unknown"),
    (STUDY, "  extra_days: 3", "  current_days: 3", "line 57: The duplicate key 'current_days'"),
    (STUDY, "format: 1", "format: 2", "line 1: This study has format 2"),
    (STUDY, "  steepness: [", "\tsteepness: [", "line 33: This is not valid YAML"),
    (STUDY, "title: Bigeye", "title: !!python/name:os.system", "line 2: YAML tags are not read"),
    (STUDY, "base: Env-Fix}", "base: Env-Fixx}", "line 14: The base 'Env-Fixx' of 'Env-Gro'"),
    (STUDY, "2B: Fixed}", "2B: Fixed, base: Env-Gro}", "cycle: Env-Fix -> Env-Gro -> Env-Fix"),
    (STUDY, "      Ind:", "      Rcr:\n      Ind:", "line 21: The hypothesis 'Rcr' is also listed"),
    (STUDY, "0.8, 0.7]", "0.8, 0.7, 0.7]", "line 33: The axis 'steepness' lists a value twice"),
    (STUDY, "level: steepness", "level: steepnes", "line 44: 'steepnes' is not a level"),
    (STUDY, FIT, "Fit: {from: aic, absolute: yes}", "line 38: The key 'absolute' does not go"),
    (STUDY, FIT, "Fit: {from: aic, rescale: all}", "line 38: 'all' is not a choice"),
    (STUDY, FIT, "Fit: {from: gradient}", "line 38: A metric from 'gradient' needs thresholds"),
    (STUDY, FIT, "Fit: {from: gradient, thresholds: {Low: 1, High: 0.1}}", "No value can earn"),
    (STUDY, FIT, "Fit: {from: gradient, thresholds: {Hihg: 1}}", "Did you mean 'High'?"),
    (STUDY, FIT, "Fit: {from: aic, level: steepness}", "line 38: 'Fit' cannot weigh the level"),
    (STUDY, FIT, "Fit: {sum: [Fit]}", "line 38: The metrics form a cycle"),
    (STUDY, FIT, "Fit: {from: aic}\n  New: {}", "line 39: Nobody scored 'Env-Fix'"),
    (STUDY, "current_days: 72", "current_days: 362", "line 56: A current closure of 362 days"),
    (STUDY, "current_days: 72", "current_days: lots", "line 56: 'current_days' should hold a number"),
    (STUDY, "88, 100]", "88, 400]", "line 59: A closure of 400 days is not possible"),
    (STUDY, "ratio: 0.993", "ratio: 0,993", "line 58: 'capacity_ratio' should hold a number"),
    (STUDY, "ratio: 0.993", "ratio: .nan", "line 58: 'capacity_ratio' should hold a number"),
    (STUDY, "cv_from: F_Fmsy", "cv_from: F_Fms", "line 52: 'F_Fms' is not a quantity"),
    (STUDY, "cv_from: F_Fmsy", "cv_from: S_Smsy", "line 52: 'S_Smsy' borrows its CV in a circle"),
    (STUDY, "S_Slim: {}", "S_Slim: {risk: above}", "line 53: 'S_Slim' cannot be the rule's"),
    (STUDY, "closure:", "rule: {limit_probability: 10}\nclosure:", "such as 0.1 for 10%"),
    (STUDY, "closure:", "columns: {F_Fmsy_ds: aic}\nclosure:", "Did you mean 'F_Fmsy_sd'?"),
    (STUDY, "models: models.csv", "models: model.csv", "Did you mean 'models.csv'?"),
    (STUDY, "scores: scores.csv", "scores: score.csv", "line 46: "),
    (SCORES, "Real,Consensus,Low", "Real,Consensus,Loww", "line 2: 'Loww' is not a category"),
    (SCORES, "Real,Consensus,Low", "Real,Consensus,25", "line 2: '25' is not a category"),
    (SCORES, "Real,Consensus,Low", "Real,Consensus,N", "line 2: 'N' is not a category"),
    (SCORES, "Cmp,Consensus,None", "Cmp,Consensus,Non", "Did you mean 'None'?"),
    (SCORES, "2A,Env-Fix,Expert 1", "2A,Env-Fxi,Expert 1", "line 4: 'Env-Fxi' is not an item"),
    (SCORES, "Overarching,Real", "Overaching,Real", "line 2: 'Overaching' is not a scored metric"),
    (SCORES, "Expert 2A,Gro,Expert 3,Medium\n", "", "Expert 3 has no 'Expert 2A' score for 'Gro'"),
    (SCORES, "Retrospective,Gro,Consensus,High\n", "", "Nobody scored 'Gro' on 'Retrospective'"),
    (SCORES, "Overarching,Real", "Overarching,Real,Consensus,High\nOverarching,Real", "line 3: Consensus scores 'Real' as Low"),
    (SCORES, "Overarching,Real", "Fit,Gro,Consensus,Low\nOverarching,Real", "line 2: 'Fit' is worked out"),
    (SCORES, "expert,score", "expert,mark", "line 1: There is no column 'score'"),
    (MODELS, GRO, GRO.replace("0.162", "-0.162"), "line 43, column F_Fmsy_sd: A standard deviation cannot be negative"),
    (MODELS, GRO, GRO.replace("0.59", ""), "line 43, column F_Fmsy: This model has weight but no estimate"),
    (MODELS, GRO, GRO.replace("0.162", "NA"), "line 43, column F_Fmsy_sd: This model has weight but no spread"),
    (MODELS, GRO, GRO.replace("0.59", "O.59"), "line 43, column F_Fmsy: 'O.59' is not a number"),
    (MODELS, GRO, GRO.replace("0.59", "inf"), "line 43, column F_Fmsy: 'inf' is not a number"),
    (MODELS, GRO, GRO.replace("0.59", "-999"), "line 43, column F_Fmsy: A ratio cannot be negative"),
    (MODELS, GRO, GRO.replace("0.59", "0,59"), "line 43: This row has more cells"),
    (MODELS, GRO, GRO.replace("5127.69", ""), "line 43, column aic: This model has weight, but no aic"),
    (MODELS, GRO, GRO.replace("medium", ""), "line 43, column data: This model has an AIC but no"),
    (MODELS, GRO, GRO.replace("yes", "maybe"), "line 43, column converged: 'maybe' is neither"),
    (MODELS, GRO, GRO.replace("Gro", "Groo"), "line 43, column hypothesis: 'Groo' is not"),
    (MODELS, GRO, GRO.replace("1.0,", "0.9,"), "line 44: Gro (steepness 0.9) is listed twice"),
    (MODELS, GRO, GRO.replace("medium", '"medium'), "line 43: A quotation mark opens here"),
    (MODELS, "steepness", "h", "line 1: There is no column 'steepness'"),
    (MODELS, "gradient", "aic", "line 1: More than one column could be 'aic'"),
]  # fmt: skip


@pytest.mark.parametrize(("file", "old", "new", "message"), FAULTS, ids=[f[3] for f in FAULTS])
def test_one_fault_gives_one_message(study_dir, file, old, new, message):
    edit(study_dir / file, old, new)
    [problem] = problems_of(riskhcr.load_study, study_dir / STUDY)
    assert message in problem
    assert problem.startswith(str(study_dir))


@pytest.mark.parametrize("command", ["check", "run"])
def test_faults_in_all_three_files_are_found_in_one_pass(study_dir, cli, tmp_path, command):
    edit(study_dir / STUDY, "title:", "titel:")
    edit(study_dir / STUDY, "88, 100]", "88, 400]")
    edit(study_dir / STUDY, "2B: Fixed}", "2B: Fixed, base: Env-Gro}")
    edit(study_dir / SCORES, "Real,Consensus,Low", "Real,Consensus,Loww")
    edit(study_dir / SCORES, "Retrospective,Sel,Consensus,High\n", "")
    edit(study_dir / MODELS, GRO, GRO.replace("0.59", "").replace("0.162", "-1"))
    run = cli(command, study_dir / STUDY)
    assert run.status == 2
    assert [line[:6] for line in run.err.splitlines()] == ["error:"] * 7
    assert not (tmp_path / "reports").exists()


def test_no_model_left_is_an_error_that_says_why(study_dir):
    edit(study_dir / MODELS, ",yes,", ",no,", count=-1)
    [problem] = problems_of(riskhcr.load_study, study_dir)
    assert "No model is left" in problem
    assert "did not converge" in problem


def test_a_failed_run_may_hold_anything(study_dir, bigeye):
    edit(study_dir / MODELS, "Rcr,1.0,no,,,,,", "Rcr,1.0,no,NPD,Inf,,-1,-999")
    assert riskhcr.analyse(riskhcr.load_study(study_dir)).risk("F_Fmsy") == bigeye.risk("F_Fmsy")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "The file is empty"),
        ("model,F_Fmsy\n", "The table has no models"),
        ("a,b\n1,2\n", "No column holds a quantity"),
        ("model,F_Fmsy\nA,1\nA,2\n", "line 3, column model: The model 'A' is listed twice"),
        ("model,F_Fmsy\nA,1\nB,2\nMean,1.5\n", "looks like a summary"),
        ("run,F_Fmsy\nA,1\nB,2\nEnsemble mean,1.5\nSD,0.5\n", "line 5: This row looks like"),
        ("model,F_Fmsy\nA,1\n# B,2\n", "line 3: This row starts with '#'"),
        ("F_Fmsy,weight\n1,1\n2,\n", "line 3, column weight: This model has no weight"),
        ("F_Fmsy,weight\n1,0\n2,0\n", "No model is left"),
        ("model,F_Fmsy\n1,0,82\n2,1,25\n", "more cells than the header"),
        ("%PDF-1.7\n\0\0\0binary" + "x" * 99, "not a text file"),
        ("PK\x03\x04 cut short", "damaged"),
    ],
)
def test_bad_bare_tables(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    assert message in problems_of(riskhcr.load_study, tmp_path / "t.csv")[0]


def test_a_heading_that_nearly_names_ours_is_pointed_out(tmp_path):
    (tmp_path / "t.csv").write_text("F_Fmsy,F_Fmsy_se,weights,convergence\n1,0.1,2,no\n")
    warnings = " ".join(riskhcr.check_study(riskhcr.load_study(tmp_path / "t.csv")))
    assert all(f"'{name}'" in warnings for name in ("F_Fmsy_se", "weights", "convergence"))


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 10)}]\n" for i in range(1, 12)
)
AXES = "".join(f"  axis{i}: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]\n" for i in range(30))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAUGHS, "aliases expanded"),
        ("title: " + "[" * 100_000, "20 levels"),
        ("title: &a [*a]", "refers to nothing"),
        ("# " + "x" * limits.YAML_BYTES, "larger than the limit of 10 MB"),
        (f"hierarchy: {{T: {{hypotheses: [A]}}}}\nsub_hypotheses:\n{AXES}", "1,000,000 models"),
    ],
    ids=["aliases", "depth", "recursion", "size", "axes"],
)
def test_studies_past_the_limits_are_refused(tmp_path, text, message):
    (tmp_path / STUDY).write_text(text)
    assert message in " ".join(problems_of(riskhcr.load_study, tmp_path))


def test_too_many_experts_are_refused(study_dir):
    with (study_dir / SCORES).open("a") as file:
        file.writelines(f"Overarching,Real,E{i},Low\n" for i in range(limits.EXPERTS))
    [problem] = problems_of(riskhcr.load_study, study_dir)
    assert "The limit is 1,000" in problem


def test_tables_past_the_limits_are_refused(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    assert "larger than the limit" in problems_of(riskhcr.load_study, tmp_path / "huge.csv")[0]

    monkeypatch.setattr(limits, "MODELS", 10)
    for rows in (11, 500):
        (tmp_path / "long.csv").write_text("F_Fmsy\n" + "1\n" * rows)
        assert " 10 " in problems_of(riskhcr.load_study, tmp_path / "long.csv")[0]

    monkeypatch.setattr(limits, "TABLE_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 10_001)
    assert "unpacks past" in problems_of(riskhcr.load_study, tmp_path / "packed.xlsx")[0]


def test_the_list_of_problems_ends(tmp_path):
    (tmp_path / "t.csv").write_text("F_Fmsy\n" + "-1\n" * 5000)
    problems = problems_of(riskhcr.load_study, tmp_path / "t.csv")
    assert len(problems) == limits.PROBLEMS + 1
    assert "stopped after" in problems[-1]


def test_a_quantity_that_the_rule_loses_or_misreads_is_warned_of():
    listed = bare(quantities={"F_Fmsy": riskhcr.Quantity()}, F_Fmsy=[1.0], F_Flim=[1.0])
    assert warned(listed, "has F_Flim, but 'quantities' does not list it")
    assert warned(bare(F_Fmsy=[1.0], F_Flimit=[1.0]), "'F_Flimit' for F_Flim")
    assert warned(bare(SB_SB0=[0.4], SB_SB0_sd=0.1), "SB_SB0 is taken to be a ratio")


def test_scores_that_pandas_took_for_missing_are_refused(study_dir, bigeye):
    study = bigeye.study.replace(scores=pd.read_csv(study_dir / SCORES))
    assert "keep_default_na=False" in problems_of(riskhcr.analyse, study)[0]
    study = study.replace(scores=pd.read_csv(study_dir / SCORES, keep_default_na=False))
    assert riskhcr.analyse(study).risk("F_Fmsy") == bigeye.risk("F_Fmsy")


@pytest.mark.parametrize(
    "change",
    [
        {"quantities": ["F_Fmsy"]},
        {"quantities": {"F_Fmsy": {}}},
        {"metrics": {"E": {}}},
        {"closure": {"current_days": 72}},
        {"scores": "scores.csv"},
        {"rule": None},
        {"categories": {1: 0.5}},
        {"measures": pd.Series({"a": 1.0})},
    ],
)
def test_wrong_types_in_code_are_named(bigeye, change):
    assert problems_of(bigeye.study.replace, **change)[0].startswith(next(iter(change)))

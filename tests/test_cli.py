import json
import os
import subprocess
import sys
import zipfile

import pytest

import riskhcr
from tests.helpers import BIGEYE, ROOT, edit


def test_example_then_run(cli, tmp_path):
    assert cli("example", "bigeye", "mine").status == 0
    assert "no problems" in cli("check", "mine/study.yaml").out
    run = cli("run", "mine/study.yaml", "--format", "JSON, xlsx")
    assert run.status == 0
    assert "closure of 70 days" in run.out
    assert "bimodal" in run.err
    assert "bimodal" not in run.out
    assert {p.name for p in (tmp_path / "reports/mine").iterdir()} == {
        "results.json",
        "results.xlsx",
    }
    assert "results.xlsx from an earlier run" in cli("run", "mine", "--format", "json").err


def test_an_example_never_overwrites_a_users_work(cli, tmp_path):
    cli("example", "bigeye", "mine")
    edit(tmp_path / "mine/scores.csv", "Low", "High")
    changed = (tmp_path / "mine/scores.csv").read_bytes()
    assert cli("example", "bigeye", "mine").status == 2
    assert (tmp_path / "mine/scores.csv").read_bytes() == changed


def test_a_result_never_overwrites_an_input(cli, tmp_path):
    (tmp_path / "results.xlsx").write_text("F_Fmsy\n1.2\n")
    run = cli("run", "results.xlsx", "--out", ".", "--format", "json,xlsx")
    assert (run.status, "one of the inputs" in run.err) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["F_Fmsy\n1.2\n"]


def test_a_failed_write_leaves_the_old_result_whole(bigeye, tmp_path, monkeypatch):
    (tmp_path / "results.json").write_text("old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(riskhcr.InputError, match="No space left"):
        riskhcr.write_reports(bigeye, tmp_path, "json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_scores_and_models_override_the_studys(cli, study_dir, tmp_path):
    edit(study_dir / "scores.csv", "Real,Consensus,Low", "Real,Consensus,High")
    edit(study_dir / "models.csv", "Gro,0.7,yes,0.0001", "Gro,0.7,no,0.0001")
    flags = ["--scores", study_dir / "scores.csv", "--models", study_dir / "models.csv"]
    assert cli("run", BIGEYE, *flags, "--format", "json", "--out", "o").status == 0
    weights = json.loads((tmp_path / "o/results.json").read_text())["weights"]
    assert weights["overarching"]["Real"] == 0.5
    assert sum(model["weight"] > 0 for model in weights["models"]) == 43


def test_several_stocks_name_the_strictest(cli, study_dir, tmp_path):
    other = riskhcr.copy_example("bigeye", tmp_path / "other")
    edit(other.with_name("models.csv"), "medium,0.59,", "medium,1.59,", count=-1)
    run = cli("run", study_dir, other, "--out", "o")
    assert "The strictest stock is other" in run.out
    joint = json.loads((tmp_path / "o/results.json").read_text())
    own = json.loads((tmp_path / "o/other/results.json").read_text())
    assert joint["rule"]["days"] == own["rule"]["days"] > joint["stocks"]["bigeye"]["rule"]["days"]
    assert "reconstructed" in (tmp_path / "o/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "missing.yaml"], "does not exist"),
        (["run", "."], "is a folder"),
        (["run", "x" * 5000], "cannot be read"),
        (["run", BIGEYE, "--format", "pfd"], "Did you mean 'pdf'?"),
        (["run", BIGEYE, "--column", "F_Fmsy"], "not a pair"),
        (["run", BIGEYE, "--column", "F_Fmsy=F_Fmzy"], "no column 'F_Fmzy'"),
        (["run", BIGEYE, "--max-gradient", "nan"], "not possible"),
        (["run", BIGEYE, "--format", "json", "--out", BIGEYE], "cannot be written"),
        (["example", "bigey", "x"], "Did you mean 'bigeye'?"),
    ],
)
def test_bad_arguments_exit_with_2(cli, arguments, message):
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "riskhcr", *map(str, arguments)]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in run.stderr.splitlines()}


def test_help_loads_none_of_the_numeric_stack():
    modules = imported_by("run", "--help")
    assert "typer" in modules
    assert not modules & {"numpy", "scipy", "pandas", "matplotlib", "networkx"}


def test_json_loads_none_of_the_writers(tmp_path):
    modules = imported_by("run", BIGEYE, "--format", "json", "--out", tmp_path)
    assert not modules & {"matplotlib", "typst", "openpyxl", "jinja2", "networkx"}


def test_the_wheel_works_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    script = (
        "import riskhcr as r; print(r.__file__);"
        "r.write_reports(r.analyse(r.load_study(r.copy_example('bigeye', 'b'))), 'o')"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=site, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.startswith(str(site))
    assert len(list((site / "o").iterdir())) == 4


def test_every_public_name_is_there():
    assert all(hasattr(riskhcr, name) for name in riskhcr.__all__)

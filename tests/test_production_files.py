"""Fit files and their tables: what they mean, what is refused, and what is written."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest

import riskhcr
from riskhcr.analysis.production import grid
from riskhcr.io.production.load import load_grid
from riskhcr.production import sampler
from riskhcr.production.priors import Beta, InverseGamma, Lognormal
from tests.helpers import DATA, edit, problems_of, warned
from tests.production_stocks import fished, two_way

FROZEN = DATA / "fit-format-1"
TABLES = "catch: catch.csv\nindices: indices.csv\nse: se.csv\n"


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(FROZEN, tmp_path / "stock", ignore=shutil.ignore_patterns("out"))
    (tmp_path / "stock" / "fit.yaml").write_text(TABLES)
    return tmp_path / "stock"


def model_of(folder, text=""):
    (folder / "fit.yaml").write_text(TABLES + text)
    return load_grid(folder).scenarios[0].model


def test_what_is_left_out_takes_jabbas_default(folder):
    model, catch = model_of(folder), pd.read_csv(folder / "catch.csv", index_col=0).sum(axis=1)
    assert model.catch == pytest.approx(catch)
    assert (model.m, model.catch_cv, model.p_bounds) == (2, 0.1, (0.02, 1.3))
    assert (model.r, model.process) == (Lognormal(0.2, 0.5), InverseGamma(4, 0.01))
    assert (model.K.median, model.K.cv) == pytest.approx((8 * catch.max(), 1))
    assert (model.psi.median, model.psi.cv) == pytest.approx((0.9, 0.25))
    assert model.known_variance[-1] == pytest.approx(np.square([0.12, 0.1]) + 0.001**2)
    (folder / "fit.yaml").write_text("catch: catch.csv\nindices: indices.csv\n")
    assert load_grid(folder).scenarios[0].model.known_variance[-1] == pytest.approx([0.01, 0.01])


@pytest.mark.parametrize(
    ("name", "text", "median", "log_sd"),
    [
        ("r", "{range: [0.1, 0.4]}", 0.2, np.log(4) / 4),
        ("r", "Very low", np.sqrt(0.0015), np.log(0.1 / 0.015) / 4),
        ("r", "{median: 0.3, cv: 1}", 0.3, np.sqrt(np.log(2))),
        ("r", "{mean: 0.3, log_sd: 1}", 0.3 * np.exp(-0.5), 1),
        ("K", "{range: [500, 5e4]}", 5000 * np.exp(np.log(100) ** 2 / 32), np.log(100) / 4),
    ],
)
def test_the_forms_of_a_lognormal_prior(folder, name, text, median, log_sd):
    prior = getattr(model_of(folder, f"priors: {{{name}: {text}}}"), name)
    assert (prior.median, prior.log_sd) == pytest.approx((median, log_sd))


@pytest.mark.parametrize(
    ("base", "level", "field", "expected"),
    [
        ("priors: {K: {median: 800, cv: 1}}", "priors: {K: {log_sd: 2}}", "K", Lognormal(800, 2)),
        ("priors: {r: {median: 1, log_sd: 2}}", "priors: {r: {median: 3}}", "r", Lognormal(3, 2)),
        (
            "priors: {psi: {distribution: beta, mean: 0.5}}",
            "priors: {psi: {cv: 0.1}}",
            "psi",
            Beta(0.5, 0.1),
        ),
        (
            "priors: {process_variance: {shape: 9}}",
            "priors: {process_variance: {rate: 1}}",
            "process",
            InverseGamma(9, 1),
        ),
        ("shape: fox", "shape: {estimate: yes}", "m", Lognormal(1.001, 0.3)),
        ("shape: {m: 2, log_sd: 0.5}", "shape: {m: 3}", "m", Lognormal(3, 0.5)),
        ("shape: {m: 2, log_sd: 0.5}", "shape: {estimate: no}", "m", 2),
        ("shape: {m: 2, log_sd: 0.5}", "shape: fox", "m", 1.001),
    ],
)
def test_a_scenario_keeps_what_it_does_not_change(folder, base, level, field, expected):
    assert getattr(model_of(folder, f"{base}\nscenarios: {{A: {{{level}}}}}"), field) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("priors: {K: {median: 1e6}}", "units of the catches"),
        ("observation: {average: yes, q_groups: [1, 1]}", "groups of q"),
        ("bounds: {P: [0.02, 0.8]}", "bound on B/K at 0.8"),
        ("bounds: {P: [0.5, 1.3]}", "bound on B/K at 0.5"),
        ("bounds: {q: [0, 0.0007]}", "bound on q"),
    ],
)
def test_a_setting_that_decides_the_answer_or_does_nothing_is_named(folder, text, words):
    (folder / "fit.yaml").write_text(TABLES + text)
    assert warned(riskhcr.fit_production(folder, ess=400), words)


def test_a_last_catch_of_zero_is_named():
    data, _ = fished([*two_way(20), 0])
    result = riskhcr.fit_production(data, ess=400)
    assert result.risk("F_Fmsy") == 0
    assert warned(result, "The catch of 1920 is 0")


def test_arguments_of_the_wrong_type_are_input_errors():
    data, _ = fished(two_way(20))
    assert "dict" in problems_of(riskhcr.fit_production, data["catch"])[0]
    assert "True or False" in problems_of(riskhcr.fit_production, data, diagnostics={"peels": 2})[0]
    assert "DataFrame" in problems_of(riskhcr.average_indices, np.ones((5, 2)))[0]
    result = riskhcr.fit_production(
        data | {"catch": data["catch"].set_index("year")["catch"]}, ess=400
    )
    assert "name of a fit" in problems_of(result.draws, 0)[0]


FORTY = [i / 100 for i in range(40)]
BAD_CELLS = [
    ("catch.csv", r"2005,.*\n", "", "catch.csv, line 7", "no catch for 2005"),
    ("catch.csv", r"2005,.*", "2005,,", "catch.csv, line 7", "no catch for 2005"),
    ("catch.csv", r"2005,", "2005,-", "catch.csv, line 7", "cannot be negative"),
    ("catch.csv", r"2005,", "2004,", "catch.csv, line 7", "given twice"),
    ("catch.csv", r"2005,[\d.]+", "2005,lots", "catch.csv, line 7", "lots"),
    ("catch.csv", r"seine", "Total", "catch.csv, line 1", "added up as fleets"),
    ("indices.csv", r"2005,[\d.]+", "2005,0", "indices.csv, line 7", "above zero"),
    ("indices.csv", r"2005,[\d.]+", "2005,-999", "indices.csv, line 7", "above zero"),
    ("indices.csv", r"2000,", "1999,", "indices.csv, line 2", "outside the catch years"),
    ("catch.csv", r"seine", "TAC", "catch.csv, line 1", "added up as fleets"),
    *(
        ("indices.csv", r"cpue", name, "indices.csv, line 1", "does not look like an index")
        for name in ("CV_CPUE", "SE1", "CPUE_stderr", "Catch (t)")
    ),
    ("se.csv", r"cpue", "other", "se.csv, line 1", "do not match"),
    ("se.csv", r"2005,0.12", "2005,12", "se.csv, line 7", "not on the log scale"),
]
BAD_KEYS = {
    "priors: {K: {median: 50, cv: 1}}": "below the largest catch",
    "priors: {r: [0.2, 0.5]}": "does not name its numbers",
    "priors: {r: {median: 0.2, cv: 1, log_sd: 1}}": "the same thing twice",
    "priors: {psi: {distribution: beta, mean: 0.9, cv: 0.5}}": "No beta",
    "priors: {status: {quantity: B_K, year: 1980, median: 1, cv: 1}}": "not a catch year",
    "prior: {r: low}": "priors",
    "shape: schaeffer": "schaefer",
    "shape: {bmsy_k: 1.5}": "cannot be 1.5",
    "use_indices: [surveys]": "not one of the indices",
    "observation: {q_groups: [1]}": "1 group for 2 indices",
    "axes: {steep: [1, 2]}": "does not say what it sets",
    "axes: {shape: [fox, schaefer], m: [1.5]}": "is set by",
    "sampler: {ess: 10}": "cannot be 10",
    "model.type: Fox": "Write 'shape'",
    "scenarios: {A: {limit: {B_K: 0.2}}, B: {}}": "Only some fits have a limit",
    "priors: {q: {cpue: {median: 1, cv: 1}}}\nobservation: {average: yes}": "only its q",
    "format: 2": "Upgrade",
    f"axes: {{plim: {FORTY}, catch_cv: {FORTY}}}": "1,600 fits",
}


@pytest.fixture
def unsampled(monkeypatch):
    monkeypatch.setattr(grid, "fit", lambda *_: pytest.fail("sampled bad input"))


@pytest.mark.usefixtures("unsampled")
@pytest.mark.parametrize(("file", "old", "new", "where", "cause"), BAD_CELLS)
def test_a_bad_cell_is_named_before_sampling(folder, file, old, new, where, cause):
    (folder / file).write_text(re.sub(old, new, (folder / file).read_text(), count=1))
    found = problems_of(riskhcr.fit_production, folder)
    assert any(where in problem and cause in problem for problem in found), found


@pytest.mark.usefixtures("unsampled")
@pytest.mark.parametrize("text", BAD_KEYS, ids=BAD_KEYS.values())
def test_a_bad_setting_is_named_before_sampling(folder, cli, text):
    (folder / "fit.yaml").write_text(TABLES + text)
    run = cli("fit", folder, "--out", "out")
    assert run.status == 2
    assert "fit.yaml, line 4" in run.err
    assert BAD_KEYS[text] in run.err
    assert not Path("out").exists()


@pytest.mark.parametrize(
    "save",
    [
        lambda t, p: t.to_csv(p, sep=";", decimal=",", index=False, encoding="utf-16"),
        lambda t, p: t[::-1].to_csv(p, na_rep="NA", index=False),
        lambda t, p: t.iloc[:, ::-1].to_csv(p, index=False),
        lambda t, p: t.rename(index=lambda i: i + 1, columns={"year": "Yr"}).to_csv(p),
        lambda t, p: p.write_text("A title\n\n" + t.to_csv(sep="\t", index=False)),
        lambda t, p: t.assign(Remarks="checked").to_csv(p, index=False),
    ],
    ids=["European", "newest first", "columns reversed", "R's write.csv", "title", "remarks"],
)
def test_tables_as_people_save_them(folder, save):
    clean = model_of(folder)
    for name in ("catch.csv", "indices.csv", "se.csv"):
        save(pd.read_csv(folder / name), folder / name)
    model = model_of(folder)
    order = [model.names.index(name) for name in clean.names]
    assert model.catch == pytest.approx(clean.catch)
    assert model.index[:, order] == pytest.approx(clean.index, nan_ok=True)
    assert model.known_variance[-1, order] == pytest.approx(clean.known_variance[-1])


def test_a_fleets_blank_is_zero_with_a_warning(folder):
    edit(folder / "catch.csv", "2000,14.0", "2000,")
    loaded = load_grid(folder)
    assert loaded.scenarios[0].model.catch[0] == 6
    assert warned(loaded, "longline", "2000")


def test_the_units_of_catch_and_index_change_no_risk():
    data, _ = fished(two_way(25))
    scaled = {"catch": data["catch"] * [1, 1e6], "indices": data["indices"] * [1, 1e-7]}
    plain, other = (riskhcr.fit_production(each).models.iloc[0] for each in (data, scaled))
    ratios = (other[["B_Bmsy", "F_Fmsy", "MSY"]] / plain[["B_Bmsy", "F_Fmsy", "MSY"]]).tolist()
    assert ratios == pytest.approx([1, 1, 1e6], rel=0.01)


def test_a_failed_fit_does_not_stop_the_grid_and_gets_no_weight(monkeypatch, folder):
    real = grid.fit

    def fit(model, *others):
        if model.m == 2:
            raise FloatingPointError("overflow")
        return real(model, *others)

    monkeypatch.setattr(grid, "fit", fit)
    (folder / "fit.yaml").write_text(TABLES + "axes: {shape: [schaefer, fox]}")
    result = riskhcr.fit_production(folder, ess=400)
    assert result.models["converged"].tolist() == ["no", "yes"]
    assert warned(result, "schaefer", "failed")
    riskhcr.write_reports(result, folder / "out")
    study = riskhcr.analyse(riskhcr.load_study(folder / "out" / "models.csv"))
    assert study.risk("F_Fmsy") == pytest.approx(result.risk("F_Fmsy", "shape fox"))


def test_a_fit_that_does_not_converge_says_so_everywhere(monkeypatch, folder, cli):
    monkeypatch.setattr(sampler, "MOST_RHAT", 0.9)
    monkeypatch.setattr(sampler, "_ATTEMPTS", [sampler._ATTEMPTS[0]._replace(patience=1)])
    run = cli("fit", folder, "--ess", "400", "--out", "out", "--format", "json,html")
    assert "NOT CONVERGED" in run.out
    assert "narrow the priors" in run.err
    assert "NOT CONVERGED" in Path("out/report.html").read_text("utf-8")
    assert json.loads(Path("out/results.json").read_text())["converged"] is False
    assert cli("run", "out/models.csv").status == 2


def test_albacore_goes_from_data_to_a_risk_report(cli):
    cli("example", "albacore", "albacore")
    assert cli("fit", "albacore/fit.yaml", "--out", "fit", "--format", "json").status == 0
    assert cli("run", "fit/models.csv", "--out", "table", "--format", "json").status == 0
    assert cli("run", "albacore/study.yaml", "--out", "study", "--format", "json").status == 0
    fit, *runs = (
        json.loads(Path(n, "results.json").read_text()) for n in ("fit", "table", "study")
    )
    for run in runs:
        assert {n: run["quantities"][n]["risk"] for n in fit["risk"]} == pytest.approx(fit["risk"])
        assert run["kobe"]["red"] == pytest.approx(fit["kobe"]["red"])
    assert set(fit["posterior"]["MSY"]) >= {"q025", "q50", "q975", "ess", "rhat"}


def test_dic_can_stand_in_for_aic(folder):
    (folder / "fit.yaml").write_text(
        TABLES + "scenarios: {A: {shape: fox}, B: {shape: {m: 4}}}\nsampler: {ess: 400}"
    )
    (folder / "study.yaml").write_text(
        "models: fit.yaml\ncolumns: {aic: dic}\nmetrics: {Fit: {from: aic}}"
    )
    result = riskhcr.analyse(riskhcr.load_study(folder))
    best = riskhcr.fit_production(folder).models["dic"].argmin()
    assert result.weights("hypothesis")["probability"].tolist()[best] == pytest.approx(0.8)


def test_names_stay_text_in_every_report(folder):
    name = "<b>$x^2$ #é"
    edit(folder / "indices.csv", "cpue", name)
    edit(folder / "se.csv", "cpue", name)
    (folder / "fit.yaml").write_text(
        f"{TABLES}title: =1+1\ndiagnostics: {{peels: 2, progressive_years: 1}}\n"
        "scenarios: {'a/../b': {}, '<i>': {shape: fox}}",
        encoding="utf-8",
    )
    riskhcr.write_reports(riskhcr.fit_production(folder, ess=400), out := folder / "out")
    page = (out / "report.html").read_text("utf-8")
    assert "<b>$" not in page
    assert "&lt;b&gt;$x^2$ #é" in page
    text = " ".join(page.extract_text() for page in pypdf.PdfReader(out / "report.pdf").pages)
    assert name in text
    assert "selectivity" in text
    cells = [c for s in openpyxl.load_workbook(out / "results.xlsx") for r in s for c in r]
    assert {c.data_type for c in cells if c.value == "=1+1"} == {"s"}
    assert len(list((out / "draws").iterdir())) == 2


def test_an_input_is_never_overwritten(folder, cli):
    (folder / "catch.csv").rename(folder / "models.csv")
    edit(folder / "fit.yaml", "catch.csv", "models.csv")
    before = (folder / "models.csv").read_bytes()
    assert cli("fit", folder, "--out", folder, "--format", "json", "--ess", "400").status == 2
    assert (folder / "models.csv").read_bytes() == before


def keys_of(record, above=()):
    inner = record.items() if isinstance(record, dict) else ()
    return {above}.union(*(keys_of(value, (*above, key)) for key, value in inner))


def test_a_fit_of_format_1_still_means_the_same():
    model = load_grid(FROZEN).scenarios[0].model
    assert (model.psi, model.m, model.catch_under) == (Beta(0.9, 0.08), 1.188, True)
    then = json.loads((FROZEN / "out" / "results.json").read_text())
    now = riskhcr.fit_production(FROZEN).to_dict()
    assert keys_of(then) <= keys_of(now)
    assert now["risk"] == pytest.approx(then["risk"], abs=0.05)  # each has Monte Carlo error


def test_a_model_table_of_format_1_still_opens():
    result = riskhcr.analyse(riskhcr.load_study(FROZEN / "out" / "models.csv"))
    draws = [pd.read_csv(path) for path in (FROZEN / "out" / "draws").iterdir()]
    assert result.risk("B_Bmsy") == pytest.approx(
        np.mean([(d["B_Bmsy"] < 1).mean() for d in draws])
    )

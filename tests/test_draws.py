"""Draws as distributions, their importers, the quadrants and grids."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
import rdata
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy import signal, stats

import riskhcr
from riskhcr import Closure, Quantity
from tests.helpers import DATA, bare, edit, problems_of, warned
from tests.stocks import CLOSURE
from tests.test_reports import assert_contains, html_text


def sampled(draws, **columns):
    frames = {name: pd.DataFrame(values) for name, values in draws.items()}
    models = pd.DataFrame({"draws": list(draws)} | columns)
    return riskhcr.analyse(riskhcr.Study(models=models, draws=frames))


def assert_gives(result, expected):
    assert result.risk("F_Fmsy") == approx(expected["P_F_above_Fmsy"])
    assert result.risk("S_Smsy") == approx(expected["P_S_below_Smsy"])
    assert result.kobe().at["Total", "red"] == approx(expected["P_both"])
    for name in ("F_Fmsy", "S_Smsy"):
        assert result.summary().at[name, "mean"] == approx(expected[name]["mean"], rel=1e-5)
        for key, p in (("q10", 0.1), ("median", 0.5), ("q90", 0.9)):
            ours, following = result.quantile(name, [p, p + 1e-7])["Total"]
            assert ours * (1 - 1e-5) <= expected[name][key] <= following * (1 + 1e-5)


def answers_in(folder):
    return json.loads((folder / "answers.json").read_text())["computed"]


def test_atlantic_yellowfin(shared, cli, tmp_path):
    folder = shared / "ensembles/atlantic-yellowfin-kobe"
    assert cli("import", "draws", folder / "draws.csv", "--out", "o").status == 0
    result = riskhcr.analyse(riskhcr.load_study(tmp_path / "o/models.csv"))
    assert_gives(result, answers_in(folder)["with_draws"])
    risks = result.summary("model")["risk"]
    for model, expected in answers_in(folder)["by_model"].items():
        assert [risks["F_Fmsy", model], risks["S_Smsy", model]] == approx(list(expected.values()))
    assert result.trajectory().index.tolist() == [2010, 2011, 2012, 2013, 2014]


def test_pacific_bigeye_mixes_draws_with_point_estimates(shared, cli, tmp_path):
    folder = shared / "ensembles/wcpfc-bigeye-2026"
    columns = {
        "model": "ensemble_id",
        "F_Fmsy": "f_recent_fmsy",
        "S_Smsy": "sb_recent_sbmsy",
        "gradient": "maximum_gradient",
    }
    flags = [f"--column={ours}={theirs}" for ours, theirs in columns.items()]
    run = cli(
        "import",
        "draws",
        folder / "draws.csv",
        "--models",
        folder / "models.csv",
        *flags,
        "--out",
        "o",
    )
    assert run.status == 0, run.err
    result = riskhcr.analyse(riskhcr.load_study(tmp_path / "o/models.csv", max_gradient=1e-4))
    assert_gives(result, answers_in(folder)["with_draws"])


@pytest.mark.parametrize(
    "name", ["wcpfc-albacore-2024", "wcpfc-bigeye-2026", "wcpfc-swordfish-2025"]
)
def test_point_estimates_give_the_share_in_the_red(shared, name):
    folder = shared / "ensembles" / name
    answers = json.loads((folder / "answers.json").read_text())
    columns = {k: v for k, v in answers["columns"].items() if k in ("F_Fmsy", "S_Smsy", "gradient")}
    study = riskhcr.load_study(
        folder / "models.csv", columns=columns, max_gradient=1e-4 if "retain" in answers else None
    )
    assert_gives(riskhcr.analyse(study), answers["computed"]["point_estimates"])


@pytest.mark.parametrize("file", ["fit", "kbtrj", "kobe"])
def test_jabba_from_a_fit_or_its_tables(shared, cli, tmp_path, file):
    expected = json.loads((shared / "jabba/expected.json").read_text())
    assert (
        cli("import", "jabba", shared / "jabba" / expected["files"][file], "--out", "o").status == 0
    )
    study = riskhcr.load_study(tmp_path / "o/models.csv")
    result, row, medians = riskhcr.analyse(study), study.models.iloc[0], expected["median"]
    assert (row["end_year"], *map(len, study.draws.values())) == (
        expected["terminal_year"],
        expected["draws"],
    )
    ours = [result.risk("B_Bmsy"), result.risk("F_Fmsy"), result.kobe().at["Total", "red"]]
    assert ours == approx([expected[key] for key in ("p_B_below_BMSY", "p_F_above_FMSY", "p_both")])
    assert [row["B_Bmsy"], row["F_Fmsy"], row["B_K"]] == approx(
        [medians[k] for k in ("B_BMSY", "F_FMSY", "B_K")]
    )
    if file == "fit":
        assert [row[key] for key in ("r", "K", "MSY")] == approx(
            [medians[key] for key in ("r", "K", "MSY")]
        )
    if file != "kobe":
        assert result.trajectory().index[0] == expected["first_year"]


def test_an_rds_fit_with_a_projection_and_a_damaged_neighbour(tmp_path):
    table = pd.DataFrame(
        {
            "year": [1.0, 1, 2, 2],
            "type": ["fit", "fit", "prj", "prj"],
            "stock": [0.5, 1.5, 3, 3],
            "harvest": 1.2,
        }
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rdata.write_rds(tmp_path / "good.rds", {"kbtrj": table})
    (tmp_path / "cut.rds").write_bytes((tmp_path / "good.rds").read_bytes()[:60])
    imported = riskhcr.import_jabba(tmp_path)
    assert imported.models["converged"].tolist() == ["no", "yes"]
    assert riskhcr.analyse(imported.study()).risk("B_Bmsy") == 0.5
    assert "damaged" in problems_of(riskhcr.import_jabba, tmp_path / "cut.rds")[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "om,iter,stock,harvest\na,1,1,1\na,2,2,2\nb,1,1,1\n",
            "line 4: This iter of 't' appears twice",
        ),
        ("iter,stock,harvest\n1,1,1\n2,-2,2\n", "line 3, column stock: A ratio cannot be negative"),
        ("iter,stock,harvest\n1,1,1\n2,x,2\n", "line 3, column stock: 'x' is not a number"),
        ("iter,stock,harvest\n1,1,1\n2,NA,2\n", "some of its draws are blank"),
        ("iter,a,b\n1,1,1\n", "holds no draws"),
    ],
)
def test_bad_draws_are_refused(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    assert message in problems_of(riskhcr.import_draws, tmp_path / "t.csv")[0]


@pytest.mark.parametrize(
    "text", ["stock,harvest\n0.5,1.5\n1.5,0.25\n", "A title\nStock;Harvest\n0,5;1,5\n\n1,5;0,25\n"]
)
def test_a_model_table_names_its_draws_however_they_are_saved(tmp_path, text):
    (tmp_path / "d.csv").write_text(text)
    (tmp_path / "m.csv").write_text("model,draws\nA,d.csv\n")
    assert riskhcr.analyse(riskhcr.load_study(tmp_path / "m.csv")).kobe().iloc[0].tolist() == [
        0.5,
        0,
        0,
        0.5,
        0,
    ]
    (tmp_path / "d.csv").unlink()
    assert "m.csv, line 2, column draws" in problems_of(riskhcr.load_study, tmp_path / "m.csv")[0]


def test_a_models_weight_does_not_depend_on_its_number_of_draws():
    result = sampled(
        {"few": {"F_Fmsy": [1.5, 1.6]}, "many": {"F_Fmsy": np.linspace(0.1, 0.9, 5000)}}
    )
    assert result.risk("F_Fmsy") == 0.5
    assert result.quantile("F_Fmsy", [0.5, 0.75, 0.76])["Total"].tolist() == [0.9, 1.5, 1.6]


def test_draws_mix_with_normals_and_lognormals():
    models = pd.DataFrame(
        {
            "draws": ["d", "", ""],
            "F_Fmsy": [np.nan, 0.9, 0.8],
            "F_Fmsy_sd": [np.nan, 0.2, 0.4],
            "F_Fmsy_distribution": ["", "", "lognormal"],
        }
    )
    draws = {"d": pd.DataFrame({"harvest": [0.5, 1.0, 1.3, 2.0]})}
    result = riskhcr.analyse(
        riskhcr.Study(models=models, draws=draws, closure=Closure(current_days=0))
    )
    normal, lognormal = stats.norm(0.9, 0.2), stats.lognorm(np.sqrt(np.log(1.25)), scale=0.8)
    assert result.risk("F_Fmsy") == approx((0.5 + normal.sf(1) + lognormal.sf(1)) / 3)
    assert result.risk("F_Fmsy", 146) == approx((0.25 + normal.sf(5 / 3) + lognormal.sf(5 / 3)) / 3)
    assert result.summary().at["F_Fmsy", "mean"] == approx((1.2 + 0.9 + lognormal.mean()) / 3)
    assert riskhcr.analyse_sensitivity(result).baseline()["rule_days"] == result.rule.days


@pytest.mark.parametrize("memory", [0.0, 0.9])
def test_the_monte_carlo_error_is_the_scatter_between_chains(memory):
    noise = np.random.default_rng(1).standard_normal((400, 2200)) * np.sqrt(1 - memory**2)
    chains = 2 + 0.3 * signal.lfilter([1], [1, -memory], noise)[:, 200:]
    errors = [
        sampled({"d": {"F_Fmsy": chain / 2.1}}).monte_carlo_error("F_Fmsy") for chain in chains[:20]
    ]
    assert np.mean(errors) == approx((chains > 2.1).mean(axis=1).std(), rel=0.15)


def test_draws_are_compared_with_the_normal_approximation(tmp_path):
    truth = stats.lognorm(0.5, scale=0.6)
    draws = {"F_Fmsy": truth.ppf((np.arange(4000) + 0.5) / 4000)}
    result = sampled({"d": draws}, F_Fmsy=0.6, F_Fmsy_sd=0.3)
    row = result.approximation().iloc[0]
    assert [row["risk_draws"], row["q975_draws"]] == approx(
        [truth.sf(1), truth.ppf(0.975)], rel=0.002
    )
    assert row["risk_approximation"] == approx(stats.norm(0.6, 0.3).sf(1))
    assert result.comparisons().at["approximation", "F_Fmsy"] == approx(row["risk_approximation"])
    assert not warned(result, "modal")
    riskhcr.write_reports(result, tmp_path, "html,xlsx")
    assert all(
        words in html_text(tmp_path) for words in ("Monte Carlo error", "The tails of the draws")
    )


@given(st.integers(5, 15), st.integers(5, 15), st.integers(-99, 99), st.booleans())
def test_quadrants_are_those_of_the_bivariate_normal(f, s, percent, logged):
    f, s, r = f / 10, s / 10, percent / 100
    quantities = dict.fromkeys(
        ["F_Fmsy", "S_Smsy"], Quantity(distribution="lognormal" if logged else "normal")
    )
    result = bare(
        quantities=quantities, F_Fmsy=[f], F_Fmsy_cv=0.3, S_Smsy=s, S_Smsy_cv=0.2, correlation=r
    )
    z = [
        -np.log(m) / np.sqrt(np.log(1 + cv**2)) if logged else (1 - m) / (m * cv)
        for m, cv in ((f, 0.3), (s, 0.2))
    ]
    kobe = result.kobe().iloc[0]
    assert kobe["yellow"] == approx(
        stats.multivariate_normal([0, 0], [[1, r], [r, 1]]).cdf(z), abs=2e-5
    )
    assert kobe["red"] + kobe["orange"] == approx(result.risk("F_Fmsy"))
    assert kobe[["green", "yellow", "orange", "red"]].sum() == approx(1)


def test_no_table_calls_a_risk_nil_on_the_word_of_draws(tmp_path):
    spread = np.linspace(0, 0.1, 200)
    draws = {
        name: pd.DataFrame({"F_Fmsy": f + spread, "S_Smsy": 3 - f - spread})
        for name, f in (("a1", 0.1), ("a2", 0.2), ("b1", 0.4), ("b2", 0.5))
    }
    models = pd.DataFrame({"model": list(draws), "hypothesis": list("aabb"), "draws": list(draws)})
    study = riskhcr.Study(models=models, draws=draws, closure=CLOSURE, measures={"Half": 0.5})
    result = riskhcr.analyse(study)
    assert result.risk("F_Fmsy") == result.risk("S_Smsy") == 0
    for each in (result, riskhcr.analyse_stocks({"east": study, "west": study})):
        riskhcr.write_reports(each, tmp_path, formats=["html"])
        page = tmp_path / "report.html"
        cells = re.findall(r"<td[^>]*>\s*([^<]*?)\s*<", page.read_text(encoding="utf-8"))
        assert "&lt;1%" in cells
        assert not {"0%", "0.0%"} & set(cells)


@pytest.mark.parametrize(
    "path",
    [{"year": [2000], "F Fmsy": [0.5]}, {"year": [], "F_Fmsy": []}],
    ids=["renamed", "empty"],
)
def test_a_trajectory_that_gives_nothing_draws_a_warning(path):
    models = pd.DataFrame({"F_Fmsy": [0.5], "trajectory": ["past"]})
    study = riskhcr.Study(models=models, trajectories={"past": pd.DataFrame(path)})
    assert warned(riskhcr.analyse(study), "no yearly values of F_Fmsy in past")


def test_a_missing_correlation_is_declared(bigeye):
    assert bigeye.kobe().at["Total", "assumed_independent"] == approx(1)
    majuro = bigeye.kobe("overarching", limit=True).loc["Total"]
    assert majuro["red"] + majuro["yellow"] == approx(bigeye.risk("S_Slim"))


def test_exported_draws_carry_the_weights_and_the_correlation(cli, tmp_path):
    rows = "A,3,0.9,0.2,1.1,0.2,-0.8,2020\nB,1,1.3,0.2,0.8,0.1,-0.5,2020"
    (tmp_path / "t.csv").write_text(
        f"model,weight,F_Fmsy,F_Fmsy_sd,S_Smsy,S_Smsy_sd,correlation,end_year\n{rows}"
    )
    assert cli("export", "t.csv", "--draws", "40000", "--out", "o").status == 0
    draws = pd.read_csv(tmp_path / "o/kobe.csv")
    assert list(draws)[:6] == ["year", "run", "type", "iter", "stock", "harvest"]
    assert (draws["drawn_from"].value_counts().tolist(), draws["year"].max()) == (
        [30000, 10000],
        2020,
    )
    red = riskhcr.analyse(riskhcr.load_study(tmp_path / "t.csv")).kobe().at["Total", "red"]
    assert ((draws["stock"] < 1) & (draws["harvest"] > 1)).mean() == approx(red, abs=0.01)


def test_resampled_draws_stay_paired():
    sample = sampled({"d": {"F_Fmsy": [1.0, 2, 3], "S_Smsy": [6.0, 3, 2]}}).sample(50)
    assert (sample["F_Fmsy"] * sample["S_Smsy"] == 6).all()


def test_a_grids_factors_are_levels_and_a_starter_study_weighs_them(shared, cli, tmp_path):
    folder = shared / "ensembles/wcpfc-swordfish-2025"
    flags = ["--column", "F_Fmsy=Frecent_Fmsy", "--column", "S_Smsy=SBrecent_SBmsy"]
    assert cli("starter", folder / "models.csv", *flags, "--out", "s").status == 0
    result = riskhcr.analyse(riskhcr.load_study(tmp_path / "s"))
    assert result.levels == [
        *json.loads((folder / "answers.json").read_text())["columns"]["axes"],
        "model",
    ]
    assert_gives(result, answers_in(folder)["point_estimates"])

    edit(tmp_path / "s/scores.csv", "Steepness,0.7,Consensus,NA", "Steepness,0.7,Consensus,Low")
    assert cli("starter", folder / "models.csv", *flags, "--out", "s").status == 2
    result = riskhcr.analyse(riskhcr.load_study(tmp_path / "s"))
    table = pd.read_csv(folder / "models.csv")
    expected = np.average(
        table["Frecent_Fmsy"], weights=np.where(table["Steepness"] == 0.7, 0.25, 1)
    )
    assert result.summary().at["F_Fmsy", "mean"] == approx(expected)
    assert cli("run", "s", "--format", "html").status == 0


def test_an_import_of_format_1_still_gives_its_results():
    frozen = DATA / "import-format-1"
    result = riskhcr.analyse(riskhcr.load_study(frozen / "models.csv"))
    assert_contains(result.to_dict(), json.loads((frozen / "results.json").read_text()))


def test_facts_of_a_whole_model_are_carried_over_and_projections_are_not(tmp_path):
    rows = [
        (m, w, y, t, f)
        for m, w, now in (("A", 9, 0.5), ("B", 1, 1.5))
        for y, t, f in ((1, "fit", now), (2, "projection", 3))
    ]
    table = pd.DataFrame(rows * 2, columns=["model", "w", "year", "type", "harvest"])
    table.to_csv(tmp_path / "t.csv", index=False)
    imported = riskhcr.import_draws(tmp_path / "t.csv", columns={"weight": "w"})
    assert riskhcr.analyse(imported.study()).risk("F_Fmsy") == approx(0.1)


def test_a_column_that_may_part_the_draws_is_pointed_out(tmp_path):
    pd.DataFrame({"h": [0.7] * 90 + [0.9] * 10, "harvest": range(100)}).to_csv(
        tmp_path / "t.csv", index=False
    )
    assert warned(riskhcr.import_draws(tmp_path / "t.csv"), "'h' has a few repeated values")


def test_draws_are_not_added_to_a_table_of_another_year(tmp_path):
    (tmp_path / "d.csv").write_text("model,year,harvest\nA,1,1\nA,1,2\nA,2,1\nA,2,2\n")
    (tmp_path / "m.csv").write_text("model,year,F_Fmsy\nA,1,1.5\n")
    assert (
        "its draws are for 2"
        in problems_of(riskhcr.import_draws, tmp_path / "d.csv", models=tmp_path / "m.csv")[0]
    )


@pytest.mark.parametrize(
    ("columns", "outcome"),
    [
        ({"run": list("AABB"), "yr": 5}, 0.1),
        ({"model": "A"}, "none is 'B'"),
        ({"model": list("AABB"), "year": 4}, "for this model and year"),
        ({"iter": [1, 2, 1, 2]}, "appears twice"),
    ],
)
def test_a_shared_file_of_draws_is_parted_or_refused(columns, outcome):
    models = pd.DataFrame({"model": ["A", "B"], "weight": [9, 1], "end_year": 5, "draws": "d"})
    study = riskhcr.Study(
        models=models, draws={"d": pd.DataFrame({"harvest": [0.5, 0.6, 1.5, 1.6]} | columns)}
    )
    if isinstance(outcome, str):
        assert outcome in problems_of(riskhcr.analyse, study)[0]
    else:
        assert riskhcr.analyse(study).risk("F_Fmsy") == approx(outcome)


def test_a_drawn_f_is_never_past_its_limit_while_below_its_target():
    sample = bare(F_Fmsy=[1.0], F_Fmsy_cv=0.3, F_Flim=1 / 1.4, F_Flim_cv=0.3).sample(500)
    assert sample["F_Flim"].tolist() == approx((sample["F_Fmsy"] / 1.4).tolist())


def test_a_plain_csv_takes_the_quick_way_and_reads_the_same(tmp_path, monkeypatch):
    text = '"","model","stock","harvest"\r\n"1","1.10",0.5,1\r\n"2","1.10",1e-3,2.25\r\n'
    (tmp_path / "slow.csv").write_text(f"# a comment\n{text}")
    (tmp_path / "quick.csv").write_text(text)
    slow = riskhcr.import_draws(tmp_path / "slow.csv")
    monkeypatch.delattr("riskhcr.io.tables.Reader.parse")
    quick = riskhcr.import_draws(tmp_path / "quick.csv")
    pd.testing.assert_frame_equal(quick.draws["draws/1.10.csv"], slow.draws["draws/1.10.csv"])


def test_files_read_by_several_workers_give_the_same_table(tmp_path):
    random, paths = np.random.default_rng(1), [tmp_path / f"{name}.csv" for name in "abc"]
    for path in paths[:2]:
        pd.DataFrame(random.lognormal(size=(50, 2)), columns=["stock", "harvest"]).to_csv(
            path, index=False
        )
    paths[2].write_text("stock,harvest\n1,high\n")
    one, two = (riskhcr.import_draws(paths, workers=count) for count in (1, 2))
    assert one.models["converged"].tolist() == ["yes", "yes", "no"]
    pd.testing.assert_frame_equal(one.models, two.models)
    assert one.warnings == two.warnings

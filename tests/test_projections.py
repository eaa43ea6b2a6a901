"""Projections and tables of forecasts, against closed forms and the risk analysis."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import riskhcr
from tests.helpers import BIGEYE, DATA, ROOT, edit, problems_of, warned
from tests.stocks import CLOSURE, aged, depleted, produced
from tests.test_reports import assert_contains

FROZEN = DATA / "futures-format-1"


@pytest.fixture(scope="module")
def bigeye_future():
    return riskhcr.project(riskhcr.load_study(ROOT / "hierarchies" / "bigeye-futures"), years=3)


def test_the_future_of_bigeye_is_that_of_the_same_ensemble(bigeye, bigeye_future):
    assert riskhcr.analyse(bigeye_future.study).models().equals(bigeye.models())
    assert bigeye_future.study.closure == bigeye.study.closure


def test_year_zero_has_the_msy_risks_of_the_analysis_and_both_limit_risks(bigeye, bigeye_future):
    start = bigeye_future.year_zero()
    names = ["F_Fmsy", "S_Smsy", "S_Slim", "F_Flim"]
    assert start["assessment"].tolist() == [bigeye.risk(name) for name in names]
    gaps = (start["dynamics"] - start["assessment"]).abs() / start["mc_error"]
    assert gaps[["overfishing", "overfished"]].max() < 3
    assert warned(bigeye_future, "biomass limit", "6.3% by the assessment")


def test_overfishing_under_a_closure_is_that_of_the_decision_table(bigeye, bigeye_future):
    risks, errors = (
        bigeye_future.matrix("overfishing"),
        bigeye_future.monte_carlo_error("overfishing"),
    )
    for days in (36, 72, 100):
        exact = bigeye.risk("F_Fmsy", closure=days)
        assert risks.at[str(days), 2021] == pytest.approx(exact, abs=3 * errors.at[str(days), 2021])
    assert risks[2020].equals(risks[2019].rename(2020))  # the interim


def test_with_a_replicate_for_each_draw_year_zero_is_exact():
    study = produced({"S_Slim": np.linspace(0.7, 3, 300)})
    start = (
        riskhcr.project(study, catch=20)
        .year_zero()
        .loc[["overfishing", "overfished", "below_limit"]]
    )
    assert start["dynamics"].tolist() == pytest.approx(start["assessment"].tolist())


def test_a_year_of_process_error_has_its_closed_form():
    draws = {"r": 0.4, "K": 200.0, "m": 2.0, "sigma_proc": 0.2, "B_Bmsy": 0.8, "F_Fmsy": 1.5}
    result = riskhcr.project(produced(draws, replicates=20_000), catch=10, years=1)
    median = (80 + 0.4 * 80 * 0.6 - 0.3 * 80) / 100
    risk, error = (
        result.matrix("overfished").iat[0, 1],
        result.monte_carlo_error("overfished").iat[0, 1],
    )
    assert risk == pytest.approx(norm.cdf(-np.log(median) / 0.2), abs=3 * error)
    bands = result.trajectories().loc["10", :, 2021]
    exact = median * np.exp(0.2 * norm.ppf([0.025, 0.1, 0.5, 0.9, 0.975]))
    assert bands.loc["biomass"].tolist() == pytest.approx(exact, rel=0.02)
    assert bands.loc["catch"].tolist() == [10] * 5


def test_the_monte_carlo_error_is_the_spread_between_seeds():
    results = [riskhcr.project(depleted(), closure=150, years=3, seed=seed) for seed in range(30)]
    spread = np.std([result.matrix().iat[0, -1] for result in results], ddof=1)
    assert spread == pytest.approx(results[0].monte_carlo_error().iat[0, -1], rel=0.3)


def test_states_add_up_and_an_option_does_not_depend_on_the_others():
    result = riskhcr.project(depleted(), closure=[72, 200], catch=[20], years=8)
    assert result.options == ["20", "closure 72", "closure 200"]
    by_state = result.matrix(by="model")
    assert np.allclose(0.7 * by_state.loc["Poor"] + 0.3 * by_state.loc["Fair"], result.matrix())
    alone = riskhcr.project(depleted(), closure=200, years=5).matrix().loc["200"]
    assert alone.tolist() == result.matrix().loc["closure 200"].tolist()[:6]


def test_a_decision_for_the_wrong_state():
    result = riskhcr.project(depleted(), closure=[72, 130, 230, 300], years=15)
    table, by_state = result.wrong_state("overfishing"), result.matrix("overfishing", "model")[15]
    assert table["option"].tolist() == ["230", "130", "230"]
    assert table.at["Fair", "Poor"] == by_state["Poor", "130"] > 0.5
    assert not riskhcr.project(depleted(), closure=[0, 30]).wrong_state()["meets"].any()


def test_a_catch_that_is_not_there_is_capped_and_counted():
    result = riskhcr.project(produced(), catch=[0, 1e6])
    assert result.matrix("capped")[2030].tolist() == [0, 1]
    assert warned(result, "cannot always supply", "1000000")
    assert (result.trajectories() >= 0).all(axis=None)


@pytest.mark.parametrize(
    ("study", "options", "words"),
    [
        (lambda: riskhcr.load_study(BIGEYE), {}, "needs a life history"),
        (aged, {"catch": 20}, "no unit of catch"),
        (aged, {"closure": 20}, "no closure"),
        (lambda: aged(closure=CLOSURE), {"closure": 400}, "400 days is not possible"),
        (produced, {"catch": [20, "20.0"]}, "listed twice"),
        (produced, {"catch": "lots"}, "lots is not possible"),
        (produced, {"catch": -1}, "not possible"),
        (produced, {"years": 1000}, "1 to 200"),
        (produced, {"replicates": 0}, "not possible for replicates"),
        (produced, {"seed": -1}, "not a seed"),
        (produced, {"chunk": 0}, "chunk"),
        (lambda: produced(interim_years=3), {"years": 2}, "interim is not yet over"),
    ],
)
def test_what_cannot_be_projected_is_refused(study, options, words):
    assert words in problems_of(riskhcr.project, study(), **options)[0]


def test_the_command_line_keys_the_options_as_typed(cli):
    study = produced()
    study.models.to_csv("models.csv", index=False)
    study.draws["d"].to_csv("d", index=False)
    run = cli(
        "project",
        "models.csv",
        "--catch",
        "0, 20.0",
        "--years",
        "2",
        "--out",
        "o",
        "--format",
        "json",
    )
    assert (run.status, "Catch of 20" in run.out) == (0, True)
    found = json.loads(Path("o/results.json").read_text())["projection"]
    assert {name: list(years) for name, years in found.items()} == {
        name: ["2020", "2021", "2022"] for name in ("0", "20.0")
    }
    assert found["0"]["2022"]["overfishing"] == 0
    assert [path.name for path in Path("o").iterdir()] == ["results.json"]


def test_a_fault_in_the_study_file_is_traced_to_its_line(cli):
    path = riskhcr.copy_example("bigeye-futures", "own")
    edit(path, "sigma_r: 0.6", "sigma_r: -1")
    edit(path, "max_change_days: 10", "max_chnage_days: 10")
    run, lines = cli("check", path), path.read_text().splitlines()
    for key in ("sigma_r", "max_chnage_days"):
        assert f"line {next(n for n, line in enumerate(lines, 1) if key in line)}: " in run.err


def test_check_finds_what_the_plans_ask_of_dynamics_that_cannot_give_it(cli):
    path = riskhcr.copy_example("bigeye-futures", "own")
    edit(path, "  current_catch: 95\n", "")
    edit(path, "  closure: [36,", "  catch: [80]\n  closure: [36,")
    edit(path, "max_change_days: 10", "max_increase: 0.1")
    run = cli("check", path)
    assert [words in run.err for words in ("no unit of catch", "does not apply")] == [True, True]
    assert cli("run", path, "--format", "json").status == 0


def test_albacore_goes_from_its_data_to_a_matrix_that_agrees_with_its_fit():
    study = riskhcr.load_study(ROOT / "hierarchies" / "albacore")
    result = riskhcr.project(study, seed=5)
    start = result.year_zero()
    assert ((start["dynamics"] - start["assessment"]).abs() <= 3 * start["mc_error"] + 1e-3).all()
    assert result.matrix()[1999].is_monotonic_decreasing
    assert result.trajectories().loc["0", "catch", 1989].tolist() == pytest.approx([25.3] * 5)
    seeds = [result.to_dict()["provenance"][key] for key in ("seed", "fit_seed")]
    assert seeds == [5, 1]


def forecast(rows, **settings):
    models = pd.DataFrame({"model": ["A", "B"], "weight": [3, 1], "F_Fmsy": 1.0, "S_Smsy": 1.0})
    return riskhcr.Study(models=models, forecasts=pd.DataFrame(rows), **settings)


WIDE = {"model": ["A", "B"], "option": "TAC 20", "year": 2030, "F_Fmsy": [0.8, 1.1]}
WIDE |= {"F_Fmsy_sd": 0.2, "S_Smsy": [1.3, 0.9], "S_Smsy_cv": 0.1}


def test_forecasts_are_mixed_exactly_in_either_layout():
    result = riskhcr.project(forecast(WIDE))
    fishing, biomass = norm.sf(1, [0.8, 1.1], 0.2), norm.cdf(1, [1.3, 0.9], [0.13, 0.09])
    exact = [p @ [0.75, 0.25] for p in (fishing, biomass, (1 - fishing) * (1 - biomass))]
    found = result.to_dict()["projection"]["TAC 20"]["2030"]
    assert [found[key] for key in ("overfishing", "overfished", "green")] == pytest.approx(exact)
    assert warned(result, "independent")
    median = result.trajectories(by="model").loc["B", "TAC 20", "fishing", 2030]["median"]
    assert median == pytest.approx(1.1)
    long = {"model": [*"ABAB"], "option": ["TAC 20", "tac 20"] * 2, "year": 2030}
    long |= {"quantity": ["F_Fmsy"] * 2 + ["s_smsy"] * 2, "estimate": [0.8, 1.1, 1.3, 0.9]}
    other = riskhcr.project(forecast(long | {"sd": [0.2, 0.2, 0.13, 0.09]}))
    assert np.allclose(other.yearly(), result.yearly())


def test_forecasts_may_be_correlated_and_placed_in_a_hierarchy(bigeye):
    rows = bigeye.study.models.query("converged == 'yes'").dropna(subset="F_Fmsy")
    study = bigeye.study.replace(forecasts=rows.assign(option="Now", year=2019, correlation=-0.9))
    found = riskhcr.project(study).yearly().iloc[0]
    correlated = riskhcr.analyse(study.replace(models=study.models.assign(correlation=-0.9)))
    assert found["green"] == pytest.approx(correlated.kobe()["green"].iloc[0])
    assert found["below_limit"] == pytest.approx(bigeye.risk("S_Slim"))
    vague = study.replace(forecasts=study.forecasts.drop(columns="steepness"))
    assert "could be from any of" in problems_of(riskhcr.project, vague)[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"model": ["A", "C"]}, "'C' is not a model"),
        ({"model": ["A", "A"]}, "given twice"),
        ({"year": [2030, 2031]}, "2 forecasts are missing"),
        ({"year": "soon"}, "not a number"),
        ({"option": ""}, "no option"),
        ({"F_Fmsy": [0.8, None]}, "no estimate"),
        ({"F_Fmsy_sd": -1}, "cannot be negative"),
        ({"estimate": 1}, "no column 'quantity'"),
    ],
)
def test_a_faulty_table_of_forecasts_is_refused(change, words):
    assert words in problems_of(riskhcr.check_study, forecast(WIDE | change))[0]


@pytest.mark.parametrize("kept", [["F_Fmsy", "F_Fmsy_sd"], ["S_Slim"]])
def test_forecasts_of_one_quantity_are_reported(kept, tmp_path):
    rows = pd.DataFrame(WIDE).assign(S_Slim=[2, 0.5])[["model", "option", "year", *kept]]
    study = forecast(rows)
    result = riskhcr.project(study.replace(models=study.models.assign(S_Slim=2.0)))
    page = riskhcr.write_reports(result, tmp_path, "html,xlsx,json")[0].read_text("utf-8")
    assert ("TAC 20" in page, "Probability of being green" in page) == (True, False)


def test_a_fit_without_settings_for_its_dynamics_keeps_their_warnings():
    study = riskhcr.load_study(DATA / "fit-format-1" / "out" / "models.csv")
    assert study.dynamics is None
    study = study.replace(
        trajectories={n: p.drop(p.index[3]) for n, p in study.trajectories.items()}
    )
    found = [riskhcr.check_study(study), riskhcr.analyse(study).warnings]
    for warnings in (*found, riskhcr.project(study, years=2, replicates=20).warnings):
        assert sum("cannot use the past" in text for text in warnings) == 2


def test_settings_that_override_the_table_are_named():
    assert any("only renames" in text for text in riskhcr.check_study(produced(year=2024)))
    study = aged({"F_Fmsy": [1.0], "S_Smsy": 1.0, "MSY": 500}, current_catch=10)
    assert any("MSY column is not used" in text for text in riskhcr.check_study(study))


def test_what_would_give_a_wrong_scale_or_year_is_refused():
    unfished = aged({"F_Fmsy": [0.0], "S_Smsy": 1.0}, current_catch=10)
    assert "says nothing of the stock's size" in problems_of(riskhcr.project, unfished)[0]
    assert "thousands" in problems_of(riskhcr.project, produced(), catch=["60", "000"])[0]
    forecasts = pd.DataFrame({"option": ["low", "high"], "year": [2035, 2025], "F_Fmsy": 1.0})
    assert "different years" in problems_of(riskhcr.project, aged().replace(forecasts=forecasts))[0]


def test_the_studies_of_format_1_still_give_their_results():
    """Nothing in them is left to chance, as numpy does not promise its draws in every release."""
    for name, study, action in (
        ("projection", "study.yaml", riskhcr.project),
        ("evaluation", "study.yaml", riskhcr.evaluate),
        ("forecasts", "forecasts.yaml", riskhcr.project),
    ):
        then = json.loads((FROZEN / f"{name}.json").read_text())
        del then["provenance"]["version"]
        assert_contains(action(riskhcr.load_study(FROZEN / study)).to_dict(), then)

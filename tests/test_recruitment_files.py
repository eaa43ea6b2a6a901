"""The recruitment command as users meet it: tables, settings, bad input and reports."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskhcr
from riskhcr.recruitment.series import Series
from tests.helpers import DATA, problems_of, warned
from tests.recruitment_cases import BLUEFIN, as_table, dense_nll, median, simulated

SERIES = BLUEFIN / "assessment-2014.csv"
TABLE = pd.read_csv(SERIES)
LIFE = {"ages": [1, 12], "natural_mortality": 0.3, "weight": 1, "maturity": {"age": 3}}


def weigh(series, **keys):
    return riskhcr.weigh_recruitment({"data": as_table(series), "lag": 0, **keys})


def test_a_bare_table_fits_three_curves_and_states_its_lag(cli):
    run = cli("recruitment", SERIES, "--format", "json", "--out", "out")
    assert "of 1 year before (lag 1)" in run.out
    assert "In hockey_stick, k and max_recruits are not identified" in run.err
    record = json.loads(Path("out/results.json").read_text("utf-8"))
    models = record["models"]
    assert list(models) == ["beverton_holt", "ricker", "hockey_stick"]
    assert (record["lag"], models["beverton_holt"]["parameters"]) == (1, 3)
    assert models["beverton_holt"]["aicc"] == pytest.approx(-43.47, abs=0.02)
    assert models["hockey_stick"]["estimates"]["k"] is None
    likelihoods = np.exp([-model["aicc"] / 2 for model in models.values()])
    assert [m["weight"] for m in models.values()] == pytest.approx(likelihoods / likelihoods.sum())


def test_the_lag_pairs_years_and_not_rows():
    table = TABLE.drop(index=[5, 6]).sample(frac=1, random_state=1)
    table.loc[20, "recruits"] = np.nan
    result = riskhcr.weigh_recruitment(table, lag=3)
    series = result.to_dict()["series"]
    assert series["gaps"] == [1975, 1976, 1978, 1979, 1990]
    assert series["ssb"] == TABLE.set_index("year")["ssb"][np.array(series["year"]) - 3].tolist()
    assert warned(result, "no pair for 5 years")


def test_a_table_as_people_save_it(tmp_path):
    path = tmp_path / "serie.txt"
    rows = [f"{y};{r / 1000:.3f};{s}".replace(".", ",") for y, s, r in TABLE.to_numpy()]
    path.write_text(
        "\r\n".join(["Thon", "", "Année;Recruitment (thousands);SSB (t)", *rows]), "utf-16"
    )
    result = riskhcr.weigh_recruitment(path)
    assert result._plan.units == {"ssb": "t", "recruits": "thousands"}
    assert result.weights().to_numpy() == pytest.approx(
        riskhcr.weigh_recruitment(SERIES).weights().to_numpy()
    )
    renamed = TABLE.set_axis(["t", "eggs", "age1"], axis=1)
    mapped = riskhcr.weigh_recruitment(
        renamed, columns={"year": "t", "SSB": "eggs", "recruits": "age1"}
    )
    assert mapped.weights().equals(riskhcr.weigh_recruitment(TABLE.set_index("year")).weights())


BAD_TABLES = [
    (("1975,41025", "1975,0"), "line 7, column ssb: The ssb of 1975 is 0"),
    (("41025,164391", "41025,-999"), "line 7, column recruits: The recruits of 1975 is -999"),
    (("1975,", "1974,"), "line 7, column year: The year 1974 is a duplicate of"),
    (("1975,", "1975.5,"), "1975.5 is not a year"),
    (("1975,", ","), "line 7, column year: This row has no year"),
    (("41025", "lots"), "'lots' is not a number"),
    (("year,ssb", "year,biomass"), "There is no column 'ssb'"),
]


@pytest.mark.parametrize(("change", "message"), BAD_TABLES)
def test_a_bad_table_gets_one_message(cli, change, message):
    Path("s.csv").write_text(SERIES.read_text("utf-8").replace(*change), "utf-8")
    run = cli("recruitment", "s.csv")
    assert (run.status, run.err.count("error: ")) == (2, 1), run.err
    assert message in run.err


def test_a_series_too_short_for_aicc_is_refused_once():
    (problem,) = problems_of(riskhcr.weigh_recruitment, TABLE[:5])
    assert problem.startswith("data: AICc needs at least 5 pairs")


BAD_SETTINGS = [
    ("years: [1971, 1974]", "AICc needs at least 5 pairs"),
    ("years: [1800, 1900]", "too few years"),
    ("lag: 1.5", "A lag of 1.5"),
    ("exclude: [2104]", "no year 2104"),
    ("models: {m: {curve: ricker, shift: 1971}}", "leaves the first regime empty"),
    ("models: {m: {curve: ricker, shift: 2030}}", "leaves the second regime empty"),
    ("models: {three_line: {shift: [1900, 1960]}}", "No year of the search"),
    ("models: [rickr]", "Did you mean 'ricker'?"),
    ("models: {ricker: {hinge: 5}}", "has no hinge"),
    ("models: {hockey_stick: {hinge: 0.01}}", "far from every biomass"),
    ("rho: 1", "An autocorrelation of 1"),
    ("bayes: {priors: {recruits: {log_uniform: [0, 1e6]}}}", "improper"),
    ("bayes: {priors: {recruits: {uniform: [0, inf]}}}", "improper"),
    ("bayes: {priors: {sigma: log_uniform}}", "improper"),
    ("bayes: {priors: {sigma: {uniform: [2, 1]}}}", "runs from 2 to 1"),
    ("bayes: {priors: {steepness: {uniform: [0.3, 0.9]}}}", "Add 'ssb_per_recruit'"),
    ("bayes: {reference: bh}", "There is no model 'bh'"),
    ("bayes: {draws: 1e12}", "'draws' cannot be"),
    ("bayes: {sensitivity: {x: {years: [1971, 1973]}}}", "AICc needs at least"),
    ("bayes: {sensitivity: {x: {shift: 1980}}}", "No model has a shift"),
    ("bayes: {last_years: [1972, 1980]}", "AICc needs at least"),
    ("drift: {parameters: [h]}", "Only a and k can drift"),
    ("drift: {runs: 1e9}", "'runs' cannot be"),
    ("ssb_error: {tau: [1, -1]}", "'tau' cannot be -1"),
    ("status: {f: 0.1}", "Add 'life_history'"),
    ("ssb_per_recruit: 0", "per recruit of 0"),
    ("format: 2", "Upgrade riskhcr"),
    ("drfit: yes", "Did you mean 'drift'?"),
]


@pytest.mark.parametrize(("line", "message"), BAD_SETTINGS)
def test_a_bad_setting_gets_one_message_with_its_file(tmp_path, line, message):
    (path := tmp_path / "r.yaml").write_text(f"data: {SERIES}\n{line}\n", "utf-8")
    (problem,) = problems_of(riskhcr.weigh_recruitment, path)
    assert message in problem
    assert problem.startswith(
        f"{path}, line 2" if "years: [1" not in line[:9] else (str(path), str(SERIES))
    )


@settings(max_examples=3)
@given(st.integers(0, 999), st.floats(-9, 9), st.floats(-9, 9))
def test_rescaling_the_units_changes_no_weight(seed, of_ssb, of_recruits):
    series = simulated(seed, n=20, drop=0.5, gaps=2)

    def weights(ssb, recruits):
        shifted = {"curve": "hockey_stick", "shift": int(series.years[8]), "hinge": 900 * ssb}
        return weigh(
            Series(series.years, series.ssb * ssb, series.recruits * recruits),
            models={"beverton_holt": {}, "ricker": {"rho": 0.3}, "shifted": shifted},
            ssb_per_recruit=2 * ssb / recruits,
            bayes={},
            drift={"parameters": ["a"]},
            ssb_error={"tau": [1]},
        ).weights()

    scaled = weights(10**of_ssb, 10**of_recruits).to_numpy()
    assert scaled == pytest.approx(weights(1, 1).to_numpy(), abs=1e-4, nan_ok=True)


@pytest.mark.parametrize("shape", ["beverton_holt", "ricker", "hockey_stick"])
def test_a_long_series_gives_back_its_curve(shape):
    result = weigh(simulated(7, n=400, shape=shape, sigma=0.2), bayes={})
    assert (result.weights().loc[shape] > 0.99).all()
    for name, truth in {"a": 3, "k": 900}.items():
        assert result.draws(shape)[name].median() == pytest.approx(truth, rel=0.1)


def test_the_year_of_a_shift_is_found_across_gaps():
    series = simulated(2, n=40, drop=0.25, sigma=0.2, gaps=10)
    result = weigh(series, models={"beverton_holt": {"shift": "estimate"}}, bayes={})
    assert result.estimates().loc["beverton_holt", "shift"]["estimate"] == series.years[16]
    assert result.draws("beverton_holt")["shift"].median() == series.years[16]


@pytest.mark.parametrize("unit", [1, 1e-3, 7])
def test_of_years_that_fit_a_shift_equally_the_latest_is_given(unit):
    ssb = np.array([9, 8, 9, 7, 8, 1, 2, 1.5, 8, 9, 7, 8, 9])  # three on the shared slope
    recruits = np.minimum(ssb, [6] * 5 + [3] * 8) * np.exp(0.05 * np.sin(np.arange(13)))
    model = {"hockey_stick": {"shift": "estimate", "hinge": 3 * unit}}
    result = weigh(
        Series(np.arange(13), ssb * unit, recruits), models=model, ssb_error={"tau": [0.1]}
    )
    assert result.estimates().loc["hockey_stick", "shift"].tolist() == [8, 5, 8]
    assert result._engine.taus.fits["profiled"]["hockey_stick"][0].split == 8


def test_flat_and_falling_recruitment():
    series = simulated(1)
    noise = series.recruits / median("beverton_holt", series.ssb, 3, 900)
    recruits = noise * np.exp(-series.ssb / 1000)
    falling = weigh(Series(series.years, series.ssb, recruits))
    models = falling.to_dict()["models"]
    assert models["ricker"]["weight"] > 0.99
    for name in ("beverton_holt", "hockey_stick"):  # the nearest that they come is a flat line
        assert models[name]["not_identified"] == ["a", "k"]
        level = np.exp(np.log(recruits).mean())
        assert models[name]["estimates"]["max_recruits"] == pytest.approx(level)


def test_a_series_without_drift_is_not_said_to_have_one():
    weights = weigh(simulated(3, n=40), models=["beverton_holt"], drift={}).weights()["drift"]
    assert weights["beverton_holt"] > 0.8


def test_the_band_and_the_interval_of_r0_are_the_extremes_within_the_cutoff():
    series = simulated(3, n=40)
    model = weigh(series, models=["beverton_holt"], ssb_per_recruit=2).to_dict()["models"][
        "beverton_holt"
    ]
    a, k = (
        g.reshape(-1, 1)
        for g in np.meshgrid(np.geomspace(1, 15, 500), np.geomspace(100, 9000, 500))
    )
    inside = (
        dense_nll(series, np.log(median("beverton_holt", series.ssb, a, k))) < model["nll"] + 1.9207
    )
    (band,) = model["bands"]
    curves = median("beverton_holt", np.array(band["ssb"]), a[inside], k[inside])
    assert band["low"] == pytest.approx(curves.min(axis=0), rel=0.02)
    assert band["high"] == pytest.approx(curves.max(axis=0), rel=0.02)
    r0 = (k * (2 * a - 1) / 2)[inside]
    assert model["intervals"]["r0"] == pytest.approx([r0.min(), r0.max()], rel=0.01)


def test_priors_and_biology_in_other_units_draw_warnings():
    priors = {"recruits": {"log_uniform": [1e6, 1e8]}}
    result = weigh(
        simulated(1),
        ssb_per_recruit=2000,
        bayes={"priors": priors, "draws": 0, "sensitivity": "no"},
    )
    assert warned(result, "presses on one end of the prior on recruits")
    assert warned(result, "is in the series' units")


@pytest.mark.parametrize(
    ("key", "value", "helps"),
    [
        ("prior", 3, {}),
        ("shortest_regime", 4, {"shift": "estimate"}),
        ("shift_from_data", True, {"shift": 1990}),
        ("sigmas", "separate", {"shift": 1990}),
    ],
)
def test_a_key_that_changes_nothing_draws_a_warning(key, value, helps):
    settings = {"data": TABLE, "models": {"ricker": {key: value}}}
    assert warned(riskhcr.weigh_recruitment(settings), f"'{key}' of ricker has no effect")
    settings["models"]["ricker"] |= helps
    settings |= {} if helps else {"bayes": {"draws": 0, "sensitivity": "no"}}
    assert not warned(riskhcr.weigh_recruitment(settings), "has no effect")


@pytest.mark.parametrize("count", ["all", "cooke"])
def test_cookes_count_is_said_not_to_reach_errors_in_biomass(count):
    result = weigh(simulated(1), models=["ricker"], count=count, ssb_error={"tau": [1]})
    assert warned(result, "counts every parameter") == (count == "cooke")


def test_the_reports_hold_every_method_and_keep_text_as_text(tmp_path):
    name = "=1+$x$<script>"
    keys = {
        "models": {name: {"curve": "beverton_holt"}, "three_line": {"shift": 1992}},
        "life_history": riskhcr.LifeHistory(**LIFE),
        "status": {"f": 0.3},
        "bayes": {"draws": 2000, "sensitivity": {"AR": {"rho": 0.3}}, "last_years": [2008, 2011]},
        "drift": {"parameters": ["k"], "runs": 10},
        "ssb_error": {"tau": [0, 1]},
    }
    result = weigh(simulated(2, drop=0.5, gaps=2), **keys)
    riskhcr.write_reports(result, tmp_path)
    html = (tmp_path / "report.html").read_text("utf-8")
    assert name not in html
    pdf = " ".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "report.pdf").pages)
    for text in ("Why the two can disagree", "Floating BMSY", "Likelihood profiles", "(lag 0)"):
        assert text in html
        assert text in pdf
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["Weights"]
    assert (sheet["A2"].value, sheet["A2"].data_type) == (name, "s")
    assert sheet["C2"].value == pytest.approx(result.weights().loc[name, "bayes"])

    risks = result.to_dict()["status"]["risk"]["bayes"]
    for study in (result.study(), riskhcr.load_study(tmp_path / "models.csv")):
        assert {q: riskhcr.analyse(study).risk(q) for q in risks} == pytest.approx(risks)


def test_a_stored_file_gives_the_results_that_were_stored_with_it():
    folder = DATA / "recruitment-format-1"

    def check(old, new, path):
        if isinstance(old, dict):
            for key in old.keys() - {"warnings", "version", "profiles", "bands"}:
                check(old[key], new[key], (*path, key))
        elif isinstance(old, list):
            for pair in zip(old, new, strict=True):
                check(*pair, path)
        elif {"posterior", "status", "sampling", "simulation", "reference_points"} & set(path):
            assert (old is None) == (new is None), path  # these come from random draws
        else:
            assert new == (pytest.approx(old, 0.02, 0.02) if isinstance(old, float) else old), path

    stored = json.loads((folder / "results.json").read_text("utf-8"))
    check(stored, riskhcr.weigh_recruitment(folder).to_dict(), ())

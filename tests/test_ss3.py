"""The Stock Synthesis reader, on real runs and on made-up ones with a known truth."""

import gzip
import json
import math
import random
import shutil

import numpy as np
import pandas as pd
import pypdf
import pytest
from pytest import approx  # noqa: PT013

import riskhcr
from riskhcr import Ss3Options
from tests.helpers import SHARED, edit, problems_of, warned
from tests.ss3_runs import CV, F_MSY, F_TARGET, S_MSY, simulate, true_f, true_s, write_run

RUNS = sorted(
    path.parent.relative_to(SHARED / "ss3").as_posix()
    for path in SHARED.glob("ss3/*/*/expected.json")
)


def row_of(folder, **options):
    [row] = riskhcr.import_ss3(folder, Ss3Options(**options)).models.to_dict("records")
    return row


@pytest.fixture
def real(shared, tmp_path):
    """Copy a real run, so that a test may damage it."""

    def copy(name, to="run"):
        (tmp_path / to).mkdir(parents=True)
        for file in (shared / "ss3" / name).glob("*.ss*"):
            shutil.copyfile(file, tmp_path / to / file.name)
        return tmp_path / to

    return copy


@pytest.mark.parametrize("run", RUNS or ["absent"])
def test_real_runs_give_their_expected_values(shared, cli, tmp_path, run):
    expected = json.loads((shared / "ss3" / run / "expected.json").read_text())
    assert cli("import", "ss3", shared / "ss3" / run, "--out", "o").status == 0
    row = pd.read_csv(tmp_path / "o/models.csv", dtype={"version": str}).iloc[0]
    for key in (
        "end_year",
        "F_Fmsy",
        "F_Fmsy_sd",
        "S_Smsy",
        "S_Smsy_sd",
        "nll",
        "parameters",
        "gradient",
    ):
        assert (
            pd.isna(row[key])
            if expected[key] is None
            else row[key] == approx(expected[key], rel=1e-4)
        )
    assert (row["version"], row["hessian"] == "yes") == (expected["version"], expected["hessian"])
    if "draws" in expected:
        draws = pd.read_csv(tmp_path / "o" / row["draws"])
        assert len(draws) == expected["draws"]["n"]
        result = riskhcr.analyse(riskhcr.load_study(tmp_path / "o/models.csv"))
        for name, risk in (("F_Fmsy", "P_F_above_Fmsy"), ("S_Smsy", "P_S_below_Smsy")):
            ours = dict(
                zip(
                    ("mean", "median", "sd"),
                    draws[name].agg(["mean", "median", "std"]),
                    strict=True,
                )
            )
            assert ours == approx(expected["draws"][name], rel=1e-4)
            assert result.risk(name) == approx(expected["draws"][risk], rel=1e-4)


def test_trap_1_bratio_is_not_taken_for_s_smsy(shared):
    row = row_of(shared / "ss3/iotc-skipjack/base", quantities={"depletion": "Bratio_{year}"})
    assert (row["depletion"], row["S_Smsy"]) == approx((1.22033, 1.78246), rel=1e-5)


def test_trap_2_the_kobe_tables_f_is_not_used(shared):
    imported = riskhcr.import_ss3(shared / "ss3/iotc-albacore/ps-southwest")
    [years] = imported.trajectories.values()
    assert years.iloc[-1].tolist() == approx([2017, 1.1983, 1.25801], rel=1e-4)


@pytest.mark.parametrize(
    ("run", "reason"),
    [
        ("chilean-hake/failed-sd", "have no SDs"),  # trap 3
        ("cod/western-baltic", "gradient of 9.36"),  # trap 4
        ("cod/no-hessian", "no parameter was estimated"),  # trap 4
        ("vermilion-snapper/failed-benchmark", "reference points failed"),  # trap 5
    ],
)
def test_traps_3_to_5_failed_runs_say_why(shared, run, reason):
    row = row_of(shared / "ss3" / run)
    assert (row["converged"], reason in row["reason"]) == ("no", True)


def test_trap_6_forecast_length_does_not_change_the_aic(shared):
    short, long = (
        row_of(shared / f"ss3/iotc-albacore/ps-southwest{end}") for end in ("", "-fmsy-basis")
    )
    assert short["aic"] == long["aic"] == approx(2 * 898.915 + 2 * 58)
    assert short["correlation"] == approx(long["correlation"], abs=1e-4)


def test_trap_7_optimiser_output_is_not_taken_for_draws(shared, real):
    row = row_of(shared / "ss3/chilean-hake/base", mcmc=True)
    assert ("draws" in row, "only optimiser output" in row["notes"]) == (False, True)
    run = real("pacific-hake-2015/mcmc")
    with (run / "derived_posteriors.sso").open("ab") as file:
        file.write((shared / "ss3/pacific-hake-2015/mle/derived_posteriors.sso").read_bytes())
    assert [len(draws) for draws in riskhcr.import_ss3(run).draws.values()] == [999]


def test_trap_8_a_report_after_mcmc_gives_no_best_fit(real):
    run = real("pacific-hake-2015/mcmc")
    (run / "derived_posteriors.sso").unlink()
    row = row_of(run)
    assert (row["converged"], row["reason"]) == ("no", "Report.sso was overwritten by an MCMC run")
    assert pd.isna(row["aic"])


def test_trap_9_peels_are_named_and_give_mohns_rho(shared):
    hake = shared / "ss3/chilean-hake"
    everything = riskhcr.import_ss3(hake)
    assert everything.models["retro_year"].tolist() == [2020, 2020, 2019, 2018, 2017, 2016, 2015]
    assert everything.models["data"].nunique() == 7
    assert warned(everything, "retrospective peel")

    def biomass(run, year):
        lines = (hake / run / "Report.sso").read_text("latin-1").splitlines()
        return next(float(line.split()[1]) for line in lines if line.split()[:1] == [f"SSB_{year}"])

    errors = [biomass(f"retro-{k}", 2020 - k) / biomass("base", 2020 - k) - 1 for k in range(1, 6)]
    models = riskhcr.import_ss3(hake, Ss3Options(retro="../retro-*")).models.set_index("model")
    assert models.index.tolist() == ["base", "failed-sd"]
    assert models.at["base", "mohn_rho"] == approx(np.mean(errors))
    assert pd.isna(models.at["failed-sd", "mohn_rho"])  # the peels are not its own


def test_trap_10_the_forecast_is_not_taken_for_the_end_year(shared):
    assert row_of(shared / "ss3/simple/3.24U")["year"] == 2001
    assert row_of(shared / "ss3/cod/no-hessian")["year"] == 100
    assert "in the forecast" in row_of(shared / "ss3/simple/3.24U", year=2005)["notes"]
    row = row_of(shared / "ss3/simple/3.24U", year=1900)
    assert (math.isnan(row["F_Fmsy"]), "SD reporting years" in row["notes"]) == (True, True)


def test_trap_11_a_normal_with_mass_below_zero_is_warned_of(shared):
    imported = riskhcr.import_ss3(shared / "ss3/iotc-albacore/ll-southwest")
    assert warned(imported, "below zero")
    assert warned(riskhcr.analyse(imported.study()), "45.0%", "below zero")


def test_a_covar_from_another_run_is_named_and_not_used(real, shared):
    run = real("iotc-albacore/ps-southwest")
    shutil.copyfile(shared / "ss3/iotc-albacore/ps-northwest/covar.sso", run / "covar.sso")
    row = row_of(run)
    assert (math.isnan(row["F_Fmsy_sd"]), "from another run" in row["notes"]) == (True, True)
    assert row["S_Smsy_sd"] == 0.256593  # printed in the report


def test_gzipped_files_are_read(real):
    run = real("simple/3.30.25")
    plain = row_of(run)
    for name in ("Report.sso", "covar.sso"):
        (run / f"{name}.gz").write_bytes(gzip.compress((run / name).read_bytes(), 1))
        (run / name).unlink()
    assert row_of(run) == plain


def test_a_mixed_ensemble_is_named_when_imported_and_when_run(shared):
    imported = riskhcr.import_ss3([shared / "ss3/simple/3.30.25", shared / "ss3/iotc-skipjack"])
    assert all(
        warned(imported, words)
        for words in ("end years (2019 and 2022)", "F bases", "sets of data")
    )
    assert warned(riskhcr.analyse(imported.study()), "differ in their end year")


def test_from_folders_to_a_kobe_plot_in_two_commands(shared, cli, tmp_path):
    folders = sorted((shared / "ss3/iotc-albacore").glob("??-?????west"))
    assert cli("import", "ss3", *folders, "--pattern", "{gear}-{area}", "--out", "o").status == 0
    assert cli("run", "o/models.csv", "--out", "o", "--format", "pdf,json").status == 0
    text = " ".join(
        page.extract_text() for page in pypdf.PdfReader(tmp_path / "o/report.pdf").pages
    )
    assert all(words in text for words in ("The Kobe plot", "Trajectory", "Risk by gear"))
    record = json.loads((tmp_path / "o/results.json").read_text())
    assert record["kobe"]["assumed_independent"] == 0
    assert record["trajectory"]["F_Fmsy"][-1] == approx(record["quantities"]["F_Fmsy"]["estimate"])


@pytest.mark.parametrize("name", ["simple/3.24U", "simple/3.30.13"])
def test_a_truncated_file_gives_the_right_value_or_none(real, name):
    run = real(name)
    whole = row_of(run)
    for file in (run / "Report.sso", run / "covar.sso"):
        content = file.read_bytes()
        for cut in random.Random(1).sample(range(min(len(content), 70_000)), 120):
            file.write_bytes(content[:cut])
            row = row_of(run)
            for key in ("F_Fmsy", "F_Fmsy_sd", "S_Smsy", "S_Smsy_sd", "aic", "end_year"):
                assert row.get(key) == whole[key] or (pd.isna(row.get(key)) and row["notes"])
            assert row["converged"] == "yes" or "truncated" in row["reason"]
        file.write_bytes(content)


def test_damaged_runs_never_raise(tmp_path):
    write_run(tmp_path / "run")
    draw = random.Random(2)
    scraps = [
        b"",
        b"\n",
        b"\n\n",
        b"nan",
        b"0",
        b"-1",
        b"1e999",
        b"1e-320",
        b"_",
        b"\xff\0",
        b"9" * 30,
        b";log",
        b" ",
    ]
    options = Ss3Options(f_years=2, s_limit="0.2*S0", r_shift="2001-2002:2003-2005", mcmc=True)
    for file in (tmp_path / "run").iterdir():
        whole = file.read_bytes()
        for trial in range(500):
            words = whole.split(b" ")
            for _ in range(draw.randint(1, 12)):
                at = draw.randrange(len(words))
                words[at] = draw.choice(scraps) + draw.choice(
                    [b"", b"".join(words[at].partition(b"\n")[1:])]
                )
            file.write_bytes(b" ".join(words))
            settings = options if trial % 2 else Ss3Options(dynamic_smsy="b0")
            assert riskhcr.import_ss3(file.parent, settings).models["converged"].item() in (
                "yes",
                "no",
            )
        file.write_bytes(whole)


@pytest.mark.parametrize(
    ("basis", "scale"),
    [("_abs_F", 1), ("(F)/(Fmsy)", F_MSY), ("(F)/(F35%SPR)", 0.15), ("(F)/(F_at_B7.7%)", F_TARGET)],
)
def test_every_f_basis_gives_the_same_ratio(tmp_path, basis, scale):
    write_run(tmp_path / "r", basis, lambda year: true_f(year) / scale)
    row = row_of(tmp_path / "r", f_limit="FBTGT")
    assert (row["F_Fmsy"], row["F_Flim"]) == approx((0.25 / F_MSY, 0.25 / F_TARGET))
    assert (row["aic"], row["converged"]) == (2 * 100.5 + 2 * 2, "yes")


@pytest.mark.parametrize(
    ("basis", "scale"),
    [
        ("50%*B_MSY", S_MSY / 2),
        ("87%*B_MSY", S_MSY * 0.875),
        ("100%*B_MSY;log", 7),
        ("100%*Dyn_Bzero", 900),
    ],
)
def test_every_biomass_basis_gives_the_same_ratio(tmp_path, basis, scale):
    write_run(tmp_path / "r", b_basis=basis, b_scale=scale)
    assert row_of(tmp_path / "r")["S_Smsy"] == approx(true_s(2005) / S_MSY)


def test_the_delta_method_agrees_with_simulation(tmp_path):
    draws = simulate(write_run(tmp_path / "r", b_basis="100%*Dyn_Bzero"))
    row = row_of(tmp_path / "r", f_years=3, s_offset=1, s_limit="0.077*S0", f_limit="1.4*FMSY")
    fishing = (
        np.mean([draws[f"F_{year}"] for year in (2003, 2004, 2005)], axis=0) / draws["annF_MSY"]
    )
    truths = {
        "F_Fmsy": fishing,
        "F_Flim": fishing / 1.4,
        "S_Smsy": draws["SSB_2006"] / draws["SSB_MSY"],
    }
    truths["S_Slim"] = draws["SSB_2006"] / (0.077 * draws["SSB_Virgin"])
    for name, values in truths.items():
        assert (row[name], row[f"{name}_sd"]) == approx((values.mean(), values.std()), rel=0.01)
    assert row["correlation"] == approx(np.corrcoef(fishing, truths["S_Smsy"])[0, 1], abs=0.01)


def test_a_logged_mean_is_a_lognormal_around_a_geometric_mean(tmp_path):
    write_run(tmp_path / "r", "(F)/(Fmsy);log;multi:3", lambda _: math.log(0.5))
    imported = riskhcr.import_ss3(tmp_path / "r", Ss3Options(f_years=3))
    quantiles = riskhcr.analyse(imported.study()).quantile("F_Fmsy", [0.5, 0.841344746])["Total"]
    assert np.log(quantiles).tolist() == approx([math.log(0.5), math.log(0.5) * (1 - CV)])
    assert "already a mean of 3" in row_of(tmp_path / "r", f_years=2)["notes"]


def test_3_30_16_states_its_averaging_elsewhere(tmp_path):
    write_run(tmp_path / "r", after="EXPLOITATION\nF_std averaged over N years: 12\n")
    assert "mean of 12 years" in row_of(tmp_path / "r")["notes"]
    assert row_of(tmp_path / "r", f_years=12)["F_Fmsy"] == approx(0.25 / F_MSY)


def test_an_unknown_basis_or_missing_benchmarks_name_the_setting(tmp_path):
    write_run(tmp_path / "r", "(F)/(Fnew)")
    edit(tmp_path / "r/Report.sso", "\nSSB_MSY", "\nother")
    row = row_of(tmp_path / "r")
    assert math.isnan(row["F_Fmsy"] * row["S_Smsy"])
    assert all(words in row["notes"] for words in ("F_report_basis to 2", "Benchmarks to 1"))


def test_companions_dynamic_smsy_r_shift_and_peels(tmp_path):
    write_run(tmp_path / "m/base")
    write_run(tmp_path / "m/limit", "(F)/(F_at_B7.7%)", lambda _: 0.6)
    write_run(tmp_path / "m/replay", extra={"SSB_2010": 250.0})
    for peel in (1, 2):
        write_run(tmp_path / f"m/base/retro{peel}", peel=peel)
    settings = {"f_limit": "FBTGT", "companions": {"F_Flim": "../limit"}, "retro": "retro*"}
    row = row_of(tmp_path, dynamic_smsy="../replay", r_shift="2001-2002:2003-2005", **settings)
    assert (row["F_Flim"], row["F_Flim_sd"]) == approx((0.6, 0.6 * CV))
    assert (row["S_Smsy"], row["R_shift"], row["mohn_rho"]) == approx((500 / 250, 40 / 15, 0.15))
    assert row["S_Smsy_sd"] / row["S_Smsy"] == approx(row["F_Fmsy_sd"] / row["F_Fmsy"])
    assert row_of(tmp_path / "m/limit", dynamic_smsy="b0")["S_Smsy"] == approx(500 / (900 * 0.4))
    edit(tmp_path / "m/limit/Report.sso", "TOTAL 100.5", "TOTAL 120")
    assert "not the same fit" in row_of(tmp_path / "m/base", **settings)["notes"]


def test_a_tree_maps_onto_a_hierarchy_and_a_bad_folder_costs_nothing(tmp_path):
    for name in ("A/h1.0", "A/h0.70", "B/h1.0", "B/h0.70", "notes"):
        write_run(tmp_path / name)
    (tmp_path / "B/h0.70/Report.sso").write_text("#V3.30\nDERIVED_QUANTITIES\nSSB_Virgin 1")
    imported = riskhcr.import_ss3(tmp_path, Ss3Options(pattern="{hypothesis}/h{steepness}"))
    assert warned(imported, "do not match the pattern", "notes")
    tree = {"All": riskhcr.Overarching(hypotheses=dict.fromkeys("AB", riskhcr.Hypothesis()))}
    result = riskhcr.analyse(imported.study(hierarchy=tree, sub_hypotheses={"steepness": [1, 0.7]}))
    assert "truncated" in result.eliminated().at["B (steepness 0.7)", "reason"]
    assert result.weights("hypothesis")["probability"].tolist() == approx([2 / 3, 1 / 3])


def test_workers_give_the_same_table(tmp_path):
    for number in range(52):
        write_run(tmp_path / f"r{number}", nll=number)
    done = []
    parallel = riskhcr.import_ss3(tmp_path, workers=2, progress=lambda *counts: done.append(counts))
    pd.testing.assert_frame_equal(parallel.models, riskhcr.import_ss3(tmp_path).models)
    assert done[-1] == (52, 52)


@pytest.mark.parametrize(
    "options",
    [{"s_limit": "0.2*B0"}, {"f_years": 0}, {"r_shift": "1990"}, {"companions": {"F_Flim": "x"}}],
)
def test_bad_options_are_refused(options):
    assert problems_of(Ss3Options, **options)[0].startswith(next(iter(options)))


def test_a_limit_of_7_7_percent_is_not_read_as_the_7_that_is_printed(tmp_path):
    write_run(tmp_path / "r", b_basis="7%*Virgin_Biomass", b_scale=77.0)
    row = row_of(tmp_path / "r", s_limit="0.077*S0")
    assert (row["S_Slim"], row["S_Slim_sd"]) == approx((500 / 77, CV * 500 / 77))


def test_a_limit_on_smsy_follows_a_dynamic_smsy(tmp_path):
    write_run(tmp_path / "r")
    assert row_of(tmp_path / "r", dynamic_smsy="b0", s_limit="0.5*SMSY")["S_Slim"] == approx(
        500 / 180
    )


def test_a_lost_peel_a_copied_run_and_a_proxy_are_named(tmp_path):
    for name, peel in (("a", 0), ("a/retro1", 1), ("a/retro2", 2), ("b", 0)):
        write_run(tmp_path / name, peel=peel)
    (tmp_path / "a/retro2/Report.sso").unlink()
    edit(tmp_path / "b/Report.sso", "_calculate_FMSY", "_set_Fmsy_using_Fmult=1.0")
    imported = riskhcr.import_ss3(tmp_path, Ss3Options(retro="retro*"))
    assert all(
        warned(imported, words) for words in ("leaves out retro2", "counted twice", "end-year F")
    )

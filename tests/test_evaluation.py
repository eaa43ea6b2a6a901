"""Statistics by hand, tuning, users' rules, and the same results however the work is done."""

import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riskhcr
from riskhcr import EvaluationPlan, Strategy
from riskhcr.futures import runner
from riskhcr.futures.statistics import STATISTICS
from tests.helpers import DATA, ROOT, problems_of, warned
from tests.ss3_runs import write_run
from tests.stocks import CLOSURE, aged, depleted, produced
from tests.test_operating_models import run

STICK = Strategy(target=0.9, threshold=1, limit=0.3)
SEVERAL = {
    "stick": STICK,
    "rule": Strategy(rule="c-16-02"),
    "refit": replace(STICK, estimator="production", output="catch", cycle=10),
}


def constant(output, target, **others):
    return Strategy(rule="constant", output=output, target=target, **others)


def test_every_statistic_is_its_definition():
    plan = EvaluationPlan(years=12, period=(2023, 2030))
    study = produced({"S_Slim": np.linspace(0.8, 2, 300)}, CLOSURE).replace(evaluation=plan)
    result = riskhcr.evaluate(study, {"own": STICK})
    world, paths = run(study, 12, plan, target=0.9, threshold=1, limit=0.3)
    s, f, catch = paths.biomass[3:11], paths.fishing[3:11], paths.catch[3:11]
    low, before = s < world.values["s_limit"], paths.catch[2:10]
    days = np.repeat(list(paths.advice.values()), 3, axis=0)  # from 2021
    each = {
        "green": (s >= 1) & (f <= 1),
        "green_final": ((s >= 1) & (f <= 1))[-1:],
        "red": (s < 1) & (f > 1),
        "overfishing": f > 1,
        "overfished": s < 1,
        "biomass": s,
        "fishing": f,
        "below_limit": low,
        "ever_below_limit": low.any(axis=0)[None],
        "worst_year_below_limit": low[[low.mean(axis=1).argmax()]],
        "above_f_limit": f > world.values["f_limit"],
        "catch": catch * world.stock.msy,
        "catch_short": paths.catch[1:6] * world.stock.msy,
        "catch_msy": catch,
        "catch_rate": s / paths.biomass[0],
        "catch_variation": (abs(catch - before).sum(0) / (catch + before + 1e-99).sum(0) * 2)[None],
        "small_change": abs(catch - before) <= 0.2 * before,
        "shutdown": catch < 0.01,
        "capped": paths.capped[3:11],
        "closure_days": days[2:10],
        "closure_change": abs(np.diff(days[::3], axis=0, prepend=72)),
    }
    values, errors = result.statistics().loc["own"], result.monte_carlo_error().loc["own"]
    assert {*each, "lowest_biomass"} == set(values.index) == set(STATISTICS)
    for name, by_year in each.items():
        own = by_year.mean(axis=0)
        assert values[name] == pytest.approx(own.mean()), name
        assert errors[name] == pytest.approx(own.std() / 300**0.5, rel=0.01, abs=1e-9), name
    lowest = np.quantile(s.min(axis=0), 0.1, method="inverted_cdf")
    assert values["lowest_biomass"] == pytest.approx(lowest, abs=0.002)
    spans = result.definitions().loc[["green", "green_final", "catch_short"]].iloc[:, -2:]
    assert spans.to_numpy().tolist() == [[2023, 2030], [2030, 2030], [2021, 2025]]


def test_caps_and_the_ceiling_hold():
    study, errors = produced(closure=CLOSURE), EvaluationPlan()

    def advice(**settings):
        paths = run(study, 30, errors, threshold=1.2, limit=0.4, floor=0.05, **settings)[1]
        return np.array(list(paths.advice.values()))

    days = advice(max_change_days=10)
    assert np.abs(np.diff(days, axis=0, prepend=72)).max() == 10
    caps = {"output": "catch", "max_increase": 0.25, "max_decrease": 0.2}
    catch = advice(**caps)
    changes = catch[1:] / catch[:-1]
    assert (changes.min(), changes.max()) == pytest.approx((0.8, 1.25))
    lifted = advice(**caps, caps_above=1)
    assert (lifted[1:] / lifted[:-1]).min() < 0.5
    assert advice(output="catch", max_catch=22).max() == 22


@pytest.mark.parametrize("basis", ["unfished", "dynamic_unfished"])
def test_a_rule_can_be_set_against_the_unfished_biomass(basis):
    study, errors = produced({"m": 2.0}, sigma_proc=0), EvaluationPlan()
    halves = run(study, 9, errors, threshold=0.5, limit=0.2, basis=basis)[1]
    assert halves.catch == pytest.approx(run(study, 9, errors, threshold=1, limit=0.4)[1].catch)


def test_strategies_meet_the_same_luck_whatever_their_company():
    study = depleted()
    together = riskhcr.evaluate(study, SEVERAL | {"twin": STICK}, years=12).statistics()
    alone = riskhcr.evaluate(study, {"stick": STICK}, years=12).statistics()
    assert together.loc["twin"].tolist() == alone.loc["stick"].tolist()


SIZES = st.sampled_from([0, 0.3, 3])


@given(
    dynamics=st.fixed_dictionaries(
        {
            "curve": st.sampled_from(["beverton_holt", "ricker", "hockey_stick"]),
            "steepness": st.sampled_from([0.5, 1]),
            "sigma_r": SIZES,
            "sigma_proc": SIZES,
            "interim_years": st.integers(0, 2),
        }
    ),
    errors=st.fixed_dictionaries(
        {f"{name}_error": SIZES for name in ("assessment", "index", "catch", "implementation")}
    ),
    strategy=st.builds(
        Strategy,
        rule=st.sampled_from(["c-16-02", "hockey_stick"]),
        estimator=st.sampled_from(["shortcut", "index", "production"]),
        output=st.sampled_from(["catch", "closure", "f_multiplier", "fmsy"]),
        target=st.sampled_from([0, 1, 50]),
        cycle=st.sampled_from([2, 7]),
    ),
)
def test_whatever_the_stock_and_the_errors_every_statistic_is_a_number(dynamics, errors, strategy):
    """The study mixes an age-structured model with a production fit."""
    fit = produced({"S_Slim": 1.5})
    poor = {"model": ["Poor"], "F_Fmsy": 1.5, "B_Bmsy": 0.3, "S_Slim": 1.0, "end_year": 2020}
    models = pd.concat([pd.DataFrame(poor), fit.models])
    study = fit.replace(
        models=models.reset_index(drop=True),
        closure=CLOSURE,
        dynamics=replace(depleted().dynamics, replicates=8, **dynamics),
        evaluation=EvaluationPlan(years=20, **errors),
    )
    result = riskhcr.evaluate(study, {"any": strategy})
    for table in (result.statistics("model"), result.monte_carlo_error(), result.yearly()):
        assert (np.isfinite(table) & (table >= 0)).all(axis=None)


def test_a_dominated_strategy_is_marked():
    study = produced(limit="0.4*BMSY").replace(evaluation=EvaluationPlan(implementation_error=0))
    options = {name: constant("fmsy", f) for name, f in (("low", 0.4), ("fair", 0.9), ("far", 2.2))}
    beaten = riskhcr.evaluate(study, options | {"twin": options["low"]}).dominated()
    assert (beaten["low"], beaten["twin"], beaten["fair"]) == ([], [], [])
    assert "fair" in beaten["far"]


@pytest.mark.parametrize(
    ("strategy", "statistic", "sign"),
    [
        (replace(STICK, tune={"probability": 0.6}), "green", 1),
        (
            constant(
                "catch",
                1,
                tune={"statistic": "ever_below_limit", "probability": 0.15, "range": [0, 40]},
            ),
            "ever_below_limit",
            -1,
        ),
        (
            replace(STICK, tune={"parameter": "threshold", "probability": 0.6, "range": [0.3, 3]}),
            "green",
            1,
        ),
    ],
)
def test_tuning_reaches_the_probability_from_its_safe_side(strategy, statistic, sign):
    study = produced(limit="0.4*BMSY", replicates=2000)
    result = riskhcr.evaluate(study, {"own": strategy})
    reached = result.statistics().at["own", statistic]
    assert -1e-9 <= sign * (reached - strategy.tune["probability"]) <= 0.001
    assert riskhcr.evaluate(study, result.strategies).statistics().at["own", statistic] == reached


def test_a_tuning_target_out_of_range_says_so_and_costs_no_other():
    greedy = replace(STICK, tune={"probability": 0.99, "range": [0.9, 1.5]})
    result = riskhcr.evaluate(produced(), {"greedy": greedy, "stick": STICK})
    assert list(result.strategies) == ["stick"]
    assert warned(result, "'greedy'", "99% is out of range")
    assert "out of range" in problems_of(riskhcr.evaluate, produced(), {"greedy": greedy})[0]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tune": {"probability": 60}}, "60 is out of range"),
        ({"tune": {"probability": 0.1, "statistic": "below_limit"}}, "no limit to tune"),
        ({"tune": {"probability": 0.6, "parameter": "limit", "range": [0, 2]}}, "Narrow"),
        ({"rule": "constant"}, "no unit"),
        ({"rule": "c-16-02", "threshold": 0.5}, "no use of 'threshold'"),
        ({"limit": 2}, "above the threshold"),
        ({"max_change_days": 10}, "does not apply"),
        ({"output": "closure"}, "no closure"),
        ({"max_catch": 10}, "no unit of catch"),
        ({"shape": 2}, "Only the production"),
        ({"rule": "python"}, "never runs code"),
    ],
)
def test_a_strategy_that_cannot_work_is_refused(settings, words):
    assert words in problems_of(lambda: riskhcr.evaluate(aged(), {"x": Strategy(**settings)}))[0]


def own_stick(seen):
    share = np.clip((seen.biomass - 0.3) / 0.7, 0, 1)
    seen.biomass[:] = 0  # which must reach nothing else
    return 0.9 * share * seen.catch_at_fmsy


def dies(seen):
    os._exit(1)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_users_rule_is_run_and_one_that_fails_costs_no_other(workers):
    rules = {"own": own_stick, "lambda": lambda seen: own_stick(seen)}
    rules |= {"raises": lambda seen: 1 / 0, "nan": lambda seen: np.nan, "short": lambda _: [1, 2]}
    rules |= {"dies": dies} if workers > 1 else {}
    strategies = {name: Strategy(rule=rule) for name, rule in rules.items()} | {"stick": STICK}
    result = riskhcr.evaluate(produced(replicates=5000), strategies, years=8, workers=workers)
    table = result.statistics()
    assert np.allclose(table.loc[["own", "lambda"]], table.loc["stick"])
    assert set(result.failed) == set(rules) - {"own", "lambda"}
    assert "ZeroDivisionError" in result.failed["raises"]
    assert "test_evaluation.py, line" in result.failed["raises"]


def test_a_users_rule_sets_a_catch_unless_it_says_otherwise():
    study, own = produced(closure=CLOSURE), Strategy(rule=lambda _: 5)
    days = Strategy(rule=lambda _: 95_000, output="closure")
    result = riskhcr.evaluate(study, {"own": own, "days": days}, years=5)
    assert result.statistics().at["own", "catch"] == pytest.approx(5, rel=0.02)
    assert "95000 days" in result.failed["days"]
    assert "no unit of catch" in problems_of(riskhcr.evaluate, aged(), {"own": own})[0]


def test_a_bias_that_cannot_reach_a_refit_is_named():
    study = riskhcr.fit_production(ROOT / "hierarchies" / "albacore", ess=400).study()
    study = study.replace(evaluation=EvaluationPlan(assessment_bias=2, years=4))
    assert warned(riskhcr.evaluate(study, SEVERAL, replicates=20), "does not reach refit")


def test_a_rule_in_a_file_runs_only_when_the_command_line_names_it(cli):
    Path("rule.py").write_text(
        "open('ran', 'w').close()\ndef half(seen):\n    return seen.target\n"
    )
    Path("models.csv").write_text("model,F_Fmsy,S_Smsy\nA,1.2,0.9\n")
    text = """models: models.csv
dynamics:
  life_history: {ages: [1, 5], natural_mortality: 0.4, weight: 1, maturity: {age: 3}}
  steepness: 0.7
  sigma_r: 0.3
  replicates: 20
evaluation:
  implementation_error: 0
  strategies:
    Mine: {rule: RULE, output: fmsy, target: 0.5}
"""
    for rule, words in (("rule.py:half", "not a choice"), ("python", "never runs code")):
        Path("study.yaml").write_text(text.replace("RULE", f"'{rule}'"))
        refused = cli("evaluate", "study.yaml")
        assert (refused.status, words in refused.err, Path("ran").exists()) == (2, True, False)
    assert "Did you mean 'half'" in cli("evaluate", "study.yaml", "--rule", "rule.py:halff").err
    done = cli(
        "evaluate", "study.yaml", "--rule", "Mine=rule.py:half", "--out", "o", "--format", "json"
    )
    assert done.status == 0
    assert json.loads(Path("o/results.json").read_text())["procedures"]["Mine"]["fishing"] == 0.5


LARGE = {"strategies": SEVERAL, "years": 4, "replicates": 9000}  # six blocks


@pytest.fixture(scope="module")
def serial():
    return riskhcr.evaluate(depleted(), **LARGE)


def same(result, other):
    """To the last bit, which results.json would round away."""
    tables = ("statistics", "monte_carlo_error", "yearly", "trajectories")
    return all(getattr(result, name)().equals(getattr(other, name)()) for name in tables)


@pytest.mark.parametrize(("workers", "chunk"), [(2, None), (3, 9000), (1, 10**6)])
def test_neither_the_workers_nor_the_chunk_changes_a_result(serial, workers, chunk):
    assert same(riskhcr.evaluate(depleted(), **LARGE, workers=workers, chunk=chunk), serial)


def interrupt(folder, at=3, **options):
    def stop(done, total):
        if done == at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        riskhcr.evaluate(depleted(), **LARGE | options, resume=folder, progress=stop)


def resumed(folder, study, **options):
    steps = []
    result = riskhcr.evaluate(
        study, **LARGE | options, resume=folder, progress=lambda n, _: steps.append(n)
    )
    return result, steps[0]


def test_an_interrupted_run_resumes_to_the_same_result(serial, tmp_path):
    (tmp_path / "mine.npz").touch()
    interrupt(tmp_path)
    result, start = resumed(tmp_path, depleted())
    assert (start, same(result, serial)) == (3, True)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.npz"]


@pytest.mark.parametrize("change", ["study", "seed", "strategy", "damage"])
def test_unfinished_work_of_another_run_is_not_taken_up(change, tmp_path):
    few = {"strategies": {"stick": STICK}, "years": 1}
    interrupt(tmp_path, **few)
    [file] = tmp_path.iterdir()
    if change == "damage":
        file.write_bytes(file.read_bytes()[:-300])
    few |= {"seed": {"seed": 2}, "strategy": {"strategies": {"stick": Strategy()}}}.get(change, {})
    study = depleted()
    study.models.loc[0, "F_Fmsy"] += 0.01 * (change == "study")
    assert resumed(tmp_path, study, **few)[1] == 0


def test_work_is_saved_as_it_goes_in_case_the_program_is_killed(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "SAVE_SECONDS", -1)
    counts = []

    def look(done, total):
        counts.append(len(list(tmp_path.iterdir())))

    riskhcr.project(produced(replicates=5000), years=1, resume=tmp_path, progress=look)
    assert counts == [0, 1, 1]


def test_a_dask_cluster_that_loses_a_worker_gives_the_serial_result(serial, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        pids, killed = client.run(os.getpid), []

        def kill_one(done, total):
            if done == 1:
                busy = client.processing()
                killed.append(max(busy, key=lambda worker: len(busy[worker])))
                os.kill(pids[killed[0]], signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

        address = cluster.scheduler_address
        result = riskhcr.evaluate(depleted(), **LARGE, scheduler=address, progress=kill_one)
        assert killed[0] not in client.nthreads()
        for name in "ab":
            write_run(tmp_path / name)
        imported = riskhcr.import_ss3(tmp_path, scheduler=address)
    assert imported.models.equals(riskhcr.import_ss3(tmp_path).models)
    assert same(result, serial)


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        (lambda path: path[::-1], None),
        (lambda path: path.rename(columns=str.upper), None),
        (lambda path: path.reindex([-1, *path.index]), None),
        (lambda path: path.drop(columns="sd_cpue", errors="ignore"), "cpue"),
        (lambda path: path[path["year"] != 2005], "survey"),
    ],
    ids=["newest first", "capitals", "blank row", "no sd", "a gap"],
)
def test_a_refit_takes_the_past_however_it_is_saved_or_says_that_it_cannot(change, lost):
    study = riskhcr.load_study(DATA / "fit-format-1" / "out" / "models.csv")
    paths = {name: change(path) for name, path in study.trajectories.items()}
    strategies = {"refit": replace(SEVERAL["refit"], cycle=2)}
    kept, changed = (
        riskhcr.evaluate(each, strategies, years=4, replicates=20)
        for each in (study, replace(study, trajectories=paths))
    )
    assert same(kept, changed) == (lost is None)
    assert warned(changed, f"cannot use the past of {lost or ''}") == (lost is not None)


def test_the_reports_define_each_statistic_and_keep_names_as_text(tmp_path):
    name = "=1+1 <b>$x$ #y"
    result = riskhcr.evaluate(depleted(), {name: STICK, "none": constant("catch", 0)}, years=6)
    html, pdf, xlsx, _ = riskhcr.write_reports(result, tmp_path)
    page = html.read_text("utf-8").replace("&#39;", "'")
    assert all(each.definition in page for each in STATISTICS.values())
    assert "<b>$x$" not in page
    assert not any(f">{exact}<" in page for exact in ("0%", "0.0%"))
    text = " ".join(" ".join(p.extract_text().split()) for p in pypdf.PdfReader(pdf).pages)
    assert all(words in text for words in (name, "years 1 to 6", "approximates the assessment"))
    cell = openpyxl.load_workbook(xlsx)["Statistics"]["C1"]
    assert (cell.value, cell.data_type) == (name, "s")

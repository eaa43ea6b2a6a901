"""The dynamics and the closed loop, against closed forms and a plain Python loop."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import riskhcr
from riskhcr.futures import refit
from riskhcr.futures.loop import simulate
from riskhcr.futures.noise import Stream
from riskhcr.futures.planning import settled
from riskhcr.futures.plans import EvaluationPlan
from riskhcr.futures.strategy import Strategy
from riskhcr.futures.world import EXACT, Setup, World
from riskhcr.study.prepare import prepare
from tests import plain_loop
from tests.helpers import problems_of
from tests.stocks import CLOSURE, LIFE, aged, plain_stock, produced

PERFECT = replace(EXACT, assessment_error=0.0, index_error=0.0, lag=1, cycle=1)


def run(study, years, errors=EXACT, **strategy):
    models = prepare(study).require_operating()
    world = World(next(models.blocks(1)), Setup.of(models, years, errors))
    return world, simulate(world, settled(Strategy(**strategy), errors, models))[0]


def held(study, years, output, target):
    return run(study, years, rule="constant", output=output, target=target)


QUIET = {
    "production": lambda: produced(sigma_proc=0, replicates=20),
    "fox": lambda: produced({"m": 1.0}, sigma_proc=0, replicates=20),
    "ages": lambda: aged(sigma_r=0, replicates=20),
    "steepness 1": lambda: aged(sigma_r=0, steepness=1, replicates=20),
    "ricker": lambda: aged(sigma_r=0, curve="ricker", steepness=1.2, replicates=20),
    "from age 0": lambda: aged(sigma_r=0, life_history=replace(LIFE, ages=(0, 9)), replicates=20),
    "from age 3": lambda: aged(
        sigma_r=0, life_history=replace(LIFE, ages=(3, 9), plus_group=False), steepness=0.5
    ),
}


@pytest.mark.parametrize("kind", QUIET)
def test_without_noise_fmsy_settles_at_msy_and_no_fishing_at_the_unfished_level(kind):
    study = QUIET[kind]()
    world, at_msy = held(study, 200, "fmsy", 1)
    assert at_msy.biomass[-1] == pytest.approx(1, abs=1e-6)
    assert at_msy.catch[-1] == pytest.approx(1, abs=1e-6)
    for other in (0.95, 1.05):
        assert (held(study, 200, "fmsy", other)[1].catch[-1] < 1 - 1e-5).all()
    assert held(study, 200, "fmsy", 0)[1].biomass[-1] == pytest.approx(world.values["unfished"])


def test_the_reference_points_are_the_closed_forms():
    world, _ = held(produced({"m": 2.0}), 1, "fmsy", 1)
    assert world.stock.msy == pytest.approx(world.values["r"] * world.values["K"] / 4)
    assert world.values["unfished"] == pytest.approx(2)
    assert held(produced({"m": 1.0}), 1, "fmsy", 1)[0].values["unfished"] == pytest.approx(np.e)
    world, _ = held(aged(), 1, "fmsy", 1)
    plain = plain_stock(world.values, 0)
    assert world.values["unfished"] == pytest.approx(plain.s0 / plain.smsy, rel=1e-6)


@pytest.mark.parametrize("output", ["catch", "f_multiplier"])
@pytest.mark.parametrize(("make", "within"), [(produced, 1e-9), (aged, 1e-4)])
def test_the_closed_loop_is_the_plain_loop(make, within, output):
    rule = {"target": 1.3, "threshold": 1.0, "limit": 0.3, "floor": 0.1, "output": output}
    rule |= {"max_increase": 0.3, "max_decrease": 0.25, "cycle": 3, "lag": 2}
    errors = EvaluationPlan(assessment_error=0.3, implementation_error=0.15)
    world, paths = run(make(replicates=40, smsy="equilibrium"), 25, errors, **rule)
    streams = (Stream.PROCESS, Stream.ASSESSMENT, Stream.IMPLEMENTATION)
    shocks = np.array([world.noise.normal(stream, 27) for stream in streams])
    for at in range(40):
        stock = plain_stock(world.values, at)
        start = stock.start(world.values["biomass"][at]), world.values["fishing"][at]
        if make is aged:
            # Our first ages are interpolated, and a collapse would magnify their last digits.
            numbers = (world.opening.numbers[:, at] * stock.smsy).tolist()
            assert numbers == pytest.approx(start[0], rel=1e-5)
            start = numbers, start[1]
        rows = plain_loop.replicate(stock, start, shocks[..., at], rule, (0.3, 0.7, 0.15), 25)
        ours = np.array([paths.biomass, paths.fishing, paths.catch])[..., at].T
        assert ours == pytest.approx(np.array(rows), rel=within, abs=within)


@settings(max_examples=15)
@given(st.sampled_from([aged, produced]), st.floats(0, 1e4), st.floats(0, 3))
def test_any_catch_is_taken_exactly_or_capped_and_counted(make, catch, sigma):
    own = {"msy": 25, "sigma_r": sigma} if make is aged else {"sigma_proc": sigma}
    world, paths = held(make(replicates=30, **own), 40, "catch", catch)
    assert np.isfinite([paths.biomass, paths.fishing, paths.catch]).all()
    assert (paths.biomass > 0).all()
    taken, capped = (paths.catch * world.stock.msy)[1:], paths.capped[1:]
    assert taken[~capped] == pytest.approx(catch, rel=1e-7)
    assert ((taken[capped] >= 0) & (taken[capped] < catch)).all()


def test_recruitment_has_the_stated_mean_spread_and_autocorrelation():
    luck = held(aged(autocorrelation=0.6, replicates=4000), 30, "fmsy", 1)[0].stock._luck
    logs = np.log(luck)
    assert (luck.mean(), logs.std()) == pytest.approx((1, 0.5), abs=0.01)
    assert np.corrcoef(logs[1:].ravel(), logs[:-1].ravel())[0, 1] == pytest.approx(0.6, abs=0.01)


def test_regimes_last_as_long_as_stated_and_k_drifts_as_stated():
    study = aged(sigma_r=0, regimes=[1, 0.5], regime_years=10, replicates=4000)
    luck = held(study, 30, "fmsy", 1)[0].stock._luck
    assert (set(luck[0]), set(luck.ravel())) == ({1}, {1, 0.5})
    assert (luck[1:] != luck[:-1]).mean() == pytest.approx(0.1, abs=0.005)
    k = held(aged(drift={"alpha": 0.2, "beta": 0.01}, replicates=4000), 30, "fmsy", 1)[0].stock._k
    given_the_start = 0.2 * (1 - np.exp(-0.01 * np.arange(len(k)) ** 2) ** 2)
    assert np.log(k / k[0]).var(axis=1) == pytest.approx(given_the_start, rel=0.1, abs=1e-9)


def test_a_dynamic_smsy_follows_the_luck_that_an_equilibrium_one_ignores():
    world, paths = held(aged(smsy="dynamic"), 150, "fmsy", 1)
    assert paths.biomass[-1] / world.smsy[-1] == pytest.approx(1, abs=1e-6)
    assert paths.biomass[-1].std() > 0.1


def test_interim_years_take_known_catches_and_then_the_current_f():
    world, paths = held(produced(interim_years=2, interim_catch=[10]), 4, "catch", 5)
    assert paths.catch[1] * world.stock.msy == pytest.approx(10)
    assert paths.fishing[2] == pytest.approx(paths.fishing[0])
    assert paths.catch[3] * world.stock.msy == pytest.approx(5)


def test_the_current_catch_sets_the_scale():
    world, paths = held(aged(current_catch=90), 1, "fmsy", 1)
    assert paths.catch[0] * world.stock.msy == pytest.approx(90)


@pytest.mark.parametrize("estimator", ["shortcut", "index", "production"])
@pytest.mark.parametrize("output", ["catch", "closure", "f_multiplier"])
def test_with_perfect_data_every_estimator_brings_f_to_the_target(estimator, output):
    study = produced({"F_Fmsy": 1.2}, CLOSURE, sigma_proc=0, replicates=20)
    _, paths = run(
        study, 60, PERFECT, target=0.8, threshold=0.2, estimator=estimator, output=output
    )
    assert paths.fishing[-1] == pytest.approx(0.8, abs=0.01)


def test_the_probabilistic_rule_keeps_the_risk_of_the_f_limit_at_ten_percent():
    models = {"F_Fmsy": [1.0], "F_Flim": 1 / 1.1, "S_Smsy": 1.5}
    errors = replace(EXACT, assessment_error=0.3)
    study = aged(models, replicates=4000)
    _, paths = run(study, 1, errors, rule="c-16-02", output="f_multiplier")
    assert (paths.fishing[1] > 1.1).mean() == pytest.approx(0.1, abs=0.015)


def test_the_probabilistic_rule_rebuilds_a_stock_below_its_limit_in_five_years():
    draws = {"r": 0.8, "m": 2.0, "B_Bmsy": 0.3, "F_Fmsy": 1.0}
    study = produced(draws, sigma_proc=0, limit="0.4*BMSY", replicates=2)
    _, paths = run(study, 6, PERFECT, rule="c-16-02", output="fmsy", cycle=5)
    assert (paths.fishing[1] < 0.8).all()
    # The estimate is of year zero, so the five years count from that biomass.
    biomass = 0.3
    for _ in range(5):
        biomass += 0.4 * biomass * (2 - biomass - paths.fishing[1, 0])
    assert biomass == pytest.approx(1.005, abs=0.005)


def test_the_probabilistic_rule_keeps_to_its_plan_after_passing_the_limit():
    draws = {"r": 0.8, "m": 2.0, "B_Bmsy": 0.3, "F_Fmsy": 1.0}
    study = produced(draws, sigma_proc=0, limit="0.4*BMSY", replicates=2)
    _, paths = run(study, 8, PERFECT, rule="c-16-02", output="fmsy", cycle=1)
    assert paths.biomass[2, 0] > 0.4
    assert paths.fishing[1:6, 0] == pytest.approx(paths.fishing[1, 0])
    assert paths.biomass[6, 0] >= 1
    assert paths.fishing[7, 0] == pytest.approx(1)


def test_the_first_regime_is_that_of_the_reference_points():
    study = aged({"F_Fmsy": [1.0], "S_Smsy": 1.0}, sigma_r=0, regimes=[2, 1], regime_years=1000)
    _, paths = run(study, 20, rule="constant", output="fmsy")
    assert np.median(paths.biomass[-1]) == pytest.approx(1)


def test_the_refit_finds_a_known_truth_and_the_optimum_that_scipy_finds():
    random, size = np.random.default_rng(2), 200
    biomass, rows = np.full(size, 2.0), []
    for f in [*np.linspace(0.2, 2, 20), *[0.3] * 20]:
        rows.append((f * biomass, np.log(7 * biomass) + random.normal(0, 0.1, size), biomass))
        biomass = biomass * (1 + 0.2 * (2 - biomass - f)) * random.lognormal(0, 0.03, size)
    catch, index, truth = np.array(rows).transpose(1, 0, 2)
    data = refit.Data(
        catch=catch,
        index=index,
        variance=np.full(40, 0.01),
        shape=np.full(size, 2.0),
        sigma=0.03,
        prior=np.log([[0.3], [1.5], [2.0], [3.0]]) + np.zeros(size),
        prior_sd=np.array([1, 1, 0.2, 10]),
    )
    fitted = refit.fit(data, data.prior)
    assert not fitted.unsettled.any()
    assert np.exp(np.median(fitted.parameters, axis=1)) == pytest.approx([0.2, 1, 2, 7], rel=0.05)
    assert np.median(np.exp(fitted.status) / truth[-1]) == pytest.approx(1, abs=0.03)
    one = data.only(np.array([0]))
    best = minimize(lambda p: refit.run_filter(one, p[:, None]).cost[0], data.prior[:, 0])
    assert refit.run_filter(data, fitted.parameters).cost[0] == pytest.approx(best.fun, abs=0.01)


def test_the_refit_goes_on_from_each_models_own_past():
    """Two exact fits share a block, and a third model has no past."""
    models, draws, years = [], {}, {}
    for name, r, size, count in (
        ("a", 0.4, 200.0, 30),
        ("b", 0.25, 900.0, 22),
        ("c", 0.3, 50.0, 9),
    ):
        biomass, rows = size, []
        for f in np.linspace(0.2, 1.8, count):
            rows.append((biomass / size * 2, f * r / 2 * biomass, 0.003 * biomass))
            biomass += r * biomass * (1 - biomass / size) - rows[-1][1]
        past = pd.DataFrame(rows, columns=["B_Bmsy", "catch", "index_cpue"])
        years[name] = past.assign(year=range(2021 - count, 2021), sd_cpue=0.02)
        own = {"r": r, "K": size, "m": 2, "sigma_proc": 0, "q_cpue": 0.003, "F_Fmsy": 1.8}
        draws[name] = pd.DataFrame(own | {"B_Bmsy": rows[-1][0]}, range(2))
        models.append((name, name, name * (name != "c")))
    study = riskhcr.Study(
        models=pd.DataFrame(models, columns=["model", "draws", "trajectory"]),
        draws=draws,
        trajectories=years,
        dynamics=riskhcr.Dynamics(replicates=2),
    )
    # Only the model with no past should inherit the bias of year zero's assessment.
    biased = replace(PERFECT, assessment_bias=1.5)
    world, paths = run(study, 9, biased, estimator="production", target=0.5, threshold=0)
    for year in (1, 9):
        right = 0.5 * paths.biomass[year - 1] * world.stock.msy
        assert (paths.advice[year] / right)[:4] == pytest.approx(1, abs=0.02)
    assert (paths.advice[1] / (0.5 * paths.biomass[0] * world.stock.msy))[4:].min() > 1.4


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (aged(life_history=None), "needs a life history"),
        (aged(steepness=None), "no steepness"),
        (aged({"F_Fmsy": [1.0], "S_Smsy": 1.0, "steepness": 1.3}), "1.3 is not possible"),
        (aged({"F_Fmsy": [1.0], "S_Smsy": 40.0}), "cannot reach the status"),
        (aged({"F_Fmsy": [90.0], "S_Smsy": 1.0}), "cannot reach the status"),
        (aged({"F_Fmsy": [1.0]}), "starts from each model's S_Smsy"),
        (aged(interim_catch=[5]), "no unit"),
        (aged(steepness=1, life_history=replace(LIFE, selectivity={"age": 9})), "no FMSY"),
        (produced({"K": -1.0}), "not possible for K"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_dynamics_that_cannot_work_are_refused(study, words):
    assert words in problems_of(riskhcr.check_study, study)[0]

"""Every number of the three bluefin papers that has a target, through the example files."""

import numpy as np
import pytest

import riskhcr
from riskhcr.recruitment import posterior
from tests.recruitment_cases import BLUEFIN, PUBLISHED, bluefin

MCALLISTER, COOKE, PORCH = (PUBLISHED[name] for name in ("mcallister", "cooke", "porch_lauretta"))
VARIANTS = {
    "2010_data_to_1993": "To 1993",
    "1998_data": "The 1998 assessment",
    "rho_0": "No autocorrelation",
    "rho_0_one_sigma": "No autocorrelation, one variance",
    "without_2003_cohort": "Without the 2003 cohort",
    "uniform_r0_and_rbar": "Uniform recruits",
    "log_uniform_b0": "Log-uniform B0",
    "sigma_max_2": "Sigma up to 2",
    "uniform_and_sigma_max_2": "Uniform recruits, sigma up to 2",
}


def misses(targets, found, path=()):
    """List the targets that are not met. One that nothing was found for is a KeyError."""
    if "tol" in targets and "computed" in targets:
        wanted = targets["published" if targets["reproduced"] else "computed"]
        return [] if abs(found - wanted) <= targets["tol"] else [(path, found, wanted)]
    return [
        miss
        for key, entry in targets.items()
        if isinstance(entry, dict) and has_target(entry)
        for miss in misses(entry, found[key], (*path, key))
    ]


def has_target(entry):
    if "reproduced" in entry:
        return entry["computed"] is not None
    return any(isinstance(part, dict) and has_target(part) for part in entry.values())


@pytest.fixture(scope="module")
def mcallister():
    return riskhcr.weigh_recruitment(BLUEFIN / "mcallister.yaml")


@pytest.fixture(scope="module")
def bayes(mcallister):
    return mcallister.to_dict()["bayes"]


def column(models, key):
    return {name: model[key] for name, model in models.items()}


def probabilities(case):
    p = case["probability"]
    return case | {
        "posterior": p,
        "p_shift": p["bh_shift"] + p["two_line_shift"],
        "p_bh": p["bh"] + p["bh_shift"],
        "p_shift_given_bh": p["bh_shift"] / (p["bh"] + p["bh_shift"]),
        "p_shift_given_two_line": p["two_line_shift"] / (p["two_line"] + p["two_line_shift"]),
    }


def test_the_log_marginal_likelihoods(bayes):
    targets, variants = MCALLISTER["log_marginal_likelihood"], bayes["sensitivity"]
    found = {
        "reference": column(bayes["models"], "log_marginal"),
        "rho_0": variants["No autocorrelation"]["log_marginal"],
        "one_sigma": variants["One variance"]["log_marginal"],
    }
    for name, logs in found.items():
        assert logs == pytest.approx(targets[name], abs=targets["tol"])
    assert max(column(bayes["models"], "error").values()) < targets["tol"]


def test_mcallisters_table_3(bayes):
    sampled = column(bayes["models"], "sampling")
    found = {
        "bayes_factor": column(bayes["models"], "bayes_factor"),
        "posterior": column(bayes["models"], "probability"),
        "p_shift": bayes["regime"]["shift"],
        "p_bh": bayes["curve"]["beverton_holt"],
        "p_shift_given_bh": bayes["shift_given_curve"]["beverton_holt"],
        "p_shift_given_two_line": bayes["shift_given_curve"]["hockey_stick"],
        # The targets are for 2,000,000 draws, and a CV falls with the root of their number.
        "cv_of_mean_weight": {n: s["cv"] * (s["draws"] / 2e6) ** 0.5 for n, s in sampled.items()},
    }
    assert misses(MCALLISTER["table3"], found) == []
    for model in bayes["models"].values():
        check = model["sampling"]
        assert check["log_marginal"] == pytest.approx(model["log_marginal"], abs=3 * check["cv"])


def test_mcallisters_table_4(mcallister, bayes):
    summaries = column(bayes["models"], "posterior")
    bh, shifted, line, best = (column(own, "mode") for own in summaries.values())
    # The printed two-line mode is a local one, and a search from there stays there.
    two_line = mcallister._engine.posteriors["two_line_shift"]
    start = np.log(np.array([[79_000, 288_000]]) / 1e4) / np.log(500)
    local = two_line.parameters_at(posterior.mode(two_line.model, two_line.model.splits, start))

    def cv(name):
        return summaries[name]["steepness"]["sd"] / summaries[name]["steepness"]["mean"]

    def two_lines(mode):
        names = {"rbar": "max_recruits_", "sigma": "sigma_"}
        return {ours + i: mode[theirs + i] for ours, theirs in names.items() for i in "12"}

    found = {
        "bh": bh
        | {"steepness_cv": cv("bh"), "recruits_per_t_at_0": bh["a"]}
        | {"recruits_per_t_at_hinge": bh["a"] / (1 + 12_640 / bh["k"])},
        "bh_shift": shifted
        | {"steepness_cv": cv("bh_shift"), "sigma1": shifted["sigma_1"]}
        | {"sigma2": shifted["sigma_2"]},
        "two_line": line | {"rbar": line["max_recruits"], "recruits_per_t_at_0": line["a"]},
        "two_line_shift": two_lines(local)
        | {"hinge1": local["k_1"], "recruits_per_t_at_0": local["a"]},
    }
    targets = MCALLISTER["table4_modes"]
    assert misses(targets, found) == []
    assert two_lines(best) == pytest.approx(targets["two_line_shift"]["global_mode"], rel=1e-3)


def test_mcallisters_tables_5_and_6(bayes):
    logs = column(bayes["models"], "log_marginal")
    independent, one = (bayes["sensitivity"][n] for n in ("No autocorrelation", "One variance"))
    kept = {n: 1 / (1 + np.exp(independent["log_marginal"][n] - logs[n])) for n in logs}
    kept["all"] = 1 - independent["support"]
    found = probabilities(independent) | {"p_autocorrelation": kept}
    assert misses(MCALLISTER["table5_rho_0"], found) == []

    two, same = (
        np.exp([o["bh_shift"], o["two_line_shift"]]).sum() for o in (logs, one["log_marginal"])
    )
    found = probabilities(one) | {"p_different_variance": two / (two + same)}
    assert misses(MCALLISTER["table6_one_sigma"], found) == []


def test_mcallisters_tables_7_and_8_and_figure_2(bayes):
    variants, years = bayes["sensitivity"], bayes["by_last_year"]
    cases = {key: variants[name] for key, name in VARIANTS.items()}
    cases |= {f"to_{year}": case for year, case in years.items()} | {"reference": years["2006"]}
    found = {key: case["bayes_factor"]["two_line_shift"] for key, case in cases.items()}
    found["one_sigma_against_bh_rho_0"] = np.exp(
        variants["One variance"]["log_marginal"]["two_line_shift"]
        - variants["No autocorrelation"]["log_marginal"]["bh"]
    )
    assert misses(MCALLISTER["tables7_8_two_line_shift_over_bh"], found) == []
    figure = MCALLISTER["figure2_p_bh_by_last_year"]
    ours = {year: 1 / (1 + found[f"to_{year}"]) for year in years}
    assert ours == pytest.approx(figure["computed"], abs=figure["tol"])


def test_cookes_table_and_reference_points():
    record = riskhcr.weigh_recruitment(BLUEFIN / "cooke.yaml").to_dict()
    drift, found = record["drift"], {}
    names = {"K": "k", "aK": "max_recruits", "level1": "max_recruits_1", "level2": "max_recruits_2"}
    for name, model in (record["models"] | drift["models"]).items():
        own = model["estimates"]
        renamed = {theirs: own.get(ours) for theirs, ours in names.items()}
        found[name.replace("_k", "_K")] = model | own | renamed | {"log_likelihood": -model["nll"]}
    assert misses(COOKE, found | {"at_0.8_fmsy": drift["simulation"]}) == []
    assert column(record["models"], "parameters") == {n: COOKE[n]["k"] for n in record["models"]}
    for name in ("variable_a", "variable_K"):
        own = found[name] | {"length_scale_years": found[name]["length_scale"]}
        own["laplace_log_marginal_no_constant"] = own["log_marginal"]
        expected = COOKE[name]["not_printed"]
        assert {key: own[key] for key in expected} == pytest.approx(expected, rel=0.005)
    assert drift["simulation"]["years_below"] == pytest.approx(
        {"floating": 0, "pseudo_constant": 0.37}, abs=0.01
    )
    assert drift["simulation"]["log_sd"] == pytest.approx(
        {"floating": 0.33, "pseudo_constant": 0.69}, abs=0.02
    )


@pytest.fixture(scope="module")
def errors():
    return riskhcr.weigh_recruitment(BLUEFIN / "porch-lauretta.yaml").to_dict()["ssb_error"]


def at(errors, method, tau):
    return {n: fits[errors["tau"].index(tau)] for n, fits in errors[method]["models"].items()}


def printed_three_line_nll(row):
    """The paper's local optimum: no true biomass crosses the hinge from above."""
    series, tau = bluefin(2014), row["tau"]
    mu1, mu2, hinge = (row["three_line"][n]["published"] for n in ("mu1", "mu2", "gamma"))
    moved = np.linspace(-1, 1, 2001)[:, None] * (series.ssb < hinge)
    fitted = np.where(
        series.years < 1976, mu1, mu2 * np.minimum(1, series.ssb * np.exp(moved) / hinge)
    )
    squares = np.log(series.recruits / fitted) ** 2
    if not tau:
        return (40 * np.log(squares[1000].sum() / 36) + 36) / 2
    variance = (squares / (1 + tau) + moved**2 / tau).min(axis=0).sum() / 36
    return (40 * np.log((1 + tau) * tau * variance**2) + 36) / 2


@pytest.mark.parametrize("row", PORCH["tables2_3"], ids=lambda row: f"tau {row['tau']}")
def test_porch_and_laurettas_tables(errors, row):
    names = {
        **{"alpha": "max_recruits", "beta": "k", "mu1": "max_recruits_1", "mu2": "max_recruits_2"},
        **{"omega": "shift", "gamma": "k_2", "h1": "steepness_1", "h2": "steepness_2"},
        **{"sigma_r": "sigma_recruits", "sigma_obs": "sigma_ssb"},
    }
    found = {}
    for name, fit in at(errors, "profiled", row["tau"]).items():
        own = fit["estimates"]
        found[name] = fit | own | {theirs: own.get(ours) for theirs, ours in names.items()}
        assert fit["parameters"] == row[name]["k"]
    found["three_line"]["nll_at_printed_local_optimum"] = printed_three_line_nll(row)
    assert misses(row, found) == []


def test_beverton_holt_overtakes_three_line_only_when_profiled(errors):
    target = PORCH["tau_where_bh_overtakes_three_line"]
    tau = pytest.approx(target["computed"], abs=target["tol"])
    assert errors["profiled"]["crossings"] == [{"tau": tau, "from": "three_line", "to": "bh"}]
    integrated = PORCH["integrated_over_true_ssb"]
    for row in integrated["rows"]:
        for key in ("nll", "weight"):
            found = column(at(errors, "integrated", row["tau"]), key)
            assert found == pytest.approx(row[key], abs=integrated["tol"])


def test_over_all_years_a_later_shift_fits_two_curves_better_at_a_large_tau():
    given = {"data": BLUEFIN / "assessment-2014.csv", "models": ["two_regime_beverton_holt"]}
    record = riskhcr.weigh_recruitment(given | {"ssb_error": {"tau": [10]}})._engine.taus.record()
    (fit,) = record["profiled"]["models"]["two_regime_beverton_holt"]
    # Two lines through the origin, for which the least squares are those of ln(R/S) over 1 + 2 tau.
    series = bluefin(2014)
    squares = sum(len(p) * p.var() for p in np.split(np.log(series.recruits / series.ssb), [12]))
    assert fit["estimates"]["shift"] == series.years[12] == 1983
    assert fit["nll"] == pytest.approx((40 * np.log(110 * (squares / 21 / 35) ** 2) + 35) / 2)
    assert fit["nll"] < PORCH["tables2_3"][0]["bh_shift"]["nll"]["published"] - 1

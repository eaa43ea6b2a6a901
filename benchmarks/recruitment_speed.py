"""McAllister's marginal likelihoods against sampling, and how each method grows with the years."""

import json
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from measure import report

import riskhcr
from riskhcr.analysis.recruitment.engine import Engine
from riskhcr.recruitment import priors
from riskhcr.recruitment.bayes import BayesModel
from riskhcr.recruitment.quadrature import integrate

ROOT = Path(__file__).parent.parent
DRAWS = 2_000_000
# The growth from 40 to 400 years that each method needs: a pass over the pairs is 10 times as
# long, and the drift's banded covariance can be as wide as the series.
PARTS = {"estimates": 10, "posteriors": 10, "taus": 10, "drifting": 100}


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        priors._tabulated.cache_clear()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def against_sampling() -> bool:
    plan = riskhcr.weigh_recruitment(ROOT / "hierarchies" / "bluefin" / "mcallister.yaml")._plan
    case, rng = plan.case, np.random.default_rng(1)
    models = {n: BayesModel(m, case.series, case.priors, 0.528) for n, m in case.models.items()}
    published = json.loads((ROOT / "tests" / "data" / "bluefin-published.json").read_text("utf-8"))
    known = published["mcallister"]["log_marginal_likelihood"]["reference"]
    error = max(abs(integrate(model).log_marginal - known[name]) for name, model in models.items())
    ours = seconds(lambda: [integrate(model) for model in models.values()], 5)
    sampling = seconds(lambda: [model.sample(DRAWS, rng) for model in models.values()], 1)
    report("Sampling, 2,000,000 prior draws for each of four", sampling, "s")
    report("Quadrature is faster by", sampling / ours, "x")
    return all(
        [
            report("Quadrature", 100 * ours / sampling, "% of it", 5),
            report("Its largest error in a log marginal likelihood", 1000 * error, "/ 1000", 5),
        ]
    )


def stock(years: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    ssb = np.exp(rng.normal(0, 0.8, years))
    k = np.where(np.arange(years) < 0.4 * years, 1.0, 0.5)
    recruits = 3 * ssb / (1 + ssb / k) * np.exp(rng.normal(0, 0.4, years))
    return pd.DataFrame({"year": np.arange(years), "ssb": ssb, "recruits": recruits})


def growth() -> bool:
    models = ["beverton_holt", "ricker", "hockey_stick", "three_line"]
    costs: dict[tuple[int, str], float] = {}
    for years in (40, 400):
        keys = {"data": stock(years), "models": models}
        plan = riskhcr.weigh_recruitment(keys, lag=0, methods="all")._plan
        for part in PARTS:
            costs[years, part] = seconds(lambda: getattr(Engine(plan), part), 2)  # noqa: B023
    met = []
    for part, most in PARTS.items():
        report(f"{part}, 400 years", costs[400, part], "s")
        met.append(report(f"{part}, 400 years", costs[400, part] / costs[40, part], "x 40", most))
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not all([against_sampling(), growth()]))

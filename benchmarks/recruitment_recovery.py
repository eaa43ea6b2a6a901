"""How often the true curve and the true year of a shift come out best, on simulated series.

Spawning biomass is log-uniform from K/8 to 6K, in random order, and sigma is 0.3. A shift halves K.
"""

import numpy as np
import pandas as pd
from measure import report

import riskhcr
from riskhcr.recruitment.curves import CURVES, recruits

YEARS, SHIFT, SERIES = 60, 24, 100
LEAST = {"curve": 0.7, "shift": 0.9, "year": 0.8}


def simulate(rng: np.random.Generator, curve: str, drop: float = 1.0) -> pd.DataFrame:
    ssb, year = np.exp(rng.uniform(np.log(1 / 8), np.log(6), YEARS)), np.arange(YEARS)
    median = recruits(curve, ssb, 3.0, np.where(year < SHIFT, 1.0, drop))
    return pd.DataFrame(
        {"year": year, "ssb": ssb, "recruits": median * rng.lognormal(0, 0.3, YEARS)}
    )


def rate(name: str, hits: list[bool], least: float = 0.0) -> bool:
    report(name, 100 * float(np.mean(hits)), f"% (at least {100 * least:g})" if least else "%")
    return bool(np.mean(hits) >= least)


def weigh(data: pd.DataFrame, **keys: object) -> riskhcr.RecruitmentResult:
    return riskhcr.weigh_recruitment({"data": data, "lag": 0, "bayes": {}, **keys})


def main() -> bool:
    rng, met = np.random.default_rng(1), []
    for curve in CURVES:
        best = [weigh(simulate(rng, curve)).weights().idxmax() for _ in range(SERIES)]
        for method in ("aicc", "bayes"):
            hits = [each[method] == curve for each in best]
            met.append(rate(f"{curve} is best of three by {method}", hits, LEAST["curve"]))
    models = {"steady": "beverton_holt", "shifted": {"curve": "beverton_holt", "shift": "estimate"}}
    for drop, truth in ((0.5, "shifted"), (1.0, "steady")):
        results = [
            weigh(simulate(rng, "beverton_holt", drop), models=models) for _ in range(SERIES)
        ]
        for method in ("aicc", "bayes"):
            hits = [each.weights()[method].idxmax() == truth for each in results]
            # AICc does not pay for searching the years, so no rate is promised for it here.
            least = 0.0 if (truth, method) == ("steady", "aicc") else LEAST["shift"]
            met.append(rate(f"{truth} is best of two by {method}", hits, least))
        if truth == "shifted":
            years = np.array([r._engine.estimates[truth].estimates["shift"] for r in results])
            rate("The year of the shift is exact", list(years == SHIFT))
            met.append(rate("It is within 3 years", list(abs(years - SHIFT) <= 3), LEAST["year"]))
    return all(met)


if __name__ == "__main__":
    raise SystemExit(not main())

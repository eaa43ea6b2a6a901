"""Simulation-based calibration (Talts et al. 2018).

If a stock is drawn from the priors and its indices from the stock, the rank of each true value
among the posterior's draws is uniform. The soft bounds are part of the prior, so a stock is kept
with the probability that they give it.
"""

import numpy as np
import pandas as pd
from scipy import stats

import riskhcr
from tests.production_stocks import depletions, tables, two_way

CATCH = 70 * two_way(30)
PRIORS = {
    "r": {"median": 0.35, "log_sd": 0.3},
    "K": {"median": 1100, "log_sd": 0.3},
    "psi": {"median": 0.9, "log_sd": 0.1},
    "process_variance": {"shape": 4, "rate": 0.015},
    "observation_variance": {"shape": 3, "rate": 0.04},
    "q": {name: {"median": 0.01, "log_sd": 1} for name in ("index 1", "index 2")},
}
SETTINGS = {"priors": PRIORS, "shape": {"m": 1.5, "log_sd": 0.3}, "catch_cv": 0.1}


def _stock(random):
    while True:
        r, size, psi, m = np.exp(
            random.normal(np.log([0.35, 1100, 0.9, 1.5]), [0.3, 0.3, 0.1, 0.3])
        )
        sigma, *taus = random.gamma([4, 3, 3], 1 / np.array([0.015, 0.04, 0.04])) ** -0.5
        catch = CATCH * np.exp(0.1 * random.standard_normal(len(CATCH)))
        path = depletions(random, catch, r=r, size=size, psi=psi, m=m, sigma=sigma)
        beyond = np.log(
            np.r_[path / path.clip(0.02, 1.3), max(sigma / 0.2, 1), np.maximum(taus, 1)]
        )
        if random.exponential() > 500 * (beyond**2).sum():
            break
    qs, bmsy = 0.01 * np.exp(random.standard_normal(2)), size * m ** (-1 / (m - 1))
    noise = np.hypot(taus, 0.1)[:, None] * random.standard_normal((2, len(path)))
    indices = qs[:, None] * size * path * np.exp(noise)
    indices[0, 20:] = indices[1, :12] = np.nan
    biomass = path[-1] * size
    truth = {"r": r, "K": size, "m": m, "psi": psi, "sigma_proc": sigma, "MSY": bmsy * r / m}
    truth |= {"B_Bmsy": biomass / bmsy, "F_Fmsy": catch[-1] / biomass * m / r}
    return tables(CATCH, *indices), truth | {"q_index 1": qs[0], "tau_index 2": taus[1]}


def ranks(count):
    """Return the share of the draws below each true value, and whether the fit converged."""
    rows = []
    for seed in range(count):
        data, truth = _stock(np.random.default_rng(seed))
        result = riskhcr.fit_production(data | SETTINGS, ess=1000, seed=seed)
        draws = result.draws()
        row = {name: (draws[name] < value).mean() for name, value in truth.items()}
        rows.append(row | {"converged": result.to_dict()["converged"]})
    return pd.DataFrame(rows)


def uniformity(found):
    """Return each quantity's p-values: of a shift in the ranks, and of a wrong spread."""
    columns = found.drop(columns="converged")
    return pd.DataFrame(
        {
            name: [stats.kstest(x, "uniform").pvalue for x in (column, 2 * (column - 0.5).abs())]
            for name, column in columns.items()
        },
        index=["ranks", "folded"],
    ).T

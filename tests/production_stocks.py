"""Stocks simulated from the production model, written out apart from the code under test."""

import numpy as np
import pandas as pd


def depletions(random, catch, *, r, size, psi=1.0, m=2.0, sigma=0.05):
    path, median = [], psi
    for taken in catch:
        path.append(p := median * np.exp(sigma * random.standard_normal()))
        median = max(p + r / (m - 1) * p * (1 - p ** (m - 1)) - taken / size, 0.001)
    return np.array(path)


def tables(catch, *indices):
    """Return the catch and index tables of a fit, from 1900."""
    years = 1900 + np.arange(len(catch))
    named = {f"index {i + 1}": values for i, values in enumerate(indices)}
    return {
        "catch": pd.DataFrame({"year": years, "catch": catch}),
        "indices": pd.DataFrame({"year": years, **named}),
    }


def fished(rates, *, seed=1, r=0.4, size=1000.0, sigma=0.05, noise=0.15, indices=1):
    """Fish a Schaefer stock at these multiples of FMSY. Return the tables and the true B/BMSY."""
    random, p, path = np.random.default_rng(seed), 1.0, []
    for rate in rates:
        path.append(p)
        p = (p + r * p * (1 - p) - rate * r / 2 * p) * np.exp(sigma * random.standard_normal())
    path = np.array(path)
    seen = path * np.exp(noise * random.standard_normal((indices, len(path))))
    return tables(np.array(rates) * r / 2 * path * size, *seen), 2 * path


def two_way(years):
    """Multiples of FMSY that deplete a stock and let it recover, every 40 years."""
    return 0.9 - 0.8 * np.cos(np.arange(years) * 2 * np.pi / 40)


def conflicting(seed=1, years=30, noise=0.08):
    """One index falls to a third and the other stays level."""
    random = np.random.default_rng(seed)
    trends = np.array([np.linspace(0, -1.1, years), np.zeros(years)])
    return tables(
        np.full(years, 60.0), *np.exp(trends + noise * random.standard_normal(trends.shape))
    )


VAGUE = {
    "r": {"median": 0.3, "log_sd": 1.2},
    "K": {"median": 2000, "log_sd": 1.5},
    "process_variance": {"shape": 0.001, "rate": 0.001},
}
HARD = {
    "depleted": (np.r_[np.linspace(0.3, 2.6, 25), np.full(15, 2.2)], {}),
    "one-way trip": (np.linspace(0.1, 1.7, 30), {}),
    "vague priors": (two_way(40), {"priors": VAGUE}),
    "15 years": (np.linspace(0.5, 1.8, 15), {}),
    "150 years": (two_way(150), {}),
}

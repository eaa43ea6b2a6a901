"""The bluefin series with the papers' settings, and a likelihood written out the long way."""

import json

import numpy as np
import pandas as pd

from riskhcr.recruitment.series import Series
from tests.helpers import DATA, ROOT

BLUEFIN = ROOT / "hierarchies" / "bluefin"
PUBLISHED = json.loads((DATA / "bluefin-published.json").read_text("utf-8"))


def bluefin(assessment, lag=1, last=9999):
    table = pd.read_csv(BLUEFIN / f"assessment-{assessment}.csv").query(f"year <= {last}")
    years, ssb, recruits = (table[name].to_numpy() for name in table)
    return Series(years[lag:], ssb[: len(ssb) - lag].astype(float), recruits[lag:].astype(float))


def median(shape, ssb, a, k):
    if shape == "ricker":
        return a * ssb * np.exp(-ssb / k)
    return a * ssb / (1 + ssb / k) if shape == "beverton_holt" else a * np.minimum(ssb, k)


def simulated(seed, n=30, shape="beverton_holt", drop=1.0, sigma=0.4, gaps=0):
    """A stock whose K is multiplied by `drop` after the first two fifths of the years."""
    rng = np.random.default_rng(seed)
    ssb = 1000 * np.exp(rng.normal(0, 0.8, n))
    k = np.where(np.arange(n) < 0.4 * n, 900, 900 * drop)
    recruits = median(shape, ssb, 3, k) * np.exp(rng.normal(0, sigma, n))
    years = np.sort(rng.choice(n + gaps, n, replace=False)) + 1980
    return Series(years, ssb, recruits)


def as_table(series):
    return pd.DataFrame({"year": series.years, "ssb": series.ssb, "recruits": series.recruits})


def dense_nll(series, log_median, rho=0.0):
    """Cooke's negative log-likelihood at the best sigma, from the whole correlation matrix."""
    errors = np.log(series.recruits) - log_median
    correlation = rho ** np.abs(series.years[:, None] - series.years)
    variance = np.sum((errors @ np.linalg.inv(correlation)) * errors, axis=-1) / len(series)
    return (len(series) * (np.log(variance) + 1) + np.linalg.slogdet(correlation)[1]) / 2

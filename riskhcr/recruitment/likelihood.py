"""The lognormal likelihood, with the curves' heights and the variances at their best values.

It has Cooke's constants: n ln(sigma) + n/2 for independent errors. Running sums give it for every
year of a shift at the cost of one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Floats, Ints
from riskhcr.recruitment.forms import Form
from riskhcr.recruitment.model import ESTIMATE, MOST_RHO, RecruitmentModel, splits_of
from riskhcr.recruitment.series import Series, whiten

SMALLEST_SIGMA = 1e-6  # below it, rounding decides the likelihood


def aicc(nll: ArrayLike, count: ArrayLike, n: int) -> Floats:
    """Return AICc, which is infinite where there are too few data for the parameters."""
    k = np.asarray(count, dtype=float)
    penalty = np.where(n - k > 1, 2 * k * n / np.maximum(n - k - 1, 1e-300), np.inf)
    criterion: Floats = 2 * np.asarray(nll, dtype=float) + penalty
    return criterion


def shares(logs: ArrayLike) -> Floats:
    """Return probabilities in proportion to exp(logs), along the last axis."""
    values = np.asarray(logs, dtype=float)
    weights: Floats = np.exp(values - values.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


class Best(NamedTuple):
    nll: Floats
    heights: tuple[Floats, Floats]
    variances: tuple[Floats, Floats]


class _Sums(NamedTuple):
    """The sums of whitened residuals z and whitened ones o over each regime.

    The first pair of the second regime is kept apart, since it depends on both heights.
    """

    first: tuple[Floats, Floats, Floats]  # zz, zo, oo
    second: tuple[Floats, Floats, Floats]
    edge: tuple[Floats, Floats, Floats]  # its z, and what it has of each height
    log_spread: Floats


class Likelihood:
    """One model on one series. A point holds the shapes, and then rho if that is estimated."""

    def __init__(self, model: RecruitmentModel, series: Series, reach: float = 0.0) -> None:
        self.model, self.series, self.form = model, series, Form(model, series, reach)
        self.splits = splits_of(model, series)
        self.free_rho = model.rho == ESTIMATE
        self.low = np.append(self.form.low, [-MOST_RHO] * self.free_rho)
        self.high = np.append(self.form.high, [MOST_RHO] * self.free_rho)
        if not self.free_rho:
            self._fixed = series.innovations([float(model.rho)], model.ar1_start)

    def _sums(self, points: Floats, splits: Ints) -> _Sums:
        series, form = self.series, self.form
        carry, spread = (
            series.innovations(points[:, -1], self.model.ar1_start)
            if self.free_rho
            else self._fixed
        )
        errors = [series.y - each.log_mean(form.shape, series.x) for each in form.regimes(points)]
        ones, log_spread = (1 - carry) / spread, np.log(spread).sum(axis=1, keepdims=True)
        white = [whiten(each, carry, spread) for each in errors]
        if len(errors) == 1:
            zz, zo, oo = (
                np.sum(term, axis=1, keepdims=True)
                for term in (white[0] ** 2, white[0] * ones, ones**2)
            )
            none = (np.zeros(1),) * 3
            return _Sums(none, (zz, zo, oo), none, log_spread)

        def at(values: Floats, index: Ints) -> Floats:
            if len(index) == 1:
                return values[:, index[0]]
            return values[np.arange(len(values))[:, None], index]

        def before(values: Floats) -> Floats:
            return at(values.cumsum(axis=1), splits - 1)

        def after(values: Floats) -> Floats:
            running: Floats = values[:, ::-1].cumsum(axis=1)  # from the end, to lose no digits
            return at(running, len(series) - 2 - splits)

        own = 1 / at(spread, splits)
        carried = -at(carry, splits) * own
        return _Sums(
            (before(white[0] ** 2), before(white[0] * ones), before(ones**2)),
            (after(white[1] ** 2), after(white[1] * ones), after(ones**2)),
            (own * at(errors[1], splits) + carried * at(errors[0], splits - 1), carried, own),
            log_spread,
        )

    def best(self, points: Floats, splits: Ints, pin: tuple[int, Floats] | None = None) -> Best:
        """Return the fit at each point (rows) and split (columns).

        `splits` has one row, or one for each point. `pin` holds one regime's height at a value.
        """
        sums, n = self._sums(points, splits), len(self.series)
        (zz1, zo1, oo1), (zz2, zo2, oo2), (edge, carried, own) = sums[:3]
        weight: Floats = np.ones(1)  # of the first regime, over that of the second
        for _ in range(6 if self.model.separate else 1):
            m11, m22, m12 = weight * oo1 + carried**2, oo2 + own**2, carried * own
            b1, b2 = weight * zo1 + carried * edge, zo2 + own * edge
            if self.form.heights == 1:
                c1 = c2 = pin[1] if pin else (b1 + b2) / (m11 + 2 * m12 + m22)
            elif pin and pin[0] == 0:
                c1, c2 = pin[1], (b2 - m12 * pin[1]) / m22
            else:
                c2 = pin[1] if pin else (b2 * m11 - b1 * m12) / (m11 * m22 - m12**2)
                c1 = (b1 - m12 * c2) / m11
            first = zz1 - c1 * (2 * zo1 - c1 * oo1)
            second = zz2 - c2 * (2 * zo2 - c2 * oo2) + (edge - carried * c1 - own * c2) ** 2
            if self.model.separate:
                v1 = np.maximum(first / splits, SMALLEST_SIGMA**2)
                v2 = np.maximum(second / (n - splits), SMALLEST_SIGMA**2)
                weight = v2 / v1
        if self.model.separate:
            logs = splits * np.log(v1) + (n - splits) * np.log(v2)
        else:
            v1 = v2 = np.maximum((first + second) / n, SMALLEST_SIGMA**2)
            logs = n * np.log(v1)
        return Best((logs + n) / 2 + sums.log_spread, (c1, c2), (v1, v2))

    def nll(self, points: Floats, splits: Ints) -> Floats:
        """Return the negative log-likelihood of each point at its own split."""
        return self.best(points, splits[:, None]).nll[:, 0]

    def table(self, points: Floats, splits: Ints) -> Floats:
        """Return it for every point at every split, a block at a time."""
        size = max(1, 40_000 // len(self.series))
        blocks = (points[start : start + size] for start in range(0, len(points), size))
        return np.concatenate([self.best(block, splits[None]).nll for block in blocks])

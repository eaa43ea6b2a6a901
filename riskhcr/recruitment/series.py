"""Pairs of spawning biomass and the recruits that it produced."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from riskhcr import limits
from riskhcr.arrays import Flags, Floats, Ints
from riskhcr.columns import Columns
from riskhcr.errors import InputError

COLUMNS = ("year", "ssb", "recruits")
_LAST_YEAR = 100_000
_WIDEST = 1e12  # of the largest value over the smallest


@dataclass(frozen=True, eq=False)
class Series:
    """The pairs in order. A pair's year is the year in which its recruits were counted.

    All fitting is done relative to the geometric means, so that no result depends on the units.
    """

    years: Ints
    ssb: Floats
    recruits: Floats

    def __len__(self) -> int:
        return len(self.years)

    @cached_property
    def ssb_unit(self) -> float:
        return float(np.exp(np.log(self.ssb).mean()))

    @cached_property
    def recruit_unit(self) -> float:
        return float(np.exp(np.log(self.recruits).mean()))

    @cached_property
    def x(self) -> Floats:
        """Relative spawning biomass."""
        return self.ssb / self.ssb_unit

    @cached_property
    def y(self) -> Floats:
        """The logarithm of relative recruitment."""
        return np.log(self.recruits / self.recruit_unit)

    @property
    def gaps(self) -> list[int]:
        return [int(y) for y in np.setdiff1d(np.arange(self.years[0], self.years[-1]), self.years)]

    def where(self, kept: Flags) -> "Series":
        return Series(self.years[kept], self.ssb[kept], self.recruits[kept])

    @cached_property
    def _steps(self) -> tuple[Ints, Ints]:
        steps, which = np.unique(
            np.diff(self.years, prepend=self.years[0] - 1), return_inverse=True
        )
        return steps, which

    def innovations(self, rho: ArrayLike, start: str) -> tuple[Floats, Floats]:
        """Return how much of the last residual carries into each, and the relative sd of the rest.

        Over a gap of d years an AR(1) process keeps rho^d. The pairs are on a new last axis.
        """
        steps, which = self._steps
        kept = np.asarray(rho, dtype=float)[..., None] ** steps
        carry, spread = kept[..., which], np.sqrt(1 - kept**2)[..., which]
        carry[..., 0] = 0.0
        if start == "stationary":
            spread[..., 0] = 1.0
        return carry, spread


def whiten(residuals: Floats, carry: Floats, spread: Floats) -> Floats:
    """Return AR(1) residuals as independent ones with the same variance."""
    if not carry.any():
        return residuals
    fresh = residuals / spread
    fresh[..., 1:] -= (carry / spread)[..., 1:] * residuals[..., :-1]
    return fresh


def pair(table: Columns, lag: int, span: Sequence[int] | None, exclude: Sequence[int]) -> Series:
    """Pair each year's recruits with the biomass of `lag` years before. A blank is a gap."""
    findings = table.findings
    before = len(findings.problems)
    if not all([table.require(name, "which a stock-recruit series needs") for name in COLUMNS]):  # noqa: C419 - reports each
        findings.raise_if_any()
    year, ssb, recruits = (table.numbers(name) for name in COLUMNS)
    _check_years(table, year, np.isnan(ssb) & np.isnan(recruits))
    first, last = span or (-np.inf, np.inf)

    def wanted(years: Floats) -> Flags:
        return (years >= first) & (years <= last) & ~np.isin(years, exclude)

    for name, values, counted in (("ssb", ssb, year + lag), ("recruits", recruits, year)):
        for row in np.flatnonzero((values <= 0) & wanted(counted)).tolist():
            cause = f"The {name} of {year[row]:g} is {values[row]:g}, which has no logarithm."
            table.refuse(row, name, cause, "Give a value above 0, or leave it blank as a gap.")
    if len(findings.problems) > before:
        findings.raise_if_any()
    spawned, born = ~np.isnan(ssb), ~np.isnan(recruits) & wanted(year)
    years, parents, young = np.intersect1d(year[spawned] + lag, year[born], return_indices=True)
    series = Series(years.astype(np.int64), ssb[spawned][parents], recruits[born][young])
    _check_pairs(series, table.name, lag)
    return series


def _check_years(table: Columns, year: Floats, blank: Flags) -> None:
    seen: dict[float, int] = {}
    for row, value in enumerate(year.tolist()):
        if np.isnan(value):
            if not blank[row]:
                table.refuse(row, "year", "This row has no year.", "Give one, or delete the row.")
        elif value != round(value) or abs(value) > _LAST_YEAR:
            table.refuse(row, "year", f"{value:g} is not a year.", "Give a whole year, as in 1977.")
        elif seen.setdefault(value, row) != row:
            cause = f"The year {value:g} is a duplicate of {table.where(seen[value])}."
            table.refuse(row, "year", cause, "Keep one row for each year, and one stock a table.")


def _check_pairs(series: Series, name: str, lag: int) -> None:
    if len(series) > limits.RECRUITMENT_YEARS:
        cause = f"The series is longer than the limit of {limits.RECRUITMENT_YEARS:,} years."
        raise InputError(cause, "Choose a span with 'years'.", name)
    if len(series) < 2:
        cause = f"With a lag of {lag}, too few years have both ssb and recruits ({len(series)})."
        raise InputError(cause, "Check the lag, the years chosen and the blank cells.", name)
    for column, values in (("ssb", series.ssb), ("recruits", series.recruits)):
        if values.max() <= values.min() * (1 + 1e-9):
            cause = f"The {column} is {values[0]:g} in every year, so no curve can be told apart."
            raise InputError(cause, "Check that this is the right column.", name)
        if values.max() > values.min() * _WIDEST:
            cause = f"The {column} ranges from {values.min():g} to {values.max():g}."
            raise InputError(cause, "Use one unit, and leave missing values blank.", name)

"""Closures of the fishery as multipliers of fishing mortality (Equation 8)."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from riskhcr.arrays import Floats
from riskhcr.errors import Findings, InputError, is_number

DAYS_PER_YEAR = 365
MOST_F = 5  # without a closure, multiples of F are tried up to this, in steps of 0.01


@dataclass(frozen=True, kw_only=True)
class Closure:
    """The closure in force, against which other closures are compared.

    Parameters
    ----------
    current_days
        The mean closure over the years that the estimates of F refer to.
    extra_days
        Other closures that stay in force, such as spatial ones, in equivalent days.
    capacity_ratio
        The coming fleet capacity over that of those years.
    options
        The closures to show in decision tables.
    max_days
        The longest closure that can be advised. The default is the whole year.
    """

    current_days: float
    extra_days: float = 0
    capacity_ratio: float = 1.0
    options: Sequence[int] = ()
    max_days: int | None = None

    def __post_init__(self) -> None:
        findings = Findings()
        object.__setattr__(self, "options", tuple(np.ravel(np.array(self.options, object))))
        if not (is_number(self.capacity_ratio) and 0.001 <= self.capacity_ratio <= 1000):
            cause = f"A capacity ratio of {self.capacity_ratio} is not possible."
            findings.add("capacity_ratio", cause, "Use a ratio above 0: 1 means no change.")
        year: float = DAYS_PER_YEAR
        if is_number(self.extra_days) and 0 <= self.extra_days < year:
            year -= self.extra_days
        else:
            cause = f"{self.extra_days} extra days are not possible."
            findings.add("extra_days", cause, f"Use 0 or more, and less than {year}.")
        if not (is_number(self.current_days) and 0 <= self.current_days < year):
            cause = f"A current closure of {self.current_days} days is not possible."
            fix = f"Use 0 or more, and less than {year:g}: the fishery must have been open."
            findings.add("current_days", cause, fix)
        longest = [] if self.max_days is None else [self.max_days]
        for key, values in (("options", self.options), ("max_days", longest)):
            for days in values:
                if not (is_number(days) and 0 <= days <= year and days == int(days)):
                    cause = f"A closure of {days} days is not possible."
                    findings.add(key, cause, f"Use whole days from 0 to {int(year)}.")
        findings.raise_if_any()

    @property
    def whole_year(self) -> int:
        """The most whole days that can be closed."""
        return int(DAYS_PER_YEAR - self.extra_days)

    @property
    def longest(self) -> int:
        """The longest closure that can be advised."""
        return self.whole_year if self.max_days is None else int(self.max_days)

    def f_multiplier(self, days: ArrayLike) -> Floats:
        """Return F under a closure of `days`, relative to current F (Maunder et al. 2020).

        Examples
        --------
        >>> Closure(current_days=72, extra_days=3).f_multiplier([72, 101]).tolist()
        [1.0, 0.9]
        """
        days = np.asarray(days, dtype=float)
        year = DAYS_PER_YEAR - self.extra_days
        impossible = days[~((days >= 0) & (days <= year))]  # this form also catches NaN
        if impossible.size:
            raise InputError(
                f"A closure of {impossible[0]:g} days is not possible.", f"Use 0 to {year:g} days."
            )
        return np.asarray(self.capacity_ratio * (year - days) / (year - self.current_days))


def shortest_closure(closure: Closure, meets: Callable[[float], bool]) -> int | None:
    """Return the fewest whole days whose multiplier of F meets a condition that lower F helps."""
    choices = range(closure.longest + 1)
    days = bisect_left(choices, True, key=lambda days: meets(float(closure.f_multiplier(days))))
    return days if days in choices else None


@dataclass(frozen=True)
class Actions:
    """The measures that can be advised, from the mildest to the strictest."""

    values: Floats  # days of closure, or else multiples of F
    multipliers: Floats

    @classmethod
    def of(cls, closure: Closure | None) -> "Actions":
        if closure is None:
            multipliers = np.arange(MOST_F * 100, -1, -1) / 100
            return cls(multipliers, multipliers)
        days = np.arange(closure.longest + 1.0)
        return cls(days, closure.f_multiplier(days))

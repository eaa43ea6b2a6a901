"""Check the numbers in a group of settings."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from riskhcr.errors import Findings, is_number

HUGE = 1e15


class Range(NamedTuple):
    low: float
    high: float = HUGE
    whole: bool = False

    def holds(self, value: object) -> bool:
        if not (isinstance(value, int | float | np.integer | np.floating) and is_number(value)):
            return False
        return bool(self.low <= value <= self.high and (not self.whole or value == int(value)))

    @property
    def advice(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.high == HUGE:
            return f"Use {kind} {'above 0' if 0 < self.low < 1e-6 else f'of {self.low:g} or more'}."
        return f"Use {kind} from {self.low:,.10g} to {self.high:,.10g}."


POSITIVE = Range(1e-12)


def check(findings: Findings, key: str, value: object, allowed: Range) -> None:
    if not allowed.holds(value):
        findings.add(key, f"{value} is not possible for {key}.", allowed.advice)


def check_ranges(settings: object, ranges: Mapping[str, Range], findings: Findings) -> None:
    """Check each field. One whose default is None may be None, and a count is made an int."""
    for key, allowed in ranges.items():
        value = getattr(settings, key)
        if value is not None or getattr(type(settings), key) is not None:
            check(findings, key, value, allowed)
            if allowed.whole and allowed.holds(value):
                object.__setattr__(settings, key, int(value))


def as_tuple(values: object) -> tuple[object, ...]:
    """Take a lone value for a list of one."""
    return () if values is None else tuple(np.ravel(np.array(values, dtype=object)))

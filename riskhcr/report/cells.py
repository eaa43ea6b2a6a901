"""Numbers and names as table cells."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import pandas as pd

from riskhcr.names import percent
from riskhcr.report.document import Cell

T = TypeVar("T")
BLANK = "–"
_ORANGE = (240, 158, 98)
_GREEN = (127, 197, 143)
_BLUE = (140, 188, 221)
MOST_ROWS = 30  # of states in one table; the workbook has them all


def chunks(items: Sequence[T], most: int) -> Iterator[Sequence[T]]:
    """Split into the fewest parts of at most `most`, as even as can be."""
    size = math.ceil(len(items) / math.ceil(len(items) / most)) if items else 1
    return (items[start : start + size] for start in range(0, len(items), size))


def number(value: Any) -> str:
    if pd.isna(value):
        return BLANK
    size = abs(value)
    return f"{value:.2f}" if 0.01 <= size < 1000 or size == 0 else f"{value:,.4g}"


def amount(value: Any) -> str:
    """Write a catch to three digits, or more where it is large.

    Examples
    --------
    >>> amount(20.0), amount(0.01234), amount(91234.5)
    ('20', '0.0123', '91,234')
    """
    return BLANK if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:.3g}"


def error_text(error: float, decimals: int = 1) -> str:
    """Write a Monte Carlo error rounded up, so that a small one is not shown as none."""
    return f"±{math.ceil(error * 10**decimals - 1e-3) / 10**decimals + 0:.{decimals}f}"


def days_cell(days: Any) -> Cell:
    return Cell(BLANK if pd.isna(days) else str(int(days)))


def multiplier_text(multiplier: float) -> str:
    """Write a bound on F rounded down, which is towards safety."""
    return f"{math.floor(multiplier * 100 + 1e-9) / 100:.2f}"


def against(risk: float, bar: float) -> str:
    """Write a risk with enough digits to show on which side of a bar it lies.

    Examples
    --------
    >>> against(0.1004, 0.1), against(0.1, 0.1), against(0.25, 0.1)
    ('10.04%', '10%', '25%')
    """
    for decimals in range(4):
        shown = round(risk * 100, decimals) - bar * 100
        if abs(risk - bar) < 1e-9 or shown * (risk - bar) > 1e-12:
            break
    return percent(risk, decimals)


def _shade(value: float, colour: tuple[int, int, int]) -> str:
    """Return a cell's fill, from white at 0 to a tint at 1 that black text can be read on."""
    return "#" + "".join(f"{round(255 + (part - 255) * min(value, 1)):02x}" for part in colour)


def risk_cell(risk: Any, bold: bool = False) -> Cell:
    return (
        Cell(BLANK) if pd.isna(risk) else Cell(percent(risk), fill=_shade(risk, _ORANGE), bold=bold)
    )


def green_cell(probability: float, bold: bool = False) -> Cell:
    return Cell(percent(probability), fill=_shade(probability, _GREEN), bold=bold)


def weight_cell(probability: Any, largest: float = 1.0, decimals: int = 1) -> Cell:
    if pd.isna(probability):
        return Cell(BLANK)
    return Cell(percent(probability, decimals), fill=_shade(probability / (largest or 1.0), _BLUE))

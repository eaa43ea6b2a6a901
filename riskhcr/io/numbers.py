"""Numbers as people type them. A mark that could mean two things is never guessed."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from riskhcr.columns import AmbiguousNumber
from riskhcr.io.sheet import Stored

_MISSING = {"", "na", "n/a", "nan", "-nan", "#n/a", "null", "-", "–", "—", "."}
_PLAIN_COLUMN = re.compile(r"[0-9eE+\-.\n]*")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_SPACES = "[ '’\u00a0\u202f\u2009]"
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:(?:\{other}|{_SPACES})[0-9]{{3}})+|(?=\{mark}[0-9]))"
        rf"(?:\{mark}[0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def convert_columns(columns: Mapping[int, Sequence[str]], separator: str | None) -> dict[int, Any]:
    """Turn the cells that spell numbers into floats, and those that mean "missing" into NaN.

    The table's other cells decide whether `1,234` is near one or near a thousand.
    """
    converted: dict[int, Any] = {}
    with_commas = any("," in "".join(cells) for cells in columns.values())
    marks = _marks(columns) if with_commas else {"."}
    if not marks and separator == ";" and not any("." in "".join(c) for c in columns.values()):
        marks = {","}
    for position, cells in columns.items():
        plain = _plain(cells) if marks == {"."} else None
        if plain is None:
            # A stored number is equal to the same text, so its type is part of the key.
            read = {key: _read(key[0], marks) for key in {(cell, type(cell)) for cell in cells}}
            values = [read[cell, type(cell)] for cell in cells]
            numeric = not any(isinstance(value, str) for value in read.values())
            plain = np.array(values, dtype=float if numeric else object)
        converted[position] = plain
    return converted


def _plain(cells: Sequence[str]) -> Any:
    if _PLAIN_COLUMN.fullmatch("\n".join(cells)):
        try:
            return np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            pass
    return None


def _bare(cell: str) -> str:
    return cell.replace("−", "-").removesuffix("%").rstrip()


def _marks(columns: Mapping[int, Sequence[str]]) -> set[str]:
    """Return the marks that some cell uses, beyond doubt, as its decimal mark."""
    marks: set[str] = set()
    for cells in columns.values():
        for cell in {_bare(cell) for cell in cells if not isinstance(cell, Stored)}:
            for mark, form in _FORMS.items():
                if mark in cell and mark not in marks and form.fullmatch(cell):
                    marks |= set() if _EITHER.fullmatch(cell) else {mark}
    return marks


def _read(cell: str, marks: set[str]) -> float | str:
    if isinstance(cell, Stored):
        return float(cell)
    if cell.casefold() in _MISSING:
        return np.nan
    text = _bare(cell)
    candidates = list(_FORMS)
    if either := _EITHER.fullmatch(text):
        if (marks or {"."}) != {either[1]}:
            return AmbiguousNumber(cell)
        candidates = [either[1]]
    for mark in candidates:
        if _FORMS[mark].fullmatch(text):
            number = float(re.sub(rf"[^0-9eE+\-{mark}]", "", text).replace(",", "."))
            return number / 100 if cell.endswith("%") else number
    return cell

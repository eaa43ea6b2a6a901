"""Match what people type to the names that a study defines."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cached_property

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_MOST_SEARCHED = 2_000  # a suggestion is not worth a slow search through every model's name
_TRUTH = dict.fromkeys(["yes", "y", "true", "t", "1", "1.0"], True) | dict.fromkeys(
    ["no", "n", "false", "f", "0", "0.0"], False
)


def fold(text: str) -> str:
    """Remove the differences that people do not see: case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def as_number(text: str) -> float | None:
    """Return the number that a name spells, with a decimal point or comma."""
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def as_truth(text: str) -> bool | None:
    """Return the meaning of yes, no, TRUE, 0 and the like."""
    return _TRUTH.get(fold(text))


def listed(names: Iterable[str], most: int = 6) -> str:
    """Join names for a sentence.

    Examples
    --------
    >>> listed("abcd", most=2)
    'a, b and 2 more'
    """
    names = list(names)
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return '1 model' or '2 models'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


class Names:
    """Known names. An exact match wins, then one in any case, then `1` for `1.0`."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names: Sequence[str] = tuple(names)
        self._exact = {name: index for index, name in enumerate(self.names)}
        self._guesses: dict[tuple[str, float], int | None] = {}

    @cached_property
    def _loose(self) -> dict[str | float, list[int]]:
        loose: dict[str | float, list[int]] = {}
        for index, name in enumerate(self.names):
            loose.setdefault(fold(name), []).append(index)
            if (number := as_number(name)) is not None:
                loose.setdefault(number, []).append(index)
        return loose

    def matches(self, text: str) -> list[int]:
        """Return the positions of the names that the text may stand for."""
        if text in self._exact:
            return [self._exact[text]]
        number = as_number(text)
        by_value = [] if number is None else self._loose.get(number, [])
        return self._loose.get(fold(text), by_value)

    def find(self, text: str) -> int | None:
        """Return the position of the one name that the text stands for."""
        found = self.matches(text)
        return found[0] if len(found) == 1 else None

    def guess(self, text: str, closeness: float = 0.6) -> int | None:
        """Return the position of the name that a misspelling is nearest to."""
        if (text, closeness) not in self._guesses:
            self._guesses[text, closeness] = None
            if len(self.names) <= _MOST_SEARCHED and as_number(text) is None:
                folded = [key for key in self._loose if isinstance(key, str)]
                for near in difflib.get_close_matches(fold(text)[:200], folded, 1, closeness):
                    self._guesses[text, closeness] = self._loose[near][0]
        return self._guesses[text, closeness]

    def hint(self, text: str) -> str:
        """Return a sentence that helps to correct an unknown name."""
        if len(rivals := self.matches(text)) > 1:
            return f"It could be any of {listed(self.names[i] for i in rivals)}: type it exactly."
        if (near := self.guess(text)) is not None:
            return f"Did you mean '{self.names[near]}'?"
        return f"Choose from {listed(self.names, 20)}." if self.names else "None is defined."


def percent(probability: float, decimals: int = 0) -> str:
    """Write a probability without rounding a possible event to 0% or a doubtful one to 100%.

    Examples
    --------
    >>> [percent(p) for p in (0.0, 0.0004, 0.125, 0.9996, 1.0)]
    ['0%', '<1%', '12%', '>99%', '100%']
    """
    step = 10.0 ** -(decimals + 2)
    if 0 < probability < step / 2 * 1.0001:
        return f"<{step:.{decimals}%}"
    if 1 - step / 2 * 1.0001 < probability < 1 - 1e-12:
        return f">{1 - step:.{decimals}%}"
    return f"{probability:.{decimals}%}"


def drawn_risk(risk: float) -> float:
    """Keep a share of draws from being written as nil or certain, which draws cannot show."""
    return min(max(risk, 1e-9), 1 - 1e-9)

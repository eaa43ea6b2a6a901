"""The words that a score may be, and their values."""

from collections.abc import Mapping

from riskhcr.errors import Findings, is_number
from riskhcr.names import Names, as_number, fold

DEFAULT_CATEGORIES: Mapping[str, float] = {"None": 0.0, "Low": 0.25, "Medium": 0.5, "High": 1.0}
NOT_APPLICABLE = "NA"
_NOT_APPLICABLE_SPELLINGS = {"na", "n/a", "n.a.", "not applicable"}


class Categories:
    """A study's weight categories. `NA` is always one of them, and counts as 1."""

    def __init__(self, values: Mapping[str, float], findings: Findings) -> None:
        self.values: dict[str, float] = {}
        for name, value in values.items():
            key = ("categories", name)
            if fold(name) in _NOT_APPLICABLE_SPELLINGS:
                if value != 1:
                    findings.add(key, f"'{name}' always counts as 1.", "Remove it from the list.")
                continue
            if not (is_number(value) and 0 <= value <= 1e6):
                cause = f"The value of '{name}' is {value}."
                findings.add(key, cause, "Use a number from 0 to 1,000,000.")
                value = 1.0
            self.values[name] = float(value)
        if not any(self.values.values()):
            findings.add(("categories",), "No category is above zero.", "Give one a value.")
            self.values = dict(DEFAULT_CATEGORIES)
        self.names = Names([*self.values, NOT_APPLICABLE])
        self.largest = max(1.0, *self.values.values())

    def name(self, score: str) -> str | None:
        """Return the category that a score names, in full or by its initial."""
        if fold(score) in _NOT_APPLICABLE_SPELLINGS:
            return NOT_APPLICABLE
        if (found := self.names.find(score)) is not None:
            return self.names.names[found]
        initials = [name for name in self.names.names if fold(name)[:1] == fold(score)]
        return initials[0] if len(initials) == 1 and score.isalpha() else None

    def value(self, score: str) -> float | None:
        """Return the value of a category, or of a number given in its place."""
        if (name := self.name(score)) is not None:
            return self.values.get(name, 1.0)
        number = as_number(score)
        return number if number is not None and 0 <= number <= self.largest else None

    def hint(self, score: str) -> str:
        if as_number(score) is not None:
            return f"A number given as a score must be from 0 to {self.largest:g}."
        return self.names.hint(score)

    @property
    def fit_range(self) -> tuple[float, float]:
        """Low and High of Equation 3, or the smallest and largest values above zero."""
        positive = [value for value in self.values.values() if value > 0]
        low, high = self.value("Low"), self.value("High")
        return min(positive) if low is None else low, max(positive) if high is None else high

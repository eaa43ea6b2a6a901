"""The one error type, and the collector that lets a check go on after its first finding."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from types import UnionType

from riskhcr import limits

Key = tuple[str, ...]
"""The path to a setting in a study, such as ``("closure", "current_days")``."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, what it is and how to mend it."""

    where: str
    cause: str
    fix: str = ""

    def __str__(self) -> str:
        text = f"{self.cause} {self.fix}".strip()
        return f"{self.where}: {text}" if self.where else text


class InputError(ValueError):
    """Bad input. `problems` lists everything that was found."""

    def __init__(self, cause: str | Iterable[Problem], hint: str = "", where: str = "") -> None:
        self.problems = (Problem(where, cause, hint),) if isinstance(cause, str) else tuple(cause)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class _TooManyProblemsError(InputError):
    """Ends the check, where any other InputError is collected."""


class Findings:
    """The problems and warnings of one pass over the input."""

    def __init__(self, locate: Callable[[Key], str] = ".".join) -> None:
        self.locate = locate
        self.problems: dict[Problem, None] = {}  # an ordered set
        self.warnings: list[str] = []
        self._faulty: set[Key] = set()

    def add(self, where: str | Key, cause: str, fix: str = "") -> None:
        """Record a problem at a place in a file, or at a setting of the study."""
        place = where if isinstance(where, str) else self.locate(where)
        if not isinstance(where, str):
            self._faulty.update(where[:end] for end in range(len(where) + 1))
        self.problems[Problem(place, cause, fix)] = None
        if len(self.problems) >= limits.PROBLEMS:
            last = Problem("", f"The check stopped after {limits.PROBLEMS:,} problems.")
            raise _TooManyProblemsError([*self.problems, last])

    def is_faulty(self, key: Key) -> bool:
        """Say whether a problem was recorded at a setting or inside it."""
        return key in self._faulty

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @contextmanager
    def collecting(self, under: Key | None = None) -> Iterator[None]:
        """Record an InputError and go on. With `under`, its places are keys of that setting."""
        try:
            yield
        except _TooManyProblemsError:
            raise
        except InputError as error:
            for problem in error.problems:
                where = problem.where if under is None else (*under, problem.where)
                self.add(where, problem.cause, problem.fix)

    def raise_if_any(self) -> None:
        if self.problems:
            raise InputError(self.problems)

    def require_choice(self, key: str, value: object, choices: Iterable[str | None]) -> None:
        """Record a problem unless the setting is one of its choices."""
        choices = list(choices)
        if value not in choices:
            named = " or ".join(f"'{choice}'" for choice in choices if choice)
            self.add(key, f"'{value}' is not a choice for {key}.", f"Use {named}.")


def require_type(name: str, value: object, kind: type | UnionType, example: str) -> None:
    """Refuse an argument of the wrong type, which only a study built in code can have."""
    if not isinstance(value, kind):
        raise InputError(f"This cannot be {type(value).__name__}.", f"Give {example}.", name)


def require_entries(name: str, value: object, kind: type | UnionType, example: str) -> None:
    """Refuse anything but a mapping from names to one type."""
    require_type(name, value, Mapping, f"a dict of {example} by name")
    assert isinstance(value, Mapping)
    for key, entry in value.items():
        require_type(f"{name}.{key}", key, str, "each name as a string")
        require_type(f"{name}.{key}", entry, kind, example)


def is_number(value: object) -> bool:
    """Say whether a value is a finite number. True and False are not numbers."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)

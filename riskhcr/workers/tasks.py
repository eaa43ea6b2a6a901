"""What becomes of a task that does not return."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from riskhcr.errors import InputError, Problem

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Failure:
    """Stands in the place of a task's result. It holds only text, so it can always be sent back."""

    message: str
    problems: tuple[Problem, ...] = ()  # if the cause was bad input

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return cls(str(error), error.problems)
        return cls(f"{type(error).__name__}: {error}")


LOST = Failure("Its worker was lost each time it was tried. It may have run out of memory.")


def attempt(function: Callable[[T], R], task: T) -> R | Failure:
    try:
        return function(task)
    except (Exception, SystemExit) as error:
        return Failure.of(error)

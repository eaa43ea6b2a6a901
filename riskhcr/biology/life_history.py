"""Growth, mortality, maturity and selectivity at age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from riskhcr import limits
from riskhcr.arrays import Floats
from riskhcr.errors import Findings, InputError, is_number, require_type

Schedule = float | Sequence[float] | Mapping[str, float]


class AtAge(NamedTuple):
    """One value for each age."""

    age: Floats
    mortality: Floats
    weight: Floats
    maturity: Floats
    selectivity: Floats


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    """The biology of a stock with one fleet. Its fields mirror the keys of ``life_history``.

    A schedule is one number, a list with a value for each age, or a formula. `weight` can be
    ``{"a": ..., "b": ...}``, for a x length^b. `maturity` and `selectivity` can be logistic,
    ``{"age": ..., "width": ...}`` or ``{"length": ..., "width": ...}``, and are knife-edged without
    a width. Lengths come from `growth`, ``{"linf": ..., "k": ..., "t0": ...}``.

    Examples
    --------
    >>> life = LifeHistory(ages=(1, 3), natural_mortality=0.2, weight=1.5, maturity={"age": 2})
    >>> life._at_age.maturity.tolist()
    [0.0, 1.0, 1.0]
    """

    ages: Sequence[int]
    natural_mortality: float | Sequence[float]
    weight: Schedule
    maturity: Schedule = 1.0
    selectivity: Schedule = 1.0
    growth: Mapping[str, float] | None = None
    plus_group: bool = True
    _at_age: AtAge = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_type("plus_group", self.plus_group, bool, "True or False")
        age, findings = _ages(self.ages), Findings()
        length, found = None, {}
        if self.growth is not None:
            length = _lengths(self.growth, age)
        for name in ("natural_mortality", "weight", "maturity", "selectivity"):
            with findings.collecting():
                found[name] = _schedule(name, getattr(self, name), age, length)
        findings.raise_if_any()
        at_age = AtAge(age, *found.values())
        if not (at_age.weight * at_age.maturity).any():
            raise InputError("No mature fish has any weight.", "Check both at age.", "maturity")
        if not (at_age.weight * at_age.selectivity).any():
            raise InputError("No fish caught has any weight.", "Check both at age.", "selectivity")
        object.__setattr__(self, "_at_age", at_age)


def _ages(ends: object) -> Floats:
    ends = list(ends) if isinstance(ends, Sequence) else []
    whole = len(ends) == 2 and all(is_number(end) and end == int(end) for end in ends)
    if not whole or not 0 <= ends[0] < ends[1] <= limits.AGES:
        cause = f"The ages are the first and the last, as whole numbers from 0 to {limits.AGES}."
        raise InputError(cause, "Write them as [0, 10].", "ages")
    return np.arange(ends[0], ends[1] + 1, dtype=float)


def _terms(name: str, given: object, *forms: set[str]) -> Mapping[str, float]:
    if not (isinstance(given, Mapping) and set(given) in forms):
        wanted = " or ".join("{" + ", ".join(sorted(form)) + "}" for form in forms)
        raise InputError(f"These are not the terms of {name}.", f"Give {wanted}.", name)
    for term, value in given.items():
        if not is_number(value) or (value < 0 and term != "t0"):
            raise InputError(f"The {name}'s {term} is {value}.", "Give a positive number.", name)
    return given


def _lengths(growth: object, age: Floats) -> Floats:
    terms = _terms("growth", growth, {"linf", "k", "t0"}, {"linf", "k"})
    return terms["linf"] * -np.expm1(-terms["k"] * np.maximum(age - terms.get("t0", 0.0), 0.0))


def _formula(name: str, given: Mapping[str, float], age: Floats, length: Floats | None) -> Floats:
    ogives = [{x, *width} for x in ("age", "length") for width in ((), ("width",))]
    terms = _terms(name, given, *([{"a", "b"}] if name == "weight" else ogives))
    size = age if "age" in terms else length
    if size is None:
        raise InputError(f"The {name} depends on length.", "Add 'growth: {linf, k, t0}'.", name)
    if name == "weight":
        with np.errstate(over="ignore", invalid="ignore"):
            return terms["a"] * size ** terms["b"]
    beyond = size - terms["age" if "age" in terms else "length"]
    width = terms.get("width", 0.0)
    return (1 + np.tanh(beyond / width / 2)) / 2 if width else (beyond >= 0).astype(float)


def _schedule(name: str, given: object, age: Floats, length: Floats | None) -> Floats:
    if isinstance(given, Mapping) and name != "natural_mortality":
        values = _formula(name, given, age, length)
    else:
        listed = list(given) if isinstance(given, Sequence | np.ndarray) else [given] * len(age)
        if len(listed) != len(age) or not all(map(is_number, listed)):
            fix = f"Give one number, or one for each of the {len(age)} ages."
            raise InputError(f"This does not give the {name} at each age.", fix, name)
        values = np.array(listed, dtype=float)
    if name == "natural_mortality":
        valid, wanted = (values >= 0.001) & (values <= 20), "from 0.001 to 20 a year"
    elif name == "weight":
        valid, wanted = (values >= 0) & (values < 1e30), "that is not negative"
    else:
        valid, wanted = (values >= 0) & (values <= 1), "from 0 to 1"
    for at in np.flatnonzero(~valid)[:1]:
        cause = f"The {name} at age {age[at]:g} is {values[at]:g}."
        raise InputError(cause, f"Give a value {wanted}.", name)
    return values

"""A management strategy: how the stock is assessed, and what is then done."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from riskhcr import limits
from riskhcr.arrays import Floats
from riskhcr.errors import Findings, InputError, require_type
from riskhcr.futures.checks import POSITIVE, Range, as_tuple, check, check_ranges
from riskhcr.names import Names

RULES = ("c-16-02", "hockey_stick", "constant", "python")
ESTIMATORS = ("shortcut", "index", "production")
OUTPUTS = ("catch", "f_multiplier", "fmsy", "closure")
BASES = ("smsy", "unfished", "dynamic_unfished")
TUNABLE = ("target", "threshold", "limit", "floor", "max_catch")
PROBABILITIES = (
    *("green", "green_final", "red", "overfishing", "overfished"),
    *("below_limit", "ever_below_limit", "worst_year_below_limit", "above_f_limit"),
)
CYCLE = Range(1, 50, whole=True)
LAG = Range(1, limits.INTERIM_YEARS, whole=True)
_RANGES = {
    **dict.fromkeys(["target", "threshold", "limit", "floor", "caps_above"], Range(0)),
    "shape": Range(0.1, 10),
    "max_catch": POSITIVE,
    "max_increase": Range(0, 10),
    "max_decrease": Range(0, 1),
    "max_change_days": Range(0, 365, whole=True),
    "cycle": CYCLE,
    "lag": LAG,
}
_CAPS = ("max_increase", "max_decrease", "max_change_days")
_HOCKEY = ("threshold", "limit", "floor", "basis")
_FEEDBACK = ("estimator", "shape", "max_catch", *_CAPS, "caps_above", "lag")


@dataclass(frozen=True, kw_only=True)
class Observation:
    """What a rule written in Python is given. Arrays have a value for each replicate.

    Attributes
    ----------
    year
        The first year that the advice applies to.
    biomass, fishing, depletion
        The estimates of S/SMSY, F/FMSY and S/S0 in the last year of data.
    catch_at_fmsy
        The estimate of what FMSY would have caught in that year.
    index, catch
        The data, with a row for each year from year zero. The true index starts at 1.
    previous
        The advice in force, in the strategy's `output`.
    target
        The strategy's `target`, which tuning varies.
    """

    year: int
    biomass: Floats
    fishing: Floats
    depletion: Floats
    catch_at_fmsy: Floats
    index: Floats
    catch: Floats
    previous: Floats
    target: float


class Tuning(NamedTuple):
    parameter: str
    statistic: str
    probability: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """A strategy to evaluate. Its fields mirror the keys of one of ``strategies``.

    `rule` may also be a function of an `Observation` that returns the advice for every
    replicate, in the units of `output`.

    Examples
    --------
    >>> Strategy(rule="hockey_stick", target=0.8, threshold=1, limit=0.4, max_decrease=0.2).floor
    0.0
    """

    rule: str | Callable[[Observation], ArrayLike] = "hockey_stick"
    estimator: str = "shortcut"
    shape: float | None = None
    output: str | None = None
    target: float = 1.0
    threshold: float = 1.0
    limit: float = 0.0
    floor: float = 0.0
    basis: str = "smsy"
    max_catch: float | None = None
    max_increase: float | None = None
    max_decrease: float | None = None
    max_change_days: int | None = None
    caps_above: float | None = None
    cycle: int | None = None
    lag: int | None = None
    tune: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        require_type("tune", self.tune, Mapping | None, "a dict with a statistic and probability")
        findings = Findings()
        if not callable(self.rule):
            findings.require_choice("rule", self.rule, RULES)
        findings.require_choice("estimator", self.estimator, ESTIMATORS)
        findings.require_choice("output", self.output, [*OUTPUTS, None])
        findings.require_choice("basis", self.basis, BASES)
        check_ranges(self, _RANGES, findings)
        findings.raise_if_any()
        self._check_together(findings)
        findings.raise_if_any()
        if self.tune is not None:
            tuning = self._tuning
            for end in (tuning.low, tuning.high):
                try:
                    self._with(tuning.parameter, end)
                except InputError as error:
                    cause = (
                        f"At {end:g}, an end of the range to tune over: {error.problems[0].cause}"
                    )
                    raise InputError(cause, "Narrow the range.", "tune") from None

    def _check_together(self, findings: Findings) -> None:
        defaults = {field.name: field.default for field in fields(self)}
        for key in self._unused:
            if getattr(self, key) != defaults[key]:
                findings.add(key, f"This strategy's rule makes no use of '{key}'.", "Remove it.")
        if self.rule == "constant" and self.output is None:
            fix = f"Say what is held at the target with 'output': {', '.join(OUTPUTS)}."
            findings.add("output", "This constant has no unit.", fix)
        if self.limit > self.threshold:
            findings.add("limit", "The limit is above the threshold.", "Lower it.")
        if self.floor > self.target:
            findings.add("floor", "The floor is above the target.", "Lower it.")
        if self.basis == "dynamic_unfished" and self.estimator != "shortcut":
            cause = f"The {self.estimator} estimator knows no dynamic unfished biomass."
            findings.add("basis", cause, "Use 'smsy' or 'unfished'.")
        if self.shape is not None and self.estimator != "production":
            findings.add("shape", "Only the production estimator has a shape.", "Remove it.")
        if self.caps_above is not None and all(getattr(self, key) is None for key in _CAPS):
            findings.add(
                "caps_above", "There is no cap for this to lift.", "Add one, or remove it."
            )

    @property
    def _unused(self) -> tuple[str, ...]:
        if self.rule == "constant":
            return (*_HOCKEY, *_FEEDBACK)
        return () if self.rule == "hockey_stick" else _HOCKEY

    @property
    def _tuning(self) -> Tuning:
        given, findings = dict(self.tune or {}), Findings()
        keys = Names(["parameter", "statistic", "probability", "range"])
        for key in (key for key in given if key not in keys.names):
            findings.add("tune", f"The key '{key}' is unknown.", keys.hint(str(key)))
        parameter, statistic = given.get("parameter", "target"), given.get("statistic", "green")
        for value, choices in (
            (parameter, [key for key in TUNABLE if key not in self._unused]),
            (statistic, PROBABILITIES),
        ):
            if value not in choices:
                findings.add("tune", f"'{value}' cannot be tuned.", Names(choices).hint(str(value)))
        probability = given.get("probability")
        if not Range(0.001, 0.999).holds(probability):
            cause = f"A tuning target of {probability} is out of range."
            findings.add("tune", cause, "Give a 'probability' between 0 and 1: 0.6 for 60%.")
        usual = parameter == "target" and self.rule in ("c-16-02", "hockey_stick")
        ends: Any = as_tuple(given.get("range", (self.floor, 2.0) if usual else None))
        for end in ends:
            check(findings, "tune", end, Range(0))
        findings.raise_if_any()
        if len(ends) != 2 or ends[0] >= ends[1]:
            fix = "Give the least and the most to try, as 'range: [0.2, 1.5]'."
            raise InputError(f"There is no range to tune {parameter} over.", fix, "tune")
        return Tuning(parameter, statistic, float(given["probability"]), *map(float, ends))

    def _with(self, parameter: str, value: float) -> "Strategy":
        changes: dict[str, Any] = {parameter: value, "tune": None}
        return replace(self, **changes)

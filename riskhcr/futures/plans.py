"""What to project, and what to evaluate: the keys of ``projection`` and ``evaluation``."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from riskhcr import limits
from riskhcr.errors import Findings, InputError, is_number, require_entries
from riskhcr.futures.checks import Range, as_tuple, check, check_ranges
from riskhcr.futures.dynamics import SIGMA
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.strategy import CYCLE, LAG, OUTPUTS, Strategy
from riskhcr.names import as_number

YEARS = Range(1, limits.FUTURE_YEARS, whole=True)
NO_SCALE = "Give 'current_catch' or 'msy' under 'dynamics', or an MSY column in the model table."
NO_FUNCTION = (
    "Its rule is 'python', and a study file never runs code. Name the function on the command "
    "line, as --rule NAME=FILE.py:FUNCTION."
)
USUAL_STRATEGIES = {
    "C-16-02": Strategy(rule="c-16-02"),
    "Current F": Strategy(rule="constant", output="f_multiplier"),
}
_USUAL_YEARS = 10
_MULTIPLE = Range(0, 1000)
_BIAS = Range(0.1, 10)


@dataclass(frozen=True, kw_only=True)
class ProjectionPlan:
    """An option is a number, or its text, which then names it as it was typed."""

    years: int | None = None
    catch: Sequence[float | str] = ()
    f_multiplier: Sequence[float | str] = ()
    fmsy: Sequence[float | str] = ()
    closure: Sequence[float | str] = ()

    def __post_init__(self) -> None:
        findings = Findings()
        check_ranges(self, {"years": YEARS}, findings)
        for output in OUTPUTS:
            object.__setattr__(self, output, as_tuple(getattr(self, output)))
            seen = set()
            for typed in getattr(self, output):
                value = _value(typed)
                check(findings, output, typed if value is None else value, Range(0))
                if value is not None and value in seen:
                    findings.add(output, f"The option {typed} is listed twice.", "List it once.")
                seen.add(value)
        if sum(len(getattr(self, output)) for output in OUTPUTS) > limits.STRATEGIES:
            findings.add("catch", f"There are over {limits.STRATEGIES} options.", "Use fewer.")
        findings.raise_if_any()

    def strategies(self) -> dict[str, Strategy]:
        """Return each option by name. Among several kinds, all but a catch carry their kind."""
        outputs = [output for output in OUTPUTS if getattr(self, output)]
        found = {}
        for output in outputs:
            prefix = f"{output} " if len(outputs) > 1 and output != "catch" else ""
            for typed in getattr(self, output):
                name = prefix + (typed.strip() if isinstance(typed, str) else f"{typed:.15g}")
                found[name] = Strategy(rule="constant", output=output, target=_value(typed) or 0.0)
        return found


def _value(typed: Any) -> float | None:
    if isinstance(typed, str):
        return None if "," in typed else as_number(typed.strip())
    return float(typed) if is_number(typed) else None


@dataclass(frozen=True, kw_only=True)
class EvaluationPlan:
    """Each error is the standard deviation of a logarithm."""

    strategies: Mapping[str, Strategy] = field(default_factory=dict)
    years: int = 30
    period: Sequence[int] = ()
    cycle: int = 3
    lag: int = 2
    assessment_error: float = 0.2
    assessment_autocorrelation: float = 0.7
    assessment_bias: float = 1.0
    index_error: float = 0.2
    catch_error: float = 0.0
    implementation_error: float = 0.1
    implementation_bias: float = 1.0

    def __post_init__(self) -> None:
        require_entries("strategies", self.strategies, Strategy, "Strategy")
        findings = Findings()
        ranges = {"years": YEARS, "cycle": CYCLE, "lag": LAG}
        ranges["assessment_autocorrelation"] = Range(-0.99, 0.99)
        for name in (each.name for each in fields(self)):
            ranges |= {name: SIGMA} if name.endswith("_error") else {}
            ranges |= {name: _BIAS} if name.endswith("_bias") else {}
        check_ranges(self, ranges, findings)
        ends: Any = as_tuple(self.period)
        object.__setattr__(self, "period", ends)
        whole = all(Range(0, whole=True).holds(end) for end in ends)
        if ends and not (whole and len(ends) == 2 and ends[0] <= ends[1]):
            findings.add("period", "The period is a first and a last year.", "Write [2034, 2039].")
        if len(self.strategies) > limits.STRATEGIES:
            cause = f"There are over {limits.STRATEGIES} strategies."
            findings.add("strategies", cause, "Use fewer.")
        findings.raise_if_any()


def usual_years(models: OperatingModels) -> int:
    """Reach at least to the end of clause c's period."""
    dynamics = models.dynamics
    years = max(_USUAL_YEARS, dynamics._first_year + dynamics._rebuilding_years)
    return min(years, limits.FUTURE_YEARS)


def usual_options(models: OperatingModels) -> ProjectionPlan:
    if (closure := models.closure) is None:
        return ProjectionPlan(f_multiplier=(0, 0.6, 0.8, 1, 1.2))
    now = min(round(closure.current_days), closure.longest)
    longer = [now + (closure.longest - now) * share // 5 for share in (0, 1, 2, 5)]
    return ProjectionPlan(closure=sorted({*(closure.options or [now // 2, *longer])}))


def settled(strategy: Strategy, plan: EvaluationPlan, models: OperatingModels) -> Strategy:
    """Fill in a strategy's defaults, and refuse what this study cannot do."""
    usual = "closure" if models.closure else "catch"
    output = strategy.output or usual
    lag = None if strategy.rule == "constant" else strategy.lag or plan.lag
    tuning = strategy._tuning if strategy.tune is not None else None
    ceiling = strategy.max_catch is not None or (tuning and tuning.parameter == "max_catch")
    if output == "closure" and models.closure is None:
        raise InputError("The study has no closure.", "Add 'closure: {current_days: N}' to it.")
    if not models.has_scale and (ceiling or (output == "catch" and strategy.rule == "constant")):
        raise InputError("The operating model has no unit of catch.", NO_SCALE)
    for given, fits, key in (
        (ceiling, output == "catch", "max_catch"),
        (strategy.max_change_days is not None, output == "closure", "max_change_days"),
        (strategy.max_increase is not None, output != "closure", "max_increase"),
        (strategy.max_decrease is not None, output != "closure", "max_decrease"),
    ):
        if given and not fits:
            fix = "Remove it, or change 'output'."
            raise InputError(f"'{key}' does not apply where the output is {output}.", fix)
    statistic = tuning.statistic if tuning else ""
    has_limit = models.has_f_limit if "f_limit" in statistic else models.has_s_limit
    if "limit" in statistic and not has_limit:
        fix = "Give one under 'dynamics', as 'limit: 0.4*SMSY'."
        raise InputError(f"There is no limit to tune {statistic} to.", fix)
    if strategy.rule == "constant":
        _check_constant(output, tuning.high if tuning else strategy.target, models)
    return replace(strategy, output=output, cycle=strategy.cycle or plan.cycle, lag=lag)


def _check_constant(output: str, most: float, models: OperatingModels) -> None:
    if output == "closure" and models.closure:
        models.closure.f_multiplier(most)
    elif output != "catch" and not _MULTIPLE.holds(most):
        raise InputError(f"F cannot be multiplied by {most:g}.", _MULTIPLE.advice)


def scored_years(plan: EvaluationPlan, models: OperatingModels) -> range:
    """Return the years that the statistics cover, counted from year zero."""
    first = models.dynamics._first_year
    check_horizon(plan.years, models)
    low, high = [int(end) - models.year for end in plan.period] or (first, plan.years)
    if low < first or high > plan.years:
        fix = f"Use years from {models.year + first} to {models.year + plan.years}."
        raise InputError("The period is not within the years that are managed.", fix, "period")
    return range(low, high + 1)


def check_horizon(years: int, models: OperatingModels) -> None:
    if years < (first := models.dynamics._first_year):
        cause = f"In {years} years the interim is not yet over."
        raise InputError(cause, f"Use {first} or more.", "years")

"""What to project, and what to evaluate: the keys of ``projection`` and ``evaluation``."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from riskhcr import limits
from riskhcr.errors import Findings, is_number, require_entries
from riskhcr.futures.checks import Range, as_tuple, check, check_ranges
from riskhcr.futures.dynamics import SIGMA
from riskhcr.futures.strategy import CYCLE, LAG, OUTPUTS, Strategy
from riskhcr.names import as_number

YEARS = Range(1, limits.FUTURE_YEARS, whole=True)
NO_SCALE = "Give 'current_catch' or 'msy' under 'dynamics', or an MSY column in the model table."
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
                if isinstance(typed, str) and re.fullmatch(r"\s*0\d\d\s*", typed):
                    cause = f"'{typed}' looks like the end of a number with a thousands separator."
                    findings.add(output, cause, "Write 60000, not 60,000.")
                elif value is not None and value in seen:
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

"""Hold a plan against a study's operating models, and fill in what it leaves open."""

from dataclasses import replace

from riskhcr import limits
from riskhcr.errors import Findings, InputError
from riskhcr.futures.checks import Range
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.plans import NO_SCALE, EvaluationPlan, ProjectionPlan
from riskhcr.futures.strategy import Strategy
from riskhcr.futures.world import EXACT
from riskhcr.names import listed

NO_FUNCTION = (
    "Its rule is 'python', and a study file never runs code. Name the function on the command "
    "line, as --rule NAME=FILE.py:FUNCTION."
)
_USUAL_STRATEGIES = {
    "C-16-02": Strategy(rule="c-16-02"),
    "Current F": Strategy(rule="constant", output="f_multiplier"),
}
_USUAL_YEARS = 10
_MULTIPLE = Range(0, 1000)


def options_of(
    plan: ProjectionPlan, models: OperatingModels, findings: Findings
) -> tuple[int, dict[str, Strategy]]:
    """Return the years to project, and each option as a settled strategy."""
    dynamics, options = models.dynamics, {}
    end_of_clause_c = dynamics._first_year + dynamics._rebuilding_years
    years = plan.years or min(max(_USUAL_YEARS, end_of_clause_c), limits.FUTURE_YEARS)
    for name, option in (plan.strategies() or _usual_options(models).strategies()).items():
        try:
            options[name] = settled(option, EXACT, models)
        except InputError as error:
            problem = error.problems[0]
            findings.add(("projection", str(option.output)), problem.cause, problem.fix)
    with findings.collecting(("projection",)):
        _check_years(years, len(options), models)
    return years, options


def strategies_of(
    plan: EvaluationPlan, models: OperatingModels, findings: Findings
) -> dict[str, Strategy]:
    strategies = {}
    for name, strategy in (plan.strategies or _USUAL_STRATEGIES).items():
        with findings.collecting(("evaluation", "strategies", name)):
            strategies[name] = settled(strategy, plan, models)
    refitted = [name for name, strategy in strategies.items() if strategy.estimator == "production"]
    if refitted and plan.assessment_bias != 1 and any(s.history for s in models.sources.values()):
        findings.warn(
            f"'assessment_bias' does not reach {listed(refitted)}, whose refits use the original "
            "fit's data and no earlier assessment. That is no sign of robustness."
        )
    with findings.collecting(("evaluation",)):
        _check_years(plan.years, len(strategies), models)
        scored_years(plan, models)
    return strategies


def _check_years(years: int, count: int, models: OperatingModels) -> None:
    if years < (first := models.dynamics._first_year):
        cause = f"In {years} years the interim is not yet over."
        raise InputError(cause, f"Use {first} or more.", "years")
    if len(models.sources) * years * count > limits.FUTURE_CELLS:
        cause = f"Models times years times options are over the limit of {limits.FUTURE_CELLS:,}."
        raise InputError(cause, "Use fewer options or years in one run.", "years")


def _usual_options(models: OperatingModels) -> ProjectionPlan:
    if (closure := models.closure) is None:
        return ProjectionPlan(f_multiplier=(0, 0.6, 0.8, 1, 1.2))
    now = min(round(closure.current_days), closure.longest)
    longer = [now + (closure.longest - now) * share // 5 for share in (0, 1, 2, 5)]
    return ProjectionPlan(closure=sorted({*(closure.options or [now // 2, *longer])}))


def settled(strategy: Strategy, plan: EvaluationPlan, models: OperatingModels) -> Strategy:
    """Fill in a strategy's defaults, and refuse what this study cannot do."""
    is_own = callable(strategy.rule) or strategy.rule == "python"
    usual = "closure" if models.closure and not is_own else "catch"
    output = strategy.output or usual
    lag = None if strategy.rule == "constant" else strategy.lag or plan.lag
    tuning = strategy._tuning if strategy.tune is not None else None
    ceiling = strategy.max_catch is not None or (tuning and tuning.parameter == "max_catch")
    if output == "closure" and models.closure is None:
        raise InputError(
            "The study has no closure.", "Add 'closure: {current_days: N}' to it.", "output"
        )
    in_units = callable(strategy.rule) or strategy.rule == "constant"
    if not models.has_scale and (ceiling or (output == "catch" and in_units)):
        raise InputError(
            "The operating model has no unit of catch.",
            NO_SCALE,
            "max_catch" if ceiling else "target",
        )
    for given, fits, key in (
        (ceiling, output == "catch", "max_catch"),
        (strategy.max_change_days is not None, output == "closure", "max_change_days"),
        (strategy.max_increase is not None, output != "closure", "max_increase"),
        (strategy.max_decrease is not None, output != "closure", "max_decrease"),
    ):
        if given and not fits:
            fix = "Remove it, or change 'output'."
            raise InputError(f"'{key}' does not apply where the output is {output}.", fix, key)
    statistic = tuning.statistic if tuning else ""
    has_limit = models.has_f_limit if "f_limit" in statistic else models.has_s_limit
    if "limit" in statistic and not has_limit:
        fix = "Give one under 'dynamics', as 'limit: 0.4*SMSY'."
        raise InputError(f"There is no limit to tune {statistic} to.", fix, "tune")
    if strategy.rule == "constant":
        _check_constant(output, tuning.high if tuning else strategy.target, models)
    return replace(strategy, output=output, cycle=strategy.cycle or plan.cycle, lag=lag)


def _check_constant(output: str, most: float, models: OperatingModels) -> None:
    if output == "closure" and models.closure:
        models.closure.f_multiplier(most)
    elif output != "catch" and not _MULTIPLE.holds(most):
        raise InputError(f"F cannot be multiplied by {most:g}.", _MULTIPLE.advice, "target")


def scored_years(plan: EvaluationPlan, models: OperatingModels) -> range:
    """Return the years that the statistics cover, counted from year zero."""
    first = models.dynamics._first_year
    low, high = [int(end) - models.year for end in plan.period] or (first, plan.years)
    if low < first or high > plan.years:
        fix = f"Use years from {models.year + first} to {models.year + plan.years}."
        raise InputError("The period is not within the years that are managed.", fix, "period")
    return range(low, high + 1)

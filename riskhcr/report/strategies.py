"""Strategies, and the errors that they are tested under, in plain sentences."""

from riskhcr.analysis.evaluation import Evaluation
from riskhcr.futures.estimators import INDEX_YEARS
from riskhcr.futures.statistics import STATISTICS
from riskhcr.futures.strategy import Strategy
from riskhcr.names import counted, listed, percent
from riskhcr.report.advice import days_text

_OUTPUTS = {
    "catch": "a catch",
    "f_multiplier": "fishing effort",
    "fmsy": "the true F",
    "closure": "days of closure",
}
_BASES = {
    "smsy": "SMSY",
    "unfished": "unfished biomass",
    "dynamic_unfished": "dynamic unfished biomass",
}
_ESTIMATORS = {
    "shortcut": "the true status with an error",
    "index": f"the mean index of the last {INDEX_YEARS} years",
    "production": "a production model, refitted each time",
}


def describe(result: Evaluation, name: str) -> str:
    strategy = result.strategies[name]
    text = _rule(result, name)
    if strategy.rule != "constant":
        cycle = "year" if strategy.cycle == 1 else f"{strategy.cycle} years"
        shape = f", with a shape of {strategy.shape:g}" if strategy.shape else ""
        text += (
            f" The strategy sets {_OUTPUTS[str(strategy.output)]} every {cycle}, from "
            f"{_ESTIMATORS[strategy.estimator]}{shape}. The data are "
            f"{counted(strategy.lag or 1, 'year')} old.{_caps(strategy)}"
        )
    if strategy.estimator == "production":
        text += _about_refits(result, strategy)
    if name in result._tuned:
        tuning, tuned = result._tuned[name]
        text += (
            f" Its {tuning.parameter} was tuned to {tuned.value:g}, which gives "
            f"{percent(tuned.probability, 1)} for '{STATISTICS[tuning.statistic].label}'."
        )
    return text


def _about_refits(result: Evaluation, strategy: Strategy) -> str:
    pasts = [source.history is not None for source in result._models.sources.values()]
    text = " The refits also use the data of the original fits."
    if not all(pasts):
        text = (
            f" For {counted(pasts.count(False), 'model')} there are no past data, so the refits "
            "take today's assessment as their prior."
        )
    return text + " They are told the true shape, which flatters them." * (strategy.shape is None)


def _rule(result: Evaluation, name: str) -> str:
    strategy = result.strategies[name]
    target, basis = f"{strategy.target:,.6g}", _BASES[strategy.basis]
    if callable(strategy.rule):
        return f"A user's own rule ({result._settings(name)['rule']})."
    if strategy.rule == "constant":
        return {
            "catch": f"A constant catch of {target}.",
            "f_multiplier": f"F stays at {target} times its current level.",
            "fmsy": f"The true F stays at {target} times FMSY.",
            "closure": f"A constant closure of {days_text(strategy.target)}.",
        }[str(strategy.output)]
    if strategy.rule == "c-16-02":
        aim = "" if strategy.target == 1 else f", aiming at {target} times the target F"
        return f"The probabilistic rule of Resolution C-16-02{aim}."
    return (
        f"F is {target} × FMSY while the stock is at {strategy.threshold:g} × {basis} or more. It "
        f"falls in a line to {strategy.floor:g} × FMSY at {strategy.limit:g} × {basis}."
    )


def _caps(strategy: Strategy) -> str:
    caps = [
        f"{verb} by at most {share * 100:g}%"
        for verb, share in (("rises", strategy.max_increase), ("falls", strategy.max_decrease))
        if share is not None
    ]
    if strategy.max_change_days is not None:
        caps.append(f"changes by at most {days_text(strategy.max_change_days)}")
    text = ""
    if caps:
        level = f"{strategy.caps_above or 0:g} × {_BASES[strategy.basis]}"
        when = "" if strategy.caps_above is None else f", while the stock is at {level} or more"
        text = f" The advice {listed(caps)}{when}."
    if strategy.max_catch is not None:
        text += f" The catch is at most {strategy.max_catch:,.6g}."
    return text


def errors_text(result: Evaluation) -> str:
    plan = result._plan
    text = (
        "Every strategy meets the same replicates, with the same good and bad years and the same "
        "errors. Errors are lognormal. Their log SDs are "
        f"{plan.assessment_error:g} for the assessment (with an autocorrelation of "
        f"{plan.assessment_autocorrelation:g}), {plan.index_error:g} for the index, "
        f"{plan.catch_error:g} for the reported catch and {plan.implementation_error:g} for "
        "carrying out the advice."
    )
    if plan.assessment_bias != 1:
        text += f" The assessment multiplies biomass by {plan.assessment_bias:g}."
    if plan.implementation_bias != 1:
        text += f" The fleet takes {plan.implementation_bias:g} times what is advised."
    return text

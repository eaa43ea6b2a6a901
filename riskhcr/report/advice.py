"""The advice in plain sentences, for page one and for the terminal."""

from typing import Any

import pandas as pd

from riskhcr.analysis.result import Result
from riskhcr.analysis.stocks import JointResult
from riskhcr.names import counted, drawn_risk, listed, percent
from riskhcr.report.cells import against, amount, multiplier_text, risk_cell
from riskhcr.report.document import Cell
from riskhcr.risk.rule import Clause

ROLES = {
    "f_target": "Fishing above the target",
    "f_limit": "Fishing above the limit",
    "s_target": "Biomass below the target",
    "s_limit": "Biomass below the limit",
}


def days_text(days: float) -> str:
    return f"{days:g} day{'' if days == 1 else 's'}"


def role_of(result: Result, name: str) -> str | None:
    return next((role for role in ROLES if getattr(result.rule.settings, role) == name), None)


def bar_of(result: Result, name: str) -> float | None:
    """Return the risk of a quantity above which a clause is triggered."""
    rule = result.rule.settings
    if name in (rule.f_limit, rule.s_limit):
        return rule.limit_probability
    by_probability = name == rule.f_target and rule.best_estimate == "probability"
    return 1 - rule.target_probability if by_probability else None


def shown_risk(result: Result, name: str, risk: float) -> float:
    return drawn_risk(risk) if result._ensemble.has_draws(name) and not pd.isna(risk) else risk


def risk_cell_of(result: Result, name: str, risk: Any, bold: bool = False) -> Cell:
    return risk_cell(shown_risk(result, name, risk), bold)


def risk_text(result: Result, name: str, risk: float) -> str:
    bar, risk = bar_of(result, name), shown_risk(result, name, risk)
    return percent(risk) if bar is None else against(risk, bar)


def breach_text(result: Result, name: str) -> str:
    quantity = result.quantities[name]
    return f"{quantity.label} {quantity.risk} {quantity.threshold:g}"


def headline(result: Result) -> str:
    advice = result.rule
    skipped = [name for name in "abc" if getattr(advice, name).status == "not_evaluated"]
    rebuilding = advice.c.status == "needs_projection"
    text = ""
    if rebuilding:
        text = "The stock must be rebuilt (clause c), and it takes a projection to say how. "
    elif advice.c.years:
        text = f"The stock must be rebuilt within {advice.c.years} years (clause c). "
    if {"a", "b"} <= set(skipped):
        return f"{text}No fishing mortality is analysed, so no measure can be advised."
    if not rebuilding:
        text += _measure(result)
    elif result.study.closure is None:
        allowed = _bound(advice.f_multiplier)
        text += f"On fishing alone, the rule would allow {allowed}; rebuilding may allow less."
    elif advice.days is None:
        text += _measure(result)
    else:
        need = f"at least {days_text(advice.days)} of closure" if advice.days else "no closure"
        text += f"On fishing alone, the rule would call for {need}; rebuilding may need more."
    if skipped:
        text += (
            f" {'Clauses' if skipped[1:] else 'Clause'} {listed(skipped)} could not be evaluated."
        )
    return text


def _measure(result: Result) -> str:
    advice, closure = result.rule, result.study.closure
    if _hopeless(advice.c):
        return "Even with no fishing, it would not be rebuilt in time."
    if closure is None:
        return f"The rule allows {_bound(advice.f_multiplier)}."
    if advice.days is None:
        return (
            f"No closure of up to {days_text(closure.longest)} can meet the rule. Other measures "
            f"are needed too: it allows {_bound(advice.f_multiplier)}."
        )
    if advice.days >= closure.whole_year:
        return "No closure that leaves the fishery open can meet the rule: it must close all year."
    if advice.days == 0:
        return (
            f"The rule calls for no closure. The current one is {days_text(closure.current_days)}."
        )
    change = advice.days - closure.current_days
    now = f"{abs(change):g} {'more' if change > 0 else 'fewer'} than" if change else "the same as"
    length = days_text(advice.days)
    return f"The rule calls for a closure of {length}, {now} the current {closure.current_days:g}."


def _hopeless(clause: Clause) -> bool:
    return clause.status == "unattainable" and clause.f_multiplier == 0


def capacity_point(result: Result) -> list[tuple[str, str]]:
    """Explain why the closure may differ from what the current risks suggest."""
    closure, name = result.study.closure, result.rule.settings.f_target
    if closure is None or closure.capacity_ratio == 1:
        return []
    growth = closure.capacity_ratio - 1
    change = f"{'rises' if growth > 0 else 'falls'} by {abs(growth) * 100:.3g}%"
    text = "The closures allow for that; the current risks are those before it."
    if name:
        risk = risk_text(result, name, result.risk(name, closure.current_days))
        text += f" With the closure unchanged, the risk of fishing above the target becomes {risk}."
    return [(f"Fleet capacity {change}.", text)]


def joint_headline(joint: JointResult) -> str:
    text = f"The strictest stock is {joint.strictest}. {headline(joint.stocks[joint.strictest])}"
    others = {name: r.rule for name, r in joint.stocks.items() if name != joint.strictest}
    if names := [name for name, rule in others.items() if rule.c.status == "needs_projection"]:
        text += (
            f" More may be needed for {listed(names)}, where the biomass clause is triggered and "
            "needs a projection."
        )
    if names := [
        name
        for name, rule in others.items()
        if "not_evaluated" in (rule.a.status, rule.b.status, rule.c.status)
    ]:
        text += f" For {listed(names)}, not every clause could be evaluated."
    return text


def _bound(multiplier: float | None) -> str:
    times = (
        "at any multiple of" if multiplier is None else f"up to {multiplier_text(multiplier)} times"
    )
    return f"fishing mortality {times} its current level"


def clause_points(result: Result) -> list[tuple[str, str]]:
    advice = result.rule
    parts = [
        ("a", "fishing target", advice.a, _clause_a),
        ("b", "fishing limit", advice.b, _clause_b),
        ("c", "biomass limit", advice.c, _clause_c),
    ]
    points = []
    for letter, subject, clause, explain in parts:
        if clause.status == "not_evaluated":
            verdict, text = "not evaluated", f"The study analyses no quantity for the {subject}."
        else:
            verdict, text = "triggered" if clause.triggered else "not triggered", explain(result)
        points.append((f"Clause {letter} ({subject}): {verdict}.", text))
    return points


def _needs(result: Result, clause: Clause) -> str:
    closure = result.study.closure
    if closure is None:
        return _bound(clause.f_multiplier)
    if clause.days is None:
        return f"more than the longest closure allowed ({days_text(closure.longest)})"
    if clause.days >= closure.whole_year:
        return "a closure of the whole year"
    return f"a closure of {days_text(clause.days)}" if clause.days else "no closure"


def _verb(result: Result) -> str:
    return "allows" if result.study.closure is None else "takes"


def _clause_a(result: Result) -> str:
    clause, rule = result.rule.a, result.rule.settings
    assert clause.risk is not None
    verb = "Bringing" if clause.triggered else "Keeping"
    aim = f"{verb} it to {(1 - rule.target_probability) * 100:g}% or less"
    if rule.best_estimate == "mean":
        aim = f"{verb} mean fishing mortality to the target or less"
    text = (
        f"The risk that fishing mortality is above the target is "
        f"{risk_text(result, str(rule.f_target), clause.risk)}. {aim} {_verb(result)} "
        f"{_needs(result, clause)}."
    )
    if rule.best_estimate != "mean" and result.days_for_mean not in (None, clause.days):
        text += (
            f" Bringing the mean to the target would take {days_text(result.days_for_mean or 0)}."
        )
    return text


def _against_limit(result: Result, clause: Clause, name: str | None, event: str) -> str:
    assert clause.risk is not None
    risk = risk_text(result, str(name), clause.risk)
    bar = result.rule.settings.limit_probability
    side = "above" if clause.triggered else "within"
    return f"The risk that {event} is {risk}, {side} the {bar * 100:g}% allowed."


def _clause_b(result: Result) -> str:
    clause = result.rule.b
    text = _against_limit(
        result, clause, result.rule.settings.f_limit, "fishing mortality is above the limit"
    )
    aim = "Bringing it back under that" if clause.triggered else "Keeping it there"
    if clause.triggered and result.rule.settings.f_target:
        aim += ", with fishing at or below the target,"
    return f"{text} {aim} {_verb(result)} {_needs(result, clause)}."


def _clause_c(result: Result) -> str:
    name = result.rule.settings.s_limit
    text = _against_limit(result, result.rule.c, name, "spawning biomass is below the limit")
    if result.rule.c.status == "needs_projection":
        text += (
            " The measure that rebuilds the stock can only be found by a projection, which this "
            "study lacks."
        )
    return f"{text} {rebuilding_text(result)}" if result.rule.c.years else text


def rebuilding_text(result: Result) -> str:
    clause, rule = result.rule.c, result.rule.settings
    aim = (
        f"a {rule.target_probability * 100:g}% chance of being at the target in {clause.years} "
        f"years, with a risk of the limit under {rule.limit_probability * 100:g}%"
    )
    if _hopeless(clause):
        return f"Not even an end to fishing gives {aim}."
    text = f"Giving the stock {aim}, {_verb(result)} {_needs(result, clause)}"
    if clause.catch is not None:
        text += f", or a constant catch of at most {amount(clause.catch)}"
    return f"{text}."


def disagreement(result: Result) -> list[tuple[str, str]]:
    """Say what the rule would call for under each mode, if there are several."""
    name = result.rule.settings.f_target
    modes = result.modes(name) if name else pd.DataFrame()
    if len(modes) < 2 or name is None:
        return []
    parts: list[str] = []
    for _, mode in modes.astype(float).iterrows():
        if result.study.closure is None:
            bound = mode["f_multiplier"]
            need = "any F" if pd.isna(bound) else f"F up to {multiplier_text(bound)} times current"
        elif pd.isna(mode["rule_days"]):
            need = "no allowed closure is enough"
        else:
            need = f"{days_text(mode['rule_days'])} of closure"
        parts.append(
            f"{percent(shown_risk(result, name, mode[name]))} in {'another' if parts else 'one'} "
            f"({percent(mode['probability'])} of the weight; on its own, {need})"
        )
    text = f"The risk of fishing above the target is {listed(parts, 4)}."
    return [(f"The models fall into {counted(len(modes), 'group')}.", text)]

"""The sentences and labels that the summary, the report and the workbook share."""

from collections.abc import Mapping

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment.cautions import agreed, leader
from riskhcr.analysis.recruitment.result import RecruitmentResult
from riskhcr.hierarchy.evidence import method_name
from riskhcr.names import counted, drawn_risk, listed, percent
from riskhcr.recruitment.model import ESTIMATE, RecruitmentModel
from riskhcr.report.cells import amount

CURVES = {
    "beverton_holt": "Beverton-Holt",
    "ricker": "Ricker",
    "hockey_stick": "Hockey stick",
    "three_line": "Three-line",
    "two_regime_beverton_holt": "Two Beverton-Holt curves",
}
POINTS = {"fmsy": "FMSY", "msy": "MSY", "bmsy": "BMSY", "b0": "B0"}
BREACHES = {"F_Fmsy": "F > FMSY", "S_Smsy": "SSB < BMSY"}
_PARAMETERS = {
    "a": "Slope a",
    "k": "K",
    "max_recruits": "Most recruits",
    "recruits": "R0 or most recruits",
    "steepness": "Steepness",
    "r0": "R0",
    "b0": "B0",
    "sigma": "Sigma",
    "rho": "Rho",
    "shift": "Year of shift",
}
_DECISIVE = 0.9


def stem(name: str) -> str:
    return name.removesuffix("_1").removesuffix("_2")


def parameter(name: str) -> str:
    return _PARAMETERS[stem(name)] + (f", regime {name[-1]}" if stem(name) != name else "")


def value(number: float | None, name: str = "") -> str:
    """Write an estimate. In the results an infinite one is null."""
    if number is None:
        return "∞"
    return (
        f"{number:.0f}" if name == "shift" else f"{number:.3g}" if number > 1e12 else amount(number)
    )


def span(low: float | None, high: float | None, name: str = "") -> str:
    return f"({value(low, name)} to {value(high, name)})"


def describe(model: RecruitmentModel) -> str:
    parts = [CURVES[model.curve]]
    if model.hinge:
        parts.append(f"hinge at {amount(model.hinge)}")
    if model.change:
        what = {"k": "K shifts", "a": "a shifts", "both": "a and K shift"}.get(model.change)
        when = "in an estimated year" if model.shift == ESTIMATE else f"in {model.shift}"
        if isinstance(model.shift, tuple):
            when = f"in one of {model.shift[0]}–{model.shift[1]}"
        parts.append(f"{what if model.curve == model.shape else 'shift'} {when}")
    if model.rho:
        parts.append("rho estimated" if model.rho == ESTIMATE else f"rho {model.rho}")
    return ", ".join(parts + ["two variances"] * model.separate)


def descriptions(result: RecruitmentResult) -> dict[str, str]:
    models = result._plan.case.models.items()
    drifting = {f"variable_{p.lower()}": f"Beverton-Holt, {p} drifts" for p in "aK"}
    return drifting | {n: ": ".join(filter(None, [m.label, describe(m)])) for n, m in models}


def heading(key: str) -> str:
    """Name a method in a few words, for a column."""
    method, _, tau = key.partition(" ")
    return f"{method.capitalize()}, tau {tau}" if tau else method_name(key)


def scope(record: Record) -> str:
    years, lag = record["series"]["year"], record["lag"]
    spawned = f"{counted(lag, 'year')} before" if lag else "the same year"
    return (
        f"{len(years):,} pairs: the recruits of {years[0]} to {years[-1]}, each with the spawning "
        f"biomass of {spawned} (lag {lag})."
    )


def verdict(methods: Mapping[str, Mapping[str, float]]) -> str:
    if not (best := agreed(methods)):
        *names, last = dict.fromkeys(map(leader, methods.values()))
        return f"The best model depends on the method: it can be {', '.join(names)} or {last}."
    if all(len(weights) == 1 for weights in methods.values()):
        return f"{best[0]} is the only model, so there is nothing to weigh it against."
    which = "by AICc" if len(methods) == 1 else "by every method"
    if len(best) > 1:
        return f"The data cannot choose between {listed(best)}, which are level {which}."
    shares = sorted(own[best[0]] for own in methods.values())
    ends = " to ".join(dict.fromkeys(percent(drawn_risk(shares[end])) for end in (0, -1)))
    which += "" if all(leader(own) == best[0] for own in methods.values()) else ", or level with it"
    doubt = "" if shares[0] >= _DECISIVE else " The data do not rule out the others."
    return f"{best[0]} is the best model {which}, with a weight of {ends}.{doubt}"


def risk_sentences(record: Record) -> list[str]:
    risks = record.get("status", {}).get("risk", {})
    lines, but = [], " other than drift" * ("drift" in record)
    for quantity, risk in risks.get("bayes", {}).items():
        ends = sorted(drawn_risk(own[quantity]) for own in risks.values())
        lines.append(
            f"The risk that {BREACHES[quantity]} is {percent(drawn_risk(risk))} by Bayes factors, "
            f"and {percent(ends[0])} to {percent(ends[-1])} over the methods{but}."
        )
    return lines


def crossing_sentence(record: Record, method: str) -> str:
    found = record["ssb_error"][method]
    changes = [
        f"{each['to']} overtakes {each['from']} "
        + (f"at tau {each['tau']:.3g}" if each["tau"] else "as soon as tau is above 0")
        for each in found["crossings"]
    ]
    best = leader({name: rows[0]["weight"] for name, rows in found["models"].items()})
    return f"When {method}, {listed(changes) or f'no model overtakes {best} at any tau tried'}."


def summary(result: RecruitmentResult) -> list[str]:
    record, plan = result._record, result._plan
    methods, names = record["methods"], result.weights().index
    width = max(map(len, [*names, "Weights"]))
    rows = [["Weights".ljust(width), *map(heading, methods)]]
    for name in names:
        cells = [percent(own[name], 1) if name in own else "-" for own in methods.values()]
        rows.append([name.ljust(width), *cells])
    table = [
        "  ".join(c.rjust(max(len(h), 6)) for c, h in zip(r, rows[0], strict=True)) for r in rows
    ]
    lines = [plan.title, *[f"Note: {plan.note}"] * bool(plan.note), scope(record), "", *table, ""]
    if bayes := record.get("bayes"):
        others = [(n, m) for n, m in bayes["models"].items() if n != bayes["reference"]]
        factors = listed((f"{n} {factor(m['bayes_factor'])}" for n, m in others), 12)
        lines += [f"Bayes factors against {bayes['reference']}: {factors}."] * bool(others)
    if "ssb_error" in record:
        lines += [crossing_sentence(record, method) for method in ("profiled", "integrated")]
    return [*lines, verdict(methods), *risk_sentences(record)]


def factor(ratio: float | None) -> str:
    if ratio is None or ratio == 0:
        return ">1e+300" if ratio is None else "<1e-300"
    return amount(ratio) if 0.001 <= ratio < 1e6 else f"{ratio:.1e}"


def position(name: str) -> tuple[bool, int]:
    """Order the parameters, with the first regime's last."""
    return name.endswith("_1"), list(_PARAMETERS).index(stem(name))

"""The harvest control rule of IATTC Resolution C-16-02, paragraph 3."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from riskhcr.arrays import ROUNDING, Flags, Floats
from riskhcr.errors import Findings, is_number
from riskhcr.names import Names
from riskhcr.risk.closure import Actions, Closure, shortest_closure
from riskhcr.risk.ensemble import Ensemble, breach
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.recovery import Prospects, Recovery

Status = Literal["met", "unattainable", "no_closure", "needs_projection", "not_evaluated"]

_DEFAULT_QUANTITIES = {
    "f_target": ["F_Fmsy"],
    "f_limit": ["F_Flim"],
    "s_target": ["S_Smsy", "B_Bmsy"],
    "s_limit": ["S_Slim"],
}


@dataclass(frozen=True, kw_only=True)
class Rule:
    """The rule's reference points and probabilities.

    Parameters
    ----------
    f_target, f_limit, s_target, s_limit
        The quantity that measures each reference point. They default to ``F_Fmsy``, ``F_Flim``,
        ``S_Smsy`` (or ``B_Bmsy``) and ``S_Slim``, where the study has them.
    target_probability
        The least probability of being at the target or on its safe side.
    limit_probability
        The risk of breaching a limit above which clauses b and c are triggered.
    best_estimate
        Clause a holds F to the target by that ``"probability"``, or by the ``"mean"``.
    """

    f_target: str | None = None
    f_limit: str | None = None
    s_target: str | None = None
    s_limit: str | None = None
    target_probability: float = 0.5
    limit_probability: float = 0.1
    best_estimate: Literal["probability", "mean"] = "probability"

    def __post_init__(self) -> None:
        findings = Findings()
        for key in ("target_probability", "limit_probability"):
            value = getattr(self, key)
            if not (is_number(value) and 1e-6 <= value <= 1 - 1e-6):
                cause = f"A probability of {value} is not possible here."
                findings.add(key, cause, "Use a number between 0 and 1, such as 0.1 for 10%.")
        findings.require_choice("best_estimate", self.best_estimate, ["probability", "mean"])
        findings.raise_if_any()


@dataclass(frozen=True, kw_only=True)
class Clause:
    """What one clause says about a stock.

    Attributes
    ----------
    status
        ``"met"`` by `days`, or with no action for a clause c that is not triggered;
        ``"unattainable"`` by any closure that is allowed; ``"no_closure"`` in the study;
        ``"needs_projection"`` for want of dynamics; or ``"not_evaluated"`` for want of a quantity.
    triggered
        Whether the stock's current state breaks the clause.
    risk
        The current risk that the clause looks at.
    days
        The shortest closure that satisfies it. For a clause b that is not triggered, the
        shortest that would not trigger it.
    f_multiplier
        The same bound as a multiple of current F. None if there is no bound, and 0 if the stock
        cannot be rebuilt in time.
    catch
        For clause c, the largest constant catch that satisfies it, if catches have a unit.
    years
        For clause c, the rebuilding period, if it was projected.
    """

    status: Status
    triggered: bool | None = None
    risk: float | None = None
    days: int | None = None
    f_multiplier: float | None = None
    catch: float | None = None
    years: int | None = None


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The three clauses, and what satisfies every one that could be evaluated."""

    a: Clause
    b: Clause
    c: Clause
    settings: Rule  # with the quantity behind each reference point filled in

    @property
    def _on_f(self) -> list[Clause]:
        """The clauses that bound fishing."""
        clauses = [clause for clause in (self.a, self.b) if clause.status != "not_evaluated"]
        return clauses + [self.c] * (self.c.years is not None)

    @property
    def days(self) -> int | None:
        """The shortest closure. None if there is none, or nothing to work it out from."""
        days = [clause.days for clause in self._on_f if clause.days is not None]
        return max(days) if days and len(days) == len(self._on_f) else None

    @property
    def f_multiplier(self) -> float | None:
        """The bound on F, as a multiple of current F."""
        return min((c.f_multiplier for c in self._on_f if c.f_multiplier is not None), default=None)

    @property
    def complete(self) -> bool:
        """False if a clause that was not worked out might call for more."""
        open_ended = ("not_evaluated", "needs_projection")
        return all(clause.status not in open_ended for clause in (self.a, self.b, self.c))


def resolve_rule(rule: Rule, quantities: Mapping[str, Quantity], findings: Findings) -> Rule:
    """Name the quantity behind each reference point, or None where the study has none."""
    names = Names(quantities)
    chosen: dict[str, str | None] = {}
    for role, defaults in _DEFAULT_QUANTITIES.items():
        typed = getattr(rule, role)
        found = [i for name in ([typed] if typed else defaults) for i in names.matches(name)]
        chosen[role] = name = names.names[found[0]] if found else None
        if name is None:
            if typed:
                findings.add(("rule", role), f"'{typed}' is not a quantity.", names.hint(typed))
            continue
        quantity, on_f = quantities[name], role.startswith("f")
        side = "above" if on_f else "below"
        if quantity.risk != side or (on_f and not quantity.scales_with_f):
            findings.add(
                ("rule", role) if typed else ("quantities", name),
                f"'{name}' cannot be the rule's {role}.",
                f"That needs a quantity whose risk is '{side}'"
                + (" and which scales with F." if on_f else "."),
            )
    return replace(rule, **chosen)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Condition:
    """A demand on fishing mortality, as a test of a multiplier of F and as its bound."""

    meets: Callable[[float], bool]
    bound: Callable[[], float | None]


def risk_condition(ensemble: Ensemble, name: str, most: float, strict: bool = False) -> Condition:
    """Demand a risk of at most `most`, or of less than that."""
    mixture, quantity = ensemble.mixture(name), ensemble.quantities[name]
    allowed = most - ROUNDING if strict else most + ROUNDING
    # With point estimates or draws, "less than" is only reached at the next value up.
    step = 3 * ROUNDING if strict and mixture.models.discrete else 0.0
    return Condition(
        lambda multiplier: bool(breach(mixture, quantity, multiplier)[0, 0] <= allowed),
        lambda: _bound(quantity, float(mixture.quantile(1 - most + step)[0, 0])),
    )


def mean_condition(ensemble: Ensemble, name: str) -> Condition:
    """Demand a mean at or below the threshold."""
    mean, quantity = float(ensemble.mixture(name).mean[0]), ensemble.quantities[name]
    allowed = quantity.threshold * (1 + ROUNDING)
    return Condition(
        lambda multiplier: multiplier * mean <= allowed, lambda: _bound(quantity, mean)
    )


def _bound(quantity: Quantity, value: float) -> float | None:
    return quantity.threshold / value if value > 1e-100 else None


def apply_rule(
    rule: Rule, ensemble: Ensemble, closure: Closure | None, with_catch: bool = False
) -> Advice:
    """Evaluate a resolved rule. Clause c's catch takes long to find, so it has to be asked for."""

    def now(name: str) -> float:
        return float(ensemble.risk(name)[0, 0])

    def clause(name: str, triggered: bool, conditions: list[Condition]) -> Clause:
        days = None
        if closure:
            days = shortest_closure(closure, lambda m: all(c.meets(m) for c in conditions))
        return Clause(
            status="no_closure" if closure is None else "unattainable" if days is None else "met",
            triggered=triggered,
            risk=now(name),
            days=days,
            f_multiplier=min(filter(None, (c.bound() for c in conditions)), default=None),
        )

    a = b = c = Clause(status="not_evaluated")
    target = []
    if rule.f_target:
        target = [risk_condition(ensemble, rule.f_target, 1 - rule.target_probability)]
        best = (
            mean_condition(ensemble, rule.f_target) if rule.best_estimate == "mean" else target[0]
        )
        a = clause(rule.f_target, not best.meets(1.0), [best])
    if rule.f_limit:
        triggered = now(rule.f_limit) > rule.limit_probability + ROUNDING
        limit = risk_condition(ensemble, rule.f_limit, rule.limit_probability, strict=triggered)
        b = clause(rule.f_limit, triggered, [limit, *target] if triggered else [limit])
    if rule.s_limit:
        risk = now(rule.s_limit)
        triggered = risk > rule.limit_probability + ROUNDING
        c = Clause(
            status="needs_projection" if triggered else "met", triggered=triggered, risk=risk
        )
        if triggered and ensemble.recovery:
            c = _rebuilding(c, rule, ensemble.recovery, ensemble.weights, closure)
            if with_catch and (prospects := ensemble.recovery.by_catch):
                c = replace(c, catch=_most(rule, prospects, ensemble.weights))
    return Advice(a=a, b=b, c=c, settings=rule)


def rebuilds(rule: Rule, risks: Floats) -> Flags:
    """Test the risks of ending below the target and the limit, which are the first axis."""
    on_target = risks[0] <= 1 - rule.target_probability + ROUNDING
    return np.asarray(on_target & (risks[1] <= rule.limit_probability - ROUNDING))


def _most(rule: Rule, prospects: Prospects, weights: Floats) -> float | None:
    enough = prospects.measures[rebuilds(rule, prospects.risks @ weights)]
    return float(enough[-1]) if enough.size else None


def _rebuilding(
    clause: Clause, rule: Rule, recovery: Recovery, weights: Floats, closure: Closure | None
) -> Clause:
    actions, prospects = Actions.of(closure), recovery.by_multiplier
    enough = actions.values[rebuilds(rule, prospects.at(actions.multipliers) @ weights)]
    return replace(
        clause,
        status="unattainable" if not enough.size else "met" if closure else "no_closure",
        days=int(enough[0]) if closure and enough.size else None,
        f_multiplier=_most(rule, prospects, weights) or 0.0,
        years=recovery.years,
    )

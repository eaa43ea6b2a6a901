"""The sentences and labels that the summary, the report and the workbook share."""

import math

from riskhcr.analysis.production import pooling
from riskhcr.analysis.production.result import ProductionResult
from riskhcr.names import counted, drawn_risk, listed, percent
from riskhcr.production.model import Model, bmsy_over_k
from riskhcr.production.priors import Lognormal

LABELS = {
    "B_Bmsy": "B/BMSY",
    "F_Fmsy": "F/FMSY",
    "S_Slim": "B/Blimit",
    "F_Flim": "F/Flimit",
    "B_K": "B/K",
    "B": "Biomass",
    "F": "F (catch over biomass)",
    "MSY": "MSY",
    "Bmsy": "BMSY",
    "Fmsy": "FMSY",
    "r": "r",
    "K": "K",
    "m": "Shape m",
    "psi": "First B/K (psi)",
    "sigma_proc": "Process SD",
    "deviation": "Process deviation",
}
BREACHES = {
    "B_Bmsy": "being overfished (B < BMSY)",
    "F_Fmsy": "overfishing (F > FMSY)",
    "S_Slim": "biomass below its limit",
    "F_Flim": "F above its limit",
}
SELECTIVITY = (
    "A surplus production model has no ages, so it ignores changes in selectivity. If the catch "
    "has shifted between small and large fish, MSY has changed in a way that it cannot see. Winker "
    "et al. trust such a model for status, and caution against setting quotas from it alone."
)


def label(name: str) -> str:
    kind, _, index = name.partition("_")
    return LABELS.get(name) or f"{'q' if kind == 'q' else 'Extra SD'} of {index}"


def amount(value: float) -> str:
    """Write three digits, or a large number in full.

    Examples
    --------
    >>> amount(77316.4), amount(0.13036), amount(1.2), amount(2.5e-7)
    ('77,316', '0.130', '1.20', '2.50e-07')
    """
    if not math.isfinite(value):
        return "–"
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e12 else f"{value:#.3g}"


def interval(points: dict[str, float]) -> str:
    return f"{amount(points['q025'])} to {amount(points['q975'])}"


def scope(result: ProductionResult) -> str:
    """Say what the combined status is of."""
    fits, total = result._combined, len(result._entries)
    years = listed(map(str, sorted({fitted.model.years[-1] for fitted in fits})))
    if not fits[0].converged:
        return f"NOT CONVERGED: these figures for {years} are not fit for advice. See the warnings."
    if total == 1:
        return f"Status in {years}, from {fits[0].verdict.ess:,.0f} effective draws."
    which = (
        counted(total, "fit")
        if len(fits) == total
        else f"the {len(fits)} of {total} fits that converged"
    )
    return f"Status in {years}, over {which}, with equal weights."


def shape_text(model: Model) -> str:
    if isinstance(model.m, Lognormal):
        return "Pella-Tomlinson, with m estimated"
    name = {2.0: "Schaefer", 1.001: "Fox"}.get(model.m, "Pella-Tomlinson")
    return f"{name}: m = {model.m:g}, BMSY/K = {bmsy_over_k(model.m):.3f}"


def summary(result: ProductionResult) -> list[str]:
    grid, found = result._grid, result._posterior
    lines = [grid.title, *[f"Note: {grid.note}"] * bool(grid.note), "", scope(result)]
    for name, risk in pooling.risks(result._combined).items():
        lines.append(f"{percent(drawn_risk(risk)):>7}  risk of {BREACHES[name]}")
    lines += ["", f"{'':<8}{'median':>12}   95% interval"]
    for name in ("B_Bmsy", "F_Fmsy", "MSY", "r", "K"):
        lines.append(f"{LABELS[name]:<8}{amount(found[name]['q50']):>12}   {interval(found[name])}")
    return [*lines, ""]

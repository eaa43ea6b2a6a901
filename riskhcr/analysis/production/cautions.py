"""What a reader of the fits should know."""

from collections.abc import Iterator, Sequence

import numpy as np

from riskhcr.analysis.production.grid import Entry
from riskhcr.names import listed
from riskhcr.production.diagnostics import RUNS_LEVEL
from riskhcr.production.fitted import Fitted
from riskhcr.production.refits import RETROSPECTIVE, Refits
from riskhcr.study.model_table import Row, grouped_notes

_ADVICE = (
    "Do not use it. Look for indices that conflict and try them as separate scenarios, narrow the "
    "priors of r, K or the process variance, or raise 'ess'."
)
_SOME = 0.1  # of the draws
_RHO_RANGE = (-0.15, 0.2)  # Hurtado-Ferro et al. (2015), for long-lived stocks


def _about_bounds(fitted: Fitted) -> Iterator[str]:
    model, draws = fitted.model, fitted.draws
    (low, high), (least, median, _) = model.p_bounds, fitted.bands["B_K"]
    # The usual prior of psi passes the upper bound, so only a median near that one counts.
    for bound, beyond in ((low, least < low), (high, median > high / 1.1)):
        if beyond.any():
            yield (
                f"The bound on B/K at {bound:g} shapes the answer: the stock presses on it in "
                f"{model.years[beyond.argmax()]}. Try a wider 'P' under 'bounds'."
            )
    qs = np.array([draws[f"q_{name}"] for name in model.names])
    pressed = {
        "q": ((qs < 1.05 * model.q_bounds[0]) | (qs > model.q_bounds[1] / 1.05)).any(axis=0),
        "K": (draws["K"] < model.k_bounds[0]) | (draws["K"] > model.k_bounds[1]),
        "the process SD": (draws["sigma_proc"] > 0.97 * model.sigma_bound)
        & ("sigma_proc" in fitted.priors),
    }
    for name, flags in pressed.items():
        if flags.mean() > _SOME:
            yield f"The bound on {name} shapes the answer. Check that it is meant, under 'bounds'."
    if (years := np.flatnonzero(fitted.bands["F"][2] > 1) + model.first_year).size:
        yield (
            f"In over 2.5% of the draws the catch of {years[0]} is more than the biomass at the "
            "start of that year. Check the priors of r and K."
        )


def _about_fit(fitted: Fitted, wanted: int) -> Iterator[str]:
    verdict, goodness = fitted.verdict, fitted.goodness
    if verdict.ess < wanted:
        yield f"Sampling was slow, and stopped at {verdict.ess:,.0f} of {wanted:,} effective draws."
    if verdict.modes > 1:
        yield (
            "The posterior has more than one mode, as when indices conflict. The draws cover those "
            "that were found, but a median may describe none. Try the indices as separate "
            "scenarios."
        )
    if failed := [name for name, each in goodness.indices.items() if each.runs_p < RUNS_LEVEL]:
        yield f"The residuals of {listed(failed)} fail the runs test: they follow a pattern."
    if goodness.predictive_p < 0.025:
        yield (
            "The indices lie further from the fit than their errors allow, so the intervals are "
            "too narrow."
        )
    yield from _about_bounds(fitted)


def _about_refits(refits: Refits) -> Iterator[str]:
    for name, label in (("B", "biomass"), ("B_Bmsy", "B/BMSY")):
        rho = refits.mohn_rho(name)
        if rho < _RHO_RANGE[0] or rho > _RHO_RANGE[1]:
            yield f"There is a retrospective pattern: Mohn's rho of {label} is {rho:.2f}."
    if worse := [name for name, skill in refits.skills().items() if skill.mase() > 1]:
        yield f"The hindcasts of {listed(worse)} are worse than a forecast of no change."
    overfished = refits.full_median("B_Bmsy")[-1] < 1
    if crossed := [
        str(cut)
        for cut, each in refits.refits.items()
        if cut.kind != RETROSPECTIVE and (each.medians["B_Bmsy"][-1] < 1) != overfished
    ]:
        yield f"The median biomass is on the other side of BMSY in these refits: {listed(crossed)}."


def cautions(entries: Sequence[Entry], wanted: int) -> list[str]:
    rows = []
    for entry in entries:
        if not entry.fitted:
            notes = [f"The fit failed. {entry.failure}"]
        elif entry.reason:
            notes = [f"The fit did not converge: {entry.reason}. {_ADVICE}"]
        else:
            notes = list(_about_fit(entry.fitted, wanted))
        if entry.refits and not entry.reason:
            notes += _about_refits(entry.refits)
        if entry.lost:
            notes.append(
                f"Refits that did not converge are left out: {listed(map(str, entry.lost))}."
            )
        rows.append(Row(entry.name, notes=notes))
    notes = grouped_notes(rows) if len(rows) > 1 else rows[0].notes
    if len({entry.scenario.model.years[-1] for entry in entries}) > 1:
        notes.append("The fits end in different years, so their combined status is of no one year.")
    return notes

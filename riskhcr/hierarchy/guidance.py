"""What the panel is asked to judge: section 2.2.2 of Maunder et al. (2020), in our words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from riskhcr.hierarchy.computed import R0_ASPM_COLUMNS
from riskhcr.hierarchy.metrics import Scored, Term
from riskhcr.hierarchy.tree import HYPOTHESIS, OVERARCHING
from riskhcr.names import fold


@dataclass(frozen=True)
class Brief:
    """The guidance for a metric, and the columns of the model table that bear on it."""

    guidance: str
    facts: Sequence[str] = ()


_BY_LEVEL = {
    OVERARCHING: "How likely is this broad state of nature? The data cannot decide between these, "
    "so use your knowledge of the stock and of theory.",
    HYPOTHESIS: "How far can this hypothesis be relied on in this respect? Compare it with all the "
    "other hypotheses.",
}
_AXIS = (
    "How plausible is this value, whichever hypothesis is true? Use what is known of this and "
    "similar stocks, and not the models' fit."
)
_A_PRIORI = (
    "How plausible is this hypothesis, before you see any result? Draw on this assessment's "
    "history, other stocks, biology and theory. Compare it only with the others of its branch."
)
_STATUS = ("F_Fmsy", "S_Smsy", "B_Bmsy")
# The first pattern that a metric's name matches applies.
_BY_NAME = {
    r"converg": Brief(
        "Did the estimation work? Give None if the Hessian is not positive definite. Mark down a "
        "model with a large gradient, or with local minima that change the advice.",
        ("converged", "gradient", "hessian"),
    ),
    r"parameter": Brief(
        "Are the parameters that were added for this hypothesis estimated at realistic values? An "
        "absurd one may be making up for some other fault. Allow for its uncertainty. Give NA if "
        "no parameter was added."
    ),
    r"initial": Brief(
        "Is the stock's starting state believable? Compare the initial depletion, recruitment and "
        "equilibrium catch with the history of the fishery."
    ),
    r"plausible (f|results?)\b": Brief(
        "Are the results believable? Look for fishing mortality that is unrealistically high or "
        "low. Take care not to score a model on whether you like its advice.",
        _STATUS,
    ),
    r"\br0\b|aspm": Brief(
        "Do the data agree about abundance? High: the ASPM with recruitment deviates is precise "
        "and agrees with the full model. Medium: it is imprecise or failed. Low: it is precise "
        "and disagrees. In the R0 profile, conflict is worst when composition data prevail.",
        R0_ASPM_COLUMNS,
    ),
    r"catch curve": Brief(
        "Does a fit to the composition data alone give the same abundance and trend as the full "
        "model? The larger the difference, the lower the score."
    ),
    r"retro|mohn": Brief(
        "Do the estimates hold still as years of data are added? Mark down revisions that are "
        "large and keep going the same way.",
        ("mohn_rho", "rho"),
    ),
    r"composition": Brief(
        "Do the residuals of the age or length data show a strong pattern by year, size or "
        "cohort? Slight trends are usual, and their size says little once the data are reweighted."
    ),
    r"index": Brief(
        "Does the model follow the index? Look for runs in the residuals, and compare their RMSE "
        "with the standard deviation that was assumed.",
        ("rmse",),
    ),
    r"regime|shift": Brief(
        "Does the model remove the shift in recruitment? By the ratio of late to early "
        "recruitment: High up to 1.25, Medium up to 1.5, Low up to 1.75, otherwise None. Give NA "
        "if the hypothesis takes the shift as real or leaves the early years out.",
        ("R_shift",),
    ),
    r"recruitment": Brief(
        "Are the recruitment deviates as variable as was assumed, and free of trends with "
        "abundance or catch? Some trend over time is to be expected."
    ),
    r"selectivity": Brief(
        "Does the estimated selectivity match the one that catch and numbers at length imply? The "
        "larger the misfit, above all for large fish, the lower the score."
    ),
    r"diagnostic": Brief(
        "Do the diagnostics show that the model breaks its own assumptions? Consider the R0 "
        "profile, the ASPM, the retrospective pattern and the residuals.",
        ("mohn_rho", "rmse", *R0_ASPM_COLUMNS),
    ),
    r"\bfit\b": Brief(
        "How well does the model fit? Compare AICs only between models fitted to the same data.",
        ("aic", "data"),
    ),
}


def brief_for(term: Term, terms: Sequence[Term]) -> Brief:
    """Return a scored metric's brief. An a-priori metric shows no facts."""
    metric = term.metric
    assert isinstance(metric, Scored)
    wholes = [
        w.name for top in terms for w in top.walk() if term.name in (p.name for p in w.walk())
    ]
    opinion = any(re.match(r"experts?\b|(a.)?priori?\b", fold(name)) for name in wholes)
    if term.level != HYPOTHESIS:
        return Brief(metric.guidance or _BY_LEVEL.get(term.level, _AXIS))
    matching = (brief for pattern, brief in _BY_NAME.items() if re.search(pattern, fold(term.name)))
    usual = Brief(_A_PRIORI) if opinion else next(matching, Brief(_BY_LEVEL[HYPOTHESIS]))
    a_priori = opinion and metric.facts is None if metric.a_priori is None else metric.a_priori
    facts = dict.fromkeys(("converged", *usual.facts) if metric.facts is None else metric.facts)
    guidance = usual.guidance
    if sub_level := re.search(r"\b2[A-Z]$", term.name):
        guidance = (
            f"Judge only its answer to issue {sub_level[0]}, given in its description. {guidance}"
        )
    return Brief(metric.guidance or guidance, () if a_priori else tuple(facts))

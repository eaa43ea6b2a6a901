"""Why a model has no weight, and the warnings that the weighting gives rise to."""

from collections.abc import Mapping

import numpy as np

from riskhcr.arrays import Flags
from riskhcr.errors import Findings
from riskhcr.hierarchy.metrics import Fit, Product, RecruitmentEvidence, all_terms
from riskhcr.hierarchy.scores import Panel
from riskhcr.hierarchy.tree import HYPOTHESIS, MODEL, OVERARCHING
from riskhcr.hierarchy.weights import Weights
from riskhcr.names import counted, listed

NOT_RUN = "was not run"


def elimination_reasons(weights: Weights, failures: Mapping[int, str]) -> dict[int, str]:
    """Return every reason for each model that has no weight.

    `failures` says what went wrong with each run that did not converge or has no row.
    """
    evidence, tree = weights.evidence, weights.evidence.tree
    reasons: dict[int, list[str]] = {m: [] for m in np.flatnonzero(weights.models == 0).tolist()}
    for term in evidence.terms:
        items, codes = tree.items(term.level), tree.codes(term.level)
        for model in np.flatnonzero(weights.metric(term)[codes] == 0).tolist():
            item = items[codes[model]]
            subject = {HYPOTHESIS: "", MODEL: "", OVERARCHING: f"{item} "}.get(
                term.level, f"{term.level} {item} "
            )
            reasons[model].append(f"{subject}scored zero on {term.name}")

    names = list(tree.hypotheses)
    failed_base = {heir: names[base] for heir, base in tree.bases if weights.hypotheses[base] == 0}
    for model, found in reasons.items():
        hypothesis, run = divmod(model, tree.runs)
        if hypothesis in failed_base:
            found.append(f"its base, {failed_base[hypothesis]}, was eliminated")
        if run and model - run in failures:
            found.append(f"its reference run {failures[model - run]}")
        if model in failures:
            found.append(failures[model])
        elif evidence.given is not None and evidence.given[model] == 0:
            found.append("was given a weight of zero")
    return {model: "; ".join(found) or "has a vanishing weight" for model, found in reasons.items()}


def warn_about_weights(weights: Weights, panel: Panel, ran: Flags, findings: Findings) -> None:
    """Warn wherever probability went somewhere that the panel may not expect."""
    tree = weights.evidence.tree
    _warn_not_run(weights, ran, findings)
    left = tree.branches(MODEL).totals(weights.conditional)
    for name, scored, rest in zip(
        tree.overarching, weights.product(OVERARCHING), left, strict=True
    ):
        if scored > 0 and rest == 0:
            findings.warn(
                f"The overarching hypothesis '{name}' has no model left. Its probability of "
                f"{scored:.3g} goes to the others."
            )
    weighed = {term.level for term in weights.evidence.terms}
    for level in (OVERARCHING, *tree.axes):
        if level not in weighed and len(tree.items(level)) > 1:
            findings.warn(f"No metric weighs the {level} level, so its items count equally.")
    _warn_about_abstentions(weights, panel, findings)
    _warn_about_votes(weights, panel, findings)
    _warn_about_fit(weights, findings)
    from_series = (
        isinstance(t.metric, RecruitmentEvidence)
        for t in all_terms(weights.evidence.terms).values()
    )
    if weights.evidence.given is not None and any(from_series):
        findings.warn(
            "The table's 'weight' column multiplies the recruitment metric. If riskhcr recruitment "
            "wrote that column, the evidence counts twice: delete it."
        )


def _warn_not_run(weights: Weights, ran: Flags, findings: Findings) -> None:
    evidence, tree = weights.evidence, weights.evidence.tree
    if ran.all():
        return
    standing = (weights.product(HYPOTHESIS) > 0) & (evidence.converged | ~ran)[:: tree.runs]
    for heir, base in tree.bases:
        standing[heir] &= standing[base]
    missed = ~ran & np.outer(standing, weights.runs > 0).ravel()
    missed &= weights.product(OVERARCHING)[tree.codes(OVERARCHING)] > 0
    if missed.any():
        names = listed(tree.model_names[model] for model in np.flatnonzero(missed))
        findings.warn(
            f"{counted(int(missed.sum()), 'model')} would have had weight, but the model table "
            f"has no row for {names}. A model that was not run counts as a failed run."
        )


def _warn_about_abstentions(weights: Weights, panel: Panel, findings: Findings) -> None:
    """A sheet that was overlooked looks just like an abstention."""
    skipped: dict[str, list[str]] = {}
    for name, term in all_terms(weights.evidence.terms).items():
        if name in panel.values:
            absent = ~weights.opinions(term).voting[:-1].all(axis=1)
            for row in np.flatnonzero(absent).tolist():
                skipped.setdefault(panel.experts[row], []).append(name)
    if skipped:
        cases = listed(
            f"{expert} ({listed(names, 4)})" for expert, names in sorted(skipped.items())
        )
        findings.warn(
            f"These experts left a branch unscored, and count as abstaining there: {cases}."
        )


def _warn_about_votes(weights: Weights, panel: Panel, findings: Findings) -> None:
    count = len(panel.experts)
    for term in all_terms(weights.evidence.terms).values():
        opinions = weights.opinions(term)
        if len(opinions.values) == 1:
            continue
        branches = weights.evidence.tree.branches(term.level)
        silent = opinions.voting & (branches.spread(np.nan_to_num(opinions.values)) == 0)
        silent &= weights.metric(term) > 0
        if names := listed(np.array(panel.experts)[silent[:count].any(axis=1)]):
            findings.warn(
                f"On '{term.name}', {names} gave zero to every item of a branch. That cannot be "
                "rescaled, so it counts as an abstention."
            )
        if isinstance(term.metric, Product):
            partial = np.zeros_like(opinions.voting)
            for part in map(weights.opinions, term.parts):
                # Where the last row votes, the scores are the consensus and nobody's own.
                partial |= part.voting & ~part.voting[-1] & ~opinions.voting
            if names := listed(np.array(panel.experts)[partial[:count].any(axis=1)]):
                findings.warn(
                    f"On '{term.name}', {names} scored only some parts of the product in a "
                    "branch. That counts as an abstention on the product."
                )


def _warn_about_fit(weights: Weights, findings: Findings) -> None:
    evidence = weights.evidence
    names = evidence.tree.items(HYPOTHESIS)
    for name, term in all_terms(evidence.terms).items():
        if isinstance(term.metric, Fit):
            compared = (evidence.computed[name] > 0) & (weights.hypotheses == 0)
            if compared.any():
                findings.warn(
                    f"'{name}' compares the AICs of eliminated hypotheses too "
                    f"({listed(names[i] for i in np.flatnonzero(compared))}), which can stretch "
                    "its scale. Leave their AICs blank to keep them out."
                )

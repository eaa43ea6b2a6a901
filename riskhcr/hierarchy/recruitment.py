"""A metric's values from the evidence on stock-recruit hypotheses."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy.special import softmax

from riskhcr.arrays import Floats
from riskhcr.errors import Findings, InputError
from riskhcr.hierarchy.evidence import RecruitmentRecord, interpolated, method_name
from riskhcr.hierarchy.metrics import RecruitmentEvidence, Sum, Term, all_terms, leaves
from riskhcr.hierarchy.tree import HYPOTHESIS, OVERARCHING, Tree
from riskhcr.names import Names, as_number, fold, listed, percent

_DIFFERENT = 0.2  # in a probability, between two methods
_LEFT_OUT = 0.2  # of the weight, on models that stand for no item
_OUTSIDE = 2.0  # in logs: how much better a steepness off the axis must be to deserve a warning
_LEAST = -600.0  # in logs: evidence against an item never rounds to an elimination


def _is_steepness(metric: RecruitmentEvidence, level: str) -> bool:
    if metric.steepness is not None:
        return metric.steepness
    return not metric.items and bool(re.search(r"steep|^h$", fold(level)))


class Weigher:
    """One metric, by its own method or by any other that its result holds."""

    def __init__(self, term: Term, tree: Tree) -> None:
        assert isinstance(term.metric, RecruitmentEvidence)
        self.metric, self.level, self.tree = term.metric, term.level, tree
        self.items = tree.items(term.level)
        if term.metric._record is None:
            fix = "Give a result of weigh_recruitment, or the content of its results.json."
            raise InputError("A study built in code reads no file.", fix, "recruitment")
        self.record: RecruitmentRecord = term.metric._record
        self.steepness = _is_steepness(self.metric, self.level)
        unused = ("items", "not_applicable") if self.steepness else ("models",)
        for key in [key for key in unused if getattr(self.metric, key)]:
            cause = f"'{key}' is {'not' if self.steepness else 'only'} for an axis of steepness."
            raise InputError(cause, "Remove it.", key)
        self.method = self.record.key_of(self.metric.method, self.metric.tau)

    @property
    def methods(self) -> list[str]:
        """Its own method, and then the others that weigh the same models."""
        own = set(self.record.logs[self.method])
        others = [key for key in self.record.compared if set(self.record.logs[key]) == own]
        if self.steepness:
            others = list(self.record.by_steepness)
        return list(dict.fromkeys([self.method, *others]))

    def _models(self, typed: Sequence[str], known: Mapping[str, object], where: str) -> list[str]:
        groups, chosen = self.record.groups(known), dict[str, None]()
        names = Names(groups)
        for name in typed:
            if (found := names.find(name)) is None:
                cause = f"'{name}' is not among the models that {method_name(self.method)} weighs."
                raise InputError(cause, names.hint(name), where)
            chosen |= dict.fromkeys(groups[names.names[found]])
        return list(chosen)

    def _total(
        self, method: str, logs: Mapping[str, float | Floats], models: Sequence[str]
    ) -> Floats:
        priors = self.record.log_priors if method == "bayes" else {}
        each = [priors.get(name, 0.0) + self.metric.damping * logs[name] for name in models]
        total: Floats = np.logaddexp.reduce(np.array(each), axis=0)
        return total

    def _exempt(self) -> set[str]:
        """The hypotheses of the branches that the evidence does not bear on."""
        tops, exempt = Names(self.tree.overarching), set[str]()
        for name in self.metric.not_applicable:
            if self.level != HYPOTHESIS or (found := tops.find(name)) is None:
                cause = f"'{name}' is not a branch of the hypotheses that this metric weighs."
                fix = "Name overarching hypotheses, in a metric at the hypothesis level."
                raise InputError(cause, fix, "not_applicable")
            exempt |= set(self.tree.overarching[tops.names[found]].hypotheses)
        return exempt

    def models_of_items(self, method: str) -> dict[str, list[str]]:
        logs, items, exempt, given = self.record.logs[method], Names(self.items), self._exempt(), {}
        for name, models in self.metric.items.items():
            if (found := items.find(str(name))) is None:
                cause = f"'{name}' is not an item of the level '{self.level}'."
                raise InputError(cause, items.hint(str(name)), "items")
            typed = [models] if isinstance(models, str) else models
            given[self.items[found]] = self._models(typed, logs, "items")
        groups = Names(self.record.groups(logs))
        wanted = [item for item in self.items if item not in exempt]
        if lost := [item for item in wanted if not given.get(item) and groups.find(item) is None]:
            fix = f"Add 'items: {{{lost[0]}: [MODEL]}}', from {listed(logs, 12)}."
            if self.level not in (OVERARCHING, HYPOTHESIS):
                fix += " If these are steepnesses, add 'steepness: yes'."
            raise InputError(f"No recruitment model stands for {listed(lost)}.", fix, "items")
        return {item: given.get(item) or self._models([item], logs, "items") for item in wanted}

    def steepness_curve(self, method: str) -> Floats:
        """Return the log of the evidence at each steepness that the result holds."""
        if method not in self.record.by_steepness:
            cause = f"The result has no evidence on steepness by {method_name(method)}."
            fix = "Use the method aicc or bayes."
            if not self.record.by_steepness:
                fix = (
                    "Give its file a Beverton-Holt model, and 'ssb_per_recruit' or a life history."
                )
            raise InputError(cause, fix, "method")
        logs = self.record.by_steepness[method]
        return self._total(
            method, logs, self._models(self.metric.models, logs, "models") or list(logs)
        )

    def at_items(self, method: str) -> Floats:
        known, curve = self.record.steepness, self.steepness_curve(method)
        values = np.array([as_number(item) for item in self.items], dtype=float)
        for item in np.array(self.items)[~((values >= known[0]) & (values <= known[-1]))][:1]:
            fix = f"Give values from {known[0]:g} to {known[-1]:g}."
            raise InputError(f"'{item}' is not a Beverton-Holt steepness.", fix, "level")
        return interpolated(known, curve, values)

    def scores(self, method: str) -> Floats:
        """Return each item's probability within its branch."""
        if self.steepness:
            logs = self.at_items(method)
        else:
            models, own = self.models_of_items(method), self.record.logs[method]
            logs = np.array(
                [self._total(method, own, models[i]) if i in models else 0.0 for i in self.items]
            )
        branches = self.tree.branches(self.level)
        best = np.maximum.reduceat(logs, branches.starts)[branches.codes]
        return branches.rescale(np.exp(np.maximum(logs - best, _LEAST)))


def _about_coverage(name: str, weigher: Weigher) -> Iterator[str]:
    """Name the models that the items leave out, or count twice."""
    record, models = weigher.record, weigher.models_of_items(weigher.method)
    codes = dict(zip(weigher.items, weigher.tree.branches(weigher.level).codes, strict=True))
    counts = Counter((codes[item], model) for item, own in models.items() for model in own)
    if twice := sorted({model for (_, model), count in counts.items() if count > 1}):
        yield f"In '{name}', {listed(twice)} stands for more than one item, and so counts twice."
    # The models of an exempt branch are meant to be left out.
    covered = {model for _, model in counts}
    covered |= set(record.kinds) if weigher.metric.not_applicable else set()
    for method in dict.fromkeys([weigher.method, *(["drift"] * ("drift" in record.logs))]):
        logs = record.logs[method]
        priors = record.log_priors if method == "bayes" else {}
        shares = softmax([priors.get(model, 0.0) + log for model, log in logs.items()])
        left = {m: share for m, share in zip(logs, shares, strict=True) if m not in covered}
        if (total := sum(left.values())) > _LEFT_OUT:
            yield (
                f"'{name}' leaves out {percent(total)} of the weight by {method_name(method)}: "
                f"no item stands for {listed(m for m in left if left[m] > total / 20)}."
            )
            return


def _warn(name: str, weigher: Weigher, scores: Floats, findings: Findings) -> None:
    for warning in weigher.record.warnings:
        findings.warn(f"Recruitment: {warning}")
    gaps = {method: np.abs(weigher.scores(method) - scores) for method in weigher.methods}
    method = max(gaps, key=lambda key: gaps[key].max())
    if gaps[method].max() > _DIFFERENT:
        item = int(gaps[method].round(9).argmax())
        findings.warn(
            f"'{name}' depends on the method: {weigher.items[item]} has {percent(scores[item])} by "
            f"{method_name(weigher.method)}, which is used, but "
            f"{percent(weigher.scores(method)[item])} by {method_name(method)}."
        )
    if weigher.steepness:
        curve = weigher.steepness_curve(weigher.method)
        if curve.max() - weigher.at_items(weigher.method).max() > _OUTSIDE:
            findings.warn(
                f"The series favours a steepness near {weigher.record.steepness[curve.argmax()]:g} "
                f"over every value that '{name}' weighs. Consider adding it."
            )
    else:
        for warning in _about_coverage(name, weigher):
            findings.warn(warning)


def recruitment_scores(terms: Sequence[Term], tree: Tree, findings: Findings) -> dict[str, Floats]:
    scores, used = {}, dict[tuple[str, str], str]()
    added = {
        p.name for t in all_terms(terms).values() if isinstance(t.metric, Sum) for p in t.walk()
    }
    for name, term in leaves(terms).items():
        if not isinstance(term.metric, RecruitmentEvidence):
            continue
        scores[name] = np.ones(len(tree.items(term.level)))
        if term.metric._record is None and findings.problems:  # its file could not be read
            continue
        with findings.collecting(under=term.key):
            weigher = Weigher(term, tree)
            scores[name] = weigher.scores(weigher.method)
            _warn(name, weigher, scores[name], findings)
            first = used.setdefault((weigher.record.digest, term.level), name)
            if first != name and name not in added:
                findings.warn(
                    f"'{first}' and '{name}' multiply the same evidence, which counts twice."
                )
    return scores

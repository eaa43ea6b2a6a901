"""From scores to model probabilities, as the tables of Maunder et al. (2020) compute them.

Every array may have leading axes, so that many variations of one panel are weighed at once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Literal

import numpy as np

from riskhcr.arrays import Flags, Floats
from riskhcr.errors import Findings
from riskhcr.hierarchy.metrics import Product, Sum, Term
from riskhcr.hierarchy.scores import with_consensus
from riskhcr.hierarchy.tree import HYPOTHESIS, MODEL, OVERARCHING, Branches, Tree


@dataclass(frozen=True, kw_only=True)
class Weighting:
    """Choices in the weighting. The defaults reproduce the paper's tables.

    Parameters
    ----------
    failed_runs
        A hypothesis may ``"lose"`` the weight of its failed runs, or ``"share"`` it among its
        other runs (section 2.2.2.c).
    consensus
        A consensus score that differs from an expert's own ``"conflicts"`` with it, which is an
        error, or ``"overrides"`` it.
    """

    failed_runs: Literal["lose", "share"] = "lose"
    consensus: Literal["conflicts", "overrides"] = "conflicts"

    def __post_init__(self) -> None:
        findings = Findings()
        findings.require_choice("failed_runs", self.failed_runs, ["lose", "share"])
        findings.require_choice("consensus", self.consensus, ["conflicts", "overrides"])
        findings.raise_if_any()


@dataclass(frozen=True)
class Opinions:
    """A metric's values before rescaling, as experts by items."""

    values: Floats
    voting: Flags  # False throughout a branch where the expert abstains


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Everything that the weights depend on."""

    tree: Tree
    terms: Sequence[Term]
    scored: Mapping[str, Floats]  # experts and then the consensus, by items
    computed: Mapping[str, Floats]
    converged: Flags  # by model; False too for one that was not run
    weighting: Weighting
    given: Floats | None = None  # the weight column of a study without a hierarchy

    # The rest serve variations of a study.
    seats: Floats | None = None  # how many times each expert, and last the consensus, counts
    kept: Floats | None = None  # 0 for a model that is left out, otherwise 1
    usable: Flags | None = None  # if given, a model without estimates or scores is kept out
    eliminated: Flags | None = None  # the hypotheses that the study itself eliminates


@dataclass(frozen=True)
class Weights:
    """The probabilities at every step from the evidence to the models."""

    evidence: Evidence
    _metrics: dict[str, Floats] = field(default_factory=dict, repr=False)

    def opinions(self, term: Term) -> Opinions:
        branches = self.evidence.tree.branches(term.level)
        if term.name in self.evidence.scored:
            values = with_consensus(self.evidence.scored[term.name], branches)
            voting = branches.spread(1.0 * ~np.isnan(values)) > 0
            return Opinions(values, voting | ~voting.any(axis=-2, keepdims=True))
        if isinstance(term.metric, Product):
            return reduce(_multiply, map(self.opinions, term.parts))
        if isinstance(term.metric, Sum):
            values = reduce(np.add, map(self.metric, term.parts))
        else:
            values = self.evidence.computed[term.name]
        return Opinions(values[..., None, :], np.ones((1, values.shape[-1]), dtype=bool))

    def metric(self, term: Term) -> Floats:
        """Return a metric's probabilities within each branch, NaN for an unscored item."""
        if term.name not in self._metrics:
            branches = self.evidence.tree.branches(term.level)
            self._metrics[term.name] = _average(self.opinions(term), branches, self.evidence.seats)
        return self._metrics[term.name]

    def product(self, level: str) -> Floats:
        """Multiply the metrics of a level. An unscored item counts as 1 until it is checked."""
        branches = self.evidence.tree.branches(level)
        total = np.ones(branches.sizes.sum())
        for term in self.evidence.terms:
            if term.level == level:
                metric = self.metric(term)
                # Rescaling as we go keeps a long product from underflowing to "eliminated".
                total = branches.rescale(total * np.where(np.isnan(metric), 1.0, metric))
        return branches.rescale(total)

    @cached_property
    def incomplete(self) -> Flags:
        """The models that a variation must not revive, for want of an estimate or a score."""
        tree = self.evidence.tree
        if self.evidence.usable is None:
            return np.zeros(tree.size, dtype=bool)
        lacking = ~self.evidence.usable
        for term in self.evidence.terms:
            if (unscored := np.isnan(self.metric(term))).any():
                lacking = lacking | unscored[..., tree.codes(term.level)]
        return lacking

    @cached_property
    def hypotheses(self) -> Floats:
        """Each hypothesis's weight within its branch, before its other runs are counted."""
        tree = self.evidence.tree
        weight = self.product(HYPOTHESIS) * self.evidence.converged[:: tree.runs]
        if any(term.level == MODEL for term in self.evidence.terms):
            by_model = self.product(MODEL) * self.evidence.converged
            weight = weight * (Branches([tree.runs] * len(tree.hypotheses)).totals(by_model) > 0)
        if self.evidence.eliminated is not None:
            by_run = self.incomplete.reshape(*self.incomplete.shape[:-1], -1, tree.runs)
            weight = weight * ~(self.evidence.eliminated & by_run.all(axis=-1))
        for heir, base in tree.bases:
            weight[..., heir] *= weight[..., base] > 0
        return weight

    @cached_property
    def runs(self) -> Floats:
        """The weight of each combination of sub-hypotheses."""
        tree = self.evidence.tree
        weight = np.ones(tree.runs)
        for axis in tree.axes:
            weight = weight * self.product(axis)[..., tree.codes(axis)[: tree.runs]]
        return weight

    @cached_property
    def conditional(self) -> Floats:
        """Each model's probability given its overarching hypothesis."""
        evidence, tree = self.evidence, self.evidence.tree
        runs = self.runs[..., np.arange(tree.size) % tree.runs] * evidence.converged
        if evidence.weighting.failed_runs == "share":
            runs = Branches([tree.runs] * len(tree.hypotheses)).rescale(runs)
        weight = self.hypotheses[..., tree.codes(HYPOTHESIS)] * runs * self.product(MODEL)
        for name, grouping in tree.factors.items():
            weight = weight * self.product(name)[..., grouping.codes]
        for factor in (evidence.given, evidence.kept, ~self.incomplete):
            weight = weight if factor is None else weight * factor
        return tree.branches(MODEL).rescale(weight)

    @cached_property
    def models(self) -> Floats:
        """Each model's final probability. All are zero when no model is left."""
        tree = self.evidence.tree
        weight = self.conditional * self.product(OVERARCHING)[..., tree.codes(OVERARCHING)]
        return Branches([tree.size]).rescale(weight)


def _multiply(left: Opinions, right: Opinions) -> Opinions:
    # A score of None decides the product, whether or not the other part was scored.
    zero = (left.values == 0) | (right.values == 0)
    return Opinions(np.where(zero, 0.0, left.values * right.values), left.voting & right.voting)


def _average(opinions: Opinions, branches: Branches, seats: Floats | None) -> Floats:
    """Rescale each expert's values within the branch, then average over the experts."""
    values = np.where(opinions.voting, opinions.values, 0.0)
    unscored = np.isnan(values).any(axis=-2) | ~opinions.voting.any(axis=-2)
    shares = branches.rescale(np.where(np.expand_dims(unscored, -2), np.nan, values))
    if seats is not None and shares.shape[-2] > 1:
        votes = seats[..., None] * opinions.voting
        # Where no seated expert scored, the whole panel's scores stand.
        shares = shares * np.where(votes.any(axis=-2, keepdims=True), votes, 1.0)
    return branches.rescale(shares.sum(axis=-2))

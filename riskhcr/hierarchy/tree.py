"""The three levels of hypotheses, flattened so that weights are array arithmetic."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from riskhcr import limits
from riskhcr.arrays import Floats, Ints
from riskhcr.errors import Findings, Key, require_entries
from riskhcr.names import Names

OVERARCHING = "overarching"
HYPOTHESIS = "hypothesis"
MODEL = "model"

# An axis is a column of the model table and a key of the results, so it cannot take these names.
RESERVED = {OVERARCHING, HYPOTHESIS, MODEL, "weight", "converged", "eliminated", "probability"}


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    """A Level 2 hypothesis.

    Parameters
    ----------
    label
        A description for reports.
    base
        The hypothesis that this one is derived from. It is eliminated when its base is.
    sub_levels
        Its group on each sub-level, such as ``{"2A": "Environment", "2B": "Growth"}``.
    """

    label: str = ""
    base: str | None = None
    sub_levels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Overarching:
    """A Level 1 hypothesis, and the hypotheses that compete under it."""

    hypotheses: Mapping[str, Hypothesis]
    label: str = ""

    def __post_init__(self) -> None:
        require_entries("hypotheses", self.hypotheses, Hypothesis, "Hypothesis")


class Branches:
    """Runs of neighbouring items that compete with each other, along an array's last axis."""

    def __init__(self, sizes: Sequence[int] | Ints) -> None:
        self.sizes = np.asarray(sizes, dtype=np.int64)
        self.starts = np.cumsum(self.sizes) - self.sizes

    @cached_property
    def codes(self) -> Ints:
        """The branch of each item."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def totals(self, values: Floats) -> Floats:
        """Return one sum for each branch."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def spread(self, values: Floats) -> Floats:
        """Return, for each item, the sum over its branch."""
        return self.totals(values)[..., self.codes]

    def rescale(self, values: Floats) -> Floats:
        """Make each branch sum to one. NaN is left out, and a branch of zeros stays so."""
        total = self.spread(np.where(np.isnan(values), 0.0, values))
        return values / np.where(total > 0, total, 1.0)


@dataclass(frozen=True)
class Factor:
    """A column that groups the rows of a table without a hierarchy."""

    values: tuple[str, ...]
    codes: Ints


@dataclass(frozen=True)
class Tree:
    """Every hypothesis crossed with every value of every axis. The last axis varies fastest."""

    overarching: Mapping[str, Overarching]
    hypotheses: Mapping[str, Hypothesis]
    axes: Mapping[str, tuple[str, ...]]
    bases: Sequence[tuple[int, int]] = ()  # (hypothesis, its base), every base before its heirs
    factors: Mapping[str, Factor] = field(default_factory=dict)

    @property
    def runs(self) -> int:
        """The number of models under one hypothesis. The first is its reference run."""
        return math.prod(len(values) for values in self.axes.values())

    @property
    def size(self) -> int:
        return len(self.hypotheses) * self.runs

    @cached_property
    def model_names(self) -> tuple[str, ...]:
        parts = [[f"{axis} {value}" for value in values] for axis, values in self.axes.items()]
        endings = [f" ({', '.join(run)})" if run else "" for run in itertools.product(*parts)]
        return tuple(name + ending for name in self.hypotheses for ending in endings)

    def items(self, level: str) -> tuple[str, ...]:
        """Return the names of the things that are weighed at a level."""
        if level in self.factors:
            return self.factors[level].values
        if level == MODEL:
            return self.model_names
        if level == OVERARCHING:
            return tuple(self.overarching)
        return tuple(self.hypotheses) if level == HYPOTHESIS else self.axes[level]

    def branches(self, level: str) -> Branches:
        if level in (HYPOTHESIS, MODEL):
            sizes = np.array([len(branch.hypotheses) for branch in self.overarching.values()])
            return Branches(sizes * self.runs if level == MODEL else sizes)
        return Branches([len(self.items(level))])

    def codes(self, level: str) -> Ints:
        """Return, for each model, the position of its item at a level."""
        if level in self.factors:
            return self.factors[level].codes
        if level == OVERARCHING:
            return self.branches(MODEL).codes
        models = np.arange(self.size)
        if level in (HYPOTHESIS, MODEL):
            return models if level == MODEL else models // self.runs
        later = list(self.axes.values())[list(self.axes).index(level) + 1 :]
        return models // math.prod(map(len, later)) % len(self.axes[level])


def build_tree(
    hierarchy: Mapping[str, Overarching], axes: Mapping[str, Sequence[object]], findings: Findings
) -> Tree | None:
    """Check a hierarchy and flatten it. Return None if no tree can be made of it."""
    hypotheses: dict[str, Hypothesis] = {}
    keys: dict[str, Key] = {}
    branches: dict[str, Overarching] = {}
    for top, branch in hierarchy.items():
        if not branch.hypotheses:
            findings.add(("hierarchy", top), f"'{top}' has no hypotheses.", "List at least one.")
        own = {}
        for name, hypothesis in branch.hypotheses.items():
            key = ("hierarchy", top, "hypotheses", name)
            if name in hypotheses:
                cause = f"The hypothesis '{name}' is also listed under '{keys[name][1]}'."
                findings.add(key, cause, "Give each hypothesis a name of its own.")
            else:
                own[name] = hypotheses[name] = hypothesis
                keys[name] = key
        if own:
            branches[top] = Overarching(hypotheses=own, label=branch.label)

    sub_levels = {level for hypothesis in hypotheses.values() for level in hypothesis.sub_levels}
    checked = _check_axes(axes, RESERVED | {level.lower() for level in sub_levels}, findings)
    tree = Tree(branches, hypotheses, checked, _order_bases(hypotheses, keys, findings))
    if tree.size > limits.MODELS:
        cause = f"The hypotheses and axes multiply to more than {limits.MODELS:,} models."
        findings.add(("sub_hypotheses",), cause, "Use fewer axes or fewer values.")
        return None
    return tree if hypotheses and len(checked) == len(axes) else None


def _check_axes(
    axes: Mapping[str, Sequence[object]], reserved: set[str], findings: Findings
) -> dict[str, tuple[str, ...]]:
    checked = {}
    for axis, values in axes.items():
        key = ("sub_hypotheses", axis)
        names = tuple(dict.fromkeys(str(value) for value in values))
        if axis.lower() in reserved:
            findings.add(key, f"'{axis}' has another meaning here.", "Rename the axis.")
        elif not names or isinstance(values, str):
            findings.add(key, f"The axis '{axis}' has no list of values.", "List at least one.")
        else:
            if len(names) < len(values):
                findings.add(key, f"The axis '{axis}' lists a value twice.", "List each once.")
            checked[axis] = names
    return checked


def _order_bases(
    hypotheses: Mapping[str, Hypothesis], keys: Mapping[str, Key], findings: Findings
) -> list[tuple[int, int]]:
    names = Names(hypotheses)
    base_of: dict[int, int] = {}
    for index, (name, hypothesis) in enumerate(hypotheses.items()):
        if hypothesis.base is None:
            continue
        if (base := names.find(hypothesis.base)) is None:
            cause = f"The base '{hypothesis.base}' of '{name}' is not a hypothesis."
            findings.add((*keys[name], "base"), cause, names.hint(hypothesis.base))
        else:
            base_of[index] = base

    ordered: list[tuple[int, int]] = []
    for start in list(base_of):
        chain: dict[int, int] = {}
        heir = start
        while heir in base_of:
            chain[heir] = base_of.pop(heir)
            heir = chain[heir]
        if heir in chain:
            loop = [names.names[i] for i in (*list(chain)[list(chain).index(heir) :], heir)]
            cause = f"The bases form a cycle: {' -> '.join(loop)}."
            findings.add((*keys[loop[0]], "base"), cause, "Remove one of these 'base' keys.")
        ordered.extend(reversed(chain.items()))
    return ordered

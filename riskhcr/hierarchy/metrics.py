"""The kinds of weight metric (Maunder et al. 2020, section 2.2.2), and how they nest."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal, TypeAlias

from riskhcr import limits
from riskhcr.errors import Findings, InputError, Key, is_number, require_type
from riskhcr.hierarchy.evidence import METHODS, WITH_TAU, RecruitmentRecord, read_record
from riskhcr.hierarchy.tree import HYPOTHESIS, MODEL, OVERARCHING, Tree
from riskhcr.names import Names, fold

Band: TypeAlias = float | tuple[float, float]

R_SHIFT_BANDS: Mapping[str, Band] = {"High": 1.25, "Medium": 1.5, "Low": 1.75}  # Table 1


@dataclass(frozen=True, kw_only=True)
class _Metric:
    level: str | None = None  # None: the level of the metric that it is part of, or "hypothesis"


@dataclass(frozen=True, kw_only=True)
class Scored(_Metric):
    """A metric that the panel scores. The parameters shape its scoring workbook only.

    Parameters
    ----------
    guidance
        What to judge. The default is the paper's guidance, for a metric with one of its names.
    facts
        The columns of the model table to show beside each hypothesis.
    a_priori
        Show no facts. The default is yes above and below the hypothesis level, and for a metric
        that is named Expert or is part of one.
    """

    guidance: str = ""
    facts: Sequence[str] | None = None
    a_priori: bool | None = None


@dataclass(frozen=True)
class _Combination(_Metric):
    parts: Sequence["str | Metric"]

    def __post_init__(self) -> None:
        if isinstance(self.parts, str) or not self.parts:
            where = type(self).__name__.lower()
            raise InputError(f"A {where} needs a list of parts.", "List at least one.", where)
        for part in self.parts:
            require_type("parts", part, str | _Metric, "a name or a metric")


class Product(_Combination):
    """Parts multiplied for each expert, before rescaling (Equation 5)."""


class Sum(_Combination):
    """Parts added after each has been rescaled and averaged (Equation 2)."""


@dataclass(frozen=True, kw_only=True)
class Fit(_Metric):
    """Fit to the data, from the AIC of each reference run (Equations 3 and 4).

    Parameters
    ----------
    different_data
        How to treat models fitted to different data: compare within ``"groups"``, compare all on
        the ``"common"`` data, or score the models with ``"limited"`` data by Equation 4.
    rescale
        Within the ``"branch"`` as in the paper's tables, or first within each ``"data"`` group
        as in its text.
    """

    different_data: Literal["groups", "common", "limited"] = "groups"
    rescale: Literal["branch", "data"] = "branch"

    def __post_init__(self) -> None:
        findings = Findings()
        treatments = ["groups", "common", "limited"]
        findings.require_choice("different_data", self.different_data, treatments)
        findings.require_choice("rescale", self.rescale, ["branch", "data"])
        findings.raise_if_any()


@dataclass(frozen=True, kw_only=True)
class Thresholds(_Metric):
    """A category worked out from a column of the model table.

    Parameters
    ----------
    column
        The column to read.
    thresholds
        For each category, the largest value that earns it, or a ``(low, high)`` range, ends
        included. The first that fits applies. A column named ``R_shift`` defaults to Table 1.
    otherwise
        The category of a value that none fits.
    absolute
        Ignore the value's sign.
    not_applicable
        Hypotheses, or overarching hypotheses, that score ``NA``.
    """

    column: str
    thresholds: Mapping[str, Band] = field(default_factory=dict)
    otherwise: str = "None"
    absolute: bool = False
    not_applicable: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not self.thresholds and fold(self.column) != "r_shift":
            fix = "Add them, as in thresholds: {High: 0.1, Medium: 0.2, Low: 0.3}."
            raise InputError(f"A metric from '{self.column}' needs thresholds.", fix, "from")
        earlier: list[tuple[float, float]] = []
        for category, (low, high) in self.ranges().items():
            if not (isinstance(low, Real) and isinstance(high, Real) and low <= high):
                fix = "Give a largest value, or [low, high]."
                raise InputError(f"The threshold of '{category}' is no range.", fix, "thresholds")
            if any(start <= low and high <= end for start, end in earlier):
                cause = f"No value can earn '{category}': an earlier category covers it."
                raise InputError(cause, "List the narrowest range first.", "thresholds")
            earlier.append((low, high))

    def ranges(self) -> dict[str, tuple[float, float]]:
        """Return the lowest and highest value of each category, in the order they are tried."""
        return {
            category: (band[0], band[-1]) if isinstance(band, tuple | list) else (-math.inf, band)
            for category, band in (self.thresholds or R_SHIFT_BANDS).items()
        }


@dataclass(frozen=True, kw_only=True)
class R0Aspm(_Metric):
    """The rule on the R0 profile and the age-structured production model (Table 8)."""

    not_applicable: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class RecruitmentEvidence(_Metric):
    """Probabilities from a stock-recruit series, for hypotheses or for values of steepness.

    Parameters
    ----------
    result
        What `weigh_recruitment` returns, or the content of its results.json.
    method, tau
        ``"aicc"``, ``"bayes"`` or ``"drift"``; or ``"profiled"`` or ``"integrated"``, at one of the
        result's values of tau.
    items
        The models that each item stands for, whose probabilities are added. A curve, ``"shift"``
        or ``"no_shift"`` stands for all such models. The default is the item's own name.
    damping
        The power that the evidence is raised to, from 0 to 1.
    not_applicable
        Overarching hypotheses under which all hypotheses count equally.
    steepness, models
        Whether the items are values of steepness (the default is yes on an axis of that name), and
        the Beverton-Holt models to average over (the default is all).
    """

    result: Any = field(repr=False, compare=False)
    method: Literal["aicc", "bayes", "drift", "profiled", "integrated"] = "aicc"
    tau: float | None = None
    items: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    damping: float = 1.0
    not_applicable: Sequence[str] = ()
    steepness: bool | None = None
    models: Sequence[str] = ()
    _record: RecruitmentRecord | None = field(init=False, repr=False, compare=False, default=None)
    _digest: str = field(init=False, default="")  # so that a study's fingerprint covers the result

    def __post_init__(self) -> None:
        require_type("items", self.items, Mapping, "a dict of models by item")
        for item, models in self.items.items():
            for model in models if isinstance(models, list | tuple) else [models]:
                require_type(f"items.{item}", model, str, "the names of models")
        for name in ("not_applicable", "models"):
            require_type(name, getattr(self, name), list | tuple, "a list of names")
        findings = Findings()
        findings.require_choice("method", self.method, METHODS)
        if self.method in WITH_TAU and not is_number(self.tau):
            findings.add("tau", f"The method '{self.method}' needs a tau.", "Add it, as 'tau: 1'.")
        elif self.method not in WITH_TAU and self.tau is not None:
            findings.add("tau", f"The method '{self.method}' has no tau.", "Remove it.")
        if not (is_number(self.damping) and 0 <= self.damping <= 1):
            fix = "Give a power from 0 to 1: 0.5 takes the square root of the evidence."
            findings.add("damping", f"A damping of {self.damping} is not possible.", fix)
        findings.raise_if_any()
        if not isinstance(self.result, str):  # a file's name, until its study is read
            object.__setattr__(self, "_record", record := read_record(self.result))
            object.__setattr__(self, "_digest", record.digest)


Metric: TypeAlias = Scored | Product | Sum | Fit | Thresholds | R0Aspm | RecruitmentEvidence
METRIC_KINDS: type = _Metric


@dataclass(frozen=True)
class Term:
    """A metric with its name, level and parts settled."""

    name: str
    metric: Metric
    level: str
    key: Key
    parts: tuple["Term", ...] = ()

    def walk(self) -> Iterator["Term"]:
        """Yield this term and then every part of it."""
        yield self
        for part in self.parts:
            yield from part.walk()


def all_terms(terms: Sequence[Term]) -> dict[str, Term]:
    """Return every metric and part by name."""
    return {part.name: part for term in terms for part in term.walk()}


def leaves(terms: Sequence[Term]) -> dict[str, Term]:
    """Return the metrics and parts that are not made of others."""
    return {name: term for name, term in all_terms(terms).items() if not term.parts}


def resolve_metrics(metrics: Mapping[str, Metric], tree: Tree, findings: Findings) -> list[Term]:
    """Return the metrics that multiply into a weight. One that is a part counts only as such."""
    resolver = _Resolver(metrics, tree, findings)
    used = {name for metric in metrics.values() for name in resolver.named_parts(metric)}
    terms = [resolver.named(name, None, ()) for name in metrics if name not in used]
    for name in metrics:
        if name not in resolver.levels:  # reached from no other metric, so it lies on a cycle
            terms.append(resolver.named(name, None, ()))
    return terms


class _Resolver:
    def __init__(self, metrics: Mapping[str, Metric], tree: Tree, findings: Findings) -> None:
        self.metrics = metrics
        self.names = Names(metrics)
        self.known_levels = Names([OVERARCHING, HYPOTHESIS, MODEL, *tree.axes, *tree.factors])
        self.findings = findings
        self.levels: dict[str, str] = {}
        self.count = 0

    def spelling(self, name: str) -> str:
        found = self.names.find(name)
        return name if found is None else self.names.names[found]

    def named_parts(self, metric: Metric) -> Iterator[str]:
        for part in metric.parts if isinstance(metric, _Combination) else ():
            yield from [self.spelling(part)] if isinstance(part, str) else self.named_parts(part)

    def named(self, name: str, within: str | None, path: tuple[str, ...], key: Key = ()) -> Term:
        metric = self.metrics.get(name, Scored())
        key = ("metrics", name) if name in self.metrics else key
        if name in path:
            cause = f"The metrics form a cycle: {' -> '.join((*path, name))}."
            self.findings.add(key, cause, "A metric cannot be part of itself.")
            metric = Scored()
        return self.term(name, metric, within, path, key)

    def term(
        self, name: str, metric: Metric, within: str | None, path: tuple[str, ...], key: Key
    ) -> Term:
        self.count += 1
        if len(path) > limits.METRIC_DEPTH or self.count > limits.METRIC_PARTS:
            raise InputError(
                f"The metrics nest more than {limits.METRIC_DEPTH} deep, or have more than "
                f"{limits.METRIC_PARTS:,} parts.",
                "Use fewer.",
                self.findings.locate(("metrics",)),
            )
        level = self.level(name, metric, within, key)
        parts = []
        for number, part in enumerate(metric.parts if isinstance(metric, _Combination) else (), 1):
            if isinstance(part, str):
                parts.append(self.named(self.spelling(part), level, (*path, name), key))
            else:
                parts.append(self.term(f"{name}, part {number}", part, level, (*path, name), key))
        if len({fold(part.name) for part in parts}) < len(parts):
            self.findings.add(key, f"'{name}' lists a part twice.", "List each part once.")
        return Term(name, metric, level, key, tuple(parts))

    def level(self, name: str, metric: Metric, within: str | None, key: Key) -> str:
        typed = metric.level or within or HYPOTHESIS
        found = self.known_levels.find(typed)
        if found is None:
            cause = f"'{typed}' is not a level of the tree."
            self.findings.add((*key, "level"), cause, self.known_levels.hint(typed))
            found = self.known_levels.guess(typed)
        level = HYPOTHESIS if found is None else self.known_levels.names[found]

        above_models = [known for known in self.known_levels.names if known != MODEL]
        allowed = {
            Fit: [HYPOTHESIS],
            Thresholds: [HYPOTHESIS, MODEL],
            R0Aspm: [HYPOTHESIS, MODEL],
            Scored: above_models,
            RecruitmentEvidence: above_models,
        }.get(type(metric), [level])
        if level != (within or level) or level != self.levels.setdefault(name, level):
            cause = f"'{name}' and a metric that it is part of are at different levels."
            self.findings.add(key, cause, "A part takes the level of the whole.")
        elif level not in allowed:
            cause = f"'{name}' cannot weigh the level '{level}'."
            self.findings.add(key, cause, f"Use {' or '.join(allowed)}.")
            if within is None:
                return HYPOTHESIS  # which every kind can weigh, so that the check goes on
        else:
            return level
        self.findings.raise_if_any()  # the arrays of the parts would not fit together
        raise AssertionError

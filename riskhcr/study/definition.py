"""The study: everything that a risk analysis is computed from."""

import dataclasses
import hashlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any, Self

import pandas as pd

from riskhcr.columns import Columns
from riskhcr.errors import Findings, Key, require_entries, require_type
from riskhcr.futures.dynamics import Dynamics
from riskhcr.futures.plans import EvaluationPlan, ProjectionPlan
from riskhcr.hierarchy.categories import DEFAULT_CATEGORIES
from riskhcr.hierarchy.metrics import METRIC_KINDS, Metric
from riskhcr.hierarchy.tree import Overarching
from riskhcr.hierarchy.weights import Weighting
from riskhcr.risk.closure import Closure
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.rule import Rule


@dataclass(frozen=True)
class InputFile:
    """A file that a study was read from."""

    role: str
    path: Path
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Source:
    """What reading a study leaves behind, for messages and provenance."""

    name: str = ""
    lines: Mapping[Key, int] = field(default_factory=dict)
    files: Sequence[InputFile] = ()
    warnings: Sequence[str] = ()
    fit_seed: int | None = None  # if the models were fitted as the study was read
    fingerprint: str = ""  # of the study as it was read

    def locate(self, key: Key) -> str:
        """Name the line of a setting, or of the nearest setting that holds it."""
        for end in range(len(key), 0, -1):
            if key[:end] in self.lines:
                return f"{self.name}, line {self.lines[key[:end]]}"
        return self.name or ".".join(key)


@dataclass(frozen=True, kw_only=True, eq=False)
class Study:
    """A risk analysis to be made. Its fields mirror the keys of the study file.

    Only `models` is needed. Without a `hierarchy`, every row of it is a state of nature. `draws`
    and `trajectories` hold the tables that its ``draws`` and ``trajectory`` columns name.

    Examples
    --------
    >>> import riskhcr
    >>> models = pd.DataFrame({"F_Fmsy": [0.8, 1.2], "weight": [3, 1]})
    >>> riskhcr.analyse(Study(models=models)).risk("F_Fmsy")
    0.25
    """

    models: pd.DataFrame = field(repr=False)
    title: str = "Risk analysis"
    note: str = ""
    hierarchy: Mapping[str, Overarching] = field(default_factory=dict)
    sub_hypotheses: Mapping[str, Sequence[str | float]] = field(default_factory=dict)
    categories: Mapping[str, float] = field(default_factory=lambda: dict(DEFAULT_CATEGORIES))
    metrics: Mapping[str, Metric] = field(default_factory=dict)
    scores: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    weighting: Weighting = field(default_factory=Weighting)
    columns: Mapping[str, str] = field(default_factory=dict)
    max_gradient: float | None = None
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    grid_points: int | None = None
    closure: Closure | None = None
    measures: Mapping[str, float] = field(default_factory=dict)
    rule: Rule = field(default_factory=Rule)
    expert_note: str = ""
    anonymise: bool = field(default=False, repr=False)  # so it is no part of the fingerprint
    factors: Sequence[str] | None = None
    draws: Mapping[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    trajectories: Mapping[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    dynamics: Dynamics | None = None
    projection: ProjectionPlan = field(default_factory=ProjectionPlan)
    evaluation: EvaluationPlan = field(default_factory=EvaluationPlan)
    forecasts: pd.DataFrame | None = field(default=None, repr=False)
    _source: Source = field(default_factory=Source, repr=False)

    def __post_init__(self) -> None:
        require_type("models", self.models, pd.DataFrame, "a DataFrame, or use load_study")
        require_type("scores", self.scores, pd.DataFrame, "a DataFrame, or use load_study")
        require_type("weighting", self.weighting, Weighting, "a Weighting")
        require_type("closure", self.closure, Closure | None, "a Closure, or None")
        require_type("rule", self.rule, Rule, "a Rule")
        require_type("dynamics", self.dynamics, Dynamics | None, "a Dynamics, or None")
        require_type("projection", self.projection, ProjectionPlan, "a ProjectionPlan")
        require_type("evaluation", self.evaluation, EvaluationPlan, "an EvaluationPlan")
        require_type("forecasts", self.forecasts, pd.DataFrame | None, "a DataFrame, or None")
        for name in ("title", "note", "expert_note"):
            require_type(name, getattr(self, name), str, "a string")
        require_entries("hierarchy", self.hierarchy, Overarching, "Overarching")
        require_entries("sub_hypotheses", self.sub_hypotheses, Collection, "lists")
        require_entries("categories", self.categories, Real, "numbers")
        require_entries("metrics", self.metrics, METRIC_KINDS, "metrics such as Scored()")
        require_entries("columns", self.columns, str, "strings")
        require_entries("quantities", self.quantities, Quantity, "Quantity")
        require_entries("measures", self.measures, Real, "numbers")
        require_type("factors", self.factors, list | tuple | None, "a list of columns")
        for name in ("draws", "trajectories"):
            require_entries(name, getattr(self, name), pd.DataFrame, "DataFrames")

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some fields changed. It has its own copies of the two tables."""
        tables: dict[str, Any] = {"models": self.models.copy(), "scores": self.scores.copy()}
        return dataclasses.replace(self, **(tables | changes))


def fingerprint(study: Study) -> str:
    """Hash a study's content, to tell whether it was changed after it was read."""
    digest = hashlib.sha256(repr(study).encode())
    tables = [study.models, study.scores, *study.draws.values(), *study.trajectories.values()]
    for table in tables + ([] if study.forecasts is None else [study.forecasts]):
        digest.update(repr(list(table.columns)).encode())
        for _, column in table.items():
            numeric = column.dtype == float
            digest.update(column.to_numpy().tobytes() if numeric else str(column.tolist()).encode())
    return digest.hexdigest()


def score_table(study: Study, findings: Findings | None = None) -> Columns:
    """Return a study's scores by column. A study that has been checked needs no `findings`."""
    return Columns(study.scores, "scores", {}, findings or Findings())

"""The result of weighing recruitment hypotheses. Its keys may be added to, but never removed."""

from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.analysis.record import FORMAT, Record, plain
from riskhcr.analysis.recruitment import cautions
from riskhcr.analysis.recruitment.engine import Engine
from riskhcr.analysis.recruitment.plan import Plan
from riskhcr.analysis.recruitment.status import model_tables
from riskhcr.errors import InputError
from riskhcr.names import Names
from riskhcr.study.definition import Source, Study
from riskhcr.study.model_table import Tables
from riskhcr.version import __version__


class RecruitmentResult:
    """Stock-recruit hypotheses, weighed by each method that was asked for.

    The input has been checked. Each part is worked out when it is first used, and then kept.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, self._engine = plan, Engine(plan)
        self._inputs: Sequence[Path] = [file.path for file in plan.files]

    def __repr__(self) -> str:
        return f"<RecruitmentResult: {self._plan.title}>"

    @cached_property
    def _record(self) -> Record:
        return plain(self._engine.record())

    @cached_property
    def _cautions(self) -> list[str]:
        return cautions.about_weights(self._engine)

    @cached_property
    def _evidence(self) -> Record:
        return plain(self._engine.evidence | {"warnings": self._cautions})

    @cached_property
    def _tables(self) -> Tables | None:
        ratios = self._engine.ratios
        return model_tables(ratios, self._engine.weights["bayes"]) if ratios else None

    @property
    def _provenance(self) -> Record:
        files = [
            {"role": f.role, "file": f.path.name, "sha256": f.sha256} for f in self._plan.files
        ]
        return {"version": __version__, "seed": self._plan.seed, "inputs": files}

    @cached_property
    def warnings(self) -> Sequence[str]:
        """What a reader should know."""
        return tuple(cautions.cautions(self._engine, self._record))

    def weights(self) -> pd.DataFrame:
        """Return each model's weight (rows) by each method (columns)."""
        return pd.DataFrame(self._engine.weights).rename_axis("model")

    def estimates(self) -> pd.DataFrame:
        """Return the maximum-likelihood estimates, with their 95% profile intervals."""
        rows = {
            (name, parameter): (estimate, *each.interval(parameter))
            for name, each in self._engine.estimates.items()
            for parameter, estimate in each.estimates.items()
        }
        index = pd.MultiIndex.from_tuples(rows, names=["model", "parameter"])
        return pd.DataFrame(np.array(list(rows.values())), index, ["estimate", "low", "high"])

    def draws(self, model: str) -> pd.DataFrame:
        """Return draws from a model's posterior, with any reference points and status."""
        posteriors = self._engine.posteriors
        if not posteriors:
            raise InputError("There is no posterior.", "Add 'bayes' to the methods.", "model")
        names = Names(posteriors)
        if (found := names.find(str(model))) is None:
            raise InputError(f"There is no model '{model}'.", names.hint(str(model)), "model")
        own, ratios = posteriors[names.names[found]], self._engine.ratios
        return pd.DataFrame({**own.draws, **own.reference_points, **ratios.get(own.name, {})})

    def _study_tables(self, weighed: bool, where: str = "") -> dict[str, Any]:
        if self._tables is None:
            fix = "Add 'life_history' and 'status' to the recruitment file."
            raise InputError("The stock's status under each curve is not known.", fix, where)
        models = self._tables.models.drop(columns=["weight"] * weighed)
        return self._tables._replace(models=models)._asdict()

    def study(self, **settings: Any) -> Study:
        """Return a study of the status under each curve, with any other fields of `Study`.

        Without a hierarchy or metrics, the models are weighed by their Bayes factors.
        """
        tables = self._study_tables(bool(settings.get("hierarchy") or settings.get("metrics")))
        source = Source(
            files=self._plan.files, warnings=[f"Recruitment: {each}" for each in self._cautions]
        )
        own: dict[str, Any] = {
            "title": self._plan.title,
            "note": self._plan.note,
            "_source": source,
        }
        return Study(**(tables | own | settings))

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        head = {"format": FORMAT, "title": self._plan.title, "note": self._plan.note}
        tail = {"evidence": self._evidence, "warnings": list(self.warnings)}
        return deepcopy(head | self._record | tail | {"provenance": self._provenance})

"""The result of a grid of fits, and its results.json. Keys may be added, but never removed."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from riskhcr.analysis.production import pooling
from riskhcr.analysis.production.cautions import cautions
from riskhcr.analysis.production.columns import (
    draws_table,
    fit_facts,
    model_tables,
    refit_facts,
    trajectory_table,
)
from riskhcr.analysis.production.grid import Entry, Grid
from riskhcr.analysis.record import FORMAT, Record, plain
from riskhcr.errors import InputError, require_type
from riskhcr.names import Names
from riskhcr.production.fitted import Fitted
from riskhcr.production.refits import KINDS, RHO_QUANTITIES, Refits
from riskhcr.study.definition import Source, Study
from riskhcr.study.model_table import Tables
from riskhcr.version import __version__


class ProductionResult:
    """Surplus production fits. Where a method takes a `model`, a single fit needs none.

    Attributes
    ----------
    warnings
        What a reader should know.
    """

    def __init__(self, grid: Grid, entries: Sequence[Entry]) -> None:
        self._grid, self._entries = grid, entries
        self._inputs: Sequence[Path] = [file.path for file in grid.files]
        self.warnings: Sequence[str] = (*grid.warnings, *cautions(entries, grid.sampling().enough))
        made = [entry.fitted for entry in entries if entry.fitted]
        self._combined = [fitted for fitted in made if fitted.converged] or made

    def __repr__(self) -> str:
        return f"<ProductionResult: {self._grid.title}>"

    @cached_property
    def _tables(self) -> Tables:
        return model_tables(self._entries)

    @cached_property
    def _posterior(self) -> pooling.Summary:
        return pooling.posterior(self._combined)

    @property
    def models(self) -> pd.DataFrame:
        """The model table: a row for each fit, with its medians and diagnostics."""
        return self._tables.models.copy()

    def _fitted(self, model: str | None) -> Fitted:
        require_type("model", model, str | None, "the name of a fit")
        names = Names(entry.name for entry in self._entries)
        found = 0 if model is None and len(names.names) == 1 else names.find(model or "")
        if found is None:
            cause = f"There is no fit '{model}'." if model else "The grid has several fits."
            raise InputError(cause, names.hint(model or ""), "model")
        entry = self._entries[found]
        if entry.fitted is None:
            raise InputError(f"The fit '{entry.name}' failed.", entry.failure, "model")
        return entry.fitted

    def _chosen(self, model: str | None) -> list[Fitted]:
        return self._combined if model is None else [self._fitted(model)]

    def risk(self, quantity: str, model: str | None = None) -> float:
        """Return P(B < BMSY) for ``B_Bmsy``, and so on. A grid's converged fits count equally."""
        risks = pooling.risks(self._chosen(model))
        if quantity not in risks:
            raise InputError(
                f"'{quantity}' has no risk here.", Names(risks).hint(quantity), "quantity"
            )
        return risks[quantity]

    def summary(self, model: str | None = None) -> pd.DataFrame:
        """Return each quantity's median, 95% interval, ESS and R-hat, combined as `risk` is."""
        return pd.DataFrame(pooling.posterior(self._chosen(model))).T

    def draws(self, model: str | None = None) -> pd.DataFrame:
        """Return joint draws of the parameters and of the last year's status."""
        return pd.DataFrame(dict(draws_table(self._fitted(model))))

    def trajectory(self, model: str | None = None) -> pd.DataFrame:
        """Return the medians by year, with the catches and indices."""
        return pd.DataFrame(dict(trajectory_table(self._fitted(model))))

    def to_arviz(self, model: str | None = None) -> Any:
        """Return one fit's draws for ArviZ, which must be installed."""
        import arviz

        draws = {
            name.replace("/", "_"): values for name, values in self._fitted(model).draws.items()
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=draws)
        return arviz.from_dict({"posterior": draws})

    def study(self, **settings: Any) -> Study:
        """Return a study of these fits, with any other fields of `Study`."""
        source = Source(files=self._grid.files, warnings=self.warnings)
        own: dict[str, Any] = {"models": self.models, "title": self._grid.title, "_source": source}
        return Study(**(self._tables._asdict() | own | settings))

    @property
    def _provenance(self) -> Record:
        files = [
            {"role": f.role, "file": f.path.name, "sha256": f.sha256} for f in self._grid.files
        ]
        return {"version": __version__, "seed": self._grid.sampling().seed, "inputs": files}

    def to_dict(self) -> dict[str, Any]:
        """Return the content of results.json."""
        fits = {entry.name: _entry_record(entry) for entry in self._entries}
        alone = next(iter(fits.values())) if len(fits) == 1 else None
        overall = {key: alone[key] for key in _STATUS_KEYS} if alone else _status(self._combined)
        head = {"format": FORMAT, "title": self._grid.title, "note": self._grid.note}
        converged = all(not entry.reason for entry in self._entries)
        tail = {"fits": fits, "warnings": list(self.warnings), "provenance": self._provenance}
        return plain(head | {"converged": converged} | overall | tail)


_STATUS_KEYS = ("posterior", "risk", "kobe")


def _status(fits: Sequence[Fitted]) -> Record:
    parts = pooling.posterior(fits), pooling.risks(fits), pooling.quadrants(fits)
    return dict(zip(_STATUS_KEYS, parts, strict=True))


def _refit_record(refits: Refits) -> Record:
    last = ("B_Bmsy", "F_Fmsy", "MSY")
    skills = refits.skills()
    return {
        **{
            kind: {
                str(which): {n: each.medians[n][-1] for n in last}
                for which, each in refits.of_kind(kind).items()
            }
            for kind in KINDS
        },
        "mohn_rho": {name: refits.mohn_rho(name) for name in RHO_QUANTITIES},
        "forecast_rho": {name: refits.mohn_rho(name, forecast=True) for name in RHO_QUANTITIES},
        "mase": {name: skill.mase() for name, skill in skills.items()},
        "mase_adjusted": {name: skill.mase(adjusted=True) for name, skill in skills.items()},
    }


def _entry_record(entry: Entry) -> Record:
    fitted, refits = entry.fitted, entry.refits
    record: Record = {
        "place": entry.scenario.place,
        "converged": not entry.reason,
        "reason": entry.reason,
    }
    record["end_year"] = entry.scenario.model.years[-1]
    if fitted is None:
        return record
    record |= _status([fitted])
    record["diagnostics"] = fit_facts(fitted) | (refit_facts(refits) if refits else {})
    record["sampler"] = {
        "draws": fitted.draws["r"].size,
        "transitions": fitted.verdict.transitions,
        "modes": fitted.verdict.modes,
    }
    record["priors"] = {
        name: dict(
            zip(("prior", "ppmr", "ppvr"), (str(prior), *fitted.updating(name)), strict=True)
        )
        for name, prior in fitted.priors.items()
    }
    record["indices"] = {
        name: {
            "values": len(each.years),
            "runs_p": each.runs_p,
            "predictive_p": each.predictive_p,
            "coverage": each.coverage,
        }
        for name, each in fitted.goodness.indices.items()
    }
    return record | ({"refits": _refit_record(refits)} if refits else {})

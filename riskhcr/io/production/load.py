"""Read a fit file with its tables, and run its fits."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskhcr import limits
from riskhcr.analysis.production.grid import Grid, Scenario, run_grid
from riskhcr.analysis.production.result import ProductionResult
from riskhcr.errors import Findings, InputError, Key, is_number, require_type
from riskhcr.io.document import Setting, parse
from riskhcr.io.files import PathLike, beside, decode
from riskhcr.io.in_code import node_of
from riskhcr.io.production import tables
from riskhcr.io.production.keys import Given, Variant, read_fit_file
from riskhcr.io.production.models import FIXED_SD, build_model
from riskhcr.io.tables import Reader
from riskhcr.production.averaging import average
from riskhcr.production.model import Model
from riskhcr.production.refits import FEWEST_VALUES, Plan
from riskhcr.study.definition import Source

_CHECKS = {"catch": tables.catch_table, "indices": tables.index_table, "se": tables.se_table}


def fit_production(
    fit: PathLike | Mapping[str, Any],
    *,
    diagnostics: bool = False,
    ess: int | None = None,
    seed: int | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    encoding: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> ProductionResult:
    """Fit a surplus production model, or a grid of them. Bad input is refused before any sampling.

    Parameters
    ----------
    fit
        A fit file, a folder that holds ``fit.yaml``, or a dict with the same keys. In a dict,
        ``catch``, ``indices`` and ``se`` may be DataFrames.
    diagnostics
        Also run the diagnostics that need refits.
    ess, seed
        The effective draws wanted from each fit, and the seed, in place of the file's.
    workers, scheduler
        The number of cores (None for all), or a Dask scheduler. Neither changes the draws.
    encoding
        The encoding of text files that are not Unicode.
    progress
        Called with the fits done so far, and their total.
    """
    require_type("fit", fit, str | os.PathLike | Mapping, "a fit file, or a dict of its keys")
    require_type("diagnostics", diagnostics, bool, "True or False, and any peels in the fit")
    low, high = limits.EFFECTIVE_DRAWS
    if ess is not None and not (is_number(ess) and low <= ess <= high):
        raise InputError(
            f"{ess} effective draws cannot be asked for.", f"Use {low:,} to {high:,}.", "ess"
        )
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"{seed} is not a seed.", "Use a whole number from 0.", "seed")
    grid = load_grid(fit, encoding)
    grid.sampler.update({k: int(v) for k, v in {"ess": ess, "seed": seed}.items() if v is not None})
    plan = grid.plan or (Plan() if diagnostics else None)
    return ProductionResult(grid, run_grid(grid, plan, workers, scheduler, progress))


def average_indices(
    indices: PathLike | pd.DataFrame, se: PathLike | pd.DataFrame | None = None
) -> pd.DataFrame:
    """Return one trend for several indices, from a state-space model, on the scale of the first.

    The tables are those of a fit. The result has ``year``, ``average``, its ``log_sd``, and the
    ends ``q025`` and ``q975`` of a lognormal interval.
    """
    findings = Findings()

    def read(role: str, source: PathLike | pd.DataFrame) -> tables.Yearly:
        require_type(role, source, str | os.PathLike | pd.DataFrame, "a file or a DataFrame")
        frame = (
            source
            if isinstance(source, pd.DataFrame)
            else tables.read_table(Reader(findings), Path(source), role)
        )
        return _CHECKS[role](frame, findings)

    table = read("indices", indices)
    tables.refuse_lookalikes(table, list(table.names))
    errors = None if se is None else read("se", se)
    findings.raise_if_any()
    known = tables.standard_errors(table, errors) ** 2 if errors else np.zeros_like(table.values)
    seen = ~np.isnan(table.values)
    if seen.sum() < FEWEST_VALUES or seen.sum(axis=0).max() < 2:
        findings.add(table.table.name, "There are too few values to average.", "Give more years.")
    findings.raise_if_any()
    dated, used = table.years[seen.any(axis=1)], seen.any(axis=0)
    years = np.arange(dated.min(), dated.max() + 1)
    known = tables.Yearly(table.table, table.years, table.names, known).over(years)
    trend = average(table.over(years)[:, used], known[:, used] + FIXED_SD[se is not None] ** 2)
    ends = {
        "q025": np.exp(trend.mean - 1.96 * trend.sd),
        "q975": np.exp(trend.mean + 1.96 * trend.sd),
    }
    return pd.DataFrame({"year": years, "average": np.exp(trend.mean), "log_sd": trend.sd, **ends})


@dataclass
class _Tables:
    """Reads each table once, however many fits use it."""

    reader: Reader
    path: Path
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)  # those given in code
    read: dict[tuple[str, str], tables.Yearly | None] = field(default_factory=dict)

    def get(self, role: str, given: Given) -> tables.Yearly | None:
        findings, key = self.reader.findings, (role, given.value)
        if key not in self.read:
            self.read[key], before = None, len(findings.problems)
            with findings.collecting():
                frame = self.frames.get(given.value)
                if frame is None:
                    path = beside(self.path, given.value)
                    frame = tables.read_table(self.reader, path, role, findings.locate(given.key))
                table = _CHECKS[role](frame, findings)
                self.read[key] = table if len(findings.problems) == before else None
        return self.read[key]

    def model(self, variant: Variant) -> Model | None:
        findings, layer = self.reader.findings, variant.settings
        for role in ("catch", "indices"):
            if role not in layer and not findings.is_faulty((role,)):
                findings.add((), f"The fit names no {role} table.", f"Add '{role}: FILE'.")
        named = [role for role in _CHECKS if role in layer and (layer[role].value or role != "se")]
        found = {role: self.get(role, layer[role]) for role in named}
        catch, indices = found.get("catch"), found.get("indices")
        if catch and indices and all(found.values()):
            with findings.collecting():
                return build_model(layer, catch, indices, found.get("se"), findings)
        return None


def load_grid(fit: PathLike | Mapping[str, Any], encoding: str | None = None) -> Grid:
    lines: dict[Key, int] = {}
    if isinstance(fit, Mapping):
        source = _Tables(Reader(Findings()), Path("fit"))
        root, title = node_of(fit, source.frames), "Surplus production"
    else:
        path = Path(fit, "fit.yaml") if os.path.isdir(fit) else Path(fit)  # noqa: PTH112 - never raises
        source = _Tables(Reader(Findings(Source(name=str(path), lines=lines).locate)), path)
        data = source.reader.content(path, "fit", limits.YAML_BYTES)
        root = parse(decode(data, str(path), encoding, source.reader.findings), str(path))
        title = f"Surplus production: {path.name}"
    reader, findings = source.reader, source.reader.findings
    if not root.is_mapping:
        fix = "Write a YAML file with 'catch: FILE' and 'indices: FILE'."
        raise InputError("This is not a fit file.", fix, findings.locate(()))
    settings, variants = read_fit_file(Setting(root, findings, lines=lines))
    reader.encoding = encoding or settings.get("encoding")
    models = [source.model(variant) for variant in variants]
    findings.raise_if_any()
    return Grid(
        title=settings.get("title", title),
        note=settings.get("note", ""),
        scenarios=[
            Scenario(v.name, v.place, m) for v, m in zip(variants, models, strict=True) if m
        ],
        sampler=settings.get("sampler", {}),
        plan=settings.get("diagnostics"),
        files=reader.files,
        warnings=findings.warnings,
    )

"""Import posterior or bootstrap draws from long tables, and from JABBA."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.errors import Findings, InputError
from riskhcr.importers.imported import Imported, assemble
from riskhcr.importers.jabba import R_SUFFIXES, read_jabba
from riskhcr.importers.long_draws import NAMING, NOT_QUANTITIES, source_of
from riskhcr.importers.merge import merged
from riskhcr.importers.places import as_paths, path_names
from riskhcr.io.files import PathLike
from riskhcr.io.long_tables import read_long_table
from riskhcr.io.tables import Reader
from riskhcr.names import fold, listed
from riskhcr.risk.quantity import STANDARD_LABELS
from riskhcr.study.definition import InputFile
from riskhcr.study.model_table import Row, grouped_notes
from riskhcr.workers import Failure, run_all


def import_draws(
    paths: PathLike | Iterable[PathLike],
    *,
    columns: Mapping[str, str] | None = None,
    year: int | None = None,
    models: PathLike | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Imported:
    """Read tables with a row for each draw, and perhaps each model and year.

    Parameters
    ----------
    paths
        The tables. ``harvest`` is read as F_Fmsy and ``stock`` as S_Smsy, as FLR names them.
    columns
        Your heading for each of ours. For ``model``, several may be joined with commas.
    year
        The year to take. The default is each model's last.
    models
        A model table to add the draws to. Its models that have none stay as they are.
    workers, scheduler
        The processes that share the files (None for all cores), or a Dask scheduler.
    """
    return _import(as_paths(paths), dict(columns or {}), year, "S_Smsy", models, workers, scheduler)


def import_jabba(
    paths: PathLike | Iterable[PathLike],
    *,
    columns: Mapping[str, str] | None = None,
    year: int | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Imported:
    """Read JABBA fits saved as .rdata or .rds, or their Kobe tables. R is not needed.

    ``stock`` is read as B_Bmsy. The parameters are those of `import_draws`.
    """
    files = []
    for path in as_paths(paths):
        inside = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
        files += sorted(file for file in inside if file.suffix.lower() in R_SUFFIXES) or [path]
    return _import(files, dict(columns or {}), year, "B_Bmsy", None, workers, scheduler)


_Read = tuple[list[Row], Findings, list[InputFile]]


def _read_file(
    task: tuple[Path, str],
    mapping: dict[str, str],
    own: dict[str, str],
    year: int | None,
    stock: str,
    many: bool,
) -> _Read:
    (path, name), reader, rows = task, Reader(findings := Findings()), []
    labels = [*NAMING, "type", *(part.strip() for part in mapping.get("model", "").split(","))]
    with findings.collecting():
        if path.suffix.lower() in R_SUFFIXES:
            fits = read_jabba(reader, path)
        else:
            fits = {"": (read_long_table(reader, path, "draws", mapping.values(), labels), {})}
        for label, (frame, extras) in fits.items():
            title = f"{name}-{label}" if len(fits) > 1 else name
            for row in source_of(frame, str(path), own, year, stock, findings).rows(title):
                row.name = f"{title}/{row.name}" if many and row.name != title else row.name
                _add_extras(row, extras)
                rows.append(row)
    return rows, findings, reader.files


def _import(
    paths: Sequence[Path],
    mapping: dict[str, str],
    year: int | None,
    stock: str,
    base: PathLike | None,
    workers: int | None,
    scheduler: str | None,
) -> Imported:
    mapping = {
        next((n for n in (*STANDARD_LABELS, *NOT_QUANTITIES) if fold(n) == fold(k)), k): v
        for k, v in mapping.items()
    }
    own = {
        k: v
        for k, v in mapping.items()
        if base is None or fold(k) not in ("gradient", "hessian", "converged", "weight", "aic")
    }
    read = partial(
        _read_file, mapping=mapping, own=own, year=year, stock=stock, many=len(paths) > 1
    )
    names = path_names([path.with_suffix("") if path.name else path for path in paths])
    tasks = [(p.absolute() if scheduler else p, name) for p, name in zip(paths, names, strict=True)]
    reader, failures = Reader(Findings()), Findings()
    rows: list[Row] = []
    for (path, name), result in zip(tasks, run_all(read, tasks, workers, scheduler), strict=True):
        # A worker's trouble says nothing about a file, so that one is read here instead.
        unread = isinstance(result, Failure) or (scheduler and result[1].problems)
        found, findings, files = read((path, name)) if unread else cast(_Read, result)
        reader.files += files
        reader.findings.warnings += findings.warnings
        failures.problems |= findings.problems
        if findings.problems:  # one bad file never costs the others
            reason = str(next(iter(findings.problems)))
            found = [
                Row(
                    name,
                    values={"converged": "no", "reason": reason},
                    notes=[f"Left out. {reason}"],
                )
            ]
        rows += found
    if all(row.draws is None for row in rows):
        failures.raise_if_any()
        raise InputError(
            f"No model has draws: {rows[0].values['reason']}.", "Check the year.", str(paths[0])
        )
    remarks = [*reader.findings.warnings, *grouped_notes(rows)]
    if len(years := sorted({row.values["year"] for row in rows if "year" in row.values})) > 1:
        remarks.append(
            f"The models end in different years ({listed(map(str, years))}). Choose one "
            "with --year."
        )
    if base is not None:
        rows = merged(rows, Path(base), mapping, reader, remarks)
    return assemble(rows, remarks, [file.path for file in reader.files])


def _add_extras(row: Row, extras: Mapping[str, Floats]) -> None:
    """Add a fit's parameters, which are drawn along with its status."""
    if row.draws is not None:
        count = len(next(iter(row.draws.values())))
        fitting = {name: values for name, values in extras.items() if len(values) == count}
        row.draws = {**row.draws, **fitting}
        row.values |= {name: float(np.median(values)) for name, values in fitting.items()}

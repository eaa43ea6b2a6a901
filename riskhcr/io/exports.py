"""Files for further work: weighted draws for R, and a starter study for a bare table."""

import csv
import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from riskhcr import defaults
from riskhcr.analysis.result import Result
from riskhcr.errors import InputError
from riskhcr.hierarchy.scores import CONSENSUS, SCORE_COLUMNS
from riskhcr.io.files import PathLike, write_files
from riskhcr.io.schema import FORMAT
from riskhcr.io.study import STUDY_SUFFIXES, load_study


def write_draws(
    result: Result, folder: PathLike, draws: int = 10_000, seed: int = defaults.SEED
) -> Path:
    """Write ``kobe.csv``: equally weighted draws, in the layout of FLR's kobe and of ss3diags."""
    rule = result.rule.settings
    if not (rule.f_target and rule.s_target):
        raise InputError(
            "Kobe draws need both F_Fmsy and S_Smsy or B_Bmsy.", "Add the missing one."
        )
    sample = result.sample(draws, seed)
    years = result._ensemble.facts["year"][result._ensemble.weights > 0]
    table = sample.drop(columns=[rule.f_target, rule.s_target])
    front: dict[str, Any] = {
        "year": 1 if np.isnan(years).all() else int(np.nanmax(years)),
        "run": "ensemble",  # one run, or R's plots would weigh the models again
        "type": "fit",
        "iter": range(1, len(sample) + 1),
        "stock": sample[rule.s_target] / result.quantities[rule.s_target].threshold,
        "harvest": sample[rule.f_target] / result.quantities[rule.f_target].threshold,
    }
    table = table.assign(**front)[[*front, *(name for name in table if name not in front)]]
    path = Path(folder, "kobe.csv")
    text = table.rename(columns={"model": "drawn_from"}).to_csv(index=False, lineterminator="\n")
    write_files(
        {path: text.encode(errors="replace")}, [file.path for file in result.study._source.files]
    )
    return path


def write_starter(
    table: PathLike,
    folder: PathLike,
    *,
    columns: Mapping[str, str] | None = None,
    factors: Sequence[str] | None = None,
) -> Path:
    """Write ``study.yaml`` and ``scores.csv`` for a bare model table, and return the former.

    Each factor gets a metric with placeholder scores of NA, so the weights start as they were.
    """
    if Path(table).suffix.lower() in STUDY_SUFFIXES:
        raise InputError("This is a study already.", "Name a model table.", str(table))
    result = Result(load_study(table, columns=columns, factors=factors))
    found = result._prepared.weights.evidence.tree.factors

    def quoted(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    try:
        models = Path(os.path.relpath(table, folder)).as_posix()
    except ValueError:  # on another drive
        models = Path(table).absolute().as_posix()
    lines = [
        f"format: {FORMAT}",
        f"title: {quoted(result.study.title)}",
        f"models: {quoted(models)}",
    ]
    lines += [f"columns: {quoted(dict(result.study.columns))}"] * bool(result.study.columns)
    lines += ["", f"factors: {quoted(list(found))}"]
    files = {}
    if found:
        lines += ["metrics:", *(f"  {quoted(name)}: {{level: {quoted(name)}}}" for name in found)]
        lines += ["scores: scores.csv  # every score is a placeholder, NA, until you change it"]
        scores = io.StringIO()
        rows = [
            (name, value, CONSENSUS, "NA")
            for name, factor in found.items()
            for value in factor.values
        ]
        csv.writer(scores, lineterminator="\n").writerows([SCORE_COLUMNS, *rows])
        files["scores.csv"] = scores.getvalue()
    lines += ["", "quantities:"]
    lines += [
        f"  {quoted(n)}: {{distribution: normal}}" for n, q in result.quantities.items() if q.risk
    ]
    lines += ["", "# For advice in days of closure:", "# closure: {current_days: 60}"]
    files["study.yaml"] = "\n".join(lines) + "\n"
    contents = {Path(folder, name): text.encode(errors="replace") for name, text in files.items()}
    if taken := next((path for path in contents if os.path.lexists(path)), None):
        raise InputError("This file is already there.", "Choose another --out.", str(taken))
    write_files(contents)
    return Path(folder, "study.yaml")

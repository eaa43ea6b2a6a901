"""Load a study file, or a bare model table, with the files that it names."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from riskhcr import limits
from riskhcr.columns import Columns
from riskhcr.errors import Findings, InputError, Key
from riskhcr.io.document import Setting, parse
from riskhcr.io.files import PathLike, beside, decode, path_list, read_bytes
from riskhcr.io.long_tables import read_long_table
from riskhcr.io.recruitment.sources import RecruitmentSources
from riskhcr.io.schema import read_settings
from riskhcr.io.score_layouts import Score
from riskhcr.io.scores import ScoreReader
from riskhcr.io.tables import Reader, cut_table, only_sheet
from riskhcr.names import Names, fold
from riskhcr.risk.quantity import STANDARD_LABELS
from riskhcr.study.definition import Source, Study, fingerprint
from riskhcr.study.estimates import SPREADS
from riskhcr.study.forecasts import LONG_COLUMNS
from riskhcr.study.outline import outline_of
from riskhcr.study.prepare import FACT_COLUMNS, prepare

STUDY_SUFFIXES = (".yaml", ".yml")
_NAME_COLUMNS = ("model", "hypothesis", "data", "draws", "trajectory", "reason", "version")


def load_study(
    path: PathLike,
    *,
    scores: PathLike | Iterable[PathLike] | None = None,
    models: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    max_gradient: float | None = None,
    encoding: str | None = None,
    factors: Sequence[str] | None = None,
) -> Study:
    """Read a study and check it. Bad input raises an `InputError` that lists every problem.

    Parameters
    ----------
    path
        A study file, a folder that holds ``study.yaml``, or a bare model table.
    scores, models
        Files to read in place of the study's own.
    columns
        The heading that each of our columns has in the model table. Adds to the study's.
    max_gradient
        The largest gradient of a run that has converged.
    encoding
        The encoding of text files that are not Unicode.
    factors
        The columns that group the models of a table without a hierarchy.
    """
    study, findings, all_read = read_study(
        path, scores, models, columns, max_gradient, encoding, factors
    )
    prepare(study, findings, all_read=all_read)
    return study


def read_study(
    path: PathLike,
    scores: PathLike | Iterable[PathLike] | None = None,
    models: PathLike | None = None,
    columns: Mapping[str, str] | None = None,
    max_gradient: float | None = None,
    encoding: str | None = None,
    factors: Sequence[str] | None = None,
    *,
    unfinished: bool = False,
) -> tuple[Study, Findings, bool]:
    """Read all that can be read. Return it, the problems so far, and whether no score was lost.

    An `unfinished` study may name files that are not there yet, and workbooks of other versions.
    """
    path = Path(path)
    if os.path.isfile(path / "study.yaml"):  # noqa: PTH113 - unlike Path's, it never raises
        path /= "study.yaml"
    lines: dict[Key, int] = {}
    source = Source(name=str(path), lines=lines)
    findings = Findings(source.locate)
    reader = Reader(findings, encoding)
    if path.suffix.lower() in STUDY_SUFFIXES:
        text = decode(
            reader.content(path, "study", limits.YAML_BYTES), str(path), encoding, findings
        )
        settings = read_settings(Setting(parse(text, str(path)), findings, lines=lines))
        named_at = {key: source.locate((key,)) for key in ("models", "scores")}
        model_file = beside(path, settings["models"]) if "models" in settings else None
    else:
        settings, named_at, model_file = {"title": f"Risk analysis of {path.name}"}, {}, path
    score_files = [beside(path, name) for name in settings.get("scores", ())]
    reader.encoding = encoding or settings.get("encoding")
    settings.pop("encoding", None)

    if scores is not None:
        score_files = path_list(scores)
        named_at["scores"] = ""
    if models is not None:
        model_file, named_at["models"] = Path(models), ""
    given_here = {"max_gradient": max_gradient, "factors": factors}
    settings |= {key: value for key, value in given_here.items() if value is not None}
    settings["columns"] = _our_spellings(settings.get("columns", {}), settings)
    settings["columns"] |= _our_spellings(columns or {}, settings)

    settings["models"] = pd.DataFrame()
    settings.pop("scores", None)
    if unfinished and named_at.get("scores"):
        score_files = list(filter(os.path.exists, score_files))
    recruitment = RecruitmentSources(reader, path)
    settings |= {} if unfinished else {"metrics": recruitment.metrics(settings.get("metrics", {}))}
    is_fit = model_file is not None and model_file.suffix.lower() in STUDY_SUFFIXES
    if model_file and is_fit:
        if not (unfinished and settings.get("hierarchy")):
            with findings.collecting():
                where = named_at.get("models", "")
                weighed = settings.get("hierarchy") or settings.get("metrics")
                tables = recruitment.models(model_file, where, weighed=bool(weighed))
                settings |= tables or _fit_models(model_file, reader, where)
    elif not (unfinished and settings.get("hierarchy")) or (
        model_file and os.path.lexists(model_file)
    ):
        with findings.collecting():
            settings["models"] = _read_models(
                model_file, settings, reader, named_at.get("models", "")
            )
    if model_file and not (unfinished or is_fit):
        for key, column in (("draws", "draws"), ("trajectories", "trajectory")):
            settings[key] = _read_attached(model_file, column, settings, reader)
    forecasts = settings.pop("forecasts", None)
    settings["forecasts"] = (
        None if unfinished else _read_forecasts(path, forecasts, settings, reader)
    )
    fit_seed = settings.pop("fit_seed", None)
    study = Study(**settings)
    given, all_read = pd.DataFrame(columns=list(Score._fields)), True
    if score_files:
        outline = outline_of(study, Findings(), needs_models=False)  # its problems are found later
        scorer = ScoreReader(reader, outline, named_at.get("scores", ""), unfinished)
        given, all_read = scorer.read(score_files)
    study = replace(study, scores=given)
    source = replace(
        source,
        files=reader.files,
        fit_seed=fit_seed,
        warnings=tuple(findings.warnings),
        fingerprint=fingerprint(study),
    )
    return replace(study, _source=source), findings, all_read


def _our_columns(settings: Mapping[str, Any]) -> list[str]:
    quantities = dict.fromkeys([*settings.get("quantities", ()), *STANDARD_LABELS])
    spreads = [name + suffix for name in quantities for suffix in SPREADS]
    return [*FACT_COLUMNS, "hypothesis", *settings.get("sub_hypotheses", ()), *quantities, *spreads]


def _our_spellings(mapping: Mapping[str, str], settings: Mapping[str, Any]) -> dict[str, str]:
    ours = Names(_our_columns(settings))
    found = {name: ours.find(name) for name in mapping}
    return {n if i is None else ours.names[i]: mapping[n] for n, i in found.items()}


def _read_attached(
    model_file: Path, column: str, settings: Mapping[str, Any], reader: Reader
) -> dict[str, pd.DataFrame]:
    """Read each file that a column of the model table names. One that fails is left empty."""
    table = Columns(settings["models"], "models", settings["columns"], Findings())
    failed = table.truths("converged") == 0
    names = [*settings.get("quantities", ()), *settings["columns"].values(), "deviation"]
    frames: dict[str, pd.DataFrame] = {}
    for row, name in enumerate(table.texts(column)):
        if name and name not in frames and not failed[row]:
            frames[name] = pd.DataFrame()
            with reader.findings.collecting():
                labels = [settings["columns"].get("model", "model"), "run"]
                path, named_at = beside(model_file, name), table.where(row, column)
                frames[name] = read_long_table(reader, path, column, names, labels, named_at)
    return frames


def _read_forecasts(
    study: Path, name: str | None, settings: Mapping[str, Any], reader: Reader
) -> pd.DataFrame | None:
    if name is None:
        return None
    labels = ["model", "option", "quantity", "hypothesis", *settings.get("sub_hypotheses", ())]
    expected = {fold(name) for name in (*labels, "year", *LONG_COLUMNS, *_our_columns(settings))}
    path, named_at = beside(study, name), reader.findings.locate(("forecasts",))
    with reader.findings.collecting():
        sheets = reader.sheets(path, "forecasts", expected.__contains__, limits.MODELS, named_at)
        sheet = only_sheet(sheets, lambda cell: cell == "option", "forecasts")
        return cut_table(sheet, expected.__contains__, reader.findings).frame(labels)
    return None


def _fit_models(path: Path, reader: Reader, named_at: str) -> dict[str, Any]:
    from riskhcr.io.production.load import fit_production  # slow to import

    read_bytes(path, limits.YAML_BYTES, named_at)  # so that a missing file is traced to its line
    result = fit_production(path, encoding=reader.encoding, workers=1)
    reader.files += result._grid.files
    for warning in result.warnings:
        reader.findings.warn(warning)
    return result._tables._asdict() | {"fit_seed": result._provenance["seed"]}


def _read_models(
    path: Path | None, settings: Mapping[str, Any], reader: Reader, named_at: str
) -> pd.DataFrame:
    if path is None:
        raise InputError("The study names no model table.", "Add 'models: FILE'.", named_at)
    mapping = settings["columns"]
    expected = {fold(name) for name in (*_our_columns(settings), *mapping.values())}

    not_estimates = (*FACT_COLUMNS, "hypothesis", *settings.get("sub_hypotheses", ()))
    labels = {fold(mapping.get(name, name)) for name in not_estimates}

    def known(cell: str) -> bool:
        return cell in expected or (cell.endswith(SPREADS) and not set(cell) & set(",;\t|"))

    def estimates(cell: str) -> bool:
        return known(cell) and cell not in labels

    sheets = reader.sheets(path, "models", known, limits.MODELS, named_at)
    table = cut_table(only_sheet(sheets, estimates, "models"), known, reader.findings)
    names = (*_NAME_COLUMNS, *settings.get("sub_hypotheses", ()), *settings.get("factors", ()))
    return table.frame(mapping.get(name, name) for name in names)

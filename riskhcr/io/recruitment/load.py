"""Read a recruitment file or a bare series, and check all of it before anything is fitted."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from riskhcr import defaults, limits
from riskhcr.analysis.recruitment.plan import (
    DRIFTING,
    FEWEST_FOR_DRIFT,
    Case,
    Drift,
    Plan,
    SsbError,
    Status,
)
from riskhcr.analysis.recruitment.result import RecruitmentResult
from riskhcr.errors import Findings, InputError, Key, is_number, require_type
from riskhcr.io.document import Setting, parse
from riskhcr.io.files import PathLike, decode
from riskhcr.io.in_code import node_of
from riskhcr.io.recruitment.cases import Cases, latest_ssb, models_of
from riskhcr.io.recruitment.keys import METHODS, Values, read_keys, spelt
from riskhcr.io.recruitment.series import SeriesTables, units_of
from riskhcr.io.tables import Reader
from riskhcr.names import Names, fold
from riskhcr.recruitment.model import is_whole
from riskhcr.recruitment.series import COLUMNS
from riskhcr.study.definition import Source

Given = PathLike | pd.DataFrame | Mapping[str, Any]
_FAR = 100  # a factor that means other units
_DEFAULTS = {"bayes": dict, "drift": Drift, "ssb_error": SsbError}


def weigh_recruitment(
    source: Given,
    *,
    lag: int | None = None,
    methods: str | Iterable[str] | None = None,
    columns: Mapping[str, str] | None = None,
    seed: int | None = None,
    encoding: str | None = None,
) -> RecruitmentResult:
    """Weigh stock-recruit hypotheses. Bad input raises an `InputError` that lists every problem.

    Parameters
    ----------
    source
        A table of ``year``, ``ssb`` and ``recruits``, as a file or a DataFrame. Or a recruitment
        file, or a dict with its keys, in which ``data`` may be a DataFrame.
    lag
        The recruits' age: how many years before its own a row's recruits were spawned. The
        default is the file's, or 1.
    methods
        Any of ``bayes``, ``drift`` and ``ssb_error``, or ``all``, in place of the file's. Maximum
        likelihood (``aicc``) is always used.
    columns
        The heading that each of our three columns has in the table.
    seed, encoding
        The seed, and the encoding of text that is not Unicode, in place of the file's.
    """
    if not isinstance(source, os.PathLike | Mapping):
        require_type("source", source, str | pd.DataFrame, "a path, a DataFrame or a dict")
    require_type("methods", methods, Iterable | None, "a list, or names with commas")
    require_type("columns", columns, Mapping | None, "a dict of headings")
    cases = _open(source, encoding)
    settings, findings = cases.settings, cases.findings
    settings |= {
        name: value for name, value in {"lag": lag, "seed": seed}.items() if value is not None
    }
    cases.tables.reader.encoding = encoding or settings.get("encoding")
    cases.tables.columns = settings.get("columns", {}) | _our_columns(columns or {}, findings)
    _choose_methods(settings, methods, findings)
    plan = None
    with findings.collecting():
        plan = _plan(cases)
    findings.raise_if_any()
    assert plan
    return RecruitmentResult(plan)


def _in_code(key: Key) -> str:
    return ".".join(filter(None, key))


def _open(source: Given, encoding: str | None) -> Cases:
    lines: dict[Key, int] = {}
    if isinstance(source, pd.DataFrame | Mapping):
        tables, path = SeriesTables(Reader(Findings(_in_code))), Path("settings")
        root = node_of(
            {"data": source} if isinstance(source, pd.DataFrame) else source, tables.frames
        )
        title = "Stock and recruitment"
    else:
        path = Path(source, "recruitment.yaml") if os.path.isdir(source) else Path(source)  # noqa: PTH112 - never raises
        tables = SeriesTables(Reader(Findings(Source(name=str(path), lines=lines).locate)))
        title = f"Stock and recruitment: {path.name}"
        if path.suffix.lower() not in (".yaml", ".yml"):
            return Cases(tables, None, {"data": str(path), "title": title})
        data = tables.reader.content(path, "recruitment", limits.YAML_BYTES)
        root = parse(decode(data, str(path), encoding, tables.reader.findings), str(path))
    findings = tables.reader.findings
    keys = {fold(node.text or "") for node in (root.children or [])[::2]}
    if not root.is_mapping or {"hierarchy", "catch"} & keys:
        fix = "Give a table of year, ssb and recruits, or a YAML file that names one as 'data'."
        raise InputError("This is not a recruitment file.", fix, findings.locate(()))
    return Cases(tables, path, {"title": title} | read_keys(Setting(root, findings, lines=lines)))


def _our_columns(given: Mapping[str, str], findings: Findings) -> dict[str, str]:
    for name in [str(name) for name in given if fold(str(name)) not in COLUMNS]:
        findings.add("columns", f"Nothing reads a column '{name}'.", Names(COLUMNS).hint(name))
    return {fold(str(ours)): str(theirs) for ours, theirs in given.items()}


def _choose_methods(
    settings: Values, methods: str | Iterable[str] | None, findings: Findings
) -> None:
    chosen = {name for name in METHODS if name in settings}
    if methods is None:
        chosen |= {"bayes"} if "status" in settings else set()  # its draws are the posterior's
    else:
        typed = methods.split(",") if isinstance(methods, str) else map(str, methods)
        chosen, known = {spelt(name) for name in typed if name.strip()}, ("aicc", *METHODS, "all")
        for name in sorted(chosen - set(known)):
            findings.add("--methods", f"'{name}' is not a method.", Names(known).hint(name))
        if not chosen & {"bayes", "all"} and settings.pop("status", None) is not None:
            findings.warn("The stock's status needs the method 'bayes', and so is left out.")
    for name, default in _DEFAULTS.items():
        given = settings.pop(name, True)
        if name in chosen or "all" in chosen:
            settings[name] = default() if given is True else given


def _check_settings(settings: Values, findings: Findings) -> None:
    if settings.get("count", "all") not in ("all", "cooke"):
        cause = f"'{settings['count']}' is not a way to count parameters."
        findings.add(("count",), cause, "Use 'all' or 'cooke'.")
    if not (is_whole(seed := settings.get("seed", 0)) and seed >= 0):
        findings.add(("seed",), f"{seed} is not a seed.", "Use a whole number from 0.")
    key, phi = ("ssb_per_recruit",), settings.get("ssb_per_recruit", 1)
    if not (is_number(phi) and 1e-30 < phi < 1e30):
        cause = f"A spawning biomass per recruit of {phi} is not possible."
        findings.add(key, cause, "Give a number above 0.")
    elif "ssb_per_recruit" in settings and "life_history" in settings:
        findings.add(key, "The life history gives its own biomass per recruit.", "Keep one.")
    if "status" in settings and not (
        "life_history" in settings or findings.is_faulty(("life_history",))
    ):
        findings.add(("status",), "The status needs reference points.", "Add 'life_history'.")
    for name in set(DRIFTING.values()) & set(settings.get("models", ())):
        findings.add(("models", name), f"'{name}' names a model that drifts.", "Rename this one.")


def _status(cases: Cases) -> Status | None:
    if (keys := cases.settings.get("status")) is None:
        return None
    year, ssb = latest_ssb(cases.table(cases.settings))
    if not 1 / _FAR < keys.get("ssb", ssb) / ssb < _FAR:
        cause = f"A biomass of {keys['ssb']:g} is far from the table's last, {ssb:g}."
        cases.findings.add(("status", "ssb"), cause, "Give it in the table's units.")
    if "f_cv" in keys and "f" not in keys:
        cases.findings.add(("status", "f_cv"), "There is a CV of F, but no F.", "Add 'f'.")
    with cases.findings.collecting(under=("status",)):
        return Status(**({"ssb": ssb, "year": None if "ssb" in keys else year} | keys))
    return None


def _plan(cases: Cases) -> Plan | None:
    settings, findings = cases.settings, cases.findings
    _check_settings(settings, findings)
    models = models_of(settings, findings)
    if "data" not in settings:
        if not findings.is_faulty(("data",)):
            findings.add((), "The file names no series.", "Add 'data: FILE'.")
        return None
    series = cases.series(settings)
    case = Case(series, models, cases.priors(series))
    cases.check(case)
    if findings.problems:
        return None
    if "drift" in settings and len(series) < FEWEST_FOR_DRIFT:
        findings.warn(f"Drift is left out: it needs {FEWEST_FOR_DRIFT} pairs.")
        del settings["drift"]
    life, phi = settings.get("life_history"), settings.get("ssb_per_recruit")
    return Plan(
        title=settings["title"],
        note=settings.get("note", ""),
        case=case,
        lag=cases.lag(settings),
        units=units_of(cases.table(settings)) | settings.get("units", {}),
        count=settings.get("count", "all"),
        given_ssb_per_recruit=phi,
        life_history=life,
        bayes=cases.bayes(case, 1.0 if life else phi) if "bayes" in settings else None,
        drift=settings.get("drift"),
        ssb_error=settings.get("ssb_error"),
        status=_status(cases),
        seed=int(settings.get("seed", defaults.SEED)),
        files=cases.tables.reader.files,
        warnings=findings.warnings,
    )

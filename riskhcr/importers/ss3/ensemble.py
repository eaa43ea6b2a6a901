"""Find the runs in folders, read them in parallel, and check that they belong together."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from riskhcr.errors import Findings, InputError
from riskhcr.importers.imported import Imported, assemble
from riskhcr.importers.places import as_paths, compile_pattern, path_names
from riskhcr.importers.ss3.options import Ss3Options
from riskhcr.importers.ss3.run import beside, read_run, retro_folders
from riskhcr.io.files import PathLike
from riskhcr.names import listed
from riskhcr.study.model_table import Row, grouped_notes
from riskhcr.workers import Failure, Workers, all_cores

_SIGNS_OF_A_RUN = {"report.sso", "report.sso.gz", "starter.ss"}
_RUNS_FOR_EACH_WORKER = 25  # fewer do not repay its start
_RUNS_IN_A_TASK = 8
_MIXED = {
    "end_year": "end years ({}), so their status is for one year only if --year sets it",
    "msy_basis": "meanings of MSY ({})",
    "f_basis": "F bases ({}). Each is converted, but F/FMSY shifts with F's units and averaging",
}


def import_ss3(
    paths: PathLike | Iterable[PathLike],
    options: Ss3Options | None = None,
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Imported:
    """Read Stock Synthesis run folders, or trees of them.

    Parameters
    ----------
    paths
        The folders.
    options
        What to take from each run.
    workers
        The most processes to read with. None means all cores.
    scheduler
        The address of a Dask scheduler, whose workers see the folders at the same paths.
    progress
        Called with the runs done so far, and their total.
    """
    options, findings = options or Ss3Options(), Findings()
    pattern = compile_pattern(options.pattern) if options.pattern else None
    folders = _models_only(_find_runs(as_paths(paths), findings), options)
    places = {f: pattern and pattern.search(Path(os.path.abspath(f)).as_posix()) for f in folders}  # noqa: PTH100
    if pattern:
        folders = [folder for folder in folders if places[folder]]
        if strays := listed(str(folder) for folder, place in places.items() if not place):
            findings.warn(f"These runs do not match the pattern, and are left out: {strays}.")
        if not folders:
            raise InputError(
                f"No run matches '{options.pattern}'.", f"The runs are {strays}.", "--pattern"
            )
    if not folders:
        raise InputError(
            "Every run is another's companion or peel.", "Narrow the folders that the options name."
        )

    rows = []
    read = _read_all(folders, options, workers, scheduler)
    for folder, name, row in zip(folders, path_names(folders), read, strict=True):
        place = places[folder]
        row.name, row.place = name, place.groupdict() if place else {}
        row.values["source"] = folder.as_posix()
        rows.append(row)
        if progress:
            progress(len(rows), len(folders))
    return assemble(rows, [*findings.warnings, *grouped_notes(rows), *_compare(rows)])


def _find_runs(paths: Sequence[Path], findings: Findings) -> list[Path]:
    folders: dict[str, Path] = {}
    empty = Findings()
    for path in paths:
        root = path.parent if path.name.lower().startswith("report.sso") else path
        seen, found = set(), False
        for folder, children, files in os.walk(root, followlinks=True):
            real = os.path.realpath(folder)
            children[:] = [] if real in seen or root != path else sorted(children)
            seen.add(real)
            if _SIGNS_OF_A_RUN & {name.lower() for name in files}:
                folders.setdefault(real, Path(folder))
                found = True
        if not found:
            cause = (
                "There is no Report.sso here."
                if os.path.lexists(path)
                else "This folder does not exist."
            )
            empty.add(str(path), cause, "Name a run's folder, or a folder of runs.")
    if not folders:
        empty.raise_if_any()
    for problem in empty.problems:
        findings.warn(str(problem))
    return list(folders.values())


def _models_only(folders: Sequence[Path], options: Ss3Options) -> list[Path]:
    """Leave out the folders that only serve another run."""
    relatives = [*options.companions.values(), *{options.dynamic_smsy} - {None, "b0"}]
    serving: set[str] = set()
    served: dict[str, set[str]] = {}
    for folder in folders:
        helpers = [
            *(beside(folder, str(r)) for r in relatives),
            *retro_folders(folder, options.retro),
        ]
        served[os.path.realpath(folder)] = {os.path.realpath(helper) for helper in helpers}
    for own, helpers_of in served.items():
        # Seen from a peel, "../retro*" names the peel itself and its fellows.
        serving |= helpers_of if own not in helpers_of else set()
    return [folder for folder in folders if os.path.realpath(folder) not in serving]


def _read_all(
    folders: Sequence[Path], options: Ss3Options, workers: int | None, scheduler: str | None
) -> Iterator[Row]:
    workers = all_cores() if workers is None else workers
    workers = min(workers, len(folders) // _RUNS_FOR_EACH_WORKER)
    if workers < 2 and not scheduler:
        yield from (read_run(folder, options) for folder in folders)
        return
    read = partial(_read_some, options=options)
    folders = [folder.absolute() for folder in folders] if scheduler else folders
    tasks = [folders[i : i + _RUNS_IN_A_TASK] for i in range(0, len(folders), _RUNS_IN_A_TASK)]
    with Workers(max(workers, 1), scheduler) as pool:
        for task, rows in zip(tasks, pool.stream(read, tasks, len(tasks)), strict=True):
            if isinstance(rows, Failure) and rows.problems:
                raise InputError(rows.problems)
            # A worker's trouble says nothing about a run, so its share is read here instead.
            yield from read(task) if isinstance(rows, Failure) else rows


def _read_some(folders: Sequence[Path], options: Ss3Options) -> list[Row]:
    if unseen := [folder for folder in folders if not folder.is_dir()]:
        fix = "Put the runs where every worker sees them at the same path."
        raise InputError("A worker cannot see this folder.", fix, str(unseen[0]))
    return [read_run(folder, options) for folder in folders]


def _compare(rows: Sequence[Row]) -> Iterator[str]:
    """Name the data groups, and say how the runs that converged differ."""
    groups: dict[object, str] = {}
    for row in rows:
        if "data" in row.values:
            row.values["data"] = groups.setdefault(row.values["data"], f"data {len(groups) + 1}")
    sound = [row for row in rows if row.values["converged"] == "yes"]
    for column, text in _MIXED.items():
        if len(values := sorted({str(row.values[column]) for row in sound} - {""})) > 1:
            yield f"The runs have different {text.format(listed(values, 4))}."
    fits: dict[tuple[object, ...], list[str]] = {}
    for row in sound:
        fits.setdefault(
            tuple(str(row.values[key]) for key in ("aic", "F_Fmsy", "S_Smsy")), []
        ).append(row.name)
    for fit, names in fits.items():
        if len(names) > 1 and "nan" not in fit:
            yield f"{listed(names)} have the same AIC and status, so one fit may be counted twice."
    if (count := len({row.values["data"] for row in sound})) > 1:
        yield (
            f"The runs were fitted to {count} different sets of data or data weights, named in the "
            "'data' column. Their AICs can be compared only within a set."
        )

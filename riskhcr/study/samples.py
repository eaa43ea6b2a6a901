"""The draws and the yearly values that rows of the model table name."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskhcr.arrays import Flags, Floats
from riskhcr.columns import Columns
from riskhcr.names import Names, counted, listed
from riskhcr.risk.quantity import STANDARD_LABELS

FLR_NAMES = {"F_Fmsy": "harvest", "S_Smsy": "stock", "B_Bmsy": "stock"}
FEW_DRAWS = 100
_FEWEST_DRAWS = 2


@dataclass(frozen=True)
class Attached:
    """The tables that one column of the model table names, by row."""

    table: Columns
    frames: Mapping[int, Columns]

    @classmethod
    def named_by(
        cls, table: Columns, column: str, frames: Mapping[str, pd.DataFrame]
    ) -> "Attached":
        found: dict[int, Columns] = {}
        parts: dict[str, dict[str, pd.DataFrame]] = {}
        models = table.texts("model")
        uses = Counter(table.texts(column))
        for row, key in enumerate(table.texts(column)):
            if not key or row in table.failed_rows:
                continue
            if key not in frames:
                fix = f"Add a table of that name to the study's {column}."
                table.refuse(row, column, f"There is no table '{key}'.", fix)
                continue
            if key not in parts:
                parts[key] = _by_model(_view(frames[key], key, table))
            own = (
                parts[key].get(models[row])
                if len(parts[key]) > 1 or (parts[key] and uses[key] > 1)
                else frames[key]
            )
            if own is None:
                cause = f"'{key}' names its models, and none is '{models[row]}'."
                table.refuse(row, column, cause, "Correct the name, or leave this cell blank.")
            elif len(own.columns):  # else it could not be read, which has been reported
                found[row] = _view(own, key, table)
        return cls(table, found)

    def standard_quantities(self) -> list[str]:
        """Return the standard quantities that any of the tables has under our own name."""
        flr = [
            name
            for name in ("F_Fmsy", "S_Smsy")
            if not self.table.has("B_Bmsy") or name == "F_Fmsy"
        ]
        return [
            name
            for name in STANDARD_LABELS
            if any(
                f.has(name) or (name in flr and f.has(FLR_NAMES[name]))
                for f in self.frames.values()
            )
        ]

    def values(self, frame: Columns, names: Iterable[str]) -> dict[str, Floats]:
        """Return the quantities that one table holds."""
        names, found = list(names), {}
        for name in names:
            alias = FLR_NAMES.get(name) if name != "B_Bmsy" or "S_Smsy" not in names else None
            if heading := next((h for h in (name, alias) if h and frame.has(h)), None):
                found[name] = (
                    frame.not_negative(heading, "A ratio")
                    if name in STANDARD_LABELS
                    else frame.numbers(heading)
                )
        return found


def _view(frame: pd.DataFrame, key: str, table: Columns) -> Columns:
    headings = Names(map(str, frame.columns))
    mapping = {ours: theirs for ours, theirs in table.mapping.items() if headings.matches(theirs)}
    return Columns(frame, key, mapping, table.findings)


def _by_model(view: Columns) -> dict[str, pd.DataFrame]:
    column = next(filter(view.has, ("model", "run")), None)
    groups = view.frame.groupby(np.array(view.texts(column))) if column else ()
    return {str(name): part for name, part in groups}


def status_years(table: Columns) -> Floats:
    return table.numbers("year" if table.has("year") else "end_year")


def draws_of_year(frame: Columns, wanted: float) -> Flags:
    """Choose the rows of one year, and refuse any that are not one set of draws."""
    years = frame.numbers("year" if frame.has("year") else "yr")
    keep: Flags = np.ones(len(frame), dtype=bool)
    if not np.isnan(years).all():
        keep = years == (np.nanmax(years) if np.isnan(wanted) else wanted)
        if np.isnan(wanted) and not keep.all():
            frame.findings.warn(
                f"Draws cover several years, and the last ({np.nanmax(years):g}) is used. An "
                "'end_year' column can choose."
            )
    counters = [frame.heading(name) for name in ("iter", "draw", "chain") if frame.has(name)]
    if counters and not (frame.has("chain") and len(counters) == 1):
        for row in np.flatnonzero(keep)[frame.frame[counters][keep].duplicated()][:1].tolist():
            cause = (
                "This draw's number appears twice, so these are not one model's draws of one year."
            )
            frame.findings.add(
                frame.where(row), cause, "Add 'model' and 'year' columns that part them."
            )
    return keep


def read_draws(attached: Attached, names: Iterable[str]) -> dict[str, dict[int, Floats]]:
    """Return each quantity's draws by row. Of several years, the row's own or the last is used."""
    table, names = attached.table, list(names)
    draws: dict[str, dict[int, Floats]] = {name: {} for name in names}
    if not attached.frames:
        return draws
    wanted = status_years(table)
    few: list[str] = []
    for row, frame in attached.frames.items():
        keep = draws_of_year(frame, wanted[row])
        values = attached.values(frame, names)
        if not values or keep.sum() < _FEWEST_DRAWS:
            cause = f"{frame.name} has no draws of {listed(names)} for this model and year."
            table.refuse(row, "draws", cause, "Give it a column for each, and at least two rows.")
            continue
        few += [frame.name] * bool(keep.sum() < FEW_DRAWS)
        for name, column in values.items():
            draws[name][row] = column[keep]
            gaps = np.flatnonzero(keep & np.isnan(column))
            if gaps.size and not frame.refused:
                cause = f"{name} is missing from {counted(gaps.size, 'draw')}, starting here."
                table.findings.add(
                    frame.where(int(gaps[0])), cause, "Fill them in, or delete those rows."
                )
    if few:
        table.findings.warn(
            f"{counted(len(few), 'model has', 'models have')} fewer than {FEW_DRAWS} draws, too "
            "few for a tail."
        )
    return draws


def read_trajectories(attached: Attached, names: Iterable[str]) -> dict[int, pd.DataFrame]:
    """Return each row's yearly values, indexed by year."""
    names, paths = list(names), {}
    for row, frame in attached.frames.items():
        if frame.require("year", "which a trajectory needs"):
            path = pd.DataFrame(attached.values(frame, names), pd.Index(frame.numbers("year")))
            paths[row] = path.groupby(level=0).median()  # the median, if it holds draws
    if idle := [attached.frames[row].name for row, path in paths.items() if not path.count().any()]:
        attached.table.findings.warn(
            f"There are no yearly values of {listed(names)} in {listed(dict.fromkeys(idle))}. "
            "Check the headings."
        )
    return paths

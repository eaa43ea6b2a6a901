"""Make a model table, and the tables that its rows name, from models found one at a time."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from riskhcr.names import fold, listed

FIRST_COLUMNS = ("converged", "reason", "gradient", "nll", "parameters", "aic", "end_year")
_LAST_COLUMNS = (
    "draws",
    "trajectory",
    "version",
    "f_basis",
    "s_basis",
    "msy_basis",
    "source",
    "notes",
)
Table = Mapping[str, Any]  # equal columns, by name


@dataclass
class Row:
    """One model as it was imported or fitted."""

    name: str
    place: dict[str, str] = field(default_factory=dict)  # in the hierarchy
    values: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    draws: Table | None = None
    trajectory: Table | None = None


class Tables(NamedTuple):
    """The draws and the trajectories are by the name of their file."""

    models: pd.DataFrame
    draws: Mapping[str, pd.DataFrame]
    trajectories: Mapping[str, pd.DataFrame]

    def files(self) -> dict[str, pd.DataFrame]:
        return {**self.draws, **self.trajectories, "models.csv": self.models}


def tabulate(rows: Sequence[Row]) -> Tables:
    files: dict[str, dict[str, pd.DataFrame]] = {"draws": {}, "trajectory": {}}
    records, stems = [], set()
    for row in rows:
        stem = re.sub(r"[^\w.-]+", "_", row.name, flags=re.ASCII).strip("._")[-100:] or "model"
        while fold(stem) in stems:
            stem += "_"
        stems.add(fold(stem))
        record = {"model": row.name, **row.place, **row.values, "notes": " ".join(row.notes)}
        for column, folder, table in (
            ("draws", "draws", row.draws),
            ("trajectory", "years", row.trajectory),
        ):
            if table is not None:
                record[column] = f"{folder}/{stem}.csv"
                arrays = {name: np.asarray(values) for name, values in table.items()}
                files[column][record[column]] = pd.DataFrame(arrays, copy=False)
        records.append(record)
    models = pd.DataFrame(records, dtype=object)
    first = ["model", *dict.fromkeys(key for row in rows for key in row.place), *FIRST_COLUMNS]
    middle = [name for name in models if name not in (*first, *_LAST_COLUMNS)]
    models = models.reindex(columns=[*first, *middle, *(c for c in _LAST_COLUMNS if c in models)])
    for name in list(models):
        kinds = set(map(type, models[name].dropna()))
        if kinds <= {int, float}:
            models[name] = models[name].astype("Int64" if kinds == {int} else float)
    return Tables(models, files["draws"], files["trajectory"])


def grouped_notes(rows: Sequence[Row]) -> list[str]:
    """Say each note once, with the models that it is about."""
    about: dict[str, list[str]] = {}
    for row in rows:
        for note in row.notes:
            about.setdefault(note, []).append(row.name)
    return [f"{listed(names, 4)}: {note}" for note, names in about.items()]

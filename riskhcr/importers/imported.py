"""What every importer returns: a model table, and the tables that its rows name."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from riskhcr.io.csv_files import csv_bytes
from riskhcr.io.files import write_files
from riskhcr.study.definition import Study
from riskhcr.study.model_table import Row, Tables, tabulate


@dataclass(frozen=True, kw_only=True, eq=False)
class Imported:
    """A model table that was read from assessment output."""

    models: pd.DataFrame
    draws: Mapping[str, pd.DataFrame] = field(repr=False)
    trajectories: Mapping[str, pd.DataFrame] = field(repr=False)
    warnings: Sequence[str]
    _inputs: Sequence[Path] = field(default=(), repr=False)

    def study(self, **settings: Any) -> Study:
        """Return a study of these models, with any other fields of `Study`."""
        return Study(
            models=self.models, draws=self.draws, trajectories=self.trajectories, **settings
        )

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``models.csv`` and the files that it names. Return the path of the table."""
        tables = Tables(self.models, self.draws, self.trajectories).files()
        contents = {Path(folder, name): csv_bytes(table) for name, table in tables.items()}
        write_files(contents, self._inputs)
        return Path(folder, "models.csv")


def assemble(rows: Sequence[Row], warnings: Sequence[str], inputs: Sequence[Path] = ()) -> Imported:
    tables = tabulate(rows)._asdict()
    return Imported(**tables, warnings=tuple(warnings), _inputs=tuple(inputs))

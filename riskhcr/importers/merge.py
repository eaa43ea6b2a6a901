"""Add imported draws to a model table that is already there."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from riskhcr.columns import Columns
from riskhcr.errors import InputError, is_number
from riskhcr.io.long_tables import read_long_table
from riskhcr.io.tables import Reader
from riskhcr.names import counted, fold, listed
from riskhcr.risk.quantity import STANDARD_LABELS
from riskhcr.study.model_table import Row


def merged(
    rows: Sequence[Row], path: Path, mapping: Mapping[str, str], reader: Reader, remarks: list[str]
) -> list[Row]:
    """Put the draws on the rows of a model table, whose own values come first."""
    naming = [part.strip() for part in mapping.get("model", "model").split(",")]
    frame = read_long_table(reader, path, "models", mapping.values(), naming)
    present = {
        k: v for k, v in mapping.items() if k != "model" and fold(v) in map(fold, frame.columns)
    }
    table = Columns(frame, str(path), present, reader.findings)
    if not all([table.require(name, "to match the draws by") for name in naming]):  # noqa: C419 - checks every one
        reader.findings.raise_if_any()
    renamed = {table.heading(ours): ours for ours in (*present, *STANDARD_LABELS)}
    records = (
        frame.rename(columns=renamed).drop(columns="model", errors="ignore").to_dict("records")
    )
    names = ["-".join(parts) for parts in zip(*map(table.texts, naming), strict=True)]
    sampled = {row.name: row for row in rows}
    quantities = [name for row in rows for name in row.draws or () if f"{name}_sd" in row.values]
    exact = {
        f"{n}_sd": 0.0 for n in quantities if not (table.has(f"{n}_sd") or table.has(f"{n}_cv"))
    }
    combined = []
    for name, record in zip(names, records, strict=True):
        row = sampled.pop(name, Row(name))
        for column in ("draws", "trajectory"):  # they were relative to the old table
            if isinstance(own := record.get(column), str) and own:
                record[column] = (path.parent / own).absolute().as_posix()
        theirs, ours = record.get("year", record.get("end_year")), row.values.get("year")
        if ours is not None and is_number(theirs) and theirs != ours:
            cause = f"'{name}' is for {theirs:g} here, and its draws are for {ours}."
            raise InputError(cause, "Choose the year with --year.", str(path))
        if row.values.get("converged") != "no":
            kept = {k: v for k, v in row.values.items() if k in ("end_year", "year", "source")}
            row.values = (
                {"converged": "yes"} | kept | exact | {str(k): v for k, v in record.items()}
            )
        combined.append(row)
    if sampled:
        cause = f"The draws of {listed(sampled)} belong to no row of the model table."
        raise InputError(cause, "Check the names, or add their rows.", str(path))
    if without := [row.name for row in combined if row.draws is None]:
        remarks.append(
            f"{counted(len(without), 'model has', 'models have')} no draws: {listed(without, 4)}."
        )
    return combined

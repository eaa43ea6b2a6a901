"""The models in one long table of draws."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.arrays import Floats
from riskhcr.columns import Columns
from riskhcr.errors import Findings, InputError
from riskhcr.names import as_truth, fold
from riskhcr.risk.quantity import STANDARD_LABELS
from riskhcr.study.factors import OWN_COLUMNS
from riskhcr.study.model_table import Row

NAMING = ("model", "run", "method", "scenario", "factor", "level")
_COUNTERS = ("iter", "draw")
_FACTS = ("converged", "weight", "aic", "gradient", "data")
_MOST_GROUPS = 100
NOT_QUANTITIES = {"model", "year", "chain", "converged", "weight", *_COUNTERS, *OWN_COLUMNS}


@dataclass(frozen=True)
class _Source:
    """Reads the models out of one long table."""

    table: Columns
    naming: Sequence[str]
    quantities: Mapping[str, Floats]
    year: int | None

    def rows(self, file_name: str) -> Iterator[Row]:
        table = self.table
        years = table.numbers("year" if table.has("year") else "yr")
        if self.year is not None and np.isnan(years).all():
            raise InputError(
                "The table has no years to choose from.", "Leave out --year.", table.header
            )
        fitted = np.ones(len(table), dtype=bool)
        if table.has("type"):  # JABBA and ss3diags mark projected years in this way
            kinds = table.frame[table.heading("type")].astype(str).str.lower()
            projected = (
                kinds != "fit" if (kinds == "fit").any() else kinds.str.match("pro?j|forecast")
            )
            fitted = ~projected.to_numpy() | (years == self.year)
        if 0 < np.isnan(years).sum() < len(years):
            where = table.where(int(np.argmax(np.isnan(years))))
            raise InputError("This draw has no year, and others have.", "Give it one.", where)
        keys = [table.frame[table.heading(name)] for name in self.naming]
        groups = (
            table.frame.groupby(keys, sort=False, observed=True, dropna=False).indices
            if keys
            else {file_name: np.arange(len(table))}
        )
        for key, at in sorted(groups.items(), key=lambda group: group[1][0]):
            parts = [str(part).strip() for part in (key if isinstance(key, tuple) else [key])]
            row = Row("-".join(parts), values={"converged": "yes", "source": Path(table.name).name})
            if not any(parts):
                raise InputError("This draw has no model.", "Name it.", table.where(int(at[0])))
            if len(parts) > 1:
                row.place = {
                    n: p
                    for n, p in zip(self.naming, parts, strict=True)
                    if n not in ("model", "factor", "level")
                }
            at = np.asarray(at)
            self._fill(row, at[fitted[at]], years)
            yield row

    def _fill(self, row: Row, at: Any, years: Floats) -> None:
        now = at
        if not np.isnan(years[at]).all():
            year = np.nanmax(years[at]) if self.year is None else self.year
            now = at[years[at] == year]
            row.values |= {"end_year": int(np.nanmax(years[at])), "year": int(year)}
            if len(now) < len(at):
                past = at[years[at] <= year]
                medians = (
                    pd.DataFrame({n: v[past] for n, v in self.quantities.items()})
                    .groupby(years[past])
                    .median()
                )
                row.trajectory = {
                    "year": medians.index.astype(int),
                    **{n: medians[n].to_numpy() for n in self.quantities},
                }
        draws = {name: values[now] for name, values in self.quantities.items()}
        if len(now) < 2 or any(np.isnan(values).any() for values in draws.values()):
            reason = (
                "some of its draws are blank"
                if len(now) > 1
                else "it has fewer than two draws" + " in that year" * ("year" in row.values)
            )
            row.values |= {"converged": "no", "reason": reason}
            row.notes.append(f"Left out, because {reason}.")
            return
        self._check_unique(row, now)
        self._carry_facts(row, now)
        row.draws = draws
        for name, values in draws.items():
            row.values[name] = float(np.median(values))
            if name != "B_K":  # with an SD it would be taken for a ratio to a reference point
                row.values[f"{name}_sd"] = float(values.std(ddof=1))

    def _carry_facts(self, row: Row, now: Any) -> None:
        """Keep what the table says of a whole model, and point out what may part its draws."""
        table = self.table
        for name in filter(table.has, _FACTS):
            values = table.frame[table.heading(name)].iloc[now].unique().tolist()
            if len(values) > 1:
                where = table.where(int(now[0]), name)
                raise InputError(
                    f"The {name} of '{row.name}' differs between its draws.",
                    "Give a model one value.",
                    where,
                )
            truth = as_truth(str(values[0])) if name == "converged" else None
            row.values[name] = values[0] if truth is None else "yes" if truth else "no"
        read = {fold(table.heading(name)) for name in table.asked} | {"chain", "type"}
        for position, heading in enumerate(table.headings.names):
            count = 0 if fold(heading) in read else table.frame.iloc[now, position].nunique()
            if 1 < count <= min(len(now) // 10, _MOST_GROUPS):
                row.notes.append(
                    f"The column '{heading}' has a few repeated values. If it parts models or "
                    "years, name it with --column model= or year=, or their draws are pooled."
                )

    def _check_unique(self, row: Row, now: Any) -> None:
        """A draw that appears twice means that several models or years were taken for one."""
        table = self.table
        counter = next(filter(table.has, _COUNTERS), None)
        keys = [table.heading(name) for name in (counter, "chain") if name and table.has(name)]
        if counter and (repeated := np.flatnonzero(table.frame[keys].iloc[now].duplicated())).size:
            raise InputError(
                f"This {counter} of '{row.name}' appears twice, so its rows are not one "
                "set of draws.",
                "Name the columns that part them, as in --column model=A,B or --column "
                "year=HEADING.",
                table.where(int(now[repeated[0]])),
            )


def source_of(
    frame: pd.DataFrame,
    name: str,
    mapping: Mapping[str, str],
    year: int | None,
    stock: str,
    findings: Findings,
) -> _Source:
    table = Columns(frame, name, {k: v for k, v in mapping.items() if k != "model"}, findings)
    wanted = [
        n
        for n in dict.fromkeys([*STANDARD_LABELS, *mapping])
        if fold(n) not in NOT_QUANTITIES and fold(n) != "hessian"
    ]
    headings = {n: n for n in wanted if table.has(n)}
    used = {fold(table.heading(n)) for n in headings}
    for ours, theirs in (("F_Fmsy", "harvest"), (stock, "stock")):
        if ours not in headings and theirs not in used and table.has(theirs):
            headings[ours] = theirs
    depletion = next((heading for heading in ("BB0", "bk") if table.has(heading)), None)
    if headings and depletion and stock == "B_Bmsy":
        headings.setdefault("B_K", depletion)
    if not headings or not len(table):
        fix = "It needs rows under 'harvest' and 'stock', or --column F_Fmsy=HEADING."
        raise InputError("The table holds no draws.", fix, table.header)
    if "model" in mapping:
        naming = [part.strip() for part in mapping["model"].split(",")]
        naming = [part for part in naming if table.require(part, "to name the models by")]
    else:
        present = [n for n in NAMING if table.has(n)]
        varying = [n for n in present if frame[table.heading(n)].nunique() > 1]
        naming = ["model"] if "model" in present and varying in ([], ["model"]) else varying
    values = {
        n: table.not_negative(h, "A ratio") if n in STANDARD_LABELS else table.numbers(h)
        for n, h in headings.items()
    }
    return _Source(table, naming, values, year)

"""A table of year, spawning biomass and recruits, under the headings that people give them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from riskhcr import limits
from riskhcr.columns import Columns
from riskhcr.errors import Findings
from riskhcr.io.tables import Reader, cut_table, only_sheet
from riskhcr.names import fold, listed

_HEADINGS = {
    "year": ("year", "yr", "years", "año", "ano", "année", "annee", "jahr"),
    "ssb": ("ssb", "spawners", "spawning biomass", "spawning stock biomass", "spawnbio", "s"),
    "recruits": ("recruits", "recruitment", "recruit", "rec", "r"),
}
_WITH_UNIT = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]])?", re.DOTALL)


def _split(heading: str) -> tuple[str, str]:
    """Return a heading's name and its unit, as in 'SSB (t)'."""
    match = _WITH_UNIT.fullmatch(heading.strip()[:200])
    assert match
    return fold(match[1].replace("_", " ")), match[2] or ""


def _columns(frame: pd.DataFrame, given: Mapping[str, str], findings: Findings) -> Columns:
    years = (*_HEADINGS["year"], fold(given.get("year", "year")))
    if fold(str(frame.index.name)) in years and frame.index.name not in frame:
        frame = frame.reset_index()
    table = Columns(frame, "data", given, findings)
    free = [heading for heading in table.headings.names if heading not in given.values()]
    for name, usual in _HEADINGS.items():
        if name in given or table.headings.matches(name):
            continue
        found = [heading for heading in free if _split(heading)[0] in usual]
        if len(found) > 1:
            cause = f"More than one column could be the {name}: {listed(map(repr, found))}."
            findings.add(table.header, cause, f"Choose one, as in --column '{name}={found[0]}'.")
        table.mapping |= {name: found[0]} if found else {}
    return table


def units_of(table: Columns) -> dict[str, str]:
    units = {name: _split(table.heading(name))[1] for name in ("ssb", "recruits")}
    return {name: unit for name, unit in units.items() if unit}


@dataclass
class SeriesTables:
    """Reads each table once, however many variants use it."""

    reader: Reader
    columns: dict[str, str] = field(default_factory=dict)
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)  # at first, those given in code

    def _known(self, cell: str) -> bool:
        usual = any(_split(cell)[0] in names for names in _HEADINGS.values())
        return usual or cell in map(fold, self.columns.values())

    def get(self, name: str, path: Path, named_at: str = "") -> Columns:
        if name not in self.frames:
            sheets = self.reader.sheets(path, "data", self._known, limits.WORKBOOK_ROWS, named_at)
            sheet = only_sheet(sheets, self._known, "data")
            self.frames[name] = cut_table(sheet, self._known, self.reader.findings).frame(())
        return _columns(self.frames[name], self.columns, self.reader.findings)

"""Read score tables, workbooks and folders of them into one long table."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from riskhcr import limits
from riskhcr.errors import InputError
from riskhcr.io import manifest
from riskhcr.io.score_layouts import Score, ScoreSheet, is_heading
from riskhcr.io.sheet import Sheet, find_header
from riskhcr.io.tables import Reader
from riskhcr.names import Names, fold
from riskhcr.study.outline import Outline

TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"}
INSTRUCTIONS = "Instructions"
RETIRED = "No longer asked for"  # scores that are kept for a later version, and not counted


@dataclass(frozen=True)
class ScoreReader:
    """Reads the scores of one study. With `any_version`, old workbooks are read as they are."""

    reader: Reader
    outline: Outline
    named_at: str = ""
    any_version: bool = False

    def read(self, paths: Sequence[Path]) -> tuple[pd.DataFrame, bool]:
        """Return every score with the place that it came from, and whether none was lost."""
        findings = self.reader.findings
        before = len(findings.problems)
        files: dict[Path, Path] = {}
        for named in paths:
            with findings.collecting():
                files |= {path.resolve(): path for path in self._files(named)}
        rows: list[Score] = []
        for path in files.values():
            with findings.collecting():
                rows += self.read_file(path)
        return pd.DataFrame(rows, columns=list(Score._fields)), len(findings.problems) == before

    def _files(self, path: Path) -> list[Path]:
        try:
            files = sorted(path.iterdir())
        except OSError:
            return [path]  # not a folder; reading it will say what else is wrong
        files = [file for file in files if not file.name.startswith(("~$", "."))]
        tables = [file for file in files if file.suffix.lower() in TABLE_SUFFIXES]
        for file in sorted(set(files) - set(tables)):
            self.reader.findings.warn(
                f"'{file.name}', among the scores, is not a table and is not read."
            )
        if not tables and not self.any_version:
            cause = f"The folder '{path}' holds no table or workbook."
            raise InputError(cause, "Put the score files in it.", self.named_at)
        return tables

    def read_file(self, path: Path) -> list[Score]:
        findings = self.reader.findings
        sheets = self.reader.sheets(path, "scores", is_heading, limits.SCORE_CELLS, self.named_at)
        ours = [sheet for sheet in sheets if manifest.is_manifest(sheet)]
        if ours:
            self._check_version(ours[0], path)
        metrics = Names(term.name for term in self.outline.scored)
        scores: list[Score] = []
        unread = []
        for sheet in sheets:
            if manifest.is_manifest(sheet) or sheet.title == INSTRUCTIONS:
                continue
            if sheet.title == RETIRED and not self.any_version:
                continue
            layout = ScoreSheet(sheet, path.stem, metrics, self.outline.categories, findings)
            if (start := layout.header_row()) is None:
                unread.append(sheet)
            else:
                scores += layout.scores(start)
        if len(unread) == len(sheets):
            where = sheets[0].where(find_header(sheets[0].rows, is_heading)[0])
            fix = "It needs the columns metric, item, expert and score, or one for each expert."
            raise InputError("This does not look like a table of scores.", fix, where)
        for sheet in unread:
            findings.warn(
                f"The sheet '{sheet.title}' of {path.name} holds no scores that can be read."
            )
        self._warn_about_owner(path, scores, workbook=bool(ours))
        return scores

    def _check_version(self, sheet: Sheet, path: Path) -> None:
        then = manifest.read_manifest(sheet)
        if self.outline.tree is None:
            return
        serious, lesser = manifest.differences(then, manifest.manifest_of(self.outline))
        if serious and not self.any_version:
            raise InputError(
                "This workbook was made for another version of the study: "
                f"{manifest.sentence([*serious, *lesser])}.",
                "Run 'riskhcr template' with it as --scores, to carry its scores into a new one.",
                str(path),
            )
        if changes := [*serious, *lesser]:
            self.reader.findings.warn(
                f"The study has changed since {path.name} was made: {manifest.sentence(changes)}."
            )

    def _warn_about_owner(self, path: Path, scores: Sequence[Score], workbook: bool) -> None:
        """Catch a workbook that came back blank, or that was copied from a colleague's."""
        if self.any_version:
            return
        owners = {score.expert for score in scores if score.score}
        letters = "".join(filter(str.isalnum, fold(path.stem)))
        if not owners:
            self.reader.findings.warn(f"{path.name} holds no scores.")
        for owner in sorted(owners) if workbook else ():
            if "".join(filter(str.isalnum, fold(owner))) not in letters:
                self.reader.findings.warn(
                    f"{path.name} is counted as the scores of {owner}, whose name is on its sheets."
                )

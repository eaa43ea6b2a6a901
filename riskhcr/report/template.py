"""Make a scoring workbook for each expert, with any scores that they have already given."""

import os
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from riskhcr import limits
from riskhcr.errors import Findings, InputError
from riskhcr.hierarchy.guidance import brief_for
from riskhcr.hierarchy.metrics import Scored, Term
from riskhcr.hierarchy.scores import CONSENSUS, SCORE_COLUMNS
from riskhcr.hierarchy.tree import HYPOTHESIS
from riskhcr.io.files import PathLike, write_files
from riskhcr.io.manifest import item_entries
from riskhcr.io.scores import ScoreReader
from riskhcr.io.study import read_study
from riskhcr.io.tables import Reader
from riskhcr.names import Names, as_number, counted, fold, listed
from riskhcr.report.scoring_workbook import Answer, Question, scoring_workbook
from riskhcr.study.definition import Study, score_table
from riskhcr.study.outline import Outline, outline_of
from riskhcr.study.records import place_rows

_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^[.~]|\.$')
Answers = dict[tuple[str, str], Answer]


def write_templates(
    study: Study | PathLike,
    experts: str | Iterable[str],
    folder: PathLike,
    *,
    scores: PathLike | Iterable[PathLike] | None = None,
) -> list[Path]:
    """Write ``NAME.xlsx`` for each expert, and return the files.

    The study need not have its scores or its models yet. A workbook that holds scores is never
    overwritten.

    Parameters
    ----------
    study
        A study, or the path of a study file.
    experts
        The experts' names. ``"Consensus"`` is the whole panel.
    folder
        Where to write.
    scores
        With a path as `study`: files to take earlier scores from, in place of the study's own.
    """
    if isinstance(study, Study):
        if scores is not None:
            raise InputError("A Study brings its own scores.", "Use study.replace(scores=...).")
        findings = Findings(study._source.locate)
    else:
        study, findings, _ = read_study(study, scores, unfinished=True)
    outline = outline_of(study, findings, needs_models=False)
    names = _expert_names(experts, findings)
    questions = _questions(study, outline, findings) if outline.tree else []
    answers = {name: _answers(study, outline, name, findings) for name in {*names, CONSENSUS}}
    paths = {name: Path(folder) / f"{name}.xlsx" for name in names}
    for path in paths.values():
        _refuse_if_scored(path, outline, findings)
    findings.raise_if_any()

    asked = {(question.metric, question.item) for question in questions}
    known = Names(sorted(set(score_table(study, findings).texts("expert"))))
    contents = {}
    for name, path in paths.items():
        retired = {key: answer for key, answer in answers[name].items() if key not in asked}
        if retired:
            findings.warn(
                f"{name} gave {counted(len(retired), 'score')} that the study no longer asks for, "
                f"on {listed(dict.fromkeys(f'{m} of {i}' for m, i in retired), 4)}. They are kept "
                "on a sheet of their own."
            )
        if (
            not answers[name]
            and (near := known.guess(name, 0.75)) is not None
            and scores is not None
        ):
            findings.warn(
                f"{name}'s workbook is blank. The scores have a similar name: {known.names[near]}."
            )
        agreed = {} if name == CONSENSUS else answers[CONSENSUS]
        contents[path] = scoring_workbook(
            study.title, name, outline, questions, answers[name], agreed
        )
    write_files(contents, [file.path for file in study._source.files if file.role != "scores"])
    for warning in findings.warnings:
        warnings.warn(warning, stacklevel=2)
    return list(contents)


def _expert_names(experts: str | Iterable[str], findings: Findings) -> list[str]:
    names: dict[str, str] = {}
    for typed in [experts] if isinstance(experts, str) else experts:
        name = CONSENSUS if fold(typed) == "consensus" else typed.strip()
        if not name or len(name.encode(errors="replace")) > 200 or _NOT_IN_FILE_NAMES.search(name):
            fix = 'Use a short name without < > : " / \\ | ? * or a full stop at either end.'
            findings.add("--expert", f"'{name}' cannot be the name of a file.", fix)
        else:
            names.setdefault(fold(name), name)
    if len(names) > limits.EXPERTS or not (names or findings.problems):
        findings.add(
            "--expert", f"{len(names):,} experts are named.", f"Name 1 to {limits.EXPERTS:,}."
        )
        return []
    return list(names.values())


def _questions(study: Study, outline: Outline, findings: Findings) -> list[Question]:
    tree = outline.tree
    assert tree
    count = sum(len(tree.items(term.level)) for term in outline.scored)
    if not 0 < count <= limits.WORKBOOK_ROWS:
        fix = f"A workbook takes 1 to {limits.WORKBOOK_ROWS:,}. A scored metric is 'Name: {{}}'."
        findings.add(("metrics",), f"The study has {count:,} things to score.", fix)
        return []
    given = score_table(study, findings)
    cells = zip(*map(given.texts, ("metric", "item", "score")), strict=True)
    scored = {(fold(metric), fold(item)) for metric, item, score in cells if score}
    questions = []
    for term in outline.scored:
        brief = brief_for(term, outline.terms)
        facts = _facts(outline, term, brief.facts)
        entries = item_entries(tree, term.level).items()
        for (item, entry), fact in zip(entries, facts, strict=True):
            groups = tree.hypotheses[item].sub_levels if term.level == HYPOTHESIS else {}
            sub_level = term.name.split()[-1].upper() if term.name.strip() else ""
            label = entry.detail + (
                f" ({sub_level}: {groups[sub_level]})" if sub_level in groups else ""
            )
            # One expert's score of an item would oblige all the others to score it too.
            failed = fact == "not run" or any(
                fold(fact).startswith(f"converged {no}") for no in ("n", "f", "0")
            )
            needless = failed and (fold(term.name), fold(item)) not in scored
            questions.append(
                Question(
                    term.level,
                    term.name,
                    item,
                    entry.place,
                    label.strip(),
                    brief.guidance,
                    fact,
                    needless,
                )
            )
    return questions


def _facts(outline: Outline, term: Term, columns: Sequence[str]) -> list[str]:
    """Describe each hypothesis's reference run."""
    tree, table = outline.tree, outline.table
    assert tree
    blank = [""] * len(tree.items(term.level))
    if table is None or not columns:
        return blank
    rows = np.arange(len(table)) if outline.flat else place_rows(table, tree)
    if isinstance(term.metric, Scored) and term.metric.facts:
        for name in columns:
            table.require(name, f"which '{term.name}' lists among its facts")
    cells = {name: table.texts(name) for name in columns if table.has(name)}

    def shown(text: str) -> str:
        number = as_number(text)
        return text if number is None else f"{number:.6g}"

    return (
        blank
        if rows is None
        else [
            "; ".join(f"{name} {shown(texts[row])}" for name, texts in cells.items() if texts[row])
            if row >= 0
            else "not run"
            for row in rows[:: tree.runs].tolist()
        ]
    )


def _answers(study: Study, outline: Outline, expert: str, findings: Findings) -> Answers:
    """Return an expert's scores, under the study's spelling of each name where it has one."""
    if outline.tree is None:
        return {}
    table = score_table(study, findings)
    metrics = Names(term.name for term in outline.scored)
    items = [Names(outline.tree.items(term.level)) for term in outline.scored]
    answers: Answers = {}
    cells = zip(
        *(table.texts(name) for name in (*SCORE_COLUMNS, "rationale", "source")), strict=True
    )
    for metric, item, who, score, rationale, source in cells:
        if fold(who) != fold(expert) or not (score or rationale):
            continue
        if (m := metrics.find(metric)) is not None and (i := items[m].find(item)) is not None:
            metric, item = metrics.names[m], items[m].names[i]
        score = outline.categories.name(score) or score
        if score and outline.categories.value(score) is None:
            findings.warn(
                f"'{score}' is not a category now, so {expert} must score those items again."
            )
            score, rationale = "", f"(Earlier score: {score}.) {rationale}".strip()
        earlier = answers.get((metric, item), Answer())
        if score and earlier.score not in ("", score):
            cause = f"{expert} scores '{item}' on '{metric}' as both {earlier.score} and {score}."
            findings.add(source or table.name, cause, "Keep one of the two.")
        reasons = dict.fromkeys(filter(None, [earlier.rationale, rationale]))
        answers[metric, item] = Answer(score or earlier.score, " ".join(reasons))
    return answers


def _refuse_if_scored(path: Path, outline: Outline, findings: Findings) -> None:
    if not os.path.lexists(path):
        return
    own = Findings()
    try:
        reader = ScoreReader(Reader(own), outline, any_version=True)
        written = any(score.score or score.rationale for score in reader.read_file(path))
        blank = not (written or own.problems or any("can be read" in w for w in own.warnings))
    except InputError:
        blank = False
    if not blank:
        cause = "This file is already there, and may hold scores."
        findings.add(
            str(path), cause, "Choose another --out; name it in --scores to carry them over."
        )

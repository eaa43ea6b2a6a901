"""The version of a study that a scoring workbook was made for, and how two versions differ."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from riskhcr.errors import InputError
from riskhcr.hierarchy.tree import HYPOTHESIS, OVERARCHING, Tree
from riskhcr.io.sheet import Sheet
from riskhcr.names import listed
from riskhcr.study.outline import Outline

MARKER = "riskhcr scoring workbook"
FORMAT = "1"
_NOUNS = {OVERARCHING: "overarching hypothesis", HYPOTHESIS: "hypothesis"}


@dataclass(frozen=True)
class Entry:
    place: str = ""  # a metric's level or a hypothesis's branch: scores do not survive a change
    detail: str = ""  # a label or a category's value


Manifest = Mapping[tuple[str, str], Entry]
"""What a study asks about, by kind and name."""


def item_entries(tree: Tree, level: str) -> dict[str, Entry]:
    """Return the branch and the label of each item of a level."""
    if level == OVERARCHING:
        return {name: Entry("", branch.label) for name, branch in tree.overarching.items()}
    if level != HYPOTHESIS:
        return dict.fromkeys(tree.items(level), Entry())
    return {
        name: Entry(top, hypothesis.label)
        for top, branch in tree.overarching.items()
        for name, hypothesis in branch.hypotheses.items()
    }


def manifest_of(outline: Outline) -> Manifest:
    assert outline.tree
    manifest = {("category", n): Entry("", f"{v:g}") for n, v in outline.categories.values.items()}
    manifest |= {("metric", term.name): Entry(term.level) for term in outline.scored}
    for level in dict.fromkeys(term.level for term in outline.scored):
        kind = _NOUNS.get(level, f"{level} value")
        manifest |= {(kind, n): entry for n, entry in item_entries(outline.tree, level).items()}
    return manifest


def manifest_rows(manifest: Manifest) -> list[list[str]]:
    return [[MARKER, FORMAT], *([*key, e.place, e.detail] for key, e in manifest.items())]


def is_manifest(sheet: Sheet) -> bool:
    return bool(sheet.rows) and sheet.rows[0][0] == MARKER


def read_manifest(sheet: Sheet) -> Manifest:
    if sheet.rows[0][1:] != [FORMAT]:
        raise InputError("This workbook is from a later riskhcr.", "Upgrade riskhcr.", sheet.name)
    rows = ([*row, "", "", ""] for row in sheet.rows[1:])
    return {(row[0], row[1]): Entry(row[2], row[3]) for row in rows}


def differences(old: Manifest, new: Manifest) -> tuple[list[str], list[str]]:
    """Return the changes that make old scores incomplete or misplaced, and the lesser ones."""
    old, new = _squeezed(old), _squeezed(new)
    serious = [*_only_in(new, old, "adds"), *_only_in(old, new, "no longer has")]
    lesser = []
    for (kind, name), then in old.items():
        now = new.get((kind, name), then)
        if now.place != then.place:
            serious.append(f"the {kind} '{name}' moved from '{then.place}' to '{now.place}'")
        if now.detail != then.detail:
            lesser.append(f"the {kind} '{name}' was '{then.detail}' and is now '{now.detail}'")
    return serious, lesser


def _squeezed(manifest: Manifest) -> Manifest:
    """Drop the differences that a spreadsheet may make when it saves text."""

    def squeeze(text: str) -> str:
        return " ".join("".join(c if c.isprintable() else " " for c in text).split()).replace(
            "\ufffd", " "
        )[:2000]

    return {
        (squeeze(kind), squeeze(name)): Entry(squeeze(entry.place), squeeze(entry.detail))
        for (kind, name), entry in manifest.items()
    }


def _only_in(first: Manifest, second: Manifest, verb: str) -> Iterator[str]:
    by_kind: dict[str, list[str]] = {}
    for kind, name in first:
        if (kind, name) not in second:
            by_kind.setdefault(kind, []).append(f"'{name}'")
    for kind, names in by_kind.items():
        yield f"the study {verb} the {kind} {listed(names, 20)}"


def sentence(changes: Sequence[str]) -> str:
    return "; ".join(changes[:30]) + (
        f"; and {len(changes) - 30} more" if len(changes) > 30 else ""
    )

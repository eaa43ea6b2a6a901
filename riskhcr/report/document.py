"""A report as blocks of plain text, which the HTML and PDF writers only lay out."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from typing import Any, Literal, TypeAlias

# Characters that XML forbids, and so SVG and xlsx too.
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _ILLEGAL.sub("\ufffd", text)


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["body", "heading", "lead", "notice", "small"] = "body"


@dataclass(frozen=True)
class Points:
    """A list. Each point is a bold opening, which may be empty, and the rest."""

    points: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Tile:
    value: str
    title: str
    detail: str
    alarm: bool = False


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    fill: str = ""
    bold: bool = False


@dataclass(frozen=True, kw_only=True)
class Table:
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    spans: Sequence[tuple[str, int]] = ()  # a row above the headings: text, and columns covered
    text_columns: int = 1  # the rest hold numbers
    total: bool = False  # the last row sums up the others
    note: str = ""


@dataclass(frozen=True)
class Figure:
    svg: str
    caption: str


Block: TypeAlias = Text | Points | Tiles | Table | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, kw_only=True)
class Document:
    """The first section is page one."""

    title: str
    subtitle: str
    note: str = ""
    sections: Sequence[Section] = field(default_factory=list)
    explorer: dict[str, Any] | None = None  # the data of the HTML report's sliders


def as_data(document: Document) -> dict[str, Any]:
    """Return the document as JSON values, with its tables and figures numbered."""
    counts = {Table: 0, Figure: 0}

    def block_data(block: Block) -> dict[str, Any]:
        data = asdict(block) | {"kind": type(block).__name__.lower()}
        if isinstance(block, Table | Figure):
            counts[type(block)] += 1
            data["number"] = counts[type(block)]
        if isinstance(block, Table):  # the columns at which a new span starts
            data["breaks"] = list(accumulate(columns for _, columns in block.spans))[:-1]
        return data

    sections = [
        {"title": section.title, "blocks": [block_data(block) for block in section.blocks]}
        for section in document.sections
        if section.blocks
    ]
    head = {"title": document.title, "subtitle": document.subtitle, "note": document.note}
    data: dict[str, Any] = _cleaned(head | {"sections": sections})
    return data


def _cleaned(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _cleaned(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_cleaned(item) for item in value]
    return printable(value) if isinstance(value, str) else value

"""Stream the cells of an OpenDocument spreadsheet."""

import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from riskhcr import limits
from riskhcr.io.delimited import too_long
from riskhcr.io.sheet import Grid, Merge

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{part}:1.0}}" for part in ("table", "office", "text")
)
_WIDEST = 16_384


def read_ods(archive: zipfile.ZipFile, name: str) -> Iterator[Grid]:
    rows: list[tuple[int, list[Any]]] = []
    merges: list[Merge] = []
    number = size = 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                repeats = _count(element, "number-rows-repeated")
                cells = _cells(element, number, merges)
                size += repeats * (len(cells) + 10) if cells else 0
                if size > limits.TABLE_CELLS:
                    raise too_long(name, limits.MODELS)
                rows += [(number + copy, cells) for copy in range(repeats if cells else 0)]
                number += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                yield Grid(element.get(f"{_TABLE}name", ""), rows, merges)
                rows, merges, number = [], [], 0


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(_TABLE + attribute, 1)), 1)


def _cells(row: Element, number: int, merges: list[Merge]) -> list[Any]:
    cells: list[Any] = []
    column = 0
    for cell in row:
        repeats = _count(cell, "number-columns-repeated")
        value = _value(cell) if cell.tag == f"{_TABLE}table-cell" else ""
        if value != "":
            if column + repeats > _WIDEST:
                raise ValueError("more columns than a spreadsheet has")
            cells += [""] * (column - len(cells)) + [value] * repeats
            down, across = (_count(cell, f"number-{axis}-spanned") for axis in ("rows", "columns"))
            if down * across > 1:
                merges.append((number, number + down, column, column + across))
        column += repeats
    return cells


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value")
    return "\n".join(map(_words, cell.findall(f"{_TEXT}p")))  # an error cell shows its code here


def _words(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " " * min(int(element.get(f"{_TEXT}c", 1)), 100)
    return (element.text or "") + "".join(_words(part) + (part.tail or "") for part in element)

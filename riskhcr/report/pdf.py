"""The typeset PDF. Text reaches the template as JSON, so it can never be read as markup."""

import json
import shutil
import tempfile
import unicodedata
import warnings
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

import matplotlib
import typst
from matplotlib import font_manager, ft2font

from riskhcr.report.document import Document, as_data

_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_SANS = [str(_FONTS / name) for name in ("DejaVuSans.ttf", "DejaVuSans-Bold.ttf")]


def render_pdf(document: Document) -> bytes:
    data = as_data(document)
    sources = {"main.typ": (files("riskhcr.report") / "templates" / "report.typ").read_bytes()}
    for section in data["sections"]:
        for block in section["blocks"]:
            if block["kind"] == "figure":
                block["file"] = f"figure-{block['number']}.svg"
                sources[block["file"]] = block.pop("svg").encode()
    sources["report.json"] = json.dumps(data, ensure_ascii=False).encode()

    # The system's fonts are a last resort, because they make the bytes differ between machines.
    exotic = _missing(set(b"".join(sources.values()).decode()), _SANS[:1])
    if exotic and (lost := _missing(exotic, font_manager.findSystemFonts())):
        warnings.warn(
            f"No installed font has the characters {' '.join(sorted(lost)[:10])}, so the PDF "
            "cannot show them. Install one that does, such as Noto Sans.",
            stacklevel=2,
        )
    # typst takes whole folders, and matplotlib's also has a font that draws any letter as a box.
    with tempfile.TemporaryDirectory() as fonts:
        for font in _SANS:
            shutil.copyfile(font, Path(fonts, Path(font).name))
        pdf = typst.compile(  # type: ignore[call-overload]
            sources, font_paths=[fonts], ignore_system_fonts=not exotic, timestamp=0
        )
    return bytes(pdf)


def _missing(characters: set[str], fonts: Iterable[str]) -> set[str]:
    missing = {c for c in characters if not c.isascii() and unicodedata.category(c)[0] not in "CZ"}
    for path in fonts:
        if not missing:
            break
        try:
            font = ft2font.FT2Font(path)
        except (OSError, RuntimeError):
            continue
        missing = {character for character in missing if not font.get_char_index(ord(character))}
    return missing

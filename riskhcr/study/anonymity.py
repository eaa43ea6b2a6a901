"""Replace the experts' names wherever a result could show them."""

import hashlib
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

import pandas as pd

from riskhcr.hierarchy.scores import SCORE_COLUMNS, Panel
from riskhcr.names import fold
from riskhcr.study.definition import Study, score_table

_COMMON_WORDS = {"expert", "panel", "member", "the", "and", "van", "der", "del", "von", "de", "la"}


def _unaccented(text: str) -> str:
    """Drop accents, and keep every letter in its place."""
    return "".join(unicodedata.normalize("NFD", c)[0] for c in unicodedata.normalize("NFC", text))


def anonymised(study: Study, panel: Panel) -> Study:
    """Return a checked study with its experts numbered in an order that their names do not give."""

    def signature(row: int) -> bytes:
        return hashlib.sha256(b"".join(v[row].tobytes() for v in panel.values.values())).digest()

    order = sorted(range(len(panel.experts)), key=signature)
    aliases = {
        fold(panel.experts[row]): f"Panellist {number}" for number, row in enumerate(order, 1)
    }
    table = score_table(study)
    everyone = {name for name in table.texts("expert") if fold(name) not in ("", "consensus")}
    words = {word for name in everyone for word in re.findall(r"[^\W\d_]{2,}", _unaccented(name))}
    words = {word for word in words if word.lower() not in _COMMON_WORDS}
    # A name such as "B" or "2" is ordinary text too, and a part of a name is hidden only when it
    # is capitalised or joined to another, so that "Will" spares "will".
    whole = sorted(
        (name for name in everyone if len(name) > 2 and not name.isdigit()), key=len, reverse=True
    )
    patterns = [
        f"(?i:{'[ ._-]'.join(map(re.escape, _unaccented(name).split()))})" for name in whole
    ]
    patterns += [form for word in sorted(words) for form in (word, word.upper(), word.capitalize())]
    names = re.compile(rf"(?<![^\W_])(?:{'|'.join(patterns) or '(?!)'})(?![^\W_])")
    spelt = {fold(_unaccented(name)): alias for name, alias in aliases.items()}
    files = [file.path.name for file in study._source.files if file.role == "scores"]

    def hide(text: str) -> str:
        text = unicodedata.normalize("NFC", text)
        for found in reversed(list(names.finditer(_unaccented(text)))):
            text = (
                text[: found.start()]
                + spelt.get(fold(found[0]), "[a panellist]")
                + text[found.end() :]
            )
        return text

    def hide_files(warning: str) -> str:
        warning = re.sub(r"^'.*', among the scores,", "A file among the scores", warning)
        for file in sorted(files, key=len, reverse=True):
            warning = warning.replace(file, "a score file")
        return hide(warning)

    columns = {name: table.texts(name) for name in SCORE_COLUMNS}
    columns["expert"] = [
        name if fold(name) in ("", "consensus") else aliases.get(fold(name), "A panellist")
        for name in columns["expert"]
    ]
    columns["rationale"] = [hide(text) if text else "" for text in table.texts("rationale")]
    own = [file for file in study._source.files if file.role != "scores"]
    hidden = sorted((f for f in study._source.files if f.role == "scores"), key=lambda f: f.sha256)
    source = replace(
        study._source,
        files=[*own, *(replace(f, path=Path(f"Score file {n}")) for n, f in enumerate(hidden, 1))],
        warnings=[hide_files(warning) for warning in study._source.warnings],
    )
    return study.replace(scores=pd.DataFrame(columns).sort_values("expert"), _source=source)

"""Replace the experts' names wherever a result could show them."""

import hashlib
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from riskhcr.columns import Columns
from riskhcr.errors import Findings
from riskhcr.hierarchy.scores import SCORE_COLUMNS, Panel
from riskhcr.names import fold
from riskhcr.study.definition import Study

_COMMON_WORDS = {"expert", "panel", "member", "the", "and", "van", "der", "del", "von"}


def anonymised(study: Study, panel: Panel) -> Study:
    """Return a checked study with its experts numbered in an order that their names do not give."""

    def signature(row: int) -> bytes:
        return hashlib.sha256(b"".join(v[row].tobytes() for v in panel.values.values())).digest()

    order = sorted(range(len(panel.experts)), key=signature)
    aliases = {
        fold(panel.experts[row]): f"Panellist {number}" for number, row in enumerate(order, 1)
    }
    words = {word for name in panel.experts for word in re.findall(r"[^\W\d_]{3,}", name)}
    files = [file.path.name for file in study._source.files if file.role == "scores"]
    # A part of a name is hidden only as the name spells it, so that "Will" spares "will".
    patterns = [f"(?i:{re.escape(name)})" for name in sorted(panel.experts, key=len, reverse=True)]
    patterns += [re.escape(word) for word in sorted(words) if fold(word) not in _COMMON_WORDS]
    names = re.compile(rf"(?<!\w)(?:{'|'.join(patterns) or '(?!)'})(?!\w)")

    def hide(text: str) -> str:
        for file in files:
            text = text.replace(file, "a score file")
        return names.sub(lambda found: aliases.get(fold(found[0]), "[a panellist]"), text)

    table = Columns(study.scores, "scores", {}, Findings())
    columns = {name: table.texts(name) for name in SCORE_COLUMNS}
    columns["expert"] = [
        name if fold(name) == "consensus" else aliases.get(fold(name), "A panellist")
        for name in columns["expert"]
    ]
    columns["rationale"] = [hide(text) if text else "" for text in table.texts("rationale")]
    own = [file for file in study._source.files if file.role != "scores"]
    hidden = sorted((f for f in study._source.files if f.role == "scores"), key=lambda f: f.sha256)
    source = replace(
        study._source,
        files=[*own, *(replace(f, path=Path(f"Score file {n}")) for n, f in enumerate(hidden, 1))],
        warnings=[hide(warning) for warning in study._source.warnings],
    )
    return study.replace(scores=pd.DataFrame(columns).sort_values("expert"), _source=source)

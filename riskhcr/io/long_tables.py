"""Tables of draws, which may run to millions of rows."""

import io
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from riskhcr import limits
from riskhcr.columns import Origin
from riskhcr.io.sheet import Recogniser
from riskhcr.io.tables import Reader, cut_table, only_sheet
from riskhcr.names import fold
from riskhcr.risk.quantity import STANDARD_LABELS

_USUAL = ("stock", "harvest", "year", "yr", "iter", "draw", "model", *STANDARD_LABELS)


def read_long_table(
    reader: Reader,
    path: Path,
    role: str,
    expected: Iterable[str],
    labels: Iterable[str],
    named_at: str = "",
) -> pd.DataFrame:
    """Read a table in which the `labels` columns are text. A plain CSV takes a quick way."""
    headings, labels = {fold(name) for name in (*_USUAL, *expected)}, list(labels)
    data = reader.content(path, role, limits.TABLE_BYTES, named_at)
    frame = _plain_csv(data, str(path), headings.__contains__, {fold(name) for name in labels})
    if frame is None:
        sheets = reader.parse(data, str(path), headings.__contains__, limits.TABLE_CELLS)
        sheet = only_sheet(sheets, headings.__contains__, role)
        frame = cut_table(sheet, headings.__contains__, reader.findings).frame(labels)
    return frame


def _plain_csv(data: bytes, name: str, known: Recogniser, labels: set[str]) -> pd.DataFrame | None:
    """Return None unless the file is so regular that the general reader would agree."""
    first = data[: max(data.find(b"\n"), 0)]
    if not first.isascii() or b"#" in data or b"\0" in data:
        return None
    headings = [cell.strip().strip('"') for cell in first.decode().split(",")]
    folded = [fold(heading) for heading in headings]
    if sum(map(known, folded)) < 2 or len(set(folded)) < len(folded):
        return None
    texts = {position: object for position, heading in enumerate(folded) if heading in labels}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.DtypeWarning)
            frame = pd.read_csv(
                io.BytesIO(data),
                header=None,
                skiprows=1,
                dtype=texts,
                na_filter=False,
                skip_blank_lines=False,
            )
    except (ValueError, pd.errors.DtypeWarning):
        return None
    if frame.shape[1] != len(headings):
        return None
    for position, heading in enumerate(folded):
        column = frame[position]
        if position not in texts and known(heading):
            if column.dtype.kind not in "fi" or not np.isfinite(column).all():
                return None
            frame[position] = column.astype(float)
    frame = frame.set_axis(headings, axis="columns").loc[:, list(map(bool, headings))]
    frame.index = pd.RangeIndex(2, len(frame) + 2, name="line")
    frame.attrs["origin"] = Origin(name, 1, {})
    return frame

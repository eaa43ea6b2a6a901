"""JABBA fits as R saves them. The files are parsed as data: nothing in them is run."""

import bz2
import gzip
import io
import lzma
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from riskhcr import limits
from riskhcr.arrays import Floats
from riskhcr.errors import InputError
from riskhcr.io.tables import Reader

R_SUFFIXES = (".rdata", ".rda", ".rds")
_PARAMETERS = {"pars_posterior": ("r", "K"), "refpts_posterior": ("MSY",)}
_PACKINGS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}

Fit = tuple[pd.DataFrame, dict[str, Floats]]
"""The draws of status by year, and the draws of other quantities in the same order."""


def read_jabba(reader: Reader, path: Path) -> dict[str, Fit]:
    """Return every fit in a file, by the name that it has there."""
    import rdata  # slow to import

    data = reader.content(path, "jabba", limits.TABLE_BYTES)
    try:
        for mark, unpack in _PACKINGS.items():
            if data.startswith(mark):
                with unpack(io.BytesIO(data)) as packed:  # type: ignore[operator]
                    data = packed.read(limits.TABLE_BYTES + 1)
        if len(data) > limits.TABLE_BYTES:
            cause = f"This file unpacks past the limit of {limits.TABLE_BYTES / 1e9:g} GB."
            raise InputError(cause, "Save the fit's kbtrj table as CSV instead.", str(path))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about R classes that we do not need
            content = rdata.conversion.convert(rdata.parser.parse_data(data))
    except InputError:
        raise
    except Exception:  # a damaged file can make its parser raise anything
        fix = "Save the fit again with save() or saveRDS(), or write its kbtrj table as CSV."
        raise InputError("This is damaged, or is not an R data file.", fix, str(path)) from None
    fits = dict(_fits(content, "", depth=0))
    if not fits:
        fix = "Save the list that fit_jabba() returns."
        raise InputError("This holds no JABBA fit: no kbtrj or kobe table.", fix, str(path))
    return fits


def _is_kobe(value: Any) -> bool:
    return isinstance(value, pd.DataFrame) and {"stock", "harvest"} <= set(map(str, value.columns))


def _fits(content: Any, name: str, depth: int) -> Iterator[tuple[str, Fit]]:
    if _is_kobe(content):
        yield name, (_plain(content), {})
    elif isinstance(content, Mapping | list) and depth < 4:
        pairs = content.items() if isinstance(content, Mapping) else enumerate(content, 1)
        parts = {str(key): value for key, value in pairs}
        table = next((parts[key] for key in ("kbtrj", "kobe") if _is_kobe(parts.get(key))), None)
        if table is None:
            for key, value in parts.items():
                yield from _fits(value, f"{name}-{key}".strip("-"), depth + 1)
            return
        frames = {
            key: _plain(parts[key])
            for key in _PARAMETERS
            if isinstance(parts.get(key), pd.DataFrame)
        }
        extras = {
            column: np.asarray(frame[column], dtype=float)
            for key, frame in frames.items()
            for column in _PARAMETERS[key]
            if column in frame
        }
        yield name, (_plain(table), extras)


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns=str).set_axis(pd.RangeIndex(1, len(frame) + 1))

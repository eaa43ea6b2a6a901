"""Settings given in code, as if they had been typed, so that one reader checks both."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskhcr import limits
from riskhcr.errors import InputError
from riskhcr.io.document import Node


def node_of(value: Any, frames: dict[str, pd.DataFrame], depth: int = 0) -> Node:
    """Return the settings as a document. Each table goes into `frames`, and leaves its name."""
    if depth > limits.YAML_DEPTH:
        cause = f"The settings are over {limits.YAML_DEPTH} levels deep."
        raise InputError(cause, "Simplify them.")
    if isinstance(value, pd.Series):
        value = value.to_frame(value.name or "value")
    if isinstance(value, pd.DataFrame):
        frames[name := f"table {len(frames) + 1}"] = value
        return Node(0, name)
    if is_dataclass(value):  # such as a LifeHistory
        given = {field.name: getattr(value, field.name) for field in fields(value) if field.init}
        value = {name: each for name, each in given.items() if each is not None}
    if isinstance(value, Mapping):
        parts = [node_of(part, frames, depth + 1) for pair in value.items() for part in pair]
        return Node(0, children=parts, is_mapping=True)
    if isinstance(value, list | tuple | np.ndarray):
        return Node(0, children=[node_of(part, frames, depth + 1) for part in value])
    return Node(0, None if value is None else str(value))

"""Name models after their paths, and map paths onto the hierarchy."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from riskhcr.errors import InputError
from riskhcr.hierarchy.tree import HYPOTHESIS, RESERVED
from riskhcr.io.files import PathLike, path_list
from riskhcr.names import fold
from riskhcr.risk.quantity import STANDARD_LABELS
from riskhcr.study.factors import OWN_COLUMNS


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    found = path_list(paths)
    if not found:
        raise InputError("Nothing was named to import.", "Give a file or a folder.")
    return list({os.path.realpath(path): path for path in found}.values())


def path_names(paths: Sequence[Path]) -> list[str]:
    """Return what is left of each path after the folders that all of them share."""
    whole = [Path(os.path.abspath(path)).parts for path in paths]  # noqa: PTH100 - keeps links' names
    shared = 0
    while all(len(parts) > shared + 1 and parts[shared] == whole[0][shared] for parts in whole):
        shared += 1
    return ["/".join(parts[shared:]) for parts in whole]


def compile_pattern(pattern: str) -> re.Pattern[str]:
    """Turn `{hypothesis}/h{steepness}` into an expression for the end of a path.

    Examples
    --------
    >>> compile_pattern("{hypothesis}/h{steepness}").search("runs/Gro/h0.9").groupdict()
    {'hypothesis': 'Gro', 'steepness': '0.9'}
    """
    pieces = re.split(r"\{(\w+)\}", pattern.replace("\\", "/").strip("/"))
    fields = pieces[1::2]
    ours = {*RESERVED, *OWN_COLUMNS, *map(fold, STANDARD_LABELS)} - {HYPOTHESIS}
    if not 0 < len(fields) == len(set(fields)) <= 12 or not all(
        name.isidentifier() for name in fields
    ):
        fix = "Name each part once, as in {hypothesis}/h{steepness}."
        raise InputError(f"'{pattern}' is not a pattern.", fix, "--pattern")
    if taken := [name for name in fields if fold(name) in ours]:
        raise InputError(
            f"'{taken[0]}' has another meaning in a model table.", "Rename it.", "--pattern"
        )
    literals = [re.escape(piece).replace(r"\*", "[^/]*") for piece in pieces[::2]]
    groups = [*(f"(?P<{name}>[^/]+?)" for name in fields), ""]
    return re.compile(
        "(?:^|/)" + "".join(a + b for a, b in zip(literals, groups, strict=True)) + "$"
    )

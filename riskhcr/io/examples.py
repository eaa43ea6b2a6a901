"""The example studies. The wheel packages them from their one copy in the repository."""

import os
import re
from pathlib import Path

from riskhcr.errors import InputError
from riskhcr.io.files import write_files
from riskhcr.names import Names

_PACKAGE = Path(__file__).parent.parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
_ELSEWHERE = re.compile(rb"^(scores|models): (\.\./\S+\.csv)$", re.MULTILINE)


def copy_example(name: str, folder: str | os.PathLike[str]) -> Path:
    """Copy an example into a folder, and return the path of its study file."""
    examples = Names(sorted(path.parent.name for path in _ROOT.glob("hierarchies/*/study.yaml")))
    if (found := examples.find(name)) is None:
        raise InputError(f"There is no example '{name}'.", examples.hint(name))
    source = _ROOT / "hierarchies" / examples.names[found]
    files = {path.name: path.read_bytes() for path in sorted(source.iterdir())}
    for key, place in _ELSEWHERE.findall(files["study.yaml"]):
        files[f"{key.decode()}.csv"] = (source / place.decode()).read_bytes()
    files["study.yaml"] = _ELSEWHERE.sub(rb"\1: \1.csv", files["study.yaml"])

    contents = {Path(folder) / file: content for file, content in files.items()}
    for path, content in contents.items():
        if os.path.isfile(path) and path.read_bytes() != content:  # noqa: PTH113 - never raises
            cause = "This file is already there, and differs from the example's."
            raise InputError(cause, "Choose a new folder.", str(path))
    write_files(contents)
    return Path(folder) / "study.yaml"

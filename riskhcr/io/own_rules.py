"""A rule in a Python file that the user names on the command line. No study file can name one."""

import hashlib
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from riskhcr import limits
from riskhcr.errors import InputError
from riskhcr.futures.strategy import Observation
from riskhcr.io.files import read_bytes
from riskhcr.names import Names


@dataclass(frozen=True)
class FileRule:
    """It carries its source, so a worker on another machine needs no copy of the file."""

    source: bytes
    file: str
    name: str

    @property
    def __name__(self) -> str:
        digest = hashlib.sha256(self.source).hexdigest()[:12]
        return f"{self.name} in {Path(self.file).name}, whose SHA-256 starts {digest}"

    def __call__(self, seen: Observation) -> Any:
        rule: Callable[[Observation], Any] = _run(self.source, self.file)[self.name]
        return rule(seen)


@cache
def _run(source: bytes, file: str) -> dict[str, Any]:
    module = types.ModuleType(f"riskhcr_rule_{len(sys.modules)}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # where dataclasses look for it
    exec(compile(source, file, "exec"), vars(module))
    return vars(module)


def read_rule(path: Path, name: str) -> FileRule:
    source = read_bytes(path, limits.YAML_BYTES, "--rule")
    try:
        defined = _run(source, str(path))
    except (Exception, SystemExit) as error:
        cause = f"Running this file raised {type(error).__name__}: {error}."
        raise InputError(cause, "Correct it.", str(path)) from None
    if not callable(defined.get(name)):
        functions = Names(key for key, value in defined.items() if callable(value))
        raise InputError(f"There is no function '{name}'.", functions.hint(name), str(path))
    return FileRule(source, str(path), name)

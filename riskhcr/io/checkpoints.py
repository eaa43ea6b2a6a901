"""The sums of an unfinished simulation, kept in a folder so that it can resume."""

import io
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from riskhcr.futures.tally import Sums
from riskhcr.io.files import PathLike, write_files

_PATTERN = "unfinished-{}.npz"


class Checkpoints:
    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)

    def files(self) -> list[Path]:
        return sorted(self._folder.glob(_PATTERN.format("[0-9a-f]" * 64)))

    def load(self, key: str) -> Sums | None:
        """A file that is absent or damaged only means that its work is done again."""
        try:
            data = (self._folder / _PATTERN.format(key)).read_bytes()
            with np.lib.npyio.NpzFile(io.BytesIO(data), allow_pickle=False) as archive:
                return dict(archive) if "state" in archive else None
        except (OSError, ValueError, EOFError, zipfile.BadZipFile, NotImplementedError):
            return None

    def save(self, key: str, arrays: Sums) -> None:
        content = io.BytesIO()
        np.savez(content, **arrays)  # type: ignore[arg-type]
        write_files({self._folder / _PATTERN.format(key): content.getvalue()})

    def clear(self) -> None:
        with suppress(OSError):
            for path in self.files():
                path.unlink()

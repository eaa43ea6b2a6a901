"""Read large text files in blocks, so that memory does not grow with their size."""

import gzip
import os
import zlib
from collections.abc import Iterator
from pathlib import Path

from riskhcr import limits

_BLOCK = 1 << 17
_LONGEST_LINE = 1 << 24


class RunError(Exception):
    """A run, or one value of it, cannot be read. The message is a reason, without a full stop."""


def files_of(folder: Path) -> dict[str, Path]:
    """Return a folder's files by lower-case name, less any .gz. An unpacked one comes first."""
    try:
        names = sorted(os.listdir(folder), reverse=True)  # noqa: PTH208 - names are all we need
    except OSError:
        return {}
    wanted = (name for name in names if name.lower().removesuffix(".gz").endswith((".sso", ".ss")))
    return {name.lower().removesuffix(".gz"): folder / name for name in wanted}


def blocks(path: Path) -> Iterator[bytes]:
    """Yield whole lines, in blocks that start with a newline. The last may lack its end."""
    try:
        if not path.is_file() or path.stat().st_size > limits.REPORT_BYTES:
            raise RunError(
                f"{path.name} is not a file within the limit of {limits.REPORT_BYTES / 1e9:g} GB"
            )
        with path.open("rb") as raw:
            file = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
            size = 0
            while block := file.read(_BLOCK):
                block = b"\n" + block + file.readline(_LONGEST_LINE)
                if (size := size + len(block)) > limits.REPORT_BYTES:
                    raise RunError(
                        f"{path.name} unpacks past the limit of {limits.REPORT_BYTES / 1e9:g} GB"
                    )
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise RunError(f"{path.name} is truncated or damaged") from None
    except OSError as error:
        raise RunError(f"{path.name} cannot be read ({error.strerror})") from None


def number(text: bytes | str) -> float:
    """Return a finite number, or NaN for `_`, `nan`, `1.#IND` and the like."""
    try:
        value = float(text)
    except ValueError:
        return float("nan")
    return value if abs(value) < 1e300 else float("nan")

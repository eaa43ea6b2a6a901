"""Read a file within its limit, decode it, and write outputs atomically."""

import codecs
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from riskhcr.errors import Findings, InputError
from riskhcr.names import Names

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def path_list(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def read_bytes(path: Path, limit: int, named_at: str = "") -> bytes:
    """Return a file's content. `named_at` is the place that asked for it."""
    where, subject = (named_at, f"'{path}'") if named_at else (str(path), "This file")
    try:
        if path.is_dir():
            raise InputError(f"{subject} is a folder.", "Name a file in it.", where)
        if not path.exists():
            beside = Names(p.name for p in path.parent.glob("*"))
            near = beside.guess(path.name)
            fix = "Check the path." if near is None else f"Did you mean '{beside.names[near]}'?"
            raise InputError(f"{subject} does not exist.", fix, where)
        if not path.is_file():
            raise InputError(f"{subject} is not an ordinary file.", "Save it as one.", where)
        if path.stat().st_size > limit:
            cause = f"{subject} is larger than the limit of {limit / 1e6:,.0f} MB."
            raise InputError(cause, "Use a smaller file.", where)
        return path.read_bytes()
    except OSError as error:
        cause = f"{subject} cannot be read ({error.strerror})."
        raise InputError(
            cause, "Check the path, and that no program has it locked.", where
        ) from None


def beside(file: Path, name: str) -> Path:
    """Resolve a path typed in a file, which may have been written on Windows."""
    path = file.parent / name.replace("\\", "/").replace("\0", " ")
    short = Path(os.path.normpath(path))
    return short if os.path.realpath(short) == os.path.realpath(path) else path


def decode(data: bytes, name: str, encoding: str | None, findings: Findings) -> str:
    """Honour a byte-order mark, try UTF-8, then the stated encoding, then Western Windows."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:1000]
    if marked is None and head.count(0) > len(head) / 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    line = 1
    for codec in [marked] if marked else ["utf-8", encoding or "cp1252"]:
        try:
            text = data.decode(codec)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        except (LookupError, ValueError):
            cause = f"'{codec}' is not the name of an encoding."
            raise InputError(cause, "Use one such as cp1252 or shift_jis.", name) from None
        if "\0" in text:
            raise InputError("This is not a text file.", "Save it as CSV or xlsx.", name)
        if codec == "cp1252" and not encoding:
            findings.warn(
                f"{Path(name).name} is not UTF-8, and was read as Western Windows text (cp1252). "
                "If its letters look wrong, set 'encoding' or --encoding."
            )
        return text.lstrip("\ufeff").rstrip("\x1a")
    fix = "Save the file as UTF-8, or name its encoding with 'encoding' or --encoding."
    raise InputError(f"The text is not valid {codec}.", fix, f"{name}, line {line}")


def write_files(contents: Mapping[Path, bytes], inputs: Iterable[Path] = ()) -> None:
    """Write every file in full beside its place, then move them all in. Inputs are refused."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        kept = [source for source in inputs if source.exists()]
        for path in contents:
            if path.is_dir():
                raise InputError("A folder is in the way.", "Choose another --out.", str(path))
            if path.exists() and any(path.samefile(source) for source in kept):
                cause = "This is one of the inputs, and would be overwritten."
                raise InputError(cause, "Choose another --out.", str(path))
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary = path.with_name(f".{secrets.token_hex(6)}.tmp")
            with temporary.open("xb") as file:
                staged[path] = temporary
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        fix = "Close it if it is open in another program, or choose another folder."
        raise InputError(f"This cannot be written ({error.strerror}).", fix, str(path)) from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)

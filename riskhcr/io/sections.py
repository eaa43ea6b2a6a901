"""Readers that turn the sections of a YAML file into objects."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from riskhcr.io.document import Setting
from riskhcr.names import fold

T = TypeVar("T")
Reader = Callable[[Setting], Any]


def values_of(fields: Mapping[str, Setting], readers: Mapping[str, Reader]) -> dict[str, Any]:
    """Read each field. One that is wrong has been recorded, and is left to its default."""
    values = {name: readers[name](setting) for name, setting in fields.items() if name in readers}
    return {name: value for name, value in values.items() if value is not None}


def make(kind: Callable[..., T], setting: Setting, values: Mapping[str, Any]) -> T | None:
    with setting.findings.collecting(under=setting.key):
        return kind(**values)
    return None


def section(kind: Callable[..., T], **readers: Reader) -> Callable[[Setting], T | None]:
    return lambda setting: make(kind, setting, values_of(setting.fields(readers), readers))


def each(reader: Callable[[Setting], T | None], default: T | None = None) -> Reader:
    def read(setting: Setting) -> dict[str, T]:
        values = {name: reader(entry) for name, entry in setting.entries().items()}
        filled = {name: default if value is None else value for name, value in values.items()}
        return {name: value for name, value in filled.items() if value is not None}

    return read


def choice(setting: Setting) -> str | None:
    text = setting.text()
    return text and fold(text)


def prose(setting: Setting) -> str | None:
    return None if setting.empty else setting.text()

"""The keys of a `life_history` section, wherever it appears."""

from riskhcr.biology.life_history import LifeHistory, Schedule
from riskhcr.io.document import Setting
from riskhcr.io.sections import Reader, make, values_of

_OGIVE = ("age", "length", "width")


def _schedule(*terms: str) -> Reader:
    def read(setting: Setting) -> Schedule | None:
        if setting.node.is_mapping and terms:
            return values_of(setting.fields(terms), dict.fromkeys(terms, Setting.number))
        return setting.number() if setting.node.children is None else setting.numbers()

    return read


_READERS: dict[str, Reader] = {
    "ages": Setting.numbers,
    "plus_group": Setting.truth,
    "natural_mortality": _schedule(),
    "growth": _schedule("linf", "k", "t0"),
    "weight": _schedule("a", "b"),
    "maturity": _schedule(*_OGIVE),
    "selectivity": _schedule(*_OGIVE),
}


def read_life_history(setting: Setting, *, spawns: bool = True) -> LifeHistory | None:
    """Read the section. Its maturity is required only where the stock `spawns`."""
    fields = setting.fields(_READERS)
    for name in ("ages", "natural_mortality", "weight", *["maturity"] * spawns):
        if name not in fields:
            setting.refuse(f"The life history has no '{name}'.", "Add it.")
    values = values_of(fields, _READERS)
    return None if setting.findings.is_faulty(setting.key) else make(LifeHistory, setting, values)

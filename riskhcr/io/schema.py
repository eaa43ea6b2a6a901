"""The keys of a study file, read into the study's own classes."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from riskhcr.hierarchy.metrics import Band, Fit, Metric, Product, R0Aspm, Scored, Sum, Thresholds
from riskhcr.hierarchy.tree import Hypothesis, Overarching
from riskhcr.hierarchy.weights import Weighting
from riskhcr.io.document import Setting
from riskhcr.names import fold
from riskhcr.risk.closure import Closure
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.rule import Rule

FORMAT = 1

T = TypeVar("T")
Reader = Callable[[Setting], Any]
_SUB_LEVEL = re.compile(r"2[A-Za-z]")


def _values(fields: Mapping[str, Setting], readers: Mapping[str, Reader]) -> dict[str, Any]:
    """Read each field. One that is wrong has been recorded, and is left to its default."""
    values = {name: readers[name](setting) for name, setting in fields.items() if name in readers}
    return {name: value for name, value in values.items() if value is not None}


def _make(kind: Callable[..., T], setting: Setting, values: Mapping[str, Any]) -> T | None:
    with setting.findings.collecting(under=setting.key):
        return kind(**values)
    return None


def _section(kind: Callable[..., T], **readers: Reader) -> Callable[[Setting], T | None]:
    return lambda setting: _make(kind, setting, _values(setting.fields(readers), readers))


def _each(reader: Callable[[Setting], T | None], default: T | None = None) -> Reader:
    def read(setting: Setting) -> dict[str, T]:
        values = {name: reader(entry) for name, entry in setting.entries().items()}
        filled = {name: default if value is None else value for name, value in values.items()}
        return {name: value for name, value in filled.items() if value is not None}

    return read


def _choice(setting: Setting) -> str | None:
    text = setting.text()
    return text and fold(text)


def _prose(setting: Setting) -> str | None:
    return None if setting.empty else setting.text()


def _hypothesis(setting: Setting) -> Hypothesis:
    if setting.node.text is not None:
        return Hypothesis(label=setting.node.text)
    typed = [node.text or "" for node in (setting.node.children or [])[::2]]
    sub_levels = sorted({"2A", "2B", *(key.upper() for key in typed if _SUB_LEVEL.fullmatch(key))})
    fields = setting.fields(["label", "base", *sub_levels])
    return Hypothesis(
        **_values(fields, {"label": _prose, "base": Setting.text}),
        sub_levels=_values(fields, dict.fromkeys(sub_levels, Setting.text)),
    )


def _hypotheses(setting: Setting) -> dict[str, Hypothesis]:
    if setting.node.is_mapping or setting.empty:
        return {name: _hypothesis(entry) for name, entry in setting.entries().items()}
    names = setting.texts()
    if len(set(names)) < len(names):
        setting.refuse("A hypothesis is listed twice.", "List each once.")
    return dict.fromkeys(names, Hypothesis())


def _overarching(setting: Setting) -> Overarching:
    readers = {"label": _prose, "hypotheses": _hypotheses}
    values = _values(setting.fields(readers), readers)
    return Overarching(hypotheses=values.get("hypotheses", {}), label=values.get("label", ""))


def _band(setting: Setting) -> Band | None:
    ends = setting.numbers()
    if len(ends) > 2 or setting.empty:
        setting.refuse("A threshold is one number, or two.", "Write 0.2, or [-0.15, 0.2].")
    return (ends[0], ends[1]) if len(ends) == 2 else next(iter(ends), None)


def _parts(setting: Setting) -> list[str | Metric]:
    parts = [_metric(item) if item.node.is_mapping else item.text() for item in setting.items()]
    return [part for part in parts if part]


# The keys of each kind of metric, besides `level`.
_KINDS: dict[type[Metric], dict[str, Reader]] = {
    Scored: {"guidance": _prose, "facts": Setting.texts, "a_priori": Setting.truth},
    Product: {"product": _parts},
    Sum: {"sum": _parts},
    Fit: {"from": Setting.text, "different_data": _choice, "rescale": _choice},
    R0Aspm: {"from": Setting.text, "not_applicable": Setting.texts},
    Thresholds: {
        "from": Setting.text,
        "thresholds": _each(_band),
        "otherwise": Setting.text,
        "absolute": Setting.truth,
        "not_applicable": Setting.texts,
    },
}


def _metric(setting: Setting) -> Metric | None:
    fields = setting.fields({"level": 0} | {key: 0 for keys in _KINDS.values() for key in keys})
    kind: type[Metric] = Product if "product" in fields else Sum if "sum" in fields else Scored
    if kind is Scored and "from" in fields:
        source = fold(fields["from"].node.text or "")
        kind = R0Aspm if source == "r0_aspm" else Thresholds
        kind = Fit if source == "aic" and "thresholds" not in fields else kind
    readers = {"level": Setting.text} | _KINDS[kind]
    for name in [name for name in fields if name not in readers]:
        fix = f"Its keys can be: {', '.join(readers)}."
        fields[name].refuse(f"The key '{name}' does not go with this kind of metric.", fix)
    values = _values(fields, readers)
    column = values.pop("from", "")
    if kind is Thresholds:
        values["column"] = column
    elif kind in (Product, Sum):
        values["parts"] = values.pop(kind.__name__.lower())
    build: Callable[..., Metric] = kind
    return _make(build, setting, values)


def _closure(setting: Setting) -> Closure | None:
    readers: dict[str, Reader] = dict.fromkeys(
        ["current_days", "extra_days", "capacity_ratio", "max_days"], Setting.number
    )
    readers["options"] = Setting.numbers
    fields = setting.fields(readers)
    if "current_days" not in fields:
        setting.refuse("The closure has no 'current_days'.", "Add it: 0 if there is none now.")
    return _make(Closure, setting, {"current_days": 0} | _values(fields, readers))


_quantity = _section(
    Quantity,
    distribution=_choice,
    cv_from=Setting.text,
    label=_prose,
    risk=_choice,
    threshold=Setting.number,
    scales_with_f=Setting.truth,
)


def _quantities(setting: Setting) -> dict[str, Quantity]:
    if not setting.node.is_mapping:
        return dict.fromkeys(setting.texts(), Quantity())
    return {name: _quantity(entry) or Quantity() for name, entry in setting.entries().items()}


_STUDY: dict[str, Reader] = {
    "format": Setting.number,
    "title": _prose,
    "note": _prose,
    "expert_note": _prose,
    "factors": Setting.texts,
    "anonymise": Setting.truth,
    "hierarchy": _each(_overarching),
    "sub_hypotheses": _each(Setting.texts),
    "categories": _each(Setting.number, default=1.0),
    "metrics": _each(lambda setting: _metric(setting) or Scored()),
    "weighting": _section(Weighting, failed_runs=_choice, consensus=_choice),
    "scores": Setting.texts,
    "models": Setting.text,
    "encoding": Setting.text,
    "columns": _each(Setting.text),
    "max_gradient": Setting.number,
    "quantities": _quantities,
    "grid_points": Setting.number,
    "closure": _closure,
    "measures": _each(Setting.number),
    "rule": _section(
        Rule,
        **dict.fromkeys(["f_target", "f_limit", "s_target", "s_limit"], Setting.text),
        target_probability=Setting.number,
        limit_probability=Setting.number,
        best_estimate=_choice,
    ),
}


def read_settings(root: Setting) -> dict[str, Any]:
    """Return the study's fields, with `models` and `scores` still as the paths that were typed."""
    version = root.entries().get("format")
    if version and version.number() not in (FORMAT, None):
        cause = f"This study has format {version.node.text}, and this riskhcr reads {FORMAT}."
        version.refuse(cause, "Upgrade riskhcr, or correct the number.")
        root.findings.raise_if_any()  # its other keys may mean something else
    if not root.node.is_mapping:
        root.findings.raise_if_any()
    values = _values(root.fields(_STUDY), _STUDY)
    values.pop("format", None)
    if "hierarchy" in values and not values["hierarchy"]:
        fix = "List the hypotheses, or remove the key to weigh the table's rows."
        root.findings.add(("hierarchy",), "The hierarchy is empty.", fix)
    return values

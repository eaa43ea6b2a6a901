"""The keys of each kind of metric in a study file."""

from collections.abc import Callable

from riskhcr.hierarchy.metrics import (
    Band,
    Fit,
    Metric,
    Product,
    R0Aspm,
    RecruitmentEvidence,
    Scored,
    Sum,
    Thresholds,
)
from riskhcr.io.document import Setting
from riskhcr.io.sections import Reader, choice, each, make, prose, values_of
from riskhcr.names import fold


def _band(setting: Setting) -> Band | None:
    ends = setting.numbers()
    if len(ends) > 2 or setting.empty:
        setting.refuse("A threshold is one number, or two.", "Write 0.2, or [-0.15, 0.2].")
    return (ends[0], ends[1]) if len(ends) == 2 else next(iter(ends), None)


def _parts(setting: Setting) -> list[str | Metric]:
    parts = [read_metric(item) if item.node.is_mapping else item.text() for item in setting.items()]
    return [part for part in parts if part]


# The keys of each kind of metric, besides `level`.
_KINDS: dict[type[Metric], dict[str, Reader]] = {
    Scored: {"guidance": prose, "facts": Setting.texts, "a_priori": Setting.truth},
    Product: {"product": _parts},
    Sum: {"sum": _parts},
    Fit: {"from": Setting.text, "different_data": choice, "rescale": choice},
    RecruitmentEvidence: {
        "recruitment": Setting.text,
        "method": choice,
        "tau": Setting.number,
        "items": each(Setting.texts),
        "damping": Setting.number,
        "not_applicable": Setting.texts,
        "steepness": Setting.truth,
        "models": Setting.texts,
    },
    R0Aspm: {"from": Setting.text, "not_applicable": Setting.texts},
    Thresholds: {
        "from": Setting.text,
        "thresholds": each(_band),
        "otherwise": Setting.text,
        "absolute": Setting.truth,
        "not_applicable": Setting.texts,
    },
}


def read_metric(setting: Setting) -> Metric | None:
    fields = setting.fields({"level": 0} | {key: 0 for keys in _KINDS.values() for key in keys})
    kind: type[Metric] = Product if "product" in fields else Sum if "sum" in fields else Scored
    kind = RecruitmentEvidence if kind is Scored and "recruitment" in fields else kind
    if kind is Scored and "from" in fields:
        source = fold(fields["from"].node.text or "")
        kind = R0Aspm if source == "r0_aspm" else Thresholds
        kind = Fit if source == "aic" and "thresholds" not in fields else kind
    readers = {"level": Setting.text} | _KINDS[kind]
    for name in [name for name in fields if name not in readers]:
        fix = f"Its keys can be: {', '.join(readers)}."
        fields[name].refuse(f"The key '{name}' does not go with this kind of metric.", fix)
    values = values_of(fields, readers)
    column = values.pop("from", "")
    if kind is Thresholds:
        values["column"] = column
    elif kind is RecruitmentEvidence:
        values["result"] = values.pop("recruitment", None)
        if values["result"] is None:
            return None
    elif kind in (Product, Sum):
        values["parts"] = values.pop(kind.__name__.lower())
    build: Callable[..., Metric] = kind
    return make(build, setting, values)

"""The keys of a study file, read into the study's own classes."""

import re
from typing import Any

from riskhcr.hierarchy.metrics import Scored
from riskhcr.hierarchy.tree import Hypothesis, Overarching
from riskhcr.hierarchy.weights import Weighting
from riskhcr.io.document import Setting
from riskhcr.io.future_keys import read_dynamics, read_evaluation, read_projection
from riskhcr.io.metric_keys import read_metric
from riskhcr.io.sections import Reader, choice, each, make, prose, section, values_of
from riskhcr.risk.closure import Closure
from riskhcr.risk.quantity import Quantity
from riskhcr.risk.rule import Rule

FORMAT = 1

_SUB_LEVEL = re.compile(r"2[A-Za-z]")


def _hypothesis(setting: Setting) -> Hypothesis:
    if setting.node.text is not None:
        return Hypothesis(label=setting.node.text)
    typed = [node.text or "" for node in (setting.node.children or [])[::2]]
    sub_levels = sorted({"2A", "2B", *(key.upper() for key in typed if _SUB_LEVEL.fullmatch(key))})
    fields = setting.fields(["label", "base", *sub_levels])
    return Hypothesis(
        **values_of(fields, {"label": prose, "base": Setting.text}),
        sub_levels=values_of(fields, dict.fromkeys(sub_levels, Setting.text)),
    )


def _hypotheses(setting: Setting) -> dict[str, Hypothesis]:
    if setting.node.is_mapping or setting.empty:
        return {name: _hypothesis(entry) for name, entry in setting.entries().items()}
    names = setting.texts()
    if len(set(names)) < len(names):
        setting.refuse("A hypothesis is listed twice.", "List each once.")
    return dict.fromkeys(names, Hypothesis())


def _overarching(setting: Setting) -> Overarching:
    readers = {"label": prose, "hypotheses": _hypotheses}
    values = values_of(setting.fields(readers), readers)
    return Overarching(hypotheses=values.get("hypotheses", {}), label=values.get("label", ""))


def _closure(setting: Setting) -> Closure | None:
    readers: dict[str, Reader] = dict.fromkeys(
        ["current_days", "extra_days", "capacity_ratio", "max_days"], Setting.number
    )
    readers["options"] = Setting.numbers
    fields = setting.fields(readers)
    if "current_days" not in fields:
        setting.refuse("The closure has no 'current_days'.", "Add it: 0 if there is none now.")
    return make(Closure, setting, {"current_days": 0} | values_of(fields, readers))


_quantity = section(
    Quantity,
    distribution=choice,
    cv_from=Setting.text,
    label=prose,
    risk=choice,
    threshold=Setting.number,
    scales_with_f=Setting.truth,
)


def _quantities(setting: Setting) -> dict[str, Quantity]:
    if not setting.node.is_mapping:
        return dict.fromkeys(setting.texts(), Quantity())
    return {name: _quantity(entry) or Quantity() for name, entry in setting.entries().items()}


_STUDY: dict[str, Reader] = {
    "format": Setting.number,
    "title": prose,
    "note": prose,
    "expert_note": prose,
    "factors": Setting.texts,
    "anonymise": Setting.truth,
    "hierarchy": each(_overarching),
    "sub_hypotheses": each(Setting.texts),
    "categories": each(Setting.number, default=1.0),
    "metrics": each(lambda setting: read_metric(setting) or Scored()),
    "weighting": section(Weighting, failed_runs=choice, consensus=choice),
    "scores": Setting.texts,
    "models": Setting.text,
    "encoding": Setting.text,
    "columns": each(Setting.text),
    "max_gradient": Setting.number,
    "quantities": _quantities,
    "grid_points": Setting.number,
    "closure": _closure,
    "measures": each(Setting.number),
    "rule": section(
        Rule,
        **dict.fromkeys(["f_target", "f_limit", "s_target", "s_limit"], Setting.text),
        target_probability=Setting.number,
        limit_probability=Setting.number,
        best_estimate=choice,
    ),
    "dynamics": read_dynamics,
    "projection": read_projection,
    "evaluation": read_evaluation,
    "forecasts": Setting.text,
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
    values = values_of(root.fields(_STUDY), _STUDY)
    values.pop("format", None)
    if "hierarchy" in values and not values["hierarchy"]:
        fix = "List the hypotheses, or remove the key to weigh the table's rows."
        root.findings.add(("hierarchy",), "The hierarchy is empty.", fix)
    return values

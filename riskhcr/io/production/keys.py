"""The keys of a fit file, and the grid that its scenarios and axes make."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

from riskhcr import limits
from riskhcr.analysis.production.columns import TAKEN
from riskhcr.errors import Key
from riskhcr.hierarchy.tree import HYPOTHESIS
from riskhcr.io.document import Node, Setting
from riskhcr.io.production import values
from riskhcr.io.production.values import between, word
from riskhcr.io.sections import Reader, prose, section, values_of
from riskhcr.names import Names, as_number, fold, listed
from riskhcr.production.model import Model
from riskhcr.production.priors import InverseGamma
from riskhcr.production.refits import Plan

FORMAT = 1
SOLE_FIT = "base"
assert isinstance(Model.process, InverseGamma)

# What a scenario, or a level of an axis, may change.
MODEL_KEYS: dict[str, Reader | dict[str, Reader]] = {
    "catch": Setting.text,
    "indices": Setting.text,
    "se": lambda setting: prose(setting) or "",
    "se_by_position": Setting.truth,
    "use_indices": Setting.texts,
    "catch_cv": between(0, 1),
    "catch_error": word("random", "under"),
    "shape": values.shape,
    "plim": between(0, 0.99),
    "limit": values.limit,
    "priors": {
        "r": values.growth_prior,
        "K": values.size_prior,
        "psi": values.start_prior,
        "process_variance": values.variance_prior(Model.process, simulated=True),
        "observation_variance": values.variance_prior(Model.observation),
        "q": values.catchability_priors,
        "status": values.status_prior,
    },
    "process": {
        "first_year": values.first_year,
        "sd": between(1e-4, 1),
        "by_biomass": Setting.truth,
    },
    "observation": {
        "fixed_sd": between(0, 5),
        "estimate_variance": Setting.truth,
        "q_groups": values.groups,
        "variance_groups": values.groups,
        "average": Setting.truth,
    },
    "bounds": {
        **dict.fromkeys(("P", "K", "q"), values.bounds),
        **dict.fromkeys(("sigma_proc", "tau"), between(0.001, 100)),
    },
}
_INHERITING = {
    "shape",
    "priors.r",
    "priors.K",
    "priors.psi",
    "priors.process_variance",
    "priors.observation_variance",
}
_FROM_JABBA = {
    "cpue": "indices",
    "model_type": "shape",
    "bmsyk": "shape: {bmsy_k: x}",
    "r_prior": "priors: {r: {median: x, log_sd: y}}",
    "k_prior": "priors: {K: {median: x, cv: y}}",
    "psi_prior": "priors: {psi: {median: x, cv: y}}",
    "b_prior": "priors: {status: ...}",
    "igamma": "priors: {process_variance: {shape: x, rate: y}}",
    "sigma_proc": "process: {sd: x}",
    "proc_dev_all": "process: {first_year: first_index}",
    "sigma_est": "observation: {estimate_variance: yes}",
    "fixed_obse": "observation: {fixed_sd: x}",
    "sets_q": "observation: {q_groups: [...]}",
    "sets_var": "observation: {variance_groups: [...]}",
    "p_bound": "bounds: {P: [low, high]}",
}


def _format(setting: Setting) -> None:
    if (given := setting.number()) not in (None, FORMAT):
        fix = f"This riskhcr reads format {FORMAT}. Upgrade it for a newer one."
        setting.refuse(f"The format {given} is unknown.", fix)


def _plan(setting: Setting) -> Plan | None:
    if setting.node.is_mapping:
        count = between(0, limits.CATCH_YEARS, whole=True)
        return section(Plan, peels=between(0, 30, whole=True), progressive_years=count)(setting)
    return Plan() if setting.truth() else None


FILE_KEYS: dict[str, Reader] = {
    "format": _format,
    "title": prose,
    "note": prose,
    "encoding": Setting.text,
    "diagnostics": _plan,
    "sampler": section(
        dict,
        ess=between(*limits.EFFECTIVE_DRAWS, whole=True),
        chains=between(2, 32, whole=True),
        seed=between(0, 2**53, whole=True),
    ),
}


class Given(NamedTuple):
    value: Any
    key: Key  # where it was typed


Layer = dict[str, Given]  # by dotted name, such as priors.r


@dataclass(frozen=True)
class Variant:
    """One fit of the grid."""

    name: str
    place: dict[str, str]
    settings: Layer


def _layer(
    fields: Mapping[str, Setting], readers: Mapping[str, Any], base: Layer, prefix: str = ""
) -> Layer:
    layer: Layer = {}
    for name, setting in fields.items():
        reader, dotted = readers.get(name), prefix + name
        usual = [base[dotted].value] if dotted in base and dotted in _INHERITING else []
        if isinstance(reader, dict):
            layer |= _layer(setting.fields(reader), reader, base, f"{name}.")
        elif reader and (value := reader(setting, *usual)) is not None:
            layer[dotted] = Given(value, setting.key)
    return layer


def _label(node: Node) -> str:
    parts = [_label(child) for child in node.children or ()]
    return (node.text or "").strip() or (" " if node.is_mapping else "+").join(parts) or "none"


def _under(name: str, node: Node) -> Node:
    return Node(node.line, children=[Node(node.line, name), node], is_mapping=True)


def _listed_levels(axis: Setting) -> dict[str, Setting]:
    """Read `bmsy_k: [0.3, 0.4]` as levels that each set the key that the axis is named after."""
    name, keys = axis.key[-1], Names([*MODEL_KEYS, "bmsy_k", "m"])
    if (found := keys.find(name)) is None:
        fix = "Name the axis after a key, such as shape or bmsy_k, or write 'level: {settings}'."
        axis.refuse(f"The axis '{name}' is a list, but does not say what it sets.", fix)
        return {}
    levels = {}
    for item in axis.items():
        node, label = _under(keys.names[found], item.node), _label(item.node)
        node = node if keys.names[found] in MODEL_KEYS else _under("shape", node)
        if label in levels:
            axis.refuse(f"The axis '{name}' has '{label}' twice.", "Keep one.")
        levels[label] = replace(axis, node=node, key=(*axis.key, label))
    return levels


def _check_name(name: str, setting: Setting) -> None:
    if name[0] in "=+-@#" and as_number(name) is None:
        cause = f"A spreadsheet would not read the name '{name}' as text."
        setting.refuse(cause, "Start it with a letter or a digit.")


def _levels(setting: Setting, base: Layer, *, lists: bool) -> dict[str, Layer]:
    levels = _listed_levels(setting) if lists and not setting.node.is_mapping else setting.entries()
    if not levels and not setting.findings.is_faulty(setting.key):
        setting.refuse(f"'{setting.key[-1]}' is empty.", "Fill it in, or remove it.")
    names = Names(levels)
    for name, level in levels.items():
        _check_name(name, level)
        if len(names.matches(f" {name}")) > 1:
            level.refuse(f"'{name}' reads the same as another name here.", "Rename one.")
    return {
        name: _layer(level.fields(MODEL_KEYS), MODEL_KEYS, base) for name, level in levels.items()
    }


def _axes(fields: Mapping[str, Setting], base: Layer) -> dict[str, dict[str, Layer]]:
    axes = (
        {HYPOTHESIS: _levels(fields["scenarios"], base, lists=False)}
        if "scenarios" in fields
        else {}
    )
    for name, axis in (fields["axes"].entries() if "axes" in fields else {}).items():
        _check_name(name, axis)
        if fold(name) in (*TAKEN, *map(fold, axes)) or fold(name).endswith(("_sd", "_cv")):
            fix = "Call it something else, and give its levels as 'level: {settings}'."
            axis.refuse(f"'{name}' would have another meaning in the model table.", fix)
        axes[name] = _levels(axis, base, lists=True)
    owners: dict[str, str] = {}
    for axis_name, levels in axes.items():
        for name, given in (pair for layer in levels.values() for pair in layer.items()):
            if (first := owners.setdefault(name, axis_name)) != axis_name:
                rivals = listed(
                    "the scenarios" if a == HYPOTHESIS else f"'{a}'" for a in (first, axis_name)
                )
                fields["axes"].findings.add(
                    given.key, f"{name} is set by {rivals}.", "Set it in one of them."
                )
    return axes


def read_fit_file(root: Setting) -> tuple[dict[str, Any], list[Variant]]:
    """Return the settings of the whole file, and its fits."""
    for name, setting in root.entries().items():
        if ours := _FROM_JABBA.get(name.lower().replace(".", "_")):
            setting.refuse(f"'{name}' is JABBA's name for this.", f"Write '{ours}'.")
    root.findings.raise_if_any()
    fields = root.fields([*FILE_KEYS, *MODEL_KEYS, "scenarios", "axes"])
    settings, base = values_of(fields, FILE_KEYS), _layer(fields, MODEL_KEYS, {})
    axes = _axes(fields, base)
    if (size := math.prod(map(len, axes.values()))) > limits.FITS:
        where = fields.get("axes") or fields["scenarios"]
        where.refuse(f"The grid has {size:,} fits, past the limit of {limits.FITS:,}.", "Split it.")
        return settings, []
    variants = []
    for levels in product(*axes.values()):
        place = dict(zip(axes, levels, strict=True))
        changes = {k: v for axis, level in place.items() for k, v in axes[axis][level].items()}
        parts = [
            level if axis == HYPOTHESIS else f"{axis} {level}" for axis, level in place.items()
        ]
        variants.append(Variant(", ".join(parts) or SOLE_FIT, place, base | changes))
    limited = [variant.settings["limit"] for variant in variants if "limit" in variant.settings]
    if 0 < len(limited) < len(variants):
        cause = "Only some fits have a limit, so its risks could not be combined."
        root.findings.add(limited[0].key, cause, "Also give one at the top of the file.")
    return settings, variants

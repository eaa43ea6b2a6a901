"""Readers of the numbers, shapes and priors in a fit file. Each gives None for a wrong one.

What a prior or shape leaves out comes from `usual`: the default, or in a grid the file's own.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from riskhcr.io.document import Setting
from riskhcr.io.life_history import read_life_history
from riskhcr.io.sections import make, values_of
from riskhcr.names import Names, as_number
from riskhcr.production.model import (
    FOX,
    Bounds,
    CatchabilityPrior,
    Model,
    StatusPrior,
    bmsy_over_k,
    shape_for,
)
from riskhcr.production.priors import RESILIENCE, Beta, InverseGamma, Lognormal
from riskhcr.production.process_prior import process_variance_prior

Number = Callable[[Setting], float | None]
K_PRIOR = Lognormal.with_cv(math.nan, 1.0)  # the median comes from the catches
_LOGNORMAL = ("median", "mean", "log_sd", "cv", "range")
_SHAPES = {"schaefer": 2.0, "fox": FOX, "pella": shape_for(0.4)}
_SHAPE_SD = 0.3


def between(low: float, high: float, *, whole: bool = False) -> Number:
    def read(setting: Setting) -> float | None:
        value = setting.number()
        if value is None or (low <= value <= high and (not whole or value == int(value))):
            return value
        fix = f"Give a {'whole ' * whole}number from {low:,.7g} to {high:,.7g}."
        setting.refuse(f"'{setting.key[-1]}' cannot be {value:g}.", fix)
        return None

    return read


def word(*choices: str) -> Callable[[Setting], str | None]:
    def read(setting: Setting) -> str | None:
        names, text = Names(choices), setting.text()
        if text is not None and (found := names.find(text)) is not None:
            return choices[found]
        if text is not None:
            setting.refuse(f"'{text}' is not a choice for {setting.key[-1]}.", names.hint(text))
        return None

    return read


positive, spread, year = between(1e-30, 1e30), between(1e-4, 10), between(0, 9999, whole=True)


def bounds(setting: Setting) -> Bounds | None:
    ends = setting.numbers()
    if len(ends) == 2 and 0 <= ends[0] < ends[1]:
        return ends[0], ends[1]
    setting.refuse(
        f"'{setting.key[-1]}' is not a range.", "Write [low, high], with 0 <= low < high."
    )
    return None


def _one_of(setting: Setting, fields: Iterable[str], *rivals: str) -> bool:
    given = [name for name in rivals if name in fields]
    if len(given) > 1:
        setting.refuse(f"'{given[0]}' and '{given[1]}' say the same thing twice.", "Keep one.")
    return len(given) < 2


def _lognormal(
    setting: Setting, fields: dict[str, Setting], usual: Lognormal | None
) -> Lognormal | None:
    readers = {"median": positive, "mean": positive, "log_sd": spread, "cv": between(1e-4, 1e6)}
    given = values_of(fields, {**readers, "range": bounds})
    alone = _one_of(setting, fields, "median", "mean", "range")
    if not (
        alone and _one_of(setting, fields, "log_sd", "cv", "range")
    ) or setting.findings.is_faulty(setting.key):
        return None
    if "range" in given:
        low, high = given["range"]
        if low >= 1e-30 and high <= 1e30:
            return Lognormal.spanning(low, high)
        setting.refuse("A lognormal prior cannot reach 0 or infinity.", "Narrow the range.")
        return None
    if usual is None and len(given) < 2:
        setting.refuse(
            "This prior has no default.", "Give {median, log_sd}, {median, cv} or {range}."
        )
        return None
    prior = usual or Lognormal(1.0, 1.0)
    log_sd = (
        Lognormal.with_cv(1, given["cv"]).log_sd
        if "cv" in given
        else given.get("log_sd", prior.log_sd)
    )
    if "mean" in given:
        return Lognormal(given["mean"] * math.exp(-(log_sd**2) / 2), log_sd)
    return Lognormal(given.get("median", prior.median), log_sd)


def _is_prior(setting: Setting) -> bool:
    if not setting.node.is_mapping:
        fix = (
            "Write it as {median: 0.2, log_sd: 0.5}, {median: 0.2, cv: 0.5} or {range: [0.1, 0.4]}."
        )
        setting.refuse(f"The prior of {setting.key[-1]} does not name its numbers.", fix)
    return setting.node.is_mapping


def growth_prior(setting: Setting, usual: Lognormal = Model.r) -> Lognormal | None:
    if setting.node.text is not None and as_number(setting.node.text) is None:
        resilience = word(*RESILIENCE)(setting)
        return Lognormal.spanning(*RESILIENCE[resilience]) if resilience else None
    return _lognormal(setting, setting.fields(_LOGNORMAL), usual) if _is_prior(setting) else None


def size_prior(setting: Setting, usual: Lognormal = K_PRIOR) -> Lognormal | None:
    """JABBA moves the median of K's range up to the mean, and no other range's."""
    fields = setting.fields(_LOGNORMAL) if _is_prior(setting) else {}
    prior = _lognormal(setting, fields, usual)
    return replace(prior, median=prior.mean) if prior and "range" in fields else prior


def start_prior(setting: Setting, usual: Lognormal | Beta = Model.psi) -> Lognormal | Beta | None:
    fields = setting.fields((*_LOGNORMAL, "distribution")) if _is_prior(setting) else {}
    kind = fields.pop("distribution", None)
    is_beta = isinstance(usual, Beta) and set(fields) <= {"mean", "cv"}
    if not (word("lognormal", "beta")(kind) == "beta" if kind else is_beta):
        prior = _lognormal(setting, fields, usual if isinstance(usual, Lognormal) else None)
        if prior and prior.median > 2:
            setting.refuse(
                f"A stock cannot start at {prior.median:g} times K.", "Give psi as a fraction."
            )
        return prior
    given = values_of(fields, {"mean": between(0.001, 0.999), "cv": spread})
    beta = replace(usual if isinstance(usual, Beta) else Beta(0.9, 0.25), **given)
    if set(fields) - {"mean", "cv"}:
        setting.refuse("A beta prior has only a mean and a CV.", "Give 'mean' and 'cv'.")
    elif min(beta.shapes) <= 0:
        most = math.sqrt((1 - beta.mean) / beta.mean)
        setting.refuse(
            f"No beta has a mean of {beta.mean:g} and a CV of {beta.cv:g}.",
            f"Use a CV below {most:.3f}.",
        )
    return beta


def variance_prior(
    default: InverseGamma, *, simulated: bool = False
) -> Callable[..., InverseGamma | None]:
    direct = {"shape": between(1e-6, 1e6), "rate": between(1e-12, 1e6)}
    simulation = {
        "life_history": lambda setting: read_life_history(setting, spawns=False),
        **dict.fromkeys(
            ("years", "recruitment_sd", "recruitment_sd_cv", "mortality_cv"), Setting.number
        ),
    }

    def read(setting: Setting, usual: InverseGamma = default) -> InverseGamma | None:
        fields = setting.fields([*direct, *(simulation if simulated else ())])
        if not set(fields) & set(simulation):
            return replace(usual, **values_of(fields, direct))
        if "life_history" not in fields or set(fields) & set(direct):
            setting.refuse(
                "This prior is partly given and partly simulated.",
                "Give 'shape' and 'rate', or a 'life_history'.",
            )
        given = values_of(fields, simulation)
        found = (
            None
            if setting.findings.is_faulty(setting.key)
            else make(process_variance_prior, setting, given)
        )
        return InverseGamma(found.shape, found.rate) if found else None

    return read


def _catchability(setting: Setting) -> CatchabilityPrior | None:
    if setting.node.is_mapping:
        return _lognormal(setting, setting.fields(_LOGNORMAL), None)
    return "log_uniform" if word("uniform", "log_uniform")(setting) == "log_uniform" else "uniform"


def catchability_priors(
    setting: Setting,
) -> CatchabilityPrior | dict[str, CatchabilityPrior] | None:
    """Read one flat prior for all, a lognormal for the first index, or a prior for each by name."""
    entries = setting.entries() if setting.node.is_mapping else {}
    if not entries or set(entries) & set(_LOGNORMAL):
        return _catchability(setting)
    return {name: prior for name, entry in entries.items() if (prior := _catchability(entry))}


def status_prior(setting: Setting) -> StatusPrior | None:
    fields = setting.fields(("quantity", "year", *_LOGNORMAL))
    given = values_of(fields, {"quantity": word("B_K", "B_Bmsy", "F_Fmsy"), "year": year})
    if not {"quantity", "year"} <= set(fields):
        setting.refuse(
            "A prior on status needs a quantity and a year.", "Add 'quantity: B_K' and 'year'."
        )
    prior = _lognormal(setting, fields, None)
    return StatusPrior(given["quantity"], given["year"], prior) if prior else None


def shape(
    setting: Setting, usual: float | Lognormal = _SHAPES["pella"]
) -> float | Lognormal | None:
    if not setting.node.is_mapping:
        return _SHAPES.get(word(*_SHAPES)(setting) or "")
    low, high = bmsy_over_k([0.1, 10]).round(3).tolist()
    readers = {
        "m": between(0.1, 10),
        "bmsy_k": between(low, high),
        "log_sd": spread,
        "estimate": Setting.truth,
    }
    fields = setting.fields(readers)
    given = values_of(fields, readers)
    _one_of(setting, fields, "m", "bmsy_k")
    prior = usual if isinstance(usual, Lognormal) else Lognormal(usual, _SHAPE_SD)
    m = shape_for(given["bmsy_k"]) if "bmsy_k" in given else float(given.get("m", prior.median))
    m = FOX if abs(m - 1) < 1e-4 else m
    if "log_sd" in given and given.get("estimate") is False:
        setting.refuse("A fixed shape has no log_sd.", "Remove it, or set 'estimate: yes'.")
    estimated = given.get("estimate", "log_sd" in given or prior is usual)
    return Lognormal(m, given.get("log_sd", prior.log_sd)) if estimated else m


def limit(setting: Setting) -> tuple[str, float] | None:
    readers = dict.fromkeys(("B_K", "B_Bmsy"), between(0.001, 0.999))
    fields = setting.fields(readers)
    if len(fields) != 1:
        setting.refuse(
            "The limit is one share of K or of BMSY.", "Write {B_K: 0.2} or {B_Bmsy: 0.4}."
        )
    return next(iter(values_of(fields, readers).items()), None)


def groups(setting: Setting) -> list[str] | dict[str, str]:
    if setting.node.is_mapping:
        return {name: entry.text() or "" for name, entry in setting.entries().items()}
    return setting.texts()


def first_year(setting: Setting) -> float | str | None:
    return (
        word("first_index")(setting)
        if as_number(setting.node.text or "") is None
        else year(setting)
    )

"""The keys of a recruitment file, read into plain values."""

from typing import Any

from riskhcr import limits
from riskhcr.analysis.recruitment.plan import Drift, SsbError
from riskhcr.io.document import Setting
from riskhcr.io.life_history import read_life_history
from riskhcr.io.sections import Reader, choice, each, prose, section, values_of
from riskhcr.names import as_truth, fold
from riskhcr.recruitment.model import ESTIMATE, is_span, is_whole
from riskhcr.recruitment.priors import KINDS, RANGES, Prior, read_prior
from riskhcr.recruitment.series import COLUMNS

FORMAT = 1
METHODS = ("bayes", "drift", "ssb_error")
ERROR_KEYS = ("rho", "ar1_start", "sigmas")
Values = dict[str, Any]


def _keys(**readers: Reader) -> Reader:
    return lambda setting: values_of(setting.fields(readers), readers)


def spelt(text: str) -> str:
    """Return a name as our keys spell it: 'Beverton-Holt' is beverton_holt."""
    return fold(text).replace("-", "_").replace("\u2013", "_").replace(" ", "_")


def _name(setting: Setting) -> str | None:
    text = setting.text()
    return text and spelt(text)


def _estimable(setting: Setting) -> float | str | None:
    return ESTIMATE if fold(setting.node.text or "") == ESTIMATE else setting.number()


def _shift(setting: Setting) -> Any:
    return _estimable(setting) if setting.node.children is None else setting.numbers()


def _span(setting: Setting) -> tuple[float, ...] | None:
    if is_span(years := setting.numbers()):
        return years
    setting.refuse("These are not a first and a last year.", "Write them as [1970, 2006].")
    return None


def _years(setting: Setting) -> tuple[float, ...]:
    if not all(map(is_whole, years := setting.numbers())):
        setting.refuse("These are not whole years.", "Write them as [1977, 2004].")
    return years


def _prior(setting: Setting) -> Prior | None:
    """A kind with no ends, as in 'sigma: log_uniform', is reported as improper."""
    if setting.node.is_mapping:
        given = _keys(**dict.fromkeys(KINDS, Setting.numbers))(setting)
    else:
        given = {spelt(setting.node.text or ""): ()}
    if not setting.findings.is_faulty(setting.key):
        with setting.findings.collecting(under=setting.key):
            return read_prior(setting.key[-1], given)
    return None


_ERRORS: dict[str, Reader] = {"rho": _estimable, "ar1_start": choice, "sigmas": choice}
_SERIES: dict[str, Reader] = {
    "data": Setting.text,
    "lag": Setting.number,
    "years": _span,
    "exclude": _years,
}
_priors = _keys(**dict.fromkeys(RANGES, _prior))
_model = _keys(
    curve=_name,
    label=prose,
    shift=_shift,
    changes=choice,
    shift_from_data=Setting.truth,
    shortest_regime=Setting.number,
    hinge=_estimable,
    prior=Setting.number,
    **_ERRORS,
)
_variant = _keys(priors=_priors, shift=_shift, hinge=Setting.number, **_SERIES, **_ERRORS)


def _few(setting: Setting, found: Values) -> Values:
    if len(found) > limits.RECRUITMENT_CASES:
        setting.refuse(f"There are over {limits.RECRUITMENT_CASES} of these.", "Use fewer.")
        return {}
    return found


def _models(setting: Setting) -> dict[str, Values]:
    """A model that names no curve is the curve of its own name."""
    if setting.node.is_mapping:
        found = {
            name: {"curve": _name(entry)} if entry.node.text else _model(entry)
            for name, entry in setting.entries().items()
        }
    else:
        found = {spelt(name): {} for name in setting.texts()}
    if not found:
        setting.refuse("There are no models.", "List some, or remove the key for the usual three.")
    return _few(setting, {name: {"curve": spelt(name)} | keys for name, keys in found.items()})


def _variants(setting: Setting) -> dict[str, Values] | None:
    if (wanted := as_truth(setting.node.text or "")) is not None:
        return None if wanted else {}
    return _few(setting, each(_variant)(setting))


def _method(reader: Reader) -> Reader:
    """A method is switched on by its section, which may be empty or just 'yes'."""

    def read(setting: Setting) -> Any:
        if setting.node.text is None:
            return reader(setting)
        return True if setting.truth() else None

    return read


_read_file = _keys(
    format=Setting.number,
    title=prose,
    note=prose,
    columns=_keys(**dict.fromkeys(COLUMNS, Setting.text)),
    encoding=Setting.text,
    units=_keys(ssb=Setting.text, recruits=Setting.text),
    models=_models,
    count=choice,
    ssb_per_recruit=Setting.number,
    life_history=read_life_history,
    status=_keys(**dict.fromkeys(["ssb", "ssb_cv", "f", "f_cv"], Setting.number)),
    seed=Setting.number,
    bayes=_method(
        _keys(
            priors=_priors,
            reference=Setting.text,
            draws=Setting.number,
            sensitivity=_variants,
            last_years=_span,
        )
    ),
    drift=_method(
        section(
            Drift,
            parameters=lambda setting: tuple(map(fold, setting.texts())),
            **dict.fromkeys(["f_multiplier", "runs", "years"], Setting.number),
        )
    ),
    ssb_error=_method(section(SsbError, tau=Setting.numbers, compare_at=Setting.numbers)),
    **_SERIES,
    **_ERRORS,
)


def read_keys(root: Setting) -> Values:
    version = root.entries().get("format")
    if version and version.number() not in (FORMAT, None):
        cause = f"This file has format {version.node.text}, and this riskhcr reads {FORMAT}."
        version.refuse(cause, "Upgrade riskhcr, or correct the number.")
        root.findings.raise_if_any()  # its other keys may mean something else
    values: Values = _read_file(root)
    return values

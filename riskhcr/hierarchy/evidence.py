"""The part of a recruitment result that a metric reads: `evidence` in its results.json."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskhcr.arrays import Floats
from riskhcr.errors import InputError
from riskhcr.names import listed

METHODS = ("aicc", "bayes", "drift", "profiled", "integrated")
WITH_TAU = METHODS[3:]
_NONE = -1e9  # the log of the evidence for a model that has no AICc


def method_key(method: str, tau: float | None) -> str:
    return method if tau is None else f"{method} {tau:g}"


def method_name(key: str) -> str:
    method, _, tau = key.partition(" ")
    names = {"aicc": "AICc", "bayes": "Bayes factors", "drift": "AICc with drift"}
    return names.get(method) or f"{method} SSB error at tau {tau}"


def interpolated(known: Floats, curve: Floats, values: Floats) -> Floats:
    """Use a cubic through the two points on each side, which cannot ring as a spline does."""
    starts = np.clip(np.searchsorted(known, values) - 2, 0, len(known) - 4)
    return np.array(
        [
            np.polyfit(known[i : i + 4] - value, curve[i : i + 4], 3)[-1]
            for value, i in zip(values, starts, strict=True)
        ]
    )


def _logs(values: Any) -> Floats:
    logs = np.array(values, dtype=float)
    return np.where(np.isfinite(logs), logs, _NONE)


@dataclass(frozen=True, kw_only=True, eq=False)
class RecruitmentRecord:
    logs: Mapping[str, Mapping[str, float]]  # by method, then by model
    log_priors: Mapping[str, float]
    kinds: Mapping[str, tuple[str, str]]  # each model's curve and regime
    compared: Sequence[str]
    steepness: Floats
    by_steepness: Mapping[str, Mapping[str, Floats]]
    warnings: Sequence[str]
    digest: str
    lag: int | None

    def key_of(self, method: str, tau: float | None) -> str:
        if (key := method_key(method, tau)) in self.logs:
            return key
        if taus := [each.split()[-1] for each in self.logs if each.startswith(f"{method} ")]:
            fix = f"Use one of {listed(taus, 12)}, or add it to the recruitment file."
            raise InputError(f"The result has no tau of {tau:g}.", fix, "tau")
        section = "ssb_error" if method in WITH_TAU else method
        fix = f"Add '{section}: yes' to the recruitment file, or choose another method."
        raise InputError(f"The result has no weights by the method '{method}'.", fix, "method")

    def groups(self, models: Iterable[str]) -> dict[str, list[str]]:
        """Return what a name can stand for: a model, or else a curve, 'shift' or 'no_shift'."""
        named, kinds = {name: [name] for name in models}, dict[str, list[str]]()
        for name in named:
            for kind in self.kinds.get(name, ()):
                kinds.setdefault(kind, []).append(name)
        return named | {kind: own for kind, own in kinds.items() if kind not in named}


def read_record(result: Any) -> RecruitmentRecord:
    """Read a RecruitmentResult, or the content of its results.json."""
    try:
        given = result["evidence"] if isinstance(result, Mapping) else result._evidence
        models, curves = given["models"], given["steepness"] or {"values": [], "log": {}}
        logs = {
            str(m): {str(n): float(_logs(v)) for n, v in own.items()}
            for m, own in given["log"].items()
        }
        steepness = np.array(curves["values"], dtype=float)
        by_steepness = {
            str(method): {str(n): _logs(v).reshape(len(steepness)) for n, v in own.items()}
            for method, own in curves["log"].items()
        }
        priors = np.array([own["prior"] for own in models.values()], dtype=float)
        filled = (
            all(logs.values())
            and all(by_steepness.values())
            and (len(steepness) > 3 or not by_steepness)
        )
        if not (
            filled and (np.diff(steepness) > 0).all() and ((priors > 0) & (priors < np.inf)).all()
        ):
            raise ValueError
        return RecruitmentRecord(
            logs=logs,
            log_priors=dict(zip(models, np.log(priors).tolist(), strict=True)),
            kinds={
                n: (str(m["curve"]), "shift" if m["shift"] else "no_shift")
                for n, m in models.items()
            },
            compared=[key for key in given["compared"] if key in logs],
            steepness=steepness,
            by_steepness=by_steepness,
            warnings=list(map(str, given["warnings"])),
            lag=int(given["lag"]) if "lag" in given else None,
            digest=hashlib.sha256(repr(given).encode(errors="replace")).hexdigest(),
        )
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        fix = "Name a recruitment file, or the results.json that riskhcr recruitment wrote."
        raise InputError("This is not a recruitment result.", fix, "recruitment") from None

"""Correlations from covar.sso."""

import math
from collections.abc import Collection

from riskhcr.importers.ss3.report import Report
from riskhcr.importers.ss3.stream import RunError, blocks, number

Correlations = dict[frozenset[str], float]


def read_correlations(report: Report, labels: Collection[str]) -> Correlations:
    """Return the correlations among some derived quantities, from a file that is this run's."""
    if "covar.sso" not in report.files:
        raise RunError(
            "there is no covar.sso: run with the Hessian (no -nohess) and keep that file"
        )
    spelling = {label.encode("latin-1", "replace"): label for label in labels}
    old = b"SPB_Virgin" in report.derived
    spelling = {
        (k.replace(b"SSB_", b"SPB_") if old and _was_spb(k) else k): v for k, v in spelling.items()
    }
    found: Correlations = {}
    for block in blocks(report.files["covar.sso"]):
        for typed in spelling:
            _search(block, typed, spelling, found)
        if len(found) == len(labels) * (len(labels) + 1) // 2:
            break
    for label in labels:
        theirs, ours = found.pop(frozenset([label]), math.nan), report.estimate(label)[1]
        if not theirs > 0:
            raise RunError(
                f"covar.sso has no SD for {label}: it is truncated, a stub or from another run"
            )
        if abs(theirs / ours - 1) > 1e-3:
            raise RunError(
                f"covar.sso is from another run (its SD of {label} is not the report's): run "
                "the model again"
            )
    return {pair: value for pair, value in found.items() if abs(value) <= 1.0001}


def _was_spb(label: bytes) -> bool:
    return label[4:].lstrip(b"-").isdigit() or label[4:] in (b"Virgin", b"Initial")


def _search(block: bytes, label: bytes, spelling: dict[bytes, str], found: Correlations) -> None:
    """Record each line whose first label is this one, and whose second is `_` or another wanted."""
    needle = b" " + label + b" "
    at = block.find(needle)
    while at >= 0:
        end = block.find(b"\n", at)
        if end < 0:
            return  # a line that was cut short
        rest = block[at + len(needle) : end].split()
        if len(rest) == 2 and (rest[0] == b"_" or rest[0] in spelling):
            found[frozenset([spelling[label], spelling.get(rest[0], spelling[label])])] = number(
                rest[1]
            )
        at = block.find(needle, end)

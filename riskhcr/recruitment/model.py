"""One hypothesis about recruitment: a curve, a regime shift and a kind of error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from riskhcr.arrays import Ints
from riskhcr.errors import Findings, InputError, is_number
from riskhcr.names import Names, counted
from riskhcr.recruitment.curves import CURVES
from riskhcr.recruitment.series import Series

ESTIMATE = "estimate"
MOST_RHO = 0.99
# The curves that are another with a shift: that other, and what changes.
_SHIFTED = {
    "three_line": ("hockey_stick", "flat"),
    "two_regime_beverton_holt": ("beverton_holt", "both"),
}
KINDS = (*CURVES, *_SHIFTED)


def is_whole(value: Any) -> bool:
    return is_number(value) and value == int(value)


def is_span(value: Any) -> bool:
    """Say whether a value is a first and a last year."""
    if not isinstance(value, list | tuple) or len(value) != 2:
        return False
    return all(map(is_whole, value)) and bool(value[0] <= value[1])


@dataclass(frozen=True, kw_only=True)
class RecruitmentModel:
    """A stock-recruit hypothesis. Its fields mirror the keys of an entry of ``models``.

    Parameters
    ----------
    curve
        ``beverton_holt``, ``ricker``, ``hockey_stick``, ``three_line`` or
        ``two_regime_beverton_holt``. The last two have a shift, estimated unless it is given.
    shift
        The first year of recruits in the second regime, ``"estimate"``, or a span to search.
    changes
        What the shift changes: the biomass scale ``"k"``, the slope ``"a"``, or ``"both"``.
    shift_from_data
        Count a given shift as a parameter, because it was chosen by looking at the series.
    shortest_regime
        The fewest pairs that an estimated shift may leave on either side.
    hinge
        The hinge of the latest regime, if it is not to be estimated.
    rho
        The autocorrelation of the residuals, or ``"estimate"``.
    ar1_start
        The residual before the first is ``"stationary"``, or ``"zero"`` as in McAllister.
    sigmas
        Whether the regimes have the ``"same"`` residual variance or ``"separate"`` ones.
    prior
        Its probability before the data, relative to the other models'. For Bayes factors only.
    """

    curve: str
    label: str = ""
    shift: int | str | Sequence[int] | None = None
    changes: Literal["k", "a", "both"] | None = None
    shift_from_data: bool = False
    shortest_regime: int = 5
    hinge: float | None = None
    rho: float | str = 0.0
    ar1_start: Literal["stationary", "zero"] = "stationary"
    sigmas: Literal["same", "separate"] = "same"
    prior: float = 1.0

    def __post_init__(self) -> None:
        if self.curve not in KINDS:
            hint = Names(KINDS).hint(str(self.curve))
            raise InputError(f"'{self.curve}' is not a curve.", hint, "curve")
        if self.curve in _SHIFTED and self.shift is None:
            object.__setattr__(self, "shift", ESTIMATE)
        findings = Findings()
        findings.require_choice("changes", self.changes, ["k", "a", "both", None])
        findings.require_choice("ar1_start", self.ar1_start, ["stationary", "zero"])
        findings.require_choice("sigmas", self.sigmas, ["same", "separate"])
        if not (self.shift in (None, ESTIMATE) or is_whole(self.shift) or is_span(self.shift)):
            fix = "Give a year, 'estimate', or the years to search as [1975, 1985]."
            findings.add("shift", f"A shift at '{self.shift}' is not possible.", fix)
        if self.changes and (self.shift is None or self.curve in _SHIFTED):
            cause = "'changes' is for a Beverton-Holt, Ricker or hockey stick with a shift."
            findings.add("changes", cause, "Remove it, or add 'shift' to one of those.")
        if not (is_whole(self.shortest_regime) and self.shortest_regime >= 2):
            cause = f"A regime of {self.shortest_regime} years cannot be fitted."
            findings.add("shortest_regime", cause, "Give a whole number from 2 up.")
        if self.hinge is not None and self.shape != "hockey_stick":
            findings.add("hinge", f"A {self.curve} curve has no hinge.", "Remove it.")
        elif self.hinge is not None and not (is_number(self.hinge) and self.hinge > 0):
            fix = "Give a spawning biomass above 0, or remove it to have it estimated."
            findings.add("hinge", f"A hinge at {self.hinge} is not possible.", fix)
        if self.rho != ESTIMATE and not (is_number(self.rho) and abs(float(self.rho)) <= MOST_RHO):
            fix = f"Give -{MOST_RHO} to {MOST_RHO}, or 'estimate'."
            findings.add("rho", f"An autocorrelation of {self.rho} is not possible.", fix)
        if not (is_number(self.prior) and 0 < self.prior < 1e100):
            findings.add("prior", f"A prior of {self.prior} is not possible.", "Give one above 0.")
        findings.raise_if_any()

    @property
    def shape(self) -> str:
        """Which of the three basic curves it is made of."""
        return _SHIFTED[self.curve][0] if self.curve in _SHIFTED else self.curve

    @property
    def change(self) -> str:
        """What the shift changes, or "" without one. "flat" is a first regime with no slope."""
        if self.curve in _SHIFTED:
            return _SHIFTED[self.curve][1]
        return "" if self.shift is None else self.changes or "k"

    @property
    def searched(self) -> bool:
        return self.shift is not None and not is_whole(self.shift)

    @property
    def separate(self) -> bool:
        return self.shift is not None and self.sigmas == "separate"

    def name_of(self, parameter: str, regime: int) -> str:
        """Return a parameter's name in the first regime (0) or the last (-1)."""
        shared = {"k": ("a", "steepness"), "a": ("k",)}.get(self.change, ())
        own = self.change and parameter not in shared
        return parameter + ("_2" if regime else "_1") if own else parameter

    @property
    def count(self) -> int:
        """The number of parameters, with sigma."""
        curve = {"": 2, "both": 4}.get(self.change, 3) - (self.hinge is not None)
        year = self.searched or (self.shift is not None and self.shift_from_data)
        return curve + year + (self.rho == ESTIMATE) + 1 + self.separate


def splits_of(model: RecruitmentModel, series: Series) -> Ints:
    """Return how many pairs the first regime may have. Refuse a series too short for the model."""
    n, years = len(series), series.years
    if n < model.count + 2:
        cause = (
            f"AICc needs at least {model.count + 2} pairs for this model's {model.count} "
            f"parameters, and the series has only {n}."
        )
        raise InputError(cause, "Add years, or use a model with fewer parameters.")
    if model.shift is None:
        return np.zeros(1, dtype=np.int64)
    # A regime with no more pairs than parameters of its own would be fitted exactly.
    fewest = 2 + (model.change == "both") + model.separate
    if isinstance(model.shift, str | Sequence):
        fewest = max(fewest, int(model.shortest_regime))
        splits = np.arange(fewest, n - fewest + 1)
        if not isinstance(model.shift, str):
            splits = splits[
                (years[splits] >= model.shift[0]) & (years[splits - 1] < model.shift[1])
            ]
        if not splits.size:
            cause = f"No year of the search leaves {fewest} of the {n} pairs in each regime."
            raise InputError(cause, "Widen 'shift', or lower 'shortest_regime'.", "shift")
        return splits
    split = int(np.searchsorted(years, model.shift))
    if (size := min(split, n - split)) < fewest:
        cause = (
            f"A shift in {model.shift} leaves the {'first' if size == split else 'second'} regime "
            f"{'with ' + counted(size, 'pair') if size else 'empty'}, and it needs {fewest}."
        )
        fix = "Add years, or remove the shift."
        if n >= 2 * fewest:
            fix = f"Give a year of recruits from {years[fewest]} to {years[n - fewest]}."
        raise InputError(cause, fix, "shift")
    return np.array([split])

"""A management quantity: the ratio of the stock's status to a reference point."""

from dataclasses import dataclass, replace
from typing import Literal

from riskhcr.errors import Findings, is_number

STANDARD_LABELS = {
    "F_Fmsy": "F/FMSY",
    "F_Flim": "F/Flimit",
    "S_Smsy": "S/SMSY",
    "S_Slim": "S/Slimit",
    "B_Bmsy": "B/BMSY",
}
_DIRECTIONS: dict[str, Literal["above", "below"]] = {"F": "above", "S": "below", "B": "below"}


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """How a column of estimates is read, and which side of it is the risk.

    Parameters
    ----------
    distribution
        Each model's distribution around its estimate.
    cv_from
        Another quantity whose CV is borrowed, model by model.
    label
        Its name in reports.
    risk
        The dangerous side of the threshold. Names that start with F default to ``"above"``, and
        with S or B to ``"below"``.
    threshold
        The value that marks the reference point.
    scales_with_f
        Whether closures scale it. The default is yes when the risk is ``"above"``.
    """

    distribution: Literal["normal", "lognormal"] = "normal"
    cv_from: str | None = None
    label: str = ""
    risk: Literal["above", "below"] | None = None
    threshold: float = 1.0
    scales_with_f: bool | None = None

    def __post_init__(self) -> None:
        findings = Findings()
        findings.require_choice("distribution", self.distribution, ["normal", "lognormal"])
        findings.require_choice("risk", self.risk, ["above", "below", None])
        if not (is_number(self.threshold) and 1e-9 <= self.threshold <= 1e15):
            cause = f"A threshold of {self.threshold} is not possible."
            findings.add("threshold", cause, "Use a number above 0.")
        findings.raise_if_any()


def with_defaults(name: str, quantity: Quantity) -> Quantity:
    """Fill in what follows from a quantity's name."""
    risk = quantity.risk or _DIRECTIONS.get(name[:1].upper())
    scales = risk == "above" if quantity.scales_with_f is None else quantity.scales_with_f
    label = quantity.label or STANDARD_LABELS.get(name, name)
    return replace(quantity, risk=risk, scales_with_f=scales and risk is not None, label=label)

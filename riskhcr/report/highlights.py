"""The findings of a sensitivity analysis in plain sentences."""

import numpy as np
import pandas as pd

from riskhcr.names import counted, percent
from riskhcr.report.advice import bar_of
from riskhcr.report.cells import BLANK, multiplier_text
from riskhcr.risk.closure import MOST_F
from riskhcr.sensitivity.moves import Flip
from riskhcr.sensitivity.result import Sensitivity


class Highlights:
    """The outcomes that are shown, and what is said of them."""

    def __init__(self, sensitivity: Sensitivity) -> None:
        self.of, self.result = sensitivity, sensitivity.result
        self.baseline = sensitivity.baseline()
        self.risks = list(sensitivity._judge.now)[:5]
        self.labels = {name: self.result.quantities[name].label for name in self.risks}
        self.advice = sensitivity._judge.advice_column if sensitivity._advises else None
        self.advice_label = (
            "Closure (days)" if self.result.study.closure else "Most F, times current"
        )

    def action_text(self, value: float) -> str:
        if pd.isna(value):
            return BLANK
        if self.result.study.closure:
            return "none enough" if np.isinf(value) else f"{value:g}"
        return multiplier_text(value) + "+" * bool(value >= MOST_F)

    def _span(self, low: float, high: float) -> str:
        closure = self.result.study.closure
        ends = [
            f"over {closure.longest}" if closure and np.isinf(v) else self.action_text(v)
            for v in (low, high)
        ]
        return " to ".join(dict.fromkeys(ends)) + (" days" if closure else " times current F")

    def findings(self) -> list[tuple[str, str]]:
        """Return what a chair needs first."""
        points, scenarios = [], self.of.scenarios()
        if self.advice and len(values := scenarios[self.advice].dropna()):
            span = self._span(values.min(), values.max())
            count = counted(len(values), "change")
            points.append(
                ("Changes to the study.", f"Over the {count} tried, the advice is {span}.")
            )
        spread = self.of.bootstrap()
        if self.advice and self.advice in spread.index:
            span = self._span(spread["q10"][self.advice], spread["q90"][self.advice])
            points.append(("Another panel.", f"In 80% of resampled panels the advice is {span}."))
        for clause, flip in self.of._flips.items():
            change = "lift" if self.baseline[f"{clause}_triggered"] else "trigger"
            points.append((f"Clause {clause}.", _flip_text(flip, change)))
        tips = self.of.tipping_points().dropna().reset_index()
        tips = tips[[bar_of(self.result, name) is not None for name in tips["quantity"]]]
        if len(tips):
            distances = (tips["tipping_point"] - tips["probability"]).abs().round(9)
            tip = tips.iloc[int(distances.argmin())]
            points.append(
                (
                    "The nearest tipping point.",
                    f"The risk for {self.result.quantities[tip['quantity']].label} crosses "
                    f"{tip['bar'] * 100:g}% when '{tip['overarching']}' has a probability of "
                    f"{percent(tip['tipping_point'], 1)}. "
                    f"It now has {percent(tip['probability'], 1)}.",
                )
            )
        agreement = self.of.agreement()
        if len(agreement) and (item := agreement["most_disputed"].iloc[0]):
            text = (
                f"The experts agree least on {agreement.index[0]}, above all on its item '{item}'."
            )
            points.append(("What to discuss.", text))
        return points


def _flip_text(flip: Flip, change: str) -> str:
    if flip.status == "impossible":
        return f"No change of scores can {change} it."
    if flip.status == "not_found":
        return (
            f"A limited search found no moves that {change} it. It takes at least {flip.at_least}."
        )
    moves = counted(flip.at_most or 0, "move")
    if flip.status == "exact":
        return f"It takes {moves} of a score by one category to {change} it."
    return (
        f"{moves} of a score by one category can {change} it. That is a bound: the fewest is "
        f"from {flip.at_least} to {flip.at_most}."
    )

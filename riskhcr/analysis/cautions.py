"""Warnings about what the combined distributions can and cannot say."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from riskhcr.arrays import ROUNDING
from riskhcr.names import counted, listed, percent
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.modes import Modes

MOST_BELOW_ZERO = 0.01
MOST_ON_ONE_MODEL = 0.5
MOST_GRID_ERROR = 0.001


def cautions(ensemble: Ensemble, modes: Mapping[str, Modes]) -> Iterator[str]:
    heaviest = int(np.argmax(ensemble.weights))
    if ensemble.weights[heaviest] > MOST_ON_ONE_MODEL + ROUNDING:
        yield (
            f"One model, {ensemble.levels['model'].states[heaviest]}, carries most of the weight "
            f"({percent(ensemble.weights[heaviest])}), so the advice largely rests on it alone."
        )
    yield from _about_point_estimates(ensemble)
    for name, quantity in ensemble.quantities.items():
        if quantity.risk is None:
            continue
        if len(modes[name].peaks) > 1:
            yield _about_modes(ensemble, name, modes[name])
        negative = ensemble.mixture(name).below(0.0)[0, 0]
        if negative > MOST_BELOW_ZERO:
            yield (
                f"{negative:.1%} of the distribution of {quantity.label} lies below zero, which "
                "is impossible. Consider 'distribution: lognormal' for it, under 'quantities'."
            )
        if ensemble.grid_points:
            exact = replace(ensemble, grid_points=None).risk(name)[0, 0]
            if abs(ensemble.risk(name)[0, 0] - exact) > MOST_GRID_ERROR:
                yield (
                    f"The grid is too coarse for {quantity.label}: the exact risk is {exact:.1%}. "
                    "Raise grid_points."
                )


def _about_point_estimates(ensemble: Ensemble) -> Iterator[str]:
    weighted = ensemble.weights > 0
    without = []
    for name, quantity in ensemble.quantities.items():
        points = ensemble.distributions[name].points[weighted]
        if points.all():
            without.append(quantity.label)
        elif points.any():
            yield (
                f"{quantity.label} is a point estimate in {counted(int(points.sum()), 'model')}, "
                "whose estimation uncertainty is not counted."
            )
    if without:
        yield (
            f"No spread is given for {listed(without)}, so each model is a point estimate and "
            "only structural uncertainty is counted: the spread between the models."
        )


def _about_modes(ensemble: Ensemble, name: str, modes: Modes) -> str:
    shares = modes.level.totals(ensemble.weights)
    risks = ensemble.risk(name, level=modes.level)[:, 0]
    parts = [
        f"{percent(risk)} under the mode near {peak:.2f} ({percent(share)} of the weight)"
        for peak, share, risk in zip(modes.peaks, shares, risks, strict=True)
    ]
    shape = "bimodal" if len(parts) == 2 else f"multimodal, with {len(parts)} modes"
    text = (
        f"The distribution of {ensemble.quantities[name].label} is {shape}. The risk is "
        f"{listed(parts, 10)}."
    )
    if risks.max() - risks.min() > 0.5:
        text += " The combined risk mostly says how the weight is split between them."
    return text

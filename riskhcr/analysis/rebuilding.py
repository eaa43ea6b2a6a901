"""The risks at the end of clause c's rebuilding period, under every measure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskhcr.arrays import Floats
from riskhcr.errors import InputError
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.world import AT_THE_POINT
from riskhcr.names import percent
from riskhcr.risk.closure import Actions, Closure
from riskhcr.risk.rule import Clause
from riskhcr.study.prepare import Prepared

_NOTICEABLE = 0.01


def limit_gap(models: OperatingModels, clause: Clause, seed: int) -> str:
    """Say so if the dynamics start from another risk of the biomass limit than the assessment's."""
    below, weights = np.zeros(len(models.ensemble.weights)), models.ensemble.weights
    for block in models.weighted().blocks(seed):
        breached = block.values["biomass"] < block.values["s_limit"] * (1 - AT_THE_POINT)
        counts = np.add.reduceat(breached, block.starts, dtype=int)
        np.add.at(below, [piece.model for piece in block.noise.pieces], counts / models.replicates)
    ours = float(below @ weights)
    error = float(np.sqrt(abs(below * (1 - below)) @ weights**2 / models.replicates))
    if clause.risk is None:
        return (
            f"Today's risk of breaching the limit under 'dynamics' is {percent(ours, 1)}, but "
            "clause c is triggered only by a quantity. Give the models S_Slim, or a fit a limit."
        )
    if abs(ours - clause.risk) <= max(3 * error, _NOTICEABLE):
        return ""
    text = (
        f"Today's risk of breaching the biomass limit is {percent(clause.risk, 1)} by the "
        f"assessment and {percent(ours, 1)} by the dynamics. The first triggers clause c, and the "
        "second sets its measure"
    )
    return text + (", which may therefore be too mild." if ours < clause.risk else ".")


def about_rebuilding(models: OperatingModels, clause: Clause, seed: int) -> Iterator[str]:
    if (clause.years or models.dynamics.limit) and (gap := limit_gap(models, clause, seed)):
        yield gap
    if clause.years and models.dynamics._generation is None:
        yield (
            "Clause c allows two generations or five years, whichever is longer. No generation "
            "time is known, so five years are used. Give 'generation_time' under 'dynamics'."
        )


def rebuilding_table(prepared: Prepared, closure: Closure | None, by_catch: bool) -> pd.DataFrame:
    models, recovery = prepared.require_operating(), prepared.ensemble.recovery
    if recovery is None:
        raise InputError("The study has no biomass limit to rebuild from.", "Give S_Slim.")
    if not by_catch:
        actions = Actions.of(closure)
        risks = recovery.by_multiplier.at(actions.multipliers)
        values = actions.values.astype(int) if closure else actions.values
        index = pd.Index(values, name="days" if closure else "f_multiplier")
    elif prospects := recovery.by_catch:
        risks, index = prospects.risks, pd.Index(prospects.measures, name="catch")
    else:
        raise InputError("Catches have no unit.", "Give 'current_catch' or 'msy' under 'dynamics'.")
    weights = prepared.ensemble.weights
    columns: dict[str, Floats] = {}
    for name, each in zip(("below_target", "below_limit"), risks, strict=True):
        columns[name] = each @ weights
        columns[f"{name}_mc_error"] = np.sqrt(each * (1 - each) @ weights**2 / models.replicates)
    return pd.DataFrame(columns, index)

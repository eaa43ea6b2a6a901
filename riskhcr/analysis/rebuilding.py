"""The risks at the end of clause c's rebuilding period, under every measure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskhcr.arrays import Floats
from riskhcr.errors import InputError
from riskhcr.futures.models import OperatingModels
from riskhcr.risk.closure import Actions, Closure
from riskhcr.study.prepare import Prepared


def about_rebuilding(models: OperatingModels) -> Iterator[str]:
    if models.dynamics._generation is None:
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

"""Each fit as a row of the model table, with its draws and its trajectory."""

import hashlib
from collections.abc import Sequence

import numpy as np

from riskhcr.analysis.production.grid import Entry
from riskhcr.hierarchy.tree import RESERVED
from riskhcr.names import fold
from riskhcr.production.diagnostics import RUNS_LEVEL
from riskhcr.production.fitted import Fitted
from riskhcr.production.model import Model
from riskhcr.production.refits import LEAVE_OUT, PROGRESSIVE, RETROSPECTIVE, Refits
from riskhcr.study.factors import OWN_COLUMNS
from riskhcr.study.model_table import Row, Table, Tables, tabulate

STATUS = ("B_Bmsy", "F_Fmsy", "S_Slim", "F_Flim")
_MEDIANS = ("B_K", "r", "K", "MSY", "Bmsy", "Fmsy", "sigma_proc")
_FACTS = (
    "rhat",
    "ess",
    "ess_tail",
    "rmse",
    "sdnr",
    "dic",
    "mase",
    "progressive_shift",
    "index_shift",
)
_RHOS = {
    "mohn_rho": "B",
    "mohn_rho_F": "F",
    "mohn_rho_B_Bmsy": "B_Bmsy",
    "mohn_rho_F_Fmsy": "F_Fmsy",
}
TAKEN = {
    fold(name) for name in (*OWN_COLUMNS, *RESERVED, *STATUS, "S_Smsy", *_MEDIANS, *_FACTS, *_RHOS)
}


def fit_facts(fitted: Fitted) -> dict[str, float]:
    verdict, goodness, runs = fitted.verdict, fitted.goodness, fitted.goodness.runs
    return {
        "rhat": verdict.rhat,
        "ess": round(verdict.ess),
        "ess_tail": round(min(each.ess_tail for each in verdict.mixing.values())),
        "divergences": verdict.divergences,
        "rmse": goodness.rmse,
        "sdnr": goodness.sdnr,
        "runs_p": min(runs, default=np.nan),
        "runs_passed": sum(p >= RUNS_LEVEL for p in runs) / len(runs) if runs else np.nan,
        "predictive_p": goodness.predictive_p,
        "dic": goodness.dic,
    }


def refit_facts(refits: Refits) -> dict[str, float]:
    return {
        "peels": len(refits.of_kind(RETROSPECTIVE)),
        **{column: refits.mohn_rho(name) for column, name in _RHOS.items()},
        "mase": refits.joint_skill().mase(),
        "progressive_shift": refits.shift(PROGRESSIVE),
        "index_shift": refits.shift(LEAVE_OUT),
    }


def draws_table(fitted: Fitted) -> Table:
    chains, count = fitted.draws["r"].shape
    counters = {
        "chain": np.arange(1, chains + 1).repeat(count),
        "draw": np.tile(np.arange(1, count + 1), chains),
    }
    columns = {name: values.ravel() for name, values in fitted.draws.items()}
    return counters | columns | {"plim": np.full(chains * count, float(fitted.model.plim))}


def trajectory_table(fitted: Fitted) -> Table:
    model = fitted.model
    table = {"year": np.array(model.years), **{n: band[1] for n, band in fitted.bands.items()}}
    table["catch"] = model.catch
    for name in ("B_Bmsy", "F_Fmsy", "B_K"):
        table[f"{name}_q025"], _, table[f"{name}_q975"] = fitted.bands[name]
    for column, (name, each) in enumerate(fitted.goodness.indices.items()):
        table[f"index_{name}"] = model.index[:, column]
        table[f"sd_{name}"] = np.full(len(model.catch), np.nan)
        table[f"sd_{name}"][each.years - model.first_year] = each.sd
    return table


def _index_data(model: Model) -> bytes:
    """Fits with the same index values have deviances that can be compared."""
    year, column = np.nonzero(model.observed)
    values = sorted(
        zip((year + model.first_year).tolist(), model.index[year, column].tolist(), strict=True)
    )
    return hashlib.sha256(repr(values).encode()).digest()


def model_tables(entries: Sequence[Entry]) -> Tables:
    rows: list[Row] = []
    data: dict[bytes, str] = {}
    for entry in entries:
        model, fitted = entry.scenario.model, entry.fitted
        row = Row(entry.name, entry.scenario.place)
        row.values = {
            "converged": "no" if entry.reason else "yes",
            "reason": entry.reason,
            "end_year": model.years[-1],
        }
        if fitted:
            for name in filter(fitted.draws.__contains__, STATUS):
                row.values[name] = float(np.median(fitted.draws[name]))
                row.values[f"{name}_sd"] = float(fitted.draws[name].std(ddof=1))
            row.values |= {name: float(np.median(fitted.draws[name])) for name in _MEDIANS}
            row.values |= fit_facts(fitted) | (refit_facts(entry.refits) if entry.refits else {})
            row.draws, row.trajectory = draws_table(fitted), trajectory_table(fitted)
        row.values["data"] = data.setdefault(_index_data(model), f"set {len(data) + 1}")
        rows.append(row)
    tables = tabulate(rows)
    of_optimisers = ["gradient", "nll", "parameters", "aic", "notes"]
    return tables._replace(models=tables.models.drop(columns=of_optimisers))

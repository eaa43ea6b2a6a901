"""The sensitivity analysis of a study."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from riskhcr import defaults, limits
from riskhcr.analysis import record
from riskhcr.analysis.result import Result
from riskhcr.analysis.tables import QUANTILES
from riskhcr.errors import Findings, InputError
from riskhcr.hierarchy.categories import Categories
from riskhcr.hierarchy.metrics import Term
from riskhcr.hierarchy.tree import OVERARCHING
from riskhcr.names import counted
from riskhcr.sensitivity import scenarios, structure
from riskhcr.sensitivity.judge import Judge
from riskhcr.sensitivity.moves import Flip, Moves
from riskhcr.sensitivity.variations import Varier
from riskhcr.study.definition import Study, score_table

# Work is counted as variations times (models + scores), so that no limit depends on the machine.
MOST_WORK = 300_000_000
SEARCH_WORK = 20_000_000
_MOST_STATES = 30


def analyse_sensitivity(
    study: Study | Result,
    *,
    panels: int = defaults.PANELS,
    seed: int = defaults.SEED,
    effort: int = 1,
) -> "Sensitivity":
    """Find how the risks and the advice depend on the weights.

    Parameters
    ----------
    study
        A study, or its result.
    panels
        The number of bootstrap panels.
    seed
        The seed of the bootstrap, and of a study's projections for clause c.
    effort
        Multiplies the work spent on proving that a number of moves is the fewest.
    """
    result = study if isinstance(study, Result) else Result(study, seed=seed)
    return Sensitivity(result, panels, seed, effort)


def check_draws(panels: int, seed: int) -> None:
    if not (isinstance(panels, int | np.integer) and 1 <= panels <= limits.BOOTSTRAP_PANELS):
        fix = f"Use 1 to {limits.BOOTSTRAP_PANELS:,}."
        raise InputError(f"{panels} bootstrap panels are not possible.", fix, "panels")
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(f"{seed} is not a seed.", "Use a whole number, 0 or more.", "seed")


class Sensitivity:
    """The tables of a sensitivity analysis. `analyse_sensitivity` makes one.

    Most have a column for each risk, then `days_for_target`, `rule_days` (or `f_multiplier` in a
    study without a closure), whether each clause is triggered, and a `note`. Days are infinite
    where no closure is enough, and a row is NaN where no model is left.
    """

    def __init__(self, result: Result, panels: int, seed: int, effort: int) -> None:
        check_draws(panels, seed)
        if not 1 <= effort <= limits.SEARCH_EFFORT:
            fix = f"Use 1 to {limits.SEARCH_EFFORT:,}."
            raise InputError(f"An effort of {effort} is not possible.", fix, "effort")
        self._effort = effort
        if len(result._ensemble.weights) > limits.SENSITIVITY_MODELS:
            raise InputError(
                f"A sensitivity analysis takes at most {limits.SENSITIVITY_MODELS:,} models.",
                "Use fewer.",
                result.study._source.name,
            )
        self.result, self.panels, self.seed = result, int(panels), int(seed)
        self._judge = Judge(result._ensemble, result.rule.settings, result.study.closure)
        self._varier = Varier(result._prepared, self._judge)
        self._experts = len(result._prepared.panel.experts)

    def _affordable(self, variations: int) -> bool:
        return variations * self._varier.cost <= MOST_WORK

    def baseline(self) -> "pd.Series[float]":
        """Return the outcomes of the study as it is."""
        return self._judge.table([self.result._ensemble.weights[None]]).iloc[0]

    @cached_property
    def _scenarios(self) -> dict[str, pd.DataFrame]:
        varier, living = self._varier, self._living
        return {
            "leave_one_out": scenarios.by_expert(varier, alone=False),
            "expert_alone": scenarios.by_expert(varier, alone=True),
            "without_metric": scenarios.without_each_metric(varier),
            "without_hypothesis": scenarios.without_each_hypothesis(
                varier, living if self._affordable(len(living)) else []
            ),
            "categories": scenarios.with_other_categories(varier, self.result._shown),
            "weightings": scenarios.with_weights(varier, self.result._weightings[0]),
        }

    @cached_property
    def _living(self) -> list[int]:
        return scenarios.living_hypotheses(self._varier)

    def scenarios(self) -> pd.DataFrame:
        """Return the outcomes of each named change, indexed by its kind and its name.

        The kinds are ``leave_one_out`` and ``expert_alone`` (by expert), ``without_metric``,
        ``without_hypothesis``, ``categories`` and ``weightings``.
        """
        filled = {kind: table for kind, table in self._scenarios.items() if len(table)}
        return pd.concat(filled).rename_axis(["kind", "name"])

    @cached_property
    def _bootstrap(self) -> tuple[pd.DataFrame, list[str]]:
        empty = pd.DataFrame(columns=["mean", *QUANTILES]).rename_axis("outcome")
        if self._experts < 2:
            return empty, []
        if self._experts * self.panels <= limits.SCORE_CELLS:
            seats, counts = scenarios.draw_panels(self._experts, self.panels, self.seed)
            if self._affordable(len(seats)):
                return scenarios.bootstrap(self._varier, seats, counts)
        return empty, ["The bootstrap was left out, as too large. Ask for fewer panels."]

    def bootstrap(self) -> pd.DataFrame:
        """Return the mean and quantiles of each outcome over resampled panels of experts."""
        return self._bootstrap[0].copy()

    @cached_property
    def _moves(self) -> Moves | None:
        study = self.result._shown
        if not self._affordable(2 * len(study.scores)):
            return None
        typed = score_table(study).texts("score")
        return Moves(self._varier, Categories(study.categories, Findings()), typed)

    @cached_property
    def _singles(self) -> pd.DataFrame:
        return self._moves.singles() if self._moves else self._varier.table(0, lambda _: {})

    def moves(self) -> pd.DataFrame:
        """Return the outcomes of moving each score by one category, down and up."""
        return self._singles.copy()

    @cached_property
    def _flips(self) -> dict[str, Flip]:
        budget, moves = int(self._effort * SEARCH_WORK) // self._varier.cost, self._moves
        if moves is None or not moves.scores:
            return {}
        return {clause: moves.fewest(clause, budget) for clause in self._judge.triggers}

    def flips(self) -> pd.DataFrame:
        """Return the fewest moves that flip each clause: a number if `status` is ``"exact"``."""
        rows = {clause: asdict(flip) for clause, flip in self._flips.items()}
        columns = ["status", "at_least", "at_most", "moves"]
        return pd.DataFrame(list(rows.values()), pd.Index(rows, name="clause"), columns)

    @cached_property
    def _sweeps(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return structure.sweeps(self._varier)

    def sweep(self) -> pd.DataFrame:
        """Return the outcomes as each overarching hypothesis's probability goes from 0 to 1."""
        return self._sweeps[0].copy()

    def tipping_points(self) -> pd.DataFrame:
        """Return the overarching probability at which each risk crosses the rule's bar."""
        return self._sweeps[1].copy()

    def variance(self) -> pd.DataFrame:
        """Return each quantity's variance between the states of each level, and within models."""
        ensemble = self.result._ensemble
        return structure.variance(ensemble, ensemble.nested_levels(list(self._varier.tree.axes)))

    def wrong_state(
        self, quantity: str, by: str | None = None, top: int | None = _MOST_STATES
    ) -> pd.DataFrame:
        """Return the risk under each state (columns) when the advice was set for another (rows)."""
        result = self.result
        name = result._at_risk(quantity, changed=True)
        if not self._advises:
            raise InputError(
                "The rule gives no advice for this study.", "It needs F_Fmsy or F_Flim."
            )
        level = result._level(by or result._main_level, top)
        return structure.wrong_state(result._ensemble, self._judge, name, level)

    @property
    def _advises(self) -> bool:
        return bool({"a", "b"} & set(self._judge.triggers))

    @property
    def _scaling(self) -> list[str]:
        quantities = self.result.quantities.items()
        return [name for name, quantity in quantities if quantity.scales_with_f and self._advises]

    def agreement(self) -> pd.DataFrame:
        """Return how far the experts agree on each metric, the least agreed first."""
        return structure.agreement(self.result._prepared.weights)

    @property
    def _below_the_top(self) -> list[Term]:
        return [term for term in self._varier.evidence.terms if term.level != OVERARCHING]

    @cached_property
    def _remarks(self) -> list[str]:
        remarks = list(self._bootstrap[1])
        notes = self._singles["note"].value_counts().drop("", errors="ignore")
        remarks += [
            f"In {counted(count, 'single move')}: {note}" for note, count in sorted(notes.items())
        ]
        freed = self._varier.table(1, lambda _: {"terms": self._below_the_top})["note"].iloc[0]
        remarks += [f"As an overarching probability rises from zero: {freed}"] if freed else []
        if self._moves is None:
            remarks.append("Moving single scores was left out, because there are too many.")
        if not self._affordable(len(self._living)):
            remarks.append("Leaving out each hypothesis was skipped, because there are too many.")
        if self.result.study.grid_points:
            remarks.append(
                "The sensitivity analysis uses exact distributions, not the study's grid."
            )
        return remarks

    @property
    def warnings(self) -> list[str]:
        """The study's warnings, and what this analysis could not do."""
        return [*self.result.warnings, *self._remarks]

    @property
    def _provenance(self) -> dict[str, Any]:
        own = self.result._provenance
        if self.result._ensemble.recovery and own["seed"] != self.seed:
            return own | {"bootstrap_seed": self.seed}
        return own | {"seed": self.seed}

    def _outcome(self, row: dict[Any, Any]) -> dict[str, Any]:
        known = {key: None if pd.isna(value) else value for key, value in row.items()}
        days = {key: known.get(key) for key in ("days_for_target", "rule_days")}
        flags = {clause: known[f"{clause}_triggered"] for clause in self._judge.triggers}
        return {
            "risk": {name: known[name] for name in self._judge.now},
            **{key: None if d is None or np.isinf(d) else int(d) for key, d in days.items()},
            **({"f_multiplier": known["f_multiplier"]} if "f_multiplier" in known else {}),
            "triggered": {clause: None if f is None else bool(f) for clause, f in flags.items()},
            **({"note": known["note"]} if known.get("note") else {}),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return what results.json holds."""
        study = self.result.study

        def rows(table: pd.DataFrame) -> dict[Any, dict[Any, Any]]:
            return dict(table.to_dict("index"))

        overarching: dict[str, Any] = {}
        for (name, quantity), row in rows(self._sweeps[1]).items():
            curves = self._sweeps[0].loc[name].to_dict("list")
            entry = overarching.setdefault(name, {"tipping_point": {}, "curve": curves})
            entry["probability"] = row["probability"]
            entry["tipping_point"][quantity] = row["tipping_point"]
        return record.plain(
            {
                "format": record.FORMAT,
                "title": study.title,
                "note": study.note,
                "expert_note": study.expert_note,
                "baseline": self._outcome(self.baseline().to_dict()),
                **{
                    kind: {name: self._outcome(row) for name, row in rows(table).items()}
                    for kind, table in self._scenarios.items()
                },
                "bootstrap": {"panels": self.panels, "outcomes": rows(self._bootstrap[0])},
                "flips": {clause: asdict(flip) for clause, flip in self._flips.items()},
                "overarching": overarching,
                "variance": rows(self.variance()),
                "wrong_state": {name: self._wrong_state_record(name) for name in self._scaling},
                "agreement": rows(self.agreement()),
                "moves": [
                    dict(zip(self._singles.index.names, move, strict=True)) | self._outcome(row)
                    for move, row in rows(self._singles).items()
                ],
                "warnings": self.warnings,
                "provenance": self._provenance,
            }
        )

    def _wrong_state_record(self, name: str) -> dict[str, Any]:
        table = self.wrong_state(name)
        return {
            str(state): {
                "probability": row[0],
                self._judge.advice_column: row[1],
                "risk": dict(zip(table.index, row[2:], strict=True)),
            }
            for state, row in zip(table.index, table.to_numpy(), strict=True)
        }

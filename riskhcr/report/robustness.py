"""The section on how far the advice depends on the weights."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from riskhcr.names import listed, percent
from riskhcr.report import sensitivity_figures as figures
from riskhcr.report.advice import bar_of, risk_cell_of
from riskhcr.report.cells import BLANK, MOST_ROWS, chunks, weight_cell
from riskhcr.report.decisions import grouping, level_name
from riskhcr.report.document import Block, Cell, Figure, Points, Section, Table, Text
from riskhcr.report.highlights import Highlights
from riskhcr.report.weighing import SCHEMES
from riskhcr.sensitivity import structure

_TORNADO_ROWS = 14
_MOST_SWEEPS = 6
_STATES = 12
_CAPTIONS = {
    "leave_one_out": ("Without each expert", "Left out"),
    "expert_alone": ("Each expert alone, with the consensus", "Expert"),
    "without_metric": ("Without each metric, or part of one", "Left out"),
    "without_hypothesis": ("With no weight on each in turn", "Left out"),
    "categories": ("With other values for the categories", "Values"),
    "weightings": ("With other weights altogether", "Weights"),
}


class Robustness(Highlights):
    """Presents a sensitivity analysis in full."""

    def section(self) -> Section:
        blocks: list[Block] = [Points(self.findings()), *self.details()]
        return Section("Sensitivity to the weights", blocks)

    def details(self) -> list[Block]:
        parts: Mapping[str, list[Block]] = {
            "The panel": [*self._by_expert(), *self._bootstrap(), *self._agreement()],
            "Single scores": [*self._tornado(), *self._flips()],
            "Metrics, hypotheses and categories": [
                table for kind in list(_CAPTIONS)[2:] for table in self._scenario(kind)
            ],
            "The overarching hypotheses": list(self._sweeps()),
            "Where the uncertainty lies": [self._variance(), *self._wrong_states()],
        }
        blocks: list[Block] = []
        for heading, part in parts.items():
            blocks += [Text(heading, "heading"), *part] if part else []
        if remarks := [("", remark) for remark in self.of._remarks]:
            blocks += [Text("What could not be varied", "heading"), Points(remarks)]
        return blocks

    def _outcome_cells(self, row: Any) -> list[Cell]:
        cells = [risk_cell_of(self.result, name, row[name]) for name in self.risks]
        cells += [Cell(self.action_text(row[self.advice]))] if self.advice else []
        clauses = [c for c in self.of._judge.triggers if row[f"{c}_triggered"] == 1]
        same = all(
            row[f"{c}_triggered"] == self.baseline[f"{c}_triggered"]
            for c in self.of._judge.triggers
        )
        return [
            *cells,
            Cell(BLANK if row.isna().any() else ", ".join(clauses) or "none", bold=not same),
        ]

    def _scenario(self, kind: str) -> Iterator[Table]:
        table = self.of._scenarios[kind]
        if table.empty:
            return
        note = ""
        if len(table) > MOST_ROWS:
            change = (table[self.risks] - self.baseline[self.risks]).abs().max(axis=1)
            note = f"These are the {MOST_ROWS} of {len(table):,} that matter most. "
            table = table.loc[change.fillna(1).nlargest(MOST_ROWS).index]
        names = table.rename(index=SCHEMES).index if kind == "weightings" else table.index
        marks = ["†" * bool(text) for text in table["note"]]
        note += " ".join(
            f"† {n}: {t.rstrip('.')}." for n, t in zip(names, table["note"], strict=True) if t
        )
        rows = [
            [Cell(f"{name}{mark}"), *self._outcome_cells(row)]
            for name, mark, (_, row) in zip(names, marks, table.iterrows(), strict=True)
        ]
        caption, heading = _CAPTIONS[kind]
        last = [*[self.advice_label] * bool(self.advice), "Clauses triggered"]
        yield Table(
            caption=caption.replace("on each", f"on each {self.result._main_level}"),
            spans=[("", 1), ("Risk", len(self.risks)), ("", len(last))] if self.risks else (),
            headings=[heading, *self.labels.values(), *last],
            rows=[*rows, [Cell("The study itself"), *self._outcome_cells(self.baseline)]],
            total=True,
            note=note,
        )

    def _by_expert(self) -> Iterator[Block]:
        tables = [*self._scenario("leave_one_out"), *self._scenario("expert_alone")]
        if tables and self.result.study.expert_note:
            yield Text(self.result.study.expert_note, "notice")
        yield from tables

    def _bootstrap(self) -> Iterator[Table]:
        spread = self.of.bootstrap()
        if spread.empty:
            return
        keys = ["q025", "q10", "median", "q90", "q975"]
        rows = [
            [
                Cell(f"Risk for {self.labels[n]}"),
                *(risk_cell_of(self.result, n, risk) for risk in spread.loc[n, keys]),
            ]
            for n in self.risks
        ]
        if self.advice:
            rows.append(
                [
                    Cell(self.advice_label),
                    *(Cell(self.action_text(v)) for v in spread[keys].T[self.advice]),
                ]
            )
        shares = [
            f"{c} in {percent(spread['mean'][f'{c}_triggered'])}" for c in self.of._judge.triggers
        ]
        yield Table(
            caption=f"Quantiles over {self.of.panels:,} panels resampled from the experts",
            headings=["Outcome", "2.5%", "10%", "Median", "90%", "97.5%"],
            rows=rows,
            note=(
                f"The clauses are triggered as follows: {listed(shares)} of panels. "
                if shares
                else ""
            )
            + "Consensus scores do not vary. Where no drawn expert scored a branch, the whole "
            "panel's scores stand.",
        )

    def _agreement(self) -> Iterator[Table]:
        agreement = self.of.agreement()
        if len(agreement):
            yield Table(
                caption="Agreement among the experts, from least to most",
                headings=["Metric", "Most disputed", "Experts", "Overlap", "Same score"],
                rows=[
                    [
                        Cell(str(metric)),
                        Cell(row["most_disputed"] or BLANK),
                        Cell(str(row["experts"])),
                        Cell(percent(row["overlap"])),
                        Cell(percent(row["same_score"])),
                    ]
                    for metric, row in agreement.iterrows()
                ],
                text_columns=2,
                note="Overlap is the share of probability that two experts place alike, and Same "
                "score how often two give an item the same category, on average over all pairs.",
            )

    def _tornado(self) -> Iterator[Figure]:
        moves = self.of.moves()
        if moves.empty or not self.risks:
            return
        scale = self.of._moves._names if self.of._moves else {}
        values = {name: value for value, name in scale.items()}
        moves = moves.reset_index()
        worth = [
            [values[v] if v in values else float(v) for v in moves[end]] for end in ("from", "to")
        ]
        moves["up"] = np.greater(worth[1], worth[0])
        moves["change"] = (
            (moves[self.risks] - self.baseline[self.risks]).abs().max(axis=1).round(12)
        )
        score = ["metric", "item", "expert"]
        top = moves.groupby(score, sort=False)["change"].max().nlargest(_TORNADO_ROWS).index
        down, up = (
            moves[moves["up"] == side].set_index(score).reindex(top) for side in (False, True)
        )
        titles = dict(self.labels)
        if self.advice and np.isfinite(self.baseline[self.advice]):
            titles[self.advice] = "Days" if self.result.study.closure else "Most F"
        outcomes = [
            figures.Tornado(
                title=title,
                baseline=self.baseline[name],
                down=down[name].to_numpy(float),
                up=up[name].to_numpy(float),
                is_risk=name != self.advice,
                bar=bar_of(self.result, name),
            )
            for name, title in titles.items()
        ]
        names = [f"{metric}, {item} ({expert})" for metric, item, expert in top]
        yield Figure(
            figures.tornado(names, outcomes),
            f"The risks and the advice when one score moves by one category: the {len(top)} scores "
            "that move a risk most. The solid line is the study's own value, and a dashed one the "
            "rule's bar.",
        )

    def _flips(self) -> Iterator[Table]:
        rows = [
            [
                Cell(f"Clause {clause}"),
                *(Cell(move[key]) for key in ("metric", "item", "expert")),
                Cell(f"{move['from']} to {move['to']}"),
            ]
            for clause, flip in self.of._flips.items()
            for move in flip.moves
        ]
        if rows:
            yield Table(
                caption="The smallest sets of moves found that flip each clause",
                headings=["Flips", "Metric", "Item", "Scored by", "Move"],
                rows=rows,
                text_columns=5,
            )

    def _sweeps(self) -> Iterator[Block]:
        swept, tips = self.of.sweep(), self.of.tipping_points()
        if tips.empty:
            return
        shares = tips["probability"].groupby(level=0, sort=False).first()
        drawn = shares.index[:1] if len(shares) == 2 else shares.nlargest(_MOST_SWEEPS).index
        for name in drawn:
            curves, own = swept.xs(name), tips.xs(name).dropna()
            lines = figures.Sweep(
                name=name,
                probability=shares[name],
                x=structure.STEPS,
                risks={self.labels[q]: np.asarray(curves[q]) for q in self.risks},
                tips={
                    str(q): (row["tipping_point"], row["bar"])
                    for q, row in pd.DataFrame(own).iterrows()
                    if q in self.risks
                },
                advice=np.asarray(curves[self.advice]) if self.advice else None,
                advice_label=self.advice_label,
            )
            yield Figure(
                figures.sweep(lines),
                f"The outcomes against the probability of '{name}', the other overarching "
                "hypotheses keeping their proportions. The upright line is the panel's "
                "probability, and a circle a tipping point.",
            )
        rule = self.result.rule.settings
        points = tips["tipping_point"].unstack(sort=False)
        yield Table(
            caption="Tipping points: the probability at which each risk crosses its bar",
            headings=["Overarching hypothesis", "Panel's", *self.labels.values()],
            rows=[
                [
                    Cell(str(name)),
                    Cell(percent(share, 1)),
                    *(
                        Cell(BLANK if pd.isna(p) else percent(p, 1))
                        for p in points[self.risks].T[name]
                    ),
                ]
                for name, share in shares.nlargest(MOST_ROWS).items()
            ],
            note=f"The bar is {(1 - rule.target_probability) * 100:g}% for a target and "
            f"{rule.limit_probability * 100:g}% for a limit. A dash means that it is never crossed."
            + " For the fishing target it is the mean that crosses."
            * (rule.best_estimate == "mean"),
        )

    def _variance(self) -> Table:
        variance = self.of.variance()
        total = variance.pop("total")
        shares = variance.div(total.where(total > 0), axis=0).T.iloc[:, :7]
        return Table(
            caption="The share of each quantity's variance that arises at each level",
            headings=["Source", *(self.result.quantities[name].label for name in shares.columns)],
            rows=[
                [
                    Cell(
                        "Within models"
                        if level == "within_models"
                        else f"Between models, by {level_name(str(level))}"
                    ),
                    *map(weight_cell, row),
                ]
                for level, row in shares.iterrows()
            ],
            note="Each level counts what is left within the states of the levels above it.",
        )

    def _wrong_states(self) -> Iterator[Table]:
        states = grouping(self.result, self.result._main_level, _STATES)
        for name in self.of._scaling[:2]:
            table = structure.wrong_state(self.result._ensemble, self.of._judge, name, states.level)
            values, names = table.to_numpy(), list(table.index)
            numbered = max(map(len, names)) > 9 and len(names) > 5
            for some in chunks(range(len(names)), _STATES) if len(names) > 1 else ():
                yield Table(
                    caption=f"The risk for {self.result.quantities[name].label} when the advice "
                    "is set "
                    "for one state (rows) and another is true (columns)",
                    headings=[
                        "Set for",
                        "Days" if self.result.study.closure else "Times F",
                        *(f"({i + 1})" if numbered else names[i] for i in some),
                    ],
                    rows=[
                        [
                            Cell(f"({row + 1}) " * numbered + state),
                            Cell(self.action_text(values[row, 1])),
                            *(
                                risk_cell_of(self.result, name, values[row, 2 + i], bold=i == row)
                                for i in some
                            ),
                        ]
                        for row, state in enumerate(names)
                    ],
                )

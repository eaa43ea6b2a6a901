"""The sections on the weights, and on the models that have none."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from riskhcr.analysis.result import Result
from riskhcr.names import counted, listed
from riskhcr.report import figures
from riskhcr.report.advice import risk_cell_of
from riskhcr.report.cells import (
    BLANK,
    MOST_ROWS,
    chunks,
    days_cell,
    multiplier_text,
    number,
    weight_cell,
)
from riskhcr.report.decisions import level_name
from riskhcr.report.document import Block, Cell, Figure, Points, Section, Table, Text
from riskhcr.report.figures import Twig
from riskhcr.report.recruitment.in_study import evidence_tables

if TYPE_CHECKING:
    import networkx as nx

_MOST_LEAVES = 36
_MOST_BRANCHES = 9
_MOST_RATIONALES = 600
SCHEMES = {
    "study": "This study's",
    "equal": "Equal for every usable model",
    "aic": "AIC alone, within each data group",
    "given": "The model table's weight column",
    "approximation": "This study's, with approximations for draws",
}


def weights_section(result: Result) -> Section:
    blocks: list[Block] = []
    if result.study.hierarchy:
        blocks.append(
            Figure(
                figures.probability_tree(_branches(result.tree())),
                "The probability tree. A line's thickness is the probability of that step. Each "
                "hypothesis's probability is summed over its sub-hypotheses.",
            )
        )
    blocks += [
        *_metric_tables(result),
        *evidence_tables(result),
        *_estimates(result),
        *_comparisons(result),
    ]
    return Section("Weights", blocks)


def _branches(graph: "nx.DiGraph[tuple[str, ...]]") -> list[Twig]:
    def twigs(parent: tuple[str, ...], most: int) -> list[Twig]:
        nodes = list(graph.successors(parent))
        ranked = sorted(nodes, key=lambda node: -graph.nodes[node]["probability"])
        rest = set(ranked[most - 1 :]) if len(nodes) > most else set()
        each = max(3, _MOST_LEAVES // min(len(nodes), most))
        everything = not parent and sum(len(graph[node]) for node in nodes) <= _MOST_LEAVES
        shown = [
            Twig(
                node[-1],
                graph.nodes[node]["probability"],
                graph.edges[parent, node]["probability"],
                () if parent else twigs(node, _MOST_LEAVES if everything else each),
                graph.nodes[node]["label"],
            )
            for node in nodes
            if node not in rest
        ]
        if rest:
            overall = sum(graph.nodes[node]["probability"] for node in ranked[most - 1 :])
            within = sum(graph.edges[parent, node]["probability"] for node in ranked[most - 1 :])
            shown.append(Twig(f"{len(rest):,} others", overall, within))
        return shown

    return twigs((), _MOST_BRANCHES)


def _likeliest(weights: pd.DataFrame) -> tuple[list[str], str]:
    """Return the states to list, in the study's order, and a note if some are left out."""
    if len(weights) <= MOST_ROWS:
        return list(weights.index), ""
    kept = weights.index.isin(weights["probability"].nlargest(MOST_ROWS).index)
    which = "first" if weights["probability"].round(14).nunique() == 1 else "likeliest"
    note = f" These are the {which} {MOST_ROWS} of {len(weights):,}; the workbook has them all."
    return list(weights.index[kept]), note


def _metric_tables(result: Result) -> Iterator[Table]:
    metrics = result.metrics()
    for level, rows in metrics.groupby("level", sort=False):
        by = "model" if level == "hypothesis" and not result.study.hierarchy else str(level)
        final = result.weights(by)
        items, cut = _likeliest(final)
        values = rows.pivot(index="item", columns="metric", values="probability").loc[items]
        wholes = rows.drop_duplicates("metric").set_index("metric")["part_of"].to_dict()
        for parts in (False, True):
            for names in chunks([name for name in wholes if bool(wholes[name]) == parts], 8):
                shown = values[list(names)]
                if not parts:
                    shown = pd.concat([shown, final["probability"].loc[items]], axis=1)
                largest = shown.max().tolist()
                yield Table(
                    caption=f"Probability of each {level_name(by)} by "
                    + ("the parts of the metrics" if parts else "metric"),
                    headings=[
                        level_name(by).capitalize(),
                        *map(str, names),
                        *["Final"] * (not parts),
                    ],
                    rows=[
                        [Cell(item), *map(weight_cell, row, largest)]
                        for item, row in zip(items, shown.to_numpy(), strict=True)
                    ],
                    note=(
                        "; ".join(f"{name} is part of {wholes[name]}" for name in names) + "."
                        if parts
                        else "A metric's probabilities sum to one within each branch. The final "
                        "probability is over the whole tree, after failed runs are removed."
                    )
                    + (" A dash is not scored." if shown.isna().any(axis=None) else "")
                    + cut,
                )


def _estimates(result: Result) -> Iterator[Table]:
    by = result._main_level
    weights = result.weights(by)
    items, cut = _likeliest(weights[weights["probability"] > 0])
    ensemble, level = result._ensemble, result._level(by)
    for names in chunks(list(result.quantities), 4):
        columns = []
        for name in names:
            mixture = ensemble.mixture(name, level)
            states = [level.states[state] for state in mixture.states]
            risks = (
                ensemble.risk(name, level=level)[:, 0] if name in result._outcome.risks else None
            )
            columns.append(pd.DataFrame({"estimate": mixture.estimate, "risk": risks}, states))
        rows = []
        for item in items:
            cells = [
                Cell(item, level.labels.get(item, "")),
                weight_cell(weights.at[item, "probability"]),
            ]
            for name, column in zip(names, columns, strict=True):
                cells += [
                    Cell(number(column.at[item, "estimate"])),
                    risk_cell_of(result, name, column.at[item, "risk"]),
                ]
            rows.append(cells)
        yield Table(
            caption=f"What each {by} says on its own",
            spans=[("", 2), *((result.quantities[name].label, 2) for name in names)],
            headings=[by.capitalize(), "Probability", *["Estimate", "Risk"] * len(names)],
            rows=rows,
            note=cut.strip(),
        )


def outcome_table(result: Result, table: pd.DataFrame, caption: str, heading: str) -> Table:
    """Show the risks and the advice of each row of an outcome table."""
    names = list(result._outcome.risks)[:6]
    closure = result.study.closure is not None
    rows = []
    for title, row in table.iterrows():
        bound = BLANK if pd.isna(row["f_multiplier"]) else multiplier_text(row["f_multiplier"])
        last = days_cell(row["rule_days"]) if closure else Cell(bound)
        rows.append([Cell(str(title)), *(risk_cell_of(result, n, row[n]) for n in names), last])
    advised = "Closure (days)" if closure else "Most F, times current"
    headings = [heading, *(result.quantities[name].label for name in names), advised]
    spans = [("", 1), ("Risk of breaching the reference point", len(names)), ("", 1)]
    return Table(caption=caption, spans=spans if names else (), headings=headings, rows=rows)


def _comparisons(result: Result) -> Iterator[Table]:
    table = result.comparisons().rename(index=SCHEMES)
    yield outcome_table(result, table, "The risks and the advice under other weights", "Weights")


def eliminated_section(result: Result) -> Section:
    eliminated = result.eliminated()
    total = len(result._ensemble.weights)
    if eliminated.empty:
        return Section("Eliminated models", [Text("No model was eliminated.")])
    axes = list(result.study.sub_hypotheses)
    groups: dict[tuple[str, str], list[str]] = {}
    subjects = eliminated["hypothesis"] if result.study.hierarchy else eliminated.index
    runs = eliminated[axes].to_numpy().tolist()
    for subject, reason, run in zip(subjects, eliminated["reason"], runs, strict=True):
        groups.setdefault((subject, reason), []).append("/".join(run))
    labels = result._level(result._main_level).labels
    most = 2 * MOST_ROWS
    table = Table(
        caption="The models that have no weight, and why",
        headings=[result._main_level.capitalize(), *["/".join(axes)] * bool(axes), "Reason"],
        rows=[
            [
                Cell(subject, labels.get(subject, "")),
                *[Cell(listed(names))] * bool(axes),
                Cell(reason[0].upper() + reason[1:]),
            ]
            for (subject, reason), names in list(groups.items())[:most]
        ],
        text_columns=3 if axes else 2,
        note=f"These are the first {most} entries of {len(groups):,}; the workbook has them all."
        if len(groups) > most
        else "",
    )
    lead = Text(f"Of {counted(total, 'model')}, {total - len(eliminated):,} kept some weight.")
    return Section("Eliminated models", [lead, table])


def rationale_section(result: Result) -> Section:
    scores = result.scores()
    explained = scores[scores["rationale"] != ""].sort_values("metric", kind="stable")
    blocks: list[Block] = []
    for metric, rows in explained.head(_MOST_RATIONALES).groupby("metric", sort=False):
        ordered = rows.sort_values(["item", "expert"]).to_numpy().tolist()
        points = [
            (
                ", ".join(filter(None, [item, score])) + f" ({expert})" * bool(expert) + ".",
                rationale,
            )
            for _, item, expert, score, rationale in ordered
        ]
        blocks += [Text(str(metric) or "In general", "heading"), Points(points)]
    if len(explained) > _MOST_RATIONALES:
        text = (
            f"These are the first {_MOST_RATIONALES} of {len(explained):,}. The workbook has all."
        )
        blocks.append(Text(text, "small"))
    return Section("The panel's rationales", blocks)

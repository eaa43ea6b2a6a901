"""The report and the workbook of a sensitivity analysis."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from riskhcr.report import advice
from riskhcr.report.decisions import risk_tiles
from riskhcr.report.document import Document, Points, Section, Text
from riskhcr.report.excel import Tab, closing_tabs, cover, flat
from riskhcr.report.method import provenance_section, warnings_section
from riskhcr.report.robustness import Robustness
from riskhcr.sensitivity.result import Sensitivity


def sensitivity_document(sensitivity: Sensitivity) -> Document:
    result, robustness = sensitivity.result, Robustness(sensitivity)
    lead = Text(advice.headline(result), "lead")
    return Document(
        title=result.study.title,
        subtitle="How far the advice depends on the weights",
        note=result.study.note,
        sections=[
            Section("Findings", [lead, *risk_tiles(result), Points(robustness.findings())]),
            Section("Sensitivity to the weights", robustness.details()),
            warnings_section(result.warnings),
            provenance_section(sensitivity._provenance),
        ],
    )


def sensitivity_workbook(sensitivity: Sensitivity) -> list[Tab]:
    study = sensitivity.result.study
    lines = [("Title", study.title), ("Note", study.note), ("About the experts", study.expert_note)]
    lines += [("Advice", advice.headline(sensitivity.result)), *Robustness(sensitivity).findings()]
    closing = closing_tabs(sensitivity.warnings, sensitivity._provenance)
    return cover(lines, [*sensitivity_tabs(sensitivity), *closing])


def sensitivity_tabs(sensitivity: Sensitivity) -> Iterator[Tab]:
    flips = sensitivity.flips()
    flips["moves"] = [
        "; ".join("{metric}, {item} ({expert}): {from} to {to}".format_map(m) for m in moves)
        for moves in flips["moves"]
    ]
    wrong = {name: sensitivity.wrong_state(name) for name in sensitivity._scaling}
    tables = {
        "Scenarios": (
            sensitivity.scenarios(),
            "The outcomes when something is left out or changed",
        ),
        "Bootstrap": (sensitivity.bootstrap(), "The outcomes over resampled panels of experts"),
        "Moves": (sensitivity.moves(), "The outcomes when one score moves by one category"),
        "Flips": (flips, "The fewest such moves that flip each clause"),
        "Sweep": (sensitivity.sweep(), "The outcomes against each overarching probability"),
        "Tipping points": (sensitivity.tipping_points(), "Where each risk crosses the rule's bar"),
        "Variance": (sensitivity.variance(), "The variance that arises at each level"),
        "Wrong state": (
            pd.concat(wrong, names=["quantity"]) if wrong else pd.DataFrame(),
            "The risk under each state when the advice was set for another",
        ),
        "Agreement": (sensitivity.agreement(), "How far the experts agree on each metric"),
    }
    for name, (table, about) in tables.items():
        if len(table):
            yield Tab(name, flat(table).map(lambda v: "none enough" if v == np.inf else v), about)

"""The report: the combined status, the grid, and each fit."""

import math
from collections.abc import Iterator

import numpy as np

from riskhcr.analysis.production import pooling
from riskhcr.analysis.production.grid import Entry
from riskhcr.analysis.production.result import ProductionResult
from riskhcr.names import counted, drawn_risk, percent
from riskhcr.production.sampler import FEWEST_EFFECTIVE, MOST_DIVERGENT, MOST_RHAT
from riskhcr.report.cells import BLANK, risk_cell
from riskhcr.report.document import (
    Block,
    Cell,
    Document,
    Figure,
    Points,
    Section,
    Table,
    Text,
    Tile,
    Tiles,
)
from riskhcr.report.method import provenance_section, warnings_section
from riskhcr.report.production import status_figures, words
from riskhcr.report.production.one_fit import fit_blocks, fixed

MOST_IN_FULL = 6
_MOST_LISTED = 100
_CHECKS = {
    "ess": ("ESS", 0),
    "rhat": ("R-hat", 3),
    "rmse": ("RMSE %", 1),
    "dic": ("DIC", 1),
    "runs_p": ("Runs p", 3),
    "mohn_rho": ("Mohn's rho", 2),
    "mase": ("MASE", 2),
}


def _status(result: ProductionResult) -> Iterator[Block]:
    fits, found = result._combined, result._posterior
    yield Text(words.scope(result), "lead" if fits[0].converged else "notice")
    tiles = [
        Tile(
            percent(drawn_risk(risk)),
            f"Risk of {words.BREACHES[name]}",
            f"{words.LABELS[name]} is {words.amount(found[name]['q50'])} "
            f"({words.interval(found[name])})",
            alarm=risk > (0.5 if name.endswith("msy") else 0.1),
        )
        for name, risk in pooling.risks(fits).items()
    ]
    msy = Tile(words.amount(found["MSY"]["q50"]), "MSY", words.interval(found["MSY"]))
    yield Tiles([*tiles, msy][:4])
    yield Text("Estimates are medians, with 95% intervals.", "small")
    yield Figure(
        status_figures.kobe(fits),
        "The Kobe plot. A line is a fit's median path, from its first year (square) to its last "
        "(circle). Dots are draws of the last year, and each corner gives its probability.",
    )
    yield Text(words.SELECTIVITY, "notice")
    if result.warnings:
        yield Text(f"Read the {counted(len(result.warnings), 'warning')} near the end.", "small")


def _status_row(entry: Entry) -> list[Cell]:
    name = Cell(
        entry.name, "" if not entry.reason else "did not converge" if entry.fitted else "failed"
    )
    if not entry.fitted:
        return [name, *[Cell(BLANK)] * 7]
    medians = [np.median(entry.fitted.draws[n]) for n in ("r", "K", "MSY", "B_Bmsy", "F_Fmsy")]
    risks = pooling.risks([entry.fitted])
    return [
        name,
        *(Cell(words.amount(float(m))) for m in medians),
        risk_cell(drawn_risk(risks["B_Bmsy"])),
        risk_cell(drawn_risk(risks["F_Fmsy"])),
    ]


def _grid(result: ProductionResult, shown: list[Entry]) -> Iterator[Block]:
    entries, models = result._entries[:_MOST_LISTED], result.models.head(_MOST_LISTED)
    more = len(result._entries) > len(entries)
    yield Table(
        caption="Each fit's medians and risks",
        headings=["Fit", "r", "K", "MSY", "B/BMSY", "F/FMSY", "Overfished", "Overfishing"],
        rows=[_status_row(entry) for entry in entries],
        note=f"These are the first {len(entries)}; the workbook has them all." * more,
    )
    checks = {name: each for name, each in _CHECKS.items() if name in models}
    values = models[list(checks)].to_numpy(dtype=float, na_value=math.nan)
    yield Table(
        caption="Each fit's diagnostics",
        headings=["Fit", "Index data", *(title for title, _ in checks.values())],
        rows=[
            [
                Cell(entry.name),
                Cell(data),
                *(fixed(v, d) for v, (_, d) in zip(row, checks.values(), strict=True)),
            ]
            for entry, data, row in zip(entries, models["data"], values, strict=True)
        ],
        text_columns=2,
        note="DIC can be compared only within a set of index data. Runs p is the lowest of any "
        "index, and Mohn's rho is of biomass.",
    )
    lines = {e.name: e.fitted for e in entries if e.fitted in result._combined and e.fitted}
    first = dict(list(lines.items())[: status_figures.MOST_LINES])
    if first:
        which = (
            "each fit" if len(first) == len(result._combined) else f"the first {len(first)} fits"
        )
        yield Figure(status_figures.compared(first), f"The medians of {which}.")
    if len(shown) < sum(entry.fitted is not None for entry in result._entries):
        yield Text(
            f"{len(shown)} fits, spread through the grid, follow in full. The workbook has the "
            "numbers of all."
        )


def _method(result: ProductionResult) -> Section:
    points = [
        (
            "Model.",
            "The Bayesian state-space model of JABBA (Winker et al. 2018). Biomass at the start of "
            "a year gains its surplus production and loses its catch, with lognormal process "
            "error. Each index is proportional to it, with lognormal error. F is catch over "
            "biomass.",
        ),
        (
            "Catchability.",
            "A prior that is uniform on q, as JABBA's is, favours a smaller stock, and more so "
            "with each q. One that is flat on log q does not.",
        ),
        (
            "Sampling.",
            f"{result._grid.sampling().chains} chains of Hamiltonian Monte Carlo. A fit has "
            f"converged if every rank-normalised R-hat is at most {MOST_RHAT}, every bulk and tail "
            f"ESS is at least {FEWEST_EFFECTIVE}, and at most {MOST_DIVERGENT:.1%} of the "
            "transitions diverged.",
        ),
    ]
    if not any(entry.refits for entry in result._entries):
        points.append(
            (
                "Not run.",
                "The retrospective, progressive, hindcast and leave-one-out analyses need "
                "--diagnostics.",
            )
        )
    return Section("Method", [Points(points)])


def production_document(result: ProductionResult) -> Document:
    made = [entry for entry in result._entries if entry.fitted]
    spread = np.linspace(0, len(made) - 1, min(len(made), MOST_IN_FULL)).round().astype(int)
    shown, alone = [made[i] for i in spread], len(result._entries) == 1
    return Document(
        title=result._grid.title,
        subtitle="Bayesian surplus production",
        note=result._grid.note,
        sections=[
            Section("Status", list(_status(result))),
            Section("The grid", [] if alone else list(_grid(result, shown))),
            *(
                Section(
                    "The fit" if alone else f"Fit: {entry.name}",
                    list(fit_blocks(entry, entry.fitted)),
                )
                for entry in shown
                if entry.fitted
            ),
            warnings_section(list(result.warnings)),
            _method(result),
            provenance_section(result._provenance),
        ],
    )

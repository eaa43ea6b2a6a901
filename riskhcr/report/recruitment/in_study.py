"""In a risk report: what each recruitment metric would be by the other methods."""

from collections.abc import Iterator

from riskhcr.analysis.result import Result
from riskhcr.hierarchy.evidence import method_name
from riskhcr.hierarchy.metrics import RecruitmentEvidence, leaves
from riskhcr.hierarchy.recruitment import Weigher
from riskhcr.names import listed
from riskhcr.report.cells import MOST_ROWS, weight_cell
from riskhcr.report.decisions import level_name
from riskhcr.report.document import Cell, Table


def evidence_tables(result: Result) -> Iterator[Table]:
    evidence = result._prepared.weights.evidence
    for name, term in leaves(evidence.terms).items():
        if not isinstance(term.metric, RecruitmentEvidence):
            continue
        weigher, damping = Weigher(term, evidence.tree), term.metric.damping
        lag = weigher.record.lag
        models = {} if weigher.steepness else weigher.models_of_items(weigher.method)
        columns = [weigher.scores(method) for method in weigher.methods]
        names = [method_name(method) for method in weigher.methods]
        rows = [
            [
                Cell(item, listed(models.get(item, ())) * (models.get(item) != [item])),
                *map(weight_cell, own),
            ]
            for item, *own in zip(weigher.items, *columns, strict=True)
        ]
        yield Table(
            caption=f"The metric {name}, by each method of its recruitment result",
            headings=[level_name(term.level).capitalize(), *(n[0].upper() + n[1:] for n in names)],
            rows=rows[:MOST_ROWS],
            note="The study uses the first method. Probabilities sum to one within each branch."
            + f" Recruits are paired with spawners at a lag of {lag}." * (lag is not None)
            + f" All evidence is raised to the power {damping:g}." * (damping != 1)
            + f" These are the first {MOST_ROWS}." * (len(rows) > MOST_ROWS),
        )

"""Random studies, and the method written out again with plain loops to check them against."""

import itertools
import math
from statistics import fmean

import pandas as pd
from hypothesis import strategies as st

import riskhcr
from tests.helpers import hierarchy

VALUES = {"None": 0, "Low": 0.25, "Medium": 0.5, "High": 1, "NA": 1}


@st.composite
def studies(draw, most_experts=3):
    """A study in which each branch's first item always survives."""
    sizes = draw(st.lists(st.integers(1, 3), min_size=1, max_size=3))
    branches = {f"T{b}": [f"H{b}{i}" for i in range(size)] for b, size in enumerate(sizes)}
    runs = ["a", "b", "c"][: draw(st.integers(1, 3))]
    experts = [f"E{i}" for i in range(draw(st.integers(1, most_experts)))]
    groups = {"Top": [list(branches)], "Run": [runs]} | {m: list(branches.values()) for m in "PQRS"}
    rows = [
        (metric, item, expert, draw(st.sampled_from(list(VALUES)[item == items[0] :])))
        for metric, group in groups.items()
        for items in group
        for expert in experts
        for item in items
    ]
    models = [
        {
            "hypothesis": name,
            "run": run,
            "converged": (name == names[0] and run == "a") or draw(st.integers(0, 4)) > 0,
            "aic": draw(st.integers(100, 130)),
            "F_Fmsy": draw(st.integers(30, 200)) / 100,
            "F_Fmsy_sd": draw(st.integers(5, 40)) / 100,
            "F_Flim": draw(st.integers(20, 120)) / 100,
            "F_Flim_sd": draw(st.integers(0, 2)) / 10,
        }
        for names in branches.values()
        for name, run in itertools.product(names, runs)
    ]
    family = draw(st.sampled_from(["normal", "lognormal"]))
    return riskhcr.Study(
        hierarchy=hierarchy(**{top: " ".join(names) for top, names in branches.items()}),
        sub_hypotheses={"run": runs},
        metrics={
            "Top": riskhcr.Scored(level="overarching"),
            "Run": riskhcr.Scored(level="run"),
            "Product": riskhcr.Product(["P", "Q"]),
            "Sum": riskhcr.Sum(["R", "S"]),
            "Fit": riskhcr.Fit(),
        },
        scores=pd.DataFrame(rows, columns=["metric", "item", "expert", "score"]),
        models=pd.DataFrame(models),
        quantities={"F_Fmsy": riskhcr.Quantity(distribution=family), "F_Flim": riskhcr.Quantity()},
        closure=riskhcr.Closure(current_days=draw(st.integers(0, 150)), extra_days=3),
    )


def weights_by_loops(study):
    score = {(m, i, e): VALUES[s] for m, i, e, s in study.scores.itertuples(index=False)}
    experts = set(study.scores["expert"])
    row = {(r.hypothesis, r.run): r for r in study.models.itertuples()}
    runs = study.sub_hypotheses["run"]

    def averaged(parts, item, items):
        def value(other, expert):
            return math.prod(score[part, other, expert] for part in parts)

        return fmean(value(item, e) / sum(value(other, e) for other in items) for e in experts)

    aic = {name: r.aic for (name, run), r in row.items() if run == runs[0] and r.converged}
    best, span = min(aic.values()), (max(aic.values()) - min(aic.values())) or 1
    weights = []
    for top, branch in study.hierarchy.items():
        names, own = list(branch.hypotheses), []
        for name, run in itertools.product(names, runs):
            fit = 0.25 + 0.75 * (1 - (aic[name] - best) / span) if name in aic else 0
            total = averaged("R", name, names) + averaged("S", name, names)
            weight = fit * total * averaged("PQ", name, names) * averaged(["Run"], run, runs)
            own.append(weight * row[name, run].converged)
        weights += [averaged(["Top"], top, study.hierarchy) * weight / sum(own) for weight in own]
    return weights

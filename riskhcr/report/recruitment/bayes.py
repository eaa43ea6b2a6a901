"""The section on Bayes factors."""

from collections.abc import Iterator

from riskhcr.analysis.record import Record
from riskhcr.analysis.recruitment.factors import MOST_CV
from riskhcr.names import percent
from riskhcr.report.cells import BLANK, chunks, weight_cell
from riskhcr.report.document import Block, Cell, Figure, Table, Text
from riskhcr.report.recruitment import method_figures, words
from riskhcr.report.recruitment.parts import View, fixed, parameter_tables, quantile_cell

_REGIMES = {"no_shift": "No shift", "shift": "Shift"}


def _factors(bayes: Record) -> Table:
    return Table(
        caption=f"Bayes factors against {bayes['reference']}, and the probabilities that they give",
        spans=[("", 2), ("Probability", 4)],
        headings=["Model", "Bayes factor", "Prior", "Posterior", "Square root", "Fourth root"],
        rows=[
            [
                Cell(name),
                Cell(words.factor(own["bayes_factor"])),
                *map(weight_cell, (own["prior"], own["probability"], *own["damped"].values())),
            ]
            for name, own in bayes["models"].items()
        ],
        note="The last two columns damp the factors by taking roots, which McAllister suggests "
        "where a short or one-way series makes them swing.",
    )


def _accuracy(bayes: Record) -> Table:
    rows = []
    for name, own in bayes["models"].items():
        row = [Cell(name), fixed(own["log_marginal"], 3), fixed(own["error"], 4)]
        if sampled := own.get("sampling"):
            cv = Cell(f"{sampled['cv']:.3f}", "(too high)" * (sampled["cv"] > MOST_CV))
            row += [fixed(sampled["log_marginal"], 3), cv, Cell(f"{sampled['draws']:,}")]
        rows.append(row + [Cell(BLANK)] * (6 - len(row)))
    return Table(
        caption="Log marginal likelihoods, found in two ways",
        spans=[("", 1), ("Quadrature", 2), ("Sampling from the priors", 3)],
        headings=["Model", "Value", "Error", "Value", "CV", "Draws"],
        rows=rows,
        note="The factors use the quadrature. Sampling is the paper's method, and is a check where "
        f"the CV of its mean weight is under {MOST_CV:g}; that CV is about its error in the log.",
    )


def _joint(bayes: Record) -> Table:
    def total(after: float, before: float) -> Cell:
        return Cell(percent(after, 1), f"(prior {percent(before)})", bold=True)

    rows = [
        [
            Cell(words.CURVES[curve]),
            *(
                weight_cell(cells[r] if bayes["before"]["joint"][curve][r] else None)
                for r in _REGIMES
            ),
            total(bayes["curve"][curve], bayes["before"]["curve"][curve]),
            weight_cell(bayes["shift_given_curve"][curve]),
        ]
        for curve, cells in bayes["joint"].items()
    ]
    regimes = [total(bayes["regime"][r], bayes["before"]["regime"][r]) for r in _REGIMES]
    return Table(
        caption="Joint and marginal probabilities of curve and regime",
        headings=["Curve", *_REGIMES.values(), "Either", "Shift, given the curve"],
        rows=[*rows, [Cell("Any", bold=True), *regimes, Cell(""), Cell("")]],
        total=True,
        note="A dash has no model. The three-line curve is a hockey stick with a shift.",
    )


def _priors(bayes: Record) -> Table:
    return Table(
        caption="The priors",
        headings=["Parameter", "Kind", "Source", "From", "To"],
        rows=[
            [
                Cell(words.parameter(name)),
                Cell(own["kind"].replace("_", "-")),
                Cell("given" if own["given"] else "default"),
                *(Cell(words.value(own[end])) for end in ("low", "high")),
            ]
            for name, own in bayes["priors"].items()
        ],
        text_columns=3,
        note="A wider prior lowers the factor of each model that has it. The defaults for recruits "
        "and K scale with the series. An estimated shift is as likely before any one pair as "
        "another.",
    )


def _sensitivity(bayes: Record) -> Iterator[Table]:
    main = {
        key: {n: own[key] for n, own in bayes["models"].items()}
        for key in ("probability", "bayes_factor")
    }
    cases: list[tuple[str, Record]] = [
        ("The main analysis", main | {"support": None}),
        *bayes["sensitivity"].items(),
    ]
    for names in chunks(list(bayes["models"]), 5):
        rows = []
        for title, case in cases:
            cells = []
            for name in names:
                shaded = weight_cell(case["probability"][name])
                cells.append(
                    Cell(shaded.text, f"({words.factor(case['bayes_factor'][name])})", shaded.fill)
                )
            support = BLANK if case["support"] is None else percent(case["support"])
            rows.append([Cell(title), *cells, Cell(support)])
        yield Table(
            caption="Probabilities (and Bayes factors) when one thing is changed",
            headings=["Variant", *names, "Support"],
            rows=rows,
            note="Support is the probability of the variant against the main analysis, over all "
            "the models. Only variants with the same data have one.",
        )


def bayes_blocks(view: View) -> Iterator[Block]:
    if not (bayes := view.record.get("bayes")):
        return
    yield Text(
        "A Bayes factor is how much more probable the series is under one model than another, "
        "averaged over the priors of their parameters."
    )
    yield _factors(bayes)
    if all(bayes["before"]["regime"].values()):
        yield _joint(bayes)
    yield _priors(bayes)
    if bayes["sensitivity"]:
        yield from _sensitivity(bayes)
    if years := bayes["by_last_year"]:
        cases = list(years.values())
        panels = {
            "Bayes factors": [case["probability"] for case in cases],
            "Their square roots": [case["damped"]["0.5"] for case in cases],
            "Their fourth roots": [case["damped"]["0.25"] for case in cases],
        }
        lines = {
            title: {n: [p[n] for p in own] for n in view.drawn} for title, own in panels.items()
        }
        yield Figure(
            method_figures.weight_lines(list(map(int, years)), lines, "Last year of recruits"),
            "The probabilities as years are added to the series." + view.cut,
        )
    summaries = {name: own["posterior"] for name, own in bayes["models"].items()}
    cells = {
        n: {p: quantile_cell(each, p) for p, each in own.items()} for n, own in summaries.items()
    }
    note = "The workbook has the modes, means and standard deviations."
    yield from parameter_tables("Posterior medians, with 95% intervals", cells, note)
    draws = {}
    for name in view.drawn:
        own = view.result._engine.posteriors[name]
        shown = {p.removesuffix("_2") for p in own.model.parameters} | {"sigma", "sigma_1", "shift"}
        draws[name] = {
            p: values for p, values in own.draws.items() if p.removesuffix("_2") in shown
        }
    yield Figure(
        method_figures.posteriors(draws),
        "The posteriors. One that is cut off at an edge is held there by its prior." + view.cut,
    )
    yield _accuracy(bayes)

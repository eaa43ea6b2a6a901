"""Check a study in one pass, and turn it into a weighted ensemble."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from riskhcr.arrays import Floats, Ints
from riskhcr.columns import Columns, at_rows
from riskhcr.errors import Findings, InputError, Problem, is_number
from riskhcr.futures.models import OperatingModels
from riskhcr.futures.planning import options_of, strategies_of
from riskhcr.futures.plans import EvaluationPlan
from riskhcr.futures.recovery import Simulated
from riskhcr.hierarchy.categories import Categories
from riskhcr.hierarchy.computed import computed_scores
from riskhcr.hierarchy.elimination import elimination_reasons, warn_about_weights
from riskhcr.hierarchy.fit import data_groups
from riskhcr.hierarchy.metrics import Term
from riskhcr.hierarchy.scores import SCORE_COLUMNS, Panel, read_panel
from riskhcr.hierarchy.tree import Tree
from riskhcr.hierarchy.weights import Evidence, Weights
from riskhcr.names import Names, as_number, listed
from riskhcr.risk.ensemble import Ensemble
from riskhcr.risk.rule import Rule, resolve_rule
from riskhcr.study.definition import Study, score_table
from riskhcr.study.estimates import find_quantities, read_correlations, read_distributions
from riskhcr.study.forecasts import read_forecasts
from riskhcr.study.gaps import check_gaps, check_survivors
from riskhcr.study.operating import Builder
from riskhcr.study.outline import outline_of
from riskhcr.study.records import (
    flat_levels,
    place_rows,
    read_records,
    tree_levels,
    warn_about_convergence,
)
from riskhcr.study.samples import Attached, read_draws, read_trajectories

FACT_COLUMNS = ("model", "converged", "gradient", "hessian", "aic", "data", "weight", "draws")


@dataclass(frozen=True, kw_only=True)
class Prepared:
    """A study that has passed every check."""

    ensemble: Ensemble
    weights: Weights
    panel: Panel
    reasons: Mapping[int, str]  # for each eliminated model
    rule: Rule
    warnings: Sequence[str]
    operating: OperatingModels | None
    forecasts: Mapping[str, Mapping[int, Ensemble]]  # by option and year
    no_future: Sequence[Problem]  # why there are no operating models
    about_operating: Sequence[str]  # warnings that hold wherever those are used

    def warnings_with_future(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.warnings, *self.about_operating]))

    def seeded(self, seed: int) -> "Prepared":
        """Give the ensemble the projections that clause c needs. They run when first asked for."""
        if not (isinstance(seed, int | np.integer) and seed >= 0):
            raise InputError(f"{seed} is not a seed.", "Use a whole number, 0 or more.", "seed")
        if self.operating is None or self.rule.s_limit is None:
            return self
        ensemble = replace(self.ensemble, recovery=Simulated(self.operating, int(seed)))
        return replace(self, ensemble=ensemble, warnings=self.warnings_with_future())

    def require_operating(self) -> OperatingModels:
        if self.operating is None:
            raise InputError(self.no_future)
        return self.operating


def check_study(study: Study) -> list[str]:
    """Raise an `InputError` that lists every problem of a study, or return its warnings."""
    prepared, findings = prepare(study), Findings(study._source.locate)
    # Only here, so that a fault in a plan does not hold up the commands that do not use it.
    if study.projection.strategies():
        options_of(study.projection, prepared.require_operating().weighted(), findings)
    if study.evaluation != EvaluationPlan():
        strategies_of(study.evaluation, prepared.require_operating().weighted(), findings)
    findings.raise_if_any()
    return [*prepared.warnings_with_future(), *findings.warnings]


def prepare(study: Study, findings: Findings | None = None, *, all_read: bool = True) -> Prepared:
    """Check a study, adding to what reading it found. `all_read` is False if scores are lost."""
    findings = findings or Findings(study._source.locate)
    for warning in study._source.warnings:
        findings.warn(warning)
    prepared = None
    with findings.collecting():
        prepared = _prepare(study, findings, all_read)
    findings.raise_if_any()
    assert prepared is not None
    return prepared


def _prepare(study: Study, findings: Findings, all_read: bool) -> Prepared | None:
    max_gradient = _check_settings(study, findings)
    outline = outline_of(study, findings)
    table, tree, terms, categories = outline.table, outline.tree, outline.terms, outline.categories
    panel = None
    if tree:
        with findings.collecting():
            panel = _panel(study, terms, tree, categories, findings)
    if table is None:
        return None

    rows = place_rows(table, tree) if tree and study.hierarchy else np.arange(len(table))
    records = read_records(table, np.arange(len(table)) if rows is None else rows, max_gradient)
    samples = Attached.named_by(table, "draws", study.draws)
    quantities = find_quantities(study.quantities, table, samples.standard_quantities())
    rule = resolve_rule(study.rule, quantities, findings)
    draws = read_draws(samples, quantities)
    if tree is None or panel is None or rows is None:
        # No weights can be worked out, but the cells can still be checked.
        nothing = np.zeros(len(records.rows), dtype=bool)
        read_distributions(table, quantities, records.rows, nothing, draws)
        return None

    given = at_rows(table.not_negative("weight", "A weight"), records.sound_rows)
    uses_given = table.has("weight") and not study.hierarchy
    for row in np.flatnonzero(np.isnan(given) & records.converged).tolist() if uses_given else ():
        table.refuse(row, "weight", "This model has no weight.", "Give one: 0 leaves it out.")
    evidence = Evidence(
        tree=tree,
        terms=terms,
        scored=panel.values,
        computed=computed_scores(terms, table, records.sound_rows, tree, categories),
        converged=records.converged,
        weighting=study.weighting,
        given=np.nan_to_num(given) if uses_given else None,
    )
    weights = Weights(evidence)
    settled = check_gaps(weights, table, records.rows, report=all_read)
    distributions, approximations = read_distributions(
        table, quantities, records.sound_rows, settled, draws
    )
    years = Attached.named_by(table, "trajectory", study.trajectories)
    paths = read_trajectories(years, quantities)
    warn_about_convergence(table, records, tree, settled, max_gradient)
    ensemble = Ensemble(
        levels=tree_levels(tree) if study.hierarchy else flat_levels(table, tree),
        converged=records.converged,
        facts={
            "aic": at_rows(table.numbers("aic"), records.sound_rows),
            "data": at_rows(data_groups(table).astype(float), records.sound_rows),
            "weight": given,
            "year": at_rows(_years(table), records.sound_rows),
        },
        quantities=quantities,
        distributions=distributions,
        weights=weights.models,
        grid_points=study.grid_points,
        correlations=read_correlations(table, rule, records.sound_rows),
        approximations=approximations,
        trajectories={
            m: paths[row] for m, row in enumerate(records.sound_rows.tolist()) if row in paths
        },
    )
    if study.hierarchy and table.has("weight"):
        findings.warn(
            "The study has a hierarchy, so the 'weight' column is used for comparison only."
        )
    _warn_about_mixtures(table, records.sound_rows[settled])
    # A study that does not ask for dynamics is not at fault if it can have none.
    about_future = findings if study.dynamics else Findings(study._source.locate)
    builder = Builder(
        study=study,
        ensemble=ensemble,
        rule=rule,
        table=table,
        rows=records.sound_rows,
        draws=samples,
        years=years,
        findings=about_future,
    )
    operating, forecasts = None, {}
    if study.dynamics:
        table.asked.update(("steepness", "sigma_r", "MSY"))
    if not findings.problems and ensemble.weights.any():
        with about_future.collecting():
            operating = builder.build()
        if study.forecasts is not None:
            names = table.texts("model")
            aliases = [names[row] if row >= 0 else "" for row in records.rows.tolist()]
            forecasts = read_forecasts(study.forecasts, ensemble, rule, aliases, findings)
    _check_headings(table)
    if findings.problems:
        return None
    reasons = elimination_reasons(weights, records.failures)
    check_survivors(ensemble, reasons, table)
    warn_about_weights(weights, panel, records.rows >= 0, findings)
    return Prepared(
        ensemble=ensemble,
        weights=weights,
        panel=panel,
        reasons=reasons,
        rule=rule,
        warnings=tuple(findings.warnings),
        operating=operating,
        forecasts=forecasts,
        no_future=tuple(about_future.problems),
        about_operating=tuple(about_future.warnings) if operating else (),
    )


def _check_settings(study: Study, findings: Findings) -> float | None:
    """Check the settings that no class of their own checks. Return a usable gradient limit."""
    for name, multiplier in study.measures.items():
        if not (is_number(multiplier) and 0 <= multiplier <= 1000):
            cause = f"'{name}' multiplies F by {multiplier}."
            findings.add(("measures", name), cause, "Use 0 to 1,000: 0.8 is a cut of 20%.")
    points = study.grid_points
    if points is not None and not (isinstance(points, int | np.integer) and points >= 10):
        findings.add(("grid_points",), f"A grid of {points} points is no use.", "Use 10 or more.")
    limit = study.max_gradient
    if limit is not None and not (is_number(limit) and limit > 0):
        cause = f"A gradient limit of {limit} is not possible."
        findings.add(("max_gradient",), cause, "Use a number above 0, such as 0.0001.")
        return None
    return limit


def _panel(
    study: Study, terms: Sequence[Term], tree: Tree, categories: Categories, findings: Findings
) -> Panel | None:
    table = score_table(study, findings)
    missing = [name for name in SCORE_COLUMNS if len(table) and not table.has(name)]
    if missing:
        cause = f"There is no column '{missing[0]}'."
        findings.add(table.header, cause, f"Scores need the columns {', '.join(SCORE_COLUMNS)}.")
        return None
    overrides = study.weighting.consensus == "overrides"
    return read_panel(table, terms, tree, categories, consensus_overrides=overrides)


def _years(table: Columns) -> Floats:
    """Return the year of each row's status, where the table gives it as a number."""
    texts = table.texts("year" if table.has("year") else "end_year")
    numbers = {text: as_number(text) for text in set(texts)}
    return np.array([numbers[text] for text in texts], dtype=float)


def _warn_about_mixtures(table: Columns, rows: Ints) -> None:
    """Warn when imported models that have weight do not describe the same thing."""
    subjects = {
        "end_year": "end year",
        "year": "year",
        "retro_year": "last year of data",
        "msy_basis": "meaning of MSY",
    }
    for column, subject in subjects.items():
        texts = table.texts(column)
        values = (
            sorted({texts[row].removesuffix(".0") for row in rows.tolist()} - {""})
            if table.has(column)
            else []
        )
        if len(values) > 1:
            table.findings.warn(
                f"The models differ in their {subject} ({listed(values)}), yet are combined."
            )


def _check_headings(table: Columns) -> None:
    """Catch a mapping that nothing reads, and a heading that nearly names one of ours."""
    ours = Names(sorted(table.asked | set(FACT_COLUMNS)))
    for name in table.mapping:
        if name in ours.names:
            table.has(name)
        else:
            cause = f"Nothing reads the column '{name}' that '{table.mapping[name]}' is mapped to."
            table.findings.add(("columns", name), cause, ours.hint(name))
    used = {table.heading(name) for name in ours.names if table.has(name)}
    unused = Names(heading for heading in table.headings.names if heading not in used)
    for name in ("converged", "weight", *(n for n in ours.names if n.endswith("_sd"))):
        wanted = not table.has(name) and not table.has(name.removesuffix("_sd") + "_cv")
        if wanted and (near := unused.guess(name, closeness=0.8)) is not None:
            table.findings.warn(
                f"The column '{unused.names[near]}' of the model table is not used. If it holds "
                f"{name}, rename it or map it with 'columns' or --column."
            )

"""What a study asks the panel to score. It can be known before any score or model is."""

from collections.abc import Sequence
from dataclasses import dataclass

from riskhcr import limits
from riskhcr.columns import Columns
from riskhcr.errors import Findings
from riskhcr.hierarchy.categories import Categories
from riskhcr.hierarchy.metrics import Scored, Term, all_terms, resolve_metrics
from riskhcr.hierarchy.tree import Tree, build_tree
from riskhcr.study.definition import Study
from riskhcr.study.factors import find_factors
from riskhcr.study.records import flat_tree


@dataclass(frozen=True)
class Outline:
    """The tree is None if it, or the metrics on it, are too faulty to go on with."""

    tree: Tree | None
    terms: Sequence[Term]
    categories: Categories
    table: Columns | None
    flat: bool = False  # each row of the table is a hypothesis

    @property
    def scored(self) -> list[Term]:
        return [term for term in all_terms(self.terms).values() if isinstance(term.metric, Scored)]


def outline_of(study: Study, findings: Findings, *, needs_models: bool = True) -> Outline:
    categories = Categories(study.categories, findings)
    wanted = needs_models or not study.hierarchy or not study.models.empty
    table = _model_table(study, findings) if wanted else None
    if tree := _tree(study, table, findings):
        with findings.collecting():
            terms = resolve_metrics(study.metrics, tree, findings)
            return Outline(tree, terms, categories, table, flat=not study.hierarchy)
    return Outline(None, (), categories, table)


def _model_table(study: Study, findings: Findings) -> Columns | None:
    models = study.models
    if models.index.name in ("model", "hypothesis") and models.index.name not in models:
        models = models.reset_index()
    table = Columns(models, "models", study.columns, findings)
    if len(table) > limits.MODELS:
        findings.add(table.name, f"There are over {limits.MODELS:,} models.", "Use fewer.")
    elif len(table):
        return table
    elif len(study.models.columns) or not findings.problems:  # else it could not be read
        findings.add(table.name, "The table has no models.", "Add a row for each model.")
    return None


def _tree(study: Study, table: Columns | None, findings: Findings) -> Tree | None:
    if study.hierarchy:
        if study.factors:
            cause = "Factors are for a table without a hierarchy."
            findings.add(("factors",), cause, "List them under sub_hypotheses instead.")
        return build_tree(study.hierarchy, study.sub_hypotheses, findings)
    if study.sub_hypotheses:
        cause = "There are sub-hypotheses but no hierarchy."
        findings.add(("sub_hypotheses",), cause, "Add one, or list the columns under 'factors'.")
        return None
    return flat_tree(table, find_factors(table, study.factors, study.quantities)) if table else None

"""Turn a table of scores into one array of experts by items for each scored metric."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from riskhcr import limits
from riskhcr.arrays import Floats, Ints
from riskhcr.columns import Columns
from riskhcr.errors import InputError
from riskhcr.hierarchy.categories import Categories
from riskhcr.hierarchy.metrics import Scored, Term, all_terms
from riskhcr.hierarchy.tree import Branches, Tree
from riskhcr.names import Names, fold, listed

CONSENSUS = "Consensus"
SCORE_COLUMNS = ("metric", "item", "expert", "score")


@dataclass(frozen=True)
class Panel:
    """The scores as values. Each array has a row per expert, then one for the consensus."""

    experts: tuple[str, ...]
    values: Mapping[str, Floats]  # NaN where no score was given
    rows: Mapping[str, Ints]  # the row of the score table behind each value, or -1


def with_consensus(values: Floats, branches: Branches) -> Floats:
    """Give every expert the consensus scores, except in a branch where that expert abstains.

    The last row of the result is the consensus where it covers a branch alone, so that the
    array has a row even when no expert is named.
    """
    consensus = values[..., -1:, :]
    agreed = ~np.isnan(consensus)
    own = np.where(agreed, np.nan, values)
    voting = branches.spread(1.0 * ~np.isnan(own)) > 0
    voting |= ~voting.any(axis=-2, keepdims=True)
    return np.where(agreed & voting, consensus, own)


def read_panel(
    table: Columns,
    terms: Sequence[Term],
    tree: Tree,
    categories: Categories,
    *,
    consensus_overrides: bool,
) -> Panel:
    """Check every score. A wrong name is read as the nearest right one, to check on."""
    return _PanelReader(table, terms, tree, categories).read(consensus_overrides)


class _PanelReader:
    def __init__(
        self, table: Columns, terms: Sequence[Term], tree: Tree, categories: Categories
    ) -> None:
        self.table = table
        self.findings = table.findings
        self.tree = tree
        self.categories = categories
        self.terms = all_terms(terms)
        self.scored = {n: t for n, t in self.terms.items() if isinstance(t.metric, Scored)}
        self.metrics = Names(self.scored)
        self.items = {t.level: Names(tree.items(t.level)) for t in self.scored.values()}
        self.cells = {name: table.texts(name) for name in (*SCORE_COLUMNS, "source")}

    def where(self, row: int) -> str:
        return self.cells["source"][row] or self.table.where(row)

    def read(self, consensus_overrides: bool) -> Panel:
        experts, expert_rows = self.experts()
        sizes = {name: len(self.items[term.level].names) for name, term in self.scored.items()}
        if len(experts) > limits.EXPERTS or len(experts) * sum(sizes.values()) > limits.SCORE_CELLS:
            raise InputError(
                f"There are {len(experts):,} experts. The limit is {limits.EXPERTS:,}, and "
                f"{limits.SCORE_CELLS:,} for experts times items to score.",
                "Check the 'expert' column, or use fewer experts.",
                self.where(0),
            )
        rows = {name: np.full((len(experts) + 1, size), -1) for name, size in sizes.items()}
        numbers = np.append(self.numbers(), np.nan)
        guessed = []
        for row, expert in enumerate(self.cells["expert"]):
            if not self.cells["score"][row]:
                continue
            if not expert:
                fix = f"Name the expert, or write {CONSENSUS}."
                self.findings.add(self.where(row), "The score has no expert.", fix)
            elif target := self.target(row):
                metric, item, exact = target
                cell = (expert_rows[expert], item)
                earlier = rows[metric][cell]
                if not exact:
                    guessed.append((metric, cell, row))
                elif earlier < 0:
                    rows[metric][cell] = row
                elif numbers[earlier] != numbers[row]:
                    self.conflict(row, int(earlier), "Keep one of the two.")
        for metric, cell, row in guessed:
            if rows[metric][cell] < 0:
                rows[metric][cell] = row

        panel = Panel(experts, {name: numbers[at] for name, at in rows.items()}, rows)
        for name in self.scored:
            self.check_consensus(panel, name, consensus_overrides)
            self.check_complete(panel, name)
        return panel

    def experts(self) -> tuple[tuple[str, ...], dict[str, int]]:
        """Return the experts in a fixed order, and the array row of each spelling."""
        pairs = zip(self.cells["expert"], self.cells["score"], strict=True)
        typed = sorted({expert for expert, score in pairs if expert and score})
        spelling = {fold(name): name for name in reversed(typed) if fold(name) != "consensus"}
        order = {folded: index for index, folded in enumerate(sorted(spelling))}
        for name in spelling.values():
            if Names([CONSENSUS]).guess(name, closeness=0.75) is not None:
                self.findings.warn(
                    f"'{name}' is read as one expert. Write '{CONSENSUS}' for the whole panel."
                )
        silent = {
            name
            for name in set(self.cells["expert"]) - set(typed)
            if name and fold(name) not in order
        }
        if names := listed(sorted(name for name in silent if fold(name) != "consensus")):
            self.findings.warn(f"The scores list {names} with every score blank.")
        rows = {name: order.get(fold(name), len(order)) for name in typed}
        return tuple(spelling[folded] for folded in order), rows

    def numbers(self) -> Floats:
        scores = self.cells["score"]
        if (position := self.table.position("score")) is not None:
            # Our reader gives a blank as "", so a missing value came from another one.
            for row in np.flatnonzero(self.table.frame.iloc[:, position].isna()).tolist():
                self.findings.add(
                    self.where(row),
                    "The score is a missing value, which is how pandas reads NA and None.",
                    "Read scores with keep_default_na=False, and drop the rows that have none.",
                )
        meaning = {score: self.categories.value(score) for score in set(scores)}
        numbers = np.array([meaning[score] for score in scores], dtype=float)
        for row in np.flatnonzero(np.isnan(numbers)).tolist():
            if score := scores[row]:
                cause = f"'{score}' is not a category."
                self.findings.add(self.where(row), cause, self.categories.hint(score))
                near = self.categories.names.guess(score)
                stand_in = "0" if near is None else self.categories.names.names[near]
                numbers[row] = self.categories.value(stand_in)
        return numbers

    def target(self, row: int) -> tuple[str, int, bool] | None:
        """Return the metric and item of a row, and whether both were spelt right."""
        typed, item = self.cells["metric"][row], self.cells["item"][row]
        metric = self.metrics.find(typed)
        exact = metric is not None
        if metric is None:
            self.unknown_metric(row, typed)
            if typed in self.terms or (metric := self.metrics.guess(typed)) is None:
                return None
        term = self.scored[self.metrics.names[metric]]
        items = self.items[term.level]
        if (found := items.find(item)) is not None:
            return term.name, found, exact
        if exact:
            cause = (
                f"'{item}' is not an item of '{term.name}', which weighs the {term.level} level."
            )
            self.findings.add(self.where(row), cause, items.hint(item))
        near = items.guess(item)
        return None if near is None else (term.name, near, False)

    def unknown_metric(self, row: int, typed: str) -> None:
        if term := self.terms.get(typed):
            cause = f"'{typed}' is worked out, not scored."
            parts = listed(f"'{part.name}'" for part in term.parts)
            fix = f"Score its parts: {parts}." if parts else "Remove this score."
        else:
            cause, fix = f"'{typed}' is not a scored metric of the study.", self.metrics.hint(typed)
        self.findings.add(self.where(row), cause, fix)

    def conflict(self, row: int, other: int, fix: str) -> None:
        metric, item, expert, score = (self.cells[name] for name in SCORE_COLUMNS)
        cause = (
            f"{expert[row]} scores '{item[row]}' as {score[row]} on '{metric[row]}', which "
            f"conflicts with {score[other]} from {expert[other]} ({self.where(other)})."
        )
        self.findings.add(self.where(row), cause, fix)

    def check_consensus(self, panel: Panel, metric: str, overrides: bool) -> None:
        values, rows = panel.values[metric], panel.rows[metric]
        differing = np.argwhere((rows >= 0) & (rows[-1] >= 0) & (values != values[-1]))
        if overrides and len(differing):
            self.findings.warn(f"On '{metric}' the consensus overrides experts' own scores.")
            return
        for expert, item in differing:
            fix = "Remove one of the two, or set 'consensus: overrides' under 'weighting'."
            self.conflict(int(rows[expert, item]), int(rows[-1, item]), fix)

    def check_complete(self, panel: Panel, metric: str) -> None:
        """Refuse an expert who skipped items of a branch that colleagues scored."""
        level = self.scored[metric].level
        branches, names = self.tree.branches(level), self.items[level].names
        values, rows = panel.values[metric], panel.rows[metric]
        own = (rows >= 0) & (rows[-1] < 0)
        skipped = ~own & own.any(axis=0) & (branches.spread(1.0 * own) > 0)
        for expert, branch in np.argwhere(branches.totals(1.0 * skipped)):
            inside = branches.codes == branch
            items = np.flatnonzero(skipped[expert] & inside)
            missing = listed((f"'{names[item]}'" for item in items.tolist()), 12)
            colleague = self.where(int(rows[:, items[0]].max()))
            self.findings.add(
                self.where(int(rows[expert][own[expert] & inside].min())),
                f"{panel.experts[expert]} has no '{metric}' score for {missing}, but scored "
                f"other items of the branch, and a colleague did not skip it ({colleague}).",
                "Add the missing scores, or remove all of the branch's to abstain.",
            )
        values[skipped] = 1.0  # a stand-in, so that the gap is not reported again as unscored

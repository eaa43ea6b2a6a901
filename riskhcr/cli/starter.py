"""riskhcr starter"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr.cli import options
from riskhcr.cli.console import say


def starter(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A bare model table.")],
    out: options.Out = None,
    column: options.Column = None,
    factor: options.Factor = None,
) -> None:
    """Write a study for a model table, with a metric to score for each factor."""
    folder = out or Path("reports", options.study_name(table))
    study = riskhcr.write_starter(
        table, folder, columns=options.pairs(column), factors=factor or None
    )
    say(f"Wrote {study}. Edit it and its scores, then: riskhcr run {study}")

"""riskhcr template"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr.cli import options
from riskhcr.cli.console import say


def template(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help="A study file.")],
    expert: Annotated[
        list[str], typer.Option(metavar="NAME", help="An expert, or Consensus. Repeatable.")
    ],
    out: options.Out = None,
    scores: options.Scores = None,
) -> None:
    """Write a scoring workbook for each expert, with any scores that they have already given."""
    folder = out or Path("reports", options.study_name(study), "scores")
    for path in riskhcr.write_templates(study, expert, folder, scores=scores or None):
        say(f"Wrote {path}")

"""riskhcr check"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr.cli import options
from riskhcr.cli.console import say, warn


def check(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help=options.STUDY_HELP)],
    scores: options.Scores = None,
    models: options.Models = None,
    column: options.Column = None,
    max_gradient: options.MaxGradient = None,
    encoding: options.Encoding = None,
) -> None:
    """List every problem in a study, and write nothing."""
    loaded = options.load(study, scores, models, column, max_gradient, encoding)
    warn(riskhcr.check_study(loaded))
    say(f"{study}: no problems found.")

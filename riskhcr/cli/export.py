"""riskhcr export"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr import defaults
from riskhcr.cli import options
from riskhcr.cli.console import say, warn


def export(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help=options.STUDY_HELP)],
    out: options.Out = None,
    draws: Annotated[int, typer.Option(metavar="N", help="How many draws.")] = 10_000,
    seed: options.Seed = defaults.SEED,
    scores: options.Scores = None,
    models: options.Models = None,
    column: options.Column = None,
    max_gradient: options.MaxGradient = None,
    encoding: options.Encoding = None,
) -> None:
    """Write weighted draws of the ensemble for FLR's kobe and for ss3diags."""
    result = riskhcr.analyse(options.load(study, scores, models, column, max_gradient, encoding))
    path = riskhcr.write_draws(
        result, out or Path("reports", options.study_name(study)), draws, seed
    )
    warn(result.warnings)
    say(f"Wrote {path}")

"""riskhcr sensitivity"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr import defaults
from riskhcr.cli import options


def sensitivity(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help=options.STUDY_HELP)],
    out: options.Out = None,
    formats: options.Format = options.ALL_FORMATS,
    panels: Annotated[int, typer.Option(metavar="N", help="Bootstrap panels.")] = defaults.PANELS,
    effort: Annotated[
        int, typer.Option(metavar="N", help="Search N times as long for the fewest moves.")
    ] = 1,
    seed: options.Seed = defaults.SEED,
    anonymise: options.Anonymise = False,
    scores: options.Scores = None,
    models: options.Models = None,
    column: options.Column = None,
    factor: options.Factor = None,
    max_gradient: options.MaxGradient = None,
    encoding: options.Encoding = None,
) -> None:
    """Show how far the risks and the advice depend on the weights."""
    from riskhcr.cli.summary import finish, sensitivity_summary
    from riskhcr.report.write import parse_formats

    chosen = parse_formats(formats)
    loaded = options.load(study, scores, models, column, max_gradient, encoding, anonymise, factor)
    result = riskhcr.analyse_sensitivity(loaded, panels=panels, seed=seed, effort=effort)
    folder = out or Path("reports", options.study_name(study), "sensitivity")
    finish(result, sensitivity_summary(result), folder, chosen, seed)

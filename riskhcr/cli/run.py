"""riskhcr run"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr import defaults
from riskhcr.cli import options
from riskhcr.errors import Findings, InputError


def run(
    studies: Annotated[
        list[Path],
        typer.Argument(
            metavar="STUDY...", help=f"{options.STUDY_HELP} Several are stocks under one closure."
        ),
    ],
    out: options.Out = None,
    formats: options.Format = options.ALL_FORMATS,
    seed: options.Seed = defaults.SEED,
    anonymise: options.Anonymise = False,
    scores: options.Scores = None,
    models: options.Models = None,
    column: options.Column = None,
    factor: options.Factor = None,
    max_gradient: options.MaxGradient = None,
    encoding: options.Encoding = None,
) -> None:
    """Weigh the models, apply the harvest control rule and write the reports."""
    from riskhcr.cli.summary import finish, joint_summary, summary
    from riskhcr.report.write import parse_formats

    chosen = parse_formats(formats)
    if len(studies) > 1 and (scores or models):
        raise InputError("--scores and --models cannot serve several stocks.", "Run one study.")
    names = [options.study_name(path) for path in studies]
    names = names if len(set(names)) == len(names) else list(map(str, studies))
    findings, loaded = Findings(), {}
    for name, path in zip(names, studies, strict=True):
        with findings.collecting():
            loaded[name] = options.load(
                path, scores, models, column, max_gradient, encoding, anonymise, factor
            )
    findings.raise_if_any()

    if len(loaded) == 1:
        result = riskhcr.analyse(*loaded.values(), seed=seed)
        folder = out or Path("reports", options.study_name(studies[0]))
        finish(result, summary(result), folder, chosen, seed)
    else:
        joint = riskhcr.analyse_stocks(loaded, seed=seed)
        finish(joint, joint_summary(joint), out or Path("reports", "stocks"), chosen, seed)

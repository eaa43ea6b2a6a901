"""riskhcr evaluate"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr import defaults
from riskhcr.cli import options
from riskhcr.cli.progress import progress_bar
from riskhcr.errors import InputError


def _with_rules(study: "riskhcr.Study", typed: list[str]) -> "dict[str, riskhcr.Strategy]":
    """Give each function to the study's strategy of its name, or else add a strategy."""
    from riskhcr.io.own_rules import read_rule

    strategies = dict(study.evaluation.strategies)
    for text in typed:
        start, _, function = text.rpartition(":")
        name, _, file = (part.strip() for part in start.rpartition("="))
        if not (file and function.isidentifier()):
            fix = "Write FILE.py:FUNCTION, or NAME=FILE.py:FUNCTION."
            raise InputError(f"'{text}' does not name a function.", fix, "--rule")
        name = name or function
        strategy = strategies.get(name, riskhcr.Strategy(rule="python"))
        if strategy.rule != "python":
            fix = "Choose another name, or give that strategy 'rule: python'."
            raise InputError(f"The strategy '{name}' has a rule already.", fix, "--rule")
        strategies[name] = replace(strategy, rule=read_rule(Path(file), function))
    return strategies


def evaluate(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help=options.STUDY_HELP)],
    rule: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FILE:FUNCTION", help="Run your own Python function as a rule. Repeatable."
        ),
    ] = None,
    years: options.Years = None,
    replicates: options.Replicates = None,
    out: options.Out = None,
    formats: options.Format = options.ALL_FORMATS,
    seed: options.Seed = defaults.SEED,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    chunk: options.Chunk = None,
    scores: options.Scores = None,
    models: options.Models = None,
    column: options.Column = None,
    factor: options.Factor = None,
    max_gradient: options.MaxGradient = None,
    encoding: options.Encoding = None,
) -> None:
    """Compare management strategies in a closed loop."""
    from riskhcr.cli.summary import announce_resuming, finish
    from riskhcr.report.evaluation import summary
    from riskhcr.report.write import parse_formats

    chosen = parse_formats(formats)
    loaded = options.load(study, scores, models, column, max_gradient, encoding, factors=factor)
    strategies = _with_rules(loaded, rule or [])
    folder = out or Path("reports", options.study_name(study), "evaluation")
    announce_resuming(folder)
    with progress_bar("Evaluating") as progress:
        result = riskhcr.evaluate(
            loaded,
            strategies,
            years=years,
            replicates=replicates,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            chunk=chunk,
            resume=folder,
            progress=progress,
        )
    finish(result, summary(result), folder, chosen, seed)

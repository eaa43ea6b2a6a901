"""riskhcr project"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr import defaults
from riskhcr.cli import options
from riskhcr.cli.progress import progress_bar


def _list(text: str) -> object:
    return typer.Option(metavar="LIST", help=f"{text}, in place of the study's options.")


def _split(typed: str | None) -> list[str] | None:
    return None if typed is None else typed.strip().removesuffix(",").split(",")


def project(
    study: Annotated[Path, typer.Argument(metavar="STUDY", help=options.STUDY_HELP)],
    catch: Annotated[str | None, _list("Catches, as 0,20,25")] = None,
    f_multiplier: Annotated[str | None, _list("Multiples of current F")] = None,
    fmsy: Annotated[str | None, _list("Multiples of FMSY")] = None,
    closure: Annotated[str | None, _list("Days of closure")] = None,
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
    """Project the models under constant catches, fishing or closures."""
    from riskhcr.cli.summary import announce_resuming, finish
    from riskhcr.report.projection import summary
    from riskhcr.report.write import parse_formats

    chosen = parse_formats(formats)
    loaded = options.load(study, scores, models, column, max_gradient, encoding, factors=factor)
    folder = out or Path("reports", options.study_name(study), "projection")
    announce_resuming(folder)
    with progress_bar("Projecting") as progress:
        result = riskhcr.project(
            loaded,
            catch=_split(catch),
            f_multiplier=_split(f_multiplier),
            fmsy=_split(fmsy),
            closure=_split(closure),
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

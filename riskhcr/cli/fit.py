"""riskhcr fit"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr.cli import options
from riskhcr.cli.console import say
from riskhcr.cli.progress import progress_bar


def fit(
    file: Annotated[Path, typer.Argument(metavar="FIT", help="A fit file.")],
    out: options.Out = None,
    formats: options.Format = options.ALL_FORMATS,
    diagnostics: Annotated[
        bool, typer.Option("--diagnostics", help="Also run the diagnostics that need refits.")
    ] = False,
    ess: Annotated[
        int | None, typer.Option(metavar="N", help="The effective draws wanted from each fit.")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="The seed.", show_default="the file's, or 1"),
    ] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    encoding: options.Encoding = None,
) -> None:
    """Fit Bayesian surplus production models to catches and indices."""
    from riskhcr.cli.summary import finish
    from riskhcr.report.production.words import summary
    from riskhcr.report.write import parse_formats

    chosen = parse_formats(formats)
    with progress_bar("Fitting") as progress:
        result = riskhcr.fit_production(
            file,
            diagnostics=diagnostics,
            ess=ess,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            encoding=encoding,
            progress=progress,
        )
    name = file.absolute().parent.name if file.stem.lower() == "fit" else options.study_name(file)
    folder = out or Path("reports", name or "study", "fit")
    finish(result, summary(result), folder, chosen, result._provenance["seed"])
    say(f"Wrote the model table and its draws. Next: riskhcr run {folder / 'models.csv'}")

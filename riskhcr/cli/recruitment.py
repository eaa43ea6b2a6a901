"""riskhcr recruitment"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr import defaults, limits
from riskhcr.cli import options
from riskhcr.cli.console import say
from riskhcr.cli.progress import progress_bar

_PARTS = ("estimates", "posteriors", "drifting", "taus", "evidence", "variants")


def recruitment(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A table of year, ssb and recruits, or a YAML file."),
    ],
    out: options.Out = None,
    formats: options.Format = options.ALL_FORMATS,
    lag: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=0,
            max=limits.AGES,
            help="The recruits' age: they are paired with the ssb of N years before.",
            show_default=f"the file's, or {defaults.LAG}",
        ),
    ] = None,
    methods: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="Any of bayes, drift and ssb_error, or all. AICc is always used.",
            show_default="the file's",
        ),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="The seed.", show_default="the file's, or 1"),
    ] = None,
    column: options.Column = None,
    encoding: options.Encoding = None,
) -> None:
    """Weigh stock-recruit curves and regime shifts by the evidence for them."""
    from riskhcr.cli.summary import finish
    from riskhcr.report.recruitment.words import summary
    from riskhcr.report.write import parse_formats

    chosen = parse_formats(formats)
    result = riskhcr.weigh_recruitment(
        file, lag=lag, methods=methods, columns=options.pairs(column), seed=seed, encoding=encoding
    )
    with progress_bar("Weighing") as progress:
        for done, part in enumerate(_PARTS, 1):
            getattr(result._engine, part)
            progress(done, len(_PARTS))
    generic = file.stem.lower() == "recruitment"
    name = file.absolute().parent.name if generic else options.study_name(file)
    folder = out or Path("reports", name or "study", "recruitment")
    finish(result, summary(result), folder, chosen, result._plan.seed)
    if result._tables:
        say(f"Wrote the model table and its draws. Next: riskhcr run {folder / 'models.csv'}")

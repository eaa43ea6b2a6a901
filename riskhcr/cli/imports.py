"""riskhcr import"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr import defaults
from riskhcr.cli import options
from riskhcr.cli.console import say, warn
from riskhcr.cli.progress import progress_bar

app = typer.Typer(help="Turn assessment output into a model table.", no_args_is_help=True)

Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="What to read.")]
Year = Annotated[
    int | None,
    typer.Option(metavar="Y", help="The year of the status.", show_default="the end year"),
]


def _text(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text)


def _finish(imported: "riskhcr.Imported", out: Path | None) -> None:
    path = imported.write(out or Path("reports", "import"))
    warn(imported.warnings)
    count = int((imported.models["converged"] == "yes").sum())
    say(f"Wrote {path}: {count} of {len(imported.models)} models converged.")


@app.command()
def ss3(
    paths: Paths,
    out: options.Out = None,
    year: Year = None,
    f_years: Annotated[int, _text("N", "Average F over N years.")] = 1,
    s_years: Annotated[int, _text("N", "Average spawning biomass over N years.")] = 1,
    s_offset: Annotated[int, _text("N", "Read spawning biomass N years later.")] = 0,
    f_limit: Annotated[str | None, _text("LIMIT", "Such as 1.4*FMSY or FBTGT.")] = None,
    s_limit: Annotated[str | None, _text("LIMIT", "Such as 0.077*S0 or 0.4*SMSY.")] = None,
    dynamic_smsy: Annotated[str | None, _text("b0|FOLDER", "Use a dynamic SMSY.")] = None,
    quantity: Annotated[
        list[str] | None,
        typer.Option(
            "--quantity",
            "--column",
            metavar="NAME=LABEL",
            help="A derived quantity, or 'LABEL / LABEL'. Repeatable.",
        ),
    ] = None,
    companion: Annotated[
        list[str] | None, _text("NAME=FOLDER", "Take a quantity from another run. Repeatable.")
    ] = None,
    r_shift: Annotated[str | None, _text("PERIODS", "Such as 1979-1993:1994-2019.")] = None,
    retro: Annotated[str | None, _text("FOLDERS", "Each run's peels, such as 'retro*'.")] = None,
    mcmc: Annotated[bool, typer.Option("--mcmc", help="Use the MCMC draws.")] = False,
    max_gradient: Annotated[
        float, _text("X", "The largest gradient of a converged run.")
    ] = defaults.MAX_GRADIENT,
    pattern: Annotated[str | None, _text("PATTERN", "Such as '{hypothesis}/h{steepness}'.")] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Read Stock Synthesis run folders, or a tree of them."""
    settings = riskhcr.Ss3Options(
        year=year,
        f_years=f_years,
        s_years=s_years,
        s_offset=s_offset,
        f_limit=f_limit,
        s_limit=s_limit,
        dynamic_smsy=dynamic_smsy,
        quantities=options.pairs(quantity, "--quantity"),
        companions=options.pairs(companion, "--companion"),
        r_shift=r_shift,
        retro=retro,
        mcmc=mcmc,
        max_gradient=max_gradient,
        pattern=pattern,
    )
    with progress_bar("Reading runs") as progress:
        imported = riskhcr.import_ss3(
            paths, settings, workers=workers, scheduler=scheduler, progress=progress
        )
    _finish(imported, out)


@app.command()
def jabba(
    paths: Paths,
    out: options.Out = None,
    year: Year = None,
    column: options.Column = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Read JABBA fits (.rdata or .rds), or their Kobe tables."""
    _finish(
        riskhcr.import_jabba(
            paths, columns=options.pairs(column), year=year, workers=workers, scheduler=scheduler
        ),
        out,
    )


@app.command()
def draws(
    paths: Paths,
    out: options.Out = None,
    year: Year = None,
    column: options.Column = None,
    models: Annotated[Path | None, _text("FILE", "A model table to add the draws to.")] = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Read long tables of posterior or bootstrap draws."""
    _finish(
        riskhcr.import_draws(
            paths,
            columns=options.pairs(column),
            year=year,
            models=models,
            workers=workers,
            scheduler=scheduler,
        ),
        out,
    )

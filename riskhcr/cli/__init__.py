"""The command line. Each command imports the numeric code only when it runs."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from riskhcr.cli import (
    check,
    evaluate,
    example,
    export,
    fit,
    imports,
    project,
    recruitment,
    run,
    sensitivity,
    starter,
    template,
)
from riskhcr.cli.console import say, warn
from riskhcr.errors import InputError
from riskhcr.version import __version__

app = typer.Typer(
    help="Risk analysis and harvest control rules over a weighted ensemble of assessment models.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(example.example)
app.command()(check.check)
app.command()(run.run)
app.command()(template.template)
app.command()(sensitivity.sensitivity)
app.command()(project.project)
app.command()(evaluate.evaluate)
app.command()(starter.starter)
app.command()(export.export)
app.command()(fit.fit)
app.command()(recruitment.recruitment)
app.add_typer(imports.app, name="import")


def _show_version(asked: bool) -> None:
    if asked:
        say(f"riskhcr {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    pass


def _lighten() -> None:
    """Skip work that a short process does not need: idle BLAS threads, and early collections."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run the program. Bad input is reported without a traceback, with exit status 2."""
    if arguments is None:
        _lighten()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack a label's letters
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn([str(message)])
            app(arguments, prog_name="riskhcr")
    except InputError as error:
        for problem in error.problems:
            say(f"error: {problem}", error=True)
        raise SystemExit(2) from None

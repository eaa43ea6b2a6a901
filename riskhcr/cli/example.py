"""riskhcr example"""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr.cli.console import say


def example(
    name: Annotated[str, typer.Argument(metavar="NAME", help="The example, such as bigeye.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to copy it to.")],
) -> None:
    """Copy an example study into a folder."""
    study = riskhcr.copy_example(name, folder)
    say(f"Copied {name}. Next: riskhcr run {study}")

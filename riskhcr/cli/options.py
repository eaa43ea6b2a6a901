"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

import riskhcr
from riskhcr.errors import InputError

STUDY_HELP = "A study file, or a bare model table."
ALL_FORMATS = "html,pdf,xlsx,json"

Scores = Annotated[
    list[Path] | None,
    typer.Option(metavar="PATH", help="Scores to use in place of the study's. Repeatable."),
]
Models = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A model table to use in place of the study's.")
]
Column = Annotated[
    list[str] | None,
    typer.Option(metavar="OURS=THEIRS", help="Read a column from another heading. Repeatable."),
]
MaxGradient = Annotated[
    float | None, typer.Option(metavar="X", help="Eliminate runs with a larger gradient.")
]
Encoding = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The encoding of files that are not Unicode, as cp1251."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder to write to.", show_default="under reports/"),
]
Format = Annotated[str, typer.Option("--format", metavar="LIST", help="What to write.")]
Factor = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN", help="A column that groups a bare table's models. Repeatable."),
]
Seed = Annotated[int, typer.Option(metavar="N", min=0, help="The seed of all that is simulated.")]
Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Local processes.", show_default="all cores")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on instead.")
]
Years = Annotated[int | None, typer.Option(metavar="N", help="The years after that of the status.")]
Replicates = Annotated[int | None, typer.Option(metavar="N", help="The replicates of each model.")]
Chunk = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="The replicates in one task of a worker.")
]
Anonymise = Annotated[
    bool, typer.Option("--anonymise", "--anonymize", help="Hide the experts' names in the results.")
]


def load(
    study: Path,
    scores: list[Path] | None,
    models: Path | None,
    columns: list[str] | None,
    max_gradient: float | None,
    encoding: str | None,
    anonymise: bool = False,
    factors: list[str] | None = None,
) -> "riskhcr.Study":
    loaded = riskhcr.load_study(
        study,
        scores=scores or None,
        models=models,
        columns=pairs(columns),
        max_gradient=max_gradient,
        encoding=encoding,
        factors=factors or None,
    )
    return loaded.replace(anonymise=True) if anonymise else loaded


def pairs(typed: list[str] | None, flag: str = "--column") -> dict[str, str]:
    mapping: dict[str, str] = {}
    for pair in typed or ():
        ours, _, theirs = (part.strip() for part in pair.partition("="))
        if not (ours and theirs):
            fix = "Write our name, '=' and your heading, as in F_Fmsy=Frecent.Fmsy."
            raise InputError(f"'{pair}' is not a pair of names.", fix, flag)
        if mapping.setdefault(ours, theirs) != theirs:
            raise InputError(f"'{ours}' is mapped twice.", "Keep one.", flag)
    return mapping


def study_name(path: Path) -> str:
    """Name a study after its file, or after its folder if the file's name says nothing."""
    path = path.absolute()
    generic = path.stem.lower() in ("study", "models", "..")
    return (path.resolve().parent.name if generic else path.stem) or "study"

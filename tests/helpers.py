"""Small studies for tests. Every score here is illustrative."""

import subprocess
from pathlib import Path

import pandas as pd
import pytest

import riskhcr

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests" / "data"
BIGEYE = ROOT / "hierarchies" / "bigeye" / "study.yaml"


def hierarchy(**branches):
    """hierarchy(Top="A B") has the hypotheses A and B under Top. "B<A" makes A the base of B."""
    return {
        top: riskhcr.Overarching(
            hypotheses={
                name: riskhcr.Hypothesis(base=base or None)
                for name, _, base in (word.partition("<") for word in names.split())
            }
        )
        for top, names in branches.items()
    }


def scores(*rows):
    """Each row is (metric, expert, "A=High B=Low")."""
    return pd.DataFrame(
        [
            (metric, *pair.split("="), expert)
            for metric, expert, pairs in rows
            for pair in pairs.split()
        ],
        columns=["metric", "item", "score", "expert"],
    )


def small_study(tree, facts=None, **settings):
    """One converged model for each hypothesis, with any further columns in `facts`."""
    names = [name for branch in tree.values() for name in branch.hypotheses]
    models = pd.DataFrame({"hypothesis": names, "F_Fmsy": 1.0, "F_Fmsy_sd": 0.2} | (facts or {}))
    return riskhcr.Study(models=models, hierarchy=tree, **settings)


def bare(closure=None, rule=None, quantities=None, **columns):
    study = riskhcr.Study(
        models=pd.DataFrame(columns),
        closure=closure,
        rule=rule or riskhcr.Rule(),
        quantities=quantities or {},
    )
    return riskhcr.analyse(study)


def weights_of(study, by="hypothesis"):
    return riskhcr.analyse(study).weights(by)["probability"].tolist()


def problems_of(action, *arguments, **options):
    with pytest.raises(riskhcr.InputError) as caught:
        action(*arguments, **options)
    return [str(problem) for problem in caught.value.problems]


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def edit(path, old, new, count=1):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, count), encoding="utf-8")


def libreoffice(soffice, files, kind, folder):
    """Open files in LibreOffice and save them as another kind."""
    profile = f"-env:UserInstallation={(folder.parent / 'office-profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", kind, "--outdir", folder, *files]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    return [folder / f"{file.stem}.{kind.partition(':')[0]}" for file in files]

import contextlib
import io
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import riskhcr
from riskhcr.cli import main
from tests.helpers import BIGEYE, SHARED

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which fill the cores
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def bigeye():
    return riskhcr.analyse(riskhcr.load_study(BIGEYE))


@pytest.fixture
def study_dir(tmp_path):
    """A copy of the bigeye example that a test may change."""
    return riskhcr.copy_example("bigeye", tmp_path / "bigeye").parent


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("the third-party data in ../shared is absent")
    return SHARED


@pytest.fixture(scope="session")
def program():
    """Find a system program. CI installs them all, so there a missing one fails."""

    def find(name):
        path = shutil.which(name)
        if path is None and not os.environ.get("RISKHCR_REQUIRE_PROGRAMS"):
            pytest.skip(f"{name} is not installed")
        assert path, f"{name} is not installed"
        return path

    return find


@dataclass
class Run:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run the command line in a scratch folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main([str(a) if isinstance(a, Path) else a for a in arguments])
        return Run(stop.value.code, out.getvalue(), err.getvalue())

    return run

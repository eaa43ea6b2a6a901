"""The manual's examples, run as a reader would: in order, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

import riskhcr
from riskhcr.errors import Findings
from riskhcr.io.document import Setting, parse
from riskhcr.io.schema import _STUDY, read_settings
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE_FILES = {
    "albacore": "ss3/iotc-albacore",
    "hake": "ss3/chilean-hake",
    "fit.rdata": "jabba/bigeye_ref_jabba.rdata",
    "yellowfin.csv": "ensembles/atlantic-yellowfin-kobe/draws.csv",
    "grid.csv": "ensembles/wcpfc-swordfish-2025/models.csv",
}
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_examples_run_and_print_what_is_shown(page, cli, capsys, request):
    if page.name == "importing.md":  # its examples need real assessments
        data = request.getfixturevalue("shared")
        for name, source in EXAMPLE_FILES.items():
            Path(name).symlink_to(data / source)
    names = {}
    for language, file, text in BLOCK.findall(page.read_text("utf-8")):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "yaml":
            findings = Findings()
            assert read_settings(Setting(parse(text, page.name), findings))
            findings.raise_if_any()
        elif language == "python":
            exec(text, names)
            shown = re.findall(r"^print\(.*\)  # (.*)$", text, re.MULTILINE)
            assert capsys.readouterr().out.splitlines() == shown
        elif language == "console":
            for session in re.split(r"^\$ riskhcr ", text, flags=re.MULTILINE)[1:]:
                command, *shown = session.splitlines()
                run = cli(*shlex.split(command))
                assert run.status == 0, run.err
                assert all(line in run.out for line in shown), run.out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_every_key_and_public_name_is_in_the_manual():
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    assert [key for key in _STUDY if f"`{key}`" not in manual] == []
    assert [name for name in riskhcr.__all__ if name not in manual] == []

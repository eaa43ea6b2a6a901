"""What the four outputs hold."""

import html
import io
import json
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest

import riskhcr
from riskhcr.analysis.curves import plot_range, stack
from riskhcr.report.excel import Tab, render_workbook
from riskhcr.report.style import distinct
from tests.helpers import DATA, ROOT, bare, libreoffice

LABEL = "=1+1 <b> $x$ #x"


def pdf_pages(folder):
    return [
        " ".join(p.extract_text().split()) for p in pypdf.PdfReader(folder / "report.pdf").pages
    ]


def html_text(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def sheets(folder):
    book = openpyxl.load_workbook(folder / "results.xlsx")
    return {sheet.title: [list(row) for row in sheet.iter_rows()] for sheet in book}


@pytest.fixture(scope="module")
def reports(bigeye, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    riskhcr.write_reports(bigeye, folder)
    return folder


def test_page_one_has_the_advice_the_risks_and_the_decision_table(reports):
    first = pdf_pages(reports)[0]
    assert "calls for a closure of 70 days" in first
    assert all(f"{risk} " in first for risk in ("49.9%", "5%", "53%", "6%"))
    assert "All combined 100% 63% 56% 50% 49% 46% 44%" in first
    assert "warnings in this report" in first


def test_the_note_on_what_is_reconstructed_is_in_every_output(reports, bigeye):
    note = bigeye.study.note
    assert "reconstructed" in note
    assert note in pdf_pages(reports)[0]
    assert note in html_text(reports)
    assert note in [row[1].value for row in sheets(reports)["Advice"]]
    assert json.loads((reports / "results.json").read_text())["note"] == note


def test_the_html_needs_nothing_else(reports):
    page = (reports / "report.html").read_text(encoding="utf-8")
    assert all(
        link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)"', page)
    )
    figures = re.findall(r"<svg.*?</svg>", page, re.DOTALL)
    assert len(figures) >= 6
    assert all(len(ElementTree.fromstring(figure)) for figure in figures)


def test_the_workbook_holds_numbers_in_full(reports, bigeye):
    table = pd.read_excel(reports / "results.xlsx", "Decision tables")
    row = table.query("level == 'hypothesis' and quantity == 'F_Flim' and state == 'Total'")
    assert row["36 days"].item() == pytest.approx(bigeye.risk("F_Flim", 36), rel=1e-14)
    assert len(pd.read_excel(reports / "results.xlsx", "Models")) == 60


def test_the_same_inputs_give_the_same_bytes_from_any_folder(reports, study_dir):
    (study_dir / "models.csv").touch()
    first, second = study_dir / "first", study_dir / "second"
    riskhcr.write_reports(riskhcr.analyse(riskhcr.load_study(study_dir)), first)
    moved = riskhcr.copy_example("bigeye", study_dir / "elsewhere")
    for path in riskhcr.write_reports(riskhcr.analyse(riskhcr.load_study(moved)), second):
        assert path.read_bytes() == (first / path.name).read_bytes()
    assert str(study_dir) not in (first / "results.json").read_text()


def test_provenance_tells_when_a_study_was_changed_in_code(bigeye):
    assert bigeye.to_dict()["provenance"]["changed_in_code"] is False
    study = bigeye.study.replace()
    study.models.loc[study.models["hypothesis"] == "Gro", "F_Fmsy"] = 2.0
    changed = riskhcr.analyse(study)
    assert changed.to_dict()["provenance"]["changed_in_code"] is True
    assert changed.risk("F_Fmsy") > riskhcr.analyse(bigeye.study).risk("F_Fmsy") + 0.2


def assert_contains(now, then, path=""):
    """Everything that was there is still there. Wording and versions may change."""
    if isinstance(then, dict):
        for key in then.keys() - {"warnings", "version", "note"}:
            assert_contains(now[key], then[key], f"{path}.{key}")
    elif isinstance(then, list):
        for ours, theirs in zip(now, then, strict=True):
            assert_contains(ours, theirs, path)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-8, abs=1e-12), path
    else:
        assert now == then, path


def test_a_study_of_format_1_still_gives_its_results():
    frozen = DATA / "format-1"
    result = riskhcr.analyse(riskhcr.load_study(frozen / "study.yaml"))
    assert_contains(result.to_dict(), json.loads((frozen / "results.json").read_text()))


def test_a_sensitivity_result_of_format_1_keeps_its_keys():
    study = riskhcr.load_study(DATA / "format-1")
    then = json.loads((DATA / "sensitivity-format-1" / "results.json").read_text())
    del then["bootstrap"]  # numpy does not promise the same draws in every release
    assert_contains(riskhcr.analyse_sensitivity(study).to_dict(), then)


def test_the_report_in_the_repository_is_current(bigeye):
    assert_contains(
        json.loads((ROOT / "reports/bigeye/results.json").read_text()), bigeye.to_dict()
    )


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    names = [LABEL, "_Año ő Лящ", '#panic("x") \\ ] {{ 7*7 }} </svg>']
    study = riskhcr.Study(
        title=LABEL,
        note=LABEL,
        hierarchy={
            LABEL: riskhcr.Overarching(
                hypotheses=dict.fromkeys(names, riskhcr.Hypothesis(label=LABEL))
            )
        },
        models=pd.DataFrame({"hypothesis": names, "F_Fmsy": [0.8, 1.0, 1.2], "F_Fmsy_sd": 0.2}),
        quantities={"F_Fmsy": riskhcr.Quantity(label=LABEL)},
        closure=riskhcr.Closure(current_days=30),
        measures={LABEL: 0.9, "bell\a": 1.0},
    )
    folder = tmp_path_factory.mktemp("labelled")
    riskhcr.write_reports(riskhcr.analyse(study), folder)
    return folder, names


def test_labels_appear_as_typed_in_all_four_outputs(labelled):
    folder, names = labelled
    page = (folder / "report.html").read_text(encoding="utf-8")
    cells = [cell for rows in sheets(folder).values() for row in rows for cell in row]
    record = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    drawn = {html.unescape(text) for text in re.findall(r"<text[^>]*>([^<]*)</text>", page)}
    assert "<b> $x$" not in page
    assert all(cell.data_type != "f" for cell in cells)
    for name in names:
        assert name in html_text(folder)
        assert name in drawn
        assert name in " ".join(pdf_pages(folder))
        assert name in [cell.value for cell in cells]
        assert name in record["weights"]["hypotheses"]


def test_libreoffice_shows_a_label_and_does_not_run_it(labelled, program, tmp_path):
    [saved] = libreoffice(program("soffice"), [labelled[0] / "results.xlsx"], "csv", tmp_path / "o")
    assert f"Title,{LABEL}" in saved.read_text(errors="replace")


def test_a_column_is_as_wide_as_its_largest_number():
    table = pd.DataFrame({"R": [0.5, 123_456_789_012.5, np.inf], "none": np.nan})
    book = openpyxl.load_workbook(io.BytesIO(render_workbook([Tab("Pairs", table, "")])))
    assert book["Pairs"].column_dimensions["A"].width > len("123456789012.500")


def test_a_report_of_500_models_stays_short(tmp_path):
    random = np.random.default_rng(1)
    names = [f"Hypothesis number {number}" for number in range(125)]
    models = pd.MultiIndex.from_product(
        [names, list("abcd")], names=["hypothesis", "run"]
    ).to_frame()
    study = riskhcr.Study(
        hierarchy={
            f"Branch {b}": riskhcr.Overarching(
                hypotheses=dict.fromkeys(names[b::5], riskhcr.Hypothesis())
            )
            for b in range(5)
        },
        sub_hypotheses={"run": list("abcd")},
        models=models.assign(
            F_Fmsy=random.lognormal(0, 0.3, 500), F_Fmsy_cv=0.2, converged=random.random(500) > 0.1
        ),
        closure=riskhcr.Closure(current_days=72, options=range(0, 200, 10)),
    )
    riskhcr.write_reports(riskhcr.analyse(study), tmp_path)
    pages = pdf_pages(tmp_path)
    assert len(pages) <= 15
    assert "All combined" in pages[0]
    assert (tmp_path / "report.html").stat().st_size < 1_500_000
    assert len(sheets(tmp_path)["Models"]) == 501


@pytest.mark.parametrize(
    "columns",
    [
        {"F_Fmsy": [0.0]},
        {"S_Smsy": [0.5, 1.5], "S_Slim": [0.9, 3.0]},
        {"MSY": [5e4, 6e4], "MSY_cv": 0.1},
        {"F_Flim": [1.0, 1.0], "F_Flim_sd": [1e-9, 50.0], "hypothesis": ["Total", "Total"]},
    ],
    ids=["one exact model", "biomass alone", "no risk", "extreme spreads"],
)
@pytest.mark.parametrize("closure", [None, riskhcr.Closure(current_days=10.5, extra_days=0.5)])
def test_unusual_studies_get_all_four_outputs(tmp_path, columns, closure):
    riskhcr.write_reports(bare(closure, **columns), tmp_path)
    assert not re.search(r"\b(nan|None|inf)\b", html_text(tmp_path))
    assert "Clause a" in pdf_pages(tmp_path)[0]


def test_each_layer_of_a_density_has_the_area_of_its_probability(bigeye):
    ensemble = bigeye._ensemble
    edges = plot_range(ensemble, "F_Fmsy")
    layers = stack(ensemble, "F_Fmsy", ensemble.levels["overarching"], edges).layers
    assert layers @ np.diff(edges) == pytest.approx([0.2, 0.8], abs=0.004)


def test_the_pdf_embeds_the_font_that_the_figures_were_laid_out_in(reports):
    assert b"+DejaVuSans" in (reports / "report.pdf").read_bytes()


def test_long_names_leave_the_decision_table_on_page_one_and_stay_distinct(tmp_path):
    names = [
        f"The recruitment regime shift number {n} is caused by the environment" for n in range(12)
    ]
    hypotheses = dict.fromkeys(names, riskhcr.Hypothesis(label="A long description. " * 6))
    study = riskhcr.Study(
        note="A long note. " * 25,
        hierarchy={"All": riskhcr.Overarching(hypotheses=hypotheses)},
        models=pd.DataFrame(
            {"hypothesis": names, "F_Fmsy": np.linspace(0.5, 1.5, 12), "F_Flim": 0.5}
        ),
        closure=riskhcr.Closure(current_days=72, options=np.arange(0, 120, 20)),
    )
    riskhcr.write_reports(riskhcr.analyse(study), tmp_path, "pdf")
    assert "All combined" in pdf_pages(tmp_path)[0]
    assert len(set(distinct(names))) == 12

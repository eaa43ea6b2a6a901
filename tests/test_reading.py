"""Files as people save them give the clean result, or a message that names the cause."""

import csv
import io
import re

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import riskhcr
from tests.helpers import edit, libreoffice, problems_of, warned


def numbers_of(result):
    record = result.to_dict()
    return record["weights"], record["quantities"]


def rewritten(text, change=lambda cell: cell, **dialect):
    output = io.StringIO()
    rows = ([change(cell) for cell in row] for row in csv.reader(text.splitlines()))
    csv.writer(output, **dialect).writerows(rows)
    return output.getvalue()


def decimal_comma(cell):
    return re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell)


def with_row_names(text, heading, separator):
    lines = rewritten(
        text, lambda c: c or "NA", delimiter=separator, quoting=csv.QUOTE_ALL
    ).splitlines()
    return "\n".join(
        [heading + lines[0], *(f'"{i}"{separator}{line}' for i, line in enumerate(lines[1:], 1))]
    )


WAYS = {
    "utf-8 with a mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: rewritten(t, delimiter="\t").encode("utf-16"),
    "utf-16 without a mark": lambda t: t.encode("utf-16-be"),
    "cp1252 with a title": lambda t: ("Año 2020, patudo\n\n" + t).encode("cp1252"),
    "old mac lines": lambda t: t.replace("\n", "\r"),
    "semicolons": lambda t: rewritten(t, delimiter=";"),
    "semicolons and decimal commas": lambda t: rewritten(t, decimal_comma, delimiter=";"),
    "quoted decimal commas": lambda t: rewritten(t, decimal_comma),
    "excel's hint": lambda t: "sep=|\r\n" + rewritten(t, delimiter="|"),
    "upper case": str.upper,
    "stray spaces": lambda t: rewritten(t, lambda cell: f" {cell}\u00a0"),
    "blank rows and columns": lambda t: (
        ",,\n" + "".join(f",{row},,\n,,,\n" for row in t.splitlines())
    ),
    "comments": lambda t: f"# made by a script\n{t}# the end\n",
    "a repeated header": lambda t: t + t.splitlines()[0],
    "write.csv": lambda t: with_row_names(t, '"",', ","),
    "write.table": lambda t: with_row_names(t, "", " "),
    "1 for 1.0": lambda t: t.replace(",1.0,", ",1,"),
    "TRUE for yes": lambda t: t.replace(",yes,", ",TRUE,").replace(",no,", ",FALSE,"),
    "initials": lambda t: re.sub(r",(H)igh|,(M)edium|,(L)ow", lambda m: m[0][:2], t),
}


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_a_table_gives_the_same_result(study_dir, bigeye, way):
    for path in study_dir.glob("*.csv"):
        content = WAYS[way](path.read_text())
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    assert numbers_of(riskhcr.analyse(riskhcr.load_study(study_dir))) == numbers_of(bigeye)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_saved_by_libreoffice_give_the_same_result(study_dir, bigeye, program, kind):
    tables = [study_dir / "models.csv", study_dir / "scores.csv"]
    models, scores = libreoffice(program("soffice"), tables, kind, study_dir / "saved")
    study = riskhcr.load_study(study_dir, models=models, scores=scores)
    assert numbers_of(riskhcr.analyse(study)) == numbers_of(bigeye)


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_a_workbooks_problems_name_the_cell(tmp_path):
    rows = [["A title"], [], [None, "model", "F_Fmsy"], [None, "A", "#DIV/0!"], [None, "B", "=1+1"]]
    first, second = problems_of(riskhcr.load_study, workbook(tmp_path / "t.xlsx", *rows))
    assert "t.xlsx, cell C4: '#DIV/0!' is not a number" in first
    assert "t.xlsx, cell C5: '#FORMULA WITHOUT A SAVED VALUE'" in second


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_an_error_cell_is_never_read_as_a_blank(tmp_path, program, kind):
    rows = [["F_Fmsy", "F_Fmsy_sd"], ["=1/2", "=1/0"], [1.5, "=1/0"]]
    source = workbook(tmp_path / "t.xlsx", *rows)
    [saved] = libreoffice(program("soffice"), [source], kind, tmp_path / "saved")
    problems = problems_of(riskhcr.load_study, saved)
    assert [problem.split(": ")[0][-7:] for problem in problems] == ["cell B2", "cell B3"]


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("1,234;0,5", [1.234, 0.5]),
        ("1,234;1", [1.234, 1]),
        ("1.234;0.5", [1.234, 0.5]),
        ("1.234,5;1 000,25", [1234.5, 1000.25]),
        ("1,234.5;25%", [1234.5, 0.25]),
        ("1,5E-3;+2", [0.0015, 2]),
    ],
)
def test_numbers_follow_the_files_own_decimal_mark(tmp_path, rows, values):
    (tmp_path / "t.csv").write_text(f"F_Fmsy;S_Smsy\n{rows}\n")
    assert riskhcr.load_study(tmp_path / "t.csv").models.iloc[0].tolist() == values


@pytest.mark.parametrize("text", ["F_Fmsy;S_Smsy\n1.234;0,5", 'F_Fmsy,S_Smsy\n"1,234",0.5'])
def test_an_ambiguous_number_is_refused(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    [problem] = problems_of(riskhcr.load_study, tmp_path / "t.csv")
    assert "line 2, column F_Fmsy" in problem
    assert "thousands separator" in problem


def test_an_exact_heading_wins_over_another_case(tmp_path):
    (tmp_path / "t.csv").write_text("f_fmsy,F_Fmsy\n2,0.5\n")
    assert riskhcr.analyse(riskhcr.load_study(tmp_path / "t.csv")).risk("F_Fmsy") == 0


def test_a_code_page_is_stated_or_warned_of(tmp_path):
    (tmp_path / "t.csv").write_bytes("model,F_Fmsy\nЛящ,1\n".encode("cp1251"))
    assert warned(riskhcr.analyse(riskhcr.load_study(tmp_path / "t.csv")), "cp1252", "--encoding")
    study = riskhcr.load_study(tmp_path / "t.csv", encoding="cp1251")
    assert study.models["model"].tolist() == ["Лящ"]


def test_yaml_names_keep_their_meaning(tmp_path):
    (tmp_path / "study.yaml").write_text(
        "hierarchy: {on: {hypotheses: [no, 010]}}\nsub_hypotheses: {v: [1.1, 1.10]}\nmodels: m.csv"
    )
    rows = "no,1.10,2\nno,1.1,1\n010,1.1,3\n010,1.10,4"
    (tmp_path / "m.csv").write_text(f"hypothesis,v,F_Fmsy\n{rows}")
    result = riskhcr.analyse(riskhcr.load_study(tmp_path))
    assert result.models()["F_Fmsy"].tolist() == [1, 2, 3, 4]
    places = [(m["hypothesis"], m["v"]) for m in result.to_dict()["weights"]["models"]]
    assert places == [("no", "1.1"), ("no", "1.10"), ("010", "1.1"), ("010", "1.10")]


def test_a_study_saved_on_windows_with_anchors(study_dir, bigeye):
    path = study_dir / "study.yaml"
    edit(path, "F_Fmsy: {}", "F_Fmsy: &usual {distribution: Normal}")
    edit(path, "{cv_from: F_Fmsy}", "{<<: *usual, cv_from: F_Fmsy}")
    edit(path, "models: models.csv", "Models: .\\models.csv")
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert numbers_of(riskhcr.analyse(riskhcr.load_study(path))) == numbers_of(bigeye)


def test_scores_come_from_several_files_and_folders(study_dir, bigeye):
    header, *rows = (study_dir / "scores.csv").read_text().splitlines()
    (study_dir / "panel").mkdir()
    (study_dir / "panel" / "~$one.xlsx").write_text("Excel's lock file")
    for name, part in {
        "panel/a.csv": rows[:9],
        "panel/b.csv": rows[9:99],
        "c.csv": rows[90:],
    }.items():
        (study_dir / name).write_text("\n".join([header, *part]))
    edit(study_dir / "study.yaml", "scores: scores.csv", "scores: [panel, c.csv]")
    assert numbers_of(riskhcr.analyse(riskhcr.load_study(study_dir))) == numbers_of(bigeye)


SCRAPS = [*'",;:\t\n\r[]{}#&*!|>-.%\0\\ 0', "", "NA", "None", "1e999", "~", "<<: ", "é", "\n  "]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["study.yaml", "study.yaml", "models.csv", "scores.csv"]),
    st.lists(
        st.tuples(st.integers(0, 10**6), st.integers(0, 12), st.sampled_from(SCRAPS)),
        min_size=1,
        max_size=4,
    ),
)
def test_damaged_files_raise_only_our_own_error(study_dir, name, damage):
    path = study_dir / name
    content = whole = path.read_bytes()
    for position, length, scrap in damage:
        start = position * 7919 % len(content)
        content = content[:start] + scrap.encode() + content[start + length :]
    path.write_bytes(content)
    try:
        total = riskhcr.analyse(riskhcr.load_study(study_dir)).weights()["probability"].sum()
    except riskhcr.InputError as error:
        problems = error.problems
    else:
        problems = ()
        assert total == pytest.approx(1)
    finally:
        path.write_bytes(whole)
    assert all(problem.where or "stopped" in problem.cause for problem in problems)


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_merged_cell_fills_its_range(tmp_path, program, kind):
    book = openpyxl.Workbook()
    for row in [["A title"], ["hypothesis", "F_Fmsy", "F_Flim"], ["A  b", 0.5], [None, 1.5, 0.7]]:
        book.active.append(row)
    for cells in ("A1:C1", "A3:A4", "B3:C3"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "t.xlsx")
    [saved] = libreoffice(program("soffice"), [tmp_path / "t.xlsx"], kind, tmp_path / "saved")
    models = riskhcr.load_study(saved).models
    assert models.to_numpy().tolist() == [["A  b", 0.5, 0.5], ["A  b", 1.5, 0.7]]


def test_two_sheets_of_estimates_are_not_chosen_between(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "t.xlsx", ["F_Fmsy"], [1.3]))
    old = book.create_sheet("Old")
    old.sheet_state = "hidden"
    for row in (["F_Fmsy", "aic"], [0.7, 1]):
        old.append(row)
    book.save(tmp_path / "t.xlsx")
    assert "could each be the table" in problems_of(riskhcr.load_study, tmp_path / "t.xlsx")[0]
    book.active.title = "Models"
    book.save(tmp_path / "t.xlsx")
    assert riskhcr.load_study(tmp_path / "t.xlsx").models["F_Fmsy"].tolist() == [1.3]

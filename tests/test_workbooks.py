"""Scoring workbooks and wide score tables."""

import shutil
import zipfile

import openpyxl
import pandas as pd
import pypdf
import pytest

import riskhcr
from tests.helpers import BIGEYE, DATA, edit, libreoffice, problems_of, warned
from tests.test_published import PUBLISHED

PANEL = [*(f"Expert {number}" for number in range(1, 7)), "Consensus"]


def questions(book):
    """Yield each row of a workbook's level sheets, as its cells by heading."""
    for sheet in book:
        rows = list(sheet.iter_rows())
        for start, header in enumerate(rows):
            if "Score" in (headings := [cell.value for cell in header]):
                yield from (dict(zip(headings, row, strict=True)) for row in rows[start + 1 :])


def fill(path, answers, rationale=None):
    book = openpyxl.load_workbook(path)
    for row in questions(book):
        if (key := (row["Metric"].value, row["Item"].value)) in answers:
            row["Score"].value, row["Rationale"].value = answers[key], rationale
    book.save(path)


def answers_of(study, expert):
    own = study.scores[study.scores["expert"] == expert]
    return {(row.metric, row.item): row.score for row in own.itertuples()}


def weights(result):
    return result.to_dict()["weights"]


@pytest.fixture(scope="module")
def filled(bigeye, tmp_path_factory):
    """Blank workbooks, filled in with the paper's scores."""
    folder = tmp_path_factory.mktemp("panel")
    for path in riskhcr.write_templates(bigeye.study.replace(scores=pd.DataFrame()), PANEL, folder):
        assert all(row["Score"].value is None for row in questions(openpyxl.load_workbook(path)))
        fill(path, answers_of(bigeye.study, path.stem))
    return folder


@pytest.fixture
def panel(filled, tmp_path):
    return shutil.copytree(filled, tmp_path / "panel")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks_saved_by_libreoffice_give_the_published_weights(filled, program, tmp_path, kind):
    libreoffice(program("soffice"), sorted(filled.iterdir()), kind, tmp_path / "saved")
    (tmp_path / "saved" / f"~$Expert 1.{kind}").write_bytes(b"\x0bExcel's lock")
    result = riskhcr.analyse(riskhcr.load_study(BIGEYE, scores=tmp_path / "saved"))
    for metric, expected in PUBLISHED["metrics"].items():
        assert weights(result)["metrics"][metric] == pytest.approx(expected, abs=0.0051)
    for name, expected in PUBLISHED["hypotheses"].items():
        assert weights(result)["hypotheses"][name] == pytest.approx(expected, abs=0.0051)
    assert not warned(result, f".{kind}")


def test_a_workbook_guides_and_guards_its_expert(filled):
    book = openpyxl.load_workbook(filled / "Expert 1.xlsx")
    visible = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert visible == ["Instructions", "Overarching", "Hypotheses", "Steepness"]
    assert book.security.lockStructure
    [(title, cells)] = book.defined_names["Categories"].destinations
    assert [cell.value for (cell,) in book[title][cells]] == ["None", "Low", "Medium", "High", "NA"]
    for row in questions(book):
        sheet = row["Score"].parent
        assert sheet.protection.sheet
        assert [h for h, cell in row.items() if not cell.protection.locked] == [
            "Score",
            "Rationale",
        ]
        [choice] = [
            v for v in sheet.data_validations.dataValidation if row["Score"].coordinate in v
        ]
        assert 20 < len(choice.prompt) <= 255
        assert any(row["Score"].coordinate in rule.sqref for rule in sheet.conditional_formatting)
    rows = {(row["Metric"].value, row["Item"].value): row for row in questions(book)}
    assert rows["Plausible F", "Gro"]["Description"].value == "Estimated growth"
    assert "F_Fmsy 0.59" in rows["Plausible F", "Gro"]["Model facts"].value
    assert rows["Expert 2A", "Gro"]["Model facts"].value is None


def test_sorting_and_inserting_rows_and_columns_is_harmless(panel, bigeye):
    book = openpyxl.load_workbook(panel / "Expert 2.xlsx")
    sheet = book["Hypotheses"]
    rows = sorted(sheet.iter_rows(min_row=5, values_only=True), key=lambda row: row[1])
    for number, row in enumerate(rows, 5):
        for column, value in enumerate(row, 1):
            sheet.cell(number, column).value = value
    for row in (20, 4, 1):
        sheet.insert_rows(row, 2)
    sheet.insert_cols(2)
    sheet["A24"] = "Ask about this one"
    book.save(panel / "Expert 2.xlsx")
    assert weights(riskhcr.analyse(riskhcr.load_study(BIGEYE, scores=panel))) == weights(bigeye)


@pytest.mark.parametrize("typed", ["Hgh", "#REF!", "=A1"])
def test_a_bad_score_is_named_by_sheet_and_cell(panel, typed):
    fill(panel / "Expert 3.xlsx", {("Steepness", "0.9"): typed})
    [problem] = problems_of(riskhcr.load_study, BIGEYE, scores=panel)
    assert "Expert 3.xlsx, sheet 'Steepness', cell C6: '" in problem


def test_a_revised_study_names_the_differences_and_loses_no_work(panel, study_dir, cli, tmp_path):
    fill(panel / "Expert 1.xlsx", {("Plausible F", "Cmp"): "Medium"}, "Hard to say.")
    fill(panel / "Expert 1.xlsx", {("Plausible F", "Gro"): "Low"}, "F is very low.")
    edit(study_dir / "study.yaml", "      Cmp: {", "      New: {")
    edit(study_dir / "study.yaml", "label: Estimated growth", "label: Free growth")
    edit(study_dir / "models.csv", "Cmp,", "New,", count=-1)
    problems = problems_of(riskhcr.load_study, study_dir, scores=panel)
    assert len(problems) == 7
    assert "adds the hypothesis 'New'; the study no longer has the hypothesis 'Cmp'" in problems[0]
    assert "'Gro' was 'Estimated growth' and is now 'Free growth'" in problems[0]

    run = cli("template", study_dir, "--expert", "expert 1", "--scores", panel, "--out", "new")
    assert (run.status, "no longer asks for" in run.err) == (0, True)
    book = openpyxl.load_workbook(tmp_path / "new" / "expert 1.xlsx")
    rows = {(row["Metric"].value, row["Item"].value): row for row in questions(book)}
    assert [rows["Plausible F", "Gro"][h].value for h in ("Score", "Rationale")] == [
        "Low",
        "F is very low.",
    ]
    assert rows["Plausible F", "New"]["Score"].value is None
    assert rows["Retrospective", "Gro"]["Agreed"].value == "High"
    # The retired score comes back when the study asks for it again.
    assert (
        cli("template", BIGEYE, "--expert", "Expert 1", "--scores", "new", "--out", "back").status
        == 0
    )
    back = riskhcr.load_study(
        BIGEYE,
        scores=[tmp_path / "back", *sorted(panel.iterdir())[::-1][:5], panel / "Consensus.xlsx"],
    )
    assert back.scores.query("rationale == 'Hard to say.'")[
        ["item", "score"]
    ].to_numpy().tolist() == [["Cmp", "Medium"]]


def test_a_changed_label_is_only_warned_of(panel, study_dir):
    edit(study_dir / "study.yaml", "label: Estimated growth", "label: Free growth")
    assert warned(riskhcr.analyse(riskhcr.load_study(study_dir, scores=panel)), "now 'Free growth'")


def test_existing_scores_are_filled_in(bigeye, tmp_path):
    riskhcr.write_templates(BIGEYE, PANEL, tmp_path)
    assert weights(riskhcr.analyse(riskhcr.load_study(BIGEYE, scores=tmp_path))) == weights(bigeye)


def test_a_workbook_that_holds_anything_is_never_overwritten(cli, tmp_path):
    command = ("template", BIGEYE, "--expert", "A", "--expert", "B", "--out", "o")
    assert [cli(*command).status for _ in range(2)] == [0, 0]
    (tmp_path / "o/A.xlsx").unlink()
    for spoil in (
        lambda path: fill(path, {("Steepness", "0.9"): None}, "Only a thought so far"),
        lambda path: fill(path, {("Steepness", "0.9"): "High"}),
        lambda path: path.write_text("Something else"),
    ):
        spoil(tmp_path / "o/B.xlsx")
        before = (tmp_path / "o/B.xlsx").read_bytes()
        assert cli(*command).status == 2
        assert [path.read_bytes() for path in (tmp_path / "o").iterdir()] == [before]


def test_templates_need_no_scores_or_models_yet(study_dir, cli):
    for name in ("models.csv", "scores.csv"):
        (study_dir / name).unlink()
    assert cli("template", study_dir, "--expert", "A").status == 0
    assert "cannot be the name of a file" in cli("template", study_dir, "--expert", "../A").err


def test_a_blank_copied_or_misplaced_workbook_is_warned_of(panel):
    riskhcr.write_templates(BIGEYE, "Expert 7", panel)
    shutil.copy(panel / "Expert 1.xlsx", panel / "Expert 8.xlsx")
    (panel / "late").mkdir()
    result = riskhcr.analyse(riskhcr.load_study(BIGEYE, scores=panel))
    assert warned(result, "Expert 7.xlsx holds no scores")
    assert warned(result, "Expert 8.xlsx is counted as the scores of Expert 1")
    assert warned(result, "late", "is not read")


def wide(study):
    return study.scores.pivot(index=["metric", "item"], columns="expert", values="score")


def test_one_wide_table(bigeye, tmp_path):
    wide(bigeye.study).assign(Probability=0.5).to_csv(tmp_path / "w.csv", sep=";", na_rep="-")
    result = riskhcr.analyse(riskhcr.load_study(BIGEYE, scores=tmp_path / "w.csv"))
    assert weights(result) == weights(bigeye)


@pytest.mark.parametrize("metric_in", ["sheet", "title", "file"])
def test_a_wide_table_for_each_metric(bigeye, tmp_path, metric_in):
    names = dict(zip(PANEL[:6], ["AA", "BB", "CC", "DD", "EE", "FF"], strict=True))
    tables = {
        metric: table.droplevel(0).dropna(axis=1, how="all").rename(columns=names).rename_axis(None)
        for metric, table in wide(bigeye.study).groupby("metric")
    }
    if metric_in == "sheet":
        with pd.ExcelWriter(tmp_path / "w.xlsx") as book:
            for metric, table in tables.items():
                table.to_excel(book, sheet_name=metric)
    for number, (metric, table) in enumerate(tables.items()):
        if metric_in == "title":
            (tmp_path / f"{number}.csv").write_text(
                f"{metric}\n\n{table.to_csv(index_label='Model')}"
            )
        elif metric_in == "file":
            table.to_csv(tmp_path / f"{metric}.csv", sep="\t")
    assert weights(riskhcr.analyse(riskhcr.load_study(BIGEYE, scores=tmp_path))) == weights(bigeye)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("metric,item,A,B,Avg\nSteepness,1.0,High,Low,0.6\n", "may be a summary"),
        ("metric,item,A,a\nSteepness,1.0,High,Low\n", "does not name one expert"),
        ("metric,item,A,\nSteepness,1.0,High,Low\n", "more cells than the header"),
        ("Steepness\nitem,A,B\n1.0,H,L\nOverarching\nitem,A,B\nReal,H,L\n", "A second table"),
        ("metric,item,expert,score,rationale\nSteepness,1.0,A,,High\n", "under the rationale"),
        ("item,A,B\n1.0,High,Low\n", "There is no column 'metric'"),
        ("Steepness,1.0,A,High\nSteepness,0.9,A,Low\n", "have no headings"),
        ("metric,item,A,B\nSteepness,1.0,High,Hihg\n", "line 2, column 4: 'Hihg'"),
    ],
)
def test_doubtful_wide_tables_are_refused(tmp_path, text, message):
    (tmp_path / "w.csv").write_text(text)
    assert message in problems_of(riskhcr.load_study, BIGEYE, scores=tmp_path / "w.csv")[0]


def everything_in(folder):
    pdf = " ".join(page.extract_text() for page in pypdf.PdfReader(folder / "report.pdf").pages)
    with zipfile.ZipFile(folder / "results.xlsx") as book:
        cells = "".join(book.read(name).decode() for name in book.namelist())
    texts = [
        (folder / name).read_text(encoding="utf-8") for name in ("report.html", "results.json")
    ]
    return [" ".join(pdf.split()), cells, *texts]


def test_rationales_reach_the_report_and_names_can_be_hidden(bigeye, cli, tmp_path):
    scores = bigeye.study.scores.replace({"expert": {"Expert 1": "Firstname Lastname"}})
    study = bigeye.study.replace(scores=scores)
    riskhcr.write_templates(
        study, ["Firstname Lastname", "Lastname junior", *PANEL[1:]], tmp_path / "p"
    )
    fill(
        tmp_path / "p/Expert 2.xlsx", {("Plausible F", "Gro"): "Low"}, "As Lastname says, too low."
    )
    assert cli("run", BIGEYE, "--scores", "p", "--out", "open", "--format", "html").status == 0
    assert "As Lastname says, too low." in (tmp_path / "open/report.html").read_text(
        encoding="utf-8"
    )
    for command in ("run", "sensitivity"):
        run = cli(command, BIGEYE, "--scores", "p", "--out", command, "--anonymise")
        assert "closure of 70 days" in run.out
        assert not any("Lastname" in text for text in (*everything_in(tmp_path / command), run.out))
    assert all("says, too low." in text for text in everything_in(tmp_path / "run")[:3])


def test_a_workbook_of_format_1_is_still_read():
    study = DATA / "format-1" / "study.yaml"
    result = riskhcr.analyse(riskhcr.load_study(study, scores=DATA / "workbook-format-1"))
    assert weights(result) == weights(riskhcr.analyse(riskhcr.load_study(study)))


def test_damaged_workbooks_raise_only_our_own_error(filled, tmp_path):
    whole = (filled / "Consensus.xlsx").read_bytes()
    for cut in range(50, len(whole), len(whole) // 12):
        for damaged in (whole[:cut], whole[:cut] + bytes(40) + whole[cut + 40 :]):
            (tmp_path / "d.xlsx").write_bytes(damaged)
            assert problems_of(riskhcr.load_study, BIGEYE, scores=tmp_path / "d.xlsx")


@pytest.mark.parametrize("corner", ["item", ""])
def test_initials_in_the_first_rows_are_not_taken_for_headings(bigeye, tmp_path, corner):
    (tmp_path / "Steepness.csv").write_text(
        f"{corner},XX,YY\n1.0,H,L\n0.9,L,M\n0.8,NA,H\n0.7,L,M\n"
    )
    bigeye.study.scores.query("metric != 'Steepness'").to_csv(tmp_path / "rest.csv")
    ours = weights(riskhcr.analyse(riskhcr.load_study(BIGEYE, scores=tmp_path)))
    assert ours["metrics"]["Steepness"]["1.0"] == pytest.approx((1 / 2.5 + 0.25 / 2.25) / 2)


def test_a_workbooks_column_of_scores_without_a_heading_is_refused(bigeye, tmp_path):
    wide(bigeye.study).reset_index().rename(columns={"Expert 6": ""}).to_excel(
        tmp_path / "w.xlsx", index=False
    )
    assert (
        "does not name one expert"
        in problems_of(riskhcr.load_study, BIGEYE, scores=tmp_path / "w.xlsx")[0]
    )


def test_an_abstention_is_warned_of(bigeye):
    assert warned(bigeye, "abstaining", "Expert 4 (Steepness)")


def test_anonymity_masks_names_and_spares_ordinary_text(bigeye):
    names = {"Expert 1": "Nómbre Apellido", "Expert 2": "A", "Expert 3": "2"}
    scores = bigeye.study.scores.replace({"expert": names})
    scores.loc[0, "rationale"] = "A is 1.2 times it, say Nombre, APELLIDO and nombre.apellido."
    shown = riskhcr.analyse(bigeye.study.replace(scores=scores, anonymise=True)).scores()
    assert set(shown["rationale"]) - {""} == {
        "A is 1.2 times it, say [a panellist], [a panellist] and [a panellist]."
    }

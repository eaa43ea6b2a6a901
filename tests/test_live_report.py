"""The HTML report in a real browser, against Python."""

import pytest
from playwright.sync_api import sync_playwright

import riskhcr
from riskhcr.report.advice import headline
from tests.helpers import bare
from tests.stocks import depleted
from tests.test_sensitivity import keeping_out, with_probability

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture(scope="module")
def browser(program):
    path = program("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture(scope="module")
def report(bigeye, tmp_path_factory):
    return riskhcr.write_reports(bigeye, tmp_path_factory.mktemp("live"), "html")[0]


@pytest.fixture
def visit(browser):
    faults, contexts = [], []

    def open_page(path, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request", lambda request: request.url == path.as_uri() or faults.append(request.url)
        )
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


def shown(page, column, count):
    return [float(page.locator(f"#{column}-{q}").get_attribute("data-value")) for q in range(count)]


def assert_matches(page, result, days):
    assert shown(page, "now", 4) == pytest.approx(
        [result.risk(q) for q in result.quantities], abs=1e-6
    )
    under = [result.risk(name, days) for name in ("F_Fmsy", "F_Flim")]
    assert shown(page, "under", 2) == pytest.approx(under, abs=1e-6)
    assert page.inner_text("#now-0") == f"{result.risk('F_Fmsy'):.1%}"
    assert f"closure of {result.rule.days} days" in page.inner_text("#verdict")
    for name in "abc":
        assert (f"{name}: triggered" in page.inner_text("#clauses")) == getattr(
            result.rule, name
        ).triggered


def test_the_sliders_match_python(visit, report, bigeye):
    page, study = visit(report), bigeye.study
    assert_matches(page, bigeye, 70)
    assert page.locator("#banner").is_hidden()
    curve = page.locator("#charts .ours").first.get_attribute("points")

    page.fill("#action", "36")
    assert_matches(page, bigeye, 36)
    assert "no longer shows the panel's view" in page.inner_text("#banner")

    page.fill("#branch-0", "65")
    study = with_probability(study, 0.65)
    assert_matches(page, riskhcr.analyse(study), 36)
    assert page.locator("#charts .ours").first.get_attribute("points") != curve

    page.get_by_label("Include Env-Gro").uncheck()
    page.get_by_label("Include Gro", exact=True).uncheck()
    result = riskhcr.analyse(keeping_out(study, ["Env-Gro", "Gro"]))
    assert_matches(page, result, 36)

    page.get_by_role("slider", name="Srt-Fix").fill("70")
    models = result.models().query("weight > 0")
    own, branch = models["hypothesis"] == "Srt-Fix", models["overarching"] == "Artifact"
    for part, share in ((own, 0.7), (branch & ~own, 0.3)):
        models.loc[part, "weight"] *= 0.35 * share / models.loc[part, "weight"].sum()
    result = riskhcr.analyse(riskhcr.Study(models=models, closure=study.closure))
    assert (result.rule.b.triggered, result.rule.c.triggered) == (True, True)
    assert_matches(page, result, 36)

    page.click("#reset")
    assert_matches(page, bigeye, 70)
    assert page.locator("#banner").is_hidden()


def test_it_works_by_keyboard(visit, report, bigeye):
    page = visit(report)
    page.focus("#action")
    for key in ("ArrowRight", "Tab", "End", "Tab", "Space"):
        page.keyboard.press(key)
    study = keeping_out(with_probability(bigeye.study, 1), ["Env-Fix"])
    assert_matches(page, riskhcr.analyse(study), 71)


def test_with_everything_off_it_shows_no_number(visit, report):
    page = visit(report)
    for switch in page.get_by_role("checkbox").all():
        switch.uncheck()
    assert "Switch one on" in page.inner_text("#verdict")
    assert page.inner_text("#now-0") == "–"


def test_it_reads_fully_without_javascript(visit, report):
    page = visit(report, java_script_enabled=False)
    text = page.inner_text("main")
    assert all(words in text for words in ("closure of 70 days", "Without each expert", "SHA-256"))
    assert page.locator("#action").is_hidden()


def test_a_printout_shows_the_sliders_only_with_their_banner(visit, report):
    page = visit(report)
    page.emulate_media(media="print")
    assert page.locator("#explorer").is_hidden()
    page.emulate_media(media="screen")
    page.fill("#branch-0", "65")
    page.emulate_media(media="print")
    assert page.locator("#explorer").is_visible()
    assert page.locator("#banner").is_visible()


def test_a_bare_table_with_markup_in_its_names(visit, tmp_path):
    names = ["</script><b>x", "=1+1 <b> $x$ #x"]
    result = bare(model=names, F_Fmsy=[0.9, 1.6], F_Fmsy_sd=0.3, weight=[1, 2])
    page = visit(riskhcr.write_reports(result, tmp_path, "html")[0])
    assert all(name in page.inner_text("#explorer") for name in names)
    assert page.inner_text("#verdict").split()[5] in headline(result)
    page.fill("#action", "0.8")
    assert shown(page, "under", 1) == pytest.approx([result.risk("F_Fmsy", f_multiplier=0.8)])


def test_switching_off_a_branchs_only_weight_hands_it_to_the_rest(visit, report, bigeye):
    page = visit(report)
    page.fill("#state-0", "100")
    page.get_by_label("Include Env-Fix").uncheck()
    assert_matches(page, riskhcr.analyse(keeping_out(bigeye.study, ["Env-Fix"])), 70)


def test_the_sliders_rebuild_the_stock_as_python_does(visit, tmp_path):
    study = depleted()
    page = visit(riskhcr.write_reports(riskhcr.analyse(study), tmp_path, "html")[0])
    for share in (70, 95, 30, 2):
        page.get_by_role("slider", name="Poor").fill(str(share))
        models = study.models.assign(weight=[share, 100 - share])
        rule = riskhcr.analyse(study.replace(models=models)).rule
        assert f"closure of {rule.days} days" in page.inner_text("#verdict")
        assert ("rebuilt within" in page.inner_text("#verdict")) == (share > 2)

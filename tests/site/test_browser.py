"""The built site as a reader sees it."""

import pandas as pd
import pytest

from colmem.cli import main
from colmem.paths import PROJECT
from colmem.report.results import read_result

pytestmark = pytest.mark.site

PAGES = sorted(
    page.relative_to(PROJECT).with_suffix(".html").as_posix()
    for page in (PROJECT / "book").rglob("*.md")
)
DESKTOP, PHONE = {"width": 1440, "height": 900}, {"width": 375, "height": 740}

# True once every chart has marks of data, at most as wide as its column, in the given text colour.
DRAWN = """([least, colour]) => [...document.querySelectorAll('.colmem-chart')].every((box) => {
    const width = box.querySelector('svg.marks')?.getBoundingClientRect().width;
    return width > least && width <= box.clientWidth + 1
        && box.querySelector('svg .role-mark > :is(path, line)')
        && box.querySelector('.role-axis-label text').getAttribute('fill') === colour;
})"""
TYPESET = "[...document.querySelectorAll('.math')].every((one) => one.querySelector('svg'))"
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"


@pytest.mark.parametrize("name", PAGES)
def test_a_page_shows_in_light_on_a_desktop_and_in_dark_on_a_phone(visit, name):
    page = visit(name, viewport=DESKTOP, color_scheme="light")
    page.wait_for_function(DRAWN, arg=[400, "#000"])
    page.wait_for_function(TYPESET)
    assert page.locator("[data-mml-node=merror]").count() == 0
    assert page.evaluate(OVERFLOW) == 0
    described = page.locator(".colmem-chart > [role=graphics-document][aria-label*='hart of ']")
    assert described.count() == page.locator(".colmem-chart").count()

    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    page.locator("html[data-theme=dark]").wait_for()
    page.wait_for_function(DRAWN, arg=[250, "#fff"])
    assert page.evaluate(OVERFLOW) == 0


def test_a_chapter_works_from_the_disk_with_no_server(visit, site):
    page = visit((site / "book/market/price.html").as_uri(), offline=True)
    assert page.locator(".colmem-chart").count() > 0
    page.wait_for_function(DRAWN, arg=[400, "#000"])
    page.wait_for_function(TYPESET)


def test_the_findings_fit_the_first_screen(visit):
    page = visit("index.html", viewport=DESKTOP)
    page.wait_for_url("**/book/index.html")
    limits = page.locator("p", has_text="are proxies").first.bounding_box()
    page.wait_for_function(DRAWN, arg=[400, "#000"])
    findings = page.locator("#two-answers").bounding_box()
    for box in (limits, findings):
        assert box["y"] + box["height"] < DESKTOP["height"]


@pytest.mark.parametrize(
    ("words", "found"),
    [("deadweight", "papers/camelo2018"), ("precio de escasez", "about/glossary")],
)
def test_search_finds_a_page(visit, words, found):
    page = visit(f"search.html?q={words}")
    page.locator(f"#search-results a[href*='{found}']").first.wait_for()
    page.wait_for_load_state("networkidle")


def test_the_scorecard_filters_and_leads_to_an_exhibit(visit):
    scorecard = read_result("scorecard")
    page = visit("book/index.html")
    rows = page.locator(".colmem-scorecard tbody tr:visible")

    def shown():
        return rows.evaluate_all("(rows) => rows.map((row) => row.id)")

    assert shown() == list(scorecard.query("headline").id)
    page.get_by_label("Headlines").uncheck()
    page.locator("select[name=paper]").select_option("camelo2018")
    page.locator("select[name=verdict]").select_option("differs")
    wanted = scorecard.query("paper == 'camelo2018' and verdict == 'differs'")
    assert shown() == list(wanted.id)
    page.locator("select[name=role]").select_option("claim")
    assert shown() == list(wanted.query("role == 'claim'").id)
    page.get_by_label("Words").fill("no such words")
    assert shown() == []
    page.get_by_label("Words").fill("")
    page.locator("select[name=verdict]").select_option("")
    rows.get_by_role("link", name="Table 7").first.click()
    page.wait_for_url("**/papers/camelo2018.html#table-7")
    assert page.locator(":target figcaption").inner_text().startswith("Table 7.")


def test_the_scorecards_numbers_are_on_a_phones_screen(visit):
    page = visit("book/index.html", viewport=PHONE)
    for cell in page.locator(".colmem-scorecard tr:visible").last.locator("td").all():
        box = cell.bounding_box()
        assert box["x"] + box["width"] <= PHONE["width"]


def test_a_link_to_a_hidden_row_shows_it(visit):
    row = read_result("scorecard").query("not headline").id.iloc[0]
    visit(f"book/index.html#{row}").locator("tr:target").wait_for(state="visible")


def test_a_chart_has_tooltips_and_saves_the_data_that_it_draws(visit):
    page = visit("book/market/price.html")
    figure = page.locator("figure", has=page.locator(".mark-rect.role-mark")).first
    bars = figure.locator(".mark-rect.role-mark path")
    bars.first.hover()
    assert "bid" in page.locator("#vg-tooltip-element").inner_text().lower()
    with page.expect_download() as saved:
        figure.get_by_role("link", name="Save as CSV").click()
    assert len(pd.read_csv(saved.value.path())) == bars.count()


def test_the_menu_opens_on_a_phone(visit):
    page = visit("book/index.html", viewport=PHONE)
    page.locator(".primary-toggle:visible").click()
    page.get_by_role("link", name="Glossary").click(timeout=5000)
    page.wait_for_url("**/about/glossary.html")


def test_the_page_of_a_run_draws_offline_and_fits_a_phone(visit, tmp_path):
    assert main(["run", "camelo2018", "--set", "robustness=False", "--out", str(tmp_path)]) == 0
    page = visit((tmp_path / "index.html").as_uri(), offline=True, viewport=DESKTOP)
    assert page.locator(".colmem-chart").count() > 10
    page.wait_for_function(DRAWN, arg=[400, "#000"])
    page.wait_for_function(TYPESET)
    page.set_viewport_size(PHONE)
    page.wait_for_function(DRAWN, arg=[250, "#000"])
    assert page.evaluate(OVERFLOW) == 0


def test_folded_code_opens(visit):
    page = visit("book/market/price.html")
    cell = page.locator("details:has(.cell_input)").first
    assert not cell.locator("pre").is_visible()
    cell.locator("summary").click()
    assert cell.locator("pre").is_visible()

"""Faults that a reader met: on a phone, in the dark, from a disk, and in the scorecard."""

import altair as alt
import nbformat
import pandas as pd
import pytest

from colmem.report import charts, page
from colmem.report.chart_parts import plot
from colmem.report.chart_spec import chart_spec
from colmem.report.exhibit import chart_html
from colmem.report.results import read_result
from colmem.report.scorecard import for_reading
from colmem.report.standalone import standalone_html
from colmem.report.tables import table_html

pytestmark = pytest.mark.site

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 740}
LONG = "A name that is far too long to fit on the screen of a phone, number"
# The legends and titles that run out of their picture or end in an ellipsis, once all are drawn.
CUT_OFF = """() => [...document.querySelectorAll('.colmem-chart')].flatMap((box) => {
    const frame = box.querySelector('svg.marks')?.getBoundingClientRect();
    if (!frame) return ['not drawn'];
    return [...box.querySelectorAll(':is(.role-legend, .role-axis-title, .role-title) text')]
        .filter((text) => {
            const { left, right, width } = text.getBoundingClientRect();
            const out = left < frame.left - 2 || right > frame.right + 2;
            return width && (out || text.textContent.endsWith('…'));
        }).map((text) => text.textContent);
})"""
LIGHTNESS = """(one, property) => getComputedStyle(one)[property].match(/\\d+/g).slice(0, 3)
    .reduce((sum, part) => sum + part / 765, 0)"""


@pytest.fixture
def draw(visit, tmp_path):
    def open_chart(chart, **options):
        path = tmp_path / "chart.html"
        path.write_text(standalone_html("Chart", chart_html(chart_spec(chart))), encoding="utf-8")
        opened = visit(path.as_uri(), **options)
        opened.locator("svg.marks").wait_for()
        return opened

    return open_chart


def test_long_legends_names_and_titles_fit_a_phone(draw):
    names = [f"{LONG} {number}" for number in range(3)]
    rows = pd.DataFrame({"name": names, "series": names, "value": 2, "low": 1, "high": 3})
    opened = draw(charts.intervals(rows, LONG, 2), viewport=PHONE)
    opened.wait_for_function(f"({CUT_OFF})().length === 0")
    assert "…" not in opened.locator("svg.marks").text_content()


def test_a_chapter_on_a_phone_cuts_nothing_off_and_says_what_scrolls(visit):
    opened = visit("book/papers/mcrae2020.html", viewport=PHONE)
    opened.wait_for_function(f"({CUT_OFF})().length === 0")
    for kind in (".colmem-table", "div.math"):
        opened.locator(f".colmem-scrolls:visible + {kind}").first.wait_for()
    opened.set_viewport_size(DESKTOP)
    opened.locator("#headline-scores .colmem-scrolls").wait_for(state="hidden")

    both = (
        read_result("scorecard")
        .query("headline")
        .assign(authors_inputs=-12345.678, authors_inputs_verdict="same direction")
    )
    table = opened.locator("#headline-scores .colmem-table")
    table.evaluate("(old, html) => (old.outerHTML = html)", table_html(for_reading(both)))
    assert table.get_by_text("-12,345.68").count() == len(both)
    assert table.evaluate("(table) => table.scrollWidth <= table.clientWidth")


@pytest.mark.parametrize("step", ["h", "D", "W", "MS"])
def test_a_date_axis_repeats_no_label_and_a_chart_says_that_it_zooms(draw, step):
    times = pd.date_range("2009-11-02", periods=14, freq=step)
    opened = draw(charts.time_lines({"Spot": pd.Series(range(14), times)}))
    labels = opened.locator("[aria-label^=X-axis] .role-axis-label text").all_text_contents()
    assert len(set(labels)) == len(labels) > 2
    assert opened.get_by_text("scroll to zoom").is_visible()


def test_the_dark_keeps_a_menu_and_shows_a_faint_swatch(draw):
    rows = pd.DataFrame({"firm": ["A", "B"], "x": 1, "y": 1})
    menu = alt.param("firm", "A", bind=alt.binding_select(options=["A", "B"]))
    bars = plot(rows).transform_filter("datum.firm == firm").mark_bar(opacity=0.15)
    opened = draw(bars.encode(x="x:O", y="y:Q", fill="firm:N").add_params(menu))
    opened.locator("select").select_option("B")
    opened.emulate_media(color_scheme="dark")
    opened.locator(".role-legend-label text[fill='#fff']").wait_for()
    assert opened.locator("select").input_value() == "B"
    assert opened.locator(".role-legend-label text").all_text_contents() == ["B"]
    assert float(opened.locator(".role-legend-symbol path").get_attribute("opacity")) > 0.5


def test_a_warning_and_a_saved_picture_can_be_read_in_the_dark(visit, monkeypatch):
    boxes = []
    monkeypatch.setattr(page, "display", boxes.append)
    page.warn_of_simulation()
    page.notify("A warning.", warning=True)
    opened = visit("book/market/price.html", color_scheme="dark")
    opened.locator(".role-axis-label text[fill='#fff']").first.wait_for()
    output = opened.locator(".text_html:has(.colmem-remark)").first.element_handle()
    for box in boxes:
        output.evaluate("(output, html) => (output.innerHTML = html)", box.data)
        for text in output.query_selector_all("p"):
            assert text.evaluate(LIGHTNESS, "color") > 0.7
        assert output.query_selector(".warning").evaluate(LIGHTNESS, "backgroundColor") < 0.3

    chart = opened.locator(".colmem-chart").first
    chart.locator("summary").click()
    link = chart.get_by_text("Save as PNG")
    link.dispatch_event("mousedown")  # on which Vega makes the picture
    corner = opened.wait_for_function(
        """async (link) => {
            while (!link.href.startsWith('data:')) await new Promise(requestAnimationFrame);
            const picture = Object.assign(new Image(), { src: link.href });
            await picture.decode();
            const canvas = new OffscreenCanvas(1, 1).getContext('2d');
            canvas.drawImage(picture, 0, 0);
            return [...canvas.getImageData(0, 0, 1, 1).data];
        }""",
        arg=link.element_handle(),
    ).json_value()
    assert max(corner[:3]) < 60
    assert corner[3] == 255


@pytest.mark.parametrize("from_disk", [True, False])
def test_the_notebook_button_saves_a_notebook(visit, site, from_disk):
    name = "book/manual/tables.html"
    opened = visit((site / name).as_uri() if from_disk else name, viewport=DESKTOP)
    opened.locator(".dropdown-download-buttons > button").hover()
    with opened.expect_download() as saved:
        opened.locator("a.btn-download-notebook-button").click()
    assert saved.value.suggested_filename == "tables.ipynb"
    assert nbformat.read(saved.value.path(), 4).cells


def test_the_scorecard_finds_an_exhibit_and_saves_the_rows_that_it_shows(visit):
    scorecard = read_result("scorecard")
    opened = visit("book/scorecard.html", viewport=DESKTOP)
    card = opened.locator("figure:has(.colmem-scorecard)")
    assert card.locator(".colmem-table").evaluate("(one) => one.scrollWidth <= one.clientWidth")
    for words, exhibit in (("Table 7", "Table 7"), ("figure 4", "Fig. 4")):
        card.get_by_label("Words").fill(words)
        with opened.expect_download() as saved:
            card.get_by_role("link", name="Save as CSV").click()
        rows, wanted = pd.read_csv(saved.value.path()), scorecard[scorecard.exhibit == exhibit]
        assert card.locator("tbody tr:visible").count() == len(wanted) > 0
        assert list(rows.id) == list(wanted.id)
        assert list(rows.ours) == pytest.approx(list(wanted.ours), rel=1e-9, nan_ok=True)

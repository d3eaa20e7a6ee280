"""What the built site's files must hold, read without a browser."""

import json
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from colmem import __version__
from colmem.report.chart_spec import layers
from colmem.report.results import read_result
from colmem.report.settings import chapter_pages
from tests.released.summaries import differs, released

pytestmark = pytest.mark.site


@pytest.fixture(scope="module")
def pages(site):
    return {
        path: BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        for path in [*(site / "book").rglob("*.html"), *site.glob("*.html")]
    }


@pytest.fixture(scope="module")
def exhibits(site, pages):
    return {
        f"{path.relative_to(site / 'book').with_suffix('').as_posix()}#{figure['id']}": figure
        for path, page in pages.items()
        for figure in page.select("figure.colmem-exhibit")
    }


@pytest.fixture(scope="module")
def chapters(pages):
    found = {
        path.stem: page.article
        for path, page in pages.items()
        if path.parent.name in ("market", "papers", "beyond")
    }
    assert len(found) >= 13
    return found


def test_no_page_exceeds_3_mb(pages):
    assert [path for path in pages if path.stat().st_size > 3e6] == []


def test_no_link_is_broken_and_nothing_loads_from_elsewhere(pages):
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    broken = []
    for path, page in pages.items():
        for tag in page.select("[href], [src]"):
            link = urlsplit(tag.get("href", tag.get("src")))
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            if link.scheme or link.netloc:
                works = tag.name == "a"
            else:
                works = target.is_file() and (
                    not link.fragment or unquote(link.fragment) in anchors[target]
                )
            broken += [] if works else [f"{path.name}: {link.geturl()}"]
    assert broken == []


def test_an_anchor_names_one_exhibit(pages):
    for path, page in pages.items():
        ids = [tag["id"] for tag in page.select("article [id]")]
        assert [one for one in ids if ids.count(one) > 1] == [], path


def test_no_exhibit_loses_its_anchor(exhibits):
    """People cite these. Add a line to the file for a new exhibit, and never remove one."""
    assert set(exhibits) == set(Path(__file__).with_name("anchors.txt").read_text().split())


def test_every_exhibit_has_a_caption_its_data_and_a_place_in_the_map(site, pages, exhibits):
    mapped = {
        link["href"].removeprefix("../").replace(".html", "")
        for link in pages[site / "book/about/exhibits.html"].select(".colmem-map dt a")
    }
    assert {name.removeprefix("about/") for name in exhibits} == mapped
    for name, figure in exhibits.items():
        assert len(figure.select_one(".colmem-caption").text) > 10, name
        assert figure.select_one("a[download]")["href"].endswith(".csv"), name
        assert figure["data-made-by"] or not name.startswith(("papers", "beyond")), name


def test_every_chart_has_tooltips_and_says_what_it_measures(exhibits):
    charts = {name: one.select_one(".colmem-chart") for name, one in exhibits.items()}
    specs = {name: json.loads(chart["data-spec"]) for name, chart in charts.items() if chart}
    assert len(specs) > 50
    for name, spec in specs.items():
        encodings = [layer["encoding"] for layer in layers(spec)]
        assert any("tooltip" in encoding for encoding in encodings), name
        for axis in "xy":
            used = [
                one[axis] for one in encodings if one.get(axis, {}).get("type") == "quantitative"
            ]
            titled_by_menu = "expr" in json.dumps(
                [one.get("title") for one in spec.get("vconcat", [spec])]
            )
            assert not used or titled_by_menu or any(one.get("title") for one in used), name


def test_no_figure_in_the_prose_is_missing(pages):
    for path, page in pages.items():
        figures = {figure.text.lstrip("+-") for figure in page.select(".pasted-text")}
        assert not figures & {"nan", "inf", "None", ""}, path


def test_a_chapter_opens_with_real_figures_before_any_simulated_one(chapters):
    for name, chapter in chapters.items():
        marks = chapter.select(".pasted-text, .colmem-notice, .colmem-simulated")
        assert ["pasted-text" in mark["class"] for mark in marks[:2]] == [True, True], name
        if simulated := chapter.select_one(".colmem-simulated"):
            assert simulated.find_previous(class_="colmem-notice"), name


def test_a_chapter_says_how_to_cite_it(chapters):
    fingerprint = read_result("provenance").data_fingerprint[0][:16]
    for name, chapter in chapters.items():
        assert not chapter.select("details[open]"), name
        citation = chapter.select_one(".colmem-cite").text
        assert all(part in citation for part in (__version__, fingerprint, "independent")), name


def test_a_chapter_with_settings_shows_its_solvers_and_is_real_but_for_its_toy(chapters):
    chapter = chapters["camelo2018"]
    cells = chapter.select(".cell_input")
    shown = "".join(cell.text for cell in cells if not cell.find_parent("details"))
    folded = "".join(cell.text for cell in cells if cell.find_parent("details"))
    for call in ("dispatch.clear_on_costs(", "studies.simulate_benchmark(", "page.score("):
        assert call in shown
    assert not re.search(r"\b(dispatch|costs|welfare|studies)\.\w+\(", folded)
    assert {one["id"] for one in chapter.select("figure.simulated")} == {"toy", "fig-a-1"}
    assert "from a much lower level" in chapter.text


@pytest.mark.parametrize("key", chapter_pages())
def test_a_chapter_with_settings_has_the_released_exhibits(site, key):
    files = {name: one for name, one in released("0.2.0").items() if f"/{key}/" in name}
    assert files
    assert [name for name, summary in files.items() if differs(site / name, summary)] == []


def test_a_chapter_offers_its_notebook(pages):
    for path, page in pages.items():
        if path.parent.name in ("market", "papers", "beyond"):
            assert page.select_one(f"a[href$='/{path.stem}.ipynb']"), path


def test_the_spanish_page_says_that_it_is(site, pages):
    assert pages[site / "book/about/resumen.html"].html["lang"] == "es"

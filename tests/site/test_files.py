"""What the built site's files must hold, read without a browser."""

import json
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from colmem import __version__
from colmem.report.chart_spec import layers
from colmem.report.results import read_result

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
    """People cite these. The file lists those of the releases, and never loses a line."""
    assert set(exhibits) >= set(Path(__file__).with_name("anchors.txt").read_text().split())


def test_every_exhibit_has_a_caption_its_data_and_a_place_in_the_map(site, pages, exhibits):
    mapped = {
        link["href"].removeprefix("../").replace(".html", "")
        for link in pages[site / "book/about/exhibits.html"].select(".colmem-map dt a")
    }
    assert {name.removeprefix("about/") for name in exhibits} == mapped
    for name, figure in exhibits.items():
        assert len(figure.select_one(".colmem-caption").text) > 10, name
        assert figure.select_one("a[download]")["href"].endswith(".csv"), name
        real = name.startswith(("papers", "beyond")) and "simulated" not in figure["class"]
        assert figure["data-made-by"] or not real, name  # a toy may be worked with no function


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


def test_no_figure_or_notice_says_that_a_chapter_is_simulated(chapters):
    for name, chapter in chapters.items():
        assert chapter.select(".pasted-text"), name
        assert not chapter.select(".colmem-notice, .colmem-simulated, .warning.colmem-remark"), name


def test_no_row_of_the_scorecard_leads_to_a_simulated_exhibit(site, pages, exhibits):
    links = pages[site / "book/scorecard.html"].select(".colmem-scorecard tbody a")
    places = {link["href"].replace(".html", "") for link in links}
    assert len(links) > len(read_result("scorecard"))
    assert [one for one in places & set(exhibits) if "simulated" in exhibits[one]["class"]] == []


def test_the_scorecard_is_what_the_chapters_scored_and_is_the_released_one(site, pages):
    for name in ("index", "scorecard"):
        assert not pages[site / f"book/{name}.html"].select(".colmem-remark"), name
    assert "It finds" in pages[site / "book/index.html"].article.text


def test_a_chapter_says_how_to_cite_it(chapters):
    fingerprint = read_result("provenance").data_fingerprint[0][:16]
    for name, chapter in chapters.items():
        assert not chapter.select("details[open]"), name
        citation = chapter.select_one(".colmem-cite").text
        assert all(part in citation for part in (__version__, fingerprint, "independent")), name


@pytest.mark.parametrize(
    ("key", "calls"),
    {
        "camelo2018": ["clear_on_costs", "simulate_benchmark"],
        "decastro2013": ["fit_prices", "fit_output"],
        "martin2017": ["bid_moments", "fit_costs"],
        "balat": ["best_bids"],
        "mcrae2020": ["best_response", "solve_cournot"],
    }.items(),
)
def test_a_papers_chapter_shows_its_solvers_and_most_of_its_code(chapters, key, calls):
    cells = chapters[key].select(".cell_input")
    shown = "".join(cell.text for cell in cells if not cell.find_parent("details"))
    folded = "".join(cell.text for cell in cells if cell.find_parent("details"))
    for call in [*calls, "score"]:
        assert f".{call}(" in shown
        assert f".{call}(" not in folded
    assert len(shown.splitlines()) > len(folded.splitlines())


def test_a_chapter_offers_its_notebook(pages):
    for path, page in pages.items():
        if path.parent.name in ("market", "papers", "beyond"):
            assert page.select_one(f"a[href$='/{path.stem}.ipynb']"), path


def test_the_spanish_page_says_that_it_is(site, pages):
    assert pages[site / "book/about/resumen.html"].html["lang"] == "es"

"""`colmem monitor`: its page, its CSV files and its refusals."""

import base64
import io
import re
import shutil

import pandas as pd
import pytest

from colmem.cli import main
from colmem.market import import_frames
from colmem.report.monitor_text import TEXTS
from colmem.report.tables import table_csv
from colmem.studies.monitor.measures import MEASURES

FIRMS = {"AZUG": "=1+1", "VERG": "<b>x</b>", "GRIG": "</script>"}
UNUSED = ("real_availability", "real_generation", "ideal_generation", "inflows", "reservoirs")
PLANTS = {"DEMO_CICLO": "=1+1", "DEMO_CARBON": "<b>x</b>", "DEMO_COSTA": "</script>"}


@pytest.fixture(scope="module")
def store(small_market, tmp_path_factory):
    """The demo's tables without contracts, and with firms and plants named like code."""
    folder = tmp_path_factory.mktemp("store")
    tables = {
        name: table.replace({"agent": FIRMS, "plant": PLANTS})
        for name, table in small_market.tables.items()
        if "contract" not in name and name not in UNUSED
    }
    import_frames(tables, folder, label="simulated")
    return folder


def write(store, out, start="2009-08-01", end="2009-08-10"):
    flags = {"--from": start, "--to": end, "--store": store, "--out": out, "--jobs": 1}
    return main(["monitor", *(str(word) for pair in flags.items() for word in pair)])


def test_the_page_defines_labels_and_saves_each_measure(store, tmp_path, monkeypatch):
    monkeypatch.setattr("colmem.report.standalone.vega_script", lambda: "'</script><!--'")
    assert write(store, tmp_path / "page.html") == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "no proof of abuse" in page
    assert list(TEXTS) == list(MEASURES)
    sections = dict(re.findall(r'<section id="(\w+)">(.*?)</section>', page, re.S))
    assert "Left out. " in sections.pop("contracts")
    assert len(sections) == 8
    assert all(
        "colmem-label simulated" in one and "Save as CSV" in one for one in sections.values()
    )

    assert "<b>" not in page and "<!--" not in page and str(store) not in page
    assert page.count("</script>") == page.count("<script>") == 3
    assert "<td>&lt;b&gt;x&lt;/b&gt;</td>" in page
    files = {
        name: pd.read_csv(io.BytesIO(base64.b64decode(data)))
        for name, data in re.findall(r'download="(\w+).csv" href="data:[^,]+,([^"]+)"', page)
    }
    guarded = {"'=1+1", "<b>x</b>", "</script>"}
    assert set(files["markups_firms"]["firm"]) == {*guarded, "ROJG"}
    assert set(files["uplift_plants"]["plant"]) >= guarded
    assert "'=1+1" in set(files["uplift_plants"]["firm"])
    assert files["concentration_firms"]["share_of_capacity_pct"].sum() == pytest.approx(100)
    assert list(files["benchmark_daily"]["date"][[0, 9]]) == ["2009-08-01", "2009-08-10"]


def test_a_negative_number_is_not_guarded_as_text():
    table = pd.DataFrame({"markup_pct": [-1.5]}, pd.Index(["-A"], name="firm"))
    assert table_csv(table) == "firm,markup_pct\n'-A,-1.5\n"


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("01/08/2009", "2009-08-10", "not a date"),
        ("2009-08-01", "2009-08-32", "not a date"),
        ("2009-08-10", "2009-08-01", "after the last"),
        ("2009-08-01", "2030-01-01", "outside the store"),
    ],
)
def test_bad_dates_give_one_message_and_leave_the_file(store, tmp_path, capsys, start, end, cause):
    out = tmp_path / "page.html"
    out.write_text("old")
    assert write(store, out, start, end) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert out.read_text() == "old"
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.site
def test_the_page_draws_and_saves_on_a_dark_phone_with_no_network(store, tmp_path):
    from playwright.sync_api import sync_playwright

    out = tmp_path / "page.html"
    assert write(store, out) == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        phone = {"width": 390, "height": 800}
        page = browser.new_page(offline=True, color_scheme="dark", viewport=phone)
        problems, requests = [], []
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda note: note.type == "error" and problems.append(note.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(out.as_uri())
        charts = page.locator(".colmem-chart").all()
        assert len(charts) == 7
        for chart in charts:
            chart.locator("svg .role-mark path").first.wait_for(state="attached")
            assert chart.locator("svg.marks").bounding_box()["width"] > 280
        assert page.evaluate("document.documentElement.scrollWidth") <= phone["width"]
        assert page.locator(".role-axis-label text").first.get_attribute("fill") == "#fff"
        assert set(page.locator("#pivotal td:first-child").all_inner_texts()) > {*FIRMS.values()}
        assert (problems, requests) == ([], [out.as_uri()])
        with page.expect_download() as saving:
            page.locator("[download='pivotal_firms.csv']").click()
        assert "\n'=1+1," in saving.value.path().read_text(encoding="utf-8")

"""The front page's controls for fuel and start-up prices."""

import pandas as pd
import pytest

from colmem.report.results import read_result
from colmem.report.settings import default_settings
from colmem_book.beyond.price_verdicts import GRID, verdicts_by_price

pytestmark = pytest.mark.site

PHONE = {"width": 390, "height": 740}


@pytest.fixture(scope="module")
def by_price():
    return verdicts_by_price(read_result, default_settings("reform")["placebo_share"])


def shown(page):
    return page.locator("#verdicts-by-price .colmem-chip:visible").all_inner_texts()


def wanted(by_price, fuel, startup):
    return list(by_price.query("fuel_price == @fuel and startup_price == @startup").verdict)


def test_the_keyboard_changes_a_verdict_from_the_disk_and_the_dark_keeps_it(visit, site, by_price):
    page = visit((site / "book/index.html").as_uri(), offline=True, color_scheme="light")
    at_first = shown(page)
    assert at_first == wanted(by_price, "ours", "ours")
    page.locator("#verdicts-by-price").get_by_role("link", name="Link").focus()
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    dear = shown(page)
    assert dear == wanted(by_price, "high", "ours") != at_first
    changed = sum(old != new for old, new in zip(at_first, dear, strict=True))
    assert page.locator("#verdicts-by-price tr.changed:visible").count() == changed
    assert f": {changed} of" in page.locator("#verdicts-by-price output").inner_text()

    page.emulate_media(color_scheme="dark")
    page.locator("html[data-theme=dark]").wait_for()
    assert shown(page) == dear
    for key in ("Tab", "ArrowLeft", "Tab", "Space"):
        page.keyboard.press(key)
    assert shown(page) == wanted(by_price, "high", "low")
    assert page.locator("#verdicts-by-price .reason:visible").count() > 0


def test_every_pair_of_prices_fits_a_phone_with_its_controls_in_sight(visit, by_price):
    page = visit("book/index.html", viewport=PHONE)
    box = page.locator(".colmem-prices")
    for fuel, startup in GRID:
        box.locator(f"[name=fuel][value={fuel}]").check()
        box.locator(f"[name=startup][value={startup}]").check()
        assert shown(page) == wanted(by_price, fuel, startup)
        assert box.evaluate("(box) => box.scrollWidth <= box.clientWidth")
    last = box.locator("tr:visible").last
    last.evaluate("(row) => row.scrollIntoView({ block: 'center', behavior: 'instant' })")
    assert box.locator("form").bounding_box()["y"] >= 0


def test_its_csv_has_every_point_unrounded(visit, by_price):
    page = visit("book/index.html")
    with page.expect_download() as saved:
        page.locator("#verdicts-by-price").get_by_role("link", name="Save as CSV").click()
    rows = pd.read_csv(saved.value.path())
    assert list(rows.verdict) == list(by_price.verdict)
    assert list(rows.estimate) == pytest.approx(list(by_price.estimate), rel=1e-9, nan_ok=True)

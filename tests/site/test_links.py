"""Every number of the scorecard, and every claim, leads to an exhibit that shows that number."""

import re
from functools import cache
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

from colmem.report.results import read_result
from colmem.runs.rounding import TOLERANCE
from colmem_book.beyond.claims import CLAIMS

pytestmark = pytest.mark.site

NUMBER = re.compile(r"[-+]?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?")


@cache
def page_at(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def exhibit_at(page, address):
    """Our numbers in the exhibit that a link leads to: unrounded, and as a table prints them."""
    link = urlsplit(address)
    path = (page.parent / link.path).resolve()
    figure = page_at(path).find("figure", id=link.fragment)
    assert figure, f"{page.name} links to {address}, which is no exhibit"
    assert link.fragment != "headline-scores", "that exhibit only repeats the scorecard"
    data = pd.read_csv(path.parent / figure.select_one("a[download]")["href"])
    # A match with the paper's own number, printed beside ours, must not pass for ours.
    data = data[~data.isin(["paper", "Published"]).any(axis=1)]
    data = data.loc[:, ~data.columns.str.match("published|paper$")]
    values = data.select_dtypes("number").to_numpy(float).ravel()
    cells = [text for cell in figure.select("td") for text in NUMBER.findall(cell.get_text(" "))]
    return values, cells


def rounds_to(value, text):
    digits, _, power = text.partition("e")
    step = 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
    return abs(value - float(text.replace(",", ""))) <= 0.501 * step


def shows(page, link, value):
    values, cells = exhibit_at(page, link["href"])
    in_its_data = np.isclose(values, value, rtol=100 * TOLERANCE, atol=TOLERANCE).any()
    return in_its_data and any(rounds_to(value, text) for text in cells)


@pytest.mark.parametrize("name", ["scorecard", "index"])
def test_each_number_of_the_scorecard_links_to_an_exhibit_that_shows_it(site, name):
    page, scores = site / f"book/{name}.html", read_result("scorecard").set_index("id")
    rows = page_at(page).select(".colmem-scorecard tbody tr")
    assert [row["id"] for row in rows] == list(scores.index)
    wrong = []
    for row in rows:
        exhibit, _, _, authors, ours = row.select("td")
        for column, cell in (("ours", ours), ("authors_inputs", authors)):
            if pd.notna(value := scores[column][row["id"]]):
                assert rounds_to(value, cell.a.text), row["id"]
                wrong += [] if shows(page, cell.a, value) else [(row["id"], cell.a["href"], value)]
        assert not ours.a or exhibit.a["href"] == ours.a["href"], row["id"]
    assert wrong == []


@pytest.mark.parametrize(
    ("name", "anchor"), [("index", "verdicts"), ("beyond/reform", "verdict-table")]
)
def test_each_claim_links_to_an_exhibit_that_shows_the_estimate_it_states(site, name, anchor):
    page, judged = site / f"book/{name}.html", read_result("beyond_verdicts")
    rows = page_at(page).find("figure", id=anchor).select("tbody tr")
    assert len(rows) == len(CLAIMS)
    for row, claim in zip(rows, judged.itertuples(), strict=True):
        stated = NUMBER.findall(row.a.text)
        assert claim.claim in row.text
        if pd.isna(claim.stated):
            assert not stated, claim.claim
            exhibit_at(page, row.a["href"])
        else:
            assert any(rounds_to(claim.stated, text) for text in stated), claim.claim
            assert shows(page, row.a, claim.stated), claim.claim


def test_a_number_is_not_found_in_the_wrong_exhibit_or_among_the_papers_own(site):
    page = site / "book/scorecard.html"
    row = read_result("scorecard").set_index("id").loc["camelo2018.t7.before"]
    table_6, table_7 = ({"href": f"papers/camelo2018.html#table-{number}"} for number in (6, 7))
    assert shows(page, table_7, row.ours)
    assert not shows(page, table_6, row.ours)
    for other in (row.published, row.authors_inputs, -row.ours, 1.001 * row.ours):
        assert not shows(page, table_7, other)

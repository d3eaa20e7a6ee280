import base64
import io
import json
import shutil
from html.parser import HTMLParser

import pandas as pd
import pytest

from colmem import InputError
from colmem.inputs.labels import input_label
from colmem.paths import DATA
from colmem.report import charts, page
from colmem.report.request import BUILDING
from colmem.report.sphinx.caching import build_digest
from colmem.report.tables import TableCell, table_html

HOSTILE = "<b>x</b> ' onclick='y \" &amp;"


class Parsed(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = {}, []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.setdefault(tag, dict(attributes))

    def handle_data(self, data):
        self.text.append(data)


def shown(monkeypatch, exhibit, label="proxy"):
    outputs = []
    monkeypatch.setenv(BUILDING, "1")
    monkeypatch.setattr(page, "display", outputs.append)
    page.show(exhibit, "anchor", HOSTILE, label)
    (output,) = outputs
    return Parsed(output.data)


def test_names_stay_text_in_a_table(monkeypatch):
    parsed = shown(monkeypatch, pd.DataFrame({"plant": [HOSTILE], "output_mw": [1234.567]}))
    assert "b" not in parsed.tags
    assert {HOSTILE, "1,234.57", "Output, MW", "proxy"} <= set(parsed.text)


def test_a_linked_cell_stays_text_and_leads_nowhere_outside_the_site():
    cell = TableCell(HOSTILE, HOSTILE, place=HOSTILE)
    parsed = Parsed(table_html(pd.DataFrame({"evidence": [cell]})))
    assert "b" not in parsed.tags
    assert parsed.tags["a"] == {"data-place": HOSTILE}
    assert HOSTILE in parsed.text


def test_names_stay_text_in_a_chart(monkeypatch):
    parsed = shown(monkeypatch, charts.hour_steps({HOSTILE: pd.Series([1.0, None])}))
    assert set(parsed.tags["div"]) == {"class", "data-spec"}
    (rows,) = json.loads(parsed.tags["div"]["data-spec"])["datasets"].values()
    assert [(row["series"], row["value"]) for row in rows] == [(HOSTILE, 1), (HOSTILE, None)]


def saved(parsed):
    return base64.b64decode(parsed.tags["a"]["href"].partition(",")[2]).decode()


def test_a_saved_table_is_unrounded_and_its_text_is_no_formula(monkeypatch):
    table = pd.DataFrame({"=firm": ["=1+1", -2], "output_mw": [1 / 3, -1.5]})
    assert saved(shown(monkeypatch, table)) == f"'=firm,output_mw\n'=1+1,{1 / 3}\n-2,-1.5\n"


def test_a_chart_saves_its_series_and_describes_them(monkeypatch):
    prices = pd.Series([40.0, 90.5], pd.to_datetime(["2009-07-31", "2009-08-01"]))
    parsed = shown(monkeypatch, charts.time_lines({"Spot": prices}))
    assert pd.read_csv(io.StringIO(saved(parsed)))["value"].tolist() == [40, 90.5]
    assert json.loads(parsed.tags["div"]["data-spec"])["description"] == (
        "Line chart of Price, COP/kWh, by date from 2009-07-31 to 2009-08-01. Spot: 40.00 to 90.50."
    )


def test_a_simulated_chart_says_so_in_its_picture_and_its_file(monkeypatch):
    parsed = shown(monkeypatch, charts.hour_steps({"Spot": pd.Series([1.0, 2.0])}), "simulated")
    assert json.loads(parsed.tags["div"]["data-spec"])["title"]["text"] == "Simulated data"
    assert parsed.tags["a"]["download"] == "simulated-anchor.csv"


def test_a_notebooks_prose_marks_simulated_figures_and_keeps_names_as_text(monkeypatch, make_store):
    outputs = []
    monkeypatch.setattr(page, "display", outputs.append)
    page.quote(firm="*<b>*")
    page.quote(make_store(), price=1234.56)
    page.tell("{glue:text}`firm` bid {glue:text}`price:,.1f`.")
    assert outputs[0].data == "&#42;&lt;b&gt;&#42; bid 1,234.6<sup>sim.</sup>."
    with pytest.raises(InputError, match="run the cells above"):
        page.tell("{glue:text}`never_quoted`")


def test_an_assumption_does_not_hide_a_simulation(make_store):
    assert input_label(make_store(), "bids", assumed=True) == "simulated"


def test_a_missing_table_does_not_hide_a_simulation(make_store):
    assert input_label(make_store(), "spill") == "simulated"


def test_pages_rerun_when_the_store_or_an_assumption_changes(tmp_path):
    data = shutil.copytree(DATA, tmp_path / "data")
    before = build_digest("store", data)
    assert before == build_digest("store", DATA) != build_digest("other store", data)
    with (data / "assumptions.csv").open("a") as file:
        file.write("new,1,0,2,h,assumed,why\n")
    assert build_digest("store", data) != before

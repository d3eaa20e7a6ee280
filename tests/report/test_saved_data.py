"""What an exhibit's CSV holds, and what its tooltips say."""

import io
import json
import sys

import altair as alt
import pandas as pd
from bs4 import BeautifulSoup

from colmem.report import charts
from colmem.report.chart_parts import plot, with_data
from colmem.report.chart_spec import chart_rows, chart_spec, for_jupyter
from colmem.report.exhibit import chart_html, figure_html
from colmem.report.results import read_result
from colmem.report.scorecard import RANGE, for_reading
from colmem.report.tables import formatted, table_csv, table_html

DAYS = pd.date_range("2009-07-31", periods=2)


def drawn(spec):
    return json.loads(BeautifulSoup(chart_html(spec), "html.parser").div["data-spec"])


def test_a_chart_saves_every_digit_and_draws_a_few():
    spec = chart_spec(charts.time_lines({"Spot": pd.Series([100 / 3, 1 / 30000], DAYS)}))
    assert chart_rows(spec)["value"].tolist() == [100 / 3, 1 / 30000]
    rows = max(drawn(spec)["datasets"].values(), key=len)
    assert [row["value"] for row in rows] == [33.333, 3.33e-5]


def test_a_charts_file_names_its_series_and_has_no_drawing_aids():
    steps = plot(pd.DataFrame({"mw": [1, 2], "price": [9, 8], "order": [0, 1]}))
    limits = plot(pd.DataFrame({"low": [0, 3], "high": [1, 4]}))
    layers = [
        steps.transform_calculate(series='"Demand"')
        .mark_line()
        .encode(x="mw:Q", y="price:Q", order="order:Q"),
        limits.mark_rect().encode(x="low:Q", x2="high:Q"),
        limits.mark_rule().encode(x="low:Q"),
    ]
    rows = chart_rows(chart_spec(alt.LayerChart(layer=layers)))
    assert table_csv(rows) == "mw,price,series\n1,9,Demand\n2,8,Demand\n"


def test_a_chart_that_computes_its_values_saves_those_it_is_given():
    chart = plot(pd.DataFrame({"x": [1]})).transform_calculate(y="datum.x / 3").mark_line()
    given = pd.DataFrame({"y": [1 / 3]}, pd.Index([1], name="x"))
    spec = chart_spec(with_data(chart.encode(x="x:Q", y="y:Q"), given))
    assert table_csv(chart_rows(spec)) == f"x,y\n1,{1 / 3}\n"
    assert "usermeta" not in drawn(spec)


def test_a_formatted_table_saves_its_numbers():
    table = formatted(pd.DataFrame({"cost": [-13760.8412, None], "n": [1, 2]}), "{:,.2f}".format)
    assert ">-13,760.84<" in table_html(table)
    assert table_csv(table) == "cost,n\n-13760.8412,1\n,2\n"


def test_a_table_of_scores_saves_the_scorecards_numbers():
    scores = read_result("scorecard")
    table = for_reading(scores.astype({"published": str}))  # as a chapter has them
    saved = pd.read_csv(io.StringIO(table_csv(table)))
    same = ["published", "ours", "low", "high", "verdict", "role"]
    pd.testing.assert_frame_equal(saved[same], scores[same], rtol=1e-12, atol=0)
    assert table_html(table).count(RANGE) == 1
    assert RANGE not in table_html(table.drop(columns="range"))


def test_a_tooltip_has_words_and_the_hour_if_there_is_one():
    rows = pd.DataFrame({"date": DAYS, "time": DAYS + pd.Timedelta(hours=19), "bid_cop_kwh": 1})
    tips = ["date:T", "time:T", "bid_cop_kwh:Q"]
    chart = plot(rows).mark_line().encode(x="time:T", y="bid_cop_kwh:Q", tooltip=tips)
    date, time, bid = chart_spec(chart)["encoding"]["tooltip"]
    assert ("%H" in date["format"], "%H" in time["format"]) == (False, True)
    assert bid["title"] == "Bid, COP/kWh"


def test_colab_gets_a_chart_as_html(monkeypatch):
    spec = chart_spec(charts.time_lines({"Spot": pd.Series([1.5, 2.5], DAYS)}))
    assert "text/html" not in for_jupyter(spec)
    monkeypatch.setitem(sys.modules, "google.colab", None)
    assert '"value": 2.5' in for_jupyter(spec)["text/html"]


def test_an_exhibit_that_shows_an_hhi_defines_it():
    for column, defined in (("capacity_hhi", True), ("capacity_mw", False)):
        table = pd.DataFrame({column: [1500]})
        assert ("Herfindahl" in figure_html(table_html(table), table, "a", "", None)) == defined

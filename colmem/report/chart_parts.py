"""What every chart is built from."""

from typing import Any, TypeVar

import altair as alt
import pandas as pd

from colmem.inputs.days import REFORM
from colmem.report.chart_spec import OWN_ROWS
from colmem.report.theme import GREY

PRICE = "Price, COP/kWh"

AnyChart = TypeVar("AnyChart", alt.Chart, alt.LayerChart, alt.VConcatChart)


def plot(rows: pd.DataFrame, height: int = 280) -> alt.Chart:
    # Inline values escape Altair's row limit.
    return alt.Chart({"values": _records(rows)}, width="container", height=height)


def with_data(chart: AnyChart, rows: pd.DataFrame) -> AnyChart:
    """The chart, with `rows` as its CSV. For one that computes or rounds what it draws."""
    chart = chart.copy(deep=False)
    chart["usermeta"] = {OWN_ROWS: _records(rows.reset_index(drop=not any(rows.index.names)))}
    return chart


def _records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    # Times have no zone, so every reader's browser shows the clock time that was written.
    times = {
        str(c): rows[c].dt.strftime("%Y-%m-%dT%H:%M:%S") for c in rows.select_dtypes("datetime")
    }
    plain = rows.assign(**times).astype(object)
    return plain.where(plain.notna(), None).to_dict("records")


def long_rows(wide: pd.DataFrame, x: str) -> pd.DataFrame:
    return wide.rename_axis(index=x).reset_index().melt(x, var_name="series")


def series_colour(names: Any, **scale: Any) -> alt.Color:
    return alt.Color("series:N", title=None, scale=alt.Scale(domain=list(names), **scale))


def series_tooltip(x: str, unit: str) -> list[alt.Tooltip]:
    return [
        alt.Tooltip(x),
        alt.Tooltip("series:N"),
        alt.Tooltip("value:Q", title=unit, format=",.2f"),
    ]


def reform_rule() -> alt.Chart:
    rule = pd.DataFrame({"date": [REFORM], "event": ["Unit commitment begins"]})
    return plot(rule).mark_rule(color=GREY, strokeDash=[4, 3]).encode(x="date:T", tooltip="event:N")

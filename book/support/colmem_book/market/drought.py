"""The monitor's measures as its chapter gives them: for the whole market, and for no firm."""

import math
from dataclasses import replace
from html import escape

import pandas as pd
from IPython.display import HTML, display

from colmem.report.monitor_charts import measure_chart
from colmem.report.monitor_text import TEXTS
from colmem.report.page import show
from colmem.studies.monitor.measures import Monitor

CHARTED = ("benchmark", "pivotal", "scarcity", "bunching")


def column(found: Monitor, key: str, table: str, name: str) -> pd.Series:
    """A column of one of a measure's tables, or one NaN if the store cannot give it."""
    frame = found.measures[key].tables[table] if key in found.measures else pd.DataFrame()
    return frame[name] if name in frame else pd.Series([math.nan])


def charts_only(found: Monitor) -> Monitor:
    """The measures that the chapter draws, without their tables by firm."""
    measures = {
        key: replace(one, tables={n: table for n, table in one.tables.items() if n != "firms"})
        for key, one in found.measures.items()
        if key in CHARTED
    }
    return replace(found, measures=measures)


def years_of(start: str, end: str) -> str:
    """A window's name, such as 2015-16."""
    return start[:4] if start[:4] == end[:4] else f"{start[:4]}-{end[2:4]}"


def show_measure(found: Monitor | None, key: str) -> None:
    """Its chart with its notes, or the reason why it is left out."""
    if found is None or key in found.left_out:
        reason = found.left_out[key] if found else "The store has none of these days."
        display(HTML(f'<p id="{key}-chart">Left out. {escape(reason)}</p>'))
        return
    measure = found.measures[key]
    caption = " ".join([TEXTS[key].captions[next(iter(measure.tables))], *measure.notes])
    show(measure_chart(found, key), f"{key}-chart", caption, measure.label)

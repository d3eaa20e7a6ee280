"""An exhibit as HTML, for the book and for the monitor's page."""

import base64
import json
import re
from collections.abc import Sequence
from html import escape

import pandas as pd

from colmem.report.chart_spec import Spec, for_drawing
from colmem.report.tables import HHI, footnote_html, table_csv


def figure_html(
    body: str,
    data: pd.DataFrame,
    anchor: str,
    caption: str,
    label: str | None,
    makers: Sequence[str] = (),
) -> str:
    """`body` under its caption, with links to itself and to its data."""
    simulated = label == "simulated"
    if re.search(r"\bHHI\b", caption + body):
        body += footnote_html(HHI)
    return (
        f'<figure class="colmem-exhibit {"simulated " * simulated}tex2jax_ignore mathjax_ignore" '
        f'id="{escape(anchor)}" data-made-by="{escape(" ".join(makers))}">'
        f'<figcaption><span class="colmem-caption">{escape(caption)}</span> {badge(label)} '
        f'<span class="colmem-links">{save_link(data, "simulated-" * simulated + anchor)} '
        f'<a href="#{escape(anchor)}">Link</a></span></figcaption>{body}</figure>'
    )


def chart_html(spec: Spec) -> str:
    """The box that `colmem.js` draws a chart in."""
    text = json.dumps(for_drawing(spec), separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    # Single quotes around it spare the JSON's many double ones from escaping.
    quoted = escape(text, quote=False).replace("'", "&#39;")
    return f"<div class='colmem-chart' data-spec='{quoted}'></div>"


def save_link(data: pd.DataFrame, name: str) -> str:
    encoded = base64.b64encode(table_csv(data).encode()).decode()
    return f'<a download="{escape(name)}.csv" href="data:text/csv;base64,{encoded}">Save as CSV</a>'


def badge(label: str | None) -> str:
    return f'<span class="colmem-label {label}">{label}</span>' if label else ""

"""What a page of the book calls: its store, its computed figures and its exhibits."""

import html
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import altair as alt
import pandas as pd
from IPython.display import HTML, Markdown, display
from myst_nb import glue

from colmem.demo import demo_store
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.report.tables import table_html

BUILDING = "COLMEM_BUILDING_BOOK"


def open_store() -> Store:
    """The store that COLMEM_STORE names, or else the demo market."""
    folder = os.environ.get("COLMEM_STORE")
    return Store(Path(folder)) if folder else demo_store()


def announce(store: Store) -> None:
    """Tell the reader, if so, that what follows comes from a simulated market."""
    if is_simulated(store):
        notice = (
            "```{warning}\n**From here on, this page is simulated**, except where it speaks of "
            "the real market. It was built on the demo market, whose figures show how the method "
            "works and say nothing about Colombia. `make replicate` builds it on the operator's "
            "data.\n```"
        )
        display(Markdown(notice))


def quote(**figures: Any) -> None:
    """Make computed figures available to the page's prose, as `{glue:text}` roles."""
    for name, value in figures.items():
        glue(name, value.item() if hasattr(value, "item") else value, display=False)


def show(
    exhibit: alt.TopLevelMixin | pd.DataFrame,
    anchor: str,
    caption: str,
    label: str | None,
    digits: int | Mapping[str, int] = 2,
) -> None:
    """Display a chart or a table under its caption and the label of its inputs."""
    if isinstance(exhibit, pd.DataFrame):
        body = table_html(exhibit, digits)
    elif os.environ.get(BUILDING):
        spec = html.escape(exhibit.to_json(indent=None, separators=(",", ":")), quote=False)
        spec = spec.replace("'", "&#39;")
        body = f"<div class='colmem-chart' data-spec='{spec}'></div>"
    else:
        body = ""
    badge = f' <span class="colmem-label {label}">{label}</span>' if label else ""
    display(
        HTML(
            f'<figure class="colmem-exhibit tex2jax_ignore mathjax_ignore" id="{anchor}">'
            f"<figcaption>{html.escape(caption)}{badge}</figcaption>{body}</figure>"
        )
    )
    if not body:  # in a live notebook, Altair draws the chart itself
        display(exhibit)

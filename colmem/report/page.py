"""What a page of the book calls: its store, its computed figures and its exhibits."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import altair as alt
import pandas as pd
from IPython.display import HTML, Markdown, display
from myst_nb import glue

from colmem.demo import demo_store
from colmem.inputs.labels import is_simulated
from colmem.market import Store
from colmem.report.chart_spec import chart_rows, chart_spec, for_jupyter
from colmem.report.exhibit import chart_html, figure_html
from colmem.report.lineage import makers_of_argument
from colmem.report.prose import Figure, fill
from colmem.report.request import Request, building
from colmem.report.results import results_are_released
from colmem.report.tables import table_html

# Glued by a page whose settings or data are not the published ones.
CHANGED = "page.changed"
# An output's metadata has under this name what `colmem run` puts in its page.
AS_PAGE = "colmem_html"
INDEPENDENCE = "It is an independent replication, which the papers' authors have not reviewed."


@dataclass
class _Prose:
    figures: dict[str, Figure] = field(default_factory=dict)
    changed: Callable[[], bool] = lambda: False


_prose = _Prose()


def begin(changed: Callable[[], bool]) -> None:
    """Start a chapter, forgetting the figures of any earlier run in this kernel."""
    _prose.figures, _prose.changed = {}, changed


def end() -> None:
    if building() and _prose.changed():
        glue(CHANGED, True, display=False)


def named_store() -> Store | None:
    folder = os.environ.get("COLMEM_STORE")
    return Store(Path(folder)) if folder else None


def sum_up() -> bool:
    """Start a page that sums the chapters up. Returns whether their results are the released."""
    released = results_are_released()
    begin(changed=lambda: not released)
    end()
    if (store := named_store()) and is_simulated(store):
        notify(
            "This build's chapters ran on a simulated market, which is never scored. So this page "
            "has the released results, and the exhibits that it links to have other numbers.",
            warning=True,
        )
    elif not released:
        notify("These results are not the released ones, so our summary of them is left out.")
    return released


def open_store() -> Store:
    """The store that COLMEM_STORE names, or else the demo market. For the manual's pages."""
    return named_store() or demo_store()


def announce(store: Store) -> None:
    """Tell the reader, if so, that what follows comes from a simulated market."""
    if is_simulated(store):
        warn_of_simulation()


def warn_of_simulation() -> None:
    notice = (
        '<div class="admonition warning colmem-notice">'
        '<p class="admonition-title"><strong>Simulated from here on</strong></p>'
        "<p>This page ran on a simulated market. Exhibits labelled <em>simulated</em>, and "
        "figures marked <em>sim.</em>, show how the method works and say nothing about "
        "Colombia.</p></div>"
    )
    display(HTML(notice))


def notify(text: str, *, warning: bool = False) -> None:
    kind = "warning" if warning else "note"
    display(HTML(f'<div class="admonition {kind} colmem-remark"><p>{escape(text)}</p></div>'))


def quote(source: Store | None = None, /, **figures: Any) -> None:
    """Make figures available to the prose below, as `{glue:text}` roles.

    Name the store that they come from, if any, so that simulated ones are marked.
    """
    set_figures(figures, simulated=source is not None and is_simulated(source))


def set_figures(figures: Mapping[str, Any], *, simulated: bool) -> None:
    for name, figure in figures.items():
        value = figure.item() if hasattr(figure, "item") else figure
        _prose.figures[name] = Figure(value, simulated)
        if building():
            glue(name, value, display=False)
            if simulated:
                glue(f"{name}.simulated", True, display=False)


def tell(prose: str) -> None:
    """Display Markdown with its quoted figures filled in, as the site does. For notebooks."""
    display(Markdown(fill(prose, _prose.figures, changed=_prose.changed())))


def show(
    exhibit: alt.TopLevelMixin | pd.DataFrame,
    anchor: str,
    caption: str,
    label: str | None,
    digits: int | Mapping[str, int] = 2,
) -> None:
    """Display a chart or a table under its caption and the label of its inputs."""
    makers = makers_of_argument()
    if isinstance(exhibit, pd.DataFrame):
        body = table_html(exhibit, digits)
        display(HTML(figure_html(body, exhibit, anchor, caption, label, makers)))
        return
    spec = chart_spec(exhibit, simulated=label == "simulated")
    if (rows := chart_rows(spec)).empty:
        nothing = "<p>The days of this run give nothing to draw.</p>"
        display(HTML(figure_html(nothing, rows, anchor, caption, label, makers)))
        return
    figure = partial(
        figure_html,
        data=rows,
        anchor=anchor,
        caption=caption,
        label=label,
        makers=makers,
    )
    if building():
        display(HTML(figure(chart_html(spec))))
        return
    asked = Request.from_environment()
    display(HTML(figure("")), metadata={AS_PAGE: figure(chart_html(spec))} if asked else {})
    display(for_jupyter(spec), raw=True, metadata={AS_PAGE: ""} if asked else {})

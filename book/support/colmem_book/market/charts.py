"""The charts that set costs beside bids, and our fuel use beside the reported."""

import altair as alt
import pandas as pd

from colmem.report.chart_parts import (
    PRICE,
    long_rows,
    plot,
    reform_rule,
    series_colour,
    series_tooltip,
)


def cost_and_bids(rows: pd.DataFrame, first_plant: str) -> alt.LayerChart:
    """One line for each column but `plant` and `date`, for the plant that the reader picks."""
    long = rows.melt(["plant", "date"], var_name="series")
    menu = alt.binding_select(options=sorted(rows["plant"].unique()), name="Plant ")
    picked = alt.param("picked", value=first_plant, bind=menu)
    lines = (
        plot(long)
        .mark_line(point=True)
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=PRICE),
            color=series_colour(long["series"].unique()),
            tooltip=series_tooltip("date:T", PRICE),
        )
        .transform_filter(alt.datum.plant == picked)
    )
    return alt.LayerChart(layer=[lines, reform_rule()]).add_params(picked)


def fuel_use_lines(ours: pd.DataFrame, reported: pd.DataFrame) -> alt.Chart:
    """Both are quarters by fuels. A colour for each fuel, and a dash for ours."""
    unit = "Million MBTU a quarter"
    sources = {"Reported": reported, "Ours": ours}
    rows = pd.concat(long_rows(use, "date").assign(source=name) for name, use in sources.items())
    return (
        plot(rows.reset_index(drop=True))
        .mark_line()
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=unit),
            color=series_colour(ours),
            strokeDash=alt.StrokeDash("source:N", title=None).scale(domain=list(sources)),
            tooltip=[*series_tooltip("date:T", unit), "source:N"],
        )
    )

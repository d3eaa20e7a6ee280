"""The chart that sets a plant's cost beside its bids."""

import altair as alt
import pandas as pd

from colmem.report.chart_parts import PRICE, plot, reform_rule, series_colour, series_tooltip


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

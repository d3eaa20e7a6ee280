"""The chart that sets a plant's cost beside its bids."""

import altair as alt
import pandas as pd

from colmem.report.charts import PRICE, _chart, _colour, _reform_rule, _tooltip


def cost_and_bids(rows: pd.DataFrame, first_plant: str) -> alt.LayerChart:
    """One line for each column but `plant` and `date`, for the plant that the reader picks."""
    long = rows.melt(["plant", "date"], var_name="series")
    menu = alt.binding_select(options=sorted(rows["plant"].unique()), name="Plant ")
    picked = alt.param("picked", value=first_plant, bind=menu)
    lines = (
        _chart(long)
        .mark_line(point=True)
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=PRICE),
            color=_colour(long["series"].unique()),
            tooltip=_tooltip("date:T", PRICE),
        )
        .transform_filter(alt.datum.plant == picked)
    )
    return alt.LayerChart(layer=[lines, _reform_rule()]).add_params(picked)

"""Charts of the output-decision model's counterfactuals."""

import altair as alt
import pandas as pd

from colmem.report.chart_parts import plot, series_colour
from colmem.report.theme import BLUE, GREY, ORANGE


def predicted_against_actual(plants: pd.DataFrame, predicted: str) -> alt.LayerChart:
    """One point for each plant, in GWh. A plant above the line was predicted to produce more."""
    rows = plants[["technology", "actual", predicted]].set_axis(
        ["series", "actual", "predicted"], axis=1
    )
    top = rows[["actual", "predicted"]].to_numpy().max()
    scale = alt.Scale(type="sqrt")
    x = alt.X("actual:Q", title="Actual output, GWh", scale=scale)
    y = alt.Y("predicted:Q", title="Predicted output, GWh", scale=scale)
    line = plot(pd.DataFrame({"actual": [0, top], "predicted": [0, top]}), 340)
    points = (
        plot(rows.rename_axis("plant").reset_index(), 340)
        .mark_circle(size=60, opacity=0.8)
        .encode(
            x=x,
            y=y,
            color=series_colour(["hydro", "thermal"], range=[BLUE, ORANGE]),
            tooltip=["plant:N", "actual:Q", "predicted:Q"],
        )
    )
    return alt.LayerChart(layer=[line.mark_line(color=GREY, strokeWidth=1).encode(x, y), points])

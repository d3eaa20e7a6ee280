"""Charts for the chapter that compares the papers."""

import altair as alt
import numpy as np
import pandas as pd

from colmem.report.chart_parts import long_rows, plot, reform_rule, series_colour, series_tooltip
from colmem.report.theme import BLUE, GREY, ORANGE

FALL = "Fall in the deadweight ratio, points"
BINS = 30


def _zero(height: int) -> alt.Chart:
    return plot(pd.DataFrame({"value": [0]}), height).mark_rule(color=GREY).encode(y="value:Q")


def specification_curve(fall: pd.Series, colour_by: str) -> alt.LayerChart:
    """Each specification's fall, in rising order, coloured by one level of the index."""
    ordered, height = fall.sort_values(kind="stable"), 300
    series = ordered.index.get_level_values(colour_by)
    rows = pd.DataFrame(
        {"rank": 1 + np.arange(len(fall)), "series": series, "value": ordered.array}
    )
    points = (
        plot(rows, height)
        .mark_circle(size=14, opacity=0.7)
        .encode(
            x=alt.X("rank:Q", title="Specification, by rank").scale(nice=False),
            y=alt.Y("value:Q", title=FALL),
            color=series_colour(sorted(series.unique())),
            tooltip=series_tooltip("rank:Q", FALL),
        )
    )
    return alt.LayerChart(layer=[points, _zero(height)])


def options_along_curve(fall: pd.Series, names: list[str]) -> alt.Chart:
    """Where each option's specifications lie along the curve. `names` are those of the levels."""
    ordered = fall.sort_values(kind="stable")
    part = 1 + BINS * np.arange(len(fall)) // len(fall)
    shares = pd.concat(
        pd.crosstab(f"{name}: " + ordered.index.get_level_values(level), part, normalize="index")
        for level, name in enumerate(names)
    )
    title = "Share of the option's specifications, %"
    return (
        plot(long_rows(100 * shares.rename_axis(columns=None), "option"), 16 * len(shares))
        .mark_rect()
        .encode(
            x=alt.X("series:O", title="From the largest rise to the largest fall").axis(
                labels=False, ticks=False
            ),
            y=alt.Y("option:N", title=None, sort=None, axis=alt.Axis(labelLimit=230)),
            color=alt.Color("value:Q", title=title)
            .scale(range=["#f4f9fc", BLUE])
            .legend(titleLimit=300),
            tooltip=["option:N", alt.Tooltip("value:Q", title=title, format=".0f")],
        )
    )


def placebo_falls(falls: pd.DataFrame) -> alt.LayerChart:
    """A point for each date and column. The dashed line marks the reform."""
    points = (
        plot(long_rows(falls, "date"))
        .mark_circle(size=36, opacity=0.9)
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=FALL),
            color=series_colour(falls, range=[BLUE, ORANGE]),
            tooltip=series_tooltip("date:T", FALL),
        )
    )
    return alt.LayerChart(layer=[points, _zero(280), reform_rule()])


def against_the_papers(numbers: pd.DataFrame) -> alt.LayerChart:
    """Rows of the scorecard, by name: both of our numbers as a share of the published one."""
    series = {"published": "The paper", "authors_inputs": "On its inputs", "ours": "On ours"}
    wide = numbers[list(series)].rename(columns=series)
    rows = long_rows(wide, "result").dropna()
    rows["share"] = 100 * rows["value"] / rows["result"].map(numbers["published"])
    title, height = "% of the paper's number", 35 * len(numbers)
    axis = alt.Axis(labelExpr="split(datum.label, ': ')", labelBaseline="bottom", grid=True)
    shape = alt.Shape("series:N", title=None).scale(
        domain=list(wide.columns), range=["square", "diamond", "circle"]
    )
    points = (
        plot(rows, height)
        .mark_point(size=130, filled=True, opacity=0.85)
        .encode(
            x=alt.X("share:Q", title=title).axis(tickCount=5),
            y=alt.Y("result:N", title=None, sort=list(numbers.index), axis=axis),
            color=series_colour(wide, range=[GREY, ORANGE, BLUE]),
            shape=shape,
            tooltip=[
                *series_tooltip("result:N", "Number"),
                alt.Tooltip("share:Q", title=title, format=".0f"),
            ],
        )
    )
    zero = (
        plot(pd.DataFrame({"share": [0]}), height)
        .mark_rule(color=GREY)
        .encode(x=alt.X("share:Q", title=title))
    )
    return alt.LayerChart(layer=[zero, points])


def errors_by_method(errors: pd.Series, planted: float) -> alt.LayerChart:
    """A point for each history, method and market. The band reaches `planted` each way."""
    rows = errors.rename("value").reset_index().rename(columns={"market": "series"})
    title, height = "Estimate less the truth, points of cost", 56 * rows["method"].nunique()
    axis = alt.Axis(labelExpr="split(datum.label, ', ')", labelBaseline="bottom", labelLimit=140)
    points = (
        plot(rows, height)
        .mark_circle(size=45, opacity=0.6)
        .encode(
            x=alt.X("value:Q", title=title).axis(tickCount=6),
            y=alt.Y("method:N", title=None, sort=None, axis=axis),
            yOffset=alt.YOffset("series:N"),
            color=series_colour(rows["series"].unique(), range=[BLUE, ORANGE]),
            tooltip=["history:Q", *series_tooltip("method:N", title)],
        )
    )
    ends = pd.DataFrame({"value": [-planted], "to": [planted]})
    band = plot(ends, height).mark_rect(color=GREY, opacity=0.25)
    return alt.LayerChart(layer=[band.encode(x=alt.X("value:Q", title=title), x2="to:Q"), points])

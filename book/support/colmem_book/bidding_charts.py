"""Charts for the chapters on costs from bids."""

import altair as alt
import pandas as pd

from colmem.report.chart_parts import long_rows, plot, series_colour, series_tooltip
from colmem.report.theme import BLUE, GREY, ORANGE

COST = "COP/kWh"
SERIES = {"cost_cop_kwh": "Estimate", "bid_cop_kwh": "Bid", "engineering_cop_kwh": "Engineering"}


def _cost_colour() -> alt.Color:
    return series_colour(SERIES.values(), range=[BLUE, ORANGE, GREY])


def stacked_bars(wide: pd.DataFrame, unit: str) -> alt.Chart:
    """One bar for each row, stacked by column. The largest column takes the first colour."""
    totals = wide.sum().sort_values(ascending=False)
    wide = wide[totals.index[totals > 0]].rename(columns=lambda name: str(name).capitalize())
    return (
        plot(long_rows(wide, "group"), 240)
        .mark_bar()
        .encode(
            x=alt.X("group:O", title=None, axis=alt.Axis(labelAngle=0, labelOverlap=True)),
            y=alt.Y("value:Q", title=unit),
            color=series_colour(wide),
            tooltip=series_tooltip("group:O", unit),
        )
    )


def unit_costs(units: pd.DataFrame, errors: float) -> alt.LayerChart:
    """Each unit's estimate, with a bar of so many standard `errors`, beside the other two costs."""
    units, height = units.sort_values("cost_cop_kwh").set_index("name"), 24 * max(len(units), 1)
    y = alt.Y("name:N", title=None, sort=list(units.index), axis=alt.Axis(labelLimit=200))
    half = errors * units["error_cop_kwh"]
    ends = pd.DataFrame({"low": units["cost_cop_kwh"] - half, "high": units["cost_cop_kwh"] + half})
    bars = (
        plot(ends.reset_index(), height)
        .mark_rule(color=BLUE, strokeWidth=2)
        .encode(x=alt.X("low:Q", title=COST, scale=alt.Scale(zero=False)), x2="high:Q", y=y)
    )
    points = (
        plot(long_rows(units[list(SERIES)].rename(columns=SERIES), "name"), height)
        .mark_circle(size=60, opacity=0.9)
        .encode(x="value:Q", y=y, color=_cost_colour(), tooltip=series_tooltip("name:N", COST))
    )
    return alt.LayerChart(layer=[bars, points])


def unit_markups(markups: pd.DataFrame) -> alt.LayerChart:
    """By name: the `kernel`'s markup, and the `differences`' with a bar from `low` to `high`."""
    markups, height = markups.sort_values("differences"), 24 * max(len(markups), 1)
    y = alt.Y("name:N", title=None, sort=list(markups.index), axis=alt.Axis(labelLimit=200))
    names = {"differences": "Finite differences", "kernel": "Kernel"}
    bars = (
        plot(markups[["low", "high"]].reset_index(), height)
        .mark_rule(color=BLUE, strokeWidth=2)
        .encode(x=alt.X("low:Q", title=COST), x2="high:Q", y=y)
    )
    colour = series_colour(names.values(), range=[BLUE, ORANGE])
    points = (
        plot(long_rows(markups[list(names)].rename(columns=names), "name"), height)
        .mark_circle(size=60, opacity=0.9)
        .encode(x="value:Q", y=y, color=colour, tooltip=series_tooltip("name:N", COST))
    )
    return alt.LayerChart(layer=[bars, points])


def unit_paths(weeks: pd.DataFrame) -> alt.Chart:
    """The three costs, by name and date, for one unit, which is chosen from a list."""
    options = sorted(weeks.index.unique("name")) or [""]
    menu = alt.binding_select(options=options, name="Unit ")
    chosen = alt.param(name="shown_unit", value=options[0], bind=menu)
    return (
        plot(weeks.rename(columns=SERIES).reset_index())
        .transform_filter(alt.datum.name == chosen)
        .transform_fold(list(SERIES.values()), as_=["series", "value"])
        .mark_line()
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=COST),
            color=_cost_colour(),
            tooltip=series_tooltip("date:T", COST),
        )
        .add_params(chosen)
    )

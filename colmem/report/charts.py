"""The book's charts. Each takes a small, aggregated frame, since its data goes into the page."""

import altair as alt
import pandas as pd

from colmem.inputs.days import REFORM
from colmem.report.chart_parts import (
    PRICE,
    long_rows,
    plot,
    reform_rule,
    series_colour,
    series_tooltip,
)
from colmem.report.theme import BLUE, GREEN, GREY, ORANGE, RED

Lines = pd.DataFrame | dict[str, pd.Series]


def time_lines(series: Lines, unit: str = PRICE, *, log: bool = False) -> alt.LayerChart:
    """One line for each column, over a date index. Shift and scroll to zoom."""
    wide = pd.DataFrame(series)
    zoom = alt.selection_interval(bind="scales", encodings=["x"], zoom="wheel![event.shiftKey]")
    lines = (
        plot(long_rows(wide, "date"))
        .mark_line()
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=unit).scale(type="log" if log else "linear", nice=not log),
            color=series_colour(wide),
            tooltip=series_tooltip("date:T", unit),
        )
        .add_params(zoom)
    )
    spans_reform = not wide.empty and wide.index[0] < REFORM <= wide.index[-1]
    return alt.LayerChart(layer=[lines, *[reform_rule()] * spans_reform])


def hour_steps(series: Lines, unit: str = PRICE) -> alt.Chart:
    """One step line for each column, over the hours of a day."""
    wide = pd.DataFrame(series)
    return (
        plot(long_rows(wide, "hour"), 240)
        .mark_line(interpolate="step", point=True)
        .encode(
            x=alt.X("hour:O", title="Hour", axis=alt.Axis(labelAngle=0, labelOverlap=True)),
            y=alt.Y("value:Q", title=unit, scale=alt.Scale(zero=False)),
            color=series_colour(wide),
            tooltip=series_tooltip("hour:O", unit),
        )
    )


def mix_and_price(mix: pd.DataFrame) -> alt.LayerChart:
    """Monthly hydro and thermal shares as areas, with the spot price on its own axis."""
    share = "Share of generation, %"
    colour = series_colour(["Hydro", "Thermal", "Spot price"], range=[BLUE, ORANGE, RED])
    areas = (
        plot(long_rows(mix[["hydro", "thermal"]].rename(columns=str.title), "date"))
        .mark_area(opacity=0.4)
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=share, scale=alt.Scale(domain=[0, 100])),
            color=colour,
            tooltip=series_tooltip("date:T", share),
        )
    )
    price = (
        plot(long_rows(mix["spot_price_cop_kwh"].to_frame("Spot price"), "date"))
        .mark_line(strokeWidth=2)
        .encode(
            x="date:T",
            y=alt.Y("value:Q", title=PRICE),
            color=colour,
            tooltip=series_tooltip("date:T", PRICE),
        )
    )
    return alt.LayerChart(layer=[areas, price, reform_rule()]).resolve_scale(y="independent")


def coverage_grid(rows: pd.DataFrame) -> alt.Chart:
    """Tables by years, shaded by the share of the year that has rows."""
    title = "Share of the year with rows, %"
    return (
        plot(rows, 20 * rows["table"].nunique())
        .mark_rect(stroke="white", strokeOpacity=0.5)
        .encode(
            x=alt.X("year:O", title=None),
            y=alt.Y("table:N", title=None, sort=None, axis=alt.Axis(labelLimit=200)),
            color=alt.Color("covered_pct:Q", title=title)
            .scale(domain=[0, 100], range=["#dbeaf5", BLUE])
            .legend(titleLimit=300),
            tooltip=["table:N", "year:O", alt.Tooltip("covered_pct:Q", title=title, format=".0f")],
        )
    )


def supply_curve(steps: pd.DataFrame, demand_mw: float) -> alt.LayerChart:
    """An hour's offers in bid order, with the demand that they must meet."""
    bars = (
        plot(steps.rename(columns={"kind": "series"}))
        .mark_rect(stroke="white", strokeWidth=0.5)
        .encode(
            x=alt.X("from_mw:Q", title="Cumulative offer, MW"),
            x2="to_mw:Q",
            y=alt.Y("bid_cop_kwh:Q", title="Bid, COP/kWh", scale=alt.Scale(type="sqrt")),
            y2=alt.datum(0),
            color=series_colour(["hydro", "thermal"], range=[BLUE, ORANGE]),
            tooltip=["plant:N", "bid_cop_kwh:Q", "offer_mw:Q"],
        )
    )
    demand = (
        plot(pd.DataFrame({"demand_mw": [demand_mw]}))
        .mark_rule(color=RED, strokeWidth=2)
        .encode(x="demand_mw:Q", tooltip="demand_mw:Q")
    )
    return alt.LayerChart(layer=[bars, demand])


def schedule_grid(rows: pd.DataFrame) -> alt.Chart:
    """Plants by hours, coloured by each plant's part in the hour's price."""
    roles = {"Sets the price": RED, "Flexible": BLUE, "Inflexible": GREEN}
    return (
        plot(rows.rename(columns={"role": "series"}), 17 * rows["plant"].nunique())
        .mark_rect(stroke="white", strokeOpacity=0.5)
        .encode(
            x=alt.X("hour:O", title="Hour", axis=alt.Axis(labelAngle=0, labelOverlap=True)),
            y=alt.Y(
                "plant:N",
                title=None,
                sort=alt.EncodingSortField("bid_cop_kwh", "min", "descending"),
            ),
            color=series_colour(roles, range=list(roles.values())),
            tooltip=["plant:N", "hour:O", "bid_cop_kwh:Q", "output_mw:Q"],
        )
    )


def intervals(rows: pd.DataFrame, unit: str, reference: float) -> alt.LayerChart:
    """A point (`value`) and a bar (`low` to `high`) for each `name`, coloured by `series`.

    A solid line marks zero and a dashed one `reference`.
    """
    height = 19 * len(rows)
    chart = plot(rows, height).encode(
        y=alt.Y("name:N", title=None, sort=list(rows["name"]), axis=alt.Axis(labelLimit=260)),
        color=series_colour(rows["series"].unique()),
        tooltip=[*series_tooltip("name:N", unit), "low:Q", "high:Q"],
    )
    bars = chart.mark_rule(strokeWidth=2).encode(x=alt.X("low:Q", title=unit), x2="high:Q")
    points = chart.mark_circle(size=60, opacity=1).encode(x="value:Q")
    lines = [
        plot(pd.DataFrame({"value": [value]}), height)
        .mark_rule(color=GREY, strokeDash=dash)
        .encode(x="value:Q")
        for value, dash in ((0, [1, 0]), (reference, [4, 3]))
    ]
    return alt.LayerChart(layer=[bars, points, *lines])

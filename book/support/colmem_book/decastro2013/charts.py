"""The chapter's own charts. Most let the reader pick among the report's many plots."""

from collections.abc import Iterable

import altair as alt
import pandas as pd

from colmem.report.chart_parts import long_rows, plot, reform_rule, series_colour
from colmem.report.theme import BLUE, GREY, ORANGE, RED

LINKED_WIDTH = 620  # at most: `colmem.js` narrows stacked panels to their column


def _menu(name: str, title: str, options: Iterable[str]) -> alt.Parameter:
    choices = list(dict.fromkeys(options))
    return alt.param(name, value=choices[0], bind=alt.binding_select(options=choices, name=title))


def _climate_bands(episodes: pd.DataFrame, dates: pd.Index) -> alt.Chart:
    first, last = dates[0], dates[-1]
    inside = episodes[(episodes["end"] > first) & (episodes["start"] < last)]
    bands = inside.assign(start=inside["start"].clip(first), end=inside["end"].clip(upper=last))
    fill = alt.Fill("episode:N", title=None).scale(domain=["El Niño", "La Niña"], range=[RED, BLUE])
    return (
        plot(bands)
        .mark_rect(opacity=0.15)
        .encode(x="start:T", x2="end:T", fill=fill, tooltip="episode:N")
    )


def _linked(layers: list[alt.Chart], height: int) -> alt.LayerChart:
    sized = [layer.properties(width=LINKED_WIDTH, height=height) for layer in layers]
    return alt.LayerChart(layer=sized)


def explorer(
    monthly: pd.DataFrame, profiles: pd.DataFrame, episodes: pd.DataFrame
) -> alt.VConcatChart:
    """One measure over time, above its profile by hour, weekday or month. Menus drive both."""
    rows = profiles.reset_index()
    measure = _menu("measure", "Measure ", monthly.columns)
    menus = {
        "cycle": _menu("cycle", "Profile by ", rows["cycle"]),
        "split": _menu("split", "Lines by ", rows["split"]),
        "statistic": _menu("statistic", "Statistic ", rows["statistic"]),
    }
    value = alt.Tooltip("value:Q", format=",.1f")
    y = alt.Y("value:Q", title=None).scale(zero=False)
    history = (
        plot(monthly.rename_axis("date").reset_index())
        .transform_calculate(value="datum[measure]")
        .mark_line(color=BLUE)
        .encode(x=alt.X("date:T", title=None), y=y, tooltip=["date:T", value])
    )
    profile = (
        plot(rows)
        .transform_filter(" && ".join(f"datum.{field} == {field}" for field in menus))
        .transform_calculate(value="datum[measure]")
        .mark_line(point=True)
        .encode(
            x=alt.X("step:O", title=None, axis=alt.Axis(labelAngle=0, labelOverlap=True)),
            y=y,
            color=alt.Color("series:N", title=None).legend(columns=4),
            tooltip=["series:N", "step:O", value],
        )
    )
    top = _linked([_climate_bands(episodes, monthly.index), history, reform_rule()], 200)
    titles = "measure + ', by month'", "statistic + ' by ' + lower(cycle)"
    panels = [
        panel.properties(title=alt.Title(alt.ExprRef(title), anchor="start", fontSize=12))
        for panel, title in zip((top, _linked([profile], 220)), titles, strict=True)
    ]
    linked = alt.vconcat(*panels).add_params(measure, *menus.values())
    return linked.resolve_scale(color="independent", fill="independent")


def views(monthly: dict[str, pd.DataFrame], episodes: pd.DataFrame) -> alt.LayerChart:
    """The lines of the frame that the reader picks, over El Niño and La Niña.

    Each frame's name gives its unit.
    """
    rows = pd.concat(long_rows(wide, "date").assign(view=name) for name, wide in monthly.items())
    view = _menu("view", "Show ", monthly)
    lines = (
        plot(rows)
        .transform_filter(alt.datum.view == view)
        .mark_line()
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=None),
            color=alt.Color("series:N", title=None, sort=None),
            tooltip=["date:T", "series:N", alt.Tooltip("value:Q", format=",.2f")],
        )
    )
    bands = _climate_bands(episodes, next(iter(monthly.values())).index)
    title = alt.Title(alt.ExprRef("view"), anchor="start", fontSize=12)
    # The legend grows and shrinks with the view, so the layout must be redone.
    fit = alt.AutoSizeParams(type="fit-x", contains="padding", resize=True)
    chart = alt.LayerChart(layer=[bands, lines, reform_rule()], title=title, autosize=fit)
    return chart.add_params(view)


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

"""A what-if's charts. Each has its own title, so that it can be read in another document."""

import altair as alt
import pandas as pd
import vl_convert

from colmem.report.chart_parts import PRICE, long_rows, plot, series_colour, series_tooltip
from colmem.report.chart_spec import Spec
from colmem.report.theme import BLUE, GREEN, GREY, ORANGE, RED
from colmem.studies.units import BILLION
from colmem.studies.what_if.results import WhatIf, daily_prices

FEW_TICKS, FEW_DAYS, MANY_DAYS, MOST_FIRMS = 6, 31, 200, 12
SAVED_WIDTH, PNG_SCALE = 640, 3
COLOURS = {
    "Observed": GREY,
    "Baseline": BLUE,
    "Scenario": ORANGE,
    "Scarcity price": GREEN,
    "Scenario's scarcity price": RED,
}


def price_table(result: WhatIf) -> pd.DataFrame:
    strikes = result.scarcity_price_cop_kwh.add_suffix("_scarcity")
    return daily_prices(result).join(strikes).add_suffix("_cop_kwh")


def price_chart(result: WhatIf) -> alt.Chart:
    lines = price_table(result).set_axis(list(COLOURS), axis=1)
    if lines.iloc[:, -1].equals(lines.iloc[:, -2]):
        lines = lines.iloc[:, :-1]
    lines = lines.dropna(axis=1, how="all")
    ticks = alt.Axis(format="%d %b %Y" if len(lines) < MANY_DAYS else "%b %Y")
    ticks.tickCount = 5 if len(lines) > FEW_TICKS else "day"
    # Dashes let the baseline show where the scenario lies on top of it.
    dashed = alt.FieldOneOfPredicate(
        field="series", oneOf=["Scenario", "Scenario's scarcity price"]
    )
    return (
        plot(long_rows(lines, "date"))
        .mark_line(point=len(lines) <= FEW_DAYS, strokeWidth=2)
        .encode(
            x=alt.X("date:T", title=None, axis=ticks),
            y=alt.Y("value:Q", title=PRICE),
            color=series_colour(lines, range=[COLOURS[name] for name in lines.columns]),
            strokeDash=alt.when(dashed).then(alt.value([6, 3])).otherwise(alt.value([1, 0])),
            tooltip=series_tooltip("date:T", PRICE),
        )
        .properties(title=alt.Title("Daily mean spot price", anchor="start"))
    )


def firm_chart(result: WhatIf) -> alt.Chart:
    names = {"payment_cop": "Before options", "payment_after_options_cop": "After options"}
    change = result.firms[list(names)].rename(columns=names).dropna(axis=1, how="all") / BILLION
    change = change.loc[change.abs().max(axis=1).nlargest(MOST_FIRMS).index]
    unit = "Change in payment, billion COP"
    # Firms are ordered by a field, since Vega would put a list of their names in an expression.
    rows = long_rows(change, "firm").assign(rank=lambda rows: rows.groupby("series").cumcount())
    return (
        plot(rows, 30 * len(change))
        .mark_bar()
        .encode(
            x=alt.X("value:Q", title=unit),
            y=alt.Y("firm:N", title=None, sort=alt.EncodingSortField("rank", "min")),
            yOffset=alt.YOffset("series:N").scale(domain=list(change.columns)),
            color=series_colour(change),
            tooltip=series_tooltip("firm:N", unit),
        )
        .properties(title=alt.Title("Payments to the firms that change most", anchor="start"))
    )


def pictures(spec: Spec, subtitle: str) -> tuple[str, bytes]:
    """The chart as SVG and PNG, dark on white, with `subtitle` to say what it is about."""
    title = spec["title"]
    lines = [subtitle, *([title["subtitle"]] if "subtitle" in title else [])]
    saved = spec | {
        "width": SAVED_WIDTH,
        "background": "white",
        "title": title | {"subtitle": lines, "limit": SAVED_WIDTH},
        # The one font that the converter carries, so that it draws text on any machine.
        "config": spec["config"] | {"font": "Liberation Sans, Arial, sans-serif"},
    }
    svg = vl_convert.vegalite_to_svg(saved, allowed_base_urls=[])
    return svg, vl_convert.svg_to_png(svg, scale=PNG_SCALE)

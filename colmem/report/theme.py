"""The one Altair theme. It sets no text colour, so that the page's light or dark mode can."""

from typing import Any

import altair as alt

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, SKY, PINK = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#56b4e9",
    "#cc79a7",
)
GREY = "#8c8c8c"
# A tick is named by the largest unit that it begins, so a short axis or a zoom repeats no month.
DATE_TICKS: Any = {
    **dict.fromkeys(["year", "quarter", "month"], "%b %Y"),
    **dict.fromkeys(["week", "date"], "%-d %b %Y"),
    **dict.fromkeys(["hours", "minutes"], "%H:%M"),
}


@alt.theme.register("colmem", enable=True)
def _theme() -> alt.theme.ThemeConfig:
    return {
        "background": "transparent",
        "config": {
            "font": "system-ui, sans-serif",
            "view": {"stroke": None},
            "axis": {
                "gridColor": GREY,
                "gridOpacity": 0.2,
                "labelFontSize": 11,
                "titleFontSize": 12,
                "titleFontWeight": "normal",
            },
            "axisX": {"grid": False},
            "axisTemporal": {
                "format": DATE_TICKS,
                "tickCount": 7,
                "labelSeparation": 8,
                "labelOverlap": "greedy",
            },
            "legend": {"orient": "top", "labelFontSize": 12, "labelLimit": 260, "columns": 3},
            "line": {"strokeWidth": 1.5},
            "range": {"category": [BLUE, ORANGE, GREEN, RED, SKY, PINK, GREY]},
        },
    }

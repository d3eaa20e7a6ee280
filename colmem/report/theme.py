"""The one Altair theme. It sets no text colour, so that the page's light or dark mode can."""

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
            "axisTemporal": {"format": "%b %Y", "tickCount": 7},
            "legend": {"orient": "top", "labelFontSize": 12, "labelLimit": 260, "columns": 3},
            "line": {"strokeWidth": 1.5},
            "range": {"category": [BLUE, ORANGE, GREEN, RED, SKY, PINK, GREY]},
        },
    }

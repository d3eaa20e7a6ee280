"""Charts of reliability options: the illustration, residual demand and water."""

import altair as alt
import numpy as np
import pandas as pd

from colmem.report.chart_parts import (
    PRICE,
    long_rows,
    plot,
    series_colour,
    series_tooltip,
    with_data,
)
from colmem.report.theme import BLUE, GREEN, GREY, ORANGE, RED

OUTPUT = "Output, MW"
WITHOUT, WITH = "Contracts only (A)", "With firm energy (B)"
# `capacity.payoff` in Vega's expressions, so that the controls need no server.
REVENUE = (
    "(400 - 100 * {q}) * {q} - min(400 - 100 * {q}, {strike}) * contracts"
    " - max(400 - 100 * {q} - {strike}, 0) * firm_energy"
)
THRESHOLD = "clamp((400 - datum.strike) / 100, 0, 4)"
CALM = f"clamp(2 + contracts / 2, {THRESHOLD}, 4)"
SCARCE = f"clamp(2 + firm_energy / 2, 0, {THRESHOLD})"


def _revenue(output: str) -> str:
    return REVENUE.format(q=output, strike="datum.strike")


def illustration(
    contracts: float = 3, firm_energy: float = 1, scarcity_price: float = 75
) -> alt.LayerChart:
    """Fig. 3: net revenue by output under both designs, with sliders and each exact optimum."""
    sliders = [
        alt.param(name, value, bind=alt.binding_range(min=0, max=most, step=step, name=title))
        for name, value, most, step, title in (
            ("contracts", contracts, 4, 0.1, "Contract quantity "),
            ("firm_energy", firm_energy, 4, 0.1, "Firm energy "),
            ("scarcity_price", scarcity_price, 400, 5, "Scarcity price "),
        )
    ]
    designs = plot(pd.DataFrame({"series": [WITHOUT, WITH]})).transform_calculate(
        strike=f"datum.series == '{WITH}' ? scarcity_price : 400"
    )
    encoding = {
        "x": alt.X("output:Q", title="Output").axis(tickCount=8).scale(domain=[0, 4]),
        "y": alt.Y("revenue:Q", title="Net revenue, $").scale(domain=[-300, 450]),
        "color": series_colour([WITHOUT, WITH]),
    }
    curves = (
        designs.transform_calculate(output="sequence(0, 4.01, 0.05)")
        .transform_flatten(["output"])
        .transform_calculate(revenue=_revenue("datum.output"))
        .mark_line(clip=True, strokeWidth=2)
    )
    better = f"{_revenue('datum.scarce')} > {_revenue('datum.calm')}"
    best = (
        designs.transform_calculate(calm=CALM, scarce=SCARCE)
        .transform_calculate(output=f"{better} ? datum.scarce : datum.calm")
        .transform_calculate(revenue=_revenue("datum.output"), price="400 - 100 * datum.output")
        .transform_calculate(
            text="'Output ' + format(datum.output, '.2f') + ', price ' + format(datum.price, '.0f')"
            " + ', revenue ' + format(datum.revenue, '.0f')"
            " + (datum.price > datum.strike + 1e-9 ? ': scarcity' : '')",
            row=f"datum.series == '{WITH}' ? 395 : 435",
        )
    )
    tips = ["series:N", *(alt.Tooltip(f"{name}:Q", format=".2f") for name in ("output", "revenue"))]
    marks = (curves, best.mark_circle(size=110, opacity=1))
    words = best.mark_text(align="left", fontSize=12).encode(
        x=alt.value(8), y="row:Q", text="text:N", color=encoding["color"]
    )
    layers = [
        mark.encode(x=encoding["x"], y=encoding["y"], color=encoding["color"], tooltip=tips)
        for mark in marks
    ]
    chart = alt.LayerChart(layer=[*layers, words]).add_params(*sliders)
    return with_data(chart, _curves(contracts, firm_energy, scarcity_price))


def _curves(contracts: float, firm_energy: float, scarcity_price: float) -> pd.DataFrame:
    """`REVENUE` where the sliders start."""
    output = np.arange(81) / 20
    price = 400 - 100 * output
    revenue = {
        series: price * output
        - np.minimum(price, strike) * contracts
        - np.maximum(price - strike, 0) * firm_energy
        for series, strike in ((WITHOUT, 400), (WITH, scarcity_price))
    }
    return pd.DataFrame({"output": output, "price": price, **revenue})


def residual_demand(
    steps: pd.DataFrame, marks: pd.DataFrame, first: int = 0, costs: pd.DataFrame | None = None
) -> alt.LayerChart:
    """The hour that a menu picks. With `costs`, also the contracts and the best response."""
    panels = list(marks["panel"])
    menu = alt.param("hour", panels[first], bind=alt.binding_select(options=panels, name="Hour "))
    colours = {"Residual demand": BLUE, "Scarcity price": RED, "The firm's limits": GREY}
    if costs is not None:
        colours |= {"Marginal cost": GREEN, "Contracts": ORANGE}
    colour = series_colour(colours, range=list(colours.values()))
    most_mw = 1.1 * marks["max_mw"].max()
    top = 1.6 * marks[["scarcity_price_cop_kwh", "spot_price_cop_kwh"]].to_numpy().max()
    x = alt.X("output_mw:Q", title=OUTPUT).axis(tickCount=6).scale(domain=[0, most_mw], nice=False)
    y = alt.Y("price_cop_kwh:Q", title=PRICE).scale(domain=[0, top], nice=False)

    def picked(rows: pd.DataFrame, series: str) -> alt.Chart:
        chart = plot(rows).transform_calculate(series=f'"{series}"')
        return chart.transform_filter("!datum.panel || datum.panel == hour")

    def named(**columns: str) -> pd.DataFrame:
        return pd.DataFrame({new: marks[old] for new, old in columns.items()}).assign(panel=panels)

    near = steps.groupby("panel")["output_mw"].shift(fill_value=0) <= most_mw
    lines = {"Residual demand": steps[near]}
    rules = [("The firm's limits", "min_mw"), ("The firm's limits", "max_mw")]
    points = []
    tips = [
        alt.Tooltip("output_mw:Q", title=OUTPUT, format=",.0f"),
        alt.Tooltip("price_cop_kwh:Q", title=PRICE, format=",.1f"),
    ]
    if costs is not None:
        lines["Marginal cost"] = costs
        rules.append(("Contracts", "contracts_mw"))
        points = [
            named(output_mw="best_mw", price_cop_kwh="best_price_cop_kwh").assign(point="Best"),
            named(output_mw="actual_mw", price_cop_kwh="spot_price_cop_kwh").assign(point="Actual"),
        ]
    strike = picked(named(price_cop_kwh="scarcity_price_cop_kwh"), "Scarcity price")
    layers = [strike.mark_rule(strokeWidth=2).encode(y=y, color=colour)]
    for series, rows in lines.items():
        line = picked(rows, series).mark_line(clip=True, strokeWidth=2)
        layers.append(line.encode(x=x, y=y, color=colour, order="order:Q", tooltip=tips))
    for series, column in rules:
        rule = picked(named(output_mw=column), series)
        layers.append(rule.mark_rule(strokeDash=[4, 3], clip=True).encode(x=x, color=colour))
    if points:
        shape = alt.Shape("point:N", title=None).scale(range=["square", "diamond"])
        dots = picked(pd.concat(points), "").mark_point(
            size=110, color=GREY, strokeWidth=2.5, clip=True
        )
        layers.append(dots.encode(x=x, y=y, shape=shape, tooltip=["point:N", *tips]))
    return alt.LayerChart(layer=layers).add_params(menu)


def stacked(wide: pd.DataFrame, unit: str) -> alt.Chart:
    """Columns stacked over a date index."""
    return (
        plot(long_rows(wide, "date"), 240)
        .mark_area(interpolate="step-after", opacity=0.8)
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=unit),
            color=series_colour(wide),
            tooltip=series_tooltip("date:T", unit),
        )
    )


def firm_lines(wide: pd.DataFrame, unit: str, first: str) -> alt.Chart:
    """Lines over a date index, for the firm that a menu picks. Columns are firm, then series."""
    firms = list(wide.columns.unique(0))
    rows = pd.concat(
        long_rows(pd.DataFrame(wide[firm]), "date").assign(firm=firm) for firm in firms
    )
    menu = alt.param("firm", first, bind=alt.binding_select(options=firms, name="Firm "))
    return (
        plot(rows, 240)
        .transform_filter("datum.firm == firm")
        .mark_line()
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title=unit),
            color=series_colour(wide.columns.unique(1)),
            tooltip=series_tooltip("date:T", unit),
        )
        .add_params(menu)
    )


def water_against_storage(table: pd.DataFrame) -> alt.Chart:
    rows = table[["firm", "month", "water_cop_kwh", "unusual_storage"]]
    return (
        plot(rows.rename(columns={"firm": "series"}))
        .mark_circle()
        .encode(
            x=alt.X("unusual_storage:Q", title="Storage less its seasonal mean, % of capacity"),
            y=alt.Y("water_cop_kwh:Q", title="Water value, COP/kWh").scale(type="log", nice=False),
            color=series_colour(table["firm"].unique()),
            tooltip=["series:N", "month:T", "water_cop_kwh:Q"],
        )
    )


def bid_shares(shares: pd.DataFrame) -> alt.Chart:
    """Histograms, over an index of the lower edges of equal bins that start at zero."""
    rows, unit = long_rows(shares, "low"), "Share of hours, %"
    rows["high"] = (rows["low"] + shares.index[1]).round(2)
    return (
        plot(rows, 240)
        .mark_rect(opacity=0.6)
        .encode(
            x=alt.X("low:Q", title="Highest accepted bid over the scarcity price").axis(
                tickCount=8
            ),
            x2="high:Q",
            y=alt.Y("value:Q", title=unit),
            y2=alt.datum(0),
            color=series_colour(shares),
            tooltip=series_tooltip("low:Q", unit),
        )
    )


def years_overlaid(table: pd.DataFrame, column: str, unit: str, year: int) -> alt.Chart:
    """One line for each year from May, with `year` in bold."""
    chosen = alt.datum.year == year
    months = list(pd.date_range("2001-05-01", periods=12, freq="MS").strftime("%b"))
    return (
        plot(table[["year", "month", column]], 200)
        .mark_line()
        .encode(
            x=alt.X("month:O", title=None, sort=months, axis=alt.Axis(labelAngle=0)),
            y=alt.Y(f"{column}:Q", title=unit),
            detail="year:N",
            color=alt.when(chosen).then(alt.value(RED)).otherwise(alt.value(GREY)),
            size=alt.when(chosen).then(alt.value(3)).otherwise(alt.value(1)),
            tooltip=["year:N", "month:O", f"{column}:Q"],
        )
    )


def mechanism_map(cells: pd.DataFrame, points: pd.DataFrame) -> alt.LayerChart:
    """The option's own effect on wet-season hydro, by `fuel` and `excess`, with named points."""
    titles = {
        "fuel": "Fuel prices, multiple of ours",
        "excess": "Excess contracts, multiple of ours",
        "wet_hydro_strategic": "Water moved, TWh",
        "scarce_pct": "Scarce hours, %",
        "charge": "Price gap from the charge, US$/MWh",
        "strategic": "Price gap from strategy, US$/MWh",
    }
    tips = [alt.Tooltip(f"{name}:Q", title=title, format=".2f") for name, title in titles.items()]
    x = alt.X("fuel:Q", title=titles["fuel"]).scale(zero=False, nice=False, padding=22)
    y = alt.Y("excess:Q", title=titles["excess"]).scale(nice=False, padding=22)
    shade = alt.Color("wet_hydro_strategic:Q", title=titles["wet_hydro_strategic"])
    squares = (
        plot(cells.reset_index()[list(titles)], 320)
        .mark_square(size=650, opacity=1, stroke=GREY, strokeWidth=0.5)
        .encode(x=x, y=y, color=shade.scale(scheme="blues"), tooltip=tips)
    )
    shape = alt.Shape("point:N", title=None).scale(range=["circle", "diamond"])
    marks = plot(points.dropna().reset_index(), 320).mark_point(
        size=170, color=RED, strokeWidth=3, opacity=1
    )
    return alt.LayerChart(layer=[squares, marks.encode(x=x, y=y, shape=shape, tooltip="point:N")])

"""Our counterparts of Tables 8 to 11 and Figs. 9 to 18, which go unit by unit."""

from collections.abc import Iterator

import altair as alt
import numpy as np
import pandas as pd

from colmem.bidding.gmm import MEAN, Z_95
from colmem.market import plant_names
from colmem.report.chart_parts import plot, series_colour, series_tooltip
from colmem_book.balat.authors import AuthorsCosts, printed_coefficients
from colmem_book.martin2017.units import PRICES, TERMS, UnitCosts, fuel_groups

TABLES = {8: "diesel", 9: "fuel_oil", 10: "coal", 11: "gas"}
# The paper's order. It draws coal in two figures.
PANELS = [("diesel", 0, 1), ("coal", 0, 2), ("coal", 1, 2), ("fuel_oil", 0, 1), ("gas", 0, 1)]
FIRST_FIGURE = 9
SERIES = {
    "the engineering cost": ["Our GMM", "Tables 8 to 11", "Engineering"],
    "the bid": ["Our GMM", "Daily cost", "Bid"],
}
_ROWS = {
    "published": "Paper",
    "published_error": "its error",
    "ours": "Ours",
    "error": "our error",
}


def coefficients_beside(ours: pd.DataFrame, authors: AuthorsCosts) -> pd.DataFrame:
    """By plant, term and price. Our logarithms are centred, so an intercept becomes a mean."""
    printed = printed_coefficients().drop("intercept", level="price")
    printed = printed.rename(columns={"estimate": "published", "error": "published_error"})
    if len(authors.units):
        means = authors.units[TERMS].rename_axis("plant").reset_index()
        means = means.melt("plant", var_name="term", value_name="published").assign(price=MEAN)
        printed = pd.concat([means.set_index(["plant", "term", "price"]), printed])
    return printed.join(
        ours[["estimate", "error"]].rename(columns={"estimate": "ours"})
    ).sort_index()


def fuel_table(both: pd.DataFrame, fuel: str) -> pd.DataFrame:
    """The constant's coefficients and the other terms' means, in four rows a unit."""
    shown = {("constant", name): name for name in (MEAN, *PRICES)}
    shown |= {(term, MEAN): term for term in TERMS[1:]}
    groups, names, rows = fuel_groups(), plant_names(), {}
    for plant in groups.index[groups == fuel]:
        unit = both.loc[plant].reindex(list(shown)).set_axis(list(shown.values()))
        rows[names[plant]] = unit[list(_ROWS)].rename(columns=_ROWS).T.dropna(how="all")
    return pd.concat(rows, names=["unit", "source"])


def agreement(both: pd.DataFrame) -> pd.DataFrame:
    """By fuel, over the constant's coefficients on prices that both we and the paper have."""
    pairs = both.xs("constant", level="term").drop(MEAN, level="price", errors="ignore").dropna()
    apart = (pairs["ours"] - pairs["published"]).abs()
    rows = pd.DataFrame(
        {
            "same_sign": pairs["ours"] * pairs["published"] > 0,
            "near": apart < Z_95 * np.hypot(pairs["error"], pairs["published_error"]),
        }
    ).reset_index()
    by_fuel = rows.groupby(rows["plant"].map(fuel_groups()).rename("fuel"))
    return by_fuel.agg(
        units=("plant", "nunique"),
        coefficients=("plant", "size"),
        same_sign=("same_sign", "sum"),
        not_significantly_apart=("near", "sum"),
    )


def weekly_paths(found: UnitCosts, authors: AuthorsCosts, own_cost: pd.DataFrame) -> pd.DataFrame:
    """Weekly medians by fuel, name and date. `own_cost` is days by plants."""
    ours = {"cost_cop_kwh": "Our GMM", "engineering_cop_kwh": "Engineering", "bid_cop_kwh": "Bid"}
    rows = found.daily.rename(columns=ours)[list(ours.values())]
    for name, wide in (("Tables 8 to 11", authors.cost_cop_kwh), ("Daily cost", own_cost)):
        rows[name] = wide.unstack().reindex(rows.index) if wide.size else np.nan
    rows = rows.join(found.units[["fuel", "name"]]).reset_index("date")
    return rows.groupby(["fuel", "name", pd.Grouper(key="date", freq="W")]).median()


def figures(paths: pd.DataFrame) -> Iterator[tuple[alt.Chart, str, str]]:
    """Each of Figs. 9 to 18, with its anchor and caption."""
    panels = [(against, *panel) for against in SERIES for panel in PANELS]
    for number, (against, fuel, part, parts) in enumerate(panels, FIRST_FIGURE):
        weeks = paths[paths.index.get_level_values("fuel") == fuel].droplevel("fuel")
        names = np.array_split(weeks.index.unique("name").to_numpy(), parts)[part]
        weeks = weeks.loc[weeks.index.isin(names, level="name"), SERIES[against]]
        units = f"{fuel.replace('_', '-')} units" + f", {part + 1} of {parts}" * (parts > 1)
        caption = f"Fig. {number}. Estimated cost against {against}: {units}. Weekly medians."
        yield _one_unit_at_a_time(weeks), f"fig-{number}", caption


def _one_unit_at_a_time(weeks: pd.DataFrame) -> alt.Chart:
    """It opens on the unit that has the most to show."""
    held = weeks.count(axis=1).groupby("name").sum().sort_values(ascending=False, kind="stable")
    options = list(held.index) or [""]
    menu = alt.binding_select(options=sorted(options), name="Unit ")
    chosen = alt.param(name="shown_unit", value=options[0], bind=menu)
    return (
        plot(weeks.reset_index(), 180)
        .transform_filter(alt.datum.name == chosen)
        .transform_fold(list(weeks.columns), as_=["series", "value"])
        .mark_line(point={"size": 8})
        .encode(
            x=alt.X("date:T", title=None),
            y=alt.Y("value:Q", title="COP/kWh"),
            color=series_colour(weeks),
            tooltip=series_tooltip("date:T", "COP/kWh"),
        )
        .add_params(chosen)
    )

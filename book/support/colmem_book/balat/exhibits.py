"""The counterfactual's totals, laid out for the chapter."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from colmem.studies.finding import Published
from colmem_book.balat.accounts import MEASURES
from colmem_book.balat.counterfactual import ARMS
from colmem_book.printed import beside_the_paper

published = Published("balat")


def side_by_side(totals: pd.DataFrame) -> pd.DataFrame:
    """Table 6, by measure and rule. Only a difference shows its interval."""
    rows: dict[tuple[Hashable, str], list[float]] = {}
    for measure, values in totals.iterrows():
        rows |= {(measure, rule): [values[rule], np.nan, np.nan] for rule in ARMS}
        rows[measure, "difference"] = list(
            values[["difference", "difference_low", "difference_high"]]
        )
        if pd.notna(values["observed"]):
            rows[measure, "observed"] = [values["observed"], np.nan, np.nan]
    index = pd.MultiIndex.from_tuples(list(rows), names=["measure", "rule"])
    return pd.DataFrame(list(rows.values()), index, ["ours", "low", "high"])


def table_5(bids: pd.DataFrame) -> pd.DataFrame:
    """With a row for the fall in the mean bid."""
    table = published.beside(bids, {str(name): f"t5.{{}}_{name}" for name in bids})
    means = table[["published_mean", "mean"]].T
    table.loc["current less previous"] = means["current"] - means["previous"]
    return table


def on_authors_costs(run: Mapping[str, Any]) -> pd.DataFrame:
    """The numbers of Tables 5 and 6 that rest on costs."""
    bids, totals = run["bids"].T, run["totals"]
    table_5 = bids["previous"].add_prefix("previous_")
    table_5["mean_fall"] = bids["current"]["mean"] - bids["previous"]["mean"]
    table_6 = {
        f"{name}_{rule}": totals[rule][name] for name in ("cost", "revenue") for rule in ARMS
    }
    table_6["cost_saving"] = run["base"]["cost_saving_pct"]
    table_6["revenue_rise"] = -totals["difference"]["revenue"]
    return pd.concat(
        beside_the_paper(published, exhibit, authors_inputs=numbers)
        for exhibit, numbers in (("t5", table_5), ("t6", table_6))
    )


def table_6(totals: pd.DataFrame) -> pd.DataFrame:
    table = side_by_side(totals)

    def theirs(measure: str, rule: str) -> float:
        if rule == "difference":
            return theirs(measure, "previous") - theirs(measure, "current")
        return published(f"t6.{measure}_{rule}")

    table.insert(0, "published", [theirs(*key) for key in table.index])
    return table


def beside_placebo(main: pd.DataFrame, placebo: pd.DataFrame) -> pd.DataFrame:
    """The rows of `charts.intervals`, from each case's `counterfactual.parts`."""
    shown = [
        ("Reform", main, "total", "the reform"),
        ("A part of it", main, "rule", "the rule alone"),
        ("A part of it", main, "response", "the response"),
        ("Placebo", placebo, "total", "the placebo"),
    ]
    rows = [
        {"name": f"{measure.title()}: {name}", "series": series}
        | {end: parts[f"{end}_pct"][measure, part] for end in ("value", "low", "high")}
        for measure in MEASURES
        for series, parts, part, name in shown
    ]
    return pd.DataFrame(rows)


def beside_placebos(varied: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each alternative's effects on cost and payments, then its placebo's, in %."""
    names = {"cost_total_pct": "cost_pct", "payments_total_pct": "payments_pct"}
    main, placebo = (varied[run][list(names)].rename(columns=names) for run in ("main", "placebo"))
    return varied["main"][["kind"]].join(main).join(placebo.add_prefix("placebo_"))


def fit_of_authors_costs(units: pd.DataFrame, prices: pd.Series) -> pd.DataFrame:
    """By fuel, as plain means over units."""
    by_fuel = units.groupby("fuel")
    table = by_fuel.agg(mean_cost=("constant", "mean"), target=("target", "mean"))
    table["published"] = Published("martin2017").column("coefficients.{}_constant", table.index)
    return prices.to_frame("fitted_price").join(table).rename_axis("fuel")


def headlines(rows: pd.DataFrame) -> pd.DataFrame:
    """Of rows from `counterfactual.compare`."""
    names = {"cost_saving_pct": "saving_pct", "payments_total_pct": "payments_pct"}
    table = rows[list(names)].rename(columns=names)
    table.insert(1, "revenue_rise", -rows["revenue"])
    return table

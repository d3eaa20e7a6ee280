"""The counterfactual's totals, laid out for the chapter."""

import pandas as pd

from colmem.studies.finding import Published
from colmem_book.balat.accounts import MEASURES
from colmem_book.balat.counterfactual import ARMS

published = Published("balat")


def with_intervals(totals: pd.DataFrame) -> pd.DataFrame:
    """Table 6, by measure and rule. The interval is blank where no estimate enters the total."""
    rows = {}
    for measure, values in totals.iterrows():
        for rule in (*ARMS, "difference"):
            low, high = (f"{values[f'{rule}_{end}']:z,.0f}" for end in ("low", "high"))
            rows[measure, rule] = values[rule], None if low == high else f"{low} to {high}"
        if pd.notna(values["observed"]):
            rows[measure, "observed"] = values["observed"], None
    index = pd.MultiIndex.from_tuples(list(rows), names=["measure", "rule"])
    return pd.DataFrame(list(rows.values()), index, ["ours", "interval"])


def table_6(totals: pd.DataFrame) -> pd.DataFrame:
    table = with_intervals(totals)

    def theirs(measure: str, rule: str) -> float:
        if rule == "difference":
            return theirs(measure, "previous") - theirs(measure, "current")
        return published(f"t6.{measure}_{rule}")

    table.insert(0, "published", [theirs(*key) for key in table.index])
    return table


def beside_placebo(main: pd.DataFrame, placebo: pd.DataFrame) -> pd.DataFrame:
    """Each difference and its interval, in % of the total under the rule in force."""
    ends = {"value": "difference", "low": "difference_low", "high": "difference_high"}
    rows = [
        {"name": f"{measure.title()}, {run.lower()}", "series": run}
        | {end: 100 * totals[c][measure] / totals["current"][measure] for end, c in ends.items()}
        for measure in MEASURES
        for run, totals in (("Reform", main), ("Placebo", placebo))
    ]
    return pd.DataFrame(rows)

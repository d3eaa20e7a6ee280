"""The counterfactual's totals, laid out for the chapter."""

import pandas as pd

from colmem.studies.balat.accounts import MEASURES
from colmem.studies.balat.counterfactual import ARMS


def with_intervals(totals: pd.DataFrame) -> pd.DataFrame:
    """Table 6, with each interval as text. It is blank where no estimate enters the total."""
    columns = {}
    for name in (*ARMS, "difference"):
        low, high = (totals[f"{name}_{end}"].map("{:z,.0f}".format) for end in ("low", "high"))
        columns[name] = totals[name]
        columns[f"{name}_interval"] = (low + " to " + high).where(low != high)
    return pd.DataFrame(columns).assign(observed=totals["observed"])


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

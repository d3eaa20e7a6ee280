"""§5e: Table 5 by OLS and by IV, the start-up bound and the comparison by plant."""

import pandas as pd

from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.studies.units import BILLION, MWH_PER_GWH, MWH_PER_TWH
from colmem_book.common import eras, periods
from colmem_book.decastro2013.printed_tables import (
    published_generation_gwh,
    published_prediction_gwh,
    published_startup_share,
)
from colmem_book.decastro2013.published import published
from colmem_book.decastro2013.reduced.bootstrap import loss_draws
from colmem_book.decastro2013.reduced.counterfactuals import (
    ACTUAL,
    BASE,
    COUNTERFACTUALS,
    accounts,
    loss_pct,
)
from colmem_book.decastro2013.reduced.startups import monthly_costs

FIRST_THERMAL_ROW = "CTG1"  # Table A3 lists the hydro plants first
INTERVAL = (0.05, 0.95)


def table_5(store: Store, version: str = BASE) -> pd.DataFrame:
    """By case and period, with totals `before` and `after`. A loss below zero is a saving."""
    rows = accounts(store)["monthly"].set_index("month")
    cases = {ACTUAL: BASE} | dict.fromkeys(COUNTERFACTUALS, version)
    parts = {}
    for case, own in cases.items():
        monthly = rows[(rows["case"] == case) & (rows["version"] == own)].select_dtypes("number")
        groups = periods(monthly.index), eras(monthly.index, keep_drought=True)
        totals = pd.concat(monthly.groupby(group, sort=False).sum() for group in groups)
        cost = totals["cost_cop"] / BILLION
        if case == ACTUAL:
            actual = cost
        parts[case] = pd.DataFrame(
            {
                "output_twh": totals["output_mwh"] / MWH_PER_TWH,
                "thermal_pct": 100 * totals["thermal_mwh"] / totals["output_mwh"],
                "cost_billion_cop": cost,
                "loss_billion_cop": actual - cost,
                "loss_pct": actual.combine(cost, loss_pct),
                "published_loss_pct": published.column(f"s5.t5.{case}.loss_{{}}", totals.index),
            }
        )
    return pd.concat(parts, names=["case", "period"])


def losses(store: Store) -> pd.DataFrame:
    """By counterfactual, the loss after the reform in %: published, ours with its interval, and
    under each other version.
    """
    versions = accounts(store)["monthly"]["version"].unique()
    ours = {one: table_5(store, one).xs("after", level="period").drop(ACTUAL) for one in versions}
    base, (low, high) = ours.pop(BASE), (loss_draws(store).quantile(q) for q in INTERVAL)
    columns = {"published": base["published_loss_pct"], "ours": base["loss_pct"]}
    others = {version: table["loss_pct"] for version, table in ours.items()}
    return pd.DataFrame({**columns, "low": low, "high": high, **others}).rename_axis("case")


def published_thermal_pct() -> pd.Series:
    """The thermal share of the report's actual output by period, from its Table A3."""
    actual = published_generation_gwh()
    return 100 * actual.loc[FIRST_THERMAL_ROW:].sum() / actual.sum()


def startup_shares(store: Store) -> pd.DataFrame:
    """Start-up costs over variable costs by period, %: the report's and those of our output."""
    monthly = monthly_costs(store)
    ours = monthly.groupby(periods(monthly.index), sort=False).sum()
    shares = {
        "published": published_startup_share(),
        "ours": ours["startup_cop"] / ours["variable_cop"],
    }
    return 100 * pd.DataFrame(shares, ours.index)


def startup_bounds(shares_pct: pd.DataFrame) -> pd.DataFrame:
    """What start-ups add to the loss, in points, if under the old rule their share would have
    stayed within its earlier range.
    """
    split = list(shares_pct.index).index(f"{REFORM.year}AR")
    before, after = shares_pct.iloc[:split], shares_pct.iloc[split:]
    return pd.DataFrame({"least": after.min() - before.max(), "most": after.max() - before.min()})


def by_plant_gwh(store: Store) -> pd.DataFrame:
    """Actual and predicted output after the reform, beside the report's (Table A3, mixed model)."""
    ours = accounts(store)["plants"]
    predicted = published_prediction_gwh()
    return ours[["technology"]].assign(
        actual=ours[ACTUAL] / MWH_PER_GWH,
        mixed=ours["mixed"] / MWH_PER_GWH,
        iv=ours["iv"] / MWH_PER_GWH,
        published_actual=published_generation_gwh()[predicted.columns].sum(axis=1),
        published_mixed=predicted.sum(axis=1),
    )

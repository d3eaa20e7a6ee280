"""§6c and f: generation shares, costs and deadweight loss, from the benchmark's daily accounts."""

import pandas as pd

from colmem import welfare
from colmem.market import Store
from colmem.studies.units import BILLION
from colmem_book.common import by_scenario, eras, thermal_share_pct, welch_and_hac
from colmem_book.decastro2013.printed_tables import (
    published_startup_costs,
)
from colmem_book.decastro2013.published import published

# The spans of Camelo et al.'s chapter, 4 and 26 weeks.
HAC_LAGS_DAYS = (28, 182)


def totals(daily: pd.DataFrame) -> pd.DataFrame:
    """The rows of the report's tables: each year, then before and after the reform."""
    groups = pd.DatetimeIndex(daily.index).year.astype(str), eras(daily.index, keep_drought=True)
    return pd.concat(daily.groupby(g, sort=False).sum() for g in groups).rename_axis("period")


def thermal_shares_pct(store: Store, daily: pd.DataFrame) -> pd.DataFrame:
    """§6c. `real` is of XM's totals by technology; the other two are of the plants that bid."""
    rows = store.read("ideal_generation_by_technology", daily.index[0], daily.index[-1])
    energy = rows.pivot(index="time", columns="technology", values="ideal_generation_mwh")
    observed = totals(energy[["hydro", "thermal"]])
    bidders = thermal_share_pct(totals(daily))
    return pd.DataFrame(
        {
            "real": 100 * observed["thermal"] / observed.sum(axis=1),
            "real_of_bidders": bidders["real"],
            "competitive": bidders["competitive"],
        }
    )


def costs_cop(accounts: pd.DataFrame, *, startups: bool) -> pd.DataFrame:
    """`real` and `competitive` cost for each row of accounts."""
    cost = by_scenario(accounts, "cost_cop")
    return cost if startups else cost - by_scenario(accounts, "startup_cop")


def ratio_pct(cost: pd.DataFrame) -> pd.Series:
    """§6f's DR: the loss over the real cost, where Camelo et al. divide by the competitive."""
    return 100 * welfare.deadweight_cop(cost["real"], cost["competitive"]) / cost["real"]


def loss_table(daily: pd.DataFrame, *, startups: bool) -> pd.DataFrame:
    """§6f's tables, in billion COP and %."""
    cost = costs_cop(totals(daily), startups=startups) / BILLION
    deadweight = welfare.deadweight_cop(cost["real"], cost["competitive"])
    return cost.assign(deadweight=deadweight, ratio=ratio_pct(cost))


def by_side(values: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The values before the reform, and those after it."""
    era = eras(values.index, keep_drought=True)
    return values[era == "before"], values[era == "after"]


def fall_tests(daily: pd.DataFrame) -> pd.DataFrame:
    """§6f's test of the daily ratio without start-ups, then with serial correlation allowed."""
    before, after = by_side(ratio_pct(costs_cop(daily, startups=False)))
    return welch_and_hac(before, after, HAC_LAGS_DAYS, "days")


def daily_ratio_summary(daily: pd.DataFrame) -> pd.Series:
    """The numbers printed with §6f's test. Changes are relative, in %."""
    before, after = by_side(ratio_pct(costs_cop(daily, startups=False)))
    test = welfare.welch_test(before, after)
    summary: dict[str, float] = {}
    for name, old, new in (
        ("mean", before.mean(), after.mean()),
        ("sd", before.std(), after.std()),
    ):
        change = 100 * (new / old - 1)
        summary |= {f"{name}_before": old, f"{name}_after": new, f"{name}_change": change}
    return pd.Series(summary | {"t": test.t, "p": test.p}).rename_axis("statistic")


def startups_billion_cop(daily: pd.DataFrame) -> pd.DataFrame:
    """Each side's start-up costs, ours and as §6f's two tables imply them.

    `real_dispatch` is the report's own count in metered generation (§5e), and `ratio_on_it_pct`
    is our deadweight ratio with that in place of our real side's.
    """
    ours = by_scenario(totals(daily), "startup_cop") / BILLION
    counted = published_startup_costs()
    billions = counted["startup_million_cop"] / 1000
    sides = {"before": billions.loc[:"2009BR"].sum(), "after": billions.loc["2009AR":].sum()}
    by_year = billions.groupby(billions.index.str[:4]).sum()
    table: dict[str, pd.Series] = {}
    for side in ours:
        total, energy = (
            published.column(f"s6f.{exhibit}.{{}}_{side}", ours.index)
            for exhibit in ("total", "energy")
        )
        table |= {f"published_{side}": total - energy, str(side): ours[side]}
    metered = pd.concat([by_year, pd.Series(sides)]).reindex(ours.index)
    cost = costs_cop(totals(daily), startups=False) / BILLION + ours.assign(real=metered)
    return pd.DataFrame(table).assign(real_dispatch=metered, ratio_on_it_pct=ratio_pct(cost))

"""The paper's years, and our results laid out as its tables."""

import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from functools import partial

import pandas as pd
from scipy import stats

from colmem import welfare
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.studies.units import BILLION, MWH_PER_GWH
from colmem_book.common import SCENARIOS, by_scenario, periods, thermal_share_pct
from colmem_book.common import camelo_published as published
from colmem_book.decastro2013.printed_tables import published_startup_share

# The paper's years, by their first and last day. BR and AR are before and after the reform.
YEARS = {
    **{str(year): (f"{year}-01-01", f"{year}-12-31") for year in (2006, 2007, 2008)},
    "2009BR": ("2009-01-01", "2009-07-31"),
    "2009AR": ("2009-08-01", "2009-12-31"),
    **{str(year): (f"{year}-01-01", f"{year}-12-31") for year in (2010, 2011, 2012)},
}


def year_of(days: pd.Index) -> pd.Index:
    """Each day's year, as the paper names it."""
    return periods(days)


def era_of(year: str) -> str:
    return "before" if year < "2009" or year == "2009BR" else "after"


def whole_years(days: pd.Index) -> list[str]:
    """Those of the paper's years that lie wholly among `days`. Only they are scored."""
    return [year for year, span in YEARS.items() if pd.date_range(*span).isin(days).all()]


def yearly_shares(daily: pd.DataFrame) -> pd.Series:
    """Table 3 in one row, with labels such as `2006_real`."""
    shares = thermal_share_pct(daily.groupby(periods(daily.index), sort=False).sum()).stack()
    return shares.set_axis(shares.index.map("_".join))  # type: ignore[return-value]


def one_row(
    eras: pd.DataFrame, plain: welfare.FallTest | None, robust: welfare.FallTest | None
) -> pd.Series:
    """Table 7 in one row, with the paper's test and a Newey-West one."""
    untested = welfare.FallTest(math.nan, math.nan, math.nan, math.nan)
    plain, robust = plain or untested, robust or untested
    starts, excess = eras["from_startups"], eras["hydro_excess"]
    return pd.Series(
        {
            "before": eras["ours"]["before"],
            "after": eras["ours"]["after"],
            "fall": plain.fall,
            "t": plain.t,
            "p": plain.p,
            "hac_error": robust.standard_error,
            "hac_t": robust.t,
            "hac_p": robust.p,
            "fall_from_startups": starts["before"] - starts["after"],
            "hydro_excess_before": excess["before"],
            "hydro_excess_after": excess["after"],
        }
    )


def with_fall(eras: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows before and after the reform, and a third with the fall in one column."""
    table = eras.reindex([*eras.index, "fall"])
    table.loc["fall", column] = eras[column]["before"] - eras[column]["after"]
    return table


def tabulate_tests(tests: Mapping[str, welfare.FallTest]) -> pd.DataFrame:
    columns = [field.name for field in fields(welfare.FallTest)]
    index = pd.Index(tests, name="test")
    return pd.DataFrame(map(asdict, tests.values()), index, columns, dtype=float)


def costs_by_year(totals: pd.DataFrame) -> pd.DataFrame:
    """Table 5 from each year's totals, in billion COP."""
    items = {"hydro": "hydro_cop", "thermal": "thermal_cop", "total": "cost_cop"}
    costs = {f"{n}_{s}": totals[f"{s}_{item}"] for n, item in items.items() for s in SCENARIOS}
    return pd.DataFrame(costs) / BILLION


def tables_compared() -> pd.DataFrame:
    """What the paper's Table 5 implies, beside what its Tables 6 and 3 print. All in %."""
    column = partial(published.column, rows=pd.Index(YEARS, name="period"))
    real, competitive = (column(f"t5.{{}}_total_{scenario}") for scenario in SCENARIOS)
    return pd.DataFrame(
        {
            "loss_by_table_5": 100 * welfare.deadweight_ratio(real, competitive),
            "loss_in_table_6": column("t6.{}"),
            "thermal_cost_share_by_table_5": 100 * column("t5.{}_thermal_real") / real,
            "thermal_energy_share_in_table_3": column("t3.{}_real"),
        }
    )


def share_left_out_of_table_4(daily: pd.DataFrame) -> float:
    """The thermal share on bids in January and February 2010, %, at which the paper's Tables 3
    and 4 agree. Its shares are weighted by the output in `daily`, which must cover 2010 to 2012.
    """
    output = (daily["real_hydro_mwh"] + daily["real_thermal_mwh"]).loc["2010":"2012"]
    yearly = output.groupby(year_of(output.index)).sum()
    in_table_3 = (yearly * published.column("t3.{}_real", yearly.index)).sum()
    in_table_4 = output.loc["2010-03":].sum() * published("t4.after_real")
    return float((in_table_3 - in_table_4) / output.loc[:"2010-02"].sum())


def startups_beside_decastro(totals: pd.DataFrame) -> pd.DataFrame:
    """Start-up costs as a share of energy costs, %, in our simulation on bids and in the real
    dispatch as de Castro, Oren and Riascos (2013, §5e) count it.
    """
    starts = totals["real_startup_cop"]
    shares = {
        "simulated_pct": starts / (totals["real_cost_cop"] - starts),
        "real_dispatch_pct": published_startup_share(),
    }
    return 100 * pd.DataFrame(shares, index=totals.index)


def thermal_cop_kwh(daily: pd.DataFrame) -> float:
    """Thermal cost over thermal output, start-ups included, in both dispatches together."""
    cop, mwh = (by_scenario(daily, f"thermal_{unit}").sum().sum() for unit in ("cop", "mwh"))
    return float(cop / (KWH_PER_MWH * mwh))


def printed_accounts(output_mwh: pd.Series) -> pd.DataFrame:
    """The paper's Tables 3 and 5 in the columns of our own accounts, for the years of `output_mwh`.

    It prints shares of output and no output, so the shares are applied to `output_mwh`. It prints
    no start-up costs, so any that it counts stay within its thermal cost.
    """
    column = partial(published.column, rows=output_mwh.index)
    accounts = {}
    for side in SCENARIOS:
        accounts[f"{side}_thermal_mwh"] = output_mwh * column(f"t3.{{}}_{side}") / 100
        accounts[f"{side}_thermal_cop"] = BILLION * column(f"t5.{{}}_thermal_{side}")
        accounts[f"{side}_cost_cop"] = BILLION * column(f"t5.{{}}_total_{side}")
        accounts[f"{side}_startup_cop"] = 0.0 * output_mwh
    return pd.DataFrame(accounts)


def implied_rates(printed: pd.DataFrame) -> pd.DataFrame:
    """Each year's thermal cost, output and their ratio, from `printed_accounts`, and the total."""
    rows = pd.concat([printed, printed.sum().to_frame("All").T]).rename_axis("period")
    columns = {}
    for side in SCENARIOS:
        cop, mwh = rows[f"{side}_thermal_cop"], rows[f"{side}_thermal_mwh"]
        columns[f"{side}_cost"] = cop / BILLION
        columns[f"{side}_output"] = mwh / MWH_PER_GWH
        columns[f"{side}_cop_kwh"] = cop / (KWH_PER_MWH * mwh)
    return pd.DataFrame(columns)


def loss_on_excess() -> pd.Series:
    """The line through the paper's eight yearly losses (Table 6) and hydro excesses (Table 3)."""
    column = partial(published.column, rows=pd.Index(YEARS))
    line = stats.linregress(column("t3.{}_excess"), column("t6.{}"))
    return pd.Series({"slope": line.slope, "intercept": line.intercept, "r": line.rvalue})


def split_table(sources: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Each source's parts of the loss, before and after the reform, and their sum."""
    eras = {name: parts.reindex(["before", "after"]) for name, parts in sources.items()}
    split = pd.concat(eras, names=["source", "reform"])
    split.insert(0, "loss", split.sum(axis=1, min_count=1))
    return split

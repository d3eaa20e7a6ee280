"""The rule alone, apart from bidding, and who gained from each."""

import numpy as np
import pandas as pd

from colmem import welfare
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.contracts import plant_firms
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem_book.beyond.windows import DAY, months_between
from colmem_book.common import STUDY_PERIOD

# Before the reform, after it in the papers' window, and later.
SPANS = pd.Index(["before", "after", "later"])
AUCTION, COMMITMENT, AT_COST = "auction", "commitment", "at_cost"
RULE, MARKUPS = "Unit commitment, on the same bids", "Bids above cost, under unit commitment"
ITEMS = ["energy_mwh", "payment_cop", "cost_cop", "startup_cop"]


def spans(dates: pd.Index) -> pd.Index:
    days = pd.DatetimeIndex(dates)
    places = np.select([days < REFORM, days <= STUDY_PERIOD[-1]], [0, 1], 2)
    return SPANS[places].rename("span")


def span_names(days: pd.Index) -> dict[str, str]:
    """By span, the months of it that are among `days`."""
    of_day = spans(days)
    return {span: months_between(days[of_day == span]) for span in of_day.unique()}


def stretches(days: pd.Index) -> list[tuple[str, str]]:
    """The first and last day of each run of consecutive days under one rule."""
    dates = days.to_series()
    opens = (dates.diff() != DAY) | (dates == REFORM)
    ends = dates.dt.strftime("%Y-%m-%d").groupby(opens.cumsum()).agg(["first", "last"])
    return list(ends.itertuples(index=False, name=None))


def bidding_firms(store: Store, start: str, end: str) -> list[str]:
    bidders = store.read("bids", start, end, ["plant"])["plant"].unique()
    return list(plant_firms(store, start, end).filter(bidders).melt()["value"].dropna().unique())


def totals_of(accounts: pd.DataFrame, case: str) -> pd.DataFrame:
    """One case of a what-if's accounts, by span and technology."""
    rows = accounts[accounts["case"] == case]
    return rows.groupby([spans(pd.Index(rows["date"])), "technology"])[ITEMS].sum()


def gains_cop_kwh(totals: pd.DataFrame) -> pd.DataFrame:
    """By cause and span, each party's gain for each kWh that bidders generate.

    Consumers gain what plants are no longer paid, so the three gains sum to `cost_saved`.
    """
    rows = {}
    for cause, case, without in ((RULE, COMMITMENT, AUCTION), (MARKUPS, COMMITMENT, AT_COST)):
        for span in SPANS.intersection(totals.index.unique("span")):
            new, old = (totals.loc[one].loc[span] for one in (case, without))
            kwh = KWH_PER_MWH * new["energy_mwh"].sum()
            change = (new - old) / kwh
            rows[cause, span] = {
                "consumers": -change["payment_cop"].sum(),
                **(change["payment_cop"] - change["cost_cop"]),
                "cost_saved": -change["cost_cop"].sum(),
                "saved_on_startups": -change["startup_cop"].sum(),
                "paid": new["payment_cop"].sum() / kwh,
                "cost": new["cost_cop"].sum() / kwh,
            }
    return pd.DataFrame.from_dict(rows, "index").rename_axis(["cause", "span"])


def losses_pct(totals: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """By span, the deadweight ratio of its bids under each rule, against `daily`'s benchmark.

    Across a row only the rule changes. Down a column bids change, with weather and all else.
    """
    competitive = daily["competitive_cost_cop"].groupby(spans(daily.index), sort=False).sum()
    cost = totals["cost_cop"].groupby(["case", "span"]).sum()
    ratios = {
        case: 100 * welfare.deadweight_ratio(cost[case][competitive.index], competitive)
        for case in (AUCTION, COMMITMENT)
    }
    return pd.DataFrame(ratios).assign(saved_by_rule=ratios[AUCTION] - ratios[COMMITMENT])

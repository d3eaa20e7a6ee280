"""The rule alone, apart from bidding, and who gained from each."""

import numpy as np
import pandas as pd

from colmem import welfare
from colmem.dispatch.problem import KWH_PER_MWH
from colmem.inputs.contracts import plant_firms
from colmem.inputs.days import REFORM
from colmem.market import Store
from colmem.studies.months import workers_for
from colmem.studies.what_if import replay_what_if
from colmem_book.beyond.runs import whole_period
from colmem_book.common import STUDY_PERIOD

BEFORE, AFTER, LATER = "2006 to July 2009", "August 2009 to 2012", "2013 to 2016"
AUCTION, COMMITMENT, AT_COST = "auction", "commitment", "at_cost"
RULE, MARKUPS = "Unit commitment, on the same bids", "Bids above cost, under unit commitment"
ITEMS = ["energy_mwh", "payment_cop", "cost_cop", "startup_cop"]


def spans(dates: pd.Index) -> pd.Index:
    days = pd.DatetimeIndex(dates)
    names = np.select([days < REFORM, days <= STUDY_PERIOD[-1]], [BEFORE, AFTER], LATER)
    return pd.Index(names, name="span")


def accounts(store: Store) -> pd.DataFrame:
    """`ITEMS` by case, span and technology: the actual bids under each rule, and unit commitment
    with every bid capped at cost. All three value water by the rule that was in force.
    """
    period, workers, parts = whole_period(store), workers_for(store), []
    for first, last, in_force, other in (
        (period.start, REFORM - pd.Timedelta(days=1), AUCTION, COMMITMENT),
        (REFORM, period.end, COMMITMENT, AUCTION),
    ):
        bidders = store.read("bids", first, last, ["plant"])["plant"].unique()
        firms = plant_firms(store, first, last).filter(bidders).melt()["value"].dropna().unique()
        switched = replay_what_if(store, first, last, rule=other, workers=workers).accounts
        capped = replay_what_if(
            store, first, last, rule=COMMITMENT, firms_at_cost=firms, workers=workers
        ).accounts
        parts += [
            switched.replace({"case": {"baseline": in_force, "scenario": other}}),
            capped[capped["case"] == "scenario"].assign(case=AT_COST),
        ]
    rows = pd.concat(parts, ignore_index=True)
    return rows.groupby(["case", spans(pd.Index(rows["date"])), "technology"])[ITEMS].sum()


def gains_cop_kwh(totals: pd.DataFrame) -> pd.DataFrame:
    """By cause and span, each party's gain for each kWh that bidders generate.

    Consumers gain what plants are no longer paid, so the three gains sum to `cost_saved`.
    """
    rows = {}
    for cause, case, without in ((RULE, COMMITMENT, AUCTION), (MARKUPS, COMMITMENT, AT_COST)):
        for span in pd.Index([BEFORE, AFTER, LATER]).intersection(totals.index.unique("span")):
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

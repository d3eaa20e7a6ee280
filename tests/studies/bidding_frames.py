"""A store's days as the frames that a reader would give the solvers, built apart from the runs."""

import numpy as np
import pandas as pd

from colmem.inputs import Recipe
from colmem.inputs.contracts import net_contracts, plant_firms
from colmem.studies.months import Period
from colmem.studies.replay import Variant, clear_month


def market_frames(store, start, end, without=()):
    variant, owners = Variant(Recipe(without=without), "fast"), plant_firms(store, start, end)
    days = {
        date: day
        for month in Period.of(store, start, end).months()
        for date, day, _ in clear_month(month, variant)
        if date >= pd.Timestamp(start)
    }
    offers = pd.DataFrame(
        vars(unit) | {"date": date, "firm": owners.loc[date].get(unit.name, unit.name)}
        for date, day in days.items()
        for unit in day.units
    )
    demand = np.concatenate([day.demand_mw for day in days.values()])
    firms = offers["firm"][offers["kind"] == "thermal"].unique()
    sold = net_contracts(store, start, end).position_mw.reindex(columns=firms, fill_value=0)
    return {
        "offers": offers.rename(columns={"name": "plant"}),
        "demand_mw": pd.Series(demand, pd.date_range(start, periods=len(demand), freq="h")),
        "contracts_mw": sold.round(3),
    }

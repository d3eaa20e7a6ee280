"""A store's days as its bidders faced them: offers, owners and contracts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding.past import PastDays
from colmem.dispatch import Clearing, Day
from colmem.inputs.assumptions import Recipe
from colmem.inputs.contracts import net_contracts, plant_firms
from colmem.inputs.grids import hours_of
from colmem.market import Store
from colmem.runs.memory import keep_latest
from colmem.studies.months import Period
from colmem.studies.replay import Variant, clear_month


@dataclass(frozen=True, eq=False)
class BidHistory(PastDays):
    """Consecutive days, replayed on their own bids so that each has a state at midnight."""

    clearings: dict[pd.Timestamp, Clearing]


@keep_latest(4)
def history(
    store: Store, start: pd.Timestamp, end: pd.Timestamp, without: tuple[str, ...], rule: str
) -> BidHistory:
    """`without` leaves out steps of the replay. A day that cannot be cleared is an error."""
    variant = Variant(Recipe(without=without), "fast", rule)
    days, clearings = {}, {}
    for month in Period.of(store, start, end).months():
        for date, day, clearing in clear_month(month, variant):
            if date >= start:
                days[date], clearings[date] = day, clearing
    return BidHistory(pd.DatetimeIndex(list(days), name="date"), days, clearings)


@dataclass(frozen=True)
class Owners:
    """Who holds each plant, and what each firm has sold forward."""

    firm_of_plant: pd.DataFrame
    position_mw: pd.DataFrame

    @staticmethod
    def read(store: Store, days: pd.DatetimeIndex) -> "Owners":
        return _owners_between(store, days[0], days[-1])

    def firms(self, date: pd.Timestamp, day: Day) -> np.ndarray:
        """By unit. One with no listed owner is a firm of its own."""
        listed = self._listed.get(date, {})
        return np.array([listed.get(unit.name, unit.name) for unit in day.units])

    @cached_property
    def _listed(self) -> dict[Any, dict[Any, str]]:
        rows = self.firm_of_plant.to_dict("index").items()
        return {date: {k: firm for k, firm in row.items() if pd.notna(firm)} for date, row in rows}

    def contracts_mw(self, dates: pd.DatetimeIndex, firms: list[str]) -> pd.DataFrame:
        """Hours by firms. A firm that is in neither contract table gets zero."""
        return self.position_mw.loc[hours_of(dates)].reindex(columns=firms, fill_value=0.0).round(3)


@keep_latest(4)
def _owners_between(store: Store, first: pd.Timestamp, last: pd.Timestamp) -> Owners:
    return Owners(plant_firms(store, first, last), net_contracts(store, first, last).position_mw)


def offer_rows(past: PastDays, owners: Owners) -> pd.DataFrame:
    """By date and plant, in the columns that the solvers take."""
    rows = pd.DataFrame(
        vars(unit) | {"date": date, "firm": str(firm)}
        for date, day in past.days.items()
        for unit, firm in zip(day.units, owners.firms(date, day), strict=True)
    )
    for limit in ("min_mw", "max_mw"):  # an array is quicker to hash and to send than a tuple
        rows[limit] = rows[limit].map(lambda mw: np.array(mw) if isinstance(mw, tuple) else mw)
    return rows.rename(columns={"name": "plant"}).set_index(["date", "plant"])

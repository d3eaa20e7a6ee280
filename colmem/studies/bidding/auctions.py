"""From a store to the days that bidders face, and the bootstrap over all of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import recent_days, similar_days
from colmem.bidding.bootstrap import Auction, bootstrap_day
from colmem.bidding.past import PastDays
from colmem.compute import Workers
from colmem.dispatch import Clearing, Day
from colmem.errors import InputError
from colmem.inputs.assumptions import Recipe
from colmem.inputs.bidding_state import MATCHED_ON, market_state
from colmem.inputs.contracts import net_contracts, plant_firms
from colmem.inputs.days import REFORM
from colmem.inputs.grids import HOURS
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.memory import keep_latest
from colmem.runs.tasks import run_tasks
from colmem.studies.bidding.design import RECENT, SIMILAR, Design
from colmem.studies.months import Period
from colmem.studies.remember import remember
from colmem.studies.replay import Variant, clear_month


@dataclass(frozen=True, eq=False)
class History(PastDays):
    """Consecutive days, replayed on their own bids so that each has a state at midnight."""

    clearings: dict[pd.Timestamp, Clearing]


@keep_latest(3)
def history(
    store: Store, start: pd.Timestamp, end: pd.Timestamp, without: tuple[str, ...] = ()
) -> History:
    """`without` leaves out steps of the replay. A day that cannot be cleared is an error."""
    variant = Variant(Recipe(without=without), "fast")
    days, clearings = {}, {}
    for month in Period.of(store, start, end).months():
        for date, day, clearing in clear_month(month, variant):
            if date >= start:
                days[date], clearings[date] = day, clearing
    return History(pd.DatetimeIndex(list(days), name="date"), days, clearings)


@dataclass(frozen=True)
class Owners:
    """Who holds each plant, and what each firm has sold forward."""

    firm_of_plant: pd.DataFrame
    position_mw: pd.DataFrame

    @classmethod
    def read(cls, store: Store, days: pd.DatetimeIndex) -> "Owners":
        span = days[0], days[-1]
        return cls(plant_firms(store, *span), net_contracts(store, *span).position_mw)

    def firms(self, date: pd.Timestamp, day: Day) -> np.ndarray:
        """By unit. One with no listed owner is a firm of its own."""
        listed = self.firm_of_plant.loc[date].dropna().to_dict()
        return np.array([listed.get(unit.name, unit.name) for unit in day.units])

    def contracts_mw(self, date: pd.Timestamp, firms: np.ndarray) -> dict[str, np.ndarray]:
        """By hour. A firm that is in neither contract table gets zero."""
        hours = self.position_mw.loc[date : date + pd.Timedelta(hours=HOURS - 1)]
        names = np.unique(firms).tolist()
        table = hours.reindex(columns=names, fill_value=0.0).to_numpy().round(3)
        return {firm: table[:, place].copy() for place, firm in enumerate(names)}


def auctions(
    store: Store, design: Design, dates: pd.DatetimeIndex | None = None
) -> Iterator[Auction]:
    """The window's days, or those of `dates`, for every firm that has a thermal unit."""
    window = design.days("estimated")
    lead_in = pd.Timedelta(days=design.recent_days * (RECENT in design.beliefs))
    past = history(store, window[0] - lead_in, window[-1])
    state, owners = market_state(store, window)[MATCHED_ON], Owners.read(store, window)
    for date in window if dates is None else dates:
        day = past.days[date]
        firms = owners.firms(date, day)
        studied = firms[[unit.kind == "thermal" for unit in day.units]]
        if not len(studied):
            raise InputError(f"{store.path}: no thermal unit bids on {date.date()}.")
        pools = {SIMILAR: similar_days(state, date, window, design.similar_days)}
        if RECENT in design.beliefs:
            pools[RECENT] = recent_days(date, past.dates, design.recent_days)
        yield Auction(
            day=day,
            commits=date >= REFORM,
            firms=firms,
            contracts_mw=owners.contracts_mw(date, studied),
            pools={name: past.pool(others, day) for name, others in pools.items()},
            draws=design.draws,
            seed=(design.seed, date.toordinal()),
        )


def bootstrap_terms(store: Store, design: Design, workers: Workers | None = None) -> pd.DataFrame:
    """`bootstrap_day` for the whole window, with a `date` column. It resumes day by day."""

    def compute() -> pd.DataFrame:
        window = design.days("estimated")
        days = run_tasks(
            bootstrap_day,
            ((auction, design.bandwidth_multiples) for auction in auctions(store, design)),
            cache=Cache.of_store(store.path),
            workers=workers or design.usual_workers(),
            title="Drawing beliefs, days",
            total=len(window),
        )
        terms = pd.concat([day["terms"] for day in days], keys=window, names=["date"])
        return terms.reset_index("date").reset_index(drop=True)

    return remember(store, "bidding_terms", design, compute)

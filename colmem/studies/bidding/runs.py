"""A solver of `colmem.bidding` over many days of a store, in parallel."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding import BestBids, BidMoments, ImpliedCosts, match_days
from colmem.bidding.matching import Pools
from colmem.compute import Workers
from colmem.errors import InputError
from colmem.frames import one_of, whole_number
from colmem.inputs.bidding_state import MATCHED_ON, market_state
from colmem.inputs.costs import ideal_bids
from colmem.inputs.days import OUT_OF_MERIT
from colmem.inputs.economy import REFORM, days_between
from colmem.inputs.grids import hours_of
from colmem.market import Store
from colmem.runs import cached
from colmem.runs.cache import Cache
from colmem.runs.tasks import run_tasks
from colmem.studies.bidding.history import Owners, history, offer_rows

BiddingSolver = Callable[..., BidMoments | BestBids | ImpliedCosts]

BELIEFS = ("similar", "recent")
MOST_DAYS_A_TASK = 25
# The solvers put plants in order of name, and the replay puts this block after them all.
_LAST_BY_NAME = {OUT_OF_MERIT: f"~{OUT_OF_MERIT}"}


def rule_in_force(start: str, end: str) -> str:
    """The `rule` of `bid_moments` on these days."""
    days = days_between(start, end)
    if days[0] < REFORM <= days[-1]:
        raise InputError(
            f"The days from {start} to {end} span the reform of {REFORM.date()}. Set a start and "
            "an end on one side of it."
        )
    return "commitment" if days[0] >= REFORM else "auction"


def belief_days(store: Store, start: str, end: str, beliefs: str, count: int) -> Pools:
    """For each day, the `count` most `similar` days of the period, or the most `recent` ones."""
    days = days_between(start, end)
    whole_number(count, "count", 1)
    if one_of(beliefs, "beliefs", BELIEFS) == "similar":
        return match_days(market_state(store, days)[MATCHED_ON], count)
    return {day: pd.date_range(end=day, periods=count + 1)[:-1] for day in days}


@cached
def solve_days(
    store: Store,
    solver: BiddingSolver,
    beliefs: Pools,
    *,
    without: Sequence[str] = (),
    replayed_by: str = "in_force",
    contract_multiple: float = 1.0,
    bid_cop_kwh: pd.DataFrame | None = None,
    cost_cop_kwh: pd.DataFrame | None = None,
    workers: Workers | int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The table of `bid_moments` or `best_bids`, for each firm and day with a thermal unit.

    The solver is given the store's offers, demand and contracts, and `options`. `beliefs` gives
    each day to be studied the days that it draws from. `without` leaves out steps of the replay,
    whose days these are, and `replayed_by` is its rule. `bid_cop_kwh` replaces the bids that it
    has, and `cost_cop_kwh` is for `best_bids`. Both are days by plants.
    """
    studied = pd.DatetimeIndex(list(beliefs)).sort_values()
    used = _days_used(beliefs, studied)
    whole = used if options.get("draw_limits", True) else studied
    past = history(store, whole[0], whole[-1], tuple(without), replayed_by)
    owners = Owners.read(store, studied)
    offers = offer_rows(past, owners)
    if bid_cop_kwh is not None:
        offers.update(_by_date_and_plant(bid_cop_kwh).rename("bid_cop_kwh"))
    costs = None
    if cost_cop_kwh is not None:
        available = offers.index[offers["max_mw"].map(np.any).to_numpy(bool)]
        costs = _by_date_and_plant(cost_cop_kwh).reindex(available).dropna()
        studied = studied.intersection(pd.DatetimeIndex(costs.index.unique("date")))
        if studied.empty:
            raise InputError("cost_cop_kwh has no plant that offers power on a day studied.")
    if len(bare := used.difference(past.dates)):
        bids = _by_date_and_plant(ideal_bids(store, bare, past.plants))
        offers = pd.concat([offers, bids.to_frame("bid_cop_kwh")])
    offers = offers.rename(_LAST_BY_NAME, level="plant").reset_index()

    def task(dates: pd.DatetimeIndex) -> partial[Any]:
        thermal = offers["date"].isin(dates) & (offers["kind"] == "thermal")
        sold_mw = owners.contracts_mw(dates, sorted(set(offers["firm"][thermal])))
        demand_mw = np.concatenate([past.days[date].demand_mw for date in dates])
        return partial(
            solver,
            offers[offers["date"].isin(_days_used(beliefs, dates))].reset_index(drop=True),
            demand_mw=pd.Series(demand_mw, hours_of(dates)),
            contracts_mw=contract_multiple * sold_mw,
            beliefs={date: beliefs[date] for date in dates},
            **({} if costs is None else {"cost_cop_kwh": costs.loc[dates]}),
            **options,
        )

    groups = list(_days_that_share_offers(beliefs, studied))
    tables = run_tasks(
        _solve_group,
        map(task, groups),
        cache=Cache.of_store(store.path),
        workers=workers,
        title="Drawing rivals' offers, groups of days",
        total=len(groups),
    )
    return pd.concat(tables).sort_index()


def _solve_group(call: Callable[[], BidMoments | BestBids | ImpliedCosts]) -> pd.DataFrame:
    found = call()
    if isinstance(found, BestBids):
        return found.bids
    # A firm's thermal units may bid on only some days of the group.
    return found.terms[found.terms.groupby(["date", "firm"])["thermal"].transform("any")]


def _days_that_share_offers(
    beliefs: Mapping[pd.Timestamp, pd.DatetimeIndex], dates: pd.DatetimeIndex
) -> Iterator[pd.DatetimeIndex]:
    """A task carries all the offers that it draws from, so like weekdays go together."""
    by_weekdays = defaultdict(list)
    for date in dates:
        by_weekdays[frozenset(pd.DatetimeIndex(beliefs[date]).day_of_week)].append(date)
    for alike in by_weekdays.values():
        parts = np.array_split(np.array(alike), ceil(len(alike) / MOST_DAYS_A_TASK))
        yield from map(pd.DatetimeIndex, parts)


def _days_used(beliefs: Pools, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    drawn_from = [pd.DatetimeIndex(beliefs[date]) for date in dates]
    return pd.DatetimeIndex(dates.append(drawn_from).unique().sort_values())


def _by_date_and_plant(wide: pd.DataFrame) -> pd.Series:
    return pd.Series(wide.rename_axis(index="date", columns="plant").stack()).dropna()

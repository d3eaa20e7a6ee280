"""From a caller's offers, demand, contracts and beliefs to the days as bidders face them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import Offers
from colmem.bidding.bootstrap import Auction
from colmem.bidding.columns import (
    finite_numbers,
    local_times,
    names_as_text,
    require_count,
    require_known,
    require_once,
    require_switch,
    some_places,
    whole_days,
)
from colmem.bidding.matching import Pools, belief_pools
from colmem.bidding.offer_rows import bare_bids, offer_rows, owners, whole_offers
from colmem.bidding.past import PastDays
from colmem.dispatch import Day
from colmem.errors import InputError
from colmem.frames import require_columns, require_labels


@dataclass(frozen=True, eq=False)
class SampleDays:
    rows: pd.DataFrame  # every offer, on days that are not studied too
    pools: Pools
    past: PastDays
    firms: pd.Series  # by studied date and plant
    contracts_mw: dict[str, np.ndarray]  # by firm, then studied date and hour
    draw_limits: bool
    draws: int
    seed: int | np.random.Generator

    @classmethod
    def from_frames(
        cls,
        offers: Any,
        demand_mw: Any,
        contracts_mw: Any,
        beliefs: Any,
        draw_limits: bool,
        draws: int,
        seed: int | np.random.Generator,
    ) -> Self:
        require_switch(draw_limits, "draw_limits")
        require_count(draws, "draws", 1)
        if not isinstance(seed, np.random.Generator):
            require_count(seed, "seed", 0)
        rows = offer_rows(offers)
        pools = belief_pools(beliefs, whole_days(rows["date"].unique(), "offers"))
        studied = pd.DatetimeIndex(list(pools))
        used = pd.DatetimeIndex(studied.append(list(pools.values())).unique().sort_values())
        hours, demand = _daily_demand(demand_mw, studied)

        whole = rows["date"].isin(used if draw_limits else studied)
        fleets = whole_offers(rows[whole], hours) | bare_bids(
            rows[rows["date"].isin(used) & ~whole]
        )
        days = {}
        for date in used:
            try:
                days[date] = Day(demand.get(date, np.zeros(len(hours))), fleets[date])
            except InputError as error:
                raise InputError(f"{date.date()}: {error}") from None
        firms = owners(rows[rows["date"].isin(studied)])
        sold_mw = _daily_contracts(contracts_mw, studied, hours)
        require_known(sold_mw, "contracts_mw", rows["firm"].dropna().astype(str).unique(), "offers")
        return cls(rows, pools, PastDays(used, days), firms, sold_mw, draw_limits, draws, seed)

    def auction(self, date: pd.Timestamp, firms: Iterable[str], commitment: bool) -> Auction:
        """One day, for the firms named. With a whole seed, no other day changes its draws."""
        day, row = self.past.days[date], list(self.pools).index(date)
        pool = self.past.pool(self.pools[date], day)
        if not self.draw_limits:
            limits = Offers.joined([Offers.of(day)] * len(pool.bid_cop_kwh))
            pool = replace(limits, bid_cop_kwh=pool.bid_cop_kwh)
        seed = self.seed
        return Auction(
            day=day,
            commits=commitment,
            firms=self.firms.xs(date).to_numpy(str),
            contracts_mw={firm: self.contracts_mw[firm][row] for firm in sorted(set(firms))},
            pools={"given": pool},
            draws=self.draws,
            seed=seed if isinstance(seed, np.random.Generator) else (seed, date.toordinal()),
        )


def _daily_demand(
    demand_mw: Any, dates: pd.DatetimeIndex
) -> tuple[pd.Index, dict[pd.Timestamp, np.ndarray]]:
    """The hours of the clock that a day has, and each day's demand in them."""
    if not isinstance(demand_mw, pd.Series):
        raise InputError(f"demand_mw must be a Series by time, not {type(demand_mw).__name__}.")
    table = _by_time(demand_mw.to_frame("demand"), "demand_mw")
    clock = pd.DatetimeIndex(table.index).hour
    hours = pd.RangeIndex(min(clock, default=0), max(clock, default=0) + 1)
    values = _on_days(table, "demand_mw", dates, hours)["demand"]
    return hours, dict(zip(dates, values, strict=True))


def _daily_contracts(
    contracts_mw: Any, dates: pd.DatetimeIndex, hours: pd.Index
) -> dict[str, np.ndarray]:
    require_columns(contracts_mw, "contracts_mw", ())
    firms = names_as_text(contracts_mw.columns, "contracts_mw")
    require_labels(firms, "contracts_mw", ())
    table = _by_time(contracts_mw.set_axis(firms, axis=1), "contracts_mw")
    if pd.DatetimeIndex(table.index).is_normalized:  # a day's position holds in all its hours
        hours = pd.Index([0] * len(hours))
    return _on_days(table, "contracts_mw", dates, hours)


def _by_time(table: pd.DataFrame, argument: str) -> pd.DataFrame:
    times = local_times(table.index, f"The index of {argument}")
    if (between := times[times != times.floor("h")]).size:
        raise InputError(f"{argument} has the time {between[0]}: give whole hours.")
    return table.set_axis(times)


def _on_days(
    table: pd.DataFrame, argument: str, dates: pd.DatetimeIndex, hours: pd.Index
) -> dict[str, np.ndarray]:
    """Each column by date and hour."""
    table = table[pd.DatetimeIndex(table.index).normalize().isin(dates)]
    require_once(table.index.to_frame(), argument)
    times = dates.repeat(len(hours)) + pd.to_timedelta(np.tile(hours, len(dates)), "h")
    if (lacking := times.difference(pd.DatetimeIndex(table.index))).size:
        raise InputError(f"{argument} has nothing for {some_places(lacking)}.")
    if (extra := table.index.difference(times)).size:
        raise InputError(f"{argument} has {some_places(extra)}, but demand_mw has no such hour.")
    values = finite_numbers(table, argument).reindex(times)
    return {str(name): one.to_numpy().reshape(len(dates), -1) for name, one in values.items()}

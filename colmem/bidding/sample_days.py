"""From a caller's offers, demand, contracts and beliefs to the days as bidders face them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any, Self

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets
from colmem.bidding.bootstrap import Auction
from colmem.bidding.matching import Pools, belief_pools
from colmem.bidding.past import PastDays
from colmem.dispatch.offer_rows import bare_bids, day_on, once_a_day, read_offers, whole_offers
from colmem.errors import InputError
from colmem.frames import (
    frame_numbers,
    names_as_text,
    read_dates,
    read_series,
    read_times,
    require_columns,
    require_known,
    require_labels,
    require_once,
    some,
    true_or_false,
    whole_number,
)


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
        true_or_false(draw_limits, "draw_limits")
        whole_number(draws, "draws", 1)
        if not isinstance(seed, np.random.Generator):
            whole_number(seed, "seed", 0)
        demand_mw = read_series(demand_mw, "demand_mw", "time")
        zone = read_times(demand_mw.index, "The index of demand_mw").tz
        rows = read_offers(offers, zone)
        require_columns(rows, "offers", ["firm"])
        if "time" in rows:
            rows["time"] = rows["time"].dt.tz_localize(None)
        pools = belief_pools(beliefs, read_dates(rows["date"].unique(), "offers"))
        studied = pd.DatetimeIndex(list(pools))
        used = pd.DatetimeIndex(studied.append(list(pools.values())).unique().sort_values())
        hours, demand = _daily_demand(demand_mw, studied)

        offsets = pd.to_timedelta(hours, "h")
        whole = {date: date + offsets for date in (used if draw_limits else studied)}
        bare = rows[rows["date"].isin(used.difference(list(whole)))]
        fleets = whole_offers(rows, whole) | bare_bids(bare)
        days = {date: day_on(date, demand.get(date, np.zeros(len(hours))), fleets) for date in used}
        firms = _firm_by_plant(rows[rows["date"].isin(studied)])
        sold_mw = _daily_contracts(contracts_mw, studied, hours, zone)
        named = rows["firm"].dropna().astype(str).unique()
        require_known(sold_mw, "contracts_mw", named, "the firms of offers")
        return cls(rows, pools, PastDays(used, days), firms, sold_mw, draw_limits, draws, seed)

    def auction(self, date: pd.Timestamp, firms: Iterable[str], commitment: bool) -> Auction:
        """One day, for the firms named. With a whole seed, no other day changes its draws."""
        day, row = self.past.days[date], list(self.pools).index(date)
        pool = self.past.pool(self.pools[date], day)
        if not self.draw_limits:
            limits = OfferSets.joined([OfferSets.of(day)] * len(pool.bid_cop_kwh))
            pool = replace(limits, bid_cop_kwh=pool.bid_cop_kwh)
        seed = self.seed
        return Auction(
            day=day,
            commits=commitment,
            firms=self.firms.xs(date).to_numpy(str),
            contracts_mw={firm: self.contracts_mw[firm][row] for firm in sorted(set(firms))},
            pool=pool,
            draws=self.draws,
            seed=seed if isinstance(seed, np.random.Generator) else (seed, date.toordinal()),
        )


def _firm_by_plant(rows: pd.DataFrame) -> pd.Series:
    """By date and plant."""
    firm = once_a_day(rows, "firm")
    if firm.hasnans:
        raise InputError(f"offers has no firm for {some(firm.index[firm.isna()])}.")
    return pd.Series(names_as_text(firm, "offers: firm"), firm.index)


def _daily_demand(
    demand_mw: pd.Series, dates: pd.DatetimeIndex
) -> tuple[pd.Index, dict[pd.Timestamp, np.ndarray]]:
    """The hours of the clock that a day has, and each day's demand in them."""
    table = _by_local_hour(demand_mw.to_frame("demand"), "demand_mw")
    clock = pd.DatetimeIndex(table.index).hour
    hours = pd.RangeIndex(min(clock, default=0), max(clock, default=0) + 1)
    values = _on_days(table, "demand_mw", dates, hours)["demand"]
    return hours, dict(zip(dates, values, strict=True))


def _daily_contracts(
    contracts_mw: Any, dates: pd.DatetimeIndex, hours: pd.Index, zone: tzinfo | None
) -> dict[str, np.ndarray]:
    require_columns(contracts_mw, "contracts_mw")
    firms = names_as_text(contracts_mw.columns, "contracts_mw")
    require_labels(firms, "contracts_mw")
    table = _by_local_hour(contracts_mw.set_axis(firms, axis=1), "contracts_mw", zone)
    if pd.DatetimeIndex(table.index).is_normalized:  # a day's position holds in all its hours
        hours = pd.Index([0] * len(hours))
    return _on_days(table, "contracts_mw", dates, hours)


def _by_local_hour(table: pd.DataFrame, argument: str, zone: tzinfo | None = None) -> pd.DataFrame:
    """Hours in another time zone are moved to this one. Dates stay as they are."""
    times = read_times(table.index, f"The index of {argument}")
    if zone and times.tz and not times.is_normalized:
        times = times.tz_convert(zone)
    times = times.tz_localize(None)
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
        raise InputError(f"{argument} has nothing for {some(lacking)}.")
    if (extra := table.index.difference(times)).size:
        raise InputError(f"{argument} has {some(extra)}, but demand_mw has no such hour.")
    values = frame_numbers(table, argument).reindex(times)
    return {str(name): one.to_numpy().reshape(len(dates), -1) for name, one in values.items()}

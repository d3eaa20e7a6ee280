"""Frames of offers, hours and positions, as the arrays by day that the kernels take."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from colmem.capacity.offers import OfferArrays
from colmem.capacity.residual import residual_demand
from colmem.capacity.response import FirmDays
from colmem.capacity.rows import TIMES, Rows, rows_of_series, sorted_labels
from colmem.dispatch.offer_rows import OFFER_COLUMNS
from colmem.errors import InputError
from colmem.frames import (
    one_number,
    require_columns,
    require_labels,
    some,
)

THERMAL, HYDRO = range(len(KINDS := ("thermal", "hydro")))
COST, SCARCITY_PRICE = "cost_cop_kwh", "scarcity_price_cop_kwh"
HOUR_COLUMNS = ("demand_mw", SCARCITY_PRICE, "price_cap_cop_kwh", "uplift_cop_kwh")
POSITION_COLUMNS = (*TIMES, "contracts_mw", "daily_firm_energy_mwh", "shortfall_share")
SHARE_TOLERANCE = 1e-6


class Hours:
    """The hours in time order, on a grid of days. A short day is padded with empty hours."""

    def __init__(self, hours: pd.DataFrame) -> None:
        given = Rows.read(hours, "hours", "time", HOUR_COLUMNS)
        self.rows = Rows("hours", given.frame.sort_values("time"))
        self.times = pd.DatetimeIndex(self.rows.frame["time"])
        require_labels(self.times, "hours")
        local = self.times.tz_localize(None)
        self.rows.refuse(local != local.floor("h"), "a row is an hour, and must start on the hour")
        self.calendar = {"time": self.times, "date": local.normalize()}
        self.day, dates = local.normalize().factorize()
        self.dates = pd.DatetimeIndex(dates, name="date")
        self.first = np.searchsorted(self.day, np.arange(len(dates)))
        self.hour = np.arange(len(self.day)) - self.first[self.day]

    def spread(self, rows: Rows, key: str | None = None) -> Rows:
        return rows.spread(key, self.calendar, "hours")

    def grid(self, values: np.ndarray) -> np.ndarray:
        """Days by hours."""
        grid = np.zeros((len(self.dates), self.hour.max() + 1))
        grid[self.day, self.hour] = values
        return grid

    def flat(self, grid: np.ndarray) -> np.ndarray:
        """Back from the grid, or from the grid unravelled."""
        return grid.reshape(len(self.dates), -1)[self.day, self.hour]

    def daily(self, rows: Rows, column: str, **allowed: Any) -> np.ndarray:
        """By day, from a row for each hour. `allowed` is as for `Rows.numbers`."""
        values = rows.numbers(column, **allowed)
        rows.refuse(values != values[self.first][self.day], f"{column} changes within the day")
        return values[self.first]

    def scarcity_price_cop_kwh(self, *, top: bool) -> np.ndarray:
        return self.daily(self.rows, SCARCITY_PRICE, top=top)

    def daily_argument(self, value: Any, argument: str) -> np.ndarray:
        """From one number, or from a series by date."""
        if np.isscalar(value):
            return np.full(len(self.dates), one_number(value, argument))
        rows = rows_of_series(value, argument, "date").spread(None, {"date": self.dates}, "hours")
        return rows.in_order(self.dates).numbers(argument, signed=True)


class HourlyMarket(ABC):
    hours: Hours
    firms: pd.Index

    @staticmethod
    def read(offers: pd.DataFrame | OfferArrays, hours: pd.DataFrame) -> "HourlyMarket":
        if isinstance(offers, OfferArrays):
            return _ArrayMarket(offers, hours)
        return _FrameMarket(offers, hours)

    @abstractmethod
    def offers(self) -> OfferArrays:
        """With the hours' demand and uplift."""

    def _with_costs(self, code: str) -> OfferArrays:
        """The same, with at least this firm's costs."""
        return self.offers()

    def code(self, firm: Hashable) -> str:
        """The kernels' name for a firm, whose own label need not be text."""
        if not (isinstance(firm, Hashable) and firm in self.firms):
            raise InputError(f"offers has no firm {firm!r}. Its firms are {some(self.firms)}.")
        return self._code(firm)

    def _code(self, firm: Hashable) -> str:
        return str(firm)

    def firm_days(self, firm: Hashable, positions: pd.DataFrame) -> FirmDays:
        hours, code = self.hours, self.code(firm)
        offers = self._with_costs(code)
        own = offers.held_by(code)
        thermal = own & offers.thermal
        ever = thermal.any(axis=0)
        cost = np.nan if offers.cost_cop_kwh is None else offers.cost_cop_kwh

        held = Rows.read(positions, "positions", "firm", POSITION_COLUMNS)
        held.require_known("firm", self.firms, "offers")
        require_labels(pd.Index(held.frame["firm"].unique()), "positions", [firm])
        held = hours.spread(held.where(held.frame["firm"] == firm)).in_order(hours.times, firm)
        return FirmDays(
            demand=residual_demand(offers, code),
            hydro_mw=offers.total(offers.max_mw, own & ~thermal),
            thermal_mw=(offers.max_mw[:, ever] * thermal[:, ever, None]).transpose(0, 2, 1),
            thermal_cop_kwh=np.where(thermal, cost, 0)[:, ever],
            contracts_mw=hours.grid(held.numbers("contracts_mw", signed=True)),
            firm_energy_mwh=hours.daily(held, "daily_firm_energy_mwh"),
            shortfall_weight=self._shortfall_shares(held, offers.demand_mw),
            scarcity_price_cop_kwh=hours.scarcity_price_cop_kwh(top=True),
            price_cap_cop_kwh=hours.daily(hours.rows, "price_cap_cop_kwh"),
        )

    def _shortfall_shares(self, held: Rows, demand_mw: np.ndarray) -> np.ndarray:
        if "shortfall_share" not in held.frame:
            total_mwh = demand_mw.sum(axis=1, keepdims=True)
            return demand_mw / np.where(total_mwh > 0, total_mwh, 1)
        shares = self.hours.grid(held.numbers("shortfall_share"))
        off = np.abs(shares.sum(axis=1) - 1) > SHARE_TOLERANCE
        held.refuse(off[self.hours.day], "shortfall_share must sum to 1 over the day")
        return shares


class _FrameMarket(HourlyMarket):
    def __init__(self, offers: pd.DataFrame, hours: pd.DataFrame) -> None:
        self.hours = Hours(hours)
        self.rows = self.hours.spread(Rows.read(offers, "offers", "plant", OFFER_COLUMNS), "plant")
        frame = self.rows.frame
        require_columns(frame, "offers", ["firm"])
        self._at = frame["at"].to_numpy()
        self._firm, self.firms = sorted_labels(frame["firm"])
        self._plant, _ = sorted_labels(frame["plant"])
        self._day, self._thermal = self.hours.day[self._at], self.rows.kinds(KINDS) == THERMAL
        if len(lacking := self.hours.times.delete(self._at)):
            raise InputError(f"offers has nothing for {some(lacking)}.")
        self._plant_day = self._day * (self._plant.max() + 1) + self._plant
        self.rows.refuse(
            np.bincount(self._plant_day)[self._plant_day] < np.bincount(self.hours.day)[self._day],
            "the plant lacks some hours of that day. Give them a max_mw of 0",
        )

    def _code(self, firm: Hashable) -> str:
        return str(self.firms.get_loc(firm))

    def offers(self) -> OfferArrays:
        return self._arrays(0)

    def _with_costs(self, code: str) -> OfferArrays:
        burns = (self._firm == int(code)) & self._thermal
        cost = np.zeros(len(burns))
        cost[burns] = self.rows.where(burns).numbers(COST)
        return self._arrays(cost)

    def _arrays(self, cost_cop_kwh: np.ndarray | float) -> OfferArrays:
        """The offers, with the rows' costs.

        The kernels take one bid and cost a day. So a plant whose terms change within a day counts
        as several, each available in its own hours.
        """
        hours, day = self.hours, self._day
        uplift = hours.rows.numbers("uplift_cop_kwh", default=0, signed=True)[self._at]
        bid = self.rows.numbers("bid_cop_kwh", signed=True) + uplift
        terms = {"firm": self._firm, "thermal": self._thermal, "bid": bid, "cost": cost_cop_kwh}
        table = pd.DataFrame({"plant_day": self._plant_day, **terms})
        number = table.groupby(list(table)).ngroup()
        version = (number - number.groupby(self._plant_day).transform("min")).to_numpy()
        slot, slots = pd.factorize(version * (self._plant.max() + 1) + self._plant, sort=True)
        demand_mw = hours.grid(hours.rows.numbers("demand_mw"))

        def daily(values: np.ndarray | float, absent: float) -> np.ndarray:
            grid = np.full((len(hours.dates), len(slots)), absent)
            grid[day, slot] = values
            return grid

        limits_mw = np.zeros((2, len(hours.dates), len(slots), demand_mw.shape[1]))
        # As in the auction, a thermal plant can stop rather than run at its minimum.
        limits_mw[:, day, slot, hours.hour[self._at]] = self.rows.limits_mw(~self._thermal)
        firm = daily(self._firm, -1)
        return OfferArrays(
            days=hours.dates,
            plants=pd.Index(slots),
            firm=np.where(firm < 0, "", firm.astype(str)),
            thermal=daily(self._thermal, False),
            bid_cop_kwh=daily(bid, np.nan),
            capacity_mw=limits_mw[1].max(axis=2),
            min_mw=limits_mw[0],
            max_mw=limits_mw[1],
            demand_mw=demand_mw,
            uplift_cop_kwh=np.zeros(len(hours.dates)),
            cost_cop_kwh=daily(cost_cop_kwh, 0.0),
        )


class _ArrayMarket(HourlyMarket):
    """Offers from a store, which mean what their frame would. Reading that is far slower."""

    def __init__(self, offers: OfferArrays, hours: pd.DataFrame) -> None:
        self.hours, self._offers, held = Hours(hours), offers, offers.firm
        named = {*held[0].tolist(), *held[1:][held[1:] != held[:-1]].tolist()}  # few change hands
        self.firms = pd.Index(sorted(named - {""}), name="firm")
        if not self.hours.times.equals(offers.hours):
            raise InputError("hours must have just the hours of offers. Or give offers.to_frame().")

    def offers(self) -> OfferArrays:
        hours = self.hours
        return replace(
            self._offers,
            demand_mw=hours.grid(hours.rows.numbers("demand_mw")),
            uplift_cop_kwh=hours.daily(hours.rows, "uplift_cop_kwh", default=0, signed=True),
        )

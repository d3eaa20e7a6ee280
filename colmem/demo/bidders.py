"""Firms that bid to maximise expected profit, by trying every bid on a grid.

This market tests `colmem.bidding` and uses none of it: no kernel, no derivative and no
first-order condition, only the operator's engine and the firm's cash ledger. A unit that falls
short is paid its whole shortfall. Each firm here faces a fringe that bids at random, so its
beliefs are right without an equilibrium to be found. `rivals` has firms that answer each other.
"""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from colmem.dispatch import Day, Unit, clear_variants

DEMAND_MW = np.array([950.0, 1050, 1250, 1400, 1550, 1200])  # a short day keeps the search cheap
FRINGE = [f"FRINGE {number}" for number in range(1, 13)]
OWNERS = np.array(["FIRM", "FIRM", *FRINGE])
BIDS_COP_KWH = np.arange(20.0, 261, 10)
STARTUP_PRICES_COP = np.linspace(1e6, 25e6, 7)
COST_SHOCK_COP_KWH = 2.0  # known to the firm, but not to whoever estimates


@dataclass(frozen=True)
class Firm:
    """A firm bids one unit strategically. It also has a river plant that always runs."""

    name: str
    contracts_mw: tuple[float, float]  # drawn evenly from this range each day
    cost_cop_kwh: float
    fuel_cop_kwh: float = 0  # added for each unit of the log fuel price
    water_cop_kwh: float = 0  # added when the reservoir is empty
    startup_cop: float = 0  # if positive, the unit also has a minimum output
    capacity_mw: float = 400
    river_mw: float = 300

    def day(self, startup_price_cop: float | None = None) -> Day:
        """Its unit, its river, then the fringe. It bids its start-up cost unless told otherwise."""
        unit = Unit("UNIT", "hydro", 0, self.capacity_mw)
        if self.startup_cop:
            price = startup_price_cop or self.startup_cop
            unit = Unit("UNIT", "thermal", 0, self.capacity_mw, 0.3 * self.capacity_mw, price)
        fringe = [Unit(name, "hydro", 0, 150) for name in FRINGE]
        return Day(DEMAND_MW, [unit, Unit("RIVER", "hydro", 0, self.river_mw), *fringe])


SELLER = Firm("Net seller", (50, 450), 100, fuel_cop_kwh=60, startup_cop=6e6)
BUYER = Firm("Net buyer", (500, 900), 150, fuel_cop_kwh=30, startup_cop=6e6)
DAM = Firm("Dam", (100, 600), 70, water_cop_kwh=120)


@dataclass(frozen=True)
class Prospects:
    """What a firm expects of a day, for each bid that it might make."""

    bid_cop_kwh: np.ndarray
    takings_kcop: np.ndarray
    price_sum_cop_kwh: np.ndarray
    energy_mwh: np.ndarray
    starts: np.ndarray

    def profit_kcop(self, firm: Firm, known: pd.DataFrame) -> np.ndarray:
        """Days by bids."""
        owed = np.outer(known["contracts_mw"], self.price_sum_cop_kwh)
        spent = np.outer(known["cost_cop_kwh"], self.energy_mwh)
        return self.takings_kcop - owed - spent - self.starts * firm.startup_cop / 1000

    def best_bids(self, firm: Firm, known: pd.DataFrame) -> np.ndarray:
        return self.bid_cop_kwh[self.profit_kcop(firm, known).argmax(axis=1)]

    def play(self, firm: Firm, known: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        """Everyone's bids, days by units, with the firm's best bid first."""
        bids = fringe_bids(len(known), rng)
        bids[:, 0] = self.best_bids(firm, known)
        return bids


def fringe_bids(days: int, rng: np.random.Generator) -> np.ndarray:
    return np.where(OWNERS == "FIRM", 0.0, rng.uniform(20, 280, (days, len(OWNERS))))


def draw_private(firm: Firm, days: int, rng: np.random.Generator) -> pd.DataFrame:
    """What the firm knows on each day. Days are independent."""
    fuel, stock = np.exp(0.2 * rng.standard_normal(days)), rng.uniform(0.3, 1.1, days).clip(max=1)
    water = firm.water_cop_kwh * (1 - stock) ** 1.5
    shock = COST_SHOCK_COP_KWH * rng.standard_normal(days)
    known = {
        "fuel": fuel,
        "stock": stock,
        "contracts_mw": rng.uniform(*firm.contracts_mw, days),
        "water_cop_kwh": water,
        "cost_cop_kwh": firm.cost_cop_kwh + firm.fuel_cop_kwh * np.log(fuel) + water + shock,
    }
    return pd.DataFrame(known, pd.date_range("2010-01-01", periods=days, name="date"))


def try_bids(
    day: Day, fringe: np.ndarray, unit: int = 0, grid_cop_kwh: np.ndarray = BIDS_COP_KWH
) -> Prospects:
    """Clear each of the fringe's days at every bid of the grid, and interpolate between bids.

    The firm owns this `unit` and the next, its river.
    """
    ledger, bids = [], fringe.copy()
    for bid in grid_cop_kwh:
        bids[:, unit] = bid
        cleared = clear_variants(day, bid_cop_kwh=bids)
        sold = cleared.output_mw[:, :, unit : unit + 2].sum(axis=2) * cleared.marginal_price_cop_kwh
        switched_on = np.diff(cleared.on[:, :, unit].astype(int), prepend=0) == 1
        ledger.append(
            [
                sold.sum(axis=1).mean() + cleared.shortfall_cop[:, unit].mean() / 1000,
                cleared.spot_price_cop_kwh.sum(axis=1).mean(),
                cleared.output_mw[:, :, unit].sum(axis=1).mean(),
                switched_on.sum(axis=1).mean(),
            ]
        )
    # Smoothing keeps the noise of a finite number of days from choosing the bid.
    curves = CubicSpline(grid_cop_kwh, savgol_filter(ledger, 7, 3, axis=0))
    fine = np.arange(grid_cop_kwh[0], grid_cop_kwh[-1], 0.25)
    return Prospects(fine, *curves(fine).T)


def try_startup_prices(firm: Firm, fringe: np.ndarray) -> dict[float, Prospects]:
    """`try_bids` at each start-up price of the grid, with a cubic through them."""
    tried = [astuple(try_bids(firm.day(price), fringe)) for price in STARTUP_PRICES_COP]
    cubic = np.polyfit(STARTUP_PRICES_COP / 1e6, np.reshape(tried, (len(tried), -1)), 3)
    prices = np.linspace(STARTUP_PRICES_COP[0], STARTUP_PRICES_COP[-1], 97)
    curves = (np.vander(prices / 1e6, 4) @ cubic).reshape(len(prices), len(tried[0]), -1)
    return {float(price): Prospects(*one) for price, one in zip(prices, curves, strict=True)}


def best_startup_price(firm: Firm, options: dict[float, Prospects], known: pd.DataFrame) -> float:
    """The one that earns most over a quarter, when each day's bid is then the best."""
    return max(options, key=lambda price: options[price].profit_kcop(firm, known).max(axis=1).sum())

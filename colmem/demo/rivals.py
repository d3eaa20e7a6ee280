"""Three firms like those of `bidders`, which answer each other under unit commitment.

Each knows its own cost and contracts, and only the distribution of the others' bids. They reach
an equilibrium by turns: each in turn makes its best answer to the others' latest bids.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from colmem.demo.bidders import DEMAND_MW, FRINGE, Firm, Prospects, draw_private
from colmem.dispatch import Day, Unit, clear_variants

_firm = partial(Firm, startup_cop=4e6, capacity_mw=300, river_mw=100)
FIRMS = (
    _firm("Net seller", (0, 250), 100, fuel_cop_kwh=60),
    _firm("Balanced", (100, 400), 125, fuel_cop_kwh=45),
    _firm("Net buyer", (300, 600), 150, fuel_cop_kwh=30),
)
SMALL_RIVALS = FRINGE[:8]
OWNERS = np.array([*np.repeat([firm.name for firm in FIRMS], 2), *SMALL_RIVALS])
UNITS = range(0, 2 * len(FIRMS), 2)  # each firm's strategic unit; its river follows
ROUNDS = 4
# Rivals' bids bunch within a few pesos, which the usual grid would smooth away.
BIDS_COP_KWH = np.arange(80, 181, 2.5)


def day() -> Day:
    units = [
        replace(unit, name=f"{unit.name} {number}")
        for number, firm in enumerate(FIRMS)
        for unit in firm.day().units[:2]
    ]
    return Day(DEMAND_MW, [*units, *(Unit(name, "hydro", 0, 150) for name in SMALL_RIVALS)])


@dataclass(frozen=True)
class Equilibrium:
    """Each firm's prospects, and how far its last answer moved its bids on average, in COP/kWh."""

    prospects: tuple[Prospects, ...]
    last_move_cop_kwh: tuple[float, ...]

    def play(self, days: int, rng: np.random.Generator) -> tuple[list[pd.DataFrame], np.ndarray]:
        """What each firm knows, and everyone's bids, days by units."""
        known, bids = _new_days(days, rng)
        for unit, firm, prospects, own in zip(UNITS, FIRMS, self.prospects, known, strict=True):
            bids[:, unit] = prospects.best_bids(firm, own)
        return known, bids


def find_equilibrium(rival_days: int, rng: np.random.Generator) -> Equilibrium:
    """The firms start from bids at cost."""
    known, bids = _new_days(rival_days, rng)
    prospects, moves = {}, {}
    for _ in range(ROUNDS):
        for unit, firm, own in zip(UNITS, FIRMS, known, strict=True):
            prospects[unit] = _try_bids(day(), bids, unit)
            best = prospects[unit].best_bids(firm, own)
            moves[unit], bids[:, unit] = float(np.abs(best - bids[:, unit]).mean()), best
    return Equilibrium(tuple(prospects.values()), tuple(moves.values()))


def _try_bids(day: Day, fringe: np.ndarray, unit: int) -> Prospects:
    """Clear each of the fringe's days at every bid of the grid, and interpolate between bids.

    The firm owns this `unit` and the next, its river.
    """
    ledger, bids = [], fringe.copy()
    for bid in BIDS_COP_KWH:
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
    curves = CubicSpline(BIDS_COP_KWH, savgol_filter(ledger, 7, 3, axis=0))
    fine = np.arange(BIDS_COP_KWH[0], BIDS_COP_KWH[-1], 0.25)
    return Prospects(fine, *curves(fine).T)


def _new_days(days: int, rng: np.random.Generator) -> tuple[list[pd.DataFrame], np.ndarray]:
    known = [draw_private(firm, days, rng) for firm in FIRMS]
    bids = rng.uniform(20, 280, (days, len(OWNERS))) * np.isin(OWNERS, SMALL_RIVALS)
    for unit, own in zip(UNITS, known, strict=True):
        bids[:, unit] = own["cost_cop_kwh"]
    return known, bids

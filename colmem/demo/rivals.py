"""Three firms like those of `bidders`, which answer each other under unit commitment.

Each knows its own cost and contracts, and only the distribution of the others' bids. They reach
an equilibrium by turns: each in turn makes its best answer to the others' latest bids.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from colmem.demo.bidders import DEMAND_MW, FRINGE, Firm, Prospects, draw_private, try_bids
from colmem.dispatch import Day, Unit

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
            prospects[unit] = try_bids(day(), bids, unit, BIDS_COP_KWH)
            best = prospects[unit].best_bids(firm, own)
            moves[unit], bids[:, unit] = float(np.abs(best - bids[:, unit]).mean()), best
    return Equilibrium(tuple(prospects.values()), tuple(moves.values()))


def _new_days(days: int, rng: np.random.Generator) -> tuple[list[pd.DataFrame], np.ndarray]:
    known = [draw_private(firm, days, rng) for firm in FIRMS]
    bids = rng.uniform(20, 280, (days, len(OWNERS))) * np.isin(OWNERS, SMALL_RIVALS)
    for unit, own in zip(UNITS, known, strict=True):
        bids[:, unit] = own["cost_cop_kwh"]
    return known, bids

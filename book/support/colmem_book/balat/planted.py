"""A simulated market in which costs, and so the effect of changing the rule, are known.

One firm has a thermal unit and a river plant, and faces a fringe that bids its random costs. It
finds its best bid by trying every bid against its cash ledger. Nothing here uses `colmem.bidding`.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from colmem.dispatch import Day, Unit, clear_variants
from colmem.dispatch.problem import KWH_PER_MWH

DEMAND_MW = np.array([950.0, 1050, 1250, 1400, 1550, 1200])  # a short day keeps the search cheap
UNIT, FIRM = "A UNIT", "Firm"
GRID_COP_KWH = np.arange(20.0, 261, 10)
FINE_COP_KWH = np.arange(20.0, 260, 0.25)
SEARCH_DAYS = 2000
COST_COP_KWH, SHOCK_COP_KWH = 110, 15
CONTRACTS_MW = (100, 400)


def fleet(*, lumpy: bool) -> Day:
    """The firm's two plants come first. Without `lumpy` thermal units, the two rules are one."""

    def thermal(name: str, max_mw: float, min_mw: float, startup_cop: float) -> Unit:
        return Unit(name, "thermal", 0, max_mw, lumpy * min_mw, lumpy * startup_cop)

    fringe = [thermal(f"GAS {number}", 150, 75, 15e6) for number in range(4)]
    fringe += [Unit(f"HYDRO {number}", "hydro", 0, 150) for number in range(8)]
    return Day(
        DEMAND_MW, [thermal(UNIT, 400, 300, 60e6), Unit("B RIVER", "hydro", 0, 300), *fringe]
    )


def _fringe_bids(days: int, rng: np.random.Generator) -> np.ndarray:
    return np.pad(rng.uniform(20, 280, (days, 12)), [(0, 0), (2, 0)])


def _ledger(day: Day, bids: np.ndarray, *, commits: bool) -> dict[str, np.ndarray]:
    """By day, with money in thousands of COP. The old auction ignores minima and starts."""
    cleared = clear_variants(day if commits else fleet(lumpy=False), bid_cop_kwh=bids)
    starts = (np.diff(1 * (cleared.output_mw > 0), axis=1, prepend=0) == 1).sum(axis=1)
    sales = cleared.output_mw[..., :2].sum(axis=2) * cleared.marginal_price_cop_kwh
    return {
        "takings": sales.sum(axis=1) + cleared.shortfall_cop[:, 0] / KWH_PER_MWH,
        "spot": cleared.spot_price_cop_kwh,
        "energy_mwh": cleared.output_mw.sum(axis=1),
        "starts": starts * [unit.startup_cop / KWH_PER_MWH for unit in day.units],
    }


def _prospects(day: Day, *, commits: bool) -> np.ndarray:
    """At each fine bid, the firm's mean takings, sum of prices, energy and cost of starts."""
    bids, means = _fringe_bids(SEARCH_DAYS, np.random.default_rng(0)), []
    for bid in GRID_COP_KWH:
        bids[:, 0] = bid
        one = _ledger(day, bids, commits=commits)
        parts = (
            one["takings"],
            one["spot"].sum(axis=1),
            one["energy_mwh"][:, 0],
            one["starts"][:, 0],
        )
        means.append(np.mean(parts, axis=1))
    # Smoothing keeps the noise of a finite number of days from choosing the bid.
    return CubicSpline(GRID_COP_KWH, savgol_filter(means, 7, 3, axis=0))(FINE_COP_KWH).T


@dataclass(frozen=True, eq=False)
class PlantedDays:
    """Days under unit commitment. Each series is the unit's, by date."""

    day: Day
    bids: np.ndarray  # everyone's, by day and plant
    sold_mw: pd.Series
    cost: pd.Series
    old_bid: pd.Series  # its best under the old auction, ignoring starts as eq. 28 does
    old_bid_with_starts: pd.Series

    @property
    def bid(self) -> pd.Series:
        return pd.Series(self.bids[:, 0], self.cost.index)

    @property
    def observed(self) -> dict[str, Any]:
        """What an econometrician sees, as the solvers' arguments."""
        dates = self.cost.index
        columns = ["name", "kind", "max_mw", "min_mw", "startup_cop"]
        plants = pd.DataFrame(map(vars, self.day.units))[columns].rename(columns={"name": "plant"})
        plants["firm"] = [FIRM, FIRM, *plants["plant"][2:]]
        offers = dates.to_frame().merge(plants, how="cross").assign(bid_cop_kwh=self.bids.ravel())
        hours = dates.to_numpy()[:, None] + np.arange(len(DEMAND_MW)).astype("timedelta64[h]")
        return {
            "offers": offers,
            "demand_mw": pd.Series(np.tile(DEMAND_MW, len(dates)), np.ravel(hours)),
            "contracts_mw": self.sold_mw.to_frame(FIRM),
        }

    def effect_pct(self, cost: pd.Series, old_bid: pd.Series) -> pd.Series:
        """The old auction less unit commitment, in % of the latter's cost and payments.

        Each series is by date, or by date and plant. A day that one lacks takes the unit's bid.
        """
        costs, old_bids = (self._with(one) for one in (cost, old_bid))
        totals = []
        for bids, commits in ((self.bids, True), (old_bids, False)):
            one = _ledger(self.day, bids, commits=commits)
            spent = (one["energy_mwh"] * costs + one["starts"]).sum()
            totals.append(pd.Series({"cost": spent, "payments": (one["spot"] @ DEMAND_MW).sum()}))
        return 100 * (totals[1] / totals[0] - 1)

    def _with(self, own: pd.Series) -> np.ndarray:
        by_date = own.groupby("date").first().reindex(self.cost.index).fillna(self.bid)
        return np.column_stack([by_date, self.bids[:, 1:]])


@dataclass(frozen=True, eq=False)
class PlantedMarket:
    day: Day
    under_commitment: np.ndarray
    under_auction: np.ndarray

    @classmethod
    def solved(cls, *, lumpy: bool) -> Self:
        day = fleet(lumpy=lumpy)
        market = cls(day, *[_prospects(day, commits=True)] * 2)
        return replace(market, under_auction=_prospects(day, commits=False)) if lumpy else market

    def sample(self, days: int, seed: Any) -> PlantedDays:
        rng, dates = np.random.default_rng(seed), pd.date_range("2031", periods=days, name="date")
        cost = pd.Series(rng.normal(COST_COP_KWH, SHOCK_COP_KWH, days), dates)
        sold_mw = pd.Series(rng.uniform(*CONTRACTS_MW, days), dates)

        def best(prospects: np.ndarray, *, with_starts: bool) -> pd.Series:
            takings, prices, energy_mwh, starts = prospects
            profit = takings - np.outer(sold_mw, prices) - np.outer(cost, energy_mwh)
            return pd.Series(FINE_COP_KWH[(profit - with_starts * starts).argmax(axis=1)], dates)

        bids = _fringe_bids(days, rng)
        bids[:, 0] = best(self.under_commitment, with_starts=True)
        old = (best(self.under_auction, with_starts=one) for one in (False, True))
        return PlantedDays(self.day, bids, sold_mw, cost, *old)

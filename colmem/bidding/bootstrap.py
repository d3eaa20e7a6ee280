"""One day of the bootstrap: every firm's draws, cleared and reduced to the terms of its moments."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import OfferSets, resample
from colmem.bidding.moments import exposure, moment_terms, rule_of_thumb
from colmem.bidding.outcomes import clear_draws
from colmem.dispatch import Day


@dataclass(frozen=True)
class Auction:
    """A day as its bidders face it."""

    day: Day
    commits: bool
    firms: np.ndarray  # by unit
    contracts_mw: Mapping[str, np.ndarray]  # by hour, for each firm to be studied
    pool: OfferSets  # the other days' offers
    draws: int
    seed: tuple[int, ...] | np.random.Generator

    def drawn(self) -> OfferSets:
        """Every firm sees the same draws of the others, as §4.1 allows."""
        return resample(self.pool, self.firms, self.draws, np.random.default_rng(self.seed))


def bootstrap_day(auction: Auction, multiples: tuple[float, ...]) -> pd.DataFrame:
    """A row for each multiple of the bandwidth and unit.

    Each row also has the mean and the 5th and 95th percentiles of the daily price that its firm
    expects.
    """
    actual, drawn = OfferSets.of(auction.day), auction.drawn()
    names = np.array([unit.name for unit in auction.day.units])
    blocks = []
    for firm, contracts_mw in auction.contracts_mw.items():
        own = auction.firms == firm
        outcomes = clear_draws(auction.day, drawn.holding(own, actual), auction.commits)
        spot = outcomes.price_cop_kwh.mean(axis=1) + outcomes.uplift_cop_kwh
        low, high = np.quantile(spot, [0.05, 0.95])
        usual = rule_of_thumb(outcomes.price_cop_kwh)
        shared = {
            "firm": firm,
            "plant": names[own],
            "thermal": outcomes.thermal[own],
            "bid_cop_kwh": actual.bid_cop_kwh[0, own],
            "contracts_mw": contracts_mw.mean(),
            "spot_cop_kwh": spot.mean(),
            "spot_low_cop_kwh": low,
            "spot_high_cop_kwh": high,
            "uplift_cop_kwh": outcomes.uplift_cop_kwh.mean(),
            **exposure(outcomes, own),
        }
        count = own.sum()
        for multiple in multiples:
            terms = moment_terms(outcomes, own, contracts_mw, multiple * usual)
            row = shared | {"multiple": multiple, "bandwidth_cop_kwh": multiple * usual} | terms
            blocks.append({name: np.full(count, value) for name, value in row.items()})
    columns = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return pd.DataFrame(columns)

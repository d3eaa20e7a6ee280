"""One day of the counterfactual: each firm's thermal bids under the old auction."""

import numpy as np
import pandas as pd

from colmem.bidding.beliefs import Offers
from colmem.bidding.response import best_bids
from colmem.runs.tasks import Frames
from colmem.studies.bidding.bootstrap import Auction

REFERENCE = "reference"
COLUMNS = {"plant": str, "bid_cop_kwh": float, "converged": bool, "at_margin": bool, "rounds": int}


def respond_day(task: tuple[Auction, np.ndarray, np.ndarray]) -> Frames:
    """The task has, by unit, the bids that stay fixed and the costs of those to choose, or NaN."""
    auction, fixed_cop_kwh, cost_cop_kwh = task
    limits = Offers.of(auction.day)
    fixed = Offers(fixed_cop_kwh[None], limits.min_mw, limits.max_mw)
    drawn, rows = auction.drawn(REFERENCE), []
    for firm, contracts_mw in auction.contracts_mw.items():
        own = auction.firms == firm
        chosen = own & ~np.isnan(cost_cop_kwh)
        found = best_bids(
            auction.day, drawn.holding(own, fixed), own, chosen, cost_cop_kwh[chosen], contracts_mw
        )
        for place, unit in enumerate(np.flatnonzero(chosen).tolist()):
            values = found.bid_cop_kwh, found.converged, found.at_margin
            rows.append((auction.day.units[unit].name, *(v[place] for v in values), found.rounds))
    return {"bids": pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)}

"""Costs from bids, and bids from costs: the model of Martin and Riascos (2017) and Balat et al.

Equation numbers are Balat et al.'s unless the slides are named.
"""

# Inside the package, arrays run over draws, hours and units, in that order. Money is in thousands
# of COP (`kcop`), which is COP/kWh times MWh.

from colmem.bidding.bid_choice import BestBids, best_bids, revise_bids
from colmem.bidding.bid_terms import BidMoments, bid_moments
from colmem.bidding.cost_estimates import CostEstimates, fit_costs
from colmem.bidding.daily_costs import ImpliedCosts, implied_costs
from colmem.bidding.matching import match_days

__all__ = [
    "BestBids",
    "BidMoments",
    "CostEstimates",
    "ImpliedCosts",
    "best_bids",
    "bid_moments",
    "fit_costs",
    "implied_costs",
    "match_days",
    "revise_bids",
]

"""Balat, Carranza, Martin and Riascos: what the old auction would have cost in 2011-12."""

# Rows of `balat_alternatives` that other pages read. The second is a smoothed version.
BASE = "Each day's own cost, hydro bids as observed"
WATER_AT_BID = "Water valued at its actual bid"

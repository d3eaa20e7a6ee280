"""Whether a store reaches over all that the papers' design reads."""

import pandas as pd

from colmem.inputs.contracts import CONTRACT_TABLES
from colmem.market import Store
from colmem.studies.bidding.design import PLACEBO_REFERENCE, Design
from colmem.studies.bidding.structure import TABLE_1_DAY

TABLES = ("bids", "capacity", "spot_price", "reservoirs", "inflows", *CONTRACT_TABLES)


def days_lacking(store: Store) -> int:
    """The days outside some table, from the placebo's first to the window's last, and Table 1's."""
    days = pd.date_range(PLACEBO_REFERENCE[0], Design().simulated[1])
    if not all(table in store for table in TABLES):
        return len(days)
    firsts, lasts = zip(*map(store.span, TABLES), strict=True)
    outside = (days < max(firsts)) | (days > min(lasts))
    return int(outside.sum()) + (store.span("capacity")[1] < TABLE_1_DAY)

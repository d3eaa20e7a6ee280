"""A verdict on each claim for which the chapters' results have what it needs."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress

import pandas as pd

from colmem_book.beyond.claims import CLAIMS, Claim
from colmem_book.beyond.rules import judge

COLUMNS = ["paper", "claim", "verdict", "evidence", "settled_by"]


def verdict_table(
    read_result: Callable[[str], pd.DataFrame],
    own: Mapping[str, pd.DataFrame | None],
    placebo_share: float,
) -> tuple[pd.DataFrame, list[Claim]]:
    """A row for each claim that can be judged, and the claims that cannot.

    `read_result` gives a paper's table by its name. `own` has this chapter's, with None for one
    that was not computed.
    """

    def read(name: str) -> pd.DataFrame:
        if name not in own:
            return read_result(name)
        if (table := own[name]) is None:
            raise KeyError(name)
        return table

    rows, left_out = [], []
    for claim in CLAIMS:
        grounds = None
        # A chapter that ran on other data or settings may lack a row, or a whole table.
        with suppress(LookupError, FileNotFoundError):
            grounds = claim.grounds(read)
        if grounds is None or (math.isnan(grounds.estimate) and not grounds.untested):
            left_out.append(claim)
        else:
            rows.append((claim.paper, claim.text, *judge(grounds, placebo_share), claim.settled_by))
    return pd.DataFrame(rows, columns=COLUMNS), left_out

"""What a study reports about one of a paper's numbers."""

import math
from dataclasses import dataclass

import pandas as pd

from colmem.paths import DATA


@dataclass(frozen=True)
class Finding:
    """Our value for the published number `id`; NaN if it cannot be tested.

    `claim_holds` says whether what the paper concludes from its number also follows from ours.
    `low` and `high` span the plausible range of the proxies.
    """

    id: str
    ours: float
    inputs: str
    claim_holds: bool = False
    low: float = math.nan
    high: float = math.nan
    note: str = ""


def published_table() -> pd.DataFrame:
    """The papers' numbers by id, as text with their printed digits."""
    return pd.read_csv(DATA / "published.csv", dtype=str, index_col="id")

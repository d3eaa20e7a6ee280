"""Blocks of days that share no beliefs, so that each is a replication of the whole estimate."""

from typing import Any

import numpy as np
import pandas as pd

from colmem.bidding.matching import Pools
from colmem.errors import InputError
from colmem.frames import read_dates, require_once, some, whole_number

USUAL_BLOCKS = 8


def block_of_days(blocks: Any, dates: pd.DatetimeIndex) -> pd.Series:
    """By date: so many runs of consecutive `dates`, or a caller's own labels."""
    if not isinstance(blocks, pd.Series):
        if (count := whole_number(blocks, "blocks", 2)) > len(dates):
            raise InputError(f"blocks is {count}, but there are only {len(dates)} days.")
        return pd.Series(np.arange(len(dates)) * count // len(dates), dates.sort_values())
    given = read_dates(blocks.index, "blocks")
    require_once(given.to_frame(), "blocks")
    labels = blocks.set_axis(given).dropna()
    if (lacking := dates.difference(pd.DatetimeIndex(labels.index))).size:
        raise InputError(f"blocks has no label for {some(lacking)}.")
    return labels


def within_blocks(pools: Pools, block: pd.Series) -> Pools:
    """Each day's beliefs, less the days outside its block. A day left with none is dropped."""
    kept = {
        date: others[(block.reindex(others) == block[date]).to_numpy()]
        for date, others in pools.items()
    }
    if not (kept := {date: others for date, others in kept.items() if len(others)}):
        raise InputError("No day has beliefs inside its own block. Ask for fewer blocks.")
    return kept

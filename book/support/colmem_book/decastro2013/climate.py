"""El Niño and La Niña by NOAA's rule, since the report gives no dates."""

import numpy as np
import pandas as pd

from colmem.errors import InputError
from colmem.inputs import economy
from colmem.inputs.economy import EL_NINO_C
from colmem.market import Store
from colmem.runs import cached

EPISODE_MONTHS = 5
NEXT_MONTH = pd.offsets.MonthBegin()
EPISODES = {"nino": "El Niño", "nina": "La Niña"}


@cached
def climate_episodes(store: Store) -> pd.DataFrame:
    """Runs of five months or more with the index at ±0.5 °C or beyond.

    `end` is the first day after the episode.
    """
    oni = economy.series(store, "oni", "oni_c").asfreq("MS").round(1)
    sign = pd.Series(np.sign(oni.where(oni.abs() >= EL_NINO_C, 0)), oni.index)
    rows = [
        (EPISODES["nino" if run.iloc[0] > 0 else "nina"], run.index[0], run.index[-1] + NEXT_MONTH)
        for _, run in sign.groupby((sign != sign.shift()).cumsum())
        if run.iloc[0] and len(run) >= EPISODE_MONTHS
    ]
    return pd.DataFrame(rows, columns=["episode", "start", "end"])


def climate_flags(store: Store, days: pd.DatetimeIndex) -> pd.DataFrame:
    """By day, `nino` and `nina`: 1 within such an episode, else 0."""
    if (missing := economy.by_day(economy.series(store, "oni", "oni_c"), days).isna()).any():
        raise InputError(f"{store.path}: oni lacks {days[missing][0]:%Y-%m}. Import NOAA's index.")
    flags = pd.DataFrame(0.0, days, list(EPISODES.values()))
    for episode, start, end in climate_episodes(store).itertuples(index=False):
        flags.loc[(days >= start) & (days < end), episode] = 1.0
    return flags.set_axis(list(EPISODES), axis=1)

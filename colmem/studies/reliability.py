"""The capacity models on a store: their inputs, and any hourly analysis run a year at a time."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from colmem.compute import Workers
from colmem.inputs.cournot_frames import CournotFrames, cournot_frames
from colmem.inputs.economy import Date
from colmem.inputs.hourly_frames import HourlyFrames, hourly_frames
from colmem.inputs.offered_days import OfferedDays
from colmem.market import Store
from colmem.runs.cache import Cache
from colmem.runs.memory import keep_latest
from colmem.runs.tasks import Frames, run_tasks
from colmem.studies.generation import plant_generation


@keep_latest(3)  # a sample, a year and a day
def offered_days(store: Store, start: Date, end: Date) -> OfferedDays:
    return OfferedDays.read(store, start, end, plant_generation(store, start, end).output_mwh)


def hourly_market(store: Store, start: Date, end: Date, **choices: Any) -> HourlyFrames:
    """The choices are those of `hourly_frames`."""
    return hourly_frames(offered_days(store, start, end), **choices)


def cournot_market(store: Store, start: Date, end: Date, **choices: Any) -> CournotFrames:
    """The choices are those of `cournot_frames`. Output is real generation if the store has it."""
    kind = "real" if "real_generation" in store else "ideal"
    output_mwh = plant_generation(store, start, end, kind).output_mwh
    return cournot_frames(offered_days(store, start, end), output_mwh, **choices)


def by_year(
    store: Store,
    analyse: Callable[[HourlyFrames], Frames],
    market: HourlyFrames,
    workers: Workers | int | None = None,
) -> Frames:
    """`analyse` of each calendar year, in parallel. Its frames are joined, name by name."""
    year = market.offers.days.year
    results = run_tasks(
        analyse,
        (market.on(year == one) for one in year.unique()),
        cache=Cache.of_store(store.path),
        workers=workers,
        title="Hourly tests, years",
        total=year.nunique(),
    )
    return {name: pd.concat(result[name] for result in results) for name in results[0]}

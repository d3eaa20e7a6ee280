"""Many specifications on one whole week of each month, at under a third of the cost."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from colmem.compute import Workers
from colmem.errors import InputError
from colmem.frames import whole_number
from colmem.market import Store
from colmem.runs import cached
from colmem.studies.months import DateLike, Month, Period
from colmem.studies.simulations import Specification, simulate_variants

Name = TypeVar("Name", bound=Hashable)

LATEST_FROM_DAY = 22  # every month has a Monday from this day on


@dataclass(frozen=True)
class _SampledPeriod(Period):
    """A period of which only `weeks` are cleared, each after its own days of warm-up."""

    weeks: tuple[Month, ...]

    def month_count(self) -> int:
        return len(self.weeks)

    def months(self) -> Iterator[Month]:
        return iter(self.weeks)


@cached
def sampled_mondays(
    store: Store,
    start: DateLike,
    end: DateLike,
    *,
    sample_from_day: int,
    sample_every: int,
    warm_up_days: int,
) -> pd.DatetimeIndex:
    """The first day of each week that `vary_on_weeks` clears."""
    period = _sampled(store, start, end, sample_from_day, sample_every, warm_up_days)
    return pd.DatetimeIndex([week.first for week in period.weeks])


@cached
def vary_on_weeks(
    store: Store,
    start: DateLike,
    end: DateLike,
    cases: Mapping[Name, Specification],
    *,
    sample_from_day: int,
    sample_every: int,
    warm_up_days: int,
    workers: Workers | None = None,
) -> dict[Name, pd.DataFrame]:
    """By case, `vary_benchmark`'s daily frame on a sample of weeks. Equal cases are cleared once.

    A month's week starts on its first Monday from the day `sample_from_day`, after `warm_up_days`
    that start with all units off. One that lacks any of those days is left out. Of the rest, one
    in `sample_every` is kept, from the first.
    """
    period = _sampled(store, start, end, sample_from_day, sample_every, warm_up_days)
    if not period.weeks:
        raise InputError(f"{store.path}: the sample has no whole week from {start} to {end}.")
    distinct = {repr(case): case for case in cases.values()}
    frames = simulate_variants(period, list(distinct.values()), workers)
    daily = dict(zip(distinct, frames, strict=True))
    return {name: daily[repr(case)] for name, case in cases.items()}


def _sampled(
    store: Store, start: DateLike, end: DateLike, from_day: int, every: int, warm_up_days: int
) -> _SampledPeriod:
    if whole_number(from_day, "sample_from_day", 1) > LATEST_FROM_DAY:
        raise InputError(f"sample_from_day must be at most {LATEST_FROM_DAY}, not {from_day}.")
    whole_number(every, "sample_every", 1)
    warm_up = pd.Timedelta(days=whole_number(warm_up_days, "warm_up_days", 0))
    period = Period.skipping_holes(store, start, end)
    months = list(period.months())
    records = {record.date: record for month in months for record in month.records}
    weeks = []
    for month in months:
        monday = pd.offsets.Week(weekday=0).rollforward(month.first.replace(day=from_day))
        days = pd.date_range(monday - warm_up, monday + pd.Timedelta(days=6))
        if monday >= period.start and all(day in records for day in days):
            weeks.append(Month(monday, tuple(records[day] for day in days)))
    return _SampledPeriod(store, period.start, period.end, period.whole, tuple(weeks[::every]))

"""One whole week of each month, so that a simulation costs under a third as much."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from colmem.studies.months import Month, Period
from colmem_book.beyond.grid import count


@dataclass(frozen=True)
class SampledPeriod(Period):
    """A period of which only `weeks` are cleared, each after its own days of warm-up."""

    weeks: tuple[Month, ...]

    @classmethod
    def drawn_from(cls, period: Period) -> "SampledPeriod":
        """A month that lacks a day of its week, or of the warm-up, is left out."""
        weeks, from_day = [], count("sample_from_day")
        warm_up = pd.Timedelta(days=count("warm_up_days"))
        for month in period.months():
            monday = pd.offsets.Week(weekday=0).rollforward(month.first.replace(day=from_day))
            days = pd.date_range(monday - warm_up, monday + pd.Timedelta(days=6))
            records = tuple(record for record in month.records if record.date in days)
            if len(records) == len(days) and monday >= period.start:
                weeks.append(Month(monday, records))
        return cls(period.store, period.start, period.end, period.whole, tuple(weeks))

    def month_count(self) -> int:
        return len(self.weeks)

    def months(self) -> Iterator[Month]:
        return iter(self.weeks)
